"""Distances between many nodes, for kernels, in memory that grows in step with the city.

Places are renumbered so that each run of `CELL` lies close together. A block of exact distances
is stored for each pair of near cells, which in a small network is every pair. Between far cells
the way through their hubs stands in: it is never too short, so a plan that relies on it holds.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import phrase
from kerbwork._search.budget import MEASURING, SolveContext
from kerbwork._search.kernels import inline
from kerbwork._search.shortest_paths.dijkstra import distances_between
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE, ContractionHierarchy
from kerbwork._streets.paths import Graph

CELL_BITS = 5
CELL = 1 << CELL_BITS
NEAR_CELLS = 48

_LANDMARKS = 10
_HUBS_AT_ONCE = 32


class DistanceTable(NamedTuple):
    block: Ints
    """[cell, cell]: where the pair's block starts in `exact`; else ~(distance between hubs)."""
    exact: Ints
    to_hub: Ints
    """[place]"""


class MeasuredDistances(NamedTuple):
    table: DistanceTable
    place: Ints
    """[item]: its number in the table."""
    exact_within: Ints
    """[place]: the table is exact for all that is nearer than this."""
    profile: Floats
    """[item, landmark]: distances to landmarks far apart, as coordinates that need no map."""


DistanceFunction = Callable[[Ints, Ints], Ints]
"""Whole distances from some items to others. For a table, they are the same both ways."""


def graph_distance_function(graph: Graph, nodes: Ints) -> DistanceFunction:
    """For items that stand at `nodes` of a two-way graph with whole costs."""
    hierarchy = ContractionHierarchy.of(graph)
    return lambda sources, targets: distances_between(hierarchy, nodes[sources], nodes[targets])


def group_into_cells(measure: DistanceFunction, count: int) -> tuple[list[Ints], list[int], Floats]:
    """The items in cells, the middle one of each, and their `Measured.profile`."""
    profile = landmark_distances(measure, count)
    cells = _split_into_cells(np.arange(count), profile)
    return cells, [_middle_one(cell, profile) for cell in cells], profile


def for_each_cell(
    measure_cell: Callable[[int, Any], None],
    from_hubs: Callable[[Ints], Any],
    cells: int,
    run: SolveContext,
) -> None:
    """Call `measure_cell` with each cell, and its row of what `from_hubs` finds for several."""

    def measure_group(group: Ints) -> None:
        rows = np.ascontiguousarray(from_hubs(group))
        for cell, row in zip(group.tolist(), rows, strict=True):
            measure_cell(cell, row)

    groups = min(cells, run.threads * math.ceil(cells / (run.threads * _HUBS_AT_ONCE)))
    run.map_in_threads(measure_group, np.array_split(np.arange(cells), groups), MEASURING)


