"""Work out the times of day along a route, where tasks have hours or trucks have breaks.

A forward pass keeps one label for each way to take an element, before and after the break: the
least late, and of those the cheapest and then the earliest. A truck that comes too late is charged
for it and put back in time, so that it is charged only once. This is the time warp of Nagata,
Bräysy and Dullaert (2010). A backward pass then follows the best labels, and notes how late each
element could be reached. All times are in ticks.
"""

import numpy as np

from kerbwork._planners.cover.search.costs import backward_costs, forward_costs
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.distances import distance
from kerbwork._planners.cover.search.state import State
from kerbwork._search.kernels import inline, subroutine

_NO_LABEL = 1 << 61
"""The lateness of a label that has not been reached."""
# A label is a phase plus a way.
_BEFORE_BREAK = 0
_AFTER_BREAK = 2
_LABEL_COUNT = 4
_NO_MOVE = -1


@subroutine
def time_changed_routes(data: SearchData, state: State, commit: bool) -> tuple[int, int]:
    """Time the routes that this move has changed, and return the plan's lateness and surcharge.

    Only with `commit` do those go into the totals, and the best labels' times into `timing`.
    """
    totals = state.totals[0]
    lateness = totals.lateness
    surcharge = totals.surcharge
    for entry in range(totals.saved_count):
        element = state.saved_elements[entry]
        if data.task_count <= element < data.task_count + len(data.routes):
            route_lateness, route_surcharge = _forward_pass(data, state, element)
            lateness += route_lateness - state.timing[element].route_lateness
            surcharge += route_surcharge - state.timing[element].route_surcharge
            if commit:
                _backward_pass(data, state, element)
    return lateness, surcharge


@subroutine
def commit_changed_times(data: SearchData, state: State) -> None:
    """Keep the times that `time_changed_routes` has just worked out, once the move is accepted."""
    for entry in range(state.totals[0].saved_count):
        element = state.saved_elements[entry]
        if data.task_count <= element < data.task_count + len(data.routes):
            _backward_pass(data, state, element)


@subroutine
def retime(data: SearchData, state: State, head: int) -> None:
    """Work out and keep the times of one route."""
    _forward_pass(data, state, head)
    _backward_pass(data, state, head)


@inline
def lateness_added(data: SearchData, state: State, task: int, before: int) -> int:
    """Estimate from the times last kept how much lateness a task would add after `before`."""
    after = state.elements[before].next
    departure, lateness, latest_departure = _time_in_gap(data, state, task, before, after)
    return lateness + max(departure - latest_departure, 0)


@inline
def estimate_times(data: SearchData, state: State, task: int) -> None:
    """Estimate the times of a task that was just inserted, so that others can go beside it."""
    record = state.elements[task]
    timing = state.timing[task]
    departure, _, latest_departure = _time_in_gap(data, state, task, record.prev, record.next)
    latest_start = _last_start(data, task, latest_departure - record.time)
    timing.estimated_in_move = state.totals[0].move_number
    timing.estimated_departure = departure
    timing.estimated_latest_arrival = max(latest_start, departure - record.time)


@inline
def _time_in_gap(
    data: SearchData, state: State, task: int, before: int, after: int
) -> tuple[int, int, int]:
    """Return when a task between two elements would end, its lateness, and when it must end."""
    earlier = state.elements[np.uint32(before)]
    later = state.elements[np.uint32(after)]
    earlier_timing = state.timing[np.uint32(before)]
    later_timing = state.timing[np.uint32(after)]
    move_number = state.totals[0].move_number
    departure = earlier_timing.departure
    if earlier_timing.estimated_in_move == move_number:
        departure = earlier_timing.estimated_departure
    latest_arrival = later_timing.latest_arrival
    if later_timing.estimated_in_move == move_number:
        latest_arrival = later_timing.estimated_latest_arrival
    ticks_to = min(forward_costs(data, earlier.site, earlier.prefix_delta, task))
    ticks_to -= min(earlier.prefix_delta, 0)
    ticks_from = min(backward_costs(data, task, later.site, later.suffix_delta))
    ticks_from -= min(later.suffix_delta, 0)
    start, lateness = _first_start(data, task, departure + ticks_to)
    return start + state.elements[np.uint32(task)].time, lateness, latest_arrival - ticks_from


