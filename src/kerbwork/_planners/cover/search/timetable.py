"""Times of day along a route, where tasks have hours or trucks have breaks.

A pass forwards keeps one label for each way to take an element, before and after the break: the
least late, and of those the cheapest and the earliest. A truck that comes too late is charged for
it and put back in time, so that it is charged once (Nagata, Bräysy and Dullaert 2010). A pass
backwards then follows the best labels, and notes how late each element could be reached.
"""

import numpy as np

from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.distances import distance
from kerbwork._planners.cover.search.state import State, backward, onward
from kerbwork._search.kernels import inline, subroutine

_NO_LABEL = 1 << 61
_RESTED = 2  # added to a way, it gives the label for after the break


@subroutine
def weigh_changed(data: SearchData, state: State, keep: bool) -> tuple[int, int]:
    """The plan's lateness and surcharge, with the routes that this move has changed.

    Only if told to `keep` them do they go into the totals, and the times into `timing`.
    """
    totals = state.totals[0]
    late, surcharge = totals.late + 0, totals.surcharge + 0
    for entry in range(totals.saved):
        head = state.saved_at[entry]
        if data.tasks <= head < data.tasks + len(data.routes):
            own_late, own_surcharge = _weigh(data, state, head)
            late += own_late - state.timing[head].route_late
            surcharge += own_surcharge - state.timing[head].surcharge
            if keep:
                _keep(data, state, head)
    return late, surcharge


@subroutine
def keep_weighed(data: SearchData, state: State) -> None:
    """After `weigh_changed`, once the move is accepted."""
    for entry in range(state.totals[0].saved):
        if data.tasks <= state.saved_at[entry] < data.tasks + len(data.routes):
            _keep(data, state, state.saved_at[entry])


@subroutine
def retime(data: SearchData, state: State, head: int) -> None:
    _weigh(data, state, head)
    _keep(data, state, head)


@inline
def lateness_added(data: SearchData, state: State, task: int, before: int) -> int:
    """By the times last kept, if the task followed `before`."""
    leaves, late, latest = _fitted(data, state, task, before, state.elements[before].next)
    return late + max(leaves - latest, 0)


@inline
def guess_times(data: SearchData, state: State, task: int) -> None:
    """For a task that has just been inserted, so that others can be fitted beside it."""
    element, timing = state.elements[task], state.timing[task]
    leaves, _, latest = _fitted(data, state, task, element.prev, element.next)
    timing.guessed, timing.guessed_leaves = state.totals[0].move, leaves
    timing.guessed_latest = max(
        _last_start(data, task, latest - element.time), leaves - element.time
    )


@inline
def _fitted(
    data: SearchData, state: State, task: int, before: int, after: int
) -> tuple[int, int, int]:
    """Between two elements: when it would end, how late it would be, and when it must end."""
    one, other = state.elements[np.uint32(before)], state.elements[np.uint32(after)]
    first, second = state.timing[np.uint32(before)], state.timing[np.uint32(after)]
    move = state.totals[0].move
    leaves = first.guessed_leaves if first.guessed == move else first.leaves
    latest = second.guessed_latest if second.guessed == move else second.latest
    there = min(onward(data, one.site, one.lead, task)) - min(one.lead, 0)
    back = min(backward(data, task, other.site, other.lag)) - min(other.lag, 0)
    begins, late = _first_start(data, task, leaves + there)
    return begins + state.elements[np.uint32(task)].time, late, latest - back


@inline
def _first_start(data: SearchData, task: int, arrival: int) -> tuple[int, int]:
    """When the work begins, and by how much the truck is too late for that."""
    last = 0
    for number in range(data.windows.shape[1]):
        window = data.windows[np.uint32(task), number]
        last = window.last_start
        if arrival <= last:
            return max(arrival, window.opens), 0
    return last, arrival - last


@inline
def _last_start(data: SearchData, task: int, limit: int) -> int:
    for number in range(data.windows.shape[1] - 1, -1, -1):
        window = data.windows[np.uint32(task), number]
        if window.opens <= limit:
            return int(min(limit, window.last_start))
    return limit


@inline
def _end_of(data: SearchData, state: State, head: int) -> int:
    """Its place in `timing`."""
    return len(state.elements) + head - data.tasks


@inline
def _offer(state: State, at: int, label: int, late: int, cost: int, time: int) -> bool:
    """Whether that is better than what the label had."""
    own = state.timing[np.uint32(at)]
    if (late, cost, time) >= (own.late[label], own.cost[label], own.time[label]):
        return False
    own.late[label], own.cost[label], own.time[label] = late, cost, time
    return True


@inline
def _clear(state: State, at: int) -> None:
    for label in range(4):
        state.timing[np.uint32(at)].late[label] = _NO_LABEL
        state.timing[np.uint32(at)].rested[label] = False


