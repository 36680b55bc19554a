"""Find each kerb's criticality, checking time and recovery, from a table or from its spaces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import counted, format_number, phrase
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._tables import rows
from kerbwork._tables.case import Case

_GIVE_CHECK_MIN = phrase("Give the minutes that checking takes, here or in the kerbs table")


class KerbValues(NamedTuple):
    """`KerbValues` holds three arrays of a `Problem`, each indexed by [kerb, hour of the day]."""

    criticality: Floats
    check_min: Floats
    recovery_h: Floats


def values_from_table(case: Case[PatrolOptions], kerbs: Sequence[rows.Kerb]) -> KerbValues:
    """Read the criticality table. All three values are NaN for a kerb and hour with no row."""
    table = case.required_table(rows.CRITICALITY)
    kerb_index = {kerb.id: index for index, kerb in enumerate(kerbs)}
    entries = []
    rows_without_time = []
    for row in table.rows:
        kerb = kerb_index.get(row.kerb)
        if kerb is None:
            continue
        check_min = kerbs[kerb].check_min if row.check_min is None else row.check_min
        if check_min is None:
            rows_without_time.append(row.row)
        entries.append((kerb, row.hour, row.criticality, check_min, row.recovery_h or 0))
    if rows_without_time and "check_min" in table.file_columns:
        case.faults.add(table.source, "check_min is empty", _GIVE_CHECK_MIN, rows_without_time)
    elif rows_without_time:
        case.faults.add(table.source, "there is no column check_min", _GIVE_CHECK_MIN)

    kerb_column, hour_column, *value_columns = np.array(entries, float).reshape(-1, 5).T
    values = np.full((len(value_columns), len(kerbs), 24), np.nan)
    values[:, kerb_column.astype(int), hour_column.astype(int)] = value_columns
    return KerbValues(*values)


def for_share_of_spaces(
    values: KerbValues, shares: Floats, kerbs: Sequence[rows.Kerb]
) -> KerbValues:
    """Return values that rest on the spaces, with only a share of those counted in each hour."""
    has_own_time = np.c_[[kerb.check_min is not None for kerb in kerbs]]
    check_min = values.check_min * np.where(has_own_time, 1, shares)
    return values._replace(criticality=values.criticality * shares, check_min=check_min)


def expected_cars(kerb: rows.Kerb) -> float:
    """Return the kerb's spaces times its occupancy. With no occupancy, it counts as full."""
    return (kerb.spaces or 0) * (1 if kerb.occupancy is None else kerb.occupancy)


def values_from_spaces(
    case: Case[PatrolOptions], source: str, kerbs: Sequence[rows.Kerb]
) -> KerbValues:
    """Value each kerb by the cars expected there, the same in every hour.

    `source` names the kerbs table, for the fault that is added if spaces are missing.
    """
    rows_without_spaces = [kerb.row for kerb in kerbs if kerb.spaces is None]
    if rows_without_spaces:
        cause = "spaces is missing, and there is no criticality table"
        remedy = "Give each kerb's spaces, or add that table"
        case.faults.add(source, cause, remedy, rows_without_spaces)
    values = KerbValues(*np.zeros((3, len(kerbs), 24)))
    for index, kerb in enumerate(kerbs):
        cars = expected_cars(kerb)
        usual_check_min = cars * case.settings.check_min_per_car
        values.criticality[index] = cars
        values.check_min[index] = usual_check_min if kerb.check_min is None else kerb.check_min
    return values


def spaces_notice(settings: PatrolOptions, kerbs: Sequence[rows.Kerb]) -> str:
    """Return the notice that says what `values_from_spaces` assumes."""
    if settings.spaces_only:
        notice = phrase("As asked, a kerb is worth the cars that it holds.")
    else:
        notice = phrase(
            "There are no records of offences yet, so a kerb is worth the cars that it holds."
        )
    missing_count = sum(kerb.occupancy is None for kerb in kerbs)
    if missing_count:
        notice = phrase(
            "{} Occupancy is missing for {}, taken as full.", notice, counted(missing_count, "kerb")
        )
    if any(kerb.check_min is None for kerb in kerbs):
        minutes = format_number(settings.check_min_per_car)
        notice = phrase("{} Checking a car is taken to last {} min.", notice, minutes)
    return notice
