"""Turn a day's problem into the arrays that the look-ahead takes."""

from functools import cache, lru_cache

import numpy as np

from kerbwork._planners.patrol.live.lookahead import DispatchData, minutes_between
from kerbwork._planners.patrol.live.offence_durations import cumulative_hazards, usual_open_offences
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.search.data import PASSAGE, to_ticks
from kerbwork._search.budget import setup_context
from kerbwork._search.shortest_paths.distances import build_distance_table, graph_distance_function
from kerbwork._streets.paths import walking_graph

HOUR_COUNT = 50
"""Hourly arrays cover two days, for night shifts, and the hours that the repeat rule then shuts."""
_MAX_CACHED_WALKS = 100_000


class DispatchEncoding:
    """A `DispatchEncoding` is a `DispatchData`, with what is needed to turn its numbers back.

    Kerbs keep their indices in the problem. A place is a node's number in the distance table.
    """

    def __init__(self, problem: Problem) -> None:
        passages = [
            (kerb, start_node, end_node)
            for kerb in range(len(problem.kerbs))
            if not problem.why_unreachable(kerb)
            for start_node, end_node in problem.passages(kerb).items()
        ]
        passage_nodes = (node for _, start, end in passages for node in (start, end))
        nodes = np.unique([problem.bases[0].node, *passage_nodes])
        graph = walking_graph(problem.network, to_ticks(problem.network.walk_min).astype(float))
        measured = build_distance_table(
            graph_distance_function(graph, nodes), len(nodes), setup_context()
        )
        place_of: dict[int, int] = dict(zip(nodes.tolist(), measured.place.tolist(), strict=True))
        self.place_of = place_of
        """The place, by node."""
        self.nodes: list[int] = nodes[np.argsort(measured.place)].tolist()
        """The node, indexed by [place]."""
        self.kerbs_open_to = cache(problem.kerbs_open_to)

        hours = np.arange(HOUR_COUNT)
        hours_of_day = hours % 24
        has_value = ~np.isnan(problem.planning_value[:, hours_of_day])
        is_allowed = problem.is_enforced[:, hours % 48] & has_value
        duration_min = np.where(is_allowed, problem.inspection_min[:, hours_of_day], np.inf)
        usual_offences = np.where(is_allowed, usual_open_offences(problem)[:, hours_of_day], 0)
        self.data = DispatchData(
            distances=measured.table,
            to_depot_min=np.array([problem.from_depot.minutes_to(node) for node in self.nodes]),
            passages=np.array(
                [(kerb, place_of[start], place_of[end]) for kerb, start, end in passages], PASSAGE
            ),
            duration_min=np.ascontiguousarray(duration_min.T),
            usual_offences=np.ascontiguousarray(usual_offences.T),
            hazards=cumulative_hazards(problem),
            day_end_min=float(max(shift.end for shift in problem.shifts)),
        )
        self.travel_min = lru_cache(_MAX_CACHED_WALKS)(self._travel_min)

    def _travel_min(self, origin: int | None, destination: int | None) -> float:
        """Return the time between two nodes, either of which may be None for the depot."""
        if origin is None or destination is None:
            node = destination if origin is None else origin
            return 0.0 if node is None else float(self.data.to_depot_min[self.place_of[node]])
        return minutes_between(
            self.data.distances, self.place_of[origin], self.place_of[destination]
        )