@inline
def _first_start(data: SearchData, task: int, arrival: int) -> tuple[int, int]:
    """Return when a task's service starts, and by how much the truck comes too late for that."""
    last_start = 0
    for index in range(data.windows.shape[1]):
        window = data.windows[np.uint32(task), index]
        last_start = window.last_start
        if arrival <= last_start:
            return max(arrival, window.opens), 0
    return last_start, arrival - last_start


@inline
def _last_start(data: SearchData, task: int, deadline: int) -> int:
    """Return the last start up to `deadline` within a task's hours, or else `deadline` itself."""
    for index in range(data.windows.shape[1] - 1, -1, -1):
        window = data.windows[np.uint32(task), index]
        if window.opens <= deadline:
            return int(min(deadline, window.last_start))
    return deadline


@inline
def _end_slot(data: SearchData, state: State, head: int) -> int:
    """Return the index in `timing` of a route's end. Each element's own slot is its number."""
    return len(state.elements) + head - data.task_count


@inline
def _improve_label(
    state: State, slot: int, label: int, lateness: int, cost: int, time: int
) -> bool:
    """Give a label these figures and return True, if they are better than those that it has."""
    timing = state.timing[np.uint32(slot)]
    if (lateness, cost, time) >= (timing.lateness[label], timing.cost[label], timing.time[label]):
        return False
    timing.lateness[label] = lateness
    timing.cost[label] = cost
    timing.time[label] = time
    return True


@inline
def _clear_labels(state: State, slot: int) -> None:
    for label in range(_LABEL_COUNT):
        state.timing[np.uint32(slot)].lateness[label] = _NO_LABEL
        state.timing[np.uint32(slot)].is_break_here[label] = False


@subroutine
def _forward_pass(data: SearchData, state: State, head: int) -> tuple[int, int]:
    """Label every element of a route, and return the route's lateness and surcharge."""
    route = data.routes[head - data.task_count]
    end_slot = _end_slot(data, state, head)
    has_stops = state.elements[head].next != head
    _clear_labels(state, head)
    _improve_label(state, head, _BEFORE_BREAK, 0, 0, route.start)
    element = head
    while element != end_slot:
        after = state.elements[np.uint32(element)].next
        next_slot = end_slot if after == head else after
        _clear_labels(state, next_slot)
        next_departure = _extend_labels(data, state, element, after, next_slot, _BEFORE_BREAK)
        if route.break_ticks and has_stops:
            # If the next element is over before the break may start, the break can wait.
            if route.break_from < next_departure < _NO_LABEL:
                _try_break(data, state, element, head, next_slot == end_slot)
            _extend_labels(data, state, element, after, next_slot, _AFTER_BREAK)
        element = next_slot

    end = state.timing[end_slot]
    for label in (_BEFORE_BREAK, _AFTER_BREAK):
        deadline = route.start + route.max_ticks
        if label == _BEFORE_BREAK:  # A truck that takes no break must be home before it is due.
            deadline = min(deadline, route.break_until)
        if has_stops and end.lateness[label] < _NO_LABEL:
            end.lateness[label] += max(end.time[label] - deadline, 0)
    with_break = end.lateness[_AFTER_BREAK], end.cost[_AFTER_BREAK]
    without_break = end.lateness[_BEFORE_BREAK], end.cost[_BEFORE_BREAK]
    end.takes_break = with_break < without_break
    best_label = _AFTER_BREAK if end.takes_break else _BEFORE_BREAK
    cheapest_ticks = state.elements[head].time + route.max_ticks
    return end.lateness[best_label], end.cost[best_label] - cheapest_ticks


