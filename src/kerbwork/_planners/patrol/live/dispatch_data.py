"""A day's problem as the arrays that the look-ahead takes."""

from functools import lru_cache

import numpy as np

from kerbwork._planners.patrol.live.lookahead import Ground, minutes_between
from kerbwork._planners.patrol.live.offence_durations import hazards, usually_open
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.search.data import PASSAGE, to_ticks
from kerbwork._search.budget import setup_context
from kerbwork._search.shortest_paths.distances import build_distance_table, graph_distance_function
from kerbwork._streets.paths import walking_graph

HOURS = 50
"""Two days' worth, for night shifts, and what the repeat rule shuts after them."""


class Layout:
    """A `Ground`, and how its numbers lead back to the problem."""

    def __init__(self, problem: Problem) -> None:
        reached = [kerb for kerb in range(len(problem.kerbs)) if not problem.obstacle(kerb)]
        ways = [(kerb, *ends) for kerb in reached for ends in problem.passages(kerb).items()]
        nodes = np.unique([problem.bases[0].node, *(node for way in ways for node in way[1:])])
        graph = walking_graph(problem.network, to_ticks(problem.network.walk_min).astype(float))
        measured = build_distance_table(
            graph_distance_function(graph, nodes), len(nodes), setup_context()
        )
        self.place: dict[int, int] = dict(zip(nodes.tolist(), measured.place.tolist(), strict=True))
        self.nodes: list[int] = nodes[np.argsort(measured.place)].tolist()
        names, sectors = np.unique([kerb.sector for kerb in problem.kerbs], return_inverse=True)
        self.sector = {name: number for number, name in enumerate(names.tolist())} | {"": -1}

        hours = np.arange(HOURS)
        allowed = problem.is_enforced[:, hours % 48] & ~np.isnan(
            problem.planning_value[:, hours % 24]
        )
        duration = np.where(allowed, problem.inspection_min[:, hours % 24], np.inf)
        usual = np.where(allowed, usually_open(problem)[:, hours % 24], 0)
        self.ground = Ground(
            measured.table,
            np.array([problem.from_depot.minutes_to(node) for node in self.nodes]),
            np.array([(k, self.place[a], self.place[b]) for k, a, b in ways], PASSAGE),
            sectors,
            np.ascontiguousarray(duration.T),
            np.ascontiguousarray(usual.T),
            hazards(problem),
            float(max(shift.end for shift in problem.shifts)),
        )
        self.minutes = lru_cache(100_000)(self._minutes)

    def _minutes(self, origin: int | None, goal: int | None) -> float:
        """Between two nodes, either of which may be None for the depot."""
        if origin is None or goal is None:
            node = goal if origin is None else origin
            return 0.0 if node is None else float(self.ground.to_depot[self.place[node]])
        return minutes_between(self.ground.distances, self.place[origin], self.place[goal])
