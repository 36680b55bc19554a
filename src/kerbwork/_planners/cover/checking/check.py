"""Check a covering plan against the rules, by driving each of its routes."""

import math
from collections.abc import Sequence

from kerbwork._base.text import comma_list, counted, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.cover.checking.driven_route import (
    DrivenRoute,
    Passage,
    matches_shift,
    shift_violations,
)
from kerbwork._planners.cover.checking.paths import PathChecker
from kerbwork._planners.cover.plan import Plan, Route, Service
from kerbwork._planners.cover.problem import Facility, Problem, Shift, Task
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.replanning.resume import resume_minute_of
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.sizes import NO_LIMITS, VehicleSize

_NO_MATCH = 1e9
"""The cost of giving a route a shift that has another truck or another start."""


def check(problem: Problem, plan: Plan) -> Verdict:
    """Score any plan, and list every rule that it breaks."""
    return Replay(problem, plan).verdict


class Replay:
    """Drive each route of a plan along its path, and keep the `routes` as driven and a `verdict`.

    With `is_history`, all of the plan counts as past. It may then use streets and dump sites that
    have closed since.
    """

    def __init__(self, problem: Problem, plan: Plan, is_history: bool = False) -> None:
        self._problem = problem
        self._roads = problem.roads
        self._is_history = is_history
        self._tail = problem.roads.tail.tolist()
        self._head = problem.roads.head.tolist()
        self._not_due_ids = {task.id for task in problem.not_due}
        self._violations: list[Violation] = []
        self._paths = PathChecker(problem, self._add_violation)
        self._served: dict[str, bool] = {}
        """The ids of the tasks served so far, each with True if only steps that are done did so."""

        self.routes: list[DrivenRoute] = []
        spans = [shift.span for shift in problem.shifts]
        for number, route in enumerate(plan.routes, start=1):
            name = f"route {number} ({route.truck})" if route.truck else f"route {number}"
            driven = DrivenRoute(name, route, resume_minute=resume_minute_of(plan, spans))
            self.routes.append(driven)
            if route.tasks or route.path:
                self._drive(driven)
        self._check_shifts()
        self._check_all_served(plan)
        objective = math.fsum(driven.minutes for driven in self.routes)
        self.verdict = Verdict(objective, tuple(self._violations))

    def _add_violation(self, rule: str, where: str, detail: str) -> None:
        self._violations.append(Violation(rule, where, detail))

    def _check_all_served(self, plan: Plan) -> None:
        """Check that every task is served, other than those that a partial plan may leave out."""
        problem = self._problem
        excused_ids = set(problem.left_out) if plan.partial else set()
        if plan.partial and problem.settings.partial:
            excused_ids |= {left_out.task for left_out in plan.left_out}
        missing_ids = [
            task_id
            for task_id in problem.task_by_id
            if task_id not in self._served and task_id not in excused_ids
        ]
        if missing_ids:
            detail = f"{counted(len(missing_ids), 'task')} not served: {comma_list(missing_ids)}"
            self._add_violation("unserved", "the plan", detail)

    def _drive(self, driven: DrivenRoute) -> None:
        """Fill in a route's depot and passages, and check the rules that hold for any truck."""
        problem = self._problem
        route = driven.route
        steps = self._read_steps(driven)
        stops = [step for step in steps if not step.is_break]
        self._check_done_steps(driven, steps)
        depot = self._choose_depot(driven, steps)
        driven.depot = depot

        past_count = len(route.path) if self._is_history else route.streets_done
        if problem.variant == "benchmark":
            path = self._paths.find_shortest_path(driven.name, depot.node, stops)
        else:
            path = self._paths.read_arcs(driven.name, route, past_count)
        roads = self._roads_for(route)
        turn_min = list(self._paths.check_turns(driven.name, depot.node, path, roads, past_count))
        driven.size_limits = self._size_limits_along(path[past_count:])
        driven.passages = self._merge_into_path(route, steps, path, turn_min)

        if stops and not problem.dumps:
            is_home = 0 < len(path) <= route.streets_done
            driven.passages.append(Passage((), depot.unload_min, dump=depot, is_done=is_home))
        elif stops and not stops[-1].dump:
            detail = "it goes home without unloading at a dump site"
            self._add_violation("unload", driven.name, detail)

    def _roads_for(self, route: Route) -> RoadNetwork:
        """Return the roads on which to check a route's turns.

        A route that names no truck is driven as the smallest, and must then find one that fits.
        """
        problem = self._problem
        sizes = [shift.size for shift in problem.shifts if shift.truck == route.truck]
        sizes = sizes or list(problem.roads_by_size)
        return problem.roads_by_size[min(sizes)] if sizes else self._roads

    def _merge_into_path(
        self, route: Route, steps: Sequence[Passage], path: Sequence[int], turn_min: Sequence[float]
    ) -> list[Passage]:
        """Return the steps, each at the first place where the path has it, and the deadheading.

        `turn_min` holds the minutes of the turn into each arc of the path.
        """

        def deadhead(index: int) -> Passage:
            minutes = float(self._roads.minutes[path[index]]) + turn_min[index]
            return Passage((path[index],), minutes, is_done=index < route.streets_done)

        passages: list[Passage] = []
        position = 0
        for step in steps:
            earliest = position
            if not step.is_done:
                # A task that was driven past, and is planned again, is not served on that pass.
                earliest = max(position, min(route.streets_done, len(path)))
            candidates = range(earliest, len(path) + 1)
            start = next((index for index in candidates if self._is_at(step, path, index)), None)
            if start is None:
                detail = "the path does not pass it, or not in this order"
                self._add_violation("path", step.where, detail)
                passages.append(step)
                continue
            passages += map(deadhead, range(position, start))
            position = start + len(step.arcs)
            passages.append(step._replace(minutes=step.minutes + sum(turn_min[start:position])))
        passages += map(deadhead, range(position, len(path)))
        return passages

    def _is_at(self, step: Passage, path: Sequence[int], index: int) -> bool:
        """Return True if the step can be taken once `index` arcs of the path have been driven."""
        if step.dump:
            return index > 0 and self._head[path[index - 1]] == step.dump.node
        return tuple(path[index : index + len(step.arcs)]) == step.arcs

    def _check_done_steps(self, driven: DrivenRoute, steps: Sequence[Passage]) -> None:
        """Check that the steps that are done come first, and began before the day was replanned."""
        done_steps = [step for step in steps if step.is_done]
        resume_minute = driven.resume_minute
        if not (done_steps or driven.route.streets_done):
            return
        if resume_minute is None:
            detail = "part of it is done, but there is no replanned_at"
            self._add_violation("done", driven.name, detail)
            return
        is_in_order = done_steps == steps[: len(done_steps)]
        if not is_in_order or any((step.minute or 0) > resume_minute for step in done_steps):
            detail = "what is done does not all come before replanned_at"
            self._add_violation("done", driven.name, detail)

    def _choose_depot(self, driven: DrivenRoute, steps: Sequence[Passage]) -> Facility:
        """Return the depot of a truck that may drive the route: if possible, where it starts."""
        problem = self._problem
        route = driven.route
        pinned_trucks = {step.task.truck for step in steps if step.task and not step.is_done} - {""}
        shifts = [
            shift
            for shift in problem.shifts
            if matches_shift(route, shift) and pinned_trucks <= {shift.truck}
        ]
        depots = [shift.depot for shift in shifts or problem.shifts]
        if route.streets_done or self._is_history:
            depots += problem.depots
        first_node = None
        if route.path:
            first_node = self._roads.network.node_index.get(route.path[0].from_node)
        return next((depot for depot in depots if depot.node == first_node), depots[0])

    def _read_steps(self, driven: DrivenRoute) -> list[Passage]:
        """Return a passage for each of a route's steps, other than those that are impossible."""
        steps = []
        for number, service in enumerate(driven.route.tasks, start=1):
            where = f"{driven.name}, step {number}"
            step = self._read_step(service, where)
            if step:
                steps.append(
                    step._replace(where=where, is_done=service.done, minute=service.minute)
                )
        return steps

    def _read_step(self, service: Service, where: str) -> Passage | None:
        """Return a step's passage, or record a violation and return None if it is impossible."""
        problem = self._problem
        is_past = service.done or self._is_history
        if service.is_break:
            return Passage((), 0.0, is_break=True)
        if service.task is None:
            for dump in problem.depots if is_past else problem.dumps:
                if dump.id == service.unload:
                    return Passage((), dump.unload_min, dump=dump)
            self._add_violation("unload", where, f"there is no dump site {quoted(service.unload)}")
        elif service.task in self._not_due_ids:
            self._add_violation("hours", where, f"task {service.task} is not due on this day")
        elif service.task not in problem.task_by_id:
            self._add_violation("task", where, f"there is no task {quoted(service.task)}")
        else:
            return self._serve(problem.task_by_id[service.task], service, where, is_past)
        return None

    def _serve(self, task: Task, service: Service, where: str, is_past: bool) -> Passage | None:
        """Mark a task as served, and return its passage, or None if it has no such direction."""
        # Crews may have checked a task off twice, which cannot be helped.
        is_only_in_done_steps = service.done and self._served.get(task.id, True)
        if task.id in self._served and not is_only_in_done_steps:
            self._add_violation("twice", where, f"task {task.id} is served again")
        self._served[task.id] = is_only_in_done_steps

        nodes = self._roads.network.nodes
        both_ways = (2 * task.street,), (2 * task.street + 1,)
        for way in both_ways if is_past else task.ways:
            from_node = nodes[self._tail[way[0]]]
            to_node = nodes[self._head[way[-1]]]
            if from_node == service.from_node and to_node == service.to_node:
                return Passage(way, task.service_min, task)
        detail = f"task {task.id} cannot be served from {service.from_node} to {service.to_node}"
        self._add_violation("direction", where, detail)
        return None

    def _size_limits_along(self, path: Sequence[int]) -> dict[str, VehicleSize]:
        """Return the limits of the path's streets that have any, keyed by the street's id."""
        roads = self._roads
        streets = dict.fromkeys(arc // 2 for arc in path)
        limits_by_id = {
            roads.network.streets[street].id: roads.limits_of(street) for street in streets
        }
        return {name: limits for name, limits in limits_by_id.items() if limits != NO_LIMITS}

    def _check_shifts(self) -> None:
        """Give each route a shift, and check the rules that depend on which shift it has."""
        routes = [driven for driven in self.routes if driven.passages]
        shift_by_route = self._match_shifts(routes)
        for index, driven in enumerate(routes):
            if index in shift_by_route:
                driven.shift = self._problem.shifts[shift_by_route[index]]
                self._violations += shift_violations(driven, driven.shift)
            elif driven.is_finished and driven.depot:
                # Its truck has been taken off since, and so has no time left.
                start = minute_of_day(driven.route.start or "00:00")
                driven.shift = Shift(driven.route.truck or "", driven.depot, minutes=0, start=start)
            else:
                self._add_violation("truck", driven.name, "no truck with a free shift matches it")

    def _match_shifts(self, routes: Sequence[DrivenRoute]) -> dict[int, int]:
        """Return a shift's index for the index of each route that can have one.

        Routes that name no truck get whichever shifts leave the plan with the fewest violations.
        """
        from scipy.optimize import linear_sum_assignment

        if not routes or self._problem.has_unlimited_fleet:
            return dict.fromkeys(range(len(routes)), 0)

        def count_violations(driven: DrivenRoute, shift: Shift) -> float:
            if not matches_shift(driven.route, shift):
                return _NO_MATCH
            return sum(1 for _ in shift_violations(driven, shift))

        shifts = self._problem.shifts
        costs = [[count_violations(driven, shift) for shift in shifts] for driven in routes]
        pairs = zip(*linear_sum_assignment(costs), strict=True)
        return {route: shift for route, shift in pairs if costs[route][shift] < _NO_MATCH}
