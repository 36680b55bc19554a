"""Define the arrays in which one thread of the search holds its routes."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._planners.collect.search.data import SearchData

TOLERANCE = 1e-9
"""The rounding error that is allowed on any limit of time, size or cash."""
NO_BREAK = -1
"""The `break_after` of a route that takes no break."""
NOT_VISITED = -1.0
"""The entry in `SearchState.arrivals` for a meter that a route does not visit."""

VISIT = np.dtype(
    [
        ("approach", "i4"),
        ("trip", "i4"),  # the trip to which a meter inserted just before this visit would belong
        ("drive_min", "f8"),  # the drive from the previous position, before any hourly factor
        ("arrival", "f8"),  # the minute at which the service starts, after any wait
        ("cash", "f8"),  # the cash collected
        ("latest_arrival", "f8"),  # with a timetable, the last that keeps later visits on time
    ]
)
"""The record for one position in a route."""

TRIP = np.dtype(
    [
        ("size", "f8"),  # the size of the boxes aboard at the trip's end
        ("cash", "f8"),  # the cash aboard at the trip's end
        ("cash_per_min", "f8"),  # the most that a minute's delay adds to that cash
        ("slack_min", "f8"),  # the delay that later trips can bear before they pass `max_cash`
    ]
)
"""The record for the part of a route between two unloadings."""

ROUTE_SUMMARY = np.dtype(
    [
        ("length", "i8"),  # the number of visits, unloadings included
        ("forced_count", "i8"),  # the number of forced collections
        ("break_after", "i8"),  # the position after which the break is taken, or `NO_BREAK`
        ("late_position", "i8"),  # the first position that is reached too late, or 0 for none
        ("busy_min", "f8"),  # the route's duration, without any waiting
        ("cash", "f8"),  # the cash collected
        ("is_valid", "?"),  # true if the route kept every rule when it was last retimed
        ("is_touched", "?"),  # true if this iteration has saved the route in the backup
    ],
    align=True,
)
"""The record for a whole route."""

CANDIDATE = np.dtype(
    [
        ("prize", "f8"),  # the meter's worth in this iteration, with any bonus and noise
        ("priority", "f8"),  # the prize for each minute that it costs, or 0 once it is ruled out
        ("added_min", "f8"),  # the time that its best insertion added when it was last evaluated
        ("approach", "i8"),
    ]
)
"""The record for an approach that the recreate step may insert."""

SITE_STATE = np.dtype(
    [
        ("visit_count", "i4"),  # the routes that visit the meter, counted at its first approach
        ("candidate_index", "i4"),  # valid only if the candidate there has this approach
        ("protected_in", "i8"),  # the last iteration in which a detour put the approach in a route
    ]
)
"""The record for what changes about one approach."""

TOTALS = np.dtype(
    [
        ("forced_count", "i8"),  # the number of forced meters that some route visits
        ("candidate_count", "i8"),  # the number of entries in use in `SearchState.candidates`
        ("iteration", "i8"),  # the number of the current iteration in this annealing run
    ]
)
"""The record for the counters of the whole plan."""


class RouteCopies(NamedTuple):
    """`RouteCopies` holds the order of each route's visits, without times or cash."""

    approaches: Ints
    """The approaches, with the origin and the final depot, indexed by [route, position]."""
    length: Ints
    """The number of visits in each route."""


class SearchState(NamedTuple):
    """A `SearchState` is the plan that one thread works on. The kernels change it in place."""

    visits: StructArray
    """The `VISIT` records, indexed by [route, position]."""
    trips: StructArray
    """The `TRIP` records, indexed by [route, trip]."""
    routes: StructArray
    """The `ROUTE_SUMMARY` records, indexed by route."""
    sites: StructArray
    """The `SITE_STATE` records, indexed by approach."""
    arrivals: Floats
    """The minute at which a route empties a meter, or `NOT_VISITED`, indexed by [place, route]."""
    key_uses: Ints
    """The number of a route's meters that need a scarce key, indexed by [route, key].

    A key that the van already holds when it departs counts as one more use.
    """
    keys_out: Ints
    """The number of routes that hold a scarce key, indexed by [key, concurrent group]."""
    candidates: StructArray
    """The `CANDIDATE` records of the current iteration."""
    totals: StructArray
    """A single `TOTALS` record. It is in an array so that kernels can change it."""
    backup: RouteCopies
    """The touched routes as they were before the current iteration."""


def empty_route_copies(data: SearchData) -> RouteCopies:
    """Return routes that go straight from their origins to their depots, with room to grow."""
    route_count = len(data.vans)
    max_positions = 2 * len(data.sites) + 4  # There may be an unloading after every meter.
    approaches = np.zeros((route_count, max_positions), np.int32)
    approaches[:, 0] = data.vans["origin"]
    approaches[:, 1] = data.vans["depot"]
    return RouteCopies(approaches, np.zeros(route_count, np.int32))


def empty_state(data: SearchData) -> SearchState:
    """Return a state in which no route has a visit."""
    backup = empty_route_copies(data)
    site_count = len(data.sites)
    route_count = len(data.vans)
    visits = np.zeros(backup.approaches.shape, VISIT)
    visits["approach"][:, :2] = backup.approaches[:, :2]
    return SearchState(
        visits=visits,
        trips=np.zeros(backup.approaches.shape, TRIP),
        routes=np.zeros(route_count, ROUTE_SUMMARY),
        sites=np.zeros(site_count, SITE_STATE),
        arrivals=np.full((site_count, route_count), NOT_VISITED),
        key_uses=data.keys_held.copy(),
        keys_out=(data.keys_held.T @ data.concurrent_groups).astype(np.int32, order="C"),
        candidates=np.zeros(site_count, CANDIDATE),
        totals=np.zeros(1, TOTALS),
        backup=backup,
    )
