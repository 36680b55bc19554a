"""Making routes valid again, and filling them greedily by cash for added time."""

from typing import NamedTuple

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import SearchData, gathered, is_depot
from kerbwork._planners.collect.search.distances import drive
from kerbwork._planners.collect.search.records import ROUNDING, State
from kerbwork._planners.collect.search.state import (
    cash_at,
    count_in,
    has_key_for,
    insert,
    is_free,
    remove,
    retime,
    visits_to,
)
from kerbwork._planners.collect.search.timetable import arrival_between
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, uniform

ANY_ROUTE = -1
_FEW_ROUTES = 4


class Ranking(NamedTuple):
    """How one move ranks meters. It varies, so that the greedy choice does."""

    noise: float
    greed: float
    """The power to which cash is raised."""
    least_added: float
    minutes_a_size: float
    blink: float
    """The chance that a good position is overlooked."""


class Insertion(NamedTuple):
    added: float
    route: int
    position: int
    """Before this call; beyond the last one for a new trip."""


@subroutine
def repair(data: SearchData, state: State, number: int, rng: Rng) -> None:
    """Drop empty trips, and then the calls that pay least, until the route keeps the rules."""
    route, calls = state.routes[number], state.calls[number]
    while True:
        for position in range(route.length, 0, -1):
            beside_depot = is_depot(data, calls[position - 1].place) or position == route.length
            if is_depot(data, calls[position].place) and beside_depot:
                remove(data, state, number, position)
        retime(data, state, number)
        if route.valid:
            return
        remove(data, state, number, _least_useful(data, state, number, rng))


@inline
def _least_useful(data: SearchData, state: State, number: int, rng: Rng) -> int:
    """The position of the call, among those that help to break a rule, that is best lost."""
    van, route, calls = data.vans[number], state.routes[number], state.calls[number]
    worst, least = 1, np.inf
    for position in range(1, route.length + 1):
        call, after = calls[position], calls[position + 1]
        site, trip = data.sites[call.place], state.trips[number, call.trip]
        if site.meter == DEPOT:
            continue
        if call.cash == -np.inf or (call.cash < data.rules.min_cash and not site.forced):
            return position
        full = trip.size > van.capacity + ROUNDING or trip.cash > van.max_cash + ROUNDING
        late = position <= route.late_at
        if not (late or full or (site.forced and route.forced > data.rules.max_forced)):
            continue
        direct = drive(data.times, calls[position - 1].place, after.place)
        saved = max(call.leg + site.service + after.leg - direct, 0.0) + 1e-6
        kept = site.forced + (state.places[call.place].spared == state.totals[0].move)
        use = (call.cash + kept * data.rules.forced_bonus) * (1 + 0.3 * uniform(rng)) / saved
        if use < least:
            worst, least = position, use
    return worst


@subroutine
def recreate(data: SearchData, state: State, only: int, ranking: Ranking, rng: Rng) -> None:
    """Insert candidates until none fits. One is weighed again only when it seems the best."""
    count = state.totals[0].candidates
    for at in range(count):
        candidate = state.candidates[at]
        cash = gathered(data, candidate.place, data.vans[len(data.vans) - 1].end)
        if data.rules.after_records:
            cash -= _least_gone(data, candidate.place)
        due = _is_due(data, state, candidate.place) * data.rules.forced_bonus
        candidate.worth = (max(cash, 0.0) + due) ** ranking.greed * (
            1 + ranking.noise * uniform(rng)
        )
        candidate.merit, candidate.added = np.inf, 0.0
    unseen, spare = 0, np.inf
    while count:
        if unseen < count:
            best, rival, unseen = unseen, np.inf, unseen + 1
        else:
            best, rival = _best_candidate(state, count)
        candidate = state.candidates[best]
        if candidate.merit <= 0:
            return
        if candidate.added > 2 * spare:  # The calls made since will hardly have halved its detour.
            candidate.merit = 0.0
            continue
        insertion = _best_insertion(data, state, candidate.place, only, ranking.blink, rng)
        candidate.added = insertion.added
        bulk = ranking.minutes_a_size * data.sites[candidate.place].size
        candidate.merit = candidate.worth / (max(insertion.added, 0.0) + ranking.least_added + bulk)
        if candidate.merit > 0 and candidate.merit >= rival:
            is_made = _make(data, state, candidate.place, insertion)
            spare = _most_spare(data, state)
            if not (is_made and data.rules.successive_shifts):
                candidate.merit = 0.0


