"""Hold a route as the checker has driven it, and check the rules that depend on its shift."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from kerbwork._base.text import format_clock, format_number, quoted
from kerbwork._base.verdict import Violation
from kerbwork._planners.cover.plan import Route
from kerbwork._planners.cover.problem import Facility, Shift, Task, Way
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.vehicles.timekeeping import Timekeeper
from kerbwork._streets.sizes import VehicleSize

_TOLERANCE = 1e-6
"""The rounding error that is forgiven in a trip's load, and in the minutes of each passage."""
_RELATIVE_TOLERANCE = 1e-12
"""The share by which a load may also pass the capacity, for very large numbers."""


class Passage(NamedTuple):
    """A `Passage` is serving a task, unloading, taking the break, or deadheading along one arc."""

    arcs: Way
    """The arcs that are driven meanwhile."""
    minutes: float
    """Its cost, with any turns. A break has 0, because only work and driving count."""
    task: Task | None = None
    """The task that is served, if any."""
    dump: Facility | None = None
    """The place at which the truck unloads, if it does."""
    is_break: bool = False
    where: str = ""
    """Its place in the plan, such as `route 1, step 2`. It is empty unless the plan lists it."""
    is_done: bool = False
    minute: float | None = None
    """The minute after midnight at which it began, if it is done."""

    @property
    def is_step(self) -> bool:
        """Return True if the plan lists this among the route's `tasks`."""
        return bool(self.where)


class Timetable(NamedTuple):
    """A `Timetable` holds a route's times, in minutes after midnight."""

    begins: list[float]
    """When each passage begins, after any waiting."""
    end: float
    """When the truck is home."""
    violations: list[Violation]
    """The violations of hours, of the break and of the shift's length."""


@dataclass
class DrivenRoute:
    """A `DrivenRoute` is a plan's route with all that the checker has worked out about it."""

    name: str
    """Its name in messages, such as `route 1 (T1)`."""
    route: Route
    passages: list[Passage] = field(default_factory=list)
    depot: Facility | None = None
    """Where it starts and ends, or None if the route is empty."""
    shift: Shift | None = None
    """The shift that it was given, or None if the route is empty or no shift matches it."""
    size_limits: dict[str, VehicleSize] = field(default_factory=dict)
    """The limits of those streets still to be driven that have any, keyed by the street's id."""
    resume_minute: int | None = None
    """The minute after midnight from which the day was planned again, if it was."""

    @cached_property
    def is_finished(self) -> bool:
        """Return True if all its tasks are done, so that at most the way home is left."""
        serving = [passage for passage in self.passages if passage.task]
        return self.resume_minute is not None and all(passage.is_done for passage in serving)

    @cached_property
    def minutes(self) -> float:
        """Return the route's cost, which counts neither waiting nor the break."""
        return math.fsum(passage.minutes for passage in self.passages)

    @cached_property
    def trip_loads(self) -> list[float]:
        """Return the load of each trip, and then what is taken on after the last unloading."""
        loads = [0.0]
        for passage in self.passages:
            if passage.task:
                loads[-1] += passage.task.demand
            elif passage.dump:
                loads.append(0.0)
        return loads

    @cached_property
    def trips_still_loading(self) -> set[int]:
        """Return the numbers, from 1, of the trips on which some load is still to be taken on."""
        numbers = set()
        trip_number = 1
        for passage in self.passages:
            if passage.dump:
                trip_number += 1
            elif passage.task and passage.task.demand and not passage.is_done:
                numbers.add(trip_number)
        return numbers

    @cached_property
    def pinned_tasks(self) -> list[Task]:
        """Return the tasks that are pinned to some truck and are still to be served."""
        return [
            passage.task
            for passage in self.passages
            if passage.task and passage.task.truck and not passage.is_done
        ]


def matches_shift(route: Route, shift: Shift) -> bool:
    """Return True unless the route names another truck or another start than the shift has."""
    has_same_start = shift.start is None or route.start in (None, format_clock(shift.start))
    return route.truck in (None, shift.truck) and has_same_start


def start_minute(route: Route, shift: Shift) -> int:
    """Return the minute at which the truck leaves: its shift's start, or else its route's."""
    return minute_of_day(route.start or "00:00") if shift.start is None else shift.start


def compute_timetable(driven: DrivenRoute, shift: Shift, start: float) -> Timetable:
    """Return a route's times if it is driven in this shift, leaving at the minute `start`."""
    keeper = Timekeeper(start, shift.break_)
    begins = []
    pending_resume = driven.resume_minute
    for passage in driven.passages:
        if passage.is_done:
            begins.append(keeper.go_to_done_step(passage.minute, passage.is_break))
            keeper.now += passage.minutes
            continue
        if pending_resume is not None:
            keeper.resume(pending_resume)
            pending_resume = None
        if passage.is_break:
            begins.append(keeper.take_break(passage.where))
            continue
        # The turn into a task's street is made before its hours need to have begun.
        keeper.now += passage.minutes
        if task := passage.task:
            keeper.now -= task.service_min
            keeper.wait_for(task.windows, task.service_min, passage.where)
            keeper.now += task.service_min
        begins.append(keeper.now - passage.minutes)
    keeper.return_to_depot(driven.name)
    elapsed_min = keeper.now - start
    if elapsed_min > shift.minutes + _TOLERANCE * (1 + len(driven.passages)):
        elapsed = format_number(elapsed_min)
        detail = f"it takes {elapsed}, and the shift has {format_number(shift.minutes)}"
        keeper.violations.append(Violation("shift-end", driven.name, detail))
    return Timetable(begins, keeper.now, keeper.violations)


def shift_violations(driven: DrivenRoute, shift: Shift) -> Iterator[Violation]:
    """Yield the rules that a route breaks if it is driven in this shift."""
    if driven.is_finished:
        return
    if driven.depot != shift.depot:
        yield Violation("depot", driven.name, f"it does not start from {quoted(shift.depot.id)}")
    max_load = shift.capacity * (1 + _RELATIVE_TOLERANCE) + _TOLERANCE
    for number, load in enumerate(driven.trip_loads, start=1):
        if load > max_load and number in driven.trips_still_loading:
            capacity = format_number(shift.capacity)
            detail = f"it carries {format_number(load)}, and the truck holds {capacity}"
            yield Violation("capacity", f"{driven.name}, trip {number}", detail)
    yield from compute_timetable(driven, shift, start_minute(driven.route, shift)).violations
    for street_id, limits in driven.size_limits.items():
        if not shift.size.fits(limits):
            detail = f"the truck is too large for street {street_id} ({limits.description()})"
            yield Violation("size", driven.name, detail)
    for task in driven.pinned_tasks:
        if task.truck != shift.truck:
            yield Violation("pinned", driven.name, f"task {task.id} belongs to {task.truck}")
