"""The ticks between any two sites, each taken either way, in memory in step with the city.

Sites are the tasks, renumbered so that each run of `CELL` lies close together, and then the
terminals: the yards and the gates. Distances are exact as far as a cell's near cells reach, and to
and from terminals. Further off the way through hubs stands in, which is never too short.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.graph.instance import Instance
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import inline
from kerbwork._search.shortest_paths.dijkstra import distances_between
from kerbwork._search.shortest_paths.distances import (
    CELL,
    CELL_BITS,
    for_each_cell,
    group_into_cells,
)
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE, ContractionHierarchy

NEAR_CELLS = 24
_ALL_NEAR_UP_TO = 64  # cells


class SiteDistances(NamedTuple):
    block: Ints
    """[cell, cell]: where the pair's block starts in `exact`; else ~(ticks between hubs)."""
    exact: Ints
    """Blocks of [site, site, way, way], end to end."""
    to_hub: Ints
    """[site, way]"""
    from_hub: Ints

    def between(self, origin: int, goal: int) -> Ints:
        """[way, way]"""
        block = self.block[origin // CELL, goal // CELL]
        if block < 0:
            return self.to_hub[origin, :, None] + ~block + self.from_hub[goal]
        return self.exact[block + 4 * (origin % CELL * CELL + goal % CELL) :][:4].reshape(2, 2)

    def of_visits(self, origins: Ints, goals: Ints) -> Ints:
        """For arrays of 2 × a site + its way."""
        here, there = origins >> 1, goals >> 1
        block = self.block[here >> CELL_BITS, there >> CELL_BITS]
        within = 4 * (here % CELL * CELL + there % CELL) + 2 * (origins & 1) + (goals & 1)
        # Terminals have no hub, and need none.
        by_hubs = self.to_hub.take(origins, mode="clip") + ~block
        by_hubs += self.from_hub.take(goals, mode="clip")
        return np.where(block < 0, by_hubs, self.exact[block.clip(0) + within]).astype(np.int64)


@inline
def distance(distances: SiteDistances, origin: int, goal: int) -> tuple[int, int, int, int]:
    """From way 0 to way 0, from 0 to 1, from 1 to 0 and from 1 to 1."""
    block = distances.block[np.uint32(origin >> CELL_BITS), np.uint32(goal >> CELL_BITS)]
    if block < 0:
        first, second = distances.to_hub[origin, 0] + ~block, distances.to_hub[origin, 1] + ~block
        onto, other = distances.from_hub[goal, 0], distances.from_hub[goal, 1]
        return first + onto, first + other, second + onto, second + other
    at = block + 4 * (((origin & (CELL - 1)) << CELL_BITS) + (goal & (CELL - 1)))
    return (
        distances.exact[np.uint32(at)] + 0,
        distances.exact[np.uint32(at + 1)] + 0,
        distances.exact[np.uint32(at + 2)] + 0,
        distances.exact[np.uint32(at + 3)] + 0,
    )


def measure_distances(
    instance: Instance, run: SolveContext, near_cells: int | None = None
) -> tuple[SiteDistances, Ints, Floats]:
    """The table, the task at each site, and its distances from some landmarks.

    The first terminal is the first yard, and starts a cell.
    """
    onward = ContractionHierarchy.of(instance.graph)
    cells, middles, profile = group_into_cells(
        lambda some, others: distances_between(
            onward, instance.ends[some, 0], instance.starts[others, 0]
        ),
        len(instance.tasks),
    )
    order, count = np.concatenate(cells), len(cells)
    # Filling up the last cell with repeats lets every block have one shape.
    starts, ends = (
        _in_cells(nodes[order]).reshape(count, -1) for nodes in (instance.starts, instance.ends)
    )
    leaving, arriving, between = _terminal_distances(instance, onward, starts, ends)
    near_cells = near_cells or (count if count <= _ALL_NEAR_UP_TO else NEAR_CELLS)
    extra, near_count = len(between) // CELL, min(near_cells, count)
    block = np.zeros((count + extra,) * 2, np.int32)
    exact = np.empty((count * (near_count + 2 * extra) + extra**2, CELL, CELL, 2, 2), np.int32)

    def store(cell: int, others: Ints, ticks: Ints, at: int) -> None:
        shaped = ticks.reshape(CELL, 2, len(others), CELL, 2)
        exact[at : at + len(others)] = shaped.transpose(2, 0, 3, 1, 4)
        block[cell, others] = (at + np.arange(len(others))) * exact[0].size

    hubs, terminals = instance.starts[middles, 0], count + np.arange(extra)
    to_hub, from_hub = np.empty((2, count, 2 * CELL), np.int32)

    def measure_cell(cell: int, away: Ints) -> None:
        block[cell, :count], away = ~away[-count:], away[:-count].reshape(count, -1)
        from_hub[cell] = away[cell]
        nearness = np.where(np.arange(count) == cell, -1, away.min(axis=1))
        near = np.sort(np.argsort(nearness, kind="stable")[:near_count])
        wanted = np.r_[starts[near].ravel(), hubs[cell]]
        # For a few outlying tasks, the search would otherwise cross half the city.
        far = int(np.delete(nearness, near).min(initial=UNREACHABLE))
        found = distances_between(onward, ends[cell], wanted, exact_within=far)
        if found[:, -1].max() > far:  # The cell's own tasks lie further apart than that.
            found = distances_between(onward, ends[cell], wanted)
        to_hub[cell] = found[:, -1]
        ticks = np.minimum(found[:, :-1], found[:, -1:] + away[near].ravel())
        ticks = np.c_[ticks, arriving[cell].repeat(2, axis=1)]
        store(cell, np.r_[near, terminals], ticks, cell * (near_count + extra))

    goals = np.r_[starts.ravel(), hubs]
    for_each_cell(
        measure_cell, lambda some: distances_between(onward, hubs[some], goals), count, run
    )
    for cell in range(extra):
        own = slice(cell * CELL, (cell + 1) * CELL)
        ticks = np.c_[leaving[own], between[own].repeat(2, axis=1)]
        at = count * (near_count + extra) + cell * (count + extra)
        store(count + cell, np.arange(count + extra), ticks.repeat(2, axis=0), at)
    distances = SiteDistances(block, exact.ravel(), to_hub.reshape(-1, 2), from_hub.reshape(-1, 2))
    return distances, order, profile[order]


def _in_cells(rows: Ints) -> Ints:
    """Filled up to whole cells with copies of the last row."""
    size = CELL * math.ceil(len(rows) / CELL)
    return rows[np.minimum(np.arange(size), len(rows) - 1)]


def _terminal_distances(
    instance: Instance, onward: ContractionHierarchy, starts: Ints, ends: Ints
) -> tuple[Ints, Ints, Ints]:
    """[terminal, start], [cell, end, terminal] and [terminal, terminal].

    The way into a gate includes unloading, and so does the way to a yard, by the best gate.
    """
    gates, yards = len(instance.gates) * instance.has_dumps, np.arange(len(instance.origins))
    nodes = np.r_[instance.origins, instance.gates[:gates]]
    into = np.r_[instance.closings, instance.to_gates[:gates]]
    into = _in_cells(np.rint(np.fmin(into, UNREACHABLE)).astype(np.int32)).T
    between = _in_cells(into[nodes])
    between[yards, yards] = np.rint(np.fmin(instance.homecomings, UNREACHABLE))
    return _in_cells(distances_between(onward, nodes, starts.ravel())), into[ends], between


def mean_distance(distances: SiteDistances, near: Ints) -> float:
    """From each task to those in its row of `near`, over all ways."""
    sites = np.arange(len(near))[:, None]
    at = distances.block[sites // CELL, near // CELL] + 4 * (sites % CELL * CELL + near % CELL)
    ticks = distances.exact[at[..., None] + np.arange(4)]
    return float(np.where(ticks < UNREACHABLE, ticks, 0).mean())


def nearest_sites(
    distances: SiteDistances, sites: int, count: int, run: SolveContext, arriving: bool
) -> Ints:
    """[site, rank]: the tasks most quickly reached from each, or that most quickly reach it."""
    blocks = distances.exact.reshape(-1, CELL, CELL, 4)
    cells = math.ceil(sites / CELL)
    found = np.empty((cells * CELL, count), np.int32)
    block_of = distances.block.T if arriving else distances.block

    def rank_cell(cell: int) -> None:
        near = np.flatnonzero(block_of[cell, :cells] >= 0)
        ticks = blocks[block_of[cell, near] // blocks[0].size]  # [cell, from, to, ways]
        quickest = reduce(np.minimum, np.moveaxis(ticks, -1, 0))  # faster than min on a short axis
        # Among tasks that meet this one, the shorter ones come first.
        ticks = 16 * quickest.astype(np.int64) + ticks[..., 0] // 4
        ticks = ticks.transpose((2, 0, 1) if arriving else (1, 0, 2)).reshape(CELL, -1)
        others = (near[:, None] * CELL + np.arange(CELL)).ravel()
        # One number holds both the distance and the site, so one sort orders both.
        keys = (ticks << 24 | others)[:, others < sites]
        keys = np.partition(keys, min(count, keys.shape[1] - 1), axis=1)[:, :count]
        ranks = np.minimum(np.arange(count), keys.shape[1] - 1)
        found[cell * CELL : (cell + 1) * CELL] = np.sort(keys, axis=1)[:, ranks] & (1 << 24) - 1

    run.map_in_threads(rank_cell, range(cells))
    return found[:sites]
