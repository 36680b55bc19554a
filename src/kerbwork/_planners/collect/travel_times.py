"""Driving minutes between places: from a table, or measured on the streets when they are asked for.

Place 0 is the first depot. A time is infinite where there is no way.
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

_MILLISECONDS = 60_000
_ROWS_KEPT = 256


class Times(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, pair: tuple[int, int]) -> float: ...
    def __setitem__(self, pair: tuple[int, int], minutes: float) -> None: ...
    def scale(self, factor: float) -> None: ...
    def leaving(self, origin: int) -> Floats: ...
    def between(self, origins: Ints, goals: Ints) -> Floats: ...

    def earliest(self, origin: int = 0, home: int = 0) -> Floats:
        """[out | home, place]: the least from one place and to another, by way of any others."""

    def shortest(self, places: Ints) -> Floats:
        """[in | out, place]: no drive to or from another of these places is shorter."""


class TabledTimes:
    def __init__(self, minutes: Floats) -> None:
        self._minutes = minutes

    def __len__(self) -> int:
        return len(self._minutes)

    def __getitem__(self, pair: tuple[int, int]) -> float:
        return float(self._minutes[pair])

    def __setitem__(self, pair: tuple[int, int], minutes: float) -> None:
        self._minutes[pair] = minutes

    def scale(self, factor: float) -> None:
        self._minutes *= factor

    def leaving(self, origin: int) -> Floats:
        return self._minutes[origin]

    def between(self, origins: Ints, goals: Ints) -> Floats:
        return self._minutes[np.ix_(origins, goals)]

    def earliest(self, origin: int = 0, home: int = 0) -> Floats:
        least = np.array([self._minutes[origin], self._minutes[:, home]])
        ways = zip(least, (self._minutes, self._minutes.T), (origin, home), strict=True)
        for own, minutes, end in ways:
            settled = np.arange(len(self)) == end
            while not settled[place := np.where(settled, np.inf, own).argmin()]:
                settled[place] = True
                np.minimum(own, own[place] + minutes[place], out=own)
        return least

    def shortest(self, places: Ints) -> Floats:
        minutes = self.between(places, places)
        np.fill_diagonal(minutes, np.inf)
        return np.array([minutes.min(axis=0), minutes.min(axis=1)])


class StreetTimes:
    """No table of all pairs is ever made, so memory grows in step with the city."""

    def __init__(self, drives: DriveFinder, lost: Bools) -> None:
        """There is no way to or from a `lost` place."""
        self._graph = drives.graph * _MILLISECONDS
        self._origins, self._goals, self._lost = drives.origins, drives.goals, lost
        self._is_depot, self._factor = drives.is_depot, 1.0
        self._corrected: dict[int, dict[int, float]] = {}
        self._rows: dict[int, Floats] = {}
        self._pairs: dict[tuple[int, int], float] = {}

    @cached_property
    def _hierarchy(self) -> ContractionHierarchy:
        return ContractionHierarchy.of(self._graph)

    def __len__(self) -> int:
        return len(self._lost)

    def __getitem__(self, pair: tuple[int, int]) -> float:
        origin, goal = pair
        if origin in self._rows:
            return float(self._rows[origin][goal])
        if pair not in self._pairs:
            # Whoever asks the way home from one place will ask it from most.
            origins = np.arange(len(self)) if self._is_depot[goal] else np.array([origin])
            found = self.between(origins, np.array([goal]))[:, 0].tolist()
            self._pairs.update({(o, goal): m for o, m in zip(origins.tolist(), found, strict=True)})
        return self._pairs[pair]

    def __setitem__(self, pair: tuple[int, int], minutes: float) -> None:
        self._corrected.setdefault(pair[0], {})[pair[1]] = minutes / self._factor
        self._rows.pop(pair[0], None)
        self._pairs[pair] = minutes

    def scale(self, factor: float) -> None:
        self._factor *= factor
        self._rows, self._pairs = {}, {pair: factor * m for pair, m in self._pairs.items()}

    def leaving(self, origin: int) -> Floats:
        row = self._rows.pop(origin, None)
        if row is None:
            (row,) = self.between(np.array([origin]), np.arange(len(self)))
        self._rows[origin] = row
        if len(self._rows) > _ROWS_KEPT:
            del self._rows[next(iter(self._rows))]
        return row

    def between(self, origins: Ints, goals: Ints) -> Floats:
        found = distances_between(self._hierarchy, self._origins[origins], self._goals[goals])
        minutes = np.where(found < UNREACHABLE, found / _MILLISECONDS, np.inf)
        for row in np.flatnonzero(self._is_depot[origins]).tolist():
            minutes[row, goals == origins[row]] = 0
        minutes[self._lost[origins]] = minutes[:, self._lost[goals]] = np.inf
        for row, origin in enumerate(origins.tolist() if self._corrected else ()):
            for goal, corrected in self._corrected.get(origin, {}).items():
                minutes[row, goals == goal] = corrected
        return self._factor * minutes

    def earliest(self, origin: int = 0, home: int = 0) -> Floats:
        graph = self._with_corrections()
        out = dijkstra(graph, indices=self._origins[origin])[self._goals]
        back = dijkstra(graph.T, indices=self._goals[home])[self._origins]
        out[origin] = back[home] = 0
        return np.where(self._lost, np.inf, [out, back])

    def shortest(self, places: Ints) -> Floats:
        graph, found = self._with_corrections(), []
        origins, goals = self._origins[places], self._goals[places]
        for links, own, others in (
            (graph.T.tocoo(), goals, origins),
            (graph.tocoo(), origins, goals),
        ):
            # After its first link, a drive is at least as long as the way to the nearest place.
            beyond = dijkstra(links.T, indices=others, min_only=True)
            least = np.full(len(beyond), np.inf)
            np.minimum.at(least, links.row, links.data + beyond[links.col])
            found.append(np.where(np.bincount(own)[own] > 1, 0, least[own]))
        return np.array(found)

    def _with_corrections(self) -> Graph:
        """In minutes, with a link of its own for each corrected pair."""
        links = self._graph.tocoo()
        extra = [(o, g, m) for o, own in self._corrected.items() for g, m in own.items()]
        origins, goals, minutes = np.array(extra).reshape(-1, 3).T
        return directed_graph(
            links.shape[0],
            np.r_[links.row, self._origins[origins.astype(int)]],
            np.r_[links.col, self._goals[goals.astype(int)]],
            self._factor * np.r_[np.rint(links.data) / _MILLISECONDS, minutes],
        )
