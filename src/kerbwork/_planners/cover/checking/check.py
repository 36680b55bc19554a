"""The rules of covering, in plain Python. It shares no code with the search."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

from kerbwork._base.text import comma_list, counted, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.cover.checking.driven_route import (
    DrivenRoute,
    Passage,
    limits_broken,
    may_have,
)
from kerbwork._planners.cover.plan import Plan, Route, Service
from kerbwork._planners.cover.problem import Problem, Shift, Site
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.replanning.resume import resumes_at
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.paths import MultiSourceSearch, WalkFinder, reversed_legs
from kerbwork._streets.sizes import NO_LIMITS, VehicleSize, limits_on


def check(problem: Problem, plan: Plan) -> Verdict:
    """Score any plan, and list every rule that it breaks."""
    return Replay(problem, plan).verdict


class Replay:
    """Drives each route of a plan along its path."""

    def __init__(self, problem: Problem, plan: Plan, as_history: bool = False) -> None:
        """`as_history`, it may have used streets and dump sites that have closed since."""
        self._as_history = as_history
        self._problem, self._roads = problem, problem.roads
        self._tail, self._head = problem.roads.tail.tolist(), problem.roads.head.tolist()
        self._violations: list[Violation] = []
        self._not_due = {task.id for task in problem.not_due}
        self._served: dict[str, bool] = {}
        """By task: whether it is served only in steps that are done."""
        self._turning_places = cache(self._count_turning_places)
        self.routes = [
            DrivenRoute(f"route {number}" + (f" ({route.truck})" if route.truck else ""), route)
            for number, route in enumerate(plan.routes, start=1)
        ]
        spans = [shift.span for shift in problem.shifts]
        for route in self.routes:
            route.resumes = resumes_at(plan, spans)
            if route.route.tasks or route.route.path:
                self._drive(route)
        self._assign_shifts()
        excused = set(problem.left_out) if plan.partial else set()
        if plan.partial and problem.settings.partial:
            excused |= {own.task for own in plan.left_out}
        if missing := [t for t in problem.task_of if t not in self._served and t not in excused]:
            detail = f"{counted(len(missing), 'task')} not served: {comma_list(missing)}"
            self._broken("unserved", "the plan", detail)
        objective = math.fsum(route.minutes for route in self.routes)
        self.verdict = Verdict(objective, tuple(self._violations))

    def _broken(self, rule: str, where: str, detail: str) -> None:
        self._violations.append(Violation(rule, where, detail))

    def _drive(self, driven: DrivenRoute) -> None:
        problem, route = self._problem, driven.route
        calls = [
            (where, call._replace(where=where, done=service.done, minute=service.minute))
            for number, service in enumerate(route.tasks, start=1)
            if (call := self._call(service, where := f"{driven.name}, step {number}"))
        ]
        self._check_history(driven, [call for _, call in calls])
        past = len(route.path) if self._as_history else route.streets_done
        depot = driven.depot = self._depot_of(driven, [call for _, call in calls])
        if problem.variant == "benchmark":
            path = self._shortest_path(
                driven.name, depot.node, [c for _, c in calls if not c.is_break]
            )
        else:
            path = self._path(driven.name, route, past)
        # A route that names no truck is driven as the smallest, and must then find one that fits.
        sizes = [s.size for s in problem.shifts if s.truck == route.truck] or problem.roads_for
        roads = problem.roads_for[min(sizes)] if sizes else self._roads
        extras = list(self._turn_minutes(driven.name, depot.node, path, roads, past))
        driven.limits = self._limits_along(path[past:])

        def pass_on(at: int) -> int:
            minutes = float(self._roads.minutes[path[at]]) + extras[at]
            driven.passages.append(Passage((path[at],), minutes, done=at < route.streets_done))
            return at + 1

        at = 0
        for where, call in calls:
            # A task that was driven past, and is planned again, is not served on that first pass.
            first = at if call.done else max(at, min(route.streets_done, len(path)))
            places = range(first, len(path) + 1)
            found = next((i for i in places if self._is_at(call, path, i)), None)
            if found is None:
                self._broken("path", where, "the path does not pass it, or not in this order")
            while found is not None and at < found:
                at = pass_on(at)
            end = at if found is None else at + len(call.arcs)
            turning = sum(extras[at:end])
            driven.passages.append(call._replace(minutes=call.minutes + turning))
            at = end
        while at < len(path):
            at = pass_on(at)
        stops = [call for _, call in calls if not call.is_break]
        if stops and not problem.dumps:
            is_home = 0 < len(path) <= route.streets_done
            driven.passages.append(Passage((), depot.unload_min, dump=depot, done=is_home))
        elif stops and not stops[-1].dump:
            self._broken("unload", driven.name, "it goes home without unloading at a dump site")

    def _check_history(self, driven: DrivenRoute, calls: Sequence[Passage]) -> None:
        done, resumes = [call for call in calls if call.done], driven.resumes
        if not (done or driven.route.streets_done):
            return
        if resumes is None:
            self._broken("done", driven.name, "part of it is done, but there is no replanned_at")
        elif done != calls[: len(done)] or any((own.minute or 0) > resumes for own in done):
            self._broken("done", driven.name, "what is done does not all come before replanned_at")

    def _depot_of(self, driven: DrivenRoute, calls: Sequence[Passage]) -> Site:
        """Of the trucks that the route may have, one that is based where its path starts."""
        problem, route = self._problem, driven.route
        pinned = {call.task.truck for call in calls if call.task and not call.done} - {""}
        shifts = [s for s in problem.shifts if may_have(driven, s) and pinned <= {s.truck}]
        depots = [shift.depot for shift in shifts or problem.shifts]
        depots += problem.depots if driven.route.streets_done or self._as_history else ()
        first = self._roads.network.node_index.get(route.path[0].from_node) if route.path else None
        return next((depot for depot in depots if depot.node == first), depots[0])

    def _call(self, service: Service, where: str) -> Passage | None:
        problem, nodes = self._problem, self._roads.network.nodes
        is_past = service.done or self._as_history
        if service.is_break:
            return Passage((), 0.0, is_break=True)
        if service.task is None:
            for dump in problem.depots if is_past else problem.dumps:
                if dump.id == service.unload:
                    return Passage((), dump.unload_min, dump=dump)
            self._broken("unload", where, f"there is no dump site {quoted(service.unload)}")
        elif service.task in self._not_due:
            self._broken("hours", where, f"task {service.task} is not due on this day")
        elif (task := problem.task_of.get(service.task)) is None:
            self._broken("task", where, f"there is no task {quoted(service.task)}")
        else:
            # Crews may have ticked a task twice, which cannot be helped.
            is_past_only = service.done and self._served.get(task.id, True)
            if task.id in self._served and not is_past_only:
                self._broken("twice", where, f"task {task.id} is served again")
            self._served[task.id] = is_past_only
            ends = service.from_node, service.to_node
            both_ways = (2 * task.street,), (2 * task.street + 1,)
            for way in both_ways if is_past else task.ways:
                if (nodes[self._tail[way[0]]], nodes[self._head[way[-1]]]) == ends:
                    return Passage(way, task.service_min, task)
            detail = "task {} cannot be served from {} to {}".format(task.id, *ends)
            self._broken("direction", where, detail)
        return None

    def _is_at(self, call: Passage, path: Sequence[int], at: int) -> bool:
        if call.dump:
            return at > 0 and self._head[path[at - 1]] == call.dump.node
        return tuple(path[at : at + len(call.arcs)]) == call.arcs

    def _path(self, name: str, route: Route, past: int) -> list[int]:
        """No rule binds its first `past` streets any more."""
        network, path = self._roads.network, []
        for number, passing in enumerate(route.path, start=1):
            where, street = f"{name}, street {number}", network.street_index.get(passing.street)
            ends = passing.from_node, passing.to_node
            row = None if street is None else network.streets[street]
            if street is None or row is None or {row.tail, row.head} != set(ends):
                detail = "no street {} runs from {} to {}".format(quoted(passing.street), *ends)
                self._broken("street", where, detail)
                continue
            path.append(2 * street + (row.tail != passing.from_node))
            if number > past and not self._roads.allowed[path[-1]]:
                if self._roads.allowed[2 * street]:
                    self._broken("one-way", where, f"street {row.id} is taken the wrong way")
                else:
                    self._broken("access", where, f"street {row.id} is closed to this route")
        return path

    def _limits_along(self, path: Sequence[int]) -> dict[str, VehicleSize]:
        streets = (self._roads.network.streets[arc // 2] for arc in dict.fromkeys(path))
        return {s.id: limits for s in streets if (limits := limits_on(s)) != NO_LIMITS}

    def _turn_minutes(
        self, name: str, depot: int, path: Sequence[int], roads: RoadNetwork, past: int
    ) -> Iterator[float]:
        """What the turn into each arc adds."""
        nodes, lengths = roads.network.nodes, {len(ban) for ban in roads.bans}
        turning_places = self._turning_places(roads)
        if path and (self._tail[path[0]], self._head[path[-1]]) != (depot, depot):
            self._broken("depot", name, f"it does not start and end at node {nodes[depot]}")
        for number, arc in enumerate(path):
            before, node, extra = path[number - 1], self._tail[arc], 0.0
            where = f"{name}, street {number + 1}"
            # A truck that stands in a street which has closed since may leave it any way.
            is_bound = number > past or (number == past and roads.allowed[before])
            if number and self._head[before] != node:
                self._broken("path", where, "it does not start where the one before ends")
            elif is_bound and any(
                tuple(path[max(number + 1 - n, 0) : number + 1]) in roads.bans for n in lengths
            ):
                self._broken("turn", where, f"this turn at node {nodes[node]} is banned")
            elif number and arc == before ^ 1 and node not in turning_places:
                extra = roads.u_turn_min or 0.0
                if is_bound and roads.u_turn_min is None:
                    self._broken("u-turn", where, f"it turns back at node {nodes[node]}")
            yield extra + (roads.crossings.cost(before, arc) if number else 0.0)

    def _count_turning_places(self, roads: RoadNetwork) -> set[int]:
        open_ = roads.allowed[::2].repeat(2).tolist()
        meeting = Counter(node for node, is_open in zip(self._tail, open_, strict=True) if is_open)
        dead_ends = {node for node, count in meeting.items() if count == 1} - roads.network.edges
        return dead_ends | self._problem.turning_places

    def _shortest_path(self, name: str, depot: int, calls: Sequence[Passage]) -> list[int]:
        path, at = [], depot
        onward, outward, inward = self._searches
        for call in [*calls, Passage((), 0.0)]:
            goal = self._tail[call.arcs[0]] if call.arcs else call.dump.node if call.dump else depot
            if goal in inward:
                walk = inward[goal].walk_to(at)
                walk = walk and walk._replace(legs=reversed_legs(walk.legs))
            else:
                walk = outward[at].walk_to(goal) if at in outward else onward.between(at, goal)
            if walk is None:
                self._broken("path", name, "there is no way from one step to the next")
            path += [*(leg.arc for leg in (walk.legs if walk else ())), *call.arcs]
            at = self._head[call.arcs[-1]] if call.arcs else goal
        return path

    @cached_property
    def _searches(
        self,
    ) -> tuple[WalkFinder, dict[int, MultiSourceSearch], dict[int, MultiSourceSearch]]:
        """The long drives all start or end at a depot, so each of those is searched from once."""
        network, allowed = self._roads.network, self._roads.allowed
        onward, back = (
            WalkFinder(network, allowed),
            WalkFinder(network, allowed.reshape(-1, 2)[:, ::-1]),
        )
        outward, inward = (
            {node: MultiSourceSearch(walks, {node: 0.0}) for node in self._problem.turning_places}
            for walks in (onward, back)
        )
        return onward, outward, inward

    def _assign_shifts(self) -> None:
        """A route that names no truck gets whichever suits the plan best."""
        from scipy.optimize import linear_sum_assignment

        problem = self._problem
        routes = [route for route in self.routes if route.passages]
        chosen = dict.fromkeys(range(len(routes)), 0)
        if routes and not problem.free_fleet:
            misfit = [
                [
                    sum(1 for _ in limits_broken(route, shift)) if may_have(route, shift) else 1e9
                    for shift in problem.shifts
                ]
                for route in routes
            ]
            pairs = zip(*linear_sum_assignment(misfit), strict=True)
            chosen = {route: shift for route, shift in pairs if misfit[route][shift] < 1e9}
        for number, route in enumerate(routes):
            if number in chosen:
                route.shift = problem.shifts[chosen[number]]
                self._violations += limits_broken(route, route.shift)
            elif route.is_over and route.depot:
                name, start = route.route.truck or "", minute_of_day(route.route.start or "00:00")
                route.shift = Shift(name, route.depot, minutes=0, start=start)
            else:
                self._broken("truck", route.name, "no truck with a free shift matches it")
