"""A covering problem, as frozen data. A benchmark's costs stand where a case has minutes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from kerbwork._base.text import (
    comma_list,
    counted,
    format_distance,
    format_number,
    join_phrases,
    phrase,
)
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.plan import Plan, Route
from kerbwork._planners.protocol import BaseProblem
from kerbwork._planners.vehicles.timekeeping import ALWAYS, Break, Windows
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.sizes import NO_SIZE, VehicleSize

Way = tuple[int, ...]
"""The arcs that are passed, in order, while a task is served."""


class Task(NamedTuple):
    id: str
    street: int
    ways: tuple[Way, ...]
    """One or two; none if the street may not be used as the task asks."""
    service_min: float
    demand: float = 0.0
    truck: str = ""
    side: str = ""
    """`left` or `right`, looking along its street from `from`, if it is about one of them."""
    windows: Windows = ALWAYS
    priority: float = 0.0


class Site(NamedTuple):
    id: str
    node: int
    unload_min: float = 0.0


class Underway(NamedTuple):
    """A truck in the middle of its route."""

    arc: int
    """The last that it has driven."""
    aboard: float
    must_unload: bool


class Shift(NamedTuple):
    truck: str
    depot: Site
    capacity: float = math.inf
    minutes: float = math.inf
    start: int | None = None
    size: VehicleSize = NO_SIZE
    break_: Break | None = None
    underway: Underway | None = None

    @property
    def span(self) -> tuple[float, float]:
        return self.start or 0, (self.start or 0) + self.minutes


class Resumption(NamedTuple):
    minute: int
    begun: Sequence[tuple[Route, Shift]]
    """Each route as far as it is done, and what remains of its shift."""
    minutes_done: float
    rest: "Problem"
    """What is left, as a problem of its own."""
    starts: Mapping[tuple[str, str], str]
    """By truck and its start in `rest`: its shift's true start."""
    is_postponed: bool = False
    """Whether a tick has made `minute` later than was asked for."""
    has_phones: bool = False
    """Whether any truck's progress comes from its phone."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A covering case, read and found sound. `notices` says what was assumed or looks doubtful."""

    kind = "cover"

    settings: CoverOptions
    variant: Literal["streets", "on-foot", "benchmark"]
    roads: RoadNetwork
    tasks: Sequence[Task]
    shifts: Sequence[Shift]
    free_fleet: bool
    """Whether there are any number of trucks, each like the one in `shifts`."""
    dumps: Sequence[Site] = ()
    depots: Sequence[Site] = ()
    """All that the case lists for the day, whether or not a truck uses them."""
    not_due: Sequence[Task] = ()
    """Those whose hours hold no time on the date planned. They are not among `tasks`."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """By task id: why no truck can serve it."""
    serves_what_it_can: bool = False
    """Whether its tasks are whatever the map has, so that nobody asked for those left out."""
    resumption: Resumption | None = None

    def warnings(self) -> Sequence[str]:
        tasks, places = (
            counted(len(self.left_out), "task"),
            comma_list(self.places_of(self.left_out), 5),
        )
        lost = [phrase("{} cannot be served: {}.", tasks, places)] if self.left_out else []
        return [*self.notices, *lost]

    def places_of(self, tasks: Iterable[str]) -> list[str]:
        """For a message: the names of their streets, with the ids of the user's own tasks."""
        streets, on_street = self.roads.network.streets, defaultdict(list)
        for task in tasks:
            on_street[streets[self.task_of[task].street].name].append(task)
        unnamed = on_street.pop("", [])
        if not self.serves_what_it_can:
            return [
                *(phrase("{} ({})", name, comma_list(ids, 3)) for name, ids in on_street.items()),
                *unnamed,
            ]
        if unnamed and any(street.name for street in streets):
            unnamed = [phrase("streets with no name")]
        return [*on_street, *unnamed]

    def load_of(self, amount: float) -> str:
        """With its unit, where that is known."""
        if self.serves_what_it_can:
            return format_distance(amount)
        return join_phrases(" ", (format_number(amount), self.settings.demand_unit))

    @cached_property
    def roads_for(self) -> dict[VehicleSize, RoadNetwork]:
        """The roads that a truck of each size may use."""
        if self.variant != "streets":
            return {shift.size: self.roads for shift in self.shifts}
        return {size: self.roads.for_size(size) for size in {shift.size for shift in self.shifts}}

    @cached_property
    def task_of(self) -> dict[str, Task]:
        return {task.id: task for task in self.tasks}

    @cached_property
    def has_hours(self) -> bool:
        return any(task.windows != ALWAYS for task in self.tasks)

    @cached_property
    def turning_places(self) -> frozenset[int]:
        """The depots' nodes, where a truck may always turn back."""
        sites = *(shift.depot for shift in self.shifts), *self.dumps, *self.depots
        return frozenset(site.node for site in sites)


def alike_shifts(
    depot: Site, settings: CoverOptions, capacity: float, minutes: float
) -> list[Shift]:
    """The fleet where no table lists it: `trucks` of them, or the pattern for a free fleet."""
    capacity, minutes = settings.capacity or capacity, settings.shift_min or minutes
    size = VehicleSize(settings.height_m or 0, settings.weight_t or 0, settings.width_m or 0)
    return [
        Shift(f"truck-{number + 1}", depot, capacity, minutes, size=size)
        for number in range(settings.trucks or 1)
    ]
