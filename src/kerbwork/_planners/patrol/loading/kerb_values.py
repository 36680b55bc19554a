"""Each kerb's criticality, checking time and recovery: from a table, or from its spaces."""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import counted, format_number, phrase
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._planners.patrol.problem import Problem
from kerbwork._tables import rows
from kerbwork._tables.case import Case

_GIVE_CHECK_MIN = phrase("Give the minutes that checking takes, here or in the kerbs table")


def tabled_needs(case: Case[PatrolOptions], kerbs: Sequence[rows.Kerb]) -> Floats:
    """[criticality | check_min | recovery_h, kerb, hour]."""
    table = case.required_table(rows.CRITICALITY)
    index = {kerb.id: number for number, kerb in enumerate(kerbs)}
    found, untimed = [], []
    for row in table.rows:
        if (kerb := index.get(row.kerb)) is None:
            continue
        check_min = kerbs[kerb].check_min if row.check_min is None else row.check_min
        if check_min is None:
            untimed.append(row.row)
        found.append((kerb, row.hour, row.criticality, check_min, row.recovery_h or 0))
    if untimed and "check_min" in table.cells:
        case.faults.add(table.source, "check_min is empty", _GIVE_CHECK_MIN, untimed)
    elif untimed:
        case.faults.add(table.source, "there is no column check_min", _GIVE_CHECK_MIN)
    columns = np.array(found, float).reshape(-1, 5).T
    hourly = np.full((3, len(kerbs), 24), np.nan)
    hourly[:, columns[0].astype(int), columns[1].astype(int)] = columns[2:]
    return hourly


def cars_at(kerb: rows.Kerb) -> float:
    return (kerb.spaces or 0) * (1 if kerb.occupancy is None else kerb.occupancy)


def needs_from_spaces(
    case: Case[PatrolOptions], source: str, kerbs: Sequence[rows.Kerb], notices: list[str]
) -> Floats:
    """The same array, from the cars expected at each kerb."""
    if unsized := [kerb.row for kerb in kerbs if kerb.spaces is None]:
        cause = "spaces is missing, and there is no criticality table"
        case.faults.add(source, cause, "Give each kerb's spaces, or add that table", unsized)
    per_car = case.settings.check_min_per_car
    hourly = np.zeros((3, len(kerbs), 24))
    for number, kerb in enumerate(kerbs):
        cars = cars_at(kerb)
        check_min = cars * per_car if kerb.check_min is None else kerb.check_min
        hourly[:2, number] = [[cars], [check_min]]

    notice = phrase(
        "There are no records of offences yet, so a kerb is worth the cars that it holds."
    )
    if case.settings.spaces_only:
        notice = phrase("As asked, a kerb is worth the cars that it holds.")
    if unknown := sum(kerb.occupancy is None for kerb in kerbs):
        notice = phrase(
            "{} Occupancy is missing for {}, taken as full.", notice, counted(unknown, "kerb")
        )
    if any(kerb.check_min is None for kerb in kerbs):
        notice = phrase(
            "{} Checking a car is taken to last {} min.", notice, format_number(per_car)
        )
    notices.append(notice)
    return hourly


def name_of_value(problem: Problem) -> tuple[str, str]:
    """What a plan's objective counts: as a title, and in a sentence."""
    if problem.offences is not None:
        return phrase("Tickets expected"), phrase("The tickets expected are an estimate.")
    if problem.is_tabled:
        told = phrase("Priority points are the summed criticality of the inspections.")
        return phrase("Priority points"), told
    return phrase("Cars checked"), phrase("The cars checked are a guess from the spaces.")
