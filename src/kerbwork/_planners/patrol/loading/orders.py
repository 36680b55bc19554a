"""Read the supervisor's orders: kerbs that must be inspected, or are closed, in given hours."""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._base.text import MINUTES_PER_DAY, from_epoch_minutes
from kerbwork._planners.patrol.problem import Order, Shift
from kerbwork._tables import rows


def orders_on_date(
    date: datetime.date | None,
    order_rows: Sequence[rows.Order],
    kerb_index: Mapping[str, int],
    shifts: Sequence[Shift],
) -> tuple[list[Order], Bools]:
    """Return the orders to inspect, and whether each [kerb, hour of the day] is closed."""
    orders = set()
    is_closed = np.zeros((len(kerb_index), 24), bool)
    hours_worked = {hour for shift in shifts for hour in shift.hours}
    # The small hours of a night shift belong to the next date.
    hours_of_date = hours_worked | {hour for hour in range(24) if hour + 24 not in hours_worked}
    for row in order_rows:
        hours = list(_hours_covered(row))
        if row.date is not None:
            assert date
            offset_h = 24 * (from_epoch_minutes(row.date).date() - date).days
            relevant_hours = hours_worked if offset_h else hours_of_date
            hours = [hour for hour in hours if hour + offset_h in relevant_hours]
        hours_of_day = [hour % 24 for hour in hours]
        if row.rule == "closed":
            is_closed[kerb_index[row.kerb], hours_of_day] = True
        elif hours_of_day:
            orders.add(Order(kerb_index[row.kerb], tuple(hours_of_day)))
    return sorted(orders), is_closed


def _hours_covered(row: rows.Order) -> range:
    """Return the hours to which an order applies, counting on past midnight.

    A closure covers every hour that it touches. A visit is asked for in the whole hours of its
    span, or in the hours that the span touches if it holds no whole one.
    """
    start_min = row.start or 0
    end_min = MINUTES_PER_DAY if row.end is None else row.end
    if end_min <= start_min:
        end_min += MINUTES_PER_DAY
    touched_hours = range(start_min // 60, -(-end_min // 60))
    if row.rule == "closed":
        return touched_hours
    whole_hours = range(-(-start_min // 60), end_min // 60)
    return whole_hours or touched_hours
