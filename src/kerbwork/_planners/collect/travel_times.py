"""Give driving times between approaches, from a table or measured on the streets on demand.

Times are in minutes, and are infinite where there is no way. Approach 0 is the first depot.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._search.shortest_paths.dijkstra import distances_between
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE, ContractionHierarchy
from kerbwork._streets.driving import DriveFinder
from kerbwork._streets.paths import Graph, directed_graph

_MS_PER_MINUTE = 60_000
_MAX_CACHED_ROWS = 256


class TravelTimes(Protocol):
    """`TravelTimes` acts as a square matrix of driving minutes, indexed by [origin, goal]."""

    def __len__(self) -> int: ...
    def __getitem__(self, pair: tuple[int, int]) -> float: ...
    def __setitem__(self, pair: tuple[int, int], minutes: float) -> None: ...

    def scale(self, factor: float) -> None:
        """Multiply every time by `factor`, in place."""

    def from_origin(self, origin: int) -> Floats:
        """Return the times from one approach to every approach."""

    def between(self, origins: Ints, goals: Ints) -> Floats:
        """Return the times from some approaches to others, indexed by [origin, goal]."""

    def quickest_out_and_back(self, origin: int = 0, depot: int = 0) -> Floats:
        """Return the least time from `origin` to each approach, and from each to `depot`.

        The way may pass through any other approaches. The indices are [out or back, approach].
        """

    def min_in_and_out(self, approaches: Ints) -> Floats:
        """Return lower bounds on a drive into and out of each approach, among those given.

        The indices are [in or out, position in `approaches`].
        """


class TableTimes:
    """Provide `TravelTimes` from a full matrix."""

    def __init__(self, minutes: Floats) -> None:
        self._minutes = minutes

    def __len__(self) -> int:
        return len(self._minutes)

    def __getitem__(self, pair: tuple[int, int]) -> float:
        return float(self._minutes[pair])

    def __setitem__(self, pair: tuple[int, int], minutes: float) -> None:
        self._minutes[pair] = minutes

    def scale(self, factor: float) -> None:
        """Multiply every time by `factor`, in place."""
        self._minutes *= factor

    def from_origin(self, origin: int) -> Floats:
        """Return the times from one approach to every approach."""
        return self._minutes[origin]

    def between(self, origins: Ints, goals: Ints) -> Floats:
        """Return the times from some approaches to others, indexed by [origin, goal]."""
        return self._minutes[np.ix_(origins, goals)]

    def quickest_out_and_back(self, origin: int = 0, depot: int = 0) -> Floats:
        """Return the least time from `origin` to each approach, and from each to `depot`."""
        out = _dense_dijkstra(self._minutes, origin)
        back = _dense_dijkstra(self._minutes.T, depot)
        return np.array([out, back])

    def min_in_and_out(self, approaches: Ints) -> Floats:
        """Return the shortest drive into and out of each approach, among those given."""
        minutes = self.between(approaches, approaches)
        np.fill_diagonal(minutes, np.inf)
        return np.array([minutes.min(axis=0), minutes.min(axis=1)])


def _dense_dijkstra(minutes: Floats, source: int) -> Floats:
    """Return the least time from `source` to each approach, by way of any others."""
    quickest = minutes[source].copy()
    is_settled = np.arange(len(minutes)) == source
    while True:
        nearest = np.where(is_settled, np.inf, quickest).argmin()
        if is_settled[nearest]:
            return quickest
        is_settled[nearest] = True
        np.minimum(quickest, quickest[nearest] + minutes[nearest], out=quickest)


class StreetTimes:
    """Provide `TravelTimes` by measuring drives on the streets as they are asked for.

    No table of all pairs is ever made, so memory grows in step with the size of the city.
    """

    def __init__(self, drives: DriveFinder, is_cut_off: Bools) -> None:
        """Set up the times. There is no way to or from an approach that `is_cut_off` marks."""
        self._graph_ms = drives.graph * _MS_PER_MINUTE
        self._origin_nodes = drives.origins
        self._goal_nodes = drives.goals
        self._is_cut_off = is_cut_off
        self._is_depot = drives.is_depot
        self._factor = 1.0
        self._overrides: dict[int, dict[int, float]] = {}
        """The times that have been set, by origin and goal, before `_factor` is applied."""
        self._cached_rows: dict[int, Floats] = {}
        """The results of `from_origin`, with the least recently used first."""
        self._cached_pairs: dict[tuple[int, int], float] = {}

    @cached_property
    def _hierarchy(self) -> ContractionHierarchy:
        return ContractionHierarchy.of(self._graph_ms)

    def __len__(self) -> int:
        return len(self._is_cut_off)

    def __getitem__(self, pair: tuple[int, int]) -> float:
        origin, goal = pair
        if origin in self._cached_rows:
            return float(self._cached_rows[origin][goal])
        if pair not in self._cached_pairs:
            # A caller that asks the way to a depot from one approach will ask it from most.
            origins = np.arange(len(self)) if self._is_depot[goal] else np.array([origin])
            column = self.between(origins, np.array([goal]))[:, 0]
            for start, minutes in zip(origins.tolist(), column.tolist(), strict=True):
                self._cached_pairs[start, goal] = minutes
        return self._cached_pairs[pair]

    def __setitem__(self, pair: tuple[int, int], minutes: float) -> None:
        origin, goal = pair
        self._overrides.setdefault(origin, {})[goal] = minutes / self._factor
        self._cached_rows.pop(origin, None)
        self._cached_pairs[pair] = minutes

    def scale(self, factor: float) -> None:
        """Multiply every time by `factor`, in place."""
        self._factor *= factor
        self._cached_rows = {}
        self._cached_pairs = {
            pair: factor * minutes for pair, minutes in self._cached_pairs.items()
        }

    def from_origin(self, origin: int) -> Floats:
        """Return the times from one approach to every approach."""
        row = self._cached_rows.pop(origin, None)
        if row is None:
            (row,) = self.between(np.array([origin]), np.arange(len(self)))
        self._cached_rows[origin] = row
        if len(self._cached_rows) > _MAX_CACHED_ROWS:
            least_recent = next(iter(self._cached_rows))
            del self._cached_rows[least_recent]
        return row

    def between(self, origins: Ints, goals: Ints) -> Floats:
        """Return the times from some approaches to others, indexed by [origin, goal]."""
        drive_ms = distances_between(
            self._hierarchy, self._origin_nodes[origins], self._goal_nodes[goals]
        )
        minutes = np.where(drive_ms < UNREACHABLE, drive_ms / _MS_PER_MINUTE, np.inf)
        for row in np.flatnonzero(self._is_depot[origins]).tolist():
            minutes[row, goals == origins[row]] = 0
        minutes[self._is_cut_off[origins]] = np.inf
        minutes[:, self._is_cut_off[goals]] = np.inf
        if self._overrides:
            for row, origin in enumerate(origins.tolist()):
                for goal, override in self._overrides.get(origin, {}).items():
                    minutes[row, goals == goal] = override
        return self._factor * minutes

    def quickest_out_and_back(self, origin: int = 0, depot: int = 0) -> Floats:
        """Return the least time from `origin` to each approach, and from each to `depot`."""
        graph = self._graph_with_overrides()
        out = dijkstra(graph, indices=self._origin_nodes[origin])[self._goal_nodes]
        back = dijkstra(graph.T, indices=self._goal_nodes[depot])[self._origin_nodes]
        out[origin] = 0
        back[depot] = 0
        return np.where(self._is_cut_off, np.inf, [out, back])

    def min_in_and_out(self, approaches: Ints) -> Floats:
        """Return lower bounds on a drive into and out of each approach, among those given."""
        graph = self._graph_with_overrides()
        origins = self._origin_nodes[approaches]
        goals = self._goal_nodes[approaches]
        min_in = _min_drive_from_each(graph.T, starts=goals, ends=origins)
        min_out = _min_drive_from_each(graph, starts=origins, ends=goals)
        return np.array([min_in, min_out])

    def _graph_with_overrides(self) -> Graph:
        """Return the graph in minutes, with one more arc for each pair whose time was set."""
        arcs = self._graph_ms.tocoo()
        overrides = [
            (origin, goal, minutes)
            for origin, minutes_by_goal in self._overrides.items()
            for goal, minutes in minutes_by_goal.items()
        ]
        origins, goals, minutes = np.array(overrides).reshape(-1, 3).T
        return directed_graph(
            arcs.shape[0],
            np.r_[arcs.row, self._origin_nodes[origins.astype(int)]],
            np.r_[arcs.col, self._goal_nodes[goals.astype(int)]],
            self._factor * np.r_[np.rint(arcs.data) / _MS_PER_MINUTE, minutes],
        )


def _min_drive_from_each(graph: Graph, starts: Ints, ends: Ints) -> Floats:
    """Return, for each node in `starts`, a lower bound on a drive from it to any of `ends`."""
    arcs = graph.tocoo()
    # After its first arc, a drive is at least as long as the way to the nearest end.
    to_nearest_end = dijkstra(arcs.T, indices=ends, min_only=True)
    min_drive = np.full(len(to_nearest_end), np.inf)
    np.minimum.at(min_drive, arcs.row, arcs.data + to_nearest_end[arcs.col])
    is_node_shared = np.bincount(starts)[starts] > 1
    return np.where(is_node_shared, 0, min_drive[starts])
