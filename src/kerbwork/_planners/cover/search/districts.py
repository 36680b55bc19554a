"""Keeping each truck to its own streets."""

from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._planners.cover.graph.instance import ANY_TRUCK, Instance
from kerbwork._search.metaheuristics.regions import assign_districts
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

KIN = np.dtype([("task", np.int32), ("weight", np.int32)])
SAME_BLOCK = 16
"""The weight of two tasks on one street. That of two that only meet is 1."""

_BUSIEST_JUNCTION = 16  # tasks


def kin_of(instance: Instance, order: Ints, touching: bool) -> StructArray:
    """[site, rank]: the tasks on the same street and, if wanted, those that meet it."""
    count, streets = len(order), [instance.tasks[task].street for task in order.tolist()]
    by_street = np.argsort(streets, kind="stable").tolist() if len(instance.shifts) > 1 else []
    pairs = [(a, b) for a, b in pairwise(by_street) if streets[a] == streets[b]]
    ones, others = np.array(pairs, int).reshape(-1, 2).T
    weights = coo_array((np.full(len(ones), SAME_BLOCK), (ones, others)), (count, count))
    weights = (weights + weights.T).tocsr()
    if touching:
        ends = instance.junction[np.r_[instance.starts[order, 0], instance.ends[order, 0]]]
        quiet = np.bincount(ends)[ends] <= _BUSIEST_JUNCTION
        meets = coo_array((quiet.astype(int), (np.tile(np.arange(count), 2), ends)))
        weights = weights.maximum((meets @ meets.T).sign())
    weights.setdiag(0)
    weights.eliminate_zeros()
    sizes = np.diff(weights.indptr)
    kin = np.zeros((count, sizes.max()), KIN)
    filled = np.arange(kin.shape[1]) < sizes[:, None]
    kin["task"][filled], kin["weight"][filled] = weights.indices, weights.data
    return kin


def district_of_each(
    instance: Instance, order: Ints, profile: Floats, work: Floats, shares: Floats
) -> Ints:
    """[site]: a route. Each has about its share of the `work`, and whole streets."""
    streets = [instance.tasks[task].street for task in order.tolist()]
    _, first, block = np.unique(streets, return_index=True, return_inverse=True)
    away = instance.from_origins[:, instance.starts[order[first], 0]][instance.yard]
    weights = np.bincount(block, work).astype(float)
    routes = assign_districts(profile[first], weights, shares, np.minimum(away, UNREACHABLE))[block]
    pinned = instance.pinned[order]
    misplaced = (pinned != ANY_TRUCK) & (pinned != instance.truck[routes])
    routes[misplaced] = [np.argmax(instance.truck == truck) for truck in pinned[misplaced]]
    return routes


def fair_level(total: float, limits: Ints) -> float:
    """The time that each route has if all share `total` as evenly as their limits allow."""
    ranked = np.sort(limits).astype(float)
    below = np.r_[0, np.cumsum(ranked)[:-1]]
    return float(np.max((total - below) / np.arange(len(ranked), 0, -1)))
