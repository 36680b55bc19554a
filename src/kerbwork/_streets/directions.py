"""Places and directions in the words that a crew would use."""

import math
from collections.abc import Sequence
from itertools import islice

from kerbwork._base.arrays import Floats
from kerbwork._base.text import join_phrases, phrase
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg, WalkFinder

TURN_FROM_DEGREES = 55
_LOOK_AHEAD_M = 8
_CROSSING_WITHIN_M = 250
_MOST_NODES_TRIED = 30
_COMPASS = (
    *(phrase("east"), phrase("north-east"), phrase("north"), phrase("north-west")),
    *(phrase("west"), phrase("south-west"), phrase("south"), phrase("south-east")),
)


def corner_name(network: Network, walks: WalkFinder, node: int) -> str:
    """The streets that meet at the node, or else at the nearest node that has a named one."""
    seen, reached = {node}, [node]
    for near in islice(reached, _MOST_NODES_TRIED):
        if names := walks.names_at(near):
            return " / ".join(names[:2])
        further = [other for other, _, _ in walks.exits(near) if other not in seen]
        seen.update(further)
        reached += further
    return phrase("node {}", network.nodes[node])


def to_next_crossing(network: Network, walks: WalkFinder, leg: Leg) -> tuple[str, list[int]]:
    """The first street of another name that is met by going on, and the pieces passed up to it.

    The name is empty if the street ends first, or none is near.
    """
    own, passed = network.streets[leg.street].name, [leg.street]
    node = int((network.head if leg.forward else network.tail)[leg.street])
    while not (crossing := [name for name in walks.names_at(node) if name != own]):
        onward = [
            (other, onto.street)
            for other, _, onto in walks.exits(node)
            if own and network.streets[onto.street].name == own and onto.street not in passed
        ]
        if not onward or network.length_m[passed[1:]].sum() > _CROSSING_WITHIN_M:
            return "", passed[1:]
        node, street = onward[0]
        passed.append(street)
    return crossing[0], passed[1:]


def compass_direction(network: Network, leg: Leg) -> str:
    """Like `north`; empty if the case cannot tell."""
    start, end = int(network.tail[leg.street]), int(network.head[leg.street])
    if network.points is None or start == end:
        return ""
    (x, y), (east, north) = network.points[start].tolist(), network.points[end].tolist()
    eighths = round(math.atan2(north - y, east - x) / (math.pi / 4))
    return _COMPASS[(eighths + 4 * (not leg.forward)) % 8]


def stretch_with_side(network: Network, walks: WalkFinder, leg: Leg) -> str:
    """Of the kerb on a leg's right, like `east side, from Kirkkokatu to Rauhankatu`."""
    return join_phrases(", ", (side_on_right(network, leg), stretch_along(network, walks, leg)))


def stretch_along(network: Network, walks: WalkFinder, leg: Leg) -> str:
    """Like `from Kirkkokatu to Rauhankatu`."""
    both_ways = (Leg(leg.street, not leg.forward), leg)
    ends = [to_next_crossing(network, walks, own)[0] for own in both_ways]
    ends, where = list(dict.fromkeys(filter(None, ends))), ""
    if ends:
        where = phrase("from {} to {}", *ends) if ends[1:] else phrase("next to {}", ends[0])
    return where


def side_on_right(network: Network, leg: Leg) -> str:
    """Like `east side`; empty if the case cannot tell."""
    way = compass_direction(network, leg)
    return way and phrase("{} side", _COMPASS[_COMPASS.index(way) - 2])


def heading_words(network: Network, walks: WalkFinder, leg: Leg) -> str:
    """Like `north to Kirkkokatu`, as far as the case can tell either half."""
    end, words = (
        int((network.head if leg.forward else network.tail)[leg.street]),
        [compass_direction(network, leg)],
    )
    own = network.streets[leg.street].name
    if crossing := [name for name in walks.names_at(end) if name != own]:
        words.append(phrase("to {}", crossing[0]))
    return join_phrases(" ", words) or phrase("to node {}", network.nodes[end])


def turn_degrees(shapes: Sequence[Floats], before: Leg, after: Leg) -> float:
    """In degrees to the left, judged from the last and first few metres of two streets."""
    behind, ahead = (
        _bearing(shapes[before.street], not before.forward),
        _bearing(shapes[after.street], after.forward),
    )
    return (ahead - behind) % 360 - 180


def turn_instruction(shapes: Sequence[Floats], before: Leg, after: Leg) -> str:
    """Like `Turn left`."""
    degrees = turn_degrees(shapes, before, after)
    if abs(degrees) < 30:
        return phrase("Continue")
    if abs(degrees) < TURN_FROM_DEGREES:
        return phrase("Bear left" if degrees > 0 else "Bear right")
    if abs(degrees) < 140:
        return phrase("Turn left" if degrees > 0 else "Turn right")
    return phrase("Turn sharp left" if degrees > 0 else "Turn sharp right")


def _bearing(shape: Floats, from_start: bool) -> float:
    """Away from one end, in degrees anticlockwise from east."""
    (x, y), *rest = shape.tolist()[:: 1 if from_start else -1]
    east, north = next((p for p in rest if math.dist(p, (x, y)) > _LOOK_AHEAD_M), rest[-1])
    return math.degrees(math.atan2(north - y, east - x))
