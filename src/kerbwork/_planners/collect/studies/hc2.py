"""HC2 (section 3.4.1): all routes grow together, each to the richest meter nearby."""

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.studies.rounds import Fleet, Next, Parameters, Round
from kerbwork._search.budget import Stage


def hc2(
    fleet: Fleet, wave: list[Round], parameters: Parameters, rng: np.random.Generator, stage: Stage
) -> None:
    problem, seeds = fleet.problem, list[int]()
    for round_ in wave:
        ordinary = (p for p in problem.place_of.values() if not fleet.is_due(p))
        for place in sorted(ordinary, key=lambda p: -fleet.cash_at(round_, p, round_.shift.start)):
            apart = all(
                60 * problem.travel.leaving(seed)[place] >= parameters.seeds_apart_s
                for seed in seeds
            )
            if apart and fleet.is_open_to(round_, place) and (call := fleet.look(round_, place)):
                fleet.add(round_, call)
                seeds.append(place)
                break
    extend(fleet, wave, parameters, rng, stage)


def extend(
    fleet: Fleet,
    wave: list[Round],
    parameters: Parameters,
    rng: np.random.Generator | None,
    stage: Stage,
) -> bool:
    """Add meters while any route can take one, the poorest route first; say if any was added.

    Without an `rng`, forced collections get no priority.
    """
    growing, grew = list(wave), False
    while growing and not stage.context.stop.is_set():
        growing.sort(key=lambda r: sum(r.taken.values()) / max(r.now - r.shift.start, 1e-9))
        for round_ in list(growing):
            for unloads in (False, True)[: 1 + bool(round_.stops)]:
                if call := _choose(fleet, round_, parameters, rng, unloads):
                    fleet.add(round_, call, unloads)
                    grew = True
                    break
            else:
                growing.remove(round_)
    return grew


def _choose(
    fleet: Fleet,
    round_: Round,
    parameters: Parameters,
    rng: np.random.Generator | None,
    unloads: bool,
) -> Next | None:
    """From the nearest neighbourhood with a candidate: any forced one, or else the richest."""
    problem = fleet.problem
    seconds = (
        60 * problem.travel.leaving(DEPOT if unloads else round_.at)[1 : len(problem.meters) + 1]
    )
    rings = np.maximum(np.ceil(seconds / parameters.neighbourhood_s), 1)
    for ring in np.unique(rings[np.isfinite(rings)]):
        places = (
            p for p in (np.flatnonzero(rings == ring) + 1).tolist() if fleet.is_open_to(round_, p)
        )
        calls = [call for place in places if (call := fleet.look(round_, place, unloads))]
        if rng and (forced := [call for call in calls if fleet.is_due(call.place)]):
            return forced[rng.integers(len(forced))]
        if calls:
            return max(calls, key=lambda call: call.cash)
    return None
