"""A case looked over with no plan: what is wrong, what is doubtful, and which planners can run."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.text import comma_list, counted, join_phrases, phrase, quoted
from kerbwork._jobs.arguments import expect_path
from kerbwork._jobs.plan import load_problem, open_case
from kerbwork._planners.registry import OUTLINES, planner
from kerbwork._tables import rows
from kerbwork._tables.case import Case, find_tables, is_case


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
            return f"needs the {'tables' if self.lacks[1:] else 'table'} {comma_list(self.lacks)}"
        return f"stopped by {counted(len(self.faults), 'fault')}" if self.faults else "can run"


@dataclass(frozen=True, repr=False)
class CaseCheck:
    sizes: dict[str, int]
    """The rows in each table."""
    faults: list[Fault]
    """In the tables themselves, whichever planner reads them."""
    doubts: list[str]
    planners: dict[str, Readiness]

    @property
    def sound(self) -> bool:
        return not self.faults and any(own.ready for own in self.planners.values())

    @property
    def all_faults(self) -> list[Fault]:
        """With those that stop only some planners."""
        stopping = (fault for own in self.planners.values() for fault in own.faults)
        return list(dict.fromkeys([*self.faults, *stopping]))

    def __repr__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> str:
        sizes = comma_list(f"{name} ({size:,})" for name, size in self.sizes.items())
        lines = [f"Tables: {sizes or 'none'}"]
        wrong = [fault.message for fault in self.faults]
        for title, items in (("Wrong", wrong), ("Doubtful", self.doubts)):
            lines += [_section(title, items)] if items else []
        for kind, own in self.planners.items():
            further = [fault.message for fault in own.faults if fault not in self.faults]
            lines.append(_section(f"{kind}: {own}", [*further, *own.notices]))
        return join_phrases("\n", lines)


def _section(title: str, items: list[str]) -> str:
    return join_phrases("\n  ", [title, *items])


def check_case(case: StrPath, *, date: datetime.date | None = None) -> CaseCheck:
    """Read every table, and try each planner's loading. Nothing is planned or written."""
    expect_path(case)
    return run_case_check(Path(case), date, records_from=())


def run_case_check(
    path: Path, date: datetime.date | None, records_from: Sequence[str]
) -> CaseCheck:
    """Look a case over. The planners pass over the records before `records_from`."""
    if not is_case(path):
        return CaseCheck({}, [], [], {kind: _readiness(kind, path, []) for kind in OUTLINES})
    opened = open_case(path)
    # Stored records were checked as they came in, and there may be millions.
    in_files = (schema for schema in rows.SCHEMAS.values() if opened.has_file(schema))
    tables = {schema.name: opened.optional_table(schema) for schema in in_files}
    sizes = _stored_sizes(opened) | {
        name: len(table.rows) for name, table in tables.items() if table
    }
    sizes = {name: sizes[name] for name in rows.SCHEMAS if name in sizes}
    doubts = opened.warnings.messages()
    ours = ("read_me", "left_out", "unplaced")
    places = {name: own for name, own in find_tables(path).items() if not name.endswith(ours)}
    if others := [s or p.name for name in places.keys() - sizes.keys() for p, s in places[name]]:
        doubts.append(
            phrase("Passed over, as no table has such a name: {}.", comma_list(sorted(others)))
        )
    for table in filter(None, tables.values()):
        if table.ignored_headers:
            unknown = comma_list(map(quoted, table.ignored_headers), 40)
            doubts.append(phrase("{}: no planner uses {}.", table.source, unknown))
    planners = {}
    for kind, outline in OUTLINES.items():
        lacks = [name for name in outline.tables if name not in sizes]
        options = {"date": date, "records_from": records_from or None}
        planners[kind] = (
            Readiness(lacks, [], []) if lacks else _readiness(kind, path, doubts, **options)
        )
    return CaseCheck(sizes, list(opened.faults), doubts, planners)


def _stored_sizes(case: Case[Any]) -> dict[str, int]:
    if case.stored_records is None:
        return {}
    with case.stored_records.reading() as store:
        return {name: state.size for name, state in store.states().items() if state.size}


def _readiness(kind: str, path: Path, told: list[str], **options: object) -> Readiness:
    try:
        problem = load_problem(planner(kind), path, **options)
    except InputError as error:
        return Readiness([], list(error.faults), [])
    return Readiness([], [], [notice for notice in problem.warnings() if notice not in told])
