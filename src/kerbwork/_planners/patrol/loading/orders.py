"""The supervisor's orders: kerbs that must be inspected, or are closed, in given hours."""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._base.text import MINUTES_PER_DAY, from_epoch_minutes
from kerbwork._planners.patrol.problem import Order, Shift
from kerbwork._tables import rows


def orders_on(
    date: datetime.date | None,
    listed: Sequence[rows.Order],
    index: Mapping[str, int],
    shifts: Sequence[Shift],
) -> tuple[list[Order], Bools]:
    """Those that must be met, and [kerb, hour of the day] where a kerb is closed.

    Any hour that a closure touches is closed. A visit is asked for in the whole hours of its span.
    """
    musts, closed = set(), np.zeros((len(index), 24), bool)
    worked = {hour for shift in shifts for hour in shift.hours}
    # The small hours of a night shift belong to the next date.
    planned = worked | {hour for hour in range(24) if hour + 24 not in worked}
    for row in listed:
        start, end = row.start or 0, MINUTES_PER_DAY if row.end is None else row.end
        end += MINUTES_PER_DAY * (end <= start)
        touched, whole = range(start // 60, -(-end // 60)), range(-(-start // 60), end // 60)
        hours = list(touched if row.rule == "closed" else whole or touched)
        if row.date is not None:
            assert date
            later = 24 * (from_epoch_minutes(row.date).date() - date).days
            hours = [hour for hour in hours if hour + later in (worked if later else planned)]
        if row.rule == "closed":
            closed[index[row.kerb], [hour % 24 for hour in hours]] = True
        elif hours:
            musts.add(Order(index[row.kerb], tuple(hour % 24 for hour in hours)))
    return sorted(musts), closed
