"""Gather a plan's service into long runs along one side of a street, at no cost.

Where routes pass a street more than once, the search does not care which pass serves it, or which
side each pass takes. A driver would then cross the road at every junction. Here the passes swap
their tasks, and every path, time and trip's load stays as it was.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from kerbwork._planners.cover.checking.driven_route import DrivenRoute, Passage
from kerbwork._planners.cover.plan import Route, Service
from kerbwork._planners.cover.problem import Problem, Task
from kerbwork._planners.vehicles.timekeeping import ALWAYS

_MAX_SWEEPS = 6
_START_COST = 3
_SIDE_CHANGE_COST = 2
"""Beginning to serve takes a line on the sheet. Changing sides takes less, and ending nothing."""


@dataclass(eq=False)
class _Pass:
    """A `_Pass` is one drive along an arc, which may serve a task."""

    arc: int
    task: Task | None
    spell: int
    """The number of its part of a route. Within a part, tasks may be served in any order."""
    is_fixed: bool
    """True if it must keep its task, or stay without one."""
    run: Sequence["_Pass"] = ()
    """All the passes that follow one another along its street."""

    @property
    def duty(self) -> bool | str | None:
        """Return None for driving past, "" for a whole street, or whether the side is the right."""
        if self.task is None:
            return None
        return self.task.side and (self.task.side == "right") == (self.arc % 2 == 0)


def consolidate_service(problem: Problem, routes: Sequence[DrivenRoute]) -> list[Route]:
    """Return the same routes, with their tasks shared among their passes in fewer, longer runs."""
    passes_by_route = list(_list_passes(routes))
    passes_by_arc = defaultdict(list)
    runs = []
    streets = problem.roads.network.streets
    for passes in passes_by_route:
        for _, group in groupby(passes.values(), lambda each: streets[each.arc // 2].name):
            run = list(group)
            runs.append(run)
            for each in run:
                each.run = run
                if not each.is_fixed:
                    passes_by_arc[each.arc].append(each)
    for _ in range(_MAX_SWEEPS):
        improvements = [_improve_run(run, passes_by_arc) for run in runs]
        if not any(improvements):
            break
    pairs = zip(routes, passes_by_route, strict=True)
    return [_with_tasks(problem, driven, passes) for driven, passes in pairs]


def _list_passes(routes: Sequence[DrivenRoute]) -> Iterator[dict[int, _Pass]]:
    """Yield each route's passes, keyed by their positions among its passages."""
    spell = 0
    for driven in routes:
        spell += 1
        passes = {}
        passages = driven.passages
        for position, passage in enumerate(passages):
            following = passages[position + 1 : position + 2]
            # A break is taken where the task before it ends.
            is_fixed = _is_fixed(passage) or any(other.is_break for other in following)
            if passage.arcs:
                passes[position] = _Pass(passage.arcs[0], passage.task, spell, is_fixed)
            spell += is_fixed
        yield passes


def _is_fixed(passage: Passage) -> bool:
    """Return whether a passage is past, is bound to a time, or is a pause or an unloading."""
    has_hours = passage.task is not None and passage.task.windows != ALWAYS
    return passage.is_done or has_hours or not passage.arcs


def _improve_run(run: Sequence[_Pass], passes_by_arc: dict[int, list[_Pass]]) -> bool:
    """Try to give parts of a run the duty of the part beside them. Return whether any took it."""
    is_improved = False
    parts = [list(part) for _, part in groupby(run, lambda each: each.duty)]
    for index, part in enumerate(parts):
        neighbours = parts[max(index - 1, 0) : index + 2]
        for duty in dict.fromkeys([*(other[0].duty for other in neighbours), None]):
            if duty != part[0].duty and _try_duty(part, duty, passes_by_arc):
                is_improved = True
                break
    return is_improved


def _try_duty(
    part: Sequence[_Pass], duty: bool | str | None, passes_by_arc: dict[int, list[_Pass]]
) -> bool:
    """Give some passes a duty by swaps with other passes, and keep that if it makes fewer steps."""
    swaps: list[tuple[_Pass, _Pass]] = []
    for each in part:
        others = () if each.is_fixed else passes_by_arc[each.arc]
        partners = (other for other in others if other.duty == duty and _may_swap(each, other))
        partner = next(partners, None)
        if partner is None or any(partner in swap or each in swap for swap in swaps):
            return False
        swaps.append((each, partner))
    runs = {id(each.run): each.run for swap in swaps for each in swap}.values()
    cost_before = sum(map(_cost, runs))
    _swap_tasks(swaps)
    if sum(map(_cost, runs)) < cost_before:
        return True
    _swap_tasks(swaps)
    return False


def _may_swap(one: _Pass, other: _Pass) -> bool:
    """Return whether two passes of an arc can swap tasks, with no change to any time or load."""
    if one.spell == other.spell:
        return True
    if not (one.task and other.task):
        return False
    first, second = one.task, other.task
    is_same_work = first.service_min == second.service_min and first.demand == second.demand
    return is_same_work and first.truck == second.truck


def _swap_tasks(swaps: Sequence[tuple[_Pass, _Pass]]) -> None:
    for one, other in swaps:
        one.task, other.task = other.task, one.task


def _cost(run: Sequence[_Pass]) -> int:
    """Return how much a driver must be told along one street."""
    cost = 0
    previous = None
    for duty, _ in groupby(each.duty for each in run):
        if duty is not None:
            cost += _START_COST if previous is None else _SIDE_CHANGE_COST
        previous = duty
    return cost


def _with_tasks(problem: Problem, driven: DrivenRoute, passes: dict[int, _Pass]) -> Route:
    """Return a route with the tasks that its passes now have, and its other steps as they were."""
    roads = problem.roads
    nodes = roads.network.nodes
    planned = iter(driven.route.tasks)
    services = []
    for position, passage in enumerate(driven.passages):
        service = next(planned) if passage.is_step else None
        if (each := passes.get(position)) and not each.is_fixed:
            service = each.task and Service(
                task=each.task.id,
                from_node=nodes[roads.tail[each.arc]],
                to_node=nodes[roads.head[each.arc]],
            )
        if service:
            services.append(service)
    return driven.route.model_copy(update={"tasks": tuple(services)})