def build_distance_table(
    measure: DistanceFunction, count: int, run: SolveContext, near_cells: int = NEAR_CELLS
) -> MeasuredDistances:
    near_bytes = 16 * count * min(count, near_cells * CELL)
    limits.check_memory(phrase("the kerbs"), near_bytes + 4 * (count / CELL) ** 2)
    cells, middles, profile = group_into_cells(measure, count)
    place = np.argsort(np.concatenate(cells))
    hubs = place[middles]
    ordered = np.concatenate(cells)

    near_count = min(near_cells, len(cells))
    block = np.empty((len(cells), len(cells)), np.int32)
    # The second half is for mirrored blocks. It takes memory only as far as it is filled.
    blocks = np.empty((2 * len(cells) * near_count, CELL, CELL), np.int32)
    clear, to_hub = np.full(len(cells), UNREACHABLE), np.empty(count, np.int32)

    def measure_cell(cell: int, from_hub: Ints) -> None:
        own = cells[cell]
        gaps = np.minimum.reduceat(from_hub, np.arange(len(cells)) * CELL)
        gaps[cell] = -1
        near = np.sort(np.argsort(gaps, kind="stable")[:near_count])
        others = np.concatenate([cells[other] for other in near])
        found = np.full((CELL, near_count * CELL), UNREACHABLE, np.int32)
        found[: len(own), : len(others)] = measure(own, others)
        blocks[cell * near_count :][:near_count] = found.reshape(CELL, -1, CELL).swapaxes(0, 1)
        clear[cell] = np.delete(gaps, near).min(initial=UNREACHABLE)
        block[cell] = ~from_hub[hubs]
        block[cell, near] = (cell * near_count + np.arange(near_count)) * CELL**2
        to_hub[cell * CELL :][:CELL] = from_hub[cell * CELL :][:CELL]

    for_each_cell(measure_cell, lambda some: measure(ordered[hubs[some]], ordered), len(cells), run)
    # Nearness is made mutual, so that every distance is the same both ways.
    one_sided = np.nonzero((block >= 0) & (block.T < 0))
    first, count_mirrored = len(blocks) // 2, len(one_sided[0])
    blocks[first:][:count_mirrored] = blocks[block[one_sided] // CELL**2].swapaxes(1, 2)
    block.T[one_sided] = (first + np.arange(count_mirrored)) * CELL**2
    table = DistanceTable(block, blocks[: first + count_mirrored].ravel(), to_hub)
    return MeasuredDistances(table, place, np.repeat(clear, CELL)[:count] - table.to_hub, profile)


@inline
def distance(table: DistanceTable, origin: int, goal: int) -> int:
    """From one place to another: exact if they are near, and never too short."""
    # Unsigned indices spare Numba its test for negative ones, in the hottest line of a search.
    block = table.block[np.uint32(origin >> CELL_BITS), np.uint32(goal >> CELL_BITS)]
    if block < 0:
        return int(table.to_hub[origin] + ~block + table.to_hub[goal])
    within = ((origin & (CELL - 1)) << CELL_BITS) + (goal & (CELL - 1))
    return int(table.exact[np.uint32(block + within)])


def landmark_distances(measure: DistanceFunction, count: int) -> Floats:
    """A `Measured.profile`."""
    items, landmark, rows = np.arange(count), 0, list[Ints]()
    while len(rows) < _LANDMARKS:
        rows += [*measure(items[[landmark]], items)]
        rows[-1][landmark] = 0  # From the end of a task, its own start may be far.
        landmark = int(np.min(rows, axis=0).argmax())
    return np.array(rows, dtype=float).T


def _split_into_cells(group: Ints, profile: Floats) -> list[Ints]:
    """Halve across the widest spread until cells are small. Only the last cell is not full."""
    if len(group) <= CELL:
        return [group]
    widest = profile[group].std(axis=0).argmax()
    group = group[np.argsort(profile[group, widest], kind="stable")]
    half = CELL * ((len(group) + CELL) // (2 * CELL))
    return _split_into_cells(group[:half], profile) + _split_into_cells(group[half:], profile)


def _middle_one(cell: Ints, profile: Floats) -> int:
    off_centre = np.abs(profile[cell] - np.median(profile[cell], axis=0)).sum(axis=1)
    return int(cell[off_centre.argmin()])


def nearest_items(
    table: DistanceTable, places: Ints, count: int, run: SolveContext
) -> tuple[Ints, Ints]:
    """For every place, the `count` nearest of some items, which stand at `places`.

    Returns [place, rank] arrays of the items' numbers and distances. Only near cells are looked
    at; ranks that they cannot fill hold item 0 at an unreachable distance.
    """
    keys = np.full((len(table.block) * CELL, count), UNREACHABLE << 32, np.int64)

    def rank_cell(cell: int) -> None:
        blocks = table.block[cell]
        items = np.flatnonzero(blocks[places >> CELL_BITS] >= 0)
        columns = blocks[places[items] >> CELL_BITS] + places[items] % CELL
        ticks = table.exact[columns + CELL * np.arange(CELL)[:, None]]  # [place in the cell, item]
        found = ticks.astype(np.int64) << 32 | items  # so that one sort orders both
        if len(items) > count:
            found = np.partition(found, count, axis=1)[:, :count]
        keys[cell * CELL : (cell + 1) * CELL, : found.shape[1]] = np.sort(found, axis=1)

    run.map_in_threads(rank_cell, range(len(table.block)))
    keys = keys[: len(table.to_hub)]
    return (keys & 0xFFFFFFFF).astype(np.int32), (keys >> 32).astype(np.int32)
