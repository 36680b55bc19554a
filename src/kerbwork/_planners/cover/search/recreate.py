"""Putting unassigned tasks back, each where it adds least."""

import numpy as np

from kerbwork._planners.cover.graph.instance import ANY_TRUCK
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.prices import Prices, penalised
from kerbwork._planners.cover.search.state import (
    UNASSIGNED,
    State,
    add_unloading,
    backward,
    bridged,
    excess_added,
    has_a_load,
    insert,
    kin_outside,
    leave_out,
    onward,
    remove,
    spare_route,
)
from kerbwork._planners.cover.search.timetable import (
    guess_times,
    lateness_added,
    retime,
    weigh_changed,
)
from kerbwork._planners.cover.search.unloadings import tidy_unloadings
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, randrange, uniform

_NEIGHBOURS_TRIED = 9
_GAPS_FROM_EACH_END, _TIMED_GAPS_FROM_EACH_END = 2, 4
_BLINK = 0.01
_ROUTES_SCANNED = 48
_GOOD_ENOUGH = 1.5  # times the spacing: after such a detour, the ends of routes are not tried
_NO_ROOM = np.inf


@subroutine
def recreate(data: SearchData, state: State, rng: Rng, prices: Prices, ceiling: float) -> bool:
    """Gives up, and says so, once the cost must end above `ceiling`.

    With no ceiling it builds a first plan: it keeps the tasks' order, and looks at every route.
    """
    totals = state.totals[0]
    careful = bool(data.careful) or ceiling == np.inf
    if ceiling < np.inf:
        _sort_unassigned(data, state, rng)
    if data.timed and careful:
        weigh_changed(data, state, True)
    unplaced = 0
    for entry in range(totals.unassigned):
        unplaced += (
            state.elements[state.unassigned[entry]].time
            - data.facts[state.unassigned[entry]].passing
        )
    while totals.unassigned:
        slack = ceiling - penalised(state, prices) - unplaced
        if slack < 0:
            return False
        totals.unassigned -= 1
        task = state.unassigned[totals.unassigned]
        unplaced -= state.elements[task].time - data.facts[task].passing
        before = _best_gap(data, state, rng, task, prices, slack)
        if before != UNASSIGNED:
            insert(data, state, before, totals.unassigned, totals.unassigned + 1)
            if data.timed and careful:
                retime(data, state, state.elements[task].route)
            elif data.timed:
                guess_times(data, state, task)
        if data.short and (before == UNASSIGNED or totals.late):
            _give_up(data, state, task)
        elif before == UNASSIGNED:
            return False
    return True


@subroutine
def _give_up(data: SearchData, state: State, task: int) -> None:
    """Leave it out. If it is in a route, it has made that late."""
    if state.elements[task].trip >= 0:
        remove(data, state, task, 1)
        state.totals[0].unassigned -= 1
        tidy_unloadings(data, state)
        retime(data, state, state.elements[task].route)
    leave_out(data, state, task)


@inline
def _sort_unassigned(data: SearchData, state: State, rng: Rng) -> None:
    """At random, or so that the heaviest, the furthest or the nearest is taken first."""
    unassigned, keys, count = state.unassigned, state.keys, state.totals[0].unassigned
    order = randrange(rng, 11)
    for entry in range(count):
        task, other = unassigned[entry], randrange(rng, entry + 1)
        unassigned[entry] = unassigned[other]
        unassigned[other] = task
    for entry in range(count if order > 3 else 0):
        task, at = unassigned[entry], entry
        key = data.facts[task].remoteness * (1 if order < 10 else -1)
        if order < 8:
            key = data.facts[task].worth if data.short else state.elements[task].load
        while at and keys[at - 1] > key:
            unassigned[at], keys[at] = unassigned[at - 1], keys[at - 1]
            at -= 1
        unassigned[at], keys[at] = task, key


