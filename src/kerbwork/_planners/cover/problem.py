"""Define a covering problem as frozen data.

A benchmark file has costs and no times. Its costs are kept wherever a case has minutes.
"""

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
"""A way to serve a task: the arcs that are passed meanwhile, in order."""


class Task(NamedTuple):
    """A `Task` is a required arc or edge: a street, or one side of it, that must be served."""

    id: str
    street: int
    """The street's index in the network."""
    ways: tuple[Way, ...]
    """The one or two ways to serve it. There is none if the street may not be used as it asks."""
    service_min: float
    demand: float = 0.0
    """The load that it adds to the truck, in the unit of the trucks' capacity."""
    truck: str = ""
    """The truck to which it is pinned, or empty if any truck may serve it."""
    side: str = ""
    """`left` or `right`, looking along the street from its `from` node, or empty for both."""
    windows: Windows = ALWAYS
    """The hours within which it must be served."""
    priority: float = 0.0
    """If not all tasks fit, those with a higher priority are served first."""


class Facility(NamedTuple):
    """A `Facility` is a depot or a dump site."""

    id: str
    node: int
    """The index of its node in the network."""
    unload_min: float = 0.0


class Underway(NamedTuple):
    """An `Underway` is the state of a truck in the middle of its route."""

    last_arc: int
    """The arc that the truck has just driven."""
    load: float
    """The demand that it has taken on since it last unloaded."""
    must_unload: bool
    """True if it has served a task since it last unloaded, even one with no demand."""


class Shift(NamedTuple):
    """A `Shift` is one truck's working period, in which it drives one route."""

    truck: str
    depot: Facility
    capacity: float = math.inf
    minutes: float = math.inf
    """The length of the shift."""
    start: int | None = None
    """The minute after midnight at which it starts, or None if the plan may choose."""
    size: VehicleSize = NO_SIZE
    break_: Break | None = None
    """The break that is due, if there is one."""
    underway: Underway | None = None
    """Where the truck is, if the rest of its day is being planned and it has set out."""

    @property
    def span(self) -> tuple[float, float]:
        """Return the start and the end, in minutes after midnight. No start counts as 0."""
        return self.start or 0, self.end

    @property
    def end(self) -> float:
        """Return the end in minutes after midnight, which is infinite for an endless shift."""
        return (self.start or 0) + self.minutes


class Resumption(NamedTuple):
    """A `Resumption` divides a day into what is done and what is still to be planned."""

    minute: int
    """The minute after midnight from which the day is planned again."""
    begun_routes: Sequence[tuple[Route, Shift]]
    """Each route as far as it is done, with what remains of its shift."""
    done_min: float
    """The cost of all that is done."""
    remaining_problem: "Problem"
    """The tasks and the shifts that are left, as a problem of their own."""
    original_starts: Mapping[tuple[str, str], str]
    """Each shift's true start as HH:MM, keyed by its truck and its start in the remainder."""
    is_postponed: bool = False
    """True if a checkoff has made `minute` later than was asked for."""
    has_phones: bool = False
    """True if any truck's progress comes from its crew's phone."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A `Problem` is a covering case that has been read and has no faults.

    Its `notices` say what was assumed and what looks doubtful.
    """

    kind = "cover"

    settings: CoverOptions
    variant: Literal["streets", "on-foot", "benchmark"]
    """Trucks on a case's streets, walkers round its kerbs, or a public benchmark file."""
    roads: RoadNetwork
    tasks: Sequence[Task]
    shifts: Sequence[Shift]
    has_unlimited_fleet: bool
    """True if there are any number of trucks, each like the one in `shifts`."""
    dumps: Sequence[Facility] = ()
    """The dump sites. If there are none, each truck unloads at its depot, as its route ends."""
    depots: Sequence[Facility] = ()
    """Every row of the depots table for the day, whether or not a truck uses it."""
    not_due: Sequence[Task] = ()
    """The tasks whose hours hold no time on the date planned. They are not among `tasks`."""
    for_crews_on_foot: Sequence[Task] = ()
    """The tasks in dead ends that are too short for trucks. They are not among `tasks` either."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Why no truck can serve a task, keyed by the task's id. These tasks are among `tasks`."""
    has_tasks_from_map: bool = False
    """True if the tasks are whatever the map has, so that nobody asked for those left out."""
    resumption: Resumption | None = None
    """What is done already, if only the rest of the day is to be planned."""

    def warnings(self) -> Sequence[str]:
        """Return the notices, and one more that names any tasks that no truck can serve."""
        if not self.left_out:
            return list(self.notices)
        count = counted(len(self.left_out), "task")
        places = comma_list(self.name_places(self.left_out), 5)
        return [*self.notices, phrase("{} cannot be served: {}.", count, places)]

    def name_places(self, task_ids: Iterable[str]) -> list[str]:
        """Return the names of the tasks' streets for a message, with any ids that the user gave."""
        streets = self.roads.network.streets
        ids_by_name = defaultdict(list)
        for task_id in task_ids:
            ids_by_name[streets[self.task_by_id[task_id].street].name].append(task_id)
        unnamed = ids_by_name.pop("", [])
        if not self.has_tasks_from_map:
            named = [
                phrase("{} ({})", name, comma_list(ids, 3)) for name, ids in ids_by_name.items()
            ]
            return [*named, *unnamed]
        if unnamed and any(street.name for street in streets):
            unnamed = [phrase("streets with no name")]
        return [*ids_by_name, *unnamed]

    def format_load(self, load: float) -> str:
        """Return a load as text, with its unit where that is known."""
        if self.has_tasks_from_map:
            return format_distance(load)
        return join_phrases(" ", (format_number(load), self.settings.demand_unit))

    @cached_property
    def roads_by_size(self) -> dict[VehicleSize, RoadNetwork]:
        """Return the roads that a truck of each size in the fleet may use."""
        if self.variant != "streets":
            return {shift.size: self.roads for shift in self.shifts}
        sizes = {shift.size for shift in self.shifts}
        return {size: self.roads.for_size(size) for size in sizes}

    @cached_property
    def task_by_id(self) -> dict[str, Task]:
        """Return the tasks, keyed by their ids."""
        return {task.id: task for task in self.tasks}

    @property
    def servable_tasks(self) -> list[Task]:
        """Return the tasks that are not left out."""
        return [task for task in self.tasks if task.id not in self.left_out]

    @cached_property
    def has_hours(self) -> bool:
        """Return True if any task must be served within certain hours."""
        return any(task.windows != ALWAYS for task in self.tasks)

    @cached_property
    def turning_places(self) -> frozenset[int]:
        """Return the nodes of the depots and dump sites, where a truck may always turn back."""
        facilities = [*(shift.depot for shift in self.shifts), *self.dumps, *self.depots]
        return frozenset(facility.node for facility in facilities)


def make_default_shifts(
    depot: Facility, settings: CoverOptions, default_capacity: float, default_shift_min: float
) -> list[Shift]:
    """Return identical shifts for a fleet that no table lists.

    There is one for each of `settings.trucks`, or else one as the pattern of an unlimited fleet.
    """
    capacity = settings.capacity or default_capacity
    shift_min = settings.shift_min or default_shift_min
    size = VehicleSize(settings.height_m or 0, settings.weight_t or 0, settings.width_m or 0)
    return [
        Shift(f"truck-{index + 1}", depot, capacity, shift_min, size=size)
        for index in range(settings.trucks or 1)
    ]
