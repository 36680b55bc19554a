"""Read the records of offences, inspections and occupancy into arrays."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._planners.patrol.criticality.matching import nearest_kerbs, proximity_matrix
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._streets.matching import NO_MATCH
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.schema import Schema
from kerbwork._tables.staleness import staleness_notices

RECORD_TABLES: tuple[Schema[Any], ...] = (rows.OFFENCES, rows.INSPECTIONS, rows.OCCUPANCY)
_TICKET_BEFORE_MIN = 10
"""A ticket belongs to an inspection if its time is at most this long before the inspection's."""
_TICKET_AFTER_MIN = 60
"""It also does if its time is at most this long after."""
_MINUTES_PER_KERB = 1e9
"""This exceeds any time since 1970, so a kerb and a time can be packed into one number."""


class Events(NamedTuple):
    """`Events` are records of one kind, with an array for each field. A missing value is NaN."""

    kerb: Ints
    """The kerb's index."""
    time: Floats
    """When the event happened or began, in minutes since 1970."""
    ended: Floats
    """When an offence ended, in minutes since 1970."""
    amount: Floats
    """An offence's severity, an inspection's number of tickets, or an occupancy's share."""

    @classmethod
    def from_times(cls, kerb: Sequence[int] | Ints, time: Sequence[float] | Floats) -> Self:
        """Return events at these kerbs and times, with no ends and no amounts."""
        missing = np.full(len(kerb), np.nan)
        return cls(np.array(kerb, int), np.array(time, float), missing, missing)

    @classmethod
    def empty(cls) -> Self:
        """Return no events."""
        return cls.from_times([], [])

    def select(self, selection: Bools | Ints) -> "Events":
        """Return the events that a mask or an array of indices selects."""
        return Events(*(column[selection] for column in self))

    def sorted_by_kerb(self) -> "Events":
        """Return the events sorted by kerb, then by time, and then by their other fields."""
        # Records mostly come in order of time, and NumPy sorts short integers in one pass.
        order = np.argsort(self.time, kind="stable")
        kerbs = self.kerb[order].astype(np.min_scalar_type(self.kerb.max(initial=0)))
        order = order[np.argsort(kerbs, kind="stable")]
        ties_with_next = (np.diff(self.kerb[order]) == 0) & (np.diff(self.time[order]) == 0)
        tied = np.flatnonzero(np.r_[ties_with_next, False] | np.r_[False, ties_with_next])
        ties = self.select(order[tied])
        order[tied] = order[tied][np.lexsort((ties.amount, ties.ended, ties.time, ties.kerb))]
        return self.select(order)

    def concatenate(self, other: "Events") -> "Events":
        """Return these events followed by the others."""
        return Events(*map(np.concatenate, zip(self, other, strict=True)))

    def last_day(self) -> int:
        """Return the day of the newest event, counted from 1970. There must be an event."""
        return int(self.time.max() // MINUTES_PER_DAY)


@dataclass(frozen=True, eq=False)
class Records:
    """`Records` holds a case's history. Each kind of event is sorted by kerb and then by time."""

    kerbs: Sequence[rows.Kerb]
    proximity: Any
    """A sparse matrix, indexed by [kerb, neighbour], of how much a neighbour says about a kerb."""
    offences: Events
    inspections: Events
    occupancy: Events
    unmatched_times: dict[str, Floats]
    """The times of the rows that belong to no kerb, by the name of their file."""
    has_findings: bool
    """Whether anything says what a visit found: an offences table, or a count of tickets."""
    sources: tuple[str, ...]
    """The files of the offences, the inspections and the occupancy, with "" for a missing one."""

    def stale_notices(self, date: datetime.date) -> list[str]:
        """Return a notice for each table whose newest record is long before `date`."""
        notices: list[str] = []
        all_events = self.offences, self.inspections, self.occupancy
        for source, events in zip(self.sources, all_events, strict=True):
            times = np.r_[events.time, self.unmatched_times.get(source, ())]
            if len(times):
                notices.extend(staleness_notices(source, times.max(), to_epoch_minutes(date)))
        return notices

    def before(self, cutoff: float) -> "Records":
        """Return the records as they were known just before `cutoff`, in minutes since 1970."""
        offences = self.offences.select(self.offences.time < cutoff)
        known_ends = np.where(offences.ended < cutoff, offences.ended, np.nan)
        return replace(
            self,
            offences=offences._replace(ended=known_ends),
            inspections=self.inspections.select(self.inspections.time < cutoff),
            occupancy=self.occupancy.select(self.occupancy.time < cutoff),
            unmatched_times={
                source: times[times < cutoff] for source, times in self.unmatched_times.items()
            },
        )


def read_records(
    case: Case[PatrolOptions], kerbs: Sequence[rows.Kerb], network: Network | None
) -> Records:
    """Read the case's records, and match them to `kerbs`. Faults are added to the case."""
    kerb_index = rows.kerb_index_by_id(kerbs)
    all_events = []
    sources = []
    unmatched_times = {}
    for schema in RECORD_TABLES:
        table = case.record_columns(schema)
        sources.append(table.source if table else "")
        if table is None:
            all_events.append(Events.empty())
            continue
        subject_kerbs = np.array([kerb_index.get(name, NO_MATCH) for name in table.subjects], int)
        events = Events(subject_kerbs[table.subject], table.time, table.ended.copy(), table.amount)
        if schema is rows.OFFENCES:
            if table.offences_with_places:
                # These offences have a position or a node in place of a kerb's id.
                has_no_id = table.subject == table.subjects.index("")
                matched = nearest_kerbs(
                    case, table.source, table.offences_with_places, kerbs, network
                )
                events.kerb[has_no_id] = matched
            _correct_ends(case, table.source, table.row, events)
        unmatched_times[table.source] = events.time[events.kerb == NO_MATCH]
        all_events.append(events.select(events.kerb != NO_MATCH).sorted_by_kerb())
    offences, inspections, occupancy = all_events
    has_ticket_counts = bool(np.isfinite(inspections.amount).any())
    if has_ticket_counts:
        offences = _add_counted_tickets(offences, inspections)
    return Records(
        kerbs=kerbs,
        proximity=proximity_matrix(kerbs, network),
        offences=offences,
        inspections=inspections,
        occupancy=occupancy,
        unmatched_times=unmatched_times,
        has_findings=case.has(rows.OFFENCES) or has_ticket_counts,
        sources=tuple(sources),
    )


def match_to_inspections(offences: Events, inspections: Events) -> Ints:
    """Return the index of the latest inspection that could have found each offence, or else -1.

    The inspections must be in order of kerb and then of time.
    """
    if not len(inspections.kerb):
        return np.full(len(offences.kerb), -1)
    inspection_keys = inspections.kerb * _MINUTES_PER_KERB + inspections.time
    offence_keys = offences.kerb * _MINUTES_PER_KERB + offences.time
    latest = np.searchsorted(inspection_keys, offence_keys + _TICKET_BEFORE_MIN, side="right") - 1
    is_recent = offence_keys - inspection_keys[latest] <= _TICKET_AFTER_MIN
    return np.where((latest >= 0) & is_recent, latest, -1)


def _correct_ends(
    case: Case[PatrolOptions], source: str, row_numbers: Ints, offences: Events
) -> None:
    """Correct, in place, the ends that come before their starts, or drop them with a warning."""
    # When the clocks go back, an offence can end up to an hour before it began.
    offences.ended[(offences.time - 60 <= offences.ended) & (offences.ended < offences.time)] += 60
    is_backwards = offences.ended < offences.time
    if is_backwards.any():
        cause = "ended is before time, so it is passed over"
        case.warnings.add(source, cause, "Correct it", row_numbers[is_backwards].tolist())
        offences.ended[is_backwards] = np.nan


def _add_counted_tickets(offences: Events, inspections: Events) -> Events:
    """Return the offences, with one more for each ticket that officers counted beyond them."""
    inspection_indices = match_to_inspections(offences, inspections)
    linked = inspection_indices[inspection_indices >= 0]
    listed_counts = np.bincount(linked, minlength=len(inspections.kerb))
    extra_counts = np.maximum(np.nan_to_num(inspections.amount).astype(int) - listed_counts, 0)
    extra = Events.from_times(
        inspections.kerb.repeat(extra_counts), inspections.time.repeat(extra_counts)
    )
    return offences.concatenate(extra).sorted_by_kerb()
