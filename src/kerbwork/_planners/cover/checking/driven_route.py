"""A route as the checker has driven it, and the rules that depend on which truck drives it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from kerbwork._base.text import format_clock, format_number, quoted
from kerbwork._base.verdict import Violation
from kerbwork._planners.cover.plan import Route
from kerbwork._planners.cover.problem import Shift, Site, Task, Way
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.vehicles.timekeeping import Timekeeper
from kerbwork._streets.sizes import VehicleSize

_SLACK = 1e-6


class Passage(NamedTuple):
    """Serving a `task`, unloading at a `dump`, taking the break, or else passing along one arc."""

    arcs: Way
    minutes: float
    task: Task | None = None
    dump: Site | None = None
    is_break: bool = False
    """Its `minutes` are 0, as only work and driving count."""
    where: str = ""
    done: bool = False
    minute: float | None = None
    """When it began, if it is done."""


class Timetable(NamedTuple):
    begins: list[float]
    """[passage]: after any waiting."""
    back: float
    violations: list[Violation]


@dataclass
class DrivenRoute:
    name: str
    route: Route
    passages: list[Passage] = field(default_factory=list)
    depot: Site | None = None
    shift: Shift | None = None
    limits: dict[str, VehicleSize] = field(default_factory=dict)
    """By street, for those on its path that have any."""

    resumes: int | None = None
    """The minute from which the day was planned again."""

    @cached_property
    def is_over(self) -> bool:
        """Whether all its work is done, and at most the way home is left."""
        work = [passage for passage in self.passages if passage.task]
        return self.resumes is not None and all(passage.done for passage in work)

    @cached_property
    def minutes(self) -> float:
        return math.fsum(passage.minutes for passage in self.passages)

    @cached_property
    def loads(self) -> list[float]:
        """Of each trip."""
        loads = [0.0]
        for passage in self.passages:
            if passage.task:
                loads[-1] += passage.task.demand
            elif passage.dump:
                loads.append(0.0)
        return loads

    @cached_property
    def trips_to_load(self) -> set[int]:
        """Return the numbers, from 1, of the trips on which some load is still to be taken on."""
        numbers = accumulate((bool(passage.dump) for passage in self.passages), initial=1)
        return {
            number
            for number, passage in zip(numbers, self.passages, strict=False)
            if passage.task and passage.task.demand and not passage.done
        }

    @cached_property
    def pinned(self) -> list[Task]:
        return [p.task for p in self.passages if p.task and p.task.truck and not p.done]


def may_have(driven: DrivenRoute, shift: Shift) -> bool:
    route = driven.route
    starts_then = shift.start is None or route.start in (None, format_clock(shift.start))
    return route.truck in (None, shift.truck) and starts_then


def start_of(route: Route, shift: Shift) -> int:
    """A truck with no start of its own leaves when its route says."""
    return minute_of_day(route.start or "00:00") if shift.start is None else shift.start


def timetable(driven: DrivenRoute, shift: Shift, start: float) -> Timetable:
    keeper, begins, resumes = Timekeeper(start, shift.break_), [], driven.resumes
    for passage in driven.passages:
        if passage.done:
            begins.append(keeper.recall(passage.minute, passage.is_break))
            keeper.now += passage.minutes
            continue
        if resumes is not None:
            keeper.resume(resumes)
            resumes = None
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
    keeper.come_home(driven.name)
    if keeper.now - start > shift.minutes + _SLACK * (1 + len(driven.passages)):
        taken = format_number(keeper.now - start)
        detail = f"it takes {taken}, and the shift has {format_number(shift.minutes)}"
        keeper.violations.append(Violation("shift-end", driven.name, detail))
    return Timetable(begins, keeper.now, keeper.violations)


def limits_broken(route: DrivenRoute, shift: Shift) -> Iterator[Violation]:
    if route.is_over:
        return
    if route.depot != shift.depot:
        yield Violation("depot", route.name, f"it does not start from {quoted(shift.depot.id)}")
    for number, load in enumerate(route.loads, start=1):
        if load > shift.capacity * (1 + 1e-12) + _SLACK and number in route.trips_to_load:
            capacity = format_number(shift.capacity)
            detail = f"it carries {format_number(load)}, and the truck holds {capacity}"
            yield Violation("capacity", f"{route.name}, trip {number}", detail)
    yield from timetable(route, shift, start_of(route.route, shift)).violations
    for street, limits in route.limits.items():
        if not shift.size.fits(limits):
            yield Violation(
                "size",
                route.name,
                f"the truck is too large for street {street} ({limits.description()})",
            )
    for task in route.pinned:
        if task.truck != shift.truck:
            yield Violation("pinned", route.name, f"task {task.id} belongs to {task.truck}")
