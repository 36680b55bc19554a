"""A case looked over with no plan: what is wrong, what is doubtful, and which planners can run."""

import datetime
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import counted, listed
from kerbwork._planners import PLANNERS, planner
from kerbwork._tables import rows
from kerbwork._tables.case import Case, is_case, table_places

_NEEDS = {
    "patrol": ("streets", "kerbs", "bases", "shifts"),
    "collect": ("meters", "vans", "depots"),
    "sectors": ("kerbs",),
    "cover": ("streets",),
}


class Readiness(NamedTuple):
    lacks: list[str]
    """Tables."""
    faults: list[Fault]
    notices: list[str]

    @property
    def ready(self) -> bool:
        return not (self.lacks or self.faults)

    def __str__(self) -> str:
        if self.lacks:
            return f"needs the {'tables' if self.lacks[1:] else 'table'} {listed(self.lacks)}"
        return f"stopped by {counted(len(self.faults), 'fault')}" if self.faults else "can run"


class Survey(NamedTuple):
    sizes: dict[str, int]
    """The rows in each table."""
    faults: list[Fault]
    """In the tables themselves, whichever planner reads them."""
    doubts: list[str]
    planners: dict[str, Readiness]

    @property
    def sound(self) -> bool:
        return not self.faults and any(own.ready for own in self.planners.values())

    def lines(self) -> Iterator[str]:
        yield f"Tables: {listed(f'{name} ({n:,})' for name, n in self.sizes.items()) or 'none'}"
        for title, items in (("Wrong", self.faults), ("Doubtful", self.doubts)):
            yield from [title, *(f"  {item}" for item in items)] if items else ()
        for kind, own in self.planners.items():
            yield f"{kind}: {own}"
            yield from (f"  {fault}" for fault in own.faults if fault not in self.faults)
            yield from (f"  {notice}" for notice in own.notices)


def survey(path: Path, date: datetime.date | None = None) -> Survey:
    if not is_case(path):
        return Survey({}, [], [], {kind: _readiness(kind, path, {}, []) for kind in PLANNERS})
    case = Case(path)
    tables = {name: case.optional(schema) for name, schema in rows.SCHEMAS.items()}
    sizes = {name: len(table.rows) for name, table in tables.items() if table}
    doubts = case.doubts.messages()
    ours = ("read_me", "left_out")
    places = {name: own for name, own in table_places(path).items() if not name.endswith(ours)}
    if others := [s or p.name for name in places.keys() - sizes.keys() for p, s in places[name]]:
        doubts.append(f"Passed over, as no table has such a name: {listed(sorted(others))}.")
    planners = {}
    for kind in PLANNERS:
        options = {"date": date} if kind in ("patrol", "collect") else {}
        lacks = [name for name in _NEEDS[kind] if name not in sizes]
        planners[kind] = (
            Readiness(lacks, [], []) if lacks else _readiness(kind, path, options, doubts)
        )
    return Survey(sizes, list(case.faults), doubts, planners)


def _readiness(kind: str, path: Path, options: Mapping[str, object], told: list[str]) -> Readiness:
    try:
        problem = planner(kind).load(path, **options)
    except InputError as error:
        return Readiness([], list(error.faults), [])
    notices = [notice for notice in problem.notices if notice not in told]
    if left_out := getattr(problem, "left_out", None):
        notices.append(f"{counted(len(left_out), 'task')} cannot be served: {listed(left_out, 5)}.")
    return Readiness([], [], notices)
