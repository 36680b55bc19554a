"""Hold driving times for the kernels, in memory that grows in step with the size of the city.

Each approach has a row of slots. A slot holds the times to and from one other approach: an end of
a route, a meter that is worth a long drive, or a near meter. Approaches are grouped into cells, and
those of one cell have the same meters in their slots. The search makes no drive that is in no row.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.travel_times import TravelTimes
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import inline
from kerbwork._search.shortest_paths.dijkstra import BATCH
from kerbwork._search.shortest_paths.distances import for_each_cell, group_into_cells

NO_WAY_MIN = 1e9
"""The time of a drive that cannot be made. It is finite, so that it can be subtracted."""
MAX_METERS_FOR_FULL_TABLE = 1000
"""Up to this many collectable approaches, each has a slot in every row."""
_METERS_PER_ROW = 400
"""The number of slots for meters in a larger city. More would cost time, and gain no cash."""
_RICH_METER_DIVISOR = 3
"""In a larger city, one in so many of those slots goes to the city's richest meters."""
_MAX_NEIGHBOURS = 100
"""The length of each neighbour list."""

_NO_SLOT = 0
"""The slot of every approach that a row lacks. It holds `NO_WAY_MIN`."""
_FIRST_END_SLOT = 1
"""The first of the slots for the ends of routes. The slots for meters follow those."""

SLOT = np.dtype(
    [
        ("outbound_min", "f8"),  # the drive from the row's approach to the slot's
        ("inbound_min", "f8"),  # the drive from the slot's approach to the row's
    ]
)


class NearTimes(NamedTuple):
    """`NearTimes` is a sparse table of driving times. Read it with `drive_min`."""

    cell: Ints
    """The cell that each approach is in."""
    slot: Ints
    """The slot that holds an approach in the rows of a cell, indexed by [cell, approach]."""
    minutes: StructArray
    """The `SLOT` records, indexed by [approach, slot]."""


@inline
def drive_min(times: NearTimes, origin: int, goal: int) -> float:
    """Return the time of a drive before any hourly factor, or `NO_WAY_MIN` if it is in no row."""
    slot = times.slot[times.cell[origin], goal]
    if slot != _NO_SLOT:
        return float(times.minutes[origin, slot].outbound_min)
    return float(times.minutes[goal, times.slot[times.cell[goal], origin]].inbound_min)


def measure_near_times(
    travel: TravelTimes, route_ends: Ints, collectable: Ints, prizes: Floats, context: SolveContext
) -> tuple[NearTimes, Ints]:
    """Return the table of times, and the neighbour lists, indexed by [approach, rank].

    `prizes` gives the worth of each of the `collectable` approaches. The neighbours of an approach
    are the collectable ones that are nearest to it, in either direction.
    """

    def capped_times(origins: Ints, goals: Ints) -> Floats:
        return np.minimum(travel.between(origins, goals), NO_WAY_MIN)

    all_approaches = np.arange(len(travel))
    meters_per_row = len(collectable)
    if meters_per_row > MAX_METERS_FOR_FULL_TABLE:
        meters_per_row = _METERS_PER_ROW
    cells = [all_approaches]
    hubs = [DEPOT]
    richest = collectable[:0]
    if len(collectable) > meters_per_row:
        cells, hubs, _ = group_into_cells(capped_times, len(travel))
        ranking = np.argsort(-prizes, kind="stable")
        richest = collectable[ranking[: meters_per_row // _RICH_METER_DIVISOR]]
        # Meters that lie together are measured together, which is quicker.
        richest = np.concatenate([cell[np.isin(cell, richest)] for cell in cells])
    ordinary = np.setdiff1d(collectable, richest)
    in_every_row = np.r_[route_ends, richest]

    first_meter_slot = _FIRST_END_SLOT + len(route_ends)
    first_near_slot = first_meter_slot + len(richest)
    slot_count = first_meter_slot + meters_per_row
    times = NearTimes(
        cell=np.zeros(len(travel), np.uint32),
        slot=np.full((len(cells), len(travel)), _NO_SLOT, np.uint16),
        minutes=np.full((len(travel), slot_count), NO_WAY_MIN, SLOT),
    )
    neighbours = np.empty((len(travel), min(_MAX_NEIGHBOURS, meters_per_row)), np.int32)

    def fill_slots(rows: Ints, first_slot: int, others: Ints) -> None:
        slots = slice(first_slot, first_slot + len(others))
        times.minutes["outbound_min"][rows, slots] = capped_times(rows, others)
        times.minutes["inbound_min"][rows, slots] = capped_times(others, rows).T

    def fill_common_slots(first: int) -> None:
        fill_slots(all_approaches, _FIRST_END_SLOT + first, in_every_row[first : first + BATCH])

    def times_from_hubs(cell_indices: Ints) -> Floats:
        return capped_times(np.array(hubs)[cell_indices], ordinary)

    def fill_cell(cell: int, minutes_from_hub: Floats) -> None:
        members = cells[cell]
        # The cell's members come first, however far they are from its hub.
        remoteness = np.where(np.isin(ordinary, members), -1, minutes_from_hub)
        near_count = meters_per_row - len(richest)
        near = np.sort(ordinary[np.argsort(remoteness, kind="stable")[:near_count]])
        fill_slots(members, first_near_slot, near)
        meters = np.r_[richest, near]
        times.cell[members] = cell
        times.slot[cell, np.r_[route_ends, meters]] = np.arange(_FIRST_END_SLOT, slot_count)
        meter_slots = times.minutes[members, first_meter_slot:]
        quicker_way_min = np.minimum(meter_slots["outbound_min"], meter_slots["inbound_min"])
        nearest_first = np.argsort(quicker_way_min, axis=1, kind="stable")
        neighbours[members] = meters[nearest_first[:, :_MAX_NEIGHBOURS]]

    context.map_in_threads(fill_common_slots, range(0, len(in_every_row), BATCH))
    for_each_cell(fill_cell, times_from_hubs, len(cells), context)
    return times, neighbours
