"""Check the streets and the turns of a route's path, or find the path of a benchmark's route."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property

from kerbwork._base.text import quoted
from kerbwork._planners.cover.checking.driven_route import Passage
from kerbwork._planners.cover.plan import Route
from kerbwork._planners.cover.problem import Problem
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.paths import MultiSourceSearch, Walk, WalkFinder, reversed_legs

AddViolation = Callable[[str, str, str], None]
"""A function that records a violation, given its rule, its place in the plan and the details."""


class PathChecker:
    """Check paths against the rules of the road, and report each violation to `add_violation`."""

    def __init__(self, problem: Problem, add_violation: AddViolation) -> None:
        self._problem = problem
        self._roads = problem.roads
        self._tail = problem.roads.tail.tolist()
        self._head = problem.roads.head.tolist()
        self._add_violation = add_violation
        self._dead_ends = cache(self._find_dead_ends)

    def read_arcs(self, route_name: str, route: Route, past_count: int) -> list[int]:
        """Return the arcs of a route's path, without any street that does not exist.

        The first `past_count` streets have been driven already, so no rule binds them any more.
        """
        network = self._roads.network
        path = []
        for number, passing in enumerate(route.path, start=1):
            where = f"{route_name}, street {number}"
            street = network.street_index.get(passing.street)
            row = None if street is None else network.streets[street]
            ends = passing.from_node, passing.to_node
            if street is None or row is None or {row.tail, row.head} != set(ends):
                detail = "no street {} runs from {} to {}".format(quoted(passing.street), *ends)
                self._add_violation("street", where, detail)
                continue
            is_backward = row.tail != passing.from_node
            arc = 2 * street + is_backward
            path.append(arc)
            if number > past_count and not self._roads.allowed[arc]:
                if self._roads.allowed[2 * street]:
                    self._add_violation("one-way", where, f"street {row.id} is taken the wrong way")
                else:
                    self._add_violation("access", where, f"street {row.id} is closed to this route")
        return path

    def check_turns(
        self,
        route_name: str,
        depot_node: int,
        path: Sequence[int],
        roads: RoadNetwork,
        past_count: int,
    ) -> Iterator[float]:
        """Check that a path is a legal round trip, and yield the minutes of the turn into each arc.

        `roads` are those that this route's truck may use.
        """
        nodes = roads.network.nodes
        ban_lengths = {len(ban) for ban in roads.bans}
        dead_ends = self._dead_ends(roads)
        free_turning_places = self._problem.turning_places
        if path and not self._tail[path[0]] == self._head[path[-1]] == depot_node:
            detail = f"it does not start and end at node {nodes[depot_node]}"
            self._add_violation("depot", route_name, detail)

        def completes_ban(index: int) -> bool:
            end = index + 1
            moves = (tuple(path[max(end - length, 0) : end]) for length in ban_lengths)
            return any(move in roads.bans for move in moves)

        for index, arc in enumerate(path):
            where = f"{route_name}, street {index + 1}"
            previous_arc = path[index - 1]
            node = self._tail[arc]
            u_turn_min = 0.0
            # A truck that stands in a street which has closed since may leave it by any turn.
            must_obey = index > past_count or (index == past_count and roads.allowed[previous_arc])
            if index and self._head[previous_arc] != node:
                self._add_violation("path", where, "it does not start where the one before ends")
            elif must_obey and completes_ban(index):
                self._add_violation("turn", where, f"this turn at node {nodes[node]} is banned")
            elif index and arc == previous_arc ^ 1 and node not in free_turning_places:
                u_turn_min = roads.dead_end_min if node in dead_ends else roads.u_turn_min or 0.0
                if must_obey and roads.u_turn_min is None and node not in dead_ends:
                    self._add_violation("u-turn", where, f"it turns back at node {nodes[node]}")
            yield u_turn_min + (roads.cross_turns.cost(previous_arc, arc) if index else 0.0)

    def _find_dead_ends(self, roads: RoadNetwork) -> set[int]:
        """Return the nodes at which just one street is open, and the map does not end."""
        is_open_by_arc = roads.allowed[::2].repeat(2).tolist()
        street_counts = Counter(
            node for node, is_open in zip(self._tail, is_open_by_arc, strict=True) if is_open
        )
        dead_ends = {node for node, count in street_counts.items() if count == 1}
        return dead_ends - roads.network.boundary_nodes

    def find_shortest_path(
        self, route_name: str, depot_node: int, stops: Sequence[Passage]
    ) -> list[int]:
        """Return the arcs of the shortest round trip through a route's tasks and unloadings."""
        path: list[int] = []
        node = depot_node
        for stop in [*stops, Passage((), 0.0)]:  # The last one stands for the way home.
            if stop.arcs:
                goal = self._tail[stop.arcs[0]]
            else:
                goal = stop.dump.node if stop.dump else depot_node
            walk = self._deadheading.between(node, goal)
            if walk is None:
                self._add_violation("path", route_name, "there is no way from one step to the next")
            else:
                path += (leg.arc for leg in walk.legs)
            path += stop.arcs
            node = self._head[stop.arcs[-1]] if stop.arcs else goal
        return path

    @cached_property
    def _deadheading(self) -> "_DeadheadFinder":
        return _DeadheadFinder(self._problem)


class _DeadheadFinder:
    """Find shortest drives between nodes, with no regard to turns.

    The long drives all start or end at a depot or a dump site, so each of those is searched from
    only once in each direction.
    """

    def __init__(self, problem: Problem) -> None:
        network = problem.roads.network
        allowed = problem.roads.allowed
        forward = WalkFinder(network, allowed)
        backward = WalkFinder(network, allowed.reshape(-1, 2)[:, ::-1])
        facilities = problem.turning_places
        self._forward = forward
        self._from_facility = {node: MultiSourceSearch(forward, {node: 0.0}) for node in facilities}
        self._to_facility = {node: MultiSourceSearch(backward, {node: 0.0}) for node in facilities}

    def between(self, origin: int, goal: int) -> Walk | None:
        """Return the shortest drive, or None if there is none."""
        if goal in self._to_facility:
            walk = self._to_facility[goal].walk_to(origin)
            return walk and walk._replace(legs=reversed_legs(walk.legs))
        if origin in self._from_facility:
            return self._from_facility[origin].walk_to(goal)
        return self._forward.between(origin, goal)
