"""HCGA (Gonçalves, 4.1.1). With an alpha of 0 it is HCA (Pereira, 4.1)."""

import numpy as np

from kerbwork._planners.patrol.studies.data import ANYWHERE, Day, Ground
from kerbwork._planners.patrol.studies.day import connectors, fits, has_room, offer, segments, take
from kerbwork._search.kernels import kernel, subroutine
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, randrange


@kernel
def construct(ground: Ground, day: Day, alpha: float, rng: Rng) -> None:
    """Each shift in turn, from a random base."""
    ground, day = by_reference(ground), by_reference(day)
    for route in range(len(ground.shifts)):
        shift, count = ground.shifts[route], 0
        if shift.origin != ANYWHERE:
            count = offer(day, 0, shift.origin, float(shift.start))
        for base in ground.bases[: len(ground.bases) * (shift.origin == ANYWHERE)]:
            count = offer(day, count, base.node, shift.start + base.minutes)
        if _take_one(ground, day, route, count, 0.0, rng):
            walk_on(ground, day, route, alpha, rng)


@subroutine
def walk_on(ground: Ground, day: Day, route: int, alpha: float, rng: Rng) -> None:
    """Connectors are taken only where nothing can be inspected."""
    while has_room(day, route, 1):
        here = day.arcs[route, day.length[route] - 1]
        count = segments(ground, day, route, here.node, here.ends, 0)
        count = count or connectors(ground, day, here.node, here.ends, 0)
        if not _take_one(ground, day, route, count, alpha, rng):
            return


@subroutine
def _take_one(ground: Ground, day: Day, route: int, count: int, alpha: float, rng: Rng) -> bool:
    """Draw from the study's restricted candidate list, LRC, until an option fits the shift."""
    while count:
        least, drawn, listed = threshold(day, count, alpha), 0, 0
        for option in range(count):
            if day.options[option].criticality >= least:
                listed += 1
                drawn = option if randrange(rng, listed) == 0 else drawn
        if fits(ground, route, day.options[drawn].node, day.options[drawn].ends):
            take(ground, day, route, drawn)
            return True
        count -= 1
        day.options[drawn] = day.options[count]
    return False


@subroutine
def threshold(day: Day, count: int, alpha: float) -> float:
    least, most = np.inf, 0.0
    for arc in day.options[:count]:
        least, most = min(least, arc.criticality), max(most, arc.criticality)
    return min(least + alpha * (most - least), most)
