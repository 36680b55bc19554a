"""The problem as arrays of whole numbers, for the search.

Time is in ticks, rounded up, so that a plan that fits here fits in minutes too. Kerbs that cannot
be inspected are left out. The rest are renumbered by sector and then by where they lie.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.search.neighbours import neighbours
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import inline
from kerbwork._search.shortest_paths.distances import (
    DistanceTable,
    build_distance_table,
    distance,
    graph_distance_function,
)
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE
from kerbwork._streets.paths import walking_graph

MINUTE = 6000
HOUR = 60 * MINUTE
DEPOT = -1

# One way to inspect a kerb: from the place `start` to the place `end`.
PASSAGE = np.dtype([("kerb", "i4"), ("start", "i4"), ("end", "i4")])
# A kerb in an hour. Values are scaled to whole numbers, so that their sums never drift.
NEED = np.dtype([("value", "f8"), ("duration", "i4"), ("recovery", "f4")])
# The same in single precision, with the most that its orders could add.
BEST_CASE = np.dtype([("value", "f4"), ("duration", "f4")])
# A shift may use the passages from `first` up to, but not including, `beyond`.
SHIFT = np.dtype(
    [("start", "i4"), ("end", "i4"), ("first", "i4"), ("beyond", "i4"), ("origin", "i4")]
)
# The first visit to a kerb in one of the hours whose bits are set earns a bonus.
ORDER = np.dtype([("hours", "i8"), ("bonus", "f8")])
_VALUE_BITS = 30
_BONUS = 64 * 2.0**_VALUE_BITS  # for each unit of urgency: 64 of the very best visits


class SearchData(NamedTuple):
    """What all chains share and none changes."""

    distances: DistanceTable
    to_depot: Ints
    """[place], with a last entry of 0 for the depot itself."""
    passages: StructArray
    near: StructArray
    """[LEAVING | ARRIVING, place]: the passages that start, or that end, nearby."""
    needs: StructArray
    best_case: StructArray
    """[hour, kerb], both."""
    open_hours: Ints
    """[kerb]: bit h is set if an inspection in hour h is worth something."""
    shifts: StructArray
    recovers: bool
    earlier: Ints
    """[kerb]: the hours of its inspections before any of these shifts."""
    orders: StructArray
    """[kerb, order]"""
    ordered: Ints
    """The passages of the kerbs that have orders."""
    walk_cost: float
    """Of a tick."""
    ride: Ints
    """[place]: the part of `to_depot` that is not walked."""


@inline
def walk(data: SearchData, origin: int, goal: int) -> int:
    """Ticks between two places, either of which may be the depot."""
    if origin == DEPOT or goal == DEPOT:
        return int(data.to_depot[max(origin, goal)])
    return distance(data.distances, origin, goal)


@dataclass(frozen=True)
class Encoding:
    """A `SearchData`, and how its numbers lead back to the problem."""

    data: SearchData
    kerbs: Ints
    nodes: Ints
    """[place]"""
    value_scale: float
    profile: Floats
    """[kerb, landmark]: where it lies."""


def to_ticks(minutes: ArrayLike) -> Ints:
    exact = np.minimum(np.multiply(minutes, MINUTE), UNREACHABLE)
    return np.ceil(exact - 1e-6).astype(np.int32)


def encode(problem: Problem, worthwhile: Bools, run: SolveContext) -> Encoding:
    """`worthwhile` is [hour, kerb], and holds somewhere."""
    of_day = np.arange(len(worthwhile)) % 24
    usable = np.flatnonzero(worthwhile.any(axis=0)).tolist()
    network = problem.network
    origins = [shift.origin for shift in problem.shifts if shift.origin is not None]
    ends = (node for k in usable for ends in problem.passages(k).items() for node in ends)
    nodes = np.unique([*ends, *origins])
    graph = walking_graph(network, to_ticks(network.walk_min).astype(float))
    distances, numbers, _, profile = build_distance_table(
        graph_distance_function(graph, nodes), len(nodes), run
    )
    place = dict(zip(nodes.tolist(), numbers.tolist(), strict=True))
    nodes, profile = nodes[np.argsort(numbers)], profile[np.argsort(numbers)]

    usable.sort(key=lambda k: (problem.kerbs[k].sector, place[min(problem.passages(k))]))
    passages = np.array(
        [
            (number, place[start], place[end])
            for number, kerb in enumerate(usable)
            for start, end in problem.passages(kerb).items()
        ],
        PASSAGE,
    )
    worthwhile = worthwhile[:, usable]

    def hourly(by_kerb: Floats) -> Floats:
        return np.where(worthwhile, by_kerb[usable].T[of_day], 0)

    needs = np.zeros(worthwhile.shape, NEED)
    scale = 2.0 ** (_VALUE_BITS - np.ceil(np.log2(hourly(problem.planning_value).max() or 1)))
    needs["value"] = np.maximum(np.ceil(scale * hourly(problem.planning_value)), worthwhile)
    needs["duration"] = to_ticks(hourly(problem.inspection_min))
    needs["recovery"] = hourly(problem.recovery_h)

    sectors = np.array([problem.kerbs[kerb].sector for kerb in usable])[passages["kerb"]]
    orders = _orders(problem, usable, of_day)
    best_case = _best_case(needs, orders)
    rates = best_case["value"] / (best_case["duration"] + 2 * MINUTE)
    peaks = best_case[rates.argmax(axis=0), np.arange(len(usable))]
    hour_bits = worthwhile.T << np.arange(len(needs), dtype=np.int64)  # [kerb, hour]
    shifts = [
        (s.start * MINUTE, s.end * MINUTE, *_span(sectors, s.sector), place.get(s.origin, DEPOT))
        for s in problem.shifts
    ]
    earlier = (
        np.zeros(len(usable), np.int64)
        if problem.hours_done is None
        else problem.hours_done[usable]
    )
    data = SearchData(
        distances,
        to_depot=to_ticks([*map(problem.from_depot.minutes_to, nodes.tolist()), 0]),
        passages=passages,
        near=neighbours(distances, passages, peaks["value"], peaks["duration"], run),
        needs=needs,
        best_case=best_case,
        open_hours=hour_bits.sum(axis=1),
        shifts=np.array(shifts, SHIFT),
        recovers=bool((needs["recovery"] > 2).any()),
        earlier=earlier,
        orders=orders,
        ordered=np.flatnonzero(orders["bonus"][passages["kerb"]].any(axis=1)),
        walk_cost=float(np.ceil(scale * problem.settings.walk_cost / MINUTE)),
        ride=to_ticks([*_rides(problem, nodes), 0]),
    )
    starts = [place[min(problem.passages(kerb))] for kerb in usable]
    return Encoding(data, np.array(usable), nodes, float(scale), profile[starts])


def _orders(problem: Problem, usable: list[int], of_day: Ints) -> StructArray:
    by_kerb = defaultdict(list)
    for order in problem.orders:
        hours = sum(1 << hour for hour in np.flatnonzero(np.isin(of_day, order.hours)).tolist())
        by_kerb[order.kerb].append((hours, order.urgency * _BONUS))
    orders = np.zeros((len(usable), max(map(len, by_kerb.values()), default=0)), ORDER)
    for number, kerb in enumerate(usable):
        if kerb in by_kerb:
            orders[number, : len(by_kerb[kerb])] = by_kerb[kerb]
    return orders


def _best_case(needs: StructArray, orders: StructArray) -> StructArray:
    best_case, hours = np.zeros(needs.shape, BEST_CASE), np.arange(len(needs))[:, None, None]
    in_force = orders["hours"] >> hours & 1  # [hour, kerb, order]
    best_case["value"] = needs["value"] + (orders["bonus"] * in_force).sum(axis=2)
    best_case["duration"] = needs["duration"]
    return best_case


def _rides(problem: Problem, nodes: Ints) -> list[float]:
    """They matter only where walking has a cost."""
    if not problem.settings.walk_cost:
        return [0.0] * len(nodes)
    access = {base.node: base.access_min for base in problem.bases}
    return [access[w.origin] if (w := problem.from_depot.walk_to(n)) else 0 for n in nodes.tolist()]


def _span(sectors: Ints, sector: str) -> tuple[int, int]:
    if not sector:
        return 0, len(sectors)
    return int(sectors.searchsorted(sector)), int(sectors.searchsorted(sector, side="right"))
