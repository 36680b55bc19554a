"""Fill routes greedily, taking first the meters with the most cash for the time that they add."""

from typing import NamedTuple

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import SearchData, accrued_cash, is_depot
from kerbwork._planners.collect.search.records import TOLERANCE, SearchState
from kerbwork._planners.collect.search.state import (
    can_have_key,
    cash_found,
    insert,
    is_available,
    remove,
    retime,
    update_after_insert,
    visit_count,
)
from kerbwork._planners.collect.search.timetable import arrival_if_inserted
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, uniform

ANY_ROUTE = -1
"""The value of a route's index that means no route in particular."""
_MAX_ROUTES_TO_TRY_ALL = 4
"""With more routes than this, a candidate is tried only in those that the iteration has touched."""


class GreedyParams(NamedTuple):
    """`GreedyParams` sets how one iteration ranks its candidates. It varies, so that plans do.

    A candidate's priority is `cash ** cash_exponent`, with noise, divided by the sum of the minutes
    that it adds, `overhead_min`, and `minutes_per_size` times the size of its box.
    """

    noise: float
    """The greatest share by which a prize is raised at random."""
    cash_exponent: float
    """The power to which cash is raised. A higher one favours rich meters over near ones."""
    overhead_min: float
    """The time charged for every insertion, so that one that adds none does not always win."""
    minutes_per_size: float
    """The time charged for each unit of room that a box takes in the van."""
    blink_rate: float
    """The chance that a good position is overlooked."""


class Insertion(NamedTuple):
    """An `Insertion` says where a meter could go, and at what cost."""

    added_min: float
    """The time that the route would gain. It is infinite if the meter fits nowhere."""
    route: int
    position: int
    """The position that the meter would take. `length + 2` means a new trip at the route's end."""


@subroutine
def recreate(
    data: SearchData, state: SearchState, only_route: int, greedy: GreedyParams, rng: Rng
) -> None:
    """Insert candidates into `only_route`, or into `ANY_ROUTE`, until no more fit.

    The greedy choice is lazy. Each candidate is evaluated once, and after that only when its last
    priority is the highest. It is inserted if it still leads.
    """
    candidate_count = state.totals[0].candidate_count
    for index in range(candidate_count):
        candidate = state.candidates[index]
        cash = accrued_cash(data, candidate.approach, data.vans[len(data.vans) - 1].end)
        if data.rules.has_cash_taken:
            cash -= _min_cash_taken(data, candidate.approach)
        bonus = _is_due(data, state, candidate.approach) * data.rules.forced_bonus
        prize = (max(cash, 0.0) + bonus) ** greedy.cash_exponent
        candidate.prize = prize * (1 + greedy.noise * uniform(rng))
        candidate.priority = np.inf
        candidate.added_min = 0.0

    evaluated_count = 0
    max_spare_min = np.inf
    while candidate_count:
        if evaluated_count < candidate_count:
            chosen = evaluated_count
            priority_to_beat = np.inf
            evaluated_count += 1
        else:
            chosen, priority_to_beat = _leading_candidate(state, candidate_count)
        candidate = state.candidates[chosen]
        if candidate.priority <= 0:
            return
        # The insertions since it was last evaluated will hardly have halved its detour.
        if candidate.added_min > 2 * max_spare_min:
            candidate.priority = 0.0
            continue
        insertion = _cheapest_insertion(
            data, state, candidate.approach, only_route, greedy.blink_rate, rng
        )
        candidate.added_min = insertion.added_min
        size_cost_min = greedy.minutes_per_size * data.sites[candidate.approach].size
        cost_min = max(insertion.added_min, 0.0) + greedy.overhead_min + size_cost_min
        candidate.priority = candidate.prize / cost_min
        if candidate.priority > 0 and candidate.priority >= priority_to_beat:
            is_inserted = _try_insertion(data, state, candidate.approach, insertion)
            max_spare_min = _max_spare_min(data, state)
            # With successive shifts it stays a candidate, since a later route may empty it again.
            if not (is_inserted and data.rules.has_successive_shifts):
                candidate.priority = 0.0


@inline
def _try_insertion(
    data: SearchData, state: SearchState, approach: int, insertion: Insertion
) -> bool:
    """Make the insertion, and return whether it was kept.

    With a timetable, an insertion was only estimated to fit, so it is taken back if it does not.
    """
    route = insertion.route
    position = insertion.position
    is_new_trip = position > state.routes[route].length + 1
    if is_new_trip:
        insert(data, state, route, position - 1, DEPOT)
    insert(data, state, route, position, approach)
    if not (data.rules.has_timetable or is_new_trip):
        update_after_insert(data, state, route, position)
        return True
    retime(data, state, route)
    if not data.rules.has_timetable or state.routes[route].is_valid:
        return True
    for offset in range(1 + is_new_trip):
        remove(data, state, route, position - offset)
    retime(data, state, route)
    return False


@inline
def _min_cash_taken(data: SearchData, approach: int) -> float:
    """Return the least that the day's records show taken from a meter before any one route."""
    minimum = np.inf
    for cash_taken in data.cash_taken[approach]:
        minimum = min(minimum, cash_taken)
    return minimum


