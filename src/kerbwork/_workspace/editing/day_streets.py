"""List and change the streets that are closed on a date, and the orders to inspect kerbs."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import (
    comma_list,
    counted,
    format_clock,
    format_distance,
    format_short_date,
    join_phrases,
    phrase,
    quoted,
)
from kerbwork._importers.table.editing import Changes
from kerbwork._jobs.case_map import CaseMap
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._workspace.editing.day_tables import DayTable, Files
from kerbwork._workspace.editing.typed_times import parse_clock


class Instruction(NamedTuple):
    """An `Instruction` groups one street's closures, or its orders of one kind, for display."""

    table: str
    """The table that it comes from: "closures" or "orders"."""
    key: str
    """The text by which a form refers to it."""
    street: str
    """The name of the street."""
    detail: str
    """What it says, in words."""
    streets: Sequence[int]
    """The indices of the pieces of street that it covers."""
    is_closure: bool
    """Whether it is drawn as closed, as an order not to inspect also is."""
    rows: Sequence[Any]
    """Its dated rows, which can be lifted. A standing instruction has none."""


class DayStreets:
    """Edit the closures and orders of one date. Each edit returns the files to be written."""

    def __init__(self, case: Case[Any], case_map: CaseMap, date: datetime.date) -> None:
        self._case = case
        self._map = case_map
        self._date = date
        self._tables = {
            schema.name: DayTable(case, schema, date) for schema in (rows.CLOSURES, rows.ORDERS)
        }

    def instructions(self) -> list[Instruction]:
        """Return the closures, and then the orders, that hold on this date."""
        return [*self._closures(), *self._orders()] if self._map.network else []

    def close(self, streets: Sequence[int]) -> Files:
        """Close some pieces of street, given by index, for this date.

        A whole street is closed by its name, which outlasts a new import of the map.
        """
        network = self._map.network
        assert network
        table = self._tables["closures"]
        name = network.streets[streets[0]].name
        is_whole = name and network.streets_named([name]).sum() == len(set(streets))
        to_close = [name] if is_whole else [network.streets[street].id for street in streets]
        already_closed = daily.streets_closed_on(table.rows, self._date)
        for name_or_id in to_close:
            if name_or_id not in already_closed:
                table.file.add({"street": name_or_id, "date": str(self._date)})
        return table.file.files()

    def closed(self) -> tuple[list[str], list[str]]:
        """Return the ids or names of the streets closed for this date alone, and for longer."""
        alone = self._closures_of_this_date_alone()
        longer = [row.street for row in self._rows_in_force("closures") if row not in alone]
        return [row.street for row in alone], [*self._case.settings.closed_streets, *longer]

    def set_closed(self, ids_or_names: Sequence[str]) -> Files:
        """Replace the closures that hold on this date alone. Raise `InputError` for a bad name."""
        table = self._tables["closures"]
        if unknown := [name for name in ids_or_names if not self._map.streets_named([name])]:
            names = comma_list(map(quoted, unknown))
            raise InputError(Fault(names, "there is no such street", "Give a street's id or name"))
        present = self._closures_of_this_date_alone()
        table.remove(row for row in present if row.street not in ids_or_names)
        closed = {row.street for row in present}
        added = [name for name in dict.fromkeys(ids_or_names) if name not in closed]
        for name in added:
            table.file.add({"street": name, "date": str(self._date)})
        return table.file.files() if added or not closed.issubset(ids_or_names) else {}

    def _closures_of_this_date_alone(self) -> list[Any]:
        table = self._tables["closures"]
        return [row for row in table.dated(table.rows) if daily.last_date_of(row) == self._date]

    def order(self, streets: Sequence[int], start: str, end: str) -> Files:
        """Order each kerb of some streets to be inspected, between the times if any are typed."""
        network = self._map.network
        assert network
        table = self._tables["orders"]
        name = self.name_of(streets[0])
        street_ids = {network.streets[street].id for street in streets}
        kerbs = [kerb.id for kerb in self._map.rows_of(rows.KERBS) if kerb.street in street_ids]
        if not kerbs:
            raise InputError(
                Fault(name, "it has no kerb to inspect", "Choose a street with parking")
            )
        start = parse_clock(name, start)
        end = parse_clock(name, end)
        for kerb in kerbs:
            cells = {"kerb": kerb, "rule": "must", "start": start, "end": end}
            table.file.add(cells | {"date": str(self._date)})
        return table.file.files()

    def lift(self, key: str) -> tuple[Instruction, Files]:
        """Lift an instruction for this date, and return it with the files to be written."""
        for instruction in self.instructions():
            if instruction.key == key:
                table = self._tables[instruction.table]
                for row in instruction.rows:
                    table.file.replace(row.row, self._other_days(row))
                return instruction, table.file.files()
        raise outdated_page_error(str(self._date))

    def name_of(self, street: int) -> str:
        """Return the name to show for the piece of street with this index."""
        return self._map.street_names.of(street)

    def _other_days(self, row: Any) -> list[Changes]:
        """Return the changes that make copies of a row for its days before and after this one."""
        first, last = daily.date_of(row), daily.last_date_of(row)
        one_day = datetime.timedelta(1)
        copies: list[Changes] = []
        if first is None or first < self._date:
            copies.append({"until": str(self._date - one_day)})
        if last and last > self._date:
            copies.append({"date": str(self._date + one_day)})
        return copies

    def _rows_in_force(self, table: str) -> list[Any]:
        return [row for row in self._tables[table].rows if daily.holds_on(row, self._date)]

    def _closures(self) -> Iterator[Instruction]:
        """Yield the closures of the settings and of the table, grouped by the street's name."""
        network = self._map.network
        assert network
        from_settings = [rows.Closure(0, name) for name in self._case.settings.closed_streets]
        groups = defaultdict(list)
        for row in (*from_settings, *self._rows_in_force("closures")):
            is_named = network.streets_named([row.street])
            if is_named.any():
                groups[self.name_of(int(is_named.argmax())), daily.last_date_of(row)].append(row)
        for (name, last_date), closures in groups.items():
            is_every_day = last_date is None
            streets = np.flatnonzero(network.streets_named(row.street for row in closures)).tolist()
            length = format_distance(network.length_m[streets].sum())
            detail = phrase("closed every day, {}" if is_every_day else "closed, {}", length)
            key = f"closed {is_every_day} {name}"
            if last_date and last_date > self._date:
                detail = phrase("closed until {}, {}", format_short_date(last_date), length)
                key += f" until {last_date}"
            yield Instruction(
                table="closures",
                key=key,
                street=name,
                detail=detail,
                streets=streets,
                is_closure=True,
                rows=[] if is_every_day else closures,
            )

    def _orders(self) -> Iterator[Instruction]:
        """Yield the orders, grouped by the street's name, the rule and the hours."""
        network = self._map.network
        assert network
        in_force = self._rows_in_force("orders")
        kerbs = self._map.rows_of(rows.KERBS) if in_force else ()
        street_of = {
            kerb.id: network.street_index[kerb.street]
            for kerb in kerbs
            if kerb.street in network.street_index
        }
        groups = defaultdict(list)
        for row in in_force:
            if row.kerb in street_of:
                name = self.name_of(street_of[row.kerb])
                groups[name, row.rule, row.start, row.end, row.date is None].append(row)
        for key, orders in groups.items():
            name, rule, start, end, is_every_day = key
            hours = f"{format_clock(start or 0)}–{'24:00' if end is None else format_clock(end)}"
            facts = (
                phrase("must be inspected" if rule == "must" else "not to be inspected"),
                "" if start is None and end is None else hours,
                phrase("every day") if is_every_day else "",
                counted(len({row.kerb for row in orders}), "kerb"),
            )
            yield Instruction(
                table="orders",
                key=str(key),
                street=name,
                detail=join_phrases(", ", facts),
                streets=[street_of[row.kerb] for row in orders],
                is_closure=rule == "closed",
                rows=[] if is_every_day else orders,
            )
