"""Turns across the oncoming traffic: to the left, or to the right where traffic keeps left."""

from dataclasses import dataclass
from functools import cached_property

from kerbwork._base.arrays import Floats
from kerbwork._streets.directions import TURN_FROM_DEGREES, turn_degrees
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg
from kerbwork._streets.shapes import street_shapes


@dataclass(frozen=True, eq=False)
class CrossTurns:
    network: Network
    keeps_right: bool
    minutes: float = 0.0
    """What each one costs."""

    def is_cross_turn(self, arc: int, onward: int) -> bool:
        """A U-turn is none, since it has rules of its own. Without a map, no turn is."""
        if onward == arc ^ 1 or not self._shapes:
            return False
        degrees = turn_degrees(self._shapes, Leg.of(arc), Leg.of(onward))
        return (degrees if self.keeps_right else -degrees) >= TURN_FROM_DEGREES

    def cost(self, arc: int, onward: int) -> float:
        return self.minutes if self.minutes and self.is_cross_turn(arc, onward) else 0.0

    @cached_property
    def _shapes(self) -> list[Floats]:
        points = self.network.points
        return [] if points is None else street_shapes(self.network, points)
