"""Trucks of several sizes, which may not all use the same streets.

A search works on one set of roads. So a mixed fleet's problem is divided into parts that each have
one, in a few different ways, and the best plan of those is kept.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kerbwork._base.text import phrase
from kerbwork._planners.cover.loading.infeasibility import with_obstacles
from kerbwork._planners.cover.problem import Problem, Shift, Task
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.shapes import node_points

_TOO_LARGE = phrase("no truck is small enough for it, or for the way there")
_SHARES_OF_THE_REST = (0, 0.3, 0.6)


def left_out_by_all(problem: Problem) -> dict[str, str]:
    """By task id: why no truck can serve it."""
    if not problem.tasks:
        return {}
    causes = [_part(problem, shifts, problem.tasks).left_out for shifts in _groups(problem)]
    lost = {task: cause for task, cause in causes[0].items() if all(task in own for own in causes)}
    if lost and any(any(shift.size) for shift in problem.shifts):
        anyway = with_obstacles(problem).left_out
        return {task: anyway.get(task, _TOO_LARGE) for task in lost}
    return lost


def divisions(problem: Problem) -> list[list[Problem]]:
    """Ways to split the problem, each into parts that together serve every task that can be."""
    if problem.variant != "streets":
        return [[problem]]
    tasks = [task for task in problem.tasks if task.id not in problem.left_out]
    groups = _groups(problem)
    if len(groups) == 1:
        return [[_on_their_roads(problem, problem.shifts, tasks)]]
    smallest, others = groups
    ways = [[_part(problem, problem.shifts, tasks)], [_part(problem, smallest, tasks)]]
    ways += _shared_out(problem, smallest, others, tasks)
    return [parts for parts in ways if not any(part.left_out for part in parts)]


def loosest(problem: Problem) -> Problem | None:
    """A problem that every valid plan fits, if the parts are too narrow to give a true bound."""
    all_roads = list(problem.roads_for.values())
    long_bans = {ban for roads in all_roads for ban in roads.bans if len(ban) > 2}
    # A task in the middle of a long ban is served in just one of the states that it could be.
    spanned = {arc // 2 for ban in long_bans for arc in ban[1:-1]}
    if len(_groups(problem)) == 1 and spanned.isdisjoint(task.street for task in problem.tasks):
        return None
    roads = replace(
        all_roads[0],
        allowed=np.any([own.allowed for own in all_roads], axis=0),
        bans=frozenset.intersection(*(own.bans for own in all_roads)) - long_bans,
        dead_ends=frozenset().union(*(own.dead_ends for own in all_roads)),
    )
    return _on(
        problem, roads, problem.shifts, [t for t in problem.tasks if t.id not in problem.left_out]
    )


def _groups(problem: Problem) -> list[list[Shift]]:
    """The trucks that may use the most, and then all the others, if there are any."""
    reach = {
        size: (roads.allowed.sum(), -len(roads.bans), roads.allowed.tobytes())
        for size, roads in problem.roads_for.items()
    }
    freest = [shift for shift in problem.shifts if reach[shift.size] == max(reach.values())]
    others = [shift for shift in problem.shifts if shift not in freest]
    return [freest, others] if others else [freest]


def _shared_out(
    problem: Problem, smallest: list[Shift], others: list[Shift], tasks: Sequence[Task]
) -> Iterator[list[Problem]]:
    """The smallest trucks take what only they can, and some of the tasks nearest to that."""
    beyond, too_much = (_part(problem, own, tasks).left_out for own in (others, smallest))
    theirs = [task for task in tasks if task.id in beyond]
    free = [task for task in tasks if task.id not in beyond and task.id not in too_much]
    network = problem.roads.network
    points = node_points(network)[network.tail]  # [street]
    middle = points[[task.street for task in theirs or tasks]].mean(axis=0)
    free.sort(key=lambda task: float(np.linalg.norm(points[task.street] - middle)))
    for count in sorted({round(share * len(free)) for share in _SHARES_OF_THE_REST}):
        taken = {task.id for task in (*theirs, *free[:count])}
        small, large = ([t for t in tasks if (t.id in taken) == wanted] for wanted in (True, False))
        if small and large:
            yield [_part(problem, smallest, small), _part(problem, others, large)]


def _part(problem: Problem, shifts: Sequence[Shift], tasks: Sequence[Task]) -> Problem:
    """With what these trucks cannot serve left out."""
    names = {"", *(shift.truck for shift in shifts)}
    own = [task for task in tasks if task.truck in names or problem.free_fleet]
    part = with_obstacles(_on_their_roads(problem, shifts, own))
    pinned = {t.id: phrase("its truck cannot reach it") for t in tasks if t.id not in part.task_of}
    return replace(part, left_out={**part.left_out, **pinned})


def _on_their_roads(problem: Problem, shifts: Sequence[Shift], tasks: Sequence[Task]) -> Problem:
    """On what all of these trucks may use."""
    all_roads = [problem.roads_for[size] for size in {shift.size for shift in shifts}]
    roads = replace(
        all_roads[0],
        allowed=np.all([own.allowed for own in all_roads], axis=0),
        bans=frozenset().union(*(own.bans for own in all_roads)),
        dead_ends=frozenset.intersection(*(own.dead_ends for own in all_roads)),
    )
    return _on(problem, roads, shifts, tasks)


def _on(
    problem: Problem, roads: RoadNetwork, shifts: Sequence[Shift], tasks: Sequence[Task]
) -> Problem:
    tasks = [t._replace(ways=tuple(way for way in t.ways if roads.allowed[way[0]])) for t in tasks]
    return replace(problem, roads=roads, shifts=shifts, tasks=tasks, left_out={})
