"""What a search holds of its routes."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints, StructArray
from kerbwork._planners.collect.search.data import SearchData

ROUNDING = 1e-9

NO_BREAK = -1

# `leg` is the drive to the call, at the usual pace. A meter put in before it would belong to the
# trip `trip`. Where time is kept, `latest` is the last arrival that lets the rest keep theirs.
CALL = np.dtype(
    [
        ("place", "i4"),
        ("trip", "i4"),
        *((name, "f8") for name in ("leg", "arrives", "cash", "latest")),
    ]
)
# `room` is the delay that later trips can bear before their growing cash passes the limit.
TRIP = np.dtype([(name, "f8") for name in ("size", "cash", "rate", "room")])
ROUTE = np.dtype(
    [
        ("length", "i8"),
        ("forced", "i8"),
        ("rest", "i8"),  # the position after which the break is taken, or NO_BREAK
        ("late_at", "i8"),  # the first position that is reached too late, or 0
        ("busy", "f8"),  # without waiting
        ("cash", "f8"),
        ("valid", "?"),
        ("touched", "?"),
    ],
    align=True,
)
# `worth` is a meter's appeal in this move, and `merit` that for the time its best insertion adds.
CANDIDATE = np.dtype([("worth", "f8"), ("merit", "f8"), ("added", "f8"), ("place", "i8")])
# `slot` is a place's position among the candidates, if that candidate is indeed this place.
# `visits` counts at a meter's first place.
PLACE = np.dtype([("visits", "i4"), ("slot", "i4"), ("spared", "i8")])
TOTALS = np.dtype([("forced", "i8"), ("candidates", "i8"), ("move", "i8")])


class Routes(NamedTuple):
    """The places of each route's calls, between its origin and its home."""

    places: Ints
    length: Ints


class State(NamedTuple):
    calls: StructArray
    """[route, position]: the origin, `length` calls, and home."""
    trips: StructArray
    routes: StructArray
    places: StructArray
    when: StructArray
    """[meter's first place, route]: the arrival, or -1."""
    opened: Ints
    """[route, key]: how many of its meters need that key."""
    keys_out: Ints
    """[key, group]"""
    candidates: StructArray
    totals: StructArray
    """One element."""
    before: Routes
    """The touched routes as they were."""


def new_routes(data: SearchData) -> Routes:
    routes = len(data.vans)
    places = np.zeros((routes, 2 * len(data.sites) + 4), np.int32)
    places[:, 0], places[:, 1] = data.vans["origin"], data.vans["home"]
    return Routes(places, np.zeros(routes, np.int32))


def empty_state(data: SearchData) -> State:
    before, places = new_routes(data), len(data.sites)
    calls = np.zeros(before.places.shape, CALL)
    calls["place"][:, :2] = before.places[:, :2]
    return State(
        calls=calls,
        trips=np.zeros(before.places.shape, TRIP),
        routes=np.zeros(len(data.vans), ROUTE),
        places=np.zeros(places, PLACE),
        when=np.full((places, len(data.vans)), -1.0),
        opened=data.held.copy(),
        keys_out=(data.held.T @ data.concurrent_groups).astype(np.int32, order="C"),
        candidates=np.zeros(places, CANDIDATE),
        totals=np.zeros(1, TOTALS),
        before=before,
    )
