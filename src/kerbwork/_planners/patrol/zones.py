"""A region planned zone by zone, each with its own kerbs and officers and the whole budget."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from threading import Event
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import phrase
from kerbwork._planners.patrol.openings import Openings, find_openings
from kerbwork._planners.patrol.problem import Problem, Stops
from kerbwork._planners.patrol.search.data import ticks
from kerbwork._search.budget import ProgressCallback, SolveContext, SolveParams
from kerbwork._search.cluster import WorkerPool
from kerbwork._search.metaheuristics.regions import split_into_regions
from kerbwork._search.shortest_paths.distances import graph_distance_function, landmark_distances
from kerbwork._streets.paths import walking_graph

Method = Callable[[Problem, Openings, SolveContext], tuple[Stops, float | None]]

_WORKING_SHARE = 0.8  # of a shift, spent inspecting


class Zoning(NamedTuple):
    zones: int
    workers: WorkerPool


class _Work(NamedTuple):
    problem: Problem
    method: Method
    effort: SolveParams
    kerb_zone: Ints
    shift_zone: Ints


def plan_by_zones(
    problem: Problem, openings: Openings, run: SolveContext, method: Method, zoning: Zoning
) -> Stops:
    kerb_zone, shift_zone = _divided(problem, openings, min(zoning.zones, len(problem.shifts)))
    work = _Work(
        problem, method, SolveParams(run.budget, run.method, run.parameters), kerb_zone, shift_zone
    )
    zones = {phrase("Zone {}", zone + 1): zone for zone in np.unique(shift_zone).tolist()}
    found = zoning.workers.map(_plan_zone, work, zones)
    stops: Stops = [[] for _ in problem.shifts]
    for name, zone in zones.items():
        # After a stop, the zones that are left get a first plan.
        routes = found.get(name) or _plan_zone(work, zone, lambda _: None, run.stop)
        for shift, route in zip(np.flatnonzero(shift_zone == zone), routes, strict=True):
            stops[shift] = route
    return stops


def _plan_zone(work: _Work, zone: int, progress: ProgressCallback, stop: Event) -> Stops:
    whole = work.problem
    problem = replace(
        whole,
        shifts=list(compress(whole.shifts, work.shift_zone == zone)),
        closed=whole.closed | (work.kerb_zone != zone)[:, None],
    )
    openings = find_openings(problem)
    if not openings.worthwhile.any():
        return [[] for _ in problem.shifts]
    return work.method(problem, openings, work.effort.new_context(progress, stop))[0]


def _divided(problem: Problem, openings: Openings, count: int) -> tuple[Ints, Ints]:
    """Each kerb's zone and each shift's. A sector with officers of its own stays whole."""
    network, shifts = problem.network, problem.shifts
    usable = np.flatnonzero(openings.worthwhile.any(axis=0))
    graph = walking_graph(network, ticks(network.walk_min).astype(float))
    nodes = network.tail[[problem.kerbs[kerb].street for kerb in usable.tolist()]]
    out = [(number, s.origin) for number, s in enumerate(shifts) if s.origin is not None]
    nodes = np.r_[nodes, [origin for _, origin in out]].astype(int)
    drawn = np.zeros(len(problem.kerbs))
    drawn[usable] = _minutes_drawn(problem, openings)[usable] + 1e-6
    weights = np.r_[drawn[usable], np.zeros(len(out))]
    found = split_into_regions(
        landmark_distances(graph_distance_function(graph, nodes), len(nodes)), weights, count
    )
    kerb_zone, shift_zone = np.zeros(len(problem.kerbs), int), np.full(len(shifts), -1)
    kerb_zone[usable] = found[: len(usable)]
    shift_zone[[number for number, _ in out]] = found[len(usable) :]
    sectors = np.array([kerb.sector for kerb in problem.kerbs])
    for sector in {shift.sector for shift in shifts} - {""}:
        zone = np.bincount(kerb_zone[sectors == sector]).argmax()
        kerb_zone[sectors == sector] = shift_zone[[s.sector == sector for s in shifts]] = zone

    minutes = np.array([shift.end - shift.start for shift in shifts])
    manned = np.bincount(shift_zone + 1, minutes, count + 1)[1:]
    needed = np.bincount(kerb_zone, drawn, count) + 1e-12
    for number in sorted(np.flatnonzero(shift_zone < 0).tolist(), key=lambda n: shifts[n][1:3]):
        shift_zone[number] = ((manned + minutes[number] / 2) / needed).argmin()
        manned[shift_zone[number]] += minutes[number]
    return kerb_zone, shift_zone


def _minutes_drawn(problem: Problem, openings: Openings) -> Floats:
    """[kerb]: the officers' time that it would get, if they went by value for time alone."""
    hours, kerbs = np.nonzero(openings.worthwhile)
    # The repeat rule leaves about every other hour of a kerb.
    minutes = problem.inspection_min[kerbs, hours % 24] / 2
    order = np.argsort(minutes / np.maximum(problem.worth[kerbs, hours % 24], 1e-9), kind="stable")
    on_duty = _WORKING_SHARE * sum(shift.end - shift.start for shift in problem.shifts)
    drawn = order[: 1 + np.cumsum(minutes[order]).searchsorted(on_duty)]
    return np.bincount(kerbs[drawn], minutes[drawn], len(problem.kerbs)).astype(float)
