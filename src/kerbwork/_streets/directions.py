"""Places and directions in the words that a crew would use."""

import math
from collections.abc import Sequence

from kerbwork._base.arrays import Floats
from kerbwork._base.text import joined, phrase
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg, Walks

_LOOK_AHEAD_M = 8
_COMPASS = (
    *(phrase("east"), phrase("north-east"), phrase("north"), phrase("north-west")),
    *(phrase("west"), phrase("south-west"), phrase("south"), phrase("south-east")),
)


def corner(network: Network, walks: Walks, node: int) -> str:
    return " / ".join(_names_at(network, walks, node)[:2]) or phrase("node {}", network.nodes[node])


def heading(network: Network, walks: Walks, leg: Leg) -> str:
    """Like `north to Kirkkokatu`, as far as the case can tell either half."""
    start, end = int(network.tail[leg.street]), int(network.head[leg.street])
    if not leg.forward:
        start, end = end, start
    words = []
    if network.points is not None and start != end:
        east, north = network.points[end] - network.points[start]
        words.append(_COMPASS[round(math.atan2(north, east) / (math.pi / 4)) % 8])
    own = network.streets[leg.street].name
    if crossing := [name for name in _names_at(network, walks, end) if name != own]:
        words.append(phrase("to {}", crossing[0]))
    return joined(" ", words) or phrase("to node {}", network.nodes[end])


def turn(shapes: Sequence[Floats], before: Leg, after: Leg) -> str:
    """Like `Turn left`, judged from the last and first few metres of two streets."""
    behind, ahead = (
        _bearing(shapes[before.street], not before.forward),
        _bearing(shapes[after.street], after.forward),
    )
    degrees = (ahead - behind) % 360 - 180
    if abs(degrees) < 30:
        return phrase("Continue")
    if abs(degrees) < 55:
        return phrase("Bear left" if degrees > 0 else "Bear right")
    if abs(degrees) < 140:
        return phrase("Turn left" if degrees > 0 else "Turn right")
    return phrase("Turn sharp left" if degrees > 0 else "Turn sharp right")


def _bearing(shape: Floats, from_start: bool) -> float:
    """Away from one end, in degrees anticlockwise from east."""
    (x, y), *rest = shape.tolist()[:: 1 if from_start else -1]
    east, north = next((p for p in rest if math.dist(p, (x, y)) > _LOOK_AHEAD_M), rest[-1])
    return math.degrees(math.atan2(north - y, east - x))


def _names_at(network: Network, walks: Walks, node: int) -> list[str]:
    return sorted({network.streets[leg.street].name for _, _, leg in walks.exits(node)} - {""})
