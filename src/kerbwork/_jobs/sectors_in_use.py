"""Adjust a plan of sectors by hand, and start or stop using it in the case's tables."""

import datetime
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._importers.table.editing import TableFile
from kerbwork._jobs.arguments import expect_plan, expect_problem
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.sectors import adjusting
from kerbwork._planners.sectors.describe.rota import build_rota, rota_table
from kerbwork._planners.sectors.loading.staff import read_staff
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Problem
from kerbwork._tables import rows
from kerbwork._tables.case import Case, find_tables
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.sectors import ANY_SECTOR, rota_on_date

_SECTORS_HEADER = ("kerb", "sector", "area")


def adjust(problem: Problem, plan: Plan, moves: Mapping[str, str]) -> Plan:
    """Return a new plan in which some kerbs have been moved to other sectors by hand.

    `problem` comes from `sectors.load`, and `plan` is a plan for it. `moves` maps the id of each
    kerb to the id of its new sector. The objective, and the centre and load of each sector that
    changes, are worked out again. The new plan has no limits on loads, and its `notices` name any
    sector that is not in one piece.

    Raise `InputError` if the plan has no such kerb or sector, or a sector would be left empty.
    """
    expect_problem(problem, "sectors")
    expect_plan(plan, "sectors")
    return adjusting.adjust(problem, plan, moves)


class FileEdits(NamedTuple):
    """`FileEdits` holds the files of a case to write, as texts by name, and those to remove."""

    files: dict[str, str]
    removing: list[str]


def adopt_sectors(
    case: Case[Any], plan: PlanFile, moves: Mapping[str, str], since: datetime.date
) -> FileEdits:
    """Return the edits that put a plan of sectors to use, after some `moves`.

    They write the sectors, and a rota from the week of `since`. The rota then gives every officer
    their sector, so the shifts lose their own, except one that was chosen for a single day.
    """
    assert isinstance(plan, Plan)
    kerbs_of_sector = adjusting.kerbs_after_moves(plan, moves)
    sector_rows = (
        (kerb, sector.id, sector.area)
        for sector in plan.sectors
        for kerb in kerbs_of_sector[sector.id]
    )
    files = _shifts_without_sectors(case, kept_for_a_day={ANY_SECTOR, *kerbs_of_sector})
    files["sectors.csv"] = csv_text(_SECTORS_HEADER, sector_rows)
    staff = read_staff(case)
    if staff.officers:
        _check_rota_may_be_written(case)
        entries = build_rota(plan, staff, case.settings, since)
        header, *duties = rota_table(entries, case.settings.rota_shifts > 1)
        files["rota.csv"] = csv_text(list(map(str, header)), duties)
    return FileEdits(files, [name for name in _files_of_sectors(case) if name not in files])


def drop_sectors(case: Case[Any]) -> FileEdits:
    """Return the edits after which a case has no sectors, and its officers may go anywhere."""
    files = _shifts_without_sectors(case)
    kerbs = case.optional_table(rows.KERBS)
    if kerbs and any(kerb.sector for kerb in kerbs.rows):
        # An empty table overrides the kerbs' own column, which is thus left as the city wrote it.
        files["sectors.csv"] = csv_text(_SECTORS_HEADER, [])
    return FileEdits(files, [name for name in _files_of_sectors(case) if name not in files])


def is_in_use(case: Case[Any], plan: PlanFile) -> bool:
    """Return whether every kerb is now in the sector that a plan gives it."""
    assert isinstance(plan, Plan)
    table = case.optional_table(rows.SECTORS)
    planned = {kerb: sector.id for sector in plan.sectors for kerb in sector.kerbs}
    return table is not None and planned == {row.kerb: row.sector for row in table.rows}


def is_rota_in_use(case: Case[Any], plan: PlanFile, since: datetime.date) -> bool:
    """Return whether the officers' usual sectors from a date on are those of a plan's rota."""
    assert isinstance(plan, Plan)
    staff = read_staff(case)
    shifts = case.optional_table(rows.SHIFTS)
    if not (shifts and staff.officers):
        return True
    if any(shift.sector for shift in shifts.rows if shift.date is None):
        return False
    table = case.optional_table(rows.ROTA)
    duties = [duty for duty in table.rows if duty.every_weeks] if table else []
    entries = list(build_rota(plan, staff, case.settings, since))
    in_use = {date: rota_on_date(duties, date) for date in {entry.date for entry in entries}}
    return all(in_use[entry.date].get(entry.officer) == entry.sector for entry in entries)


def _is_real_rota(case: Case[Any]) -> bool:
    """Return whether the case's file of that name is a rota of sectors, and not something else."""
    table = case.optional_table(rows.ROTA)
    return table is not None and rows.ROTA.telltale_column in table.file_columns


def _check_rota_may_be_written(case: Case[Any]) -> None:
    if case.has(rows.ROTA) and not _is_real_rota(case):
        (path, _), *_ = find_tables(case.path)[rows.ROTA.name]
        cause = "it is no dated rota of sectors, and would be replaced by one"
        raise InputError(Fault(path.name, cause, "Rename it, or remove it on the Data page"))


def _files_of_sectors(case: Case[Any]) -> list[str]:
    """Return the names of the files that hold the case's sectors and its rota."""
    names = [rows.SECTORS.name, rows.ROTA.name] if _is_real_rota(case) else [rows.SECTORS.name]
    locations = find_tables(case.path)
    return [path.name for name in names for path, _ in locations.get(name, ())]


def _shifts_without_sectors(
    case: Case[Any], kept_for_a_day: Collection[str] = ()
) -> dict[str, str]:
    """Return the file of shifts with its sectors cleared, or nothing if there are none to clear."""
    table = case.optional_table(rows.SHIFTS)
    shifts = table.rows if table else []
    usual = {(shift.officer, shift.sector) for shift in shifts if shift.date is None}
    with_usual_shifts = {officer for officer, _ in usual}

    def is_chosen_for_a_day(shift: rows.Shift) -> bool:
        return shift.officer in with_usual_shifts and (shift.officer, shift.sector) not in usual

    with_sector = [
        shift
        for shift in shifts
        if shift.sector and not (shift.sector in kept_for_a_day and is_chosen_for_a_day(shift))
    ]
    case.faults.raise_any()
    if not with_sector:
        return {}
    shifts_file = TableFile(case, rows.SHIFTS)
    for shift in with_sector:
        shifts_file.replace(shift.row, [{"sector": ""}])
    return shifts_file.files()
