"""Plan a region zone by zone. Each zone has its own kerbs and officers, and the whole budget."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress
from threading import Event
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import phrase
from kerbwork._planners.patrol.openings import Openings, find_openings
from kerbwork._planners.patrol.problem import Problem, Shift, Stops
from kerbwork._planners.patrol.search.data import to_ticks
from kerbwork._search.budget import ProgressCallback, SolveContext, SolveParams
from kerbwork._search.cluster import WorkerPool
from kerbwork._search.metaheuristics.regions import split_into_regions
from kerbwork._search.shortest_paths.distances import graph_distance_function, landmark_distances
from kerbwork._streets.paths import walking_graph

_INSPECTING_SHARE = 0.8
"""The share of a shift that is assumed to be spent inspecting."""
_UNASSIGNED = -1
"""The zone of a shift that has none yet."""


class MethodResult(NamedTuple):
    """A `MethodResult` is what a planning method has found."""

    stops: Stops
    bound: float | None
    """An upper bound on the value of any plan, or None if `stops` are proven best."""


Method = Callable[[Problem, Openings, SolveContext], MethodResult]
"""A planning method, such as the default search or one from the studies."""


class Zoning(NamedTuple):
    """A `Zoning` says into how many zones a problem is split, and which workers plan them."""

    zone_count: int
    workers: WorkerPool


class _ZonedProblem(NamedTuple):
    """A `_ZonedProblem` holds all that a worker needs to plan any one zone."""

    problem: Problem
    method: Method
    params: SolveParams
    kerb_zones: Ints
    """The zone, indexed by [kerb]."""
    shift_zones: Ints
    """The zone, indexed by [shift]."""


def plan_by_zones(
    problem: Problem, openings: Openings, context: SolveContext, method: Method, zoning: Zoning
) -> Stops:
    """Split the problem into zones, plan each with `method`, and return all shifts' stops."""
    zone_count = min(zoning.zone_count, len(problem.shifts))
    kerb_zones, shift_zones = _assign_zones(problem, openings, zone_count)
    params = SolveParams(context.budget, context.method, context.parameters)
    zoned = _ZonedProblem(problem, method, params, kerb_zones, shift_zones)
    zones = {phrase("Zone {}", zone + 1): zone for zone in np.unique(shift_zones).tolist()}
    results = zoning.workers.map(_plan_zone, zoned, zones)
    stops: Stops = [[] for _ in problem.shifts]
    for name, zone in zones.items():
        # If the user has stopped the run, the zones that are left still get a first plan.
        routes = results.get(name) or _plan_zone(zoned, zone, lambda _: None, context.stop)
        for shift, route in zip(np.flatnonzero(shift_zones == zone), routes, strict=True):
            stops[shift] = route
    return stops


def _plan_zone(zoned: _ZonedProblem, zone: int, progress: ProgressCallback, stop: Event) -> Stops:
    """Return the stops of one zone's shifts, with the kerbs of all other zones closed."""
    problem = replace(
        zoned.problem,
        shifts=list(compress(zoned.problem.shifts, zoned.shift_zones == zone)),
        is_closed=zoned.problem.is_closed | (zoned.kerb_zones != zone)[:, None],
    )
    openings = find_openings(problem)
    if not openings.worthwhile.any():
        return [[] for _ in problem.shifts]
    return zoned.method(problem, openings, zoned.params.new_context(progress, stop)).stops


