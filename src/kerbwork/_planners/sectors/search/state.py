"""The sectors that a search works on, and how a move changes them."""

from mmap import mmap
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints, StructArray
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.search.data import SearchData
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.shortest_paths.distances import distance

MOST_MOVING = 24

# `as_centre` is what the kerb's sector would cost with this kerb as its centre.
MEMBER = np.dtype([("as_centre", "f8"), ("sector", "i4"), ("slot", "i4")])
# `over` and `under` price each unit of load beyond the limits. They rise while it is there.
SECTOR = np.dtype(
    [
        ("cost", "f8"),
        ("over", "f8"),
        ("under", "f8"),
        ("load", "i8"),
        ("size", "i4"),
        ("centre", "i4"),
        ("active", "i8"),  # whether it is in the region that the search is working on
    ]
)
TOTALS = np.dtype([("violation", "i8"), ("moved", "i8"), ("cost", "f8")])
JUNCTION = np.dtype([("stamp", "i8"), ("parent", "i8")])


class State(NamedTuple):
    members: StructArray
    sectors: StructArray
    kerbs_of: Ints
    """[sector, slot]: its kerbs."""
    totals: StructArray
    """One element."""
    moving: Ints
    """[0 | 1, slot]: the kerbs that a move takes out of the first and of the second sector."""
    junctions: StructArray
    """A union-find forest. Its last element holds the stamp that marks the entries in use."""


class Region(NamedTuple):
    """Some sectors, and all their kerbs."""

    sectors: Ints
    kerbs: Ints

    @classmethod
    def of(cls, sectors: Ints, kerbs: Ints) -> "Region":
        return cls(sectors.astype(np.int32), kerbs.astype(np.int32))


def new_state(division: Division) -> State:
    junctions = 0 if division.junctions is None else division.junctions.max() + 1
    return State(
        members=np.zeros(division.size, MEMBER),
        sectors=np.zeros(division.count, SECTOR),
        # Only the start of each row is ever touched, so only that takes memory.
        kerbs_of=np.frombuffer(mmap(-1, 4 * division.count * division.size), np.int32).reshape(
            division.count, -1
        ),
        totals=np.zeros(1, TOTALS),
        moving=np.zeros((2, MOST_MOVING), np.int32),
        junctions=np.zeros(junctions + 1, JUNCTION),
    )


def empty(data: SearchData, state: State) -> None:
    """Take every kerb out of its sector."""
    state.sectors[:], state.members["sector"] = 0, -2
    unfilled = len(state.sectors) * data.least * (data.typical_load + data.least)
    state.totals[0] = unfilled, len(state.members), 0


@inline
def violation(data: SearchData, load: int) -> int:
    """How badly a load misses the limits. It grows faster than the miss, so that misses spread."""
    miss = max(0, load - data.most, data.least - load)
    return miss * (data.typical_load + miss)


@inline
def insert(data: SearchData, state: State, kerb: int, number: int) -> None:
    sector, member, weight = state.sectors[number], state.members[kerb], data.kerbs[kerb].weight
    member.as_centre = 0.0
    for slot in range(sector.size):
        other = state.kerbs_of[number, slot]
        apart = distance(data.distances, kerb, other)
        state.members[other].as_centre += weight * apart
        member.as_centre += data.kerbs[other].weight * apart
    member.sector, member.slot = number, sector.size
    state.kerbs_of[number, sector.size] = kerb
    sector.size += 1
    sector.load += data.kerbs[kerb].load


@inline
def remove(data: SearchData, state: State, kerb: int, number: int) -> None:
    sector, slot, weight = state.sectors[number], state.members[kerb].slot, data.kerbs[kerb].weight
    sector.size -= 1
    sector.load -= data.kerbs[kerb].load
    last = state.kerbs_of[number, sector.size]
    state.kerbs_of[number, slot], state.members[last].slot = last, slot
    for slot in range(sector.size):
        other = state.kerbs_of[number, slot]
        state.members[other].as_centre -= weight * distance(data.distances, kerb, other)


@inline
def recentre(state: State, number: int) -> None:
    sector, cost = state.sectors[number], np.inf
    for slot in range(sector.size):
        kerb = state.kerbs_of[number, slot]
        if state.members[kerb].as_centre < cost:
            cost, sector.centre = state.members[kerb].as_centre, kerb
    state.totals[0].cost += cost - sector.cost
    sector.cost = cost


@kernel
def rearrange(data: SearchData, state: State, region: Region, sector_of: Ints) -> None:
    """Deal the region's kerbs out to its sectors as `sector_of` says."""
    totals = state.totals[0]
    for number in region.sectors:
        sector = state.sectors[number]
        totals.violation -= violation(data, sector.load)
        sector.size = sector.load = 0
    for kerb in region.kerbs:
        home = data.kerbs[kerb].home
        totals.moved += (state.members[kerb].sector == home) - (sector_of[kerb] == home)
        insert(data, state, kerb, sector_of[kerb])
    for number in region.sectors:
        recentre(state, number)
        totals.violation += violation(data, state.sectors[number].load)


@inline
def root(junctions: StructArray, junction: int) -> int:
    if junctions[junction].stamp != junctions[-1].stamp:
        return junction
    while junctions[junction].parent != junction:
        above = junctions[junctions[junction].parent].parent
        junctions[junction].parent = junction = above
    return junction


@subroutine
def count_pieces(data: SearchData, state: State, number: int, side: int, arriving: int) -> int:
    """Among the kerbs marked as the sector's, and the first `arriving` of `moving[side]`."""
    junctions, size = state.junctions, state.sectors[number].size
    junctions[-1].stamp += 1
    count = 0
    for slot in range(size + arriving):
        kerb = state.kerbs_of[number, slot] if slot < size else state.moving[side, slot - size]
        if state.members[kerb].sector != number:
            continue
        tail, head = root(junctions, data.kerbs[kerb].tail), root(junctions, data.kerbs[kerb].head)
        for end in (tail, head):
            if junctions[end].stamp != junctions[-1].stamp:
                junctions[end].stamp, junctions[end].parent = junctions[-1].stamp, end
                count += 1
        if tail != head:
            junctions[head].parent = tail
            count -= 1
    return count