@inline
def _spare_min(data: SearchData, state: SearchState, route: int) -> float:
    """Return the longest detour, before any hourly factor, that could still fit in the route."""
    van = data.vans[route]
    spare_min = van.end + TOLERANCE - van.departure - state.routes[route].busy_min
    return spare_min / min(van.min_hourly_factor, 1.0) if data.rules.has_timetable else spare_min


@inline
def _max_spare_min(data: SearchData, state: SearchState) -> float:
    """Return the longest detour that could still fit in any route."""
    maximum = 0.0
    for route in range(len(state.routes)):
        maximum = max(maximum, _spare_min(data, state, route))
    return maximum


@inline
def _leading_candidate(state: SearchState, candidate_count: int) -> tuple[int, float]:
    """Return the index of the candidate with the highest priority, and the next priority down."""
    leader = 0
    highest = 0.0
    second_highest = 0.0
    for index in range(candidate_count):
        priority = state.candidates[index].priority
        if priority > highest:
            leader = index
            second_highest = highest
            highest = priority
        elif priority > second_highest:
            second_highest = priority
    return leader, second_highest


@inline
def _cheapest_insertion(
    data: SearchData,
    state: SearchState,
    approach: int,
    only_route: int,
    blink_rate: float,
    rng: Rng,
) -> Insertion:
    """Return the feasible insertion of a meter that adds the least time.

    This is the search's innermost loop. It therefore reads the meter's row of driving times
    directly, and uses unsigned indices, which Numba need not check for being negative.
    """
    site = data.sites[approach]
    times = data.times
    slot_of = times.slot[times.cell[approach]]
    row = times.minutes[approach]
    best_added_min = np.inf
    best_route = 0
    best_position = 0
    for route in range(len(state.routes)):
        van = data.vans[route]
        summary = state.routes[route]
        visits = state.visits[route]
        if only_route != ANY_ROUTE:
            is_eligible = route == only_route
        else:
            is_eligible = summary.is_touched or len(state.routes) <= _MAX_ROUTES_TO_TRY_ALL
        spare_min = _spare_min(data, state, route)
        if not is_eligible or spare_min < site.service_min:
            continue
        if summary.forced_count + site.forced > data.rules.max_forced:
            continue
        if not is_available(data, state, approach, route):
            continue
        if not can_have_key(data, state, approach, route):
            continue

        limit_min = min(best_added_min, spare_min + TOLERANCE)
        next_inbound_min = row[slot_of[van.origin]].inbound_min
        for position in range(1, summary.length + 2):
            following = visits[np.uint32(position)]
            slot = row[slot_of[np.uint32(following.approach)]]
            inbound_min = next_inbound_min
            added_min = inbound_min + site.service_min + slot.outbound_min - following.drive_min
            next_inbound_min = slot.inbound_min
            if added_min < limit_min and uniform(rng) >= blink_rate:
                trip = state.trips[route, following.trip]
                arrival = following.arrival - following.drive_min + inbound_min
                if data.rules.has_timetable:
                    arrival = arrival_if_inserted(
                        data, state, route, position, approach, inbound_min, slot.outbound_min
                    )
                    if arrival < 0:
                        continue
                cash = cash_found(data, state, approach, route, arrival)
                cash_aboard = trip.cash + cash + trip.cash_per_min * max(added_min, 0.0)
                fits = (
                    trip.size + site.size <= van.capacity + TOLERANCE
                    and cash_aboard <= van.max_cash + TOLERANCE
                )
                if (
                    fits
                    and added_min <= trip.slack_min
                    and _is_worth_a_stop(data, state, approach, cash)
                ):
                    limit_min = added_min
                    best_added_min = added_min
                    best_route = route
                    best_position = position

        # The van could also unload at the end of its route, and make a new trip for this meter.
        if data.rules.has_load_limits and not is_depot(data, visits[summary.length].approach):
            depot_slot = row[slot_of[van.depot]]
            lead_min = data.sites[van.depot].service_min + depot_slot.inbound_min
            added_min = lead_min + site.service_min + depot_slot.outbound_min
            if added_min < limit_min and site.size <= van.capacity:
                arrival = visits[summary.length + 1].arrival + lead_min
                cash = cash_found(data, state, approach, route, arrival)
                if cash <= van.max_cash and _is_worth_a_stop(data, state, approach, cash):
                    best_added_min = added_min
                    best_route = route
                    best_position = summary.length + 2
    return Insertion(best_added_min, best_route, best_position)


@inline
def _is_due(data: SearchData, state: SearchState, approach: int) -> bool:
    """Return whether the meter is a forced collection that no route makes yet."""
    return bool(data.sites[approach].forced != 0 and visit_count(data, state, approach) == 0)


@inline
def _is_worth_a_stop(data: SearchData, state: SearchState, approach: int, cash: float) -> bool:
    return _is_due(data, state, approach) or (cash > 0 and cash >= data.rules.min_cash)
