"""Say where a driver's work along a street starts and ends, by what can be seen from the cab."""

from collections.abc import Sequence

from kerbwork._base.text import format_distance, join_phrases, phrase
from kerbwork._planners.cover.describe.wording import Wording
from kerbwork._streets.directions import compass_direction, find_next_crossing
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.paths import Leg

_MAX_SHORT_OF_CROSSING_M = 25
"""Work that ends this close to a crossing is said to reach it."""


class Extents:
    """Describe the extent of some legs that follow one another along a street."""

    def __init__(self, roads: RoadNetwork, wording: Wording) -> None:
        self._roads = roads
        self._network = roads.network
        self._wording = wording

    def start_and_end(self, legs: Sequence[Leg], has_just_entered: bool) -> str:
        """Return words such as `from Low Road to Mill Lane`.

        A driver who `has_just_entered` the street has not passed the crossing behind it.
        """
        behind, short_m = self._next_crossing(Leg(legs[0].street, not legs[0].forward))
        end = self.end(legs)
        is_at_crossing = short_m <= _MAX_SHORT_OF_CROSSING_M
        is_on_ring = self._wording.names.roundabout_of(legs[0].street)
        if not behind or is_on_ring or (has_just_entered and not is_at_crossing):
            return end
        if not is_at_crossing:
            return phrase("from {} past {}, {}", format_distance(short_m), behind, end)
        if end == phrase("to {}", behind):
            return phrase("from {} round to it again", behind)
        return phrase("from {} {}", behind, end)

    def end(self, legs: Sequence[Leg]) -> str:
        """Return where some work ends: at a crossing, at a dead end, or after so many metres."""
        last = legs[-1]
        ring = self._wording.names.roundabout_of(last.street)
        if ring and {leg.street for leg in legs}.issuperset(ring):
            return phrase("all the way round")
        ahead, short_m = self._next_crossing(last)
        if ahead and short_m <= _MAX_SHORT_OF_CROSSING_M:
            return phrase("to {}", ahead)
        if self._roads.head[last.arc] in self._roads.dead_ends:
            return phrase("to its end")
        length = format_distance(self._wording.length_m(legs))
        if ahead:
            return phrase("for {} towards {}", length, ahead)
        directions = {compass_direction(self._network, leg) for leg in legs}
        direction = directions.pop() if len(directions) == 1 and not ring else ""
        return join_phrases(" ", (phrase("for {}", length), direction))

    def _next_crossing(self, leg: Leg) -> tuple[str, float]:
        """Return the name of the next crossing beyond a leg, if any, and the metres to it."""
        name, passed = find_next_crossing(self._network, self._wording.names.walks, leg)
        return name, float(self._network.length_m[passed].sum())
