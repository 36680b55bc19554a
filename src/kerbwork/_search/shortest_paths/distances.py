"""Store the distances between many places for kernels, in memory that grows with the city's size.

The places are renumbered so that each run of `CELL` numbers, called a cell, lies close together. A
block of exact distances is stored for each pair of near cells, which in a small network is every
pair. Between far cells, the path through the two cells' central places, their hubs, stands in. That
path is never shorter than the true one, so a plan that relies on it is still valid.

An item is a kerb, meter or task under the caller's own number. Its place is its number here.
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
"""A cell holds so many places."""
NEAR_CELLS = 48
"""By default, each cell has exact distances to so many cells, itself included."""

_LANDMARKS = 10
_HUBS_AT_ONCE = 32


class DistanceTable(NamedTuple):
    """A distance table holds the arrays from which `distance` looks a distance up."""

    block: Ints
    """For near cells, the start of their block in `exact`, indexed by [cell, cell].

    For far cells it is negative: the bitwise complement of the distance between their hubs.
    """
    exact: Ints
    """The blocks of `CELL` × `CELL` exact distances, one after another."""
    to_hub: Ints
    """The distance from each place to its cell's hub."""


class MeasuredDistances(NamedTuple):
    """This is a distance table, with what a caller needs to relate it to its own items."""

    table: DistanceTable
    place: Ints
    """The number that each item has in the table."""
    exact_within: Ints
    """The distance, for each place, below which the table is exact."""
    profile: Floats
    """The distances to some far-flung landmarks, indexed by [item, landmark].

    They serve as coordinates, even for a case that has no map.
    """


DistanceFunction = Callable[[Ints, Ints], Ints]
"""Such a function returns the whole-number distances from some items to others, as a matrix.

To build a `DistanceTable`, the distances must be the same in both directions.
"""


def graph_distance_function(graph: Graph, nodes: Ints) -> DistanceFunction:
    """Return the distance function for items that stand at `nodes` of a two-way graph."""
    hierarchy = ContractionHierarchy.of(graph)
    return lambda sources, targets: distances_between(hierarchy, nodes[sources], nodes[targets])


def group_into_cells(measure: DistanceFunction, count: int) -> tuple[list[Ints], list[int], Floats]:
    """Return the items of each cell, each cell's hub, and the items' distances to landmarks."""
    profile = landmark_distances(measure, count)
    cells = _split_into_cells(np.arange(count), profile)
    return cells, [_central_item(cell, profile) for cell in cells], profile


def for_each_cell(
    measure_cell: Callable[[int, Any], None],
    from_hubs: Callable[[Ints], Any],
    cell_count: int,
    context: SolveContext,
) -> None:
    """Call `measure_cell` with each cell's number and the distances from its hub, on all threads.

    `from_hubs` is given several cells at once, which is quicker, and returns a row for each.
    """

    def measure_group(group: Ints) -> None:
        rows = np.ascontiguousarray(from_hubs(group))
        for cell, row in zip(group.tolist(), rows, strict=True):
            measure_cell(cell, row)

    groups_per_thread = math.ceil(cell_count / (context.threads * _HUBS_AT_ONCE))
    group_count = min(cell_count, context.threads * groups_per_thread)
    groups = np.array_split(np.arange(cell_count), group_count)
    context.map_in_threads(measure_group, groups, MEASURING)