@inline
def _extend_labels(
    data: SearchData, state: State, element: int, after: int, next_slot: int, phase: int
) -> int:
    """Carry an element's two labels of one phase on to the element `after` it.

    Return the latest time at which any of them would leave that element, with no time warp there,
    or `_NO_LABEL` if this phase has no label.
    """
    timing = state.timing[np.uint32(element)]
    next_timing = state.timing[np.uint32(next_slot)]
    if min(timing.lateness[phase], timing.lateness[phase + 1]) == _NO_LABEL:
        return _NO_LABEL
    next_record = state.elements[np.uint32(after)]
    ticks = distance(data.distances, state.elements[np.uint32(element)].site, next_record.site)
    service_ticks = next_record.time if after < data.task_count else 0
    break_until = data.routes[next_record.route - data.task_count].break_until
    latest_departure = 0
    for way in range(timing.way_count):
        label = phase + way
        if timing.lateness[label] >= _NO_LABEL:
            continue
        for next_way in range(next_timing.way_count):
            drive_ticks = ticks[2 * way + next_way]
            start = timing.time[label] + drive_ticks
            lateness = 0
            if after < data.task_count:
                start, lateness = _first_start(data, after, start)
            departure = start + service_ticks
            latest_departure = max(latest_departure, departure + lateness)
            if phase == _AFTER_BREAK or timing.time[label] <= break_until:
                lateness += timing.lateness[label]
                cost = timing.cost[label] + drive_ticks + service_ticks
                if _improve_label(state, next_slot, phase + next_way, lateness, cost, departure):
                    next_timing.previous_way[phase + next_way] = way
    return latest_departure


@inline
def _try_break(data: SearchData, state: State, element: int, head: int, is_last: bool) -> None:
    """Improve an element's labels for after the break, by taking the break just after it.

    A break before the first stop or after the last is a last resort, and is charged one tick.
    """
    route = data.routes[head - data.task_count]
    timing = state.timing[np.uint32(element)]
    is_at_an_end = element == head or (is_last and not data.gate_count)
    for way in range(timing.way_count):
        if timing.lateness[way] < _NO_LABEL:
            lateness = timing.lateness[way] + max(timing.time[way] - route.break_until, 0)
            start = min(max(timing.time[way], route.break_from), route.break_until)
            cost = timing.cost[way] + is_at_an_end
            label = _AFTER_BREAK + way
            if _improve_label(state, element, label, lateness, cost, start + route.break_ticks):
                timing.is_break_here[label] = True


@subroutine
def _backward_pass(data: SearchData, state: State, head: int) -> None:
    """Follow the best labels of `_forward_pass` back, and keep their times and their totals."""
    route = data.routes[head - data.task_count]
    totals = state.totals[0]
    head_timing = state.timing[head]
    end = state.timing[_end_slot(data, state, head)]
    phase = _AFTER_BREAK if end.takes_break else _BEFORE_BREAK
    surcharge = end.cost[phase] - (state.elements[head].time + route.max_ticks)
    totals.lateness += end.lateness[phase] - head_timing.route_lateness
    totals.surcharge += surcharge - head_timing.route_surcharge
    head_timing.route_lateness = end.lateness[phase]
    head_timing.route_surcharge = surcharge

    latest = max(route.start + route.max_ticks, end.time[phase])
    head_timing.latest_arrival = latest
    after = head
    next_way = 0
    way = end.previous_way[phase]
    while True:
        element = state.elements[np.uint32(after)].prev
        record = state.elements[np.uint32(element)]
        timing = state.timing[np.uint32(element)]
        ticks = distance(data.distances, record.site, state.elements[np.uint32(after)].site)
        latest -= ticks[2 * way + next_way]
        timing.best_way = way
        timing.departure = timing.time[phase + way]
        timing.estimated_in_move = _NO_MOVE
        timing.takes_break = timing.is_break_here[phase + way]
        if timing.takes_break:
            phase = _BEFORE_BREAK
            latest = min(latest - route.break_ticks, route.break_until)
        if element == head:
            return
        if element < data.task_count:
            start = timing.time[phase + way] - record.time
            latest = max(_last_start(data, element, latest - record.time), start)
        timing.latest_arrival = latest
        after = element
        next_way = way
        way = timing.previous_way[phase + way]
