"""Build routes by HCGA (Gonçalves, 4.1.1), which with an alpha of 0 is HCA (Pereira, 4.1)."""

import numpy as np

from kerbwork._planners.patrol.studies.data import AT_DEPOT, StudyData, StudyState
from kerbwork._planners.patrol.studies.routes import (
    add_connector,
    add_connectors,
    add_segments,
    append_candidate,
    can_return_in_time,
    has_room,
)
from kerbwork._search.kernels import kernel, subroutine
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, randrange


@kernel
def construct(data: StudyData, state: StudyState, alpha: float, rng: Rng) -> None:
    """Build each shift's route in turn, from a random base or from where its officer already is."""
    data = by_reference(data)
    state = by_reference(state)
    for route in range(len(data.shifts)):
        shift = data.shifts[route]
        count = 0
        if shift.origin == AT_DEPOT:
            for base in data.bases:
                count = add_connector(state, count, base.node, shift.start_min + base.minutes)
        else:
            count = add_connector(state, count, shift.origin, float(shift.start_min))
        if _append_random_candidate(data, state, route, count, 0.0, rng):
            complete_route(data, state, route, alpha, rng)


@subroutine
def complete_route(data: StudyData, state: StudyState, route: int, alpha: float, rng: Rng) -> None:
    """Extend the route until no arc fits. A connector is taken only where there is no segment."""
    while has_room(state, route, 1):
        last = state.arcs[route, state.length[route] - 1]
        count = add_segments(data, state, route, last.node, last.end_min, 0)
        if count == 0:
            count = add_connectors(data, state, last.node, last.end_min, 0)
        if not _append_random_candidate(data, state, route, count, alpha, rng):
            return


@subroutine
def _append_random_candidate(
    data: StudyData, state: StudyState, route: int, count: int, alpha: float, rng: Rng
) -> bool:
    """Draw from the study's restricted candidate list, LRC, until an arc fits the shift.

    Append that arc and return True, or return False if none of the `count` candidates fits.
    """
    while count:
        min_criticality = criticality_threshold(state, count, alpha)
        drawn = 0
        listed_count = 0
        for candidate in range(count):
            if state.candidates[candidate].criticality >= min_criticality:
                # This is reservoir sampling, which gives each listed candidate the same chance.
                listed_count += 1
                drawn = candidate if randrange(rng, listed_count) == 0 else drawn
        arc = state.candidates[drawn]
        if can_return_in_time(data, route, arc.node, arc.end_min):
            append_candidate(data, state, route, drawn)
            return True
        count -= 1
        state.candidates[drawn] = state.candidates[count]
    return False


@subroutine
def criticality_threshold(state: StudyState, count: int, alpha: float) -> float:
    """Return the criticality that a candidate needs to be on the restricted list.

    It lies the share `alpha` of the way from the lowest of the candidates to the highest.
    """
    lowest = np.inf
    highest = 0.0
    for arc in state.candidates[:count]:
        lowest = min(lowest, arc.criticality)
        highest = max(highest, arc.criticality)
    return min(lowest + alpha * (highest - lowest), highest)