def build_distance_table(
    measure: DistanceFunction, count: int, context: SolveContext, near_cells: int = NEAR_CELLS
) -> MeasuredDistances:
    """Measure the distances among `count` items, or raise InputError if memory is too small."""
    near_bytes = 16 * count * min(count, near_cells * CELL)
    limits.check_memory(phrase("the kerbs"), near_bytes + 4 * (count / CELL) ** 2)
    cells, hub_items, profile = group_into_cells(measure, count)
    item_at_place = np.concatenate(cells)
    place = np.argsort(item_at_place)
    hubs = place[hub_items]

    near_count = min(near_cells, len(cells))
    block = np.empty((len(cells), len(cells)), np.int32)
    # The second half is for mirrored blocks. It takes memory only as far as it is filled.
    blocks = np.empty((2 * len(cells) * near_count, CELL, CELL), np.int32)
    hub_to_far_cells = np.full(len(cells), UNREACHABLE)
    to_hub = np.empty(count, np.int32)

    def from_hubs(some_cells: Ints) -> Ints:
        return measure(item_at_place[hubs[some_cells]], item_at_place)

    def measure_cell(cell: int, from_hub: Ints) -> None:
        to_cells = np.minimum.reduceat(from_hub, np.arange(len(cells)) * CELL)
        to_cells[cell] = -1  # A cell is always near itself.
        near = np.sort(np.argsort(to_cells, kind="stable")[:near_count])
        near_items = np.concatenate([cells[other] for other in near])
        exact = np.full((CELL, near_count * CELL), UNREACHABLE, np.int32)
        exact[: len(cells[cell]), : len(near_items)] = measure(cells[cell], near_items)
        first_block = cell * near_count
        blocks[first_block : first_block + near_count] = exact.reshape(CELL, -1, CELL).swapaxes(
            0, 1
        )
        hub_to_far_cells[cell] = np.delete(to_cells, near).min(initial=UNREACHABLE)
        block[cell] = ~from_hub[hubs]
        block[cell, near] = (first_block + np.arange(near_count)) * CELL**2
        places = slice(cell * CELL, (cell + 1) * CELL)
        to_hub[places] = from_hub[places]

    for_each_cell(measure_cell, from_hubs, len(cells), context)
    # Nearness is made mutual, so that every distance is the same in both directions.
    one_sided = np.nonzero((block >= 0) & (block.T < 0))
    first_mirrored = len(blocks) // 2
    block_count = first_mirrored + len(one_sided[0])
    blocks[first_mirrored:block_count] = blocks[block[one_sided] // CELL**2].swapaxes(1, 2)
    block.T[one_sided] = np.arange(first_mirrored, block_count) * CELL**2
    table = DistanceTable(block, blocks[:block_count].ravel(), to_hub)
    exact_within = np.repeat(hub_to_far_cells, CELL)[:count] - to_hub
    return MeasuredDistances(table, place, exact_within, profile)


@inline
def distance(table: DistanceTable, origin: int, goal: int) -> int:
    """Return the distance between two places, which is exact if they are near and never short."""
    # Unsigned indices spare Numba its test for negative ones, in the hottest line of a search.
    block = table.block[np.uint32(origin >> CELL_BITS), np.uint32(goal >> CELL_BITS)]
    if block < 0:
        return int(table.to_hub[origin] + ~block + table.to_hub[goal])
    offset = ((origin & (CELL - 1)) << CELL_BITS) + (goal & (CELL - 1))
    return int(table.exact[np.uint32(block + offset)])


def landmark_distances(measure: DistanceFunction, count: int) -> Floats:
    """Return each item's distance from some landmarks, indexed by [item, landmark].

    Each landmark is the item that lies furthest from all the landmarks before it.
    """
    items = np.arange(count)
    landmark = 0
    rows: list[Ints] = []
    while len(rows) < _LANDMARKS:
        (row,) = measure(items[[landmark]], items)
        row[landmark] = 0  # A task's own start may be far from its end.
        rows.append(row)
        landmark = int(np.min(rows, axis=0).argmax())
    return np.array(rows, dtype=float).T


def nearest_items(
    table: DistanceTable, places: Ints, count: int, context: SolveContext
) -> tuple[Ints, Ints]:
    """Find, for every place, the `count` nearest of some items that stand at `places`.

    Return the items' numbers and their distances, both indexed by [place, rank]. Only near cells
    are searched. A rank that they cannot fill holds item 0 at the distance `UNREACHABLE`.
    """
    # A key has a distance in its high 32 bits and an item in its low, so one sort orders both.
    keys = np.full((len(table.block) * CELL, count), UNREACHABLE << 32, np.int64)

    def rank_cell(cell: int) -> None:
        blocks = table.block[cell]
        items = np.flatnonzero(blocks[places >> CELL_BITS] >= 0)
        columns = blocks[places[items] >> CELL_BITS] + places[items] % CELL
        distances = table.exact[columns + CELL * np.arange(CELL)[:, None]]
        cell_keys = distances.astype(np.int64) << 32 | items
        if len(items) > count:
            cell_keys = np.partition(cell_keys, count, axis=1)[:, :count]
        keys[cell * CELL : (cell + 1) * CELL, : cell_keys.shape[1]] = np.sort(cell_keys, axis=1)

    context.map_in_threads(rank_cell, range(len(table.block)))
    keys = keys[: len(table.to_hub)]
    return (keys & 0xFFFFFFFF).astype(np.int32), (keys >> 32).astype(np.int32)


def _split_into_cells(items: Ints, profile: Floats) -> list[Ints]:
    """Halve items across their widest spread until each part is a cell. All but the last fill."""
    if len(items) <= CELL:
        return [items]
    widest = profile[items].std(axis=0).argmax()
    items = items[np.argsort(profile[items, widest], kind="stable")]
    half = CELL * ((len(items) + CELL) // (2 * CELL))
    return _split_into_cells(items[:half], profile) + _split_into_cells(items[half:], profile)


def _central_item(cell: Ints, profile: Floats) -> int:
    off_centre = np.abs(profile[cell] - np.median(profile[cell], axis=0)).sum(axis=1)
    return int(cell[off_centre.argmin()])
