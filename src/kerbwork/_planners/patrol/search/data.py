"""Define the arrays that hold a patrol problem for the search's kernels.

Every time in the search is in ticks of 0.01 s. Moments count from the midnight that starts the day.
Durations are rounded up, so a plan that fits here also fits in exact minutes.

A place is a node at which a passage starts or ends, or where an officer already is, under its
number in the distance table. Kerbs have their own numbers here too: see `encoding.py`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kerbwork._base.arrays import Bools, Ints, StructArray
from kerbwork._search.kernels import inline
from kerbwork._search.shortest_paths.distances import DistanceTable, distance
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

TICKS_PER_MINUTE = 6000
TICKS_PER_HOUR = 60 * TICKS_PER_MINUTE
DEPOT = -1
"""The place that stands for the depot."""

PASSAGE = np.dtype([("kerb", "i4"), ("start", "i4"), ("end", "i4")])
"""A passage is one way to inspect a kerb, from the place `start` to the place `end`."""

KERB_HOUR = np.dtype(
    [
        ("value", "f8"),  # scaled to a whole number, so that sums never drift
        ("duration_ticks", "i4"),
        ("recovery_h", "f4"),  # how long after an inspection the kerb has its full value again
    ]
)
"""This record describes the inspection of one kerb in one hour."""

BEST_CASE = np.dtype([("value", "f4"), ("duration_ticks", "f4")])
"""This is a `KERB_HOUR` in single precision, whose value includes all that orders could add."""

SHIFT = np.dtype(
    [
        ("start", "i4"),  # in ticks
        ("end", "i4"),
        ("first_passage", "i4"),  # the first passage that the shift may use
        ("passage_stop", "i4"),  # one more than the last such passage
        ("mask", "i4"),  # its row of `passage_masks`, or WHOLE_RANGE
        ("origin", "i4"),  # the place where the officer starts, or DEPOT
    ]
)
"""This record gives a shift's times, and the range of passages that it may use."""
WHOLE_RANGE = -1
"""The mask of a shift that may use every passage in its range."""

ORDER = np.dtype([("hours", "i8"), ("bonus", "f8")])
"""The first visit to a kerb in an hour whose bit is set in `hours` earns the `bonus`."""


class SearchData(NamedTuple):
    """`SearchData` is the problem as arrays, which all threads share and none changes."""

    distances: DistanceTable
    """The walking times between places, in ticks."""
    to_depot_ticks: Ints
    """The walk and ride to the depot, indexed by [place]. A last entry of 0 is for `DEPOT`."""
    passages: StructArray
    """`PASSAGE` records, in order of kerb."""
    neighbours: StructArray
    """The nearby passages that are most worth trying, indexed by [LEAVING or ARRIVING, place]."""
    kerb_hours: StructArray
    """`KERB_HOUR` records, indexed by [hour, kerb]."""
    best_case: StructArray
    """`BEST_CASE` records, indexed by [hour, kerb]."""
    open_hours: Ints
    """Bit masks indexed by [kerb]: bit h is set if an inspection in hour h is worthwhile."""
    shifts: StructArray
    """`SHIFT` records, indexed by [route]."""
    passage_masks: Bools
    """For shifts that borrow kerbs: which passages they may use, indexed by [mask, passage]."""
    has_slow_recovery: bool
    """Whether any kerb takes longer to recover than the repeat rule keeps it closed anyway."""
    hours_done: Ints
    """Bit masks indexed by [kerb]: the hours of its inspections before any of these shifts."""
    orders: StructArray
    """`ORDER` records, indexed by [kerb, order] and padded with zeros."""
    ordered_passages: Ints
    """The passages of the kerbs that have orders."""
    walk_cost: float
    """The value lost for each tick of walking without inspecting."""
    ride_ticks: Ints
    """The part of `to_depot_ticks` that is not walked. All are 0 if walking has no cost."""


@inline
def travel_ticks(data: SearchData, origin: int, destination: int) -> int:
    """Return the time between two places, either of which may be the depot."""
    if origin == DEPOT or destination == DEPOT:
        return int(data.to_depot_ticks[max(origin, destination)])
    return distance(data.distances, origin, destination)


def to_ticks(minutes: ArrayLike) -> Ints:
    """Return minutes as whole ticks, rounded up and capped at `UNREACHABLE`."""
    exact = np.minimum(np.multiply(minutes, TICKS_PER_MINUTE), UNREACHABLE)
    return np.ceil(exact - 1e-6).astype(np.int32)


@inline
def may_use(data: SearchData, route: int, passage: int) -> bool:
    """Return whether a passage lies in a shift's sector, or is among those that it borrows."""
    shift = data.shifts[route]
    if not shift.first_passage <= passage < shift.passage_stop:
        return False
    return shift.mask == WHOLE_RANGE or data.passage_masks[shift.mask, passage]
