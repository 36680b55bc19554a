"""Describe places and directions in the words that a crew would use."""

import math
from collections.abc import Sequence
from itertools import islice

from kerbwork._base.arrays import Floats
from kerbwork._base.text import join_phrases, phrase
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg, WalkFinder

# The changes of direction from which a crew is told to bear, to turn, and to turn sharply.
_MIN_BEAR_DEGREES = 30
MIN_TURN_DEGREES = 55
_MIN_SHARP_TURN_DEGREES = 140
_LOOK_AHEAD_M = 8
"""A street's direction at one end is that to its first point further away than this."""
_MAX_TO_CROSSING_M = 250
"""A street is followed about this far in search of a crossing to name."""
_MAX_NODES_SEARCHED = 30
"""This many nodes are tried in search of a named street near a corner."""
_COMPASS_POINTS = (
    phrase("east"),
    phrase("north-east"),
    phrase("north"),
    phrase("north-west"),
    phrase("west"),
    phrase("south-west"),
    phrase("south"),
    phrase("south-east"),
)
"""The directions anticlockwise from east, in eighths of a full turn."""


def corner_name(network: Network, walks: WalkFinder, node: int) -> str:
    """Name a node after up to two streets that meet there, or at the nearest node that has any.

    Nearness is counted in streets. If no named street is near, the node's id is used.
    """
    seen = {node}
    queue = [node]
    for nearby in islice(queue, _MAX_NODES_SEARCHED):
        if names := walks.names_at(nearby):
            return " / ".join(names[:2])
        unseen = [neighbour for neighbour, _, _ in walks.exits(nearby) if neighbour not in seen]
        seen.update(unseen)
        queue += unseen
    return phrase("node {}", network.nodes[node])


def find_next_crossing(network: Network, walks: WalkFinder, leg: Leg) -> tuple[str, list[int]]:
    """Follow the leg's street onwards, until it meets a street with another name.

    Return that name, and the indices of the further streets passed on the way, which share the
    leg's name. The name is empty if the street ends or forks first, or if no crossing is near.
    """
    name = network.streets[leg.street].name
    passed: list[int] = []
    node = _end_node(network, leg)
    while not (crossing := _crossing_name(walks, node, name)):
        continuations = [
            (neighbour, exit_leg.street)
            for neighbour, _, exit_leg in walks.exits(node)
            if name
            and network.streets[exit_leg.street].name == name
            and exit_leg.street not in (leg.street, *passed)
        ]
        if len(continuations) != 1 or network.length_m[passed].sum() > _MAX_TO_CROSSING_M:
            break
        node, street = continuations[0]
        passed.append(street)
    is_near = network.length_m[passed].sum() <= _MAX_TO_CROSSING_M
    return crossing if is_near else "", passed


def compass_direction(network: Network, leg: Leg) -> str:
    """Return the leg's direction, such as `north`, or '' for a loop or without coordinates."""
    point = _compass_point(network, leg)
    return "" if point is None else _COMPASS_POINTS[point]


def describe_kerb_stretch(network: Network, walks: WalkFinder, leg: Leg) -> str:
    """Describe the kerb on a leg's right, such as `east side, from Kirkkokatu to Rauhankatu`."""
    return join_phrases(
        ", ", (describe_right_side(network, leg), describe_stretch(network, walks, leg))
    )


def describe_stretch(network: Network, walks: WalkFinder, leg: Leg) -> str:
    """Describe a leg by its crossings, such as `from Kirkkokatu to Rauhankatu`, or return ''."""
    behind, _ = find_next_crossing(network, walks, Leg(leg.street, not leg.forward))
    ahead, _ = find_next_crossing(network, walks, leg)
    if behind and ahead and behind != ahead:
        return phrase("from {} to {}", behind, ahead)
    if behind or ahead:
        return phrase("next to {}", behind or ahead)
    return ""


def describe_right_side(network: Network, leg: Leg) -> str:
    """Name the side on a leg's right, such as `east side`, or return '' if that is not known."""
    point = _compass_point(network, leg)
    if point is None:
        return ""
    quarter_turn_clockwise = (point - 2) % len(_COMPASS_POINTS)
    return phrase("{} side", _COMPASS_POINTS[quarter_turn_clockwise])


def describe_heading(network: Network, walks: WalkFinder, leg: Leg) -> str:
    """Say where a leg heads, such as `north to Kirkkokatu`, leaving out what is not known."""
    end = _end_node(network, leg)
    words = [compass_direction(network, leg)]
    if crossing := _crossing_name(walks, end, network.streets[leg.street].name):
        words.append(phrase("to {}", crossing))
    return join_phrases(" ", words) or phrase("to node {}", network.nodes[end])


def turn_degrees(shapes: Sequence[Floats], before: Leg, after: Leg) -> float:
    """Return the turn between two legs in degrees, from -180 to 180, with left as positive.

    It is judged from the last few metres of one street and the first few of the other.
    """
    backwards = _bearing(shapes[before.street], from_start=not before.forward)
    onwards = _bearing(shapes[after.street], from_start=after.forward)
    return (onwards - backwards) % 360 - 180


def turn_instruction(shapes: Sequence[Floats], before: Leg, after: Leg) -> str:
    """Return the instruction for the turn between two legs, such as `Turn left`."""
    degrees = turn_degrees(shapes, before, after)
    if abs(degrees) < _MIN_BEAR_DEGREES:
        return phrase("Continue")
    if abs(degrees) < MIN_TURN_DEGREES:
        return phrase("Bear left" if degrees > 0 else "Bear right")
    if abs(degrees) < _MIN_SHARP_TURN_DEGREES:
        return phrase("Turn left" if degrees > 0 else "Turn right")
    return phrase("Turn sharp left" if degrees > 0 else "Turn sharp right")


def _end_node(network: Network, leg: Leg) -> int:
    return int(network.head[leg.street] if leg.forward else network.tail[leg.street])


def _crossing_name(walks: WalkFinder, node: int, street_name: str) -> str:
    """Return the first name at the node that is not `street_name`, or '' if there is none."""
    return next((name for name in walks.names_at(node) if name != street_name), "")


def _compass_point(network: Network, leg: Leg) -> int | None:
    """Return the leg's direction as an index into `_COMPASS_POINTS`, or None if it has none."""
    tail = int(network.tail[leg.street])
    head = int(network.head[leg.street])
    if network.points is None or tail == head:
        return None
    tail_x, tail_y = network.points[tail].tolist()
    head_x, head_y = network.points[head].tolist()
    eighths = round(math.atan2(head_y - tail_y, head_x - tail_x) / (math.pi / 4))
    if not leg.forward:
        eighths += 4
    return eighths % len(_COMPASS_POINTS)


def _bearing(shape: Floats, from_start: bool) -> float:
    """Return the direction in which a shape leaves one end, in degrees anticlockwise from east."""
    end, *others = (shape if from_start else shape[::-1]).tolist()
    ahead = next((point for point in others if math.dist(point, end) > _LOOK_AHEAD_M), others[-1])
    return math.degrees(math.atan2(ahead[1] - end[1], ahead[0] - end[0]))
