"""Check a case without planning: find its faults and warnings, and the planners that can run."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.text import comma_list, counted, join_phrases, phrase, quoted
from kerbwork._jobs.arguments import expect_path
from kerbwork._jobs.plan import load_problem, open_case
from kerbwork._planners.registry import PLANNER_OUTLINES, load_planner
from kerbwork._tables import rows
from kerbwork._tables.case import Case, find_tables, is_case

_GENERATED_NAME_ENDINGS = ("read_me", "left_out", "unplaced")
"""Kerbwork itself puts files and sheets with such names beside the tables."""
_MAX_HEADERS_LISTED = 40


class Readiness(NamedTuple):
    """A `Readiness` says whether one planner can run on a case, and if not, why."""

    lacks: list[str]
    """The names of the tables that the planner needs and the case does not have."""
    faults: list[Fault]
    """The faults that stop the planner. They are looked for only if no table is lacking."""
    notices: list[str]
    """What the planner would warn of, beyond the warnings about the whole case."""

    @property
    def ready(self) -> bool:
        """Return True if the planner can run."""
        return not (self.lacks or self.faults)

    def __str__(self) -> str:
        if self.lacks:
            noun = "tables" if len(self.lacks) > 1 else "table"
            return f"needs the {noun} {comma_list(self.lacks)}"
        return f"stopped by {counted(len(self.faults), 'fault')}" if self.faults else "can run"


@dataclass(frozen=True, repr=False)
class CaseCheck:
    """A `CaseCheck` holds all that `check_case` found. Print it for a report."""

    sizes: dict[str, int]
    """The number of rows in each table, by the table's name."""
    faults: list[Fault]
    """The faults in the tables themselves, whichever planner reads them."""
    doubts: list[str]
    """The text of each warning: something that looks wrong, but stops no planner."""
    planners: dict[str, Readiness]
    """Whether each planner can run, by the planner's name."""

    @property
    def sound(self) -> bool:
        """Return True if the tables have no fault and at least one planner can run."""
        return not self.faults and any(readiness.ready for readiness in self.planners.values())

    @property
    def all_faults(self) -> list[Fault]:
        """Return the faults in the tables, and then those that stop only some planners."""
        faults = list(self.faults)
        for readiness in self.planners.values():
            faults += readiness.faults
        return list(dict.fromkeys(faults))

    def __repr__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> str:
        """Return the whole report as text, with a section for each planner."""
        sizes = comma_list(f"{name} ({size:,})" for name, size in self.sizes.items())
        sections = [f"Tables: {sizes or 'none'}"]
        if self.faults:
            sections.append(_section("Wrong", [fault.message for fault in self.faults]))
        if self.doubts:
            sections.append(_section("Doubtful", self.doubts))
        for kind, readiness in self.planners.items():
            new_faults = [fault.message for fault in readiness.faults if fault not in self.faults]
            sections.append(_section(f"{kind}: {readiness}", [*new_faults, *readiness.notices]))
        return join_phrases("\n", sections)


def _section(title: str, items: list[str]) -> str:
    """Return a title with its items below it, each on an indented line."""
    return join_phrases("\n  ", [title, *items])


def check_case(case: StrPath, *, date: datetime.date | None = None) -> CaseCheck:
    """Read every table of a case, and try to load it for each planner.

    `case` is the path of a folder of tables, a workbook or a benchmark file. `date` is the day
    that would be planned, which defaults to the case's own. Nothing is planned or written.

    Return a `CaseCheck`. Its `sound` is True if the tables have no fault and some planner can run.
    It also has each table's number of rows in `sizes`, the `faults`, the warnings in `doubts`, and
    a `Readiness` for each of the `planners`. Faults in the tables are returned, not raised, but
    `InputError` is raised if the case cannot be opened at all.
    """
    expect_path(case)
    return run_case_check(Path(case), date, records_from=())


def run_case_check(
    path: Path, date: datetime.date | None, records_from: Sequence[str]
) -> CaseCheck:
    """Check a case as `check_case` does, with the planners ignoring old records.

    Each item of `records_from` gives the first date that counts for one table, as TABLE=DATE.
    """
    if not is_case(path):
        return CaseCheck(
            {}, [], [], {kind: _try_loading(kind, path, []) for kind in PLANNER_OUTLINES}
        )
    case = open_case(path)
    # Only files are read. Stored records were checked as they came in, and there may be millions.
    file_schemas = (schema for schema in rows.SCHEMAS.values() if case.has_file(schema))
    tables = {schema.name: case.optional_table(schema) for schema in file_schemas}
    file_sizes = {name: len(table.rows) for name, table in tables.items() if table}
    unordered_sizes = _stored_record_counts(case) | file_sizes
    sizes = {name: unordered_sizes[name] for name in rows.SCHEMAS if name in unordered_sizes}

    notices = case.warnings.messages()
    if unknown := _unknown_tables(path, sizes):
        notices.append(phrase("Passed over, as no table has such a name: {}.", comma_list(unknown)))
    for table in tables.values():
        if table and table.ignored_headers:
            headers = comma_list(map(quoted, table.ignored_headers), _MAX_HEADERS_LISTED)
            notices.append(phrase("{}: no planner uses {}.", table.source, headers))

    planners = {}
    for kind, outline in PLANNER_OUTLINES.items():
        if missing_tables := [name for name in outline.required_tables if name not in sizes]:
            planners[kind] = Readiness(missing_tables, [], [])
        else:
            planners[kind] = _try_loading(
                kind, path, notices, date=date, records_from=records_from or None
            )
    return CaseCheck(sizes, list(case.faults), notices, planners)


def _stored_record_counts(case: Case[Any]) -> dict[str, int]:
    """Return how many records each table has in the case's database, leaving out empty tables."""
    if case.stored_records is None:
        return {}
    with case.stored_records.reading() as store:
        return {name: state.size for name, state in store.states().items() if state.size}


def _unknown_tables(path: Path, known_names: Collection[str]) -> list[str]:
    """Return the sorted names of the case's files and sheets that were not read as any table."""
    unknown = []
    for name, locations in find_tables(path).items():
        if name not in known_names and not name.endswith(_GENERATED_NAME_ENDINGS):
            unknown += [sheet or file.name for file, sheet in locations]
    return sorted(unknown)


def _try_loading(kind: str, path: Path, case_notices: list[str], **options: object) -> Readiness:
    """Load a planner's problem, and return its faults or the notices beyond `case_notices`."""
    try:
        problem = load_problem(load_planner(kind), path, **options)
    except InputError as error:
        return Readiness([], list(error.faults), [])
    new_notices = [notice for notice in problem.warnings() if notice not in case_notices]
    return Readiness([], [], new_notices)
