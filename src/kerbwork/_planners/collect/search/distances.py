"""Driving times for the kernels, in memory that grows in step with the city.

Each place has a row of slots, which hold the times to and from the ends of routes, the nearest
meters and those most worth a long drive. The places of one cell share their slots' meters.
The search makes no drive that is in no row.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.travel_times import Times
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import inline
from kerbwork._search.shortest_paths.dijkstra import BATCH
from kerbwork._search.shortest_paths.distances import for_each_cell, group_into_cells

NO_WAY = 1e9
ALL_NEAR_UP_TO = 1000  # meters
_NEAR_METERS = 400  # among more than that; further ones cost time and gain no cash
_NEIGHBOURS = 100
_FAR, _FIRST_END = 0, 1

BOTH_WAYS = np.dtype([("onward", "f8"), ("back", "f8")])


class NearTimes(NamedTuple):
    cell: Ints
    """[place]"""
    slot: Ints
    """[cell, place]"""
    minutes: StructArray
    """[place, slot]"""


@inline
def drive(times: NearTimes, origin: int, goal: int) -> float:
    slot = times.slot[times.cell[origin], goal]
    if slot != _FAR:
        return float(times.minutes[origin, slot].onward)
    return float(times.minutes[goal, times.slot[times.cell[goal], origin]].back)


def measure_near(
    travel: Times, ends: Ints, useful: Ints, appeal: Floats, run: SolveContext
) -> tuple[NearTimes, Ints]:
    """Also returns [place, rank]: the nearest of the `useful` meters, which have that `appeal`."""

    def capped(origins: Ints, goals: Ints) -> Floats:
        return np.minimum(travel.between(origins, goals), NO_WAY)

    def measure(places: Ints, slots: slice, others: Ints) -> None:
        times.minutes["onward"][places, slots] = capped(places, others)
        times.minutes["back"][places, slots] = capped(others, places).T

    everywhere = np.arange(len(travel))
    count = len(useful) if len(useful) <= ALL_NEAR_UP_TO else _NEAR_METERS
    first_meter = _FIRST_END + len(ends)
    cells, hubs, richest = [everywhere], [DEPOT], useful[:0]
    if len(useful) > count:
        cells, hubs, _ = group_into_cells(capped, len(travel))
        richest = useful[np.argsort(-appeal, kind="stable")[: count // 3]]
        # Those that lie together are measured together, which is quicker.
        richest = np.concatenate([cell[np.isin(cell, richest)] for cell in cells])
    times = NearTimes(
        np.zeros(len(travel), np.uint32),
        np.full((len(cells), len(travel)), _FAR, np.uint16),
        np.full((len(travel), first_meter + count), NO_WAY, BOTH_WAYS),
    )
    shared, rest = first_meter + len(richest), np.setdiff1d(useful, richest)
    for_all = np.r_[ends, richest]

    def measure_batch(first: int) -> None:
        batch = for_all[first : first + BATCH]
        measure(everywhere, slice(_FIRST_END + first, _FIRST_END + first + len(batch)), batch)

    run.map_in_threads(measure_batch, range(0, len(for_all), BATCH))
    neighbours = np.empty((len(travel), min(_NEIGHBOURS, count)), np.int32)

    def measure_cell(cell: int, from_hub: Floats) -> None:
        own = cells[cell]
        away = np.where(np.isin(rest, own), -1, from_hub)
        near = np.sort(rest[np.argsort(away, kind="stable")[: count - len(richest)]])
        measure(own, slice(shared, None), near)
        meters, minutes = np.r_[richest, near], times.minutes[own, first_meter:]
        times.cell[own] = cell
        times.slot[cell, np.r_[ends, meters]] = np.arange(_FIRST_END, first_meter + count)
        ranked = np.argsort(np.minimum(minutes["onward"], minutes["back"]), axis=1, kind="stable")
        neighbours[own] = meters[ranked[:, :_NEIGHBOURS]]

    for_each_cell(measure_cell, lambda some: capped(np.array(hubs)[some], rest), len(cells), run)
    return times, neighbours
