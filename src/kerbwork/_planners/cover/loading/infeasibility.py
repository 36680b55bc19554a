"""Find what makes a task, or the whole job, impossible."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Ints
from kerbwork._base.text import as_phrase, comma_list, counted, format_number, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.cover.graph.instance import (
    ANY_TRUCK,
    DEMAND_SCALE,
    NO_LIMIT,
    Instance,
    build_instance,
)
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.problem import Problem, Shift, Task
from kerbwork._planners.vehicles.timekeeping import ALWAYS, earliest_start

_TOLERANCE_MIN = 1e-9
_SHORTFALL_TOLERANCE = 1e-3
"""A fleet that lacks less than this, in ticks or in scaled demand, is not called too small."""


def with_left_out(problem: Problem) -> Problem:
    """Return the problem with `left_out` filled in, whatever the sizes of its trucks."""
    left_out = {}
    for task in problem.tasks:
        if not task.ways:
            is_open = problem.roads.allowed[2 * task.street]
            cause = phrase("against the one-way rule") if is_open else phrase("closed to vehicles")
            left_out[task.id] = cause
    tasks_with_ways = [task for task in problem.tasks if task.ways]
    if tasks_with_ways:
        left_out |= _find_unservable(problem, tasks_with_ways)
    return replace(problem, left_out=left_out)


def _find_unservable(problem: Problem, tasks: Sequence[Task]) -> dict[str, str]:
    """Return why a task cannot be served even by a route of its own, keyed by the task's id."""
    instance = build_instance(problem, Waypoints(problem), tasks, problem.shifts)
    ticks_to_reach = instance.ticks_from_origin[:, instance.starts].min(axis=(0, 2))  # [task]
    route_min = instance.single_task_ticks.min(axis=2).T / instance.ticks_per_unit  # [task, depot]
    depot_by_shift = dict(zip(problem.shifts, instance.depot_of.tolist(), strict=False))
    causes = {}
    for task, ticks, min_by_depot in zip(tasks, ticks_to_reach, route_min.tolist(), strict=True):
        if ticks == np.inf:
            causes[task.id] = phrase("no legal way leads there from the depot")
        elif min(min_by_depot) == np.inf:
            causes[task.id] = phrase("no legal way leads back from there")
        else:
            min_by_shift = {shift: min_by_depot[depot] for shift, depot in depot_by_shift.items()}
            if cause := _why_no_shift_fits(problem, task, min_by_shift):
                causes[task.id] = cause
    for index, task in enumerate(tasks):
        if task.windows == ALWAYS or task.id in causes:
            continue
        if cause := _why_hours_cannot_be_kept(instance, index):
            causes[task.id] = cause
    return causes


def _why_no_shift_fits(problem: Problem, task: Task, route_min: Mapping[Shift, float]) -> str:
    """Return why no shift has the room or the time for a task, or an empty string if one has.

    `route_min` holds the minutes of each shift's route if it served only this task.
    """
    allowed_shifts = [shift for shift in route_min if task.truck in ("", shift.truck)]
    if not allowed_shifts:  # In the rest of a day, the truck it is pinned to may have finished.
        return phrase("no time left")
    whose = phrase("its truck") if task.truck else phrase("any truck")
    shifts_with_room = [shift for shift in allowed_shifts if task.demand <= shift.capacity]
    if not shifts_with_room:
        max_capacity = max(shift.capacity for shift in allowed_shifts)
        return phrase("more demand than {} holds ({})", whose, format_number(max_capacity))
    shifts_in_reach = [shift for shift in shifts_with_room if route_min[shift] < np.inf]
    if not shifts_in_reach:
        return phrase("its truck cannot reach it")
    if all(route_min[shift] > shift.minutes + _TOLERANCE_MIN for shift in shifts_in_reach):
        if problem.settings.resume_at:
            return phrase("no time left")
        longest_min = max(shift.minutes for shift in shifts_in_reach)
        return phrase(
            "longer, there and back, than the shift of {} ({})", whose, format_number(longest_min)
        )
    return ""


