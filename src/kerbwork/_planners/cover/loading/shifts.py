"""Read the day's shifts from the trucks table."""

import math
from collections import Counter
from collections.abc import Sequence

from kerbwork._base.text import MINUTES_PER_DAY, natural_key, phrase
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.problem import Facility, Shift
from kerbwork._planners.vehicles.loading import check_depots_exist, read_break
from kerbwork._streets.sizes import VehicleSize
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.shift_spans import ShiftSpan, read_shift_spans

_UNKNOWN_NODE = -1


def read_shifts(case: Case[CoverOptions]) -> list[Shift]:
    """Return the shifts that the trucks table has for the day, or none if there is no table.

    Only the id of each shift's depot is filled in, because the streets have not been read yet.
    """
    if not case.optional_table(rows.TRUCKS):
        return []
    settings = case.settings
    table = daily.rows_for_case_date(case, rows.TRUCKS)
    if settings.trucks:
        case.faults.add(table.source, "the option trucks is set too", "Keep one of the two")
    depot_table = case.optional_table(rows.DEPOTS) and daily.rows_for_case_date(case, rows.DEPOTS)
    check_depots_exist(case, table.source, table.rows, depot_table)
    minutes_by_row = _read_shift_lengths(case, table.source, table.rows)
    return [
        Shift(
            truck=row.truck,
            depot=Facility(row.depot, _UNKNOWN_NODE),
            capacity=(settings.capacity or math.inf) if row.capacity is None else row.capacity,
            minutes=minutes_by_row.get(row.row, settings.shift_min or math.inf),
            start=None if row.start is None else row.start % MINUTES_PER_DAY,
            size=VehicleSize(
                row.height_m or settings.height_m or 0,
                row.weight_t or settings.weight_t or 0,
                row.width_m or settings.width_m or 0,
            ),
            break_=read_break(case, table.source, row),
        )
        for row in sorted(table.rows, key=lambda row: (natural_key(row.truck), row.start or 0))
    ]


def _read_shift_lengths(
    case: Case[CoverOptions], source: str, truck_rows: Sequence[rows.Truck]
) -> dict[int, float]:
    """Return the minutes of each shift that has a start and an end, keyed by its row's number."""
    row_counts = Counter(row.truck for row in truck_rows)
    spans = []
    for row in truck_rows:
        if row.start is not None and row.end is not None:
            spans.append(ShiftSpan(row.truck, row.start, row.end, row.row))
        elif row.end is not None:
            case.faults.add(source, "there is an end but no start", "Add it", [row.row])
        elif row_counts[row.truck] > 1:
            cause = "the same truck is repeated"
            remedy = "Give each shift a start and an end"
            case.faults.add(source, cause, remedy, [row.row], row.truck)
    checked_spans = read_shift_spans(case, source, spans, phrase("a truck"))
    return {span.row: span.end_min - span.start_min for span in checked_spans}
