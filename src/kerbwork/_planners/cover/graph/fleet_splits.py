"""Handle trucks of several sizes, which may not all use the same streets.

A method works on one set of roads. So a mixed fleet's problem is split into parts that each have
one set. It is split in a few different ways, and the best of their plans is kept.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kerbwork._base.text import phrase
from kerbwork._planners.cover.loading.infeasibility import with_left_out
from kerbwork._planners.cover.problem import Problem, Shift, Task
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.shapes import node_points

_TOO_LARGE = phrase("no truck is small enough for it, or for the way there")
_SMALL_TRUCK_SHARES = (0, 0.3, 0.6)
"""The share that the small trucks get, in each split, of the tasks that any truck can serve."""


def find_left_out(problem: Problem) -> dict[str, str]:
    """Return why no truck of any size can serve a task, keyed by the task's id."""
    if not problem.tasks:
        return {}
    causes_by_group = [
        _make_part(problem, shifts, problem.tasks).left_out for shifts in _group_by_size(problem)
    ]
    left_out = {
        task_id: cause
        for task_id, cause in causes_by_group[0].items()
        if all(task_id in causes for causes in causes_by_group)
    }
    if left_out and any(any(shift.size) for shift in problem.shifts):
        causes_at_any_size = with_left_out(problem).left_out
        return {task_id: causes_at_any_size.get(task_id, _TOO_LARGE) for task_id in left_out}
    return left_out


def fleet_splits(problem: Problem) -> list[list[Problem]]:
    """Return the splits to try. The parts of each one together serve every servable task."""
    if problem.variant != "streets":
        return [[problem]]
    tasks = problem.servable_tasks
    groups = _group_by_size(problem)
    if len(groups) == 1:
        return [[_on_common_roads(problem, problem.shifts, tasks)]]
    small_shifts, large_shifts = groups
    splits = [
        [_make_part(problem, problem.shifts, tasks)],
        [_make_part(problem, small_shifts, tasks)],
        *_two_part_splits(problem, small_shifts, large_shifts, tasks),
    ]
    return [parts for parts in splits if not any(part.left_out for part in parts)]


def relax_problem(problem: Problem) -> Problem | None:
    """Return a relaxation that every valid plan fits, from which to take a lower bound.

    None means that the one fleet split rules out no plan, so that its own bound holds.
    """
    all_roads = list(problem.roads_by_size.values())
    long_bans = {ban for roads in all_roads for ban in roads.bans if len(ban) > 2}
    # A street in the middle of a long ban has several states in the turn graph, and a task on it
    # is served in only one of them.
    streets_in_bans = {arc // 2 for ban in long_bans for arc in ban[1:-1]}
    has_task_in_ban = any(task.street in streets_in_bans for task in problem.tasks)
    if len(_group_by_size(problem)) == 1 and not has_task_in_ban:
        return None
    relaxed_roads = replace(
        all_roads[0],
        allowed=np.any([roads.allowed for roads in all_roads], axis=0),
        bans=frozenset.intersection(*(roads.bans for roads in all_roads)) - long_bans,
        dead_ends=frozenset().union(*(roads.dead_ends for roads in all_roads)),
    )
    return _on_roads(problem, relaxed_roads, problem.shifts, problem.servable_tasks)


def _group_by_size(problem: Problem) -> list[list[Shift]]:
    """Return the shifts of the trucks that may use the most roads, and then any others."""
    reach = {
        size: (roads.allowed.sum(), -len(roads.bans), roads.allowed.tobytes())
        for size, roads in problem.roads_by_size.items()
    }
    small_shifts = [shift for shift in problem.shifts if reach[shift.size] == max(reach.values())]
    large_shifts = [shift for shift in problem.shifts if shift not in small_shifts]
    return [small_shifts, large_shifts] if large_shifts else [small_shifts]


def _two_part_splits(
    problem: Problem, small_shifts: list[Shift], large_shifts: list[Shift], tasks: Sequence[Task]
) -> Iterator[list[Problem]]:
    """Yield splits in which the small trucks serve what only they can, and some tasks near that."""
    impossible_for_large = _make_part(problem, large_shifts, tasks).left_out
    impossible_for_small = _make_part(problem, small_shifts, tasks).left_out
    small_only_tasks = [task for task in tasks if task.id in impossible_for_large]
    open_tasks = [
        task
        for task in tasks
        if task.id not in impossible_for_large and task.id not in impossible_for_small
    ]
    network = problem.roads.network
    street_points = node_points(network)[network.tail]
    centre = street_points[[task.street for task in small_only_tasks or tasks]].mean(axis=0)
    open_tasks.sort(key=lambda task: float(np.linalg.norm(street_points[task.street] - centre)))
    for count in sorted({round(share * len(open_tasks)) for share in _SMALL_TRUCK_SHARES}):
        small_ids = {task.id for task in (*small_only_tasks, *open_tasks[:count])}
        small_tasks = [task for task in tasks if task.id in small_ids]
        large_tasks = [task for task in tasks if task.id not in small_ids]
        if small_tasks and large_tasks:
            yield [
                _make_part(problem, small_shifts, small_tasks),
                _make_part(problem, large_shifts, large_tasks),
            ]


def _make_part(problem: Problem, shifts: Sequence[Shift], tasks: Sequence[Task]) -> Problem:
    """Return the problem of these shifts and tasks, with what they cannot serve left out."""
    allowed_pins = {"", *(shift.truck for shift in shifts)}
    allowed_tasks = [
        task for task in tasks if task.truck in allowed_pins or problem.has_unlimited_fleet
    ]
    part = with_left_out(_on_common_roads(problem, shifts, allowed_tasks))
    pinned_elsewhere = {
        task.id: phrase("its truck cannot reach it")
        for task in tasks
        if task.id not in part.task_by_id
    }
    return replace(part, left_out={**part.left_out, **pinned_elsewhere})


def _on_common_roads(problem: Problem, shifts: Sequence[Shift], tasks: Sequence[Task]) -> Problem:
    """Return the problem of these shifts and tasks, on the roads that all the trucks may use."""
    all_roads = [problem.roads_by_size[size] for size in {shift.size for shift in shifts}]
    common_roads = replace(
        all_roads[0],
        allowed=np.all([roads.allowed for roads in all_roads], axis=0),
        bans=frozenset().union(*(roads.bans for roads in all_roads)),
        dead_ends=frozenset.intersection(*(roads.dead_ends for roads in all_roads)),
    )
    return _on_roads(problem, common_roads, shifts, tasks)


def _on_roads(
    problem: Problem, roads: RoadNetwork, shifts: Sequence[Shift], tasks: Sequence[Task]
) -> Problem:
    """Return the problem on other roads. Each task keeps only the ways that those roads allow."""
    tasks = [
        task._replace(ways=tuple(way for way in task.ways if roads.allowed[way[0]]))
        for task in tasks
    ]
    return replace(problem, roads=roads, shifts=shifts, tasks=tasks, left_out={})