def _why_hours_cannot_be_kept(instance: Instance, task_index: int) -> str:
    """Return why even a truck with no other work misses a task's hours, or else an empty string."""
    task = instance.tasks[task_index]
    if earliest_start(task.windows, 0, task.service_min) is None:
        return phrase("it takes longer than its hours last")
    shifts = instance.shifts[:1] if instance.is_homogeneous else instance.shifts
    for shift, depot, departure in zip(
        shifts, instance.depot_of, instance.departure_min, strict=False
    ):
        if task.truck not in ("", shift.truck):
            continue
        outward = (
            instance.ticks_from_origin[depot, instance.starts[task_index]] / instance.ticks_per_unit
        )
        homeward = (
            instance.ticks_to_finish[depot, instance.ends[task_index]] / instance.ticks_per_unit
        )
        latest_end = departure + shift.minutes + _TOLERANCE_MIN
        for outward_min, homeward_min in zip(outward, homeward, strict=True):
            begins = earliest_start(task.windows, departure + outward_min, task.service_min)
            if begins is not None and begins + task.service_min + homeward_min <= latest_end:
                return ""
    return phrase("no truck's shift leaves time for it within its hours")


def explain_left_out(problem: Problem, left_out: Mapping[str, str]) -> Iterator[str]:
    """Yield one sentence for each cause in `left_out`, which names the tasks that it affects."""
    ids_by_cause = defaultdict(list)
    for task_id, cause in left_out.items():
        ids_by_cause[cause].append(task_id)
    for cause, task_ids in ids_by_cause.items():
        yield phrase(
            "{} cannot be served ({}): {}.",
            counted(len(task_ids), "task"),
            comma_list(problem.name_places(task_ids), 8),
            cause,
        )


class _Shortfall(NamedTuple):
    """A `_Shortfall` says by how much some shifts lack capacity or time, as a user would count."""

    needed: float
    available: float
    missing: float
    extra_trucks: int
    """How many more of the largest truck would make up for it."""


def check_fleet_size(instance: Instance, bound_ticks: float = 0.0) -> None:
    """Raise `NoPlanError` if the trucks plainly lack the capacity or the time for their tasks.

    The whole fleet is set against all tasks, and then each truck against those pinned to it.
    `bound_ticks` is a lower bound on the time that all the routes take.
    """
    all_shifts = np.ones(len(instance.shifts), bool)
    all_tasks = np.ones(len(instance.tasks), bool)
    _check_group(instance, all_shifts, all_tasks, None, bound_ticks)
    for truck in np.setdiff1d(instance.pinned_truck, ANY_TRUCK):
        is_its_shift = instance.truck_of == truck
        name = instance.shifts[is_its_shift.argmax()].truck
        _check_group(instance, is_its_shift, instance.pinned_truck == truck, name, 0.0)


def _check_group(
    instance: Instance, shifts: Bools, tasks: Bools, truck: str | None, bound_ticks: float
) -> None:
    """Raise `NoPlanError` if the chosen shifts cannot serve the chosen tasks.

    `truck` names the truck that works these shifts, or is None for the whole fleet.
    """
    demand = 0 if instance.has_dumps else instance.demand[tasks].sum()
    ticks = max(instance.service_ticks[tasks].sum(), bound_ticks)
    lack_of_room = _find_shortfall(demand, instance.capacity[shifts], DEMAND_SCALE)
    shortfall = lack_of_room or _find_shortfall(
        ticks, instance.max_ticks[shifts], instance.ticks_per_unit
    )
    if shortfall is None:
        return

    if truck is None:
        remedy = phrase("It takes at least {}", counted(shortfall.extra_trucks, "more truck"))
    else:
        remedy = "Pin fewer tasks to it"
    if truck is None and lack_of_room:
        remedy = phrase(
            "{}, or a 1 in the column dump of a depot, so that trucks can"
            " unload there and go out again",
            remedy,
        )
    needed = format_number(shortfall.needed)
    reason = phrase(
        "the tasks' {} comes to at least {}, and {} has room for {}: {} short. {}.",
        phrase("demand") if lack_of_room else phrase("time"),
        needed if lack_of_room else phrase("{} minutes", needed),
        phrase("the fleet") if truck is None else truck,
        format_number(shortfall.available),
        format_number(shortfall.missing),
        as_phrase(remedy),
    )
    raise NoPlanError(reason, impossible=True)


def _find_shortfall(needed: float, limits: Ints, scale: int) -> _Shortfall | None:
    """Return by how much the limits together fall short, divided by `scale`, or None."""
    available = limits.sum(dtype=float)
    largest = max(limits.max(), 1)
    if not (largest < NO_LIMIT and available + _SHORTFALL_TOLERANCE < needed < np.inf):
        return None
    missing = needed - available
    extra_trucks = int(np.ceil(missing / largest))
    return _Shortfall(needed / scale, available / scale, missing / scale, extra_trucks)
