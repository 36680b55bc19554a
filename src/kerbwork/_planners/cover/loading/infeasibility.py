"""What makes a task, or the whole job, impossible."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kerbwork._base.text import as_phrase, comma_list, counted, format_number, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.cover.graph.instance import (
    ANY_TRUCK,
    NO_LIMIT,
    UNITS_OF_DEMAND,
    Instance,
    instance_of,
)
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.problem import Problem, Shift, Task
from kerbwork._planners.vehicles.timekeeping import ALWAYS, first_start


def with_obstacles(problem: Problem) -> Problem:
    """With `left_out` filled in."""
    causes = {}
    for task in problem.tasks:
        if not task.ways:
            closed = not problem.roads.allowed[2 * task.street]
            causes[task.id] = (
                phrase("closed to vehicles") if closed else phrase("against the one-way rule")
            )
    if open_ := [task for task in problem.tasks if task.ways]:
        instance = instance_of(problem, Waypoints(problem), open_, problem.shifts)
        out = instance.from_origins[:, instance.starts].min(axis=(0, 2))
        alone = instance.round_trips.min(axis=2).T / instance.scale  # [task, yard]
        yards = dict(zip(problem.shifts, instance.yard.tolist(), strict=False))
        for task, reached, minutes in zip(open_, out, alone.tolist(), strict=True):
            if reached == np.inf:
                causes[task.id] = phrase("no legal way leads there from the depot")
            elif min(minutes) == np.inf:
                causes[task.id] = phrase("no legal way leads back from there")
            elif cause := _beyond_the_fleet(
                problem, task, {s: minutes[y] for s, y in yards.items()}
            ):
                causes[task.id] = cause
        for number, task in enumerate(open_):
            if task.windows != ALWAYS and task.id not in causes:
                causes |= {task.id: why} if (why := _outside_hours(instance, number)) else {}
    return replace(problem, left_out=causes)


def _beyond_the_fleet(problem: Problem, task: Task, minutes: Mapping[Shift, float]) -> str:
    """`minutes` are those of a route that serves it alone."""
    own = [shift for shift in minutes if task.truck in ("", shift.truck)]
    if not own:  # In the rest of a day, the truck that it is pinned to may have finished.
        return phrase("no time left")
    whose = phrase("its truck") if task.truck else phrase("any truck")
    strong = [shift for shift in own if task.demand <= shift.capacity]
    if not strong:
        return phrase(
            "more demand than {} holds ({})", whose, format_number(max(s.capacity for s in own))
        )
    if not (near := [shift for shift in strong if minutes[shift] < np.inf]):
        return phrase("its truck cannot reach it")
    if all(minutes[shift] > shift.minutes + 1e-9 for shift in near):
        if problem.settings.resume_at:
            return phrase("no time left")
        longest = max(shift.minutes for shift in near)
        return phrase(
            "longer, there and back, than the shift of {} ({})", whose, format_number(longest)
        )
    return ""


def _outside_hours(instance: Instance, number: int) -> str:
    """Why even a truck that does nothing else cannot keep the task's hours; empty if it can."""
    task = instance.tasks[number]
    if first_start(task.windows, 0, task.service_min) is None:
        return phrase("it takes longer than its hours last")
    shifts = instance.shifts[:1] if instance.alike else instance.shifts
    for shift, yard, start in zip(shifts, instance.yard, instance.departures, strict=False):
        outs = instance.from_origins[yard, instance.starts[number]] / instance.scale
        backs = instance.closings[yard, instance.ends[number]] / instance.scale
        for out, back in zip(outs, backs, strict=True) if task.truck in ("", shift.truck) else ():
            begins = first_start(task.windows, start + out, task.service_min)
            if (
                begins is not None
                and begins + task.service_min + back <= start + shift.minutes + 1e-9
            ):
                return ""
    return phrase("no truck's shift leaves time for it within its hours")


def told(problem: Problem, left_out: Mapping[str, str]) -> Iterator[str]:
    by_cause = defaultdict(list)
    for task, cause in left_out.items():
        by_cause[cause].append(task)
    for cause, tasks in by_cause.items():
        yield phrase(
            "{} cannot be served ({}): {}.",
            counted(len(tasks), "task"),
            comma_list(problem.places_of(tasks), 8),
            cause,
        )


def refuse_small_fleet(instance: Instance, bound: float = 0.0) -> None:
    """All trucks for all tasks, and then each for its own. `bound` is the least that all takes."""
    groups = [
        (phrase("the fleet"), instance.truck == instance.truck, instance.pinned == instance.pinned)
    ]
    for truck in np.setdiff1d(instance.pinned, ANY_TRUCK):
        own = instance.truck == truck
        groups.append((instance.shifts[own.argmax()].truck, own, instance.pinned == truck))
    for number, (who, shifts, tasks) in enumerate(groups):
        demand, ticks = instance.demand[tasks].sum(), instance.service[tasks].sum()
        for what, needed, limits, unit in (
            (
                phrase("demand"),
                0 if instance.has_dumps else demand,
                instance.capacity,
                UNITS_OF_DEMAND,
            ),
            (
                phrase("time"),
                ticks if number else max(ticks, bound),
                instance.limit,
                instance.scale,
            ),
        ):
            there, largest = limits[shifts].sum(dtype=float), max(limits[shifts].max(), 1)
            if largest < NO_LIMIT and there + 1e-3 < needed < np.inf:
                more = counted(int(np.ceil((needed - there) / largest)), "more truck")
                least = format_number(needed / unit)
                least = phrase("{} minutes", least) if what == "time" else least
                room, short = format_number(there / unit), format_number((needed - there) / unit)
                remedy = "Pin fewer tasks to it" if number else phrase("It takes at least {}", more)
                if what == "demand" and not number:
                    remedy = phrase(
                        "{}, or a 1 in the column dump of a depot, so that trucks can"
                        " unload there and go out again",
                        remedy,
                    )
                reason = phrase(
                    "the tasks' {} comes to at least {}, and {} has room for {}: {} short. {}.",
                    *(what, least, who, room, short, as_phrase(remedy)),
                )
                raise NoPlanError(reason, impossible=True)
