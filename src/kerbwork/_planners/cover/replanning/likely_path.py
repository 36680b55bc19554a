"""The likely path of a truck between places where it is known to have been."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.paths import Walk, WalkFinder


class Ways:
    """Finds shortest ways for what has been driven already, which no rule binds any more."""

    def __init__(self, roads: RoadNetwork) -> None:
        self.roads = roads

    def between(self, origin: int, goal: int) -> Walk | None:
        """Return the shortest way by open streets, or else by any. Turn bans are ignored."""
        return self._open.between(origin, goal) or self._any.between(origin, goal)

    @cached_property
    def _open(self) -> WalkFinder:
        return WalkFinder(self.roads.network, self.roads.allowed, self.roads.minutes[::2])

    @cached_property
    def _any(self) -> WalkFinder:
        return WalkFinder(
            self.roads.network, np.ones_like(self.roads.allowed), self.roads.minutes[::2]
        )


class Trail:
    """A path that grows from a node, and keeps to the arcs that were planned where it can."""

    def __init__(self, ways: Ways, node: int, planned: Sequence[int] = ()) -> None:
        self.arcs: list[int] = []
        self._ways = ways
        self._node = node
        self._planned = planned
        self._offset: int | None = 0
        """How many of the planned arcs are behind, or None while the truck is off its plan."""

    def shortest_to(self, node: int) -> Walk | None:
        """Return the shortest way from the trail's end to a node."""
        return self._ways.between(self._node, node)

    def drive_to(self, node: int, offset: int | None = None, within_min: float = math.inf) -> bool:
        """Go on to a node, which the plan reaches after `offset` arcs. Return whether a way exists.

        The planned way is taken if it leads there in time, and otherwise the shortest.
        """
        arcs = self._planned_to(offset)
        is_in_time = arcs is not None and self._ways.roads.minutes[arcs].sum() <= within_min
        if arcs is None or self._end_of(arcs) != node or not is_in_time:
            walk = self.shortest_to(node)
            if walk is None:
                return False
            arcs = [leg.arc for leg in walk.legs]
        self._extend(arcs, offset)
        return True

    def follow_to(self, offset: int) -> None:
        """Go on along the plan until so many of its arcs are behind, if it leads on from here."""
        if arcs := self._planned_to(offset):
            self._extend(arcs, offset)

    def serve(self, arc: int) -> None:
        """Add the arc of the task that the trail has just reached."""
        self._extend([arc], None if self._offset is None else self._offset + 1)

    def _planned_to(self, offset: int | None) -> list[int] | None:
        """Return the planned arcs up to an offset, or None unless they lead on without a gap."""
        if offset is None or self._offset is None or offset < self._offset:
            return None
        roads = self._ways.roads
        arcs = list(self._planned[self._offset : offset])
        if arcs and roads.tail[arcs[0]] != self._node:
            return None
        is_unbroken = all(roads.head[one] == roads.tail[other] for one, other in pairwise(arcs))
        return arcs if is_unbroken else None

    def _end_of(self, arcs: Sequence[int]) -> int:
        return int(self._ways.roads.head[arcs[-1]]) if arcs else self._node

    def _extend(self, arcs: Sequence[int], offset: int | None) -> None:
        self.arcs += arcs
        self._node = self._end_of(arcs)
        self._offset = offset
