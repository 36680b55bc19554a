"""The streets that are closed on one date, and the kerbs that must be inspected."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import counted, format_clock, format_distance, join_phrases, phrase
from kerbwork._jobs.case_map import CaseMap
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._workspace.editing.day_crews import minute_typed
from kerbwork._workspace.editing.day_tables import DayTable, Files


class Instruction(NamedTuple):
    """The closures, or the orders alike, of one street."""

    table: str
    key: str
    street: str
    detail: str
    streets: Sequence[int]
    is_closure: bool
    rows: Sequence[Any]
    """Those for this date alone, which can be lifted."""


class DayStreets:
    def __init__(self, case: Case[Any], city: CaseMap, date: datetime.date) -> None:
        self._case, self._city, self._date = case, city, date
        self._tables = {s.name: DayTable(case, s, date) for s in (rows.CLOSURES, rows.ORDERS)}

    def instructions(self) -> list[Instruction]:
        return [*self._closures(), *self._orders()] if self._city.network else []

    def close(self, streets: Sequence[int]) -> Files:
        """A whole street is closed by its name, which outlasts a new map."""
        network, table = self._city.network, self._tables["closures"]
        assert network
        name = network.streets[streets[0]].name
        is_whole = name and network.named([name]).sum() == len(set(streets))
        there = daily.closed_on(table.rows, self._date)
        for own in [name] if is_whole else [network.streets[street].id for street in streets]:
            if own not in there:
                table.file.add({"street": own, "date": str(self._date)})
        return table.file.files()

    def order(self, streets: Sequence[int], start: str, end: str) -> Files:
        """Each of their kerbs must be inspected, between the times if any are typed."""
        network, table = self._city.network, self._tables["orders"]
        assert network
        name, ids = self.name_of(streets[0]), {network.streets[street].id for street in streets}
        kerbs = [kerb.id for kerb in self._city.rows_of(rows.KERBS) if kerb.street in ids]
        if not kerbs:
            raise InputError(
                Fault(name, "it has no kerb to inspect", "Choose a street with parking")
            )
        since, until = (
            own.strip() and format_clock(minute_typed(name, own.strip())) for own in (start, end)
        )
        for kerb in kerbs:
            cells = {"kerb": kerb, "rule": "must", "start": since, "end": until}
            table.file.add(cells | {"date": str(self._date)})
        return table.file.files()

    def lift(self, key: str) -> tuple[Instruction, Files]:
        for instruction in self.instructions():
            if instruction.key == key:
                (table := self._tables[instruction.table]).remove(instruction.rows)
                return instruction, table.file.files()
        raise outdated_page_error(str(self._date))

    def name_of(self, street: int) -> str:
        assert self._city.network
        if any(self._city.backdrop.names):
            return self._city.backdrop.names[street] or phrase("Street with no name")
        return self._city.network.label(street)

    def _todays(self, table: str) -> list[Any]:
        return [row for row in self._tables[table].rows if daily.date_of(row) in (None, self._date)]

    def _closures(self) -> Iterator[Instruction]:
        network = self._city.network
        assert network
        settled = [rows.Closure(0, name) for name in self._case.settings.closed_streets]
        groups = defaultdict(list)
        for row in (*settled, *self._todays("closures")):
            if (found := network.named([row.street])).any():
                groups[self.name_of(int(found.argmax())), row.date is None].append(row)
        for (name, always), own in groups.items():
            streets = np.flatnonzero(network.named(row.street for row in own)).tolist()
            length = format_distance(network.length_m[streets].sum())
            detail = phrase("closed every day, {}" if always else "closed, {}", length)
            key, lifted = f"closed {always} {name}", [] if always else own
            yield Instruction("closures", key, name, detail, streets, True, lifted)

    def _orders(self) -> Iterator[Instruction]:
        network, todays = self._city.network, self._todays("orders")
        assert network
        kerbs = self._city.rows_of(rows.KERBS) if todays else ()
        street_of = {
            k.id: network.street_index[k.street] for k in kerbs if k.street in network.street_index
        }
        groups = defaultdict(list)
        for row in todays:
            if row.kerb in street_of:
                name = self.name_of(street_of[row.kerb])
                groups[name, row.rule, row.start, row.end, row.date is None].append(row)
        for key, own in groups.items():
            name, rule, start, end, always = key
            hours = f"{format_clock(start or 0)}–{'24:00' if end is None else format_clock(end)}"
            facts = (
                phrase("must be inspected" if rule == "must" else "not to be inspected"),
                "" if start is None and end is None else hours,
                phrase("every day") if always else "",
                counted(len({row.kerb for row in own}), "kerb"),
            )
            streets, lifted = [street_of[row.kerb] for row in own], [] if always else own
            yield Instruction(
                "orders",
                str(key),
                name,
                join_phrases(", ", facts),
                streets,
                rule == "closed",
                lifted,
            )
