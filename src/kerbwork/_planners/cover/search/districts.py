"""Keep each truck to its own streets, and share the work out evenly."""

from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._planners.cover.graph.instance import ANY_TRUCK, Instance
from kerbwork._search.metaheuristics.regions import assign_districts
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

BLOCK_MATE = np.dtype([("task", np.int32), ("weight", np.int32)])
"""A task that had better share another's route, and the weight that is charged if it does not."""
SAME_STREET_WEIGHT = 16
"""The weight of two tasks on one street. That of two that only meet at a junction is 1."""

_MAX_TASKS_AT_JUNCTION = 16
"""Tasks do not count as meeting at a junction that has more, so that the rows stay short."""


def find_same_block(instance: Instance, task_at_site: Ints, include_adjacent: bool) -> StructArray:
    """Return the tasks on each task's street, as `BLOCK_MATE` records indexed by [site, rank].

    With `include_adjacent`, the tasks that meet it are listed too. Rows are filled up with
    records of weight 0.
    """
    task_count = len(task_at_site)
    streets = [instance.tasks[task].street for task in task_at_site.tolist()]
    pairs = []
    if len(instance.shifts) > 1:
        by_street = np.argsort(streets, kind="stable").tolist()
        pairs = [
            (site, mate) for site, mate in pairwise(by_street) if streets[site] == streets[mate]
        ]
    sites, mates = np.array(pairs, int).reshape(-1, 2).T
    shape = task_count, task_count
    weights = coo_array((np.full(len(sites), SAME_STREET_WEIGHT), (sites, mates)), shape)
    weights = (weights + weights.T).tocsr()
    if include_adjacent:
        end_nodes = np.r_[instance.starts[task_at_site, 0], instance.ends[task_at_site, 0]]
        junctions = instance.junction_of[end_nodes]
        is_counted = np.bincount(junctions)[junctions] <= _MAX_TASKS_AT_JUNCTION
        site_of_end = np.tile(np.arange(task_count), 2)
        incidence = coo_array((is_counted.astype(int), (site_of_end, junctions)))
        weights = weights.maximum((incidence @ incidence.T).sign())
    weights.setdiag(0)
    weights.eliminate_zeros()

    row_lengths = np.diff(weights.indptr)
    same_block = np.zeros((task_count, row_lengths.max()), BLOCK_MATE)
    is_filled = np.arange(same_block.shape[1]) < row_lengths[:, None]
    same_block["task"][is_filled] = weights.indices
    same_block["weight"][is_filled] = weights.data
    return same_block


def divide_into_districts(
    instance: Instance, task_at_site: Ints, positions: Floats, work: Floats, shares: Floats
) -> Ints:
    """Return a route for each site, so that each route has whole streets and about its share.

    `work` is indexed by [site] and `shares` by [route]. A pinned task stays with its truck.
    """
    streets = [instance.tasks[task].street for task in task_at_site.tolist()]
    _, first_sites, block_of = np.unique(streets, return_index=True, return_inverse=True)
    block_nodes = instance.starts[task_at_site[first_sites], 0]
    depot_ticks = instance.ticks_from_origin[:, block_nodes][instance.depot_of]  # [route, block]
    block_work = np.bincount(block_of, work).astype(float)
    route_of_block = assign_districts(
        positions[first_sites], block_work, shares, np.minimum(depot_ticks, UNREACHABLE)
    )
    route_of = route_of_block[block_of]
    pins = instance.pinned_truck[task_at_site]
    is_misplaced = (pins != ANY_TRUCK) & (pins != instance.truck_of[route_of])
    route_of[is_misplaced] = [np.argmax(instance.truck_of == truck) for truck in pins[is_misplaced]]
    return route_of


def even_route_ticks(total_ticks: float, max_ticks: Ints) -> float:
    """Return the longest route's ticks if all share the total as evenly as their limits allow."""
    limits = np.sort(max_ticks).astype(float)
    held_by_shorter = np.r_[0, np.cumsum(limits)[:-1]]
    sharing_counts = np.arange(len(limits), 0, -1)
    return float(np.max((total_ticks - held_by_shorter) / sharing_counts))
