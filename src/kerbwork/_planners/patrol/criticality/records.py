"""Offences, inspections and occupancy, as arrays over the kerbs."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import to_epoch_minutes
from kerbwork._planners.patrol.criticality.matching import nearest_kerbs, neighbourhoods
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._streets.matching import NO_MATCH
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.schema import Schema
from kerbwork._tables.staleness import stale_notice

TABLES: tuple[Schema[Any], ...] = (rows.OFFENCES, rows.INSPECTIONS, rows.OCCUPANCY)
_TICKET_BEFORE_MIN, _TICKET_AFTER_MIN = 10, 60


class Events(NamedTuple):
    """Times are minutes since 1970. What a row does not give is NaN."""

    kerb: Ints
    time: Floats
    ended: Floats
    amount: Floats
    """An offence's severity, an inspection's tickets, or an occupancy's share."""

    @classmethod
    def of(cls, kerb: Sequence[int] | Ints, time: Sequence[float] | Floats) -> Self:
        blank = np.full(len(kerb), np.nan)
        return cls(np.array(kerb, int), np.array(time, float), blank, blank)

    def where(self, wanted: Bools | Ints) -> "Events":
        return Events(*(column[wanted] for column in self))

    def in_order(self) -> "Events":
        """Return them sorted by kerb, then by time, and then by their other fields."""
        # Records mostly come in order of time, and NumPy sorts short integers in one pass.
        order = np.argsort(self.time, kind="stable")
        kerbs = self.kerb[order].astype(np.min_scalar_type(self.kerb.max(initial=0)))
        order = order[np.argsort(kerbs, kind="stable")]
        is_like_next = (np.diff(self.kerb[order]) == 0) & (np.diff(self.time[order]) == 0)
        tied = np.flatnonzero(np.r_[is_like_next, False] | np.r_[False, is_like_next])
        order[tied] = order[tied][np.lexsort(self.where(order[tied])[::-1])]
        return self.where(order)

    def joined(self, other: "Events") -> "Events":
        return Events(*map(np.concatenate, zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class Records:
    kerbs: Sequence[rows.Kerb]
    near: Any
    """A sparse matrix: how much each kerb says about each other."""
    offences: Events
    inspections: Events
    occupancy: Events
    unmatched: dict[str, Floats]
    """By table: the times of the rows that belong to no kerb."""
    lists_offences: bool
    """Whether anything says what a visit found."""
    sources: tuple[str, ...]
    """The files of the offences, the inspections and the occupancy."""

    def stale_notices(self, date: datetime.date) -> list[str]:
        tables = zip(self.sources, (self.offences, self.inspections, self.occupancy), strict=True)
        return [
            notice
            for source, events in tables
            if len(times := np.r_[events.time, self.unmatched.get(source, ())])
            for notice in stale_notice(source, times.max(), to_epoch_minutes(date))
        ]

    def before(self, moment: float) -> "Records":
        offences, inspections, occupancy = (
            events.where(events.time < moment)
            for events in (self.offences, self.inspections, self.occupancy)
        )
        return replace(
            self,
            offences=offences._replace(
                ended=np.where(offences.ended < moment, offences.ended, np.nan)
            ),
            inspections=inspections,
            occupancy=occupancy,
            unmatched={table: times[times < moment] for table, times in self.unmatched.items()},
        )


def read_records(
    case: Case[PatrolOptions], kerbs: Sequence[rows.Kerb], network: Network | None
) -> Records:
    index = rows.kerb_numbers(kerbs)
    found = []
    sources = []
    unmatched = {}
    for schema in TABLES:
        table = case.record_columns(schema)
        sources.append(table.source if table else "")
        if table is None:
            found.append(Events.of([], []))
            continue
        kerb = np.array([index.get(name, NO_MATCH) for name in table.subjects], int)[table.subject]
        events = Events(kerb, table.time, table.ended.copy(), table.amount)
        if schema is rows.OFFENCES:
            if table.placed:
                is_placed = table.subject == table.subjects.index("")
                kerb[is_placed] = nearest_kerbs(case, table.source, table.placed, kerbs, network)
            # When the clocks go back, an offence can end before it began.
            events.ended[(events.time - 60 <= events.ended) & (events.ended < events.time)] += 60
            if backwards := table.row[events.ended < events.time].tolist():
                cause = "ended is before time, so it is passed over"
                case.warnings.add(table.source, cause, "Correct it", backwards)
                events.ended[events.ended < events.time] = np.nan
        unmatched[table.source] = events.time[kerb == NO_MATCH]
        found.append(events.where(kerb != NO_MATCH).in_order())
    offences, inspections, occupancy = found
    counts_tickets = bool(np.isfinite(inspections.amount).any())
    if counts_tickets:
        offences = _with_tickets_counted(offences, inspections)
    near = neighbourhoods(kerbs, network)
    lists_offences = case.has(rows.OFFENCES) or counts_tickets
    return Records(
        kerbs, near, offences, inspections, occupancy, unmatched, lists_offences, tuple(sources)
    )


def inspection_of(offences: Events, inspections: Events) -> Ints:
    """The latest inspection of each offence's kerb that could have found it; else -1."""
    if not len(inspections.kerb):
        return np.full(len(offences.kerb), -1)
    apart = 1e9
    starts, times = (e.kerb * apart + e.time for e in (inspections, offences))
    found = np.searchsorted(starts, times + _TICKET_BEFORE_MIN, side="right") - 1
    return np.where((found >= 0) & (times - starts[found] <= _TICKET_AFTER_MIN), found, -1)


def _with_tickets_counted(offences: Events, inspections: Events) -> Events:
    """The tickets that officers noted, less those that the table of offences has already."""
    visit = inspection_of(offences, inspections)
    listed = np.bincount(visit[visit >= 0], minlength=len(inspections.kerb))
    further = np.maximum(np.nan_to_num(inspections.amount).astype(int) - listed, 0)
    both = offences.joined(
        Events.of(inspections.kerb.repeat(further), inspections.time.repeat(further))
    )
    return both.in_order()
