"""Hold the sectors that a search works on, and keep their costs and loads up to date."""

from mmap import mmap
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.search.data import SearchData
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.shortest_paths.distances import distance

MAX_MOVING_KERBS = 24
"""The most kerbs that one move can take out of a sector."""
_UNASSIGNED = -2
"""The sector of a kerb that is in none. It differs from -1, which means no home sector."""

ASSIGNMENT = np.dtype(
    [
        ("cost_as_centre", "f8"),  # What the kerb's sector would cost with it as the centre.
        ("sector", "i4"),
        ("slot", "i4"),  # Its position in that sector's row of `kerbs_of`.
    ]
)
SECTOR = np.dtype(
    [
        ("cost", "f8"),  # The weighted distance of its kerbs to its centre.
        # The penalty for each unit of load beyond a limit. It rises while that limit is broken.
        ("overload_penalty", "f8"),
        ("underload_penalty", "f8"),
        ("load", "i8"),
        ("size", "i4"),  # The number of its kerbs.
        ("centre", "i4"),
        ("is_active", "i8"),  # 1 if it is in the region that is being annealed.
    ]
)
TOTALS = np.dtype(
    [
        ("violation", "i8"),  # The sum of the sectors' `load_violation`.
        ("moved_count", "i8"),  # The number of kerbs that are not in their home sectors.
        ("cost", "f8"),  # The sum of the sectors' costs.
    ]
)
JUNCTION = np.dtype(
    [
        ("stamp", "i8"),  # The call of `count_pieces` that last used this entry.
        ("parent", "i8"),
    ]
)


class State(NamedTuple):
    """A `State` is the plan that one chain is changing, with the scratch space of its moves."""

    assignments: StructArray
    """An `ASSIGNMENT` record for each kerb."""
    sectors: StructArray
    """A `SECTOR` record for each sector."""
    kerbs_of: Ints
    """The kerbs of each sector, indexed by [sector, slot]."""
    totals: StructArray
    """A single `TOTALS` record."""
    moving: Ints
    """The kerbs of a move, indexed by [side, slot]. Side 0 leaves its origin, and 1 its target."""
    junctions: StructArray
    """A union-find forest of `JUNCTION` records. An extra last one holds the current stamp."""


class Region(NamedTuple):
    """A `Region` is a set of sectors, with all the kerbs in them."""

    sectors: Ints
    kerbs: Ints

    @classmethod
    def from_indices(cls, sectors: Ints, kerbs: Ints) -> "Region":
        """Return a region whose arrays have the type that the kernels are compiled for."""
        return cls(sectors.astype(np.int32), kerbs.astype(np.int32))


class Score(NamedTuple):
    """A `Score` ranks plans: the least violation wins, then the fewest moved, then the cheapest."""

    violation: int
    moved_count: int
    cost: float


WORST_SCORE = Score(2**62, 0, 0.0)
"""A score that any real plan beats."""


class Solution(NamedTuple):
    """A `Solution` is a record of a plan that the search has found."""

    centres: Ints
    """The centre of each sector."""
    costs: Floats
    """The cost of each sector."""
    sector_of: Ints
    """The sector of each kerb."""
    totals: StructArray
    """A single `TOTALS` record."""

    def score(self) -> Score:
        """Return the plan's score, in which lower is better."""
        return Score(*self.totals[0].item())

    def copy(self) -> "Solution":
        """Return a copy that shares no array with this one."""
        return Solution(*(array.copy() for array in self))


def blank_solution(instance: PMedianInstance) -> Solution:
    """Return a solution that holds no plan yet, and has the worst score."""
    return Solution(
        centres=np.zeros(instance.sector_count, np.int32),
        costs=np.zeros(instance.sector_count),
        sector_of=np.zeros(instance.kerb_count, np.int32),
        totals=np.array([WORST_SCORE], TOTALS),
    )


def new_state(instance: PMedianInstance) -> State:
    """Allocate a state. It holds a plan only after `clear_sectors` and `assign_region`."""
    junction_count = 0 if instance.junctions is None else instance.junctions.max() + 1
    # Mapped memory is taken only where it is touched, which is at the start of each row.
    memory = mmap(-1, 4 * instance.sector_count * instance.kerb_count)
    return State(
        assignments=np.zeros(instance.kerb_count, ASSIGNMENT),
        sectors=np.zeros(instance.sector_count, SECTOR),
        kerbs_of=np.frombuffer(memory, np.int32).reshape(instance.sector_count, -1),
        totals=np.zeros(1, TOTALS),
        moving=np.zeros((2, MAX_MOVING_KERBS), np.int32),
        junctions=np.zeros(junction_count + 1, JUNCTION),
    )


def clear_sectors(data: SearchData, state: State) -> None:
    """Take every kerb out of its sector."""
    state.sectors[:] = 0
    state.assignments["sector"] = _UNASSIGNED
    # This is the `load_violation` of a load of 0, for each sector.
    violation = len(state.sectors) * data.min_load * (data.typical_load + data.min_load)
    state.totals[0] = Score(violation, moved_count=len(state.assignments), cost=0)


