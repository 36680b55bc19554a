"""Tabulate the ticks between any two sites, in memory that grows in step with the city.

The sites are first the tasks, renumbered so that each cell of `CELL` tasks lies close together, and
then the terminals: the depots and the gates. Distances are exact between near cells, and to and
from terminals. Between other cells, the drive through the two cells' hubs stands in. That is never
too short.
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

_NEAR_CELLS = 24
"""How many cells each cell has exact distances to, itself included."""
_MAX_CELLS_ALL_EXACT = 64
"""With no more cells than this, all distances are exact."""
_WAY_PAIRS = 4
"""The entries for each pair of sites: one for each way of the origin and each way of the goal."""
_SITE_BITS = 24
"""The low bits of a sort key, which hold a site."""


class SiteDistances(NamedTuple):
    """A `SiteDistances` holds the ticks from the end of each site to the start of each other."""

    blocks: Ints
    """An offset in `exact`, or else ~(ticks between hubs), by [origin's cell, goal's cell]."""
    exact: Ints
    """Blocks laid end to end, each indexed by [origin, goal, origin's way, goal's way]."""
    to_hub: Ints
    """The ticks from a task to its cell's hub, indexed by [site, way]."""
    from_hub: Ints
    """The ticks from its cell's hub to a task, indexed by [site, way]."""

    def between(self, origin: int, goal: int) -> Ints:
        """Return the ticks between two sites, indexed by [origin's way, goal's way]."""
        block = self.blocks[origin // CELL, goal // CELL]
        if block < 0:
            return self.to_hub[origin, :, None] + ~block + self.from_hub[goal]
        offset = block + _WAY_PAIRS * (origin % CELL * CELL + goal % CELL)
        return self.exact[offset : offset + _WAY_PAIRS].reshape(2, 2)

    def between_visits(self, origins: Ints, goals: Ints) -> Ints:
        """Return the ticks between two arrays of visits. A visit is 2 × a site + its way."""
        origin_sites = origins >> 1
        goal_sites = goals >> 1
        block = self.blocks[origin_sites >> CELL_BITS, goal_sites >> CELL_BITS]
        pair = origin_sites % CELL * CELL + goal_sites % CELL
        offset = block.clip(0) + _WAY_PAIRS * pair + 2 * (origins & 1) + (goals & 1)
        # Terminals have no hub, and need none.
        through_hubs = self.to_hub.take(origins, mode="clip") + ~block
        through_hubs += self.from_hub.take(goals, mode="clip")
        return np.where(block < 0, through_hubs, self.exact[offset]).astype(np.int64)


@inline
def distance(distances: SiteDistances, origin: int, goal: int) -> tuple[int, int, int, int]:
    """Return the ticks between two sites: from way 0 to 0, 0 to 1, 1 to 0, and 1 to 1."""
    block = distances.blocks[np.uint32(origin >> CELL_BITS), np.uint32(goal >> CELL_BITS)]
    if block < 0:
        from_0 = distances.to_hub[origin, 0] + ~block
        from_1 = distances.to_hub[origin, 1] + ~block
        to_0 = distances.from_hub[goal, 0]
        to_1 = distances.from_hub[goal, 1]
        return from_0 + to_0, from_0 + to_1, from_1 + to_0, from_1 + to_1
    offset = block + _WAY_PAIRS * (((origin & (CELL - 1)) << CELL_BITS) + (goal & (CELL - 1)))
    # Adding 0 widens an int32, so that both returns have one type.
    return (
        distances.exact[np.uint32(offset)] + 0,
        distances.exact[np.uint32(offset + 1)] + 0,
        distances.exact[np.uint32(offset + 2)] + 0,
        distances.exact[np.uint32(offset + 3)] + 0,
    )


def measure_distances(
    instance: Instance, context: SolveContext, near_cells: int | None = None
) -> tuple[SiteDistances, Ints, Floats]:
    """Return the table, the instance's task at each site, and each site's position.

    A position is the site's distances from some landmarks. The first terminal is the first depot,
    and starts a new cell. `near_cells` overrides how many cells each one has exact distances to.
    """
    hierarchy = ContractionHierarchy.of(instance.graph)

    def between_tasks(origins: Ints, goals: Ints) -> Ints:
        return distances_between(hierarchy, instance.ends[origins, 0], instance.starts[goals, 0])

    cells, central_tasks, positions = group_into_cells(between_tasks, len(instance.tasks))
    task_at_site = np.concatenate(cells)
    cell_count = len(cells)
    near_cells = near_cells or (cell_count if cell_count <= _MAX_CELLS_ALL_EXACT else _NEAR_CELLS)
    hubs = instance.starts[central_tasks, 0]
    builder = _TableBuilder(instance, hierarchy, task_at_site, hubs, min(near_cells, cell_count))
    return builder.build(context), task_at_site, positions[task_at_site]


class _TableBuilder:
    """Fill in a `SiteDistances`, one row of blocks for each cell."""

    def __init__(
        self,
        instance: Instance,
        hierarchy: ContractionHierarchy,
        task_at_site: Ints,
        hubs: Ints,
        near_count: int,
    ) -> None:
        cell_count = len(hubs)
        self._hierarchy = hierarchy
        self._hubs = hubs
        self._cell_count = cell_count
        self._near_count = near_count
        # These nodes are indexed by [cell, 2 × the site's place in the cell + way].
        self._starts = _pad_to_cells(instance.starts[task_at_site]).reshape(cell_count, -1)
        self._ends = _pad_to_cells(instance.ends[task_at_site]).reshape(cell_count, -1)
        self._terminals = _measure_terminals(instance, hierarchy, self._starts, self._ends)

        terminal_cells = len(self._terminals.to_terminals) // CELL
        all_cells = cell_count + terminal_cells
        self._terminal_cells = np.arange(cell_count, all_cells)
        self._blocks_per_task_cell = near_count + terminal_cells
        block_count = cell_count * self._blocks_per_task_cell + terminal_cells * all_cells
        self._blocks = np.zeros((all_cells, all_cells), np.int32)
        self._exact = np.empty((block_count, CELL, CELL, 2, 2), np.int32)
        self._to_hub, self._from_hub = np.empty((2, cell_count, 2 * CELL), np.int32)

    def build(self, context: SolveContext) -> SiteDistances:
        """Measure every cell, and return the table."""
        goals = np.r_[self._starts.ravel(), self._hubs]

        def from_hubs(cells: Ints) -> Ints:
            return distances_between(self._hierarchy, self._hubs[cells], goals)

        for_each_cell(self._measure_task_cell, from_hubs, self._cell_count, context)
        self._store_terminal_cells()
        return SiteDistances(
            blocks=self._blocks,
            exact=self._exact.ravel(),
            to_hub=self._to_hub.reshape(-1, 2),
            from_hub=self._from_hub.reshape(-1, 2),
        )

    def _measure_task_cell(self, cell: int, from_hub: Ints) -> None:
        """Fill in a cell's row, given the ticks from its hub to all starts and then to all hubs."""
        cell_count = self._cell_count
        self._blocks[cell, :cell_count] = ~from_hub[-cell_count:]
        hub_to_starts = from_hub[:-cell_count].reshape(cell_count, -1)
        self._from_hub[cell] = hub_to_starts[cell]
        hub_to_cells = np.where(np.arange(cell_count) == cell, -1, hub_to_starts.min(axis=1))
        near_cells = np.sort(np.argsort(hub_to_cells, kind="stable")[: self._near_count])

        ends = self._ends[cell]
        goals = np.r_[self._starts[near_cells].ravel(), self._hubs[cell]]
        # Without a radius, the search would cross half the city for a few outlying tasks.
        radius = int(np.delete(hub_to_cells, near_cells).min(initial=UNREACHABLE))
        to_goals = distances_between(self._hierarchy, ends, goals, exact_within=radius)
        if to_goals[:, -1].max() > radius:  # The cell's own tasks lie further apart than that.
            to_goals = distances_between(self._hierarchy, ends, goals)
        to_hub = to_goals[:, -1]
        self._to_hub[cell] = to_hub
        through_hub = to_hub[:, None] + hub_to_starts[near_cells].ravel()
        to_tasks = np.minimum(to_goals[:, :-1], through_hub)
        to_terminals = self._terminals.from_tasks[cell].repeat(2, axis=1)
        goal_cells = np.r_[near_cells, self._terminal_cells]
        first_block = cell * self._blocks_per_task_cell
        self._store(cell, goal_cells, np.c_[to_tasks, to_terminals], first_block)

    def _store_terminal_cells(self) -> None:
        """Fill in the terminals' rows. A terminal has one way, which is given twice."""
        all_cells = np.arange(len(self._blocks))
        first_block = self._cell_count * self._blocks_per_task_cell
        for index, cell in enumerate(self._terminal_cells.tolist()):
            rows = slice(index * CELL, (index + 1) * CELL)
            to_terminals = self._terminals.to_terminals[rows].repeat(2, axis=1)
            ticks = np.c_[self._terminals.to_tasks[rows], to_terminals]
            self._store(cell, all_cells, ticks.repeat(2, axis=0), first_block)
            first_block += len(all_cells)

    def _store(self, cell: int, goal_cells: Ints, ticks: Ints, first_block: int) -> None:
        """Store a matrix of ticks, from a cell's visits to those of some cells, as blocks."""
        count = len(goal_cells)
        by_site_and_way = ticks.reshape(CELL, 2, count, CELL, 2)
        self._exact[first_block : first_block + count] = by_site_and_way.transpose(2, 0, 3, 1, 4)
        self._blocks[cell, goal_cells] = (first_block + np.arange(count)) * self._exact[0].size


def _pad_to_cells(rows: Ints) -> Ints:
    """Repeat the last row to fill whole cells, so that every block has the same shape."""
    size = CELL * math.ceil(len(rows) / CELL)
    return rows[np.minimum(np.arange(size), len(rows) - 1)]


class _TerminalTicks(NamedTuple):
    """A `_TerminalTicks` holds the ticks to and from the terminals, padded to whole cells.

    The drive into a gate includes unloading. So does the drive to a depot, by the best gate.
    """

    to_tasks: Ints
    """The ticks from terminals to tasks, indexed by [terminal, 2 × site + way]."""
    from_tasks: Ints
    """The ticks from tasks to terminals, by [cell, 2 × place in the cell + way, terminal]."""
    to_terminals: Ints
    """The ticks between terminals, indexed by [origin, goal]."""


def _measure_terminals(
    instance: Instance, hierarchy: ContractionHierarchy, starts: Ints, ends: Ints
) -> _TerminalTicks:
    """Measure the terminals against one another, and against the tasks' `starts` and `ends`."""
    gate_count = len(instance.gates) if instance.has_dumps else 0
    depots = np.arange(len(instance.origins))
    nodes = np.r_[instance.origins, instance.gates[:gate_count]]
    inbound = np.r_[instance.ticks_to_finish, instance.ticks_to_unload[:gate_count]]
    from_nodes = _pad_to_cells(np.rint(np.fmin(inbound, UNREACHABLE)).astype(np.int32)).T
    to_terminals = _pad_to_cells(from_nodes[nodes])
    to_terminals[depots, depots] = np.rint(np.fmin(instance.empty_route_ticks, UNREACHABLE))
    to_tasks = _pad_to_cells(distances_between(hierarchy, nodes, starts.ravel()))
    return _TerminalTicks(to_tasks, from_nodes[ends], to_terminals)


def mean_distance(distances: SiteDistances, neighbours: Ints) -> float:
    """Return the mean ticks from each task to those in its row of `neighbours`, over all ways."""
    sites = np.arange(len(neighbours))[:, None]
    blocks = distances.blocks[sites // CELL, neighbours // CELL]
    offsets = blocks + _WAY_PAIRS * (sites % CELL * CELL + neighbours % CELL)
    ticks = distances.exact[offsets[..., None] + np.arange(_WAY_PAIRS)]
    return float(np.where(ticks < UNREACHABLE, ticks, 0).mean())


def nearest_tasks(
    distances: SiteDistances, task_count: int, count: int, context: SolveContext, is_inbound: bool
) -> Ints:
    """Return the `count` tasks most quickly reached from each task, indexed by [site, rank].

    With `is_inbound`, return those from which it is most quickly reached.
    """
    exact_blocks = distances.exact.reshape(-1, CELL, CELL, _WAY_PAIRS)
    cell_count = math.ceil(task_count / CELL)
    neighbours = np.empty((cell_count * CELL, count), np.int32)
    offsets = distances.blocks.T if is_inbound else distances.blocks

    def rank_cell(cell: int) -> None:
        near_cells = np.flatnonzero(offsets[cell, :cell_count] >= 0)
        # This is indexed by [near cell, origin, goal, pair of ways].
        ticks = exact_blocks[offsets[cell, near_cells] // exact_blocks[0].size]
        quickest = reduce(np.minimum, np.moveaxis(ticks, -1, 0))  # faster than min on a short axis
        # A little of the distance between the ways 0 is added, so that among tasks that meet this
        # one, the shorter ones come first.
        scores = 16 * quickest.astype(np.int64) + ticks[..., 0] // 4
        scores = scores.transpose((2, 0, 1) if is_inbound else (1, 0, 2)).reshape(CELL, -1)
        candidates = (near_cells[:, None] * CELL + np.arange(CELL)).ravel()
        # One number holds both the score and the site, so one sort orders both.
        keys = (scores << _SITE_BITS | candidates)[:, candidates < task_count]
        keys = np.partition(keys, min(count, keys.shape[1] - 1), axis=1)[:, :count]
        ranks = np.minimum(np.arange(count), keys.shape[1] - 1)
        sorted_keys = np.sort(keys, axis=1)[:, ranks]
        neighbours[cell * CELL : (cell + 1) * CELL] = sorted_keys & ((1 << _SITE_BITS) - 1)

    context.map_in_threads(rank_cell, range(cell_count))
    return neighbours[:task_count]
