"""Choose an officer's next kerbs, by a beam search over the coming hour.

Times are in minutes after midnight, and values are in offences caught.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.patrol.search.data import DEPOT, TICKS_PER_MINUTE
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.shortest_paths.distances import DistanceTable, distance

_PARTIAL_ROUTE = np.dtype(
    [
        ("value", "f8"),  # 0 for an entry that is not in use
        ("start_min", "f8"),  # of the last inspection
        ("end_min", "f8"),
        ("last_passage", "i8"),
        ("parent", "i8"),  # the index of the same route without that passage
        ("visited_mask", "i8"),  # with a bit for each kerb
    ]
)
"""This record is one route in the beam search. Entry 0 is the empty route."""

_HORIZON_MIN = 60
"""A route that ends this far ahead is not extended."""
_SLOT_MIN = 2
"""Routes that end within the same slot of this length compete with one another."""
_BEAM_WIDTH = 6
"""This many routes are kept in each slot."""
_REFILL_MIN = 45
"""In about this long, an empty kerb gains two thirds of its usual offences."""
_TYPICAL_APPROACH_MIN = 2
"""This walk is added to an inspection's time when a kerb's demand is judged."""
_DEMAND_SCALE_MIN = 10
"""A kerb that usually gives one offence for this much of an officer's time has a demand of 1."""
_CROWDING_DECAY_MIN = 9
"""Another officer's effect on a kerb falls to 1/e at this walking time."""
_CROWDING_RANGE_MIN = 5 * _CROWDING_DECAY_MIN
"""Beyond this walking time, that effect is ignored."""
_MIN_VALUE = 1e-3
"""A kerb with no offence is still worth this much, so that nobody stands idle."""


class DispatchData(NamedTuple):
    """`DispatchData` holds the arrays that stay the same all day."""

    distances: DistanceTable
    """The walking times between places, in ticks."""
    to_depot_min: Floats
    """The walk and ride to the depot, indexed by [place]."""
    passages: StructArray
    """`PASSAGE` records, in order of kerb."""
    duration_min: Floats
    """An inspection's time, indexed by [hour, kerb]. It is infinite where none is allowed."""
    usual_offences: Floats
    """The number of offences that are usually open, indexed by [hour, kerb]."""
    hazards: Floats
    """The cumulative hazard of an offence's ending, indexed by [kerb, position in `AGES_MIN`]."""
    day_end_min: float
    """The end of the last shift."""


class Situation(NamedTuple):
    """A `Situation` is what is known at the moment when one officer is free."""

    now_min: float
    place: int
    """The officer's place, or `DEPOT`."""
    shift_end_min: float
    is_open: Bools
    """Whether the shift's sector lets it inspect the kerb, indexed by [kerb]."""
    opens_min: Floats
    """When the kerb may next be inspected, indexed by [kerb]."""
    unclaimed_share: Floats
    """The share of its offences that other officers are likely to leave, indexed by [kerb]."""
    order_values: Floats
    """The value of meeting an order, indexed by [hour, kerb]."""
    first_offence: Ints
    """Where each kerb's part of `offence_ages_min` starts, with one more entry for the end."""
    offence_ages_min: Floats
    """The age of each open offence, in order of kerb."""


class DispatchWeights(NamedTuple):
    """`DispatchWeights` say how much a method allows for what is not yet known."""

    discount_min: float
    """A catch this far ahead counts 1/e, since news will change the route before then."""
    new_offences: float
    """The weight on the offences that are expected to begin before the officer comes."""
    lockout: float
    """The weight on the offences that nobody may catch while the repeat rule shuts the kerb."""
    crowding: float
    """The weight on another officer's being near, since they can catch what begins there."""


GREEDY_WEIGHTS = DispatchWeights(discount_min=1.0, new_offences=0.0, lockout=0.0, crowding=0.0)
"""These weights count only the offences that are open now."""
LOOKAHEAD_WEIGHTS = DispatchWeights(
    discount_min=40.0, new_offences=1.0, lockout=0.06, crowding=0.42
)
"""These weights were tuned on two weeks of Melbourne's sensors."""


