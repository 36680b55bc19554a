"""HCGA (Gonçalves, 4.1.1). With an alpha of 0 it is HCA (Pereira, 4.1)."""

from collections.abc import Sequence
from random import Random

from kerbwork._planners.patrol.studies.day import Arc, Day


def construct(day: Day, alpha: float, rng: Random) -> None:
    """Each shift in turn, from a random base."""
    for route, shift in enumerate(day.problem.shifts):
        rides = [Arc(base.node, shift.start + base.access_min) for base in day.problem.bases]
        rides = rides if shift.origin is None else [Arc(shift.origin, shift.start)]
        if rides := [ride for ride in rides if day.fits(route, ride)]:
            day.extend(route, [rng.choice(rides)])
            walk_on(day, route, alpha, rng)


def walk_on(day: Day, route: int, alpha: float, rng: Random) -> None:
    """Connectors are taken only where nothing can be inspected."""
    while True:
        here = day.routes[route][-1]
        candidates = day.segments(route, *here[:2]) or day.connectors(*here[:2])
        while candidates and not day.fits(route, arc := rng.choice(shortlist(candidates, alpha))):
            candidates.remove(arc)
        if not candidates:
            return
        day.extend(route, [arc])


def threshold(candidates: Sequence[Arc], alpha: float) -> float:
    values = [arc.criticality for arc in candidates]
    return min(min(values) + alpha * (max(values) - min(values)), max(values))


def shortlist(candidates: Sequence[Arc], alpha: float) -> list[Arc]:
    """The study's restricted candidate list, LRC."""
    least = threshold(candidates, alpha)
    return [arc for arc in candidates if arc.criticality >= least]
