"""Adjust a plan of sectors by hand, and put it to use in the case's tables."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain, cycle
from typing import Any

from kerbwork._base.text import natural_key
from kerbwork._importers.table.editing import TableFile
from kerbwork._jobs.arguments import expect_plan, expect_problem
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.sectors import adjusting
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Problem
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.files.writer import csv_text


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


def files_for_adopting_sectors(
    case: Case[Any], plan: PlanFile, moves: Mapping[str, str]
) -> dict[str, str]:
    """Return the files that put a plan of sectors to use after some `moves`, as texts by name.

    They are the table of sectors and, if the case has shifts, those with a sector for each.
    """
    assert isinstance(plan, Plan)
    kerbs_of_sector = adjusting.kerbs_after_moves(plan, moves)
    sector_rows = (
        (kerb, sector.id, sector.area)
        for sector in plan.sectors
        for kerb in kerbs_of_sector[sector.id]
    )
    files = {"sectors.csv": csv_text(("kerb", "sector", "area"), sector_rows)}
    if shifts := case.optional_table(rows.SHIFTS):
        case.faults.raise_any()
        sector_of_officer = _assign_sectors(shifts.rows, kerbs_of_sector)
        shifts_file = TableFile(case, rows.SHIFTS)
        for shift in shifts.rows:
            if shift.sector not in kerbs_of_sector:
                shifts_file.replace(shift.row, [{"sector": sector_of_officer[shift.officer]}])
        files |= shifts_file.files()
    return files


def _assign_sectors(shifts: Sequence[rows.Shift], sectors: Collection[str]) -> dict[str, str]:
    """Return a sector for each officer. An officer whose sector still exists keeps it.

    The others, in order of name, get the sectors that nobody has, and then each sector in turn.
    """
    sector_of_officer = {shift.officer: shift.sector for shift in shifts if shift.sector in sectors}
    free_sectors = [sector for sector in sectors if sector not in sector_of_officer.values()]
    unassigned = {shift.officer for shift in shifts} - sector_of_officer.keys()
    next_sectors = chain(free_sectors, cycle(sectors))
    sector_of_officer.update(zip(sorted(unassigned, key=natural_key), next_sectors, strict=False))
    return sector_of_officer
