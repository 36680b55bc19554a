"""Adjusting a sector plan by hand, and putting it to use."""

from collections.abc import Mapping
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
    """The plan with each kerb in `moves` put in that sector. Its loads then have no limits."""
    expect_problem(problem, "sectors")
    expect_plan(plan, "sectors")
    return adjusting.adjust(problem, plan, moves)


def files_to_use(case: Case[Any], plan: PlanFile, moves: Mapping[str, str]) -> dict[str, str]:
    """The table of sectors, and the shifts with a sector for each officer in turn."""
    assert isinstance(plan, Plan)
    members = adjusting.members_after(plan, moves)
    homes = ((kerb, own.id, own.area) for own in plan.sectors for kerb in members[own.id])
    files = {"sectors.csv": csv_text(("kerb", "sector", "area"), homes)}
    if shifts := case.optional_table(rows.SHIFTS):
        case.faults.raise_any()
        sector_of = {row.officer: row.sector for row in shifts.rows if row.sector in members}
        free = [sector for sector in members if sector not in sector_of.values()]
        without = sorted({row.officer for row in shifts.rows} - sector_of.keys(), key=natural_key)
        sector_of |= zip(without, chain(free, cycle(members)), strict=False)
        file = TableFile(case, rows.SHIFTS)
        for row in shifts.rows:
            if row.sector not in members:
                file.replace(row.row, [{"sector": sector_of[row.officer]}])
        files |= file.files()
    return files
