"""The few ways in which the studies' routes are looked at and changed."""

import numpy as np

from kerbwork._planners.patrol.studies.data import ANYWHERE, CONNECTOR, Day, Ground
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.shortest_paths.dijkstra import heap_push, heap_sift_down

GAIN = 1e-9
"""Less is rounding."""


@inline
def may_try(day: Day) -> bool:
    """Whether the budget allows one more change to be tried. If not, the method is cut short."""
    totals = day.totals[0]
    totals.tries_left -= 1
    totals.halted |= totals.tries_left < 0
    return not totals.halted


@inline
def offer(day: Day, at: int, node: int, ends: float) -> int:
    """Put a connector among the options. Returns how many there then are."""
    arc = day.options[at]
    arc.node, arc.kerb, arc.ends, arc.criticality = node, CONNECTOR, ends, 0.0
    return at + 1


@inline
def _hours_held(hour: int, ends: float) -> int:
    return (2 << min(max(hour + 1, int(ends // 60)), 60)) - (1 << hour)


@subroutine
def segments(ground: Ground, day: Day, route: int, node: int, now: float, at: int) -> int:
    """Offer what may be inspected from here at this moment, whether or not there is time."""
    hour, sector = int(now + 1e-4) // 60, ground.shifts[route].sector
    for number in range(ground.first_passage[node], ground.first_passage[node + 1] * (hour < 48)):
        passage = ground.passages[number]
        kerb, hourly = ground.kerbs[passage.kerb], ground.hourly[passage.kerb, hour % 24]
        if hourly.worth > 0 and kerb.enforced >> hour & 1 and sector in (ANYWHERE, kerb.sector):
            ends = max(now, 60 * hour) + hourly.minutes
            if not day.booked[passage.kerb].held & _hours_held(hour, ends):
                arc, at = day.options[at], offer(day, at, passage.node, ends)
                arc.kerb, arc.hour, arc.criticality = passage.kerb, hour, hourly.worth
    return at


@subroutine
def connectors(ground: Ground, day: Day, node: int, now: float, at: int) -> int:
    for number in range(ground.first_exit[node], ground.first_exit[node + 1]):
        at = offer(day, at, ground.exits[number].node, now + ground.exits[number].minutes)
    return at


@inline
def fits(ground: Ground, route: int, node: int, ends: float) -> bool:
    return bool(ends + ground.home[node] <= ground.shifts[route].end)


@inline
def has_room(day: Day, route: int, arcs: int) -> bool:
    return bool(day.length[route] + arcs <= day.arcs.shape[1])


@subroutine
def _book(ground: Ground, day: Day, route: int, position: int) -> None:
    """Count an arc's inspection in, or if it is counted already, out."""
    arc = day.arcs[route, position]
    if arc.kerb != CONNECTOR:
        booked, before = day.booked[arc.kerb], _kerb_value(ground, day, arc.kerb)
        booked.begun ^= 1 << arc.hour
        booked.held ^= _hours_held(arc.hour, arc.ends)
        day.totals[0].value += _kerb_value(ground, day, arc.kerb) - before


@inline
def _kerb_value(ground: Ground, day: Day, kerb: int) -> float:
    total, previous, hour = 0.0, -np.inf, 0
    while day.booked[kerb].begun >> hour:
        if day.booked[kerb].begun >> hour & 1:
            hourly = ground.hourly[kerb, hour % 24]
            total += hourly.worth * min(1.0, (hour - previous) / hourly.recovery_h)
            previous = hour
        hour += 1
    return total


@subroutine
def take(ground: Ground, day: Day, route: int, option: int) -> None:
    day.arcs[route, day.length[route]] = day.options[option]
    _book(ground, day, route, day.length[route])
    day.length[route] += 1


@subroutine
def cut(ground: Ground, day: Day, route: int, length: int) -> None:
    """Keep so many arcs."""
    while day.length[route] > length:
        day.length[route] -= 1
        _book(ground, day, route, day.length[route])


@subroutine
def copy_route(day: Day, route: int, copy: int) -> int:
    """Returns its length."""
    for position in range(day.length[route]):
        day.copies[copy, position] = day.arcs[route, position]
    return int(day.length[route])


@subroutine
def put_back(ground: Ground, day: Day, route: int, copy: int, first: int, length: int) -> None:
    """Make the route like a copy of that `length`, which it matches before the position `first`."""
    cut(ground, day, route, first)
    for position in range(first, length):
        day.arcs[route, position] = day.copies[copy, position]
        _book(ground, day, route, position)
    day.length[route] = length


@subroutine
def follow(ground: Ground, day: Day, route: int, count: int) -> None:
    """Walk through the first list of `nodes` while there is time, inspecting where allowed."""
    for node in day.nodes[0, :count]:
        here, best = day.arcs[route, day.length[route] - 1], -1
        offered = segments(ground, day, route, here.node, here.ends, 0)
        for option in range(connectors(ground, day, here.node, here.ends, offered)):
            arc, other = day.options[option], day.options[max(best, 0)]
            is_better = best < 0 or (arc.criticality, -arc.ends) > (other.criticality, -other.ends)
            if arc.node == node and is_better and fits(ground, route, node, arc.ends):
                best = option
        if best >= 0 and has_room(day, route, 1):
            take(ground, day, route, best)
        elif node != here.node:
            return


@subroutine
def begin_search(day: Day, node: int, now: float) -> int:
    """Dijkstra's, from a node. Returns the size of its heap."""
    day.totals[0].search += 1
    return _reach(day, 0, node, now, node)


@inline
def _reach(day: Day, size: int, node: int, minutes: float, came_from: int) -> int:
    reached, search = day.reached[node], day.totals[0].search
    if reached.search == search and reached.minutes <= minutes:
        return size
    reached.minutes, reached.came_from, reached.search = minutes, came_from, search
    heap_push(day.heap, size, _key(minutes, node))
    return size + 1


@inline
def _key(minutes: float, node: int) -> int:
    return int(minutes * 60_000) << 32 | node


@subroutine
def search_on(ground: Ground, day: Day, size: int) -> tuple[int, int]:
    """The next nearest node, or -1; and the heap's size after it."""
    while size:
        entry, size = day.heap[0], size - 1
        heap_sift_down(day.heap, size, day.heap[size])
        node = entry & 0xFFFFFFFF
        now = day.reached[node].minutes
        if entry == _key(now, node):
            for number in range(ground.first_exit[node], ground.first_exit[node + 1]):
                link = ground.exits[number]
                size = _reach(day, size, link.node, now + link.minutes, node)
            return node, size
    return -1, 0


@subroutine
def add_way_found(day: Day, goal: int, at: int) -> int:
    """To the first list of `nodes`: those after the search's start. Returns the list's length."""
    steps, node = 0, goal
    while day.reached[node].came_from != node:
        steps, node = steps + 1, day.reached[node].came_from
    for position in range(at + steps - 1, at - 1, -1):
        day.nodes[0, position], goal = goal, day.reached[goal].came_from
    return at + steps