@inline
def _make(data: SearchData, state: State, place: int, insertion: Insertion) -> bool:
    """Where time is kept, an insertion was only judged to fit, so it may be taken back."""
    _, number, position = insertion
    is_new_trip = position > state.routes[number].length + 1
    if is_new_trip:
        insert(data, state, number, position - 1, DEPOT)
    insert(data, state, number, position, place)
    if not (data.rules.timed or is_new_trip):
        count_in(data, state, number, position)
        return True
    retime(data, state, number)
    if not data.rules.timed or state.routes[number].valid:
        return True
    for earlier in range(1 + is_new_trip):
        remove(data, state, number, position - earlier)
    retime(data, state, number)
    return False


@inline
def _least_gone(data: SearchData, place: int) -> float:
    least = np.inf
    for gone in data.gone[place]:
        least = min(least, gone)
    return least


@inline
def _spare(data: SearchData, state: State, number: int) -> float:
    """No detour that is longer at the usual pace can fit."""
    van = data.vans[number]
    spare = van.end + ROUNDING - van.start - state.routes[number].busy
    return spare / min(van.least_pace, 1.0) if data.rules.timed else spare


@inline
def _most_spare(data: SearchData, state: State) -> float:
    most = 0.0
    for number in range(len(state.routes)):
        most = max(most, _spare(data, state, number))
    return most


@inline
def _best_candidate(state: State, count: int) -> tuple[int, float]:
    """The candidate with the most merit, and the merit of the next."""
    best, first, second = 0, 0.0, 0.0
    for at in range(count):
        merit = state.candidates[at].merit
        if merit > first:
            best, first, second = at, merit, first
        elif merit > second:
            second = merit
    return best, second


@inline
def _best_insertion(
    data: SearchData, state: State, place: int, only: int, blink: float, rng: Rng
) -> Insertion:
    """The valid insertion that adds least time; an infinite time if there is none."""
    site, times = data.sites[place], data.times
    slots, minutes = times.slot[times.cell[place]], times.minutes[place]
    least, best_route, best_position = np.inf, 0, 0
    for number in range(len(state.routes)):
        van, route, calls = data.vans[number], state.routes[number], state.calls[number]
        wanted = (
            number == only
            if only != ANY_ROUTE
            else route.touched or len(state.routes) <= _FEW_ROUTES
        )
        spare = _spare(data, state, number)
        if not wanted or spare < site.service or route.forced + site.forced > data.rules.max_forced:
            continue
        if not (is_free(data, state, place, number) and has_key_for(data, state, place, number)):
            continue
        limit, there = min(least, spare + ROUNDING), minutes[slots[van.origin]].back
        for position in range(1, route.length + 2):
            call = calls[np.uint32(position)]
            to_it, after = there, minutes[slots[np.uint32(call.place)]]
            added = to_it + site.service + after.onward - call.leg
            there = after.back
            if added < limit and uniform(rng) >= blink:
                trip, arrives = state.trips[number, call.trip], call.arrives - call.leg + to_it
                if data.rules.timed:
                    arrives = arrival_between(
                        data, state, number, position, place, to_it, after.onward
                    )
                    if arrives < 0:
                        continue
                cash = cash_at(data, state, place, number, arrives)
                aboard = trip.cash + cash + trip.rate * max(added, 0.0)
                fits = (
                    trip.size + site.size <= van.capacity + ROUNDING
                    and aboard <= van.max_cash + ROUNDING
                )
                if fits and added <= trip.room and _pays(data, state, place, cash):
                    limit, least, best_route, best_position = added, added, number, position
        if data.rules.unloads and not is_depot(data, calls[route.length].place):
            home = minutes[slots[van.home]]
            to_it = data.sites[van.home].service + home.back
            added = to_it + site.service + home.onward
            if added < limit and site.size <= van.capacity:
                cash = cash_at(data, state, place, number, calls[route.length + 1].arrives + to_it)
                if cash <= van.max_cash and _pays(data, state, place, cash):
                    least, best_route, best_position = added, number, route.length + 2
    return Insertion(least, best_route, best_position)


@inline
def _is_due(data: SearchData, state: State, place: int) -> bool:
    return bool(data.sites[place].forced != 0 and visits_to(data, state, place) == 0)


@inline
def _pays(data: SearchData, state: State, place: int, cash: float) -> bool:
    return _is_due(data, state, place) or (cash > 0 and cash >= data.rules.min_cash)
