"""Make moves that keep long segments of tasks whole, which ruin and recreate could not rebuild.

They are 2-opt, 2-opt*, CROSS exchange, moving a closed loop, and handing work to another truck.
Most first estimate what they add, and give up if that is over `max_increase` ticks. The estimate
counts the links that change, and overload at `overload_penalty` ticks for each unit.

Each move returns True if it was made. After False, the caller must undo whatever it has changed.
"""

import numpy as np

from kerbwork._planners.cover.graph.instance import ANY_TRUCK
from kerbwork._planners.cover.search.costs import excess_added, forward_costs
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.edits import insert, remove
from kerbwork._planners.cover.search.state import UNASSIGNED, State, find_empty_route
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, randrange

_SUCCESSORS_TRIED = 7
"""A move brings one of so many nearest successors next to its task."""
_LOOP_HOSTS_TRIED = 6
"""How many predecessors of each task in a loop are tried as the place to drive it from."""
_MAX_SEGMENT = 300
"""A segment that is reversed, or moved as a loop, has fewer tasks than this."""
_MAX_CROSS_SEGMENT = 16
"""Each segment of a CROSS exchange has fewer tasks than this."""
_BLINK_ONE_IN = 4
"""One time in so many, a better CROSS exchange is passed over."""
_SWAP_WITH_EMPTY_ONE_IN = 4
"""One time in so many, an empty route of a mixed fleet gets a whole trip and not a segment."""

# Three moves between two trips are equally likely. A draw of 0 is the plain 2-opt*.
_REVERSED_TWO_OPT_STAR = 1
_CROSS_EXCHANGE = 2
_MOVES_BETWEEN_TRIPS = 3

# These say which of two linked elements lies in a segment that is to be driven backwards.
_NEITHER_REVERSED = 0
_SECOND_REVERSED = 1
_FIRST_REVERSED = 2


@subroutine
def try_segment_move(
    data: SearchData,
    state: State,
    rng: Rng,
    task: int,
    overload_penalty: float,
    max_increase: float,
) -> bool:
    """Try a move that makes one of a task's nearest successors follow it."""
    elements = state.elements
    rank = randrange(rng, min(_SUCCESSORS_TRIED, data.successors.shape[1]))
    neighbour = data.successors[task, rank]
    if neighbour == task or elements[neighbour].prev == task or elements[neighbour].trip < 0:
        return False
    if elements[task].trip != elements[neighbour].trip:
        kind = randrange(rng, _MOVES_BETWEEN_TRIPS)
        is_same_route = elements[task].route == elements[neighbour].route
        # Exchanging whole tails between two trucks would break up their districts.
        if kind == _CROSS_EXCHANGE or (data.compact and not is_same_route):
            return _cross_exchange(
                data, state, rng, task, neighbour, overload_penalty, max_increase
            )
        is_reversed = kind == _REVERSED_TWO_OPT_STAR
        return _two_opt_star(
            data, state, task, neighbour, is_reversed, overload_penalty, max_increase
        )
    element = task
    for count in range(1, _MAX_SEGMENT):
        element = elements[np.uint32(element)].next
        if element >= data.task_count:
            break
        if element == neighbour:
            if randrange(rng, 2):
                return _two_opt(data, state, task, neighbour, count, max_increase)
            return _move_loop(
                data, state, rng, task, neighbour, count - 1, overload_penalty, max_increase
            )
    return False


@inline
def _link_cost(data: SearchData, state: State, first: int, second: int, reversal: int) -> int:
    """Return the ticks between two elements if they were linked.

    This includes what it costs to take either of them in another way than its cheapest.
    """
    earlier = state.elements[np.uint32(first)]
    later = state.elements[np.uint32(second)]
    # Adding 0 widens an int32, so that both branches have one type.
    prefix = -earlier.suffix_delta if reversal == _FIRST_REVERSED else earlier.prefix_delta + 0
    suffix = -later.prefix_delta if reversal == _SECOND_REVERSED else later.suffix_delta + 0
    way_0, way_1 = forward_costs(data, earlier.site, prefix, later.site)
    return min(way_0, way_1 + suffix) - min(prefix, 0) - min(suffix, 0)


@inline
def _new_link(data: SearchData, state: State, first: int, second: int) -> int:
    """Return the ticks of a link between two elements, neither of which is reversed."""
    return _link_cost(data, state, first, second, _NEITHER_REVERSED)


@inline
def _link_after(data: SearchData, state: State, element: int) -> int:
    """Return the ticks of the link that now follows an element."""
    return _new_link(data, state, element, state.elements[np.uint32(element)].next)


@inline
def _measure_segment(
    data: SearchData, state: State, element: int, is_forward: bool, max_count: int
) -> tuple[int, int, int]:
    """Walk from an element towards one end of its trip, over at most `max_count` tasks.

    Return the number of tasks, their load, and the element beyond them.
    """
    count = 0
    load = 0
    while element < data.task_count and count < max_count:
        record = state.elements[np.uint32(element)]
        count += 1
        load += record.load
        element = record.next if is_forward else record.prev
    return count, load, element