def _assign_zones(problem: Problem, openings: Openings, zone_count: int) -> tuple[Ints, Ints]:
    """Return each kerb's zone and each shift's. A sector with officers of its own stays whole."""
    usable_kerbs = np.flatnonzero(openings.worthwhile.any(axis=0))
    workload_min = np.zeros(len(problem.kerbs))
    workload_min[usable_kerbs] = _expected_workload_min(problem, openings)[usable_kerbs] + 1e-6
    kerb_zones, shift_zones = _split_by_distance(problem, usable_kerbs, workload_min, zone_count)

    sectors = problem.kerb_sectors
    staffed_sectors = {shift.sector for shift in problem.shifts} - {""}
    for sector in staffed_sectors:
        commonest_zone = np.bincount(kerb_zones[sectors == sector]).argmax()
        kerb_zones[sectors == sector] = commonest_zone
        shift_zones[[shift.sector == sector for shift in problem.shifts]] = commonest_zone

    for shift, zone in zip(problem.shifts, shift_zones, strict=True):
        kerb_zones[[kerb for kerb in shift.borrowed if sectors[kerb] not in staffed_sectors]] = zone

    needed_min = np.bincount(kerb_zones, workload_min, zone_count).astype(float) + 1e-12
    _assign_free_shifts(problem.shifts, shift_zones, needed_min)
    return kerb_zones, shift_zones


def _split_by_distance(
    problem: Problem, usable_kerbs: Ints, workload_min: Floats, zone_count: int
) -> tuple[Ints, Ints]:
    """Return each kerb's zone and each shift's, for compact zones of about equal workload.

    An officer who is already out gets the zone of that spot. The other shifts stay unassigned.
    """
    network = problem.network
    origins = {
        index: shift.origin
        for index, shift in enumerate(problem.shifts)
        if shift.origin is not None
    }
    kerb_nodes = network.tail[[problem.kerbs[kerb].street for kerb in usable_kerbs.tolist()]]
    nodes = np.r_[kerb_nodes, list(origins.values())].astype(int)
    graph = walking_graph(network, to_ticks(network.walk_min).astype(float))
    coordinates = landmark_distances(graph_distance_function(graph, nodes), len(nodes))
    weights = np.r_[workload_min[usable_kerbs], np.zeros(len(origins))]
    node_zones = split_into_regions(coordinates, weights, zone_count)

    kerb_zones = np.zeros(len(problem.kerbs), int)
    kerb_zones[usable_kerbs] = node_zones[: len(usable_kerbs)]
    shift_zones = np.full(len(problem.shifts), _UNASSIGNED)
    shift_zones[list(origins)] = node_zones[len(usable_kerbs) :]
    return kerb_zones, shift_zones


def _assign_free_shifts(shifts: Sequence[Shift], shift_zones: Ints, needed_min: Floats) -> None:
    """Give each unassigned shift, in order of time, to the zone that is most short of staff.

    `shift_zones` is changed in place. `needed_min` is each zone's workload.
    """
    shift_min = np.array([shift.end - shift.start for shift in shifts])
    # Adding 1 gives the unassigned shifts a bin of their own, which is then dropped.
    staffed_min = np.bincount(shift_zones + 1, shift_min, len(needed_min) + 1)[1:]
    free_shifts = np.flatnonzero(shift_zones == _UNASSIGNED).tolist()
    for index in sorted(free_shifts, key=lambda index: (shifts[index].start, shifts[index].end)):
        zone = ((staffed_min + shift_min[index] / 2) / needed_min).argmin()
        shift_zones[index] = zone
        staffed_min[zone] += shift_min[index]


def _expected_workload_min(problem: Problem, openings: Openings) -> Floats:
    """Return the officers' time that each kerb would get if they went by value per minute alone."""
    hours, kerbs = np.nonzero(openings.worthwhile)
    # The repeat rule leaves about every other hour of a kerb.
    minutes = problem.inspection_min[kerbs, hours % 24] / 2
    values = np.maximum(problem.planning_value[kerbs, hours % 24], 1e-9)
    best_first = np.argsort(minutes / values, kind="stable")
    available_min = _INSPECTING_SHARE * sum(shift.end - shift.start for shift in problem.shifts)
    chosen = best_first[: 1 + np.cumsum(minutes[best_first]).searchsorted(available_min)]
    return np.bincount(kerbs[chosen], minutes[chosen], len(problem.kerbs)).astype(float)