@inline
def load_violation(data: SearchData, load: int) -> int:
    """Return how badly a sector's load breaks the limits, or 0 if it does not.

    The measure is quadratic, so that several small misses are preferred to one large one.
    """
    miss = max(0, load - data.max_load, data.min_load - load)
    return miss * (data.typical_load + miss)


@inline
def insert_kerb(data: SearchData, state: State, kerb: int, sector_index: int) -> None:
    """Add a kerb to a sector. The sector's centre and cost are stale until `recentre`."""
    sector = state.sectors[sector_index]
    assignment = state.assignments[kerb]
    weight = data.kerbs[kerb].weight
    assignment.cost_as_centre = 0.0
    for slot in range(sector.size):
        other = state.kerbs_of[sector_index, slot]
        separation = distance(data.distances, kerb, other)
        state.assignments[other].cost_as_centre += weight * separation
        assignment.cost_as_centre += data.kerbs[other].weight * separation
    assignment.sector = sector_index
    assignment.slot = sector.size
    state.kerbs_of[sector_index, sector.size] = kerb
    sector.size += 1
    sector.load += data.kerbs[kerb].load


@inline
def remove_kerb(data: SearchData, state: State, kerb: int, sector_index: int) -> None:
    """Take a kerb out of a sector. The sector's centre and cost are stale until `recentre`."""
    sector = state.sectors[sector_index]
    freed_slot = state.assignments[kerb].slot
    weight = data.kerbs[kerb].weight
    sector.size -= 1
    sector.load -= data.kerbs[kerb].load
    last_kerb = state.kerbs_of[sector_index, sector.size]
    state.kerbs_of[sector_index, freed_slot] = last_kerb
    state.assignments[last_kerb].slot = freed_slot
    for slot in range(sector.size):
        other = state.kerbs_of[sector_index, slot]
        state.assignments[other].cost_as_centre -= weight * distance(data.distances, kerb, other)


@inline
def recentre(state: State, sector_index: int) -> None:
    """Give a sector its cheapest centre, and update its cost and the total."""
    sector = state.sectors[sector_index]
    cost = np.inf
    for slot in range(sector.size):
        kerb = state.kerbs_of[sector_index, slot]
        if state.assignments[kerb].cost_as_centre < cost:
            cost = state.assignments[kerb].cost_as_centre
            sector.centre = kerb
    state.totals[0].cost += cost - sector.cost
    sector.cost = cost


@kernel
def assign_region(data: SearchData, state: State, region: Region, sector_of: Ints) -> None:
    """Rebuild the region's sectors, with each of its kerbs in the sector that `sector_of` gives."""
    totals = state.totals[0]
    for sector_index in region.sectors:
        sector = state.sectors[sector_index]
        totals.violation -= load_violation(data, sector.load)
        sector.size = 0
        sector.load = 0
    for kerb in region.kerbs:
        home = data.kerbs[kerb].home_sector
        totals.moved_count += (state.assignments[kerb].sector == home) - (sector_of[kerb] == home)
        insert_kerb(data, state, kerb, sector_of[kerb])
    for sector_index in region.sectors:
        recentre(state, sector_index)
        totals.violation += load_violation(data, state.sectors[sector_index].load)


@inline
def find_root(junctions: StructArray, junction: int) -> int:
    """Return the junction that stands for this one's piece, in the latest `count_pieces`."""
    if junctions[junction].stamp != junctions[-1].stamp:
        return junction
    while junctions[junction].parent != junction:
        grandparent = junctions[junctions[junction].parent].parent
        junctions[junction].parent = grandparent
        junction = grandparent
    return junction


@subroutine
def count_pieces(
    data: SearchData, state: State, sector_index: int, arriving_side: int, arriving_count: int
) -> int:
    """Return the number of connected pieces that a sector would have after a move.

    The first `arriving_count` kerbs of `state.moving[arriving_side]` are counted with the sector's.
    Any kerb whose assignment is marked with another sector is left out.
    """
    junctions = state.junctions
    size = state.sectors[sector_index].size
    junctions[-1].stamp += 1  # A new stamp empties the forest.
    piece_count = 0
    for slot in range(size + arriving_count):
        if slot < size:
            kerb = state.kerbs_of[sector_index, slot]
        else:
            kerb = state.moving[arriving_side, slot - size]
        if state.assignments[kerb].sector != sector_index:
            continue
        tail = find_root(junctions, data.kerbs[kerb].tail)
        head = find_root(junctions, data.kerbs[kerb].head)
        for end in (tail, head):
            if junctions[end].stamp != junctions[-1].stamp:
                junctions[end].stamp = junctions[-1].stamp
                junctions[end].parent = end
                piece_count += 1
        if tail != head:
            junctions[head].parent = tail
            piece_count -= 1
    return piece_count