@inline
def _count_rest_of_trip(data: SearchData, state: State, element: int) -> int:
    """Return the number of tasks from an element on to the end of its trip."""
    count, _, _ = _measure_segment(data, state, element, True, data.task_count)
    return count


@inline
def _transfer_penalty(
    state: State, giver: int, taker: int, load: int, overload_penalty: float
) -> float:
    """Return the change in penalties if some load passes from one element's trip to another's."""
    giving_trip = state.elements[giver].trip
    taking_trip = state.elements[taker].trip
    if giving_trip == taking_trip:
        return 0.0
    overload = excess_added(state.elements[giving_trip].load, -load)
    overload += excess_added(state.elements[taking_trip].load, load)
    return overload_penalty * overload


@subroutine
def _two_opt_star(
    data: SearchData,
    state: State,
    task: int,
    neighbour: int,
    is_reversed: bool,
    overload_penalty: float,
    max_increase: float,
) -> bool:
    """Exchange the rest of a task's trip for the other trip from `neighbour` on.

    With `is_reversed`, exchange it for the other trip up to `neighbour`, and reverse both.
    """
    elements = state.elements
    after_task = elements[task].next
    if is_reversed:
        increase = _link_cost(data, state, task, neighbour, _SECOND_REVERSED)
        increase += _link_cost(data, state, after_task, elements[neighbour].next, _FIRST_REVERSED)
        other_cut = neighbour
    else:
        other_cut = elements[neighbour].prev
        increase = _new_link(data, state, task, neighbour)
        increase += _new_link(data, state, other_cut, after_task)
    increase -= _link_after(data, state, task) + _link_after(data, state, other_cut)
    if increase > max_increase:
        return False
    count, load, _ = _measure_segment(data, state, after_task, True, data.task_count)
    other_count, other_load, beyond = _measure_segment(
        data, state, neighbour, not is_reversed, data.task_count
    )
    penalty = _transfer_penalty(state, task, neighbour, load - other_load, overload_penalty)
    if increase + penalty > max_increase:
        return False
    other_first = elements[beyond].next if is_reversed else neighbour
    other_before = elements[other_first].prev
    return _exchange_segments(data, state, task, count, other_before, other_count, is_reversed)


@subroutine
def _cross_exchange(
    data: SearchData,
    state: State,
    rng: Rng,
    task: int,
    neighbour: int,
    overload_penalty: float,
    max_increase: float,
) -> bool:
    """Exchange the segments that two trips drive between one meeting place and the next.

    One segment starts after `task` and the other at `neighbour`. Their best lengths are sought.
    """
    elements = state.elements
    other_before = elements[neighbour].prev
    start_increase = _new_link(data, state, task, neighbour) - _link_after(data, state, task)
    start_increase += _new_link(data, state, other_before, elements[task].next)
    start_increase -= _link_after(data, state, other_before)
    if start_increase > max_increase:
        return False
    best_increase = max_increase
    best_count = 0
    best_other_count = 0
    last = task
    load = 0
    for count in range(1, _MAX_CROSS_SEGMENT):
        last = elements[np.uint32(last)].next
        if last >= data.task_count:
            break
        load += elements[np.uint32(last)].load
        increase_so_far = start_increase - _link_after(data, state, last)
        other_last = neighbour
        other_load = 0
        for other_count in range(1, _MAX_CROSS_SEGMENT):
            other_record = elements[np.uint32(other_last)]
            other_load += other_record.load
            penalty = _transfer_penalty(state, task, neighbour, load - other_load, overload_penalty)
            increase = increase_so_far + penalty
            increase -= _link_after(data, state, other_last)
            if increase < best_increase:
                increase += _new_link(data, state, last, other_record.next)
                increase += _new_link(data, state, other_last, elements[np.uint32(last)].next)
                if increase < best_increase and randrange(rng, _BLINK_ONE_IN):
                    best_increase = increase
                    best_count = count
                    best_other_count = other_count
            other_last = other_record.next
            if other_last >= data.task_count:
                break
    if best_count == 0:
        return False
    return _exchange_segments(data, state, task, best_count, other_before, best_other_count, False)


@subroutine
def _exchange_segments(
    data: SearchData,
    state: State,
    before: int,
    count: int,
    other_before: int,
    other_count: int,
    is_reversed: bool,
) -> bool:
    """Exchange so many tasks after each of two elements, which are in different trips."""
    remove(data, state, state.elements[before].next, count)
    remove(data, state, state.elements[other_before].next, other_count)
    stack_height = count + other_count
    if not _may_transfer(data, state, before, other_before):
        return False
    if is_reversed:
        insert(data, state, before, stack_height - 1, count - 1)
        insert(data, state, other_before, count - 1, -1)
    else:
        insert(data, state, before, count, stack_height)
        insert(data, state, other_before, 0, count)
    state.totals[0].unassigned_count = 0
    return True