@subroutine
def _weigh(data: SearchData, state: State, head: int) -> tuple[int, int]:
    """The pass forwards. Returns the route's lateness and surcharge."""
    route, end = data.routes[head - data.tasks], _end_of(data, state, head)
    _clear(state, head)
    _offer(state, head, 0, 0, 0, route.start)
    at = head
    while at != end:
        following = state.elements[np.uint32(at)].next
        goal = end if following == head else following
        _clear(state, goal)
        soonest = _advance(data, state, at, following, goal, 0)
        if route.break_ticks and state.elements[head].next != head:
            if route.break_from < soonest < _NO_LABEL:
                _offer_break(data, state, at, head, goal == end)
            _advance(data, state, at, following, goal, _RESTED)
        at = goal
    home = state.timing[end]
    for label in (0, _RESTED):
        due = route.start + route.limit
        due = due if label else min(due, route.break_until)
        if state.elements[head].next != head and home.late[label] < _NO_LABEL:
            home.late[label] += max(home.time[label] - due, 0)
    home.rests = (home.late[_RESTED], home.cost[_RESTED]) < (home.late[0], home.cost[0])
    label = _RESTED * home.rests
    return home.late[label], home.cost[label] - (state.elements[head].time + route.limit)


@inline
def _advance(
    data: SearchData, state: State, at: int, following: int, goal: int, rested: int
) -> int:
    """Carry one pair of labels on to the next element. Returns the latest time that it gave one."""
    here, there = state.timing[np.uint32(at)], state.timing[np.uint32(goal)]
    if min(here.late[rested], here.late[rested + 1]) == _NO_LABEL:
        return _NO_LABEL
    element, last = state.elements[np.uint32(following)], 0
    ticks = distance(data.distances, state.elements[np.uint32(at)].site, element.site)
    service = element.time if following < data.tasks else 0
    break_until = data.routes[element.route - data.tasks].break_until
    for way in range(here.ways):
        for next_way in range(there.ways if here.late[rested + way] < _NO_LABEL else 0):
            label, leg = rested + way, ticks[2 * way + next_way]
            begins, late = here.time[label] + leg, 0
            if following < data.tasks:
                begins, late = _first_start(data, following, begins)
            last = max(last, begins + service + late)
            if rested or here.time[label] <= break_until:
                late, cost = late + here.late[label], here.cost[label] + leg + service
                if _offer(state, goal, rested + next_way, late, cost, begins + service):
                    there.came[rested + next_way] = way
    return last


@inline
def _offer_break(data: SearchData, state: State, at: int, head: int, is_last: bool) -> None:
    """One tick is charged before the first stop and after the last, which are a last resort."""
    route, here = data.routes[head - data.tasks], state.timing[np.uint32(at)]
    at_an_end = at == head or (is_last and not data.gates)
    for way in range(here.ways):
        if here.late[way] < _NO_LABEL:
            late = here.late[way] + max(here.time[way] - route.break_until, 0)
            begins = min(max(here.time[way], route.break_from), route.break_until)
            cost = here.cost[way] + at_an_end
            if _offer(state, at, _RESTED + way, late, cost, begins + route.break_ticks):
                here.rested[_RESTED + way] = True


@subroutine
def _keep(data: SearchData, state: State, head: int) -> None:
    """The pass backwards, which follows `_weigh`."""
    route, totals, own = data.routes[head - data.tasks], state.totals[0], state.timing[head]
    home = state.timing[_end_of(data, state, head)]
    rested = _RESTED * home.rests
    surcharge = home.cost[rested] - (state.elements[head].time + route.limit)
    totals.late += home.late[rested] - own.route_late
    totals.surcharge += surcharge - own.surcharge
    own.route_late, own.surcharge = home.late[rested], surcharge

    latest = own.latest = max(route.start + route.limit, home.time[rested])
    following, next_way, way = head, 0, home.came[rested]
    while True:
        at = state.elements[np.uint32(following)].prev
        here, element = state.timing[np.uint32(at)], state.elements[np.uint32(at)]
        ticks = distance(data.distances, element.site, state.elements[np.uint32(following)].site)
        latest -= ticks[2 * way + next_way]
        here.way, here.leaves, here.guessed = way, here.time[rested + way], -1
        here.rests = here.rested[rested + way]
        if here.rests:
            rested, latest = 0, min(latest - route.break_ticks, route.break_until)
        if at == head:
            return
        if at < data.tasks:
            begins = here.time[rested + way] - element.time
            latest = max(_last_start(data, at, latest - element.time), begins)
        here.latest, following, next_way, way = latest, at, way, here.came[rested + way]
