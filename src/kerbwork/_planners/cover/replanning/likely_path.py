"""Guess a truck's path between the places where it is known to have been."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.paths import Walk, WalkFinder


class PastDriveFinder:
    """Find shortest paths for drives that are already over, and which no rule binds any more."""

    def __init__(self, roads: RoadNetwork) -> None:
        self.roads = roads

    def between(self, origin: int, goal: int) -> Walk | None:
        """Return the shortest drive by open streets, or else by any, or None. Bans are ignored."""
        drive = self._on_open_streets.between(origin, goal)
        return drive or self._on_all_streets.between(origin, goal)

    @cached_property
    def _on_open_streets(self) -> WalkFinder:
        return WalkFinder(self.roads.network, self.roads.allowed, self.roads.minutes[::2])

    @cached_property
    def _on_all_streets(self) -> WalkFinder:
        return WalkFinder(
            self.roads.network, np.ones_like(self.roads.allowed), self.roads.minutes[::2]
        )


class LikelyPath:
    """A `LikelyPath` grows from a node, and keeps to the arcs that were planned where it can."""

    def __init__(
        self, drives: PastDriveFinder, node: int, planned_arcs: Sequence[int] = ()
    ) -> None:
        self.arcs: list[int] = []
        self._drives = drives
        self._node = node
        self._planned_arcs = planned_arcs
        self._offset: int | None = 0
        """How many of the planned arcs are behind, or None while the truck is off its plan."""

    def shortest_to(self, node: int) -> Walk | None:
        """Return the shortest drive from the path's end to a node, or None if there is none."""
        return self._drives.between(self._node, node)

    def drive_to(self, node: int, offset: int | None = None, within_min: float = math.inf) -> bool:
        """Extend the path to a node, and return False if nothing leads there.

        The plan reaches that node after `offset` arcs, or not at all if that is None. The planned
        arcs are taken if they lead there `within_min`, and otherwise the shortest drive.
        """
        arcs = self._planned_to(offset)
        is_in_time = arcs is not None and self._drives.roads.minutes[arcs].sum() <= within_min
        if arcs is None or self._end_of(arcs) != node or not is_in_time:
            drive = self.shortest_to(node)
            if drive is None:
                return False
            arcs = [leg.arc for leg in drive.legs]
        self._extend(arcs, offset)
        return True

    def follow_plan_to(self, offset: int) -> None:
        """Go on along the plan until so many of its arcs are behind, if it leads on from here."""
        if arcs := self._planned_to(offset):
            self._extend(arcs, offset)

    def serve(self, arc: int) -> None:
        """Add the arc of the task that the path has just reached."""
        self._extend([arc], None if self._offset is None else self._offset + 1)

    def _planned_to(self, offset: int | None) -> list[int] | None:
        """Return the planned arcs up to an offset, or None unless they lead on without a gap."""
        if offset is None or self._offset is None or offset < self._offset:
            return None
        roads = self._drives.roads
        arcs = list(self._planned_arcs[self._offset : offset])
        if arcs and roads.tail[arcs[0]] != self._node:
            return None
        is_unbroken = all(roads.head[arc] == roads.tail[after] for arc, after in pairwise(arcs))
        return arcs if is_unbroken else None

    def _end_of(self, arcs: Sequence[int]) -> int:
        return int(self._drives.roads.head[arcs[-1]]) if arcs else self._node

    def _extend(self, arcs: Sequence[int], offset: int | None) -> None:
        self.arcs += arcs
        self._node = self._end_of(arcs)
        self._offset = offset