@inline
def _may_transfer(data: SearchData, state: State, element: int, other_element: int) -> bool:
    """Return True unless the two elements are in different routes and a stacked task is pinned."""
    elements = state.elements
    if not data.is_homogeneous and elements[element].route != elements[other_element].route:
        for entry in range(state.totals[0].unassigned_count):
            if data.tasks[state.unassigned[entry]].pinned_truck != ANY_TRUCK:
                return False
    return True


@subroutine
def _two_opt(
    data: SearchData, state: State, task: int, last: int, count: int, max_increase: float
) -> bool:
    """Reverse the `count` tasks that follow `task`, which end with `last`."""
    first = state.elements[task].next
    beyond = state.elements[last].next
    increase = _link_cost(data, state, task, last, _SECOND_REVERSED)
    increase += _link_cost(data, state, first, beyond, _FIRST_REVERSED)
    increase -= _link_after(data, state, task) + _link_after(data, state, last)
    if increase > max_increase:
        return False
    remove(data, state, first, count)
    insert(data, state, task, count - 1, -1)
    state.totals[0].unassigned_count = 0
    return True


@subroutine
def _move_loop(
    data: SearchData,
    state: State,
    rng: Rng,
    task: int,
    neighbour: int,
    count: int,
    overload_penalty: float,
    max_increase: float,
) -> bool:
    """Cut out the `count` tasks between two near ones, which make a loop, and drive it elsewhere.

    The loop may be opened at any of its tasks, wherever it passes close to a route.
    """
    elements = state.elements
    first = elements[task].next
    last = elements[neighbour].prev
    cut_increase = _new_link(data, state, task, neighbour) + _new_link(data, state, last, first)
    cut_increase -= _link_after(data, state, task) + _link_after(data, state, last)
    _, load, _ = _measure_segment(data, state, first, True, count)

    # Neither `task` nor a task in the loop can be the loop's new host.
    state.totals[0].scan_number += 1
    scan_number = state.totals[0].scan_number
    element = task
    for _ in range(count + 1):
        elements[np.uint32(element)].seen_in_scan = scan_number
        element = elements[np.uint32(element)].next

    best_increase = max_increase
    best_host = UNASSIGNED
    best_offset = 0
    new_last = last
    for offset in range(count):
        new_first = first if offset == 0 else elements[np.uint32(new_last)].next
        increase_so_far = cut_increase - _new_link(data, state, new_last, new_first)
        for rank in range(min(_LOOP_HOSTS_TRIED, data.predecessors.shape[1])):
            host = data.predecessors[np.uint32(new_first), np.uint32(rank)]
            record = elements[np.uint32(host)]
            if record.seen_in_scan != scan_number and record.trip >= 0:
                penalty = _transfer_penalty(state, task, host, load, overload_penalty)
                increase = increase_so_far + penalty
                increase += _new_link(data, state, host, new_first) - _link_after(data, state, host)
                increase += _new_link(data, state, new_last, record.next)
                if increase < best_increase and randrange(rng, 2):
                    best_increase = increase
                    best_host = host
                    best_offset = offset
        new_last = new_first
    if best_host == UNASSIGNED:
        return False
    remove(data, state, first, count)
    if not _may_transfer(data, state, task, best_host):
        return False
    insert(data, state, best_host, 0, best_offset)
    insert(data, state, best_host, best_offset, count)
    state.totals[0].unassigned_count = 0
    return True


@inline
def _swap_trips(data: SearchData, state: State, task: int, other_opener: int) -> bool:
    """Exchange the task's whole trip for another, whose truck or gates may suit it better."""
    opener = state.elements[task].trip
    if other_opener < 0 or other_opener == opener:
        return False
    count = _count_rest_of_trip(data, state, state.elements[opener].next)
    other_count = _count_rest_of_trip(data, state, state.elements[other_opener].next)
    return _exchange_segments(data, state, opener, count, other_opener, other_count, False)


@subroutine
def open_route(data: SearchData, state: State, rng: Rng, task: int) -> bool:
    """Hand a segment to an empty route, for which no single task would be worth the drive.

    Where trips differ, in their gates or their trucks, two whole trips may be exchanged instead.
    """
    elements = state.elements
    if data.gate_count and randrange(rng, 2):
        other_task = state.active_tasks[randrange(rng, len(state.active_tasks))]
        return _swap_trips(data, state, task, elements[other_task].trip)
    head = find_empty_route(data, state)
    if not data.is_homogeneous:
        head = data.task_count + randrange(rng, len(data.routes))
        if elements[head].next != head or randrange(rng, _SWAP_WITH_EMPTY_ONE_IN) == 0:
            return _swap_trips(data, state, task, head)
    count = 1 + randrange(rng, _count_rest_of_trip(data, state, task))
    if elements[head].next != head:
        return False
    return _exchange_segments(data, state, elements[task].prev, count, head, 0, False)