@inline
def _best_gap(
    data: SearchData,
    state: State,
    rng: Rng,
    task: int,
    prices: Prices,
    slack: float,
) -> int:
    """The element to follow: beside a near task, at either end of a route, or in a new trip.

    `UNASSIGNED` if each costs `slack` more than serving the task in passing would.
    """
    elements, totals = state.elements, state.totals[0]
    totals.scan += 1
    in_passing = -data.facts[np.uint32(task)].passing
    least, best = in_passing + slack + 1, UNASSIGNED
    if data.short:
        least = min(least, prices.forgone * data.facts[task].worth)
    for rank in range(min(_NEIGHBOURS_TRIED, data.before.shape[1])):
        for side in range(2):
            before = (data.after if side else data.before)[np.uint32(task), np.uint32(rank)]
            near = elements[np.uint32(before)]
            if near.trip >= 0:
                before = near.prev if side else before
                added = _added(data, state, task, before, prices, least)
                if added < least and (best == UNASSIGNED or uniform(rng) > _BLINK):
                    least, best = added, before
                    if least <= in_passing:
                        return best
    if best != UNASSIGNED and least <= in_passing + _GOOD_ENOUGH * data.spacing:
        return best

    routes = totals.used if data.alike else len(data.routes)
    thorough = slack == np.inf or data.facts[task].pinned != ANY_TRUCK
    scanned = routes if thorough else min(routes, _ROUTES_SCANNED)
    route, gate = randrange(rng, routes) if scanned < routes else 0, UNASSIGNED
    gaps = _GAPS_FROM_EACH_END
    if data.timed:
        gaps = data.tasks if slack == np.inf else _TIMED_GAPS_FROM_EACH_END
    for turn in range(scanned + 1):
        head = data.tasks + route if turn < scanned else spare_route(data, state)
        route = route + 1 if route + 1 < routes else 0
        last = elements[np.uint32(head)].prev
        for end in range(2):
            before = last if end else head
            for _ in range(gaps):
                added = _added(data, state, task, before, prices, least)
                if added < least:
                    least, best, gate = added, before, UNASSIGNED
                host = elements[np.uint32(before)]
                before = host.prev if end else host.next
                if before == head or added == _NO_ROOM:
                    break
            if added == _NO_ROOM and not data.gates:
                break
        if data.gates and has_a_load(data, last) and _may_serve(data, task, head):
            site, added = _new_trip(data, state, task, last, prices)
            if added < least:
                least, best, gate = added, last, site
    unloading = UNASSIGNED if gate == UNASSIGNED else add_unloading(data, state, best, gate)
    return best if unloading == UNASSIGNED else unloading


@inline
def _may_serve(data: SearchData, task: int, head: int) -> bool:
    pinned = data.facts[np.uint32(task)].pinned
    return pinned == ANY_TRUCK or pinned == data.routes[head - data.tasks].truck


@inline
def _added(
    data: SearchData,
    state: State,
    task: int,
    before: int,
    prices: Prices,
    least: float,
) -> float:
    """What the task adds after `before`, or else some figure that is no less than `least`."""
    elements, scan = state.elements, state.totals[0].scan
    host = elements[np.uint32(before)]
    excess = excess_added(elements[np.uint32(host.trip)].load, elements[np.uint32(task)].load)
    penalty = prices.overload * excess
    if penalty - data.facts[np.uint32(task)].passing >= least or not _may_serve(
        data, task, host.route
    ):
        return _NO_ROOM
    if host.seen == scan:
        return least
    host.seen = scan
    following = elements[np.uint32(host.next)]
    to_one, to_other = onward(data, host.site, host.lead, task)
    from_one, from_other = backward(data, task, following.site, following.lag)
    detour = min(to_one + from_one, to_other + from_other) - bridged(state, host.next)
    added = penalty + _priced(data, state, task, host.route, detour, prices)
    if data.timed and added < least:
        added += prices.overtime * lateness_added(data, state, task, before)
    return added


@inline
def _priced(
    data: SearchData, state: State, task: int, head: int, detour: int, prices: Prices
) -> float:
    over = state.elements[np.uint32(head)].time
    more = detour + state.elements[np.uint32(task)].time
    added = detour + prices.overtime * excess_added(over, more)
    if data.even_out:
        over += data.routes[head - data.tasks].limit - state.totals[0].target
        added += prices.uneven * excess_added(over, more)
    if data.has_kin:
        added += prices.apart * kin_outside(data, state, task, head)
    return added


@subroutine
def _new_trip(
    data: SearchData, state: State, task: int, last: int, prices: Prices
) -> tuple[int, float]:
    """The best gate at which to unload after a route's last task, and what the trip adds."""
    host = state.elements[last]
    from_one, from_other = backward(data, task, state.elements[host.route].site, 0)
    least, best = 1 << 62, UNASSIGNED
    for site in range(data.first_gate, data.first_gate + data.gates):
        to_one, to_other = onward(data, site, 0, task)
        ticks = onward(data, host.site, host.lead, site)[0]
        ticks += min(to_one + from_one, to_other + from_other)
        if ticks < least:
            least, best = ticks, site
    excess = max(state.elements[task].load - data.routes[host.route - data.tasks].capacity, 0)
    detour = least - bridged(state, host.next)
    timed = _priced(data, state, task, host.route, detour, prices)
    if data.timed:
        timed += prices.overtime * lateness_added(data, state, task, last)
    return best, prices.overload * excess + timed
