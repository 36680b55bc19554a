"""The supervisor's orders: kerbs that must be inspected, or are closed, in given hours."""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from kerbwork._arrays import Bools
from kerbwork._patrol.problem import Order
from kerbwork._tables import rows
from kerbwork._text import DAY_MIN, datetime_of


def orders_on(
    date: datetime.date | None, listed: Sequence[rows.Order], index: Mapping[str, int]
) -> tuple[list[Order], Bools]:
    """Those that must be met, and [kerb, hour of the day] where a kerb is closed.

    Any hour that a closure touches is closed. A visit is asked for in the whole hours of its span.
    """
    musts, closed = set(), np.zeros((len(index), 24), bool)
    for row in listed:
        if row.date is None or datetime_of(row.date).date() == date:
            start, end = row.start or 0, DAY_MIN if row.end is None else row.end
            end += DAY_MIN * (end <= start)
            touched, whole = range(start // 60, -(-end // 60)), range(-(-start // 60), end // 60)
            if row.rule == "closed":
                closed[index[row.kerb], [hour % 24 for hour in touched]] = True
            else:
                musts.add(Order(index[row.kerb], tuple(hour % 24 for hour in whole or touched)))
    return sorted(musts), closed