@inline
def _cumulative_hazard(hazards: Floats, kerb: int, age_min: float) -> float:
    """Return a kerb's hazard at any age, interpolated between `AGES_MIN` and extended past them."""
    # Age number n is n² / 2, so the span from it to the next is n + 0.5 long.
    span = min(int(np.sqrt(2 * age_min)), hazards.shape[1] - 2)
    share = (age_min - span**2 / 2) / (span + 0.5)
    return float(hazards[kerb, span] + share * (hazards[kerb, span + 1] - hazards[kerb, span]))


@subroutine
def _weighted_catch(
    data: DispatchData, situation: Situation, weights: DispatchWeights, kerb: int, start_min: float
) -> float:
    """Return the open offences that should last until `start_min`, plus the weighted new ones."""
    delay_min = start_min - situation.now_min
    usual = data.usual_offences[int(start_min // 60), kerb]
    expected = weights.new_offences * usual * (1 - np.exp(-delay_min / _REFILL_MIN))
    first = situation.first_offence[kerb]
    for age_min in situation.offence_ages_min[first : situation.first_offence[kerb + 1]]:
        hazard_now = _cumulative_hazard(data.hazards, kerb, age_min)
        hazard_then = _cumulative_hazard(data.hazards, kerb, age_min + delay_min)
        expected += np.exp(hazard_now - hazard_then)
    return float(expected)


@subroutine
def _visit_value(
    data: DispatchData, situation: Situation, weights: DispatchWeights, kerb: int, start_min: float
) -> float:
    """Return an inspection's catch, less what it locks out or others would catch, plus orders."""
    hour = int(start_min // 60)
    catch = _weighted_catch(data, situation, weights, kerb, start_min)
    # The repeat rule shuts the kerb until the end of the next hour.
    lockout_h = max(min(60 * (hour + 2), data.day_end_min) - start_min, 0) / 60
    usual = (data.usual_offences[hour, kerb] + data.usual_offences[hour + 1, kerb]) / 2
    # The more a kerb gives for its minutes, the likelier it is to be wanted again.
    demand = usual * _DEMAND_SCALE_MIN / (data.duration_min[hour, kerb] + _TYPICAL_APPROACH_MIN)
    value = max(catch - weights.lockout * usual * lockout_h * demand, _MIN_VALUE * (1 + catch))
    return value * situation.unclaimed_share[kerb] + situation.order_values[hour, kerb]


@kernel
def expected_catch(data: DispatchData, situation: Situation, kerb: int, start_min: float) -> float:
    """Return the number of offences that an inspection at `start_min` should find."""
    weights = DispatchWeights(discount_min=1.0, new_offences=1.0, lockout=0.0, crowding=0.0)
    return _weighted_catch(data, situation, weights, kerb, start_min)


@kernel
def minutes_between(distances: DistanceTable, origin: int, destination: int) -> float:
    """Return the walking time between two places, in minutes."""
    return distance(distances, origin, destination) / TICKS_PER_MINUTE


@kernel
def discount_near_officer(
    data: DispatchData, weights: DispatchWeights, place: int, unclaimed_share: Floats
) -> None:
    """Lower each kerb's `unclaimed_share` by what an officer at `place` is likely to catch."""
    kerb = -1
    for passage in data.passages:
        if passage.kerb != kerb:  # Only a kerb's first passage counts.
            kerb = passage.kerb
            walk_min = distance(data.distances, place, passage.start) / TICKS_PER_MINUTE
            if walk_min < _CROWDING_RANGE_MIN:
                closeness = np.exp(-walk_min / _CROWDING_DECAY_MIN)
                unclaimed_share[kerb] *= 1 - weights.crowding * closeness


@inline
def _earliest_start_min(
    data: DispatchData, situation: Situation, passage: int, place: int, departure_min: float
) -> float:
    """Return when the passage can begin, coming from `place`, or infinity if it breaks a rule."""
    kerb = data.passages[passage].kerb
    start_place = data.passages[passage].start
    if place == DEPOT:
        approach_min = data.to_depot_min[start_place]
    else:
        approach_min = distance(data.distances, place, start_place) / TICKS_PER_MINUTE
    start_min = max(departure_min + approach_min, situation.opens_min[kerb])
    if start_min >= situation.shift_end_min:
        return np.inf
    end_min = start_min + data.duration_min[int(start_min // 60), kerb]
    return_min = end_min + data.to_depot_min[data.passages[passage].end]
    return start_min if return_min <= situation.shift_end_min else np.inf


@kernel
def rate_passages(
    data: DispatchData, situation: Situation, weights: DispatchWeights, rates: Floats
) -> None:
    """Store in `rates` the value per minute of each passage that the officer can go straight to."""
    for passage in range(len(rates)):
        kerb = data.passages[passage].kerb
        if not situation.is_open[kerb]:
            continue
        start_min = _earliest_start_min(
            data, situation, passage, situation.place, situation.now_min
        )
        if start_min < np.inf:
            hour = int(start_min // 60)
            total_min = start_min - situation.now_min + data.duration_min[hour, kerb]
            value = _visit_value(data, situation, weights, kerb, start_min)
            rates[passage] = value / max(total_min, 0.1)


def find_best_route(
    data: DispatchData, situation: Situation, weights: DispatchWeights, candidates: Ints
) -> list[tuple[int, float]]:
    """Return the most promising route through some of up to 63 candidate passages.

    Each step of the route is a passage and the minute at which it begins.
    """
    routes = np.zeros((_HORIZON_MIN // _SLOT_MIN + 1) * _BEAM_WIDTH, _PARTIAL_ROUTE)
    _, kerb_ranks = np.unique(data.passages["kerb"][candidates], return_inverse=True)
    _beam_search(data, situation, weights, candidates, 1 << kerb_ranks, routes)
    steps = []
    index = int(routes["value"].argmax())
    while index:
        steps.append((int(routes[index]["last_passage"]), float(routes[index]["start_min"])))
        index = int(routes[index]["parent"])
    return steps[::-1]


@kernel
def _beam_search(
    data: DispatchData,
    situation: Situation,
    weights: DispatchWeights,
    candidates: Ints,
    kerb_bits: Ints,
    routes: StructArray,
) -> None:
    """Fill `routes` slot by slot. Of the routes that end in one slot, only the best few go on.

    `kerb_bits` gives the bit that stands for each candidate's kerb.
    """
    last_slot = len(routes) // _BEAM_WIDTH - 1
    routes[0].end_min = situation.now_min
    for index in range(len(routes) - _BEAM_WIDTH):
        route = routes[index]
        if index and route.value == 0:
            continue
        place = data.passages[route.last_passage].end if index else situation.place
        for choice in range(len(candidates)):
            if route.visited_mask & kerb_bits[choice]:
                continue
            passage = candidates[choice]
            start_min = _earliest_start_min(data, situation, passage, place, route.end_min)
            if start_min == np.inf:
                continue
            kerb = data.passages[passage].kerb
            end_min = start_min + data.duration_min[int(start_min // 60), kerb]
            middle_min = (start_min + end_min) / 2
            discount = np.exp((situation.now_min - middle_min) / weights.discount_min)
            value = route.value + discount * _visit_value(data, situation, weights, kerb, start_min)
            slot = max(int((end_min - situation.now_min) / _SLOT_MIN), index // _BEAM_WIDTH + 1)
            replaced = routes[_worst_in_slot(routes, min(slot, last_slot))]
            if value > replaced.value:
                replaced.value = value
                replaced.start_min = start_min
                replaced.end_min = end_min
                replaced.last_passage = passage
                replaced.parent = index
                replaced.visited_mask = route.visited_mask | kerb_bits[choice]


@inline
def _worst_in_slot(routes: StructArray, slot: int) -> int:
    """Return the index of the least valuable route in a slot."""
    worst = slot * _BEAM_WIDTH
    for other in range(worst + 1, worst + _BEAM_WIDTH):
        if routes[other].value < routes[worst].value:
            worst = other
    return worst
