"""A day's collection problem, as frozen data. Times are minutes after the day's first midnight."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.plan import Plan, Stop
from kerbwork._planners.collect.travel_times import Times
from kerbwork._planners.protocol import BaseProblem
from kerbwork._planners.vehicles.timekeeping import ALWAYS, Break, Windows
from kerbwork._streets.driving import DriveFinder
from kerbwork._streets.plane import Plane
from kerbwork._tables.hours.holidays import HolidayCalendar

DEPOT, BREAK = 0, -1
HORIZON_MIN = 48 * 60

Stops = list[list[int]]
"""For each shift, the approaches visited, and any `BREAK`. A depot among them is an unloading."""


class Meter(NamedTuple):
    id: str
    cash: float
    """At 00:00."""
    cash_per_hour: float = 0.0
    hours: int = 0
    """Its row of `Problem.open_min`."""
    key: str = ""
    size: float = 1.0
    service_min: float = 0.0
    forced: str = ""
    """Why it must be emptied, if it must."""
    emptied: tuple[float, ...] = ()
    """When the records show that it has already been emptied on this day."""
    counting_min: float = 0.0
    """The part of `service_min` that comes of its cash."""
    visit_hours: str = ""
    windows: Windows = ALWAYS
    """Those hours on the day planned."""


class Depot(NamedTuple):
    id: str
    unload_min: float


class Underway(NamedTuple):
    """A van at the moment from which its day is planned again."""

    approach: int
    since: float
    size: float = 0.0
    cash: float = 0.0
    keys: frozenset[str] = frozenset()
    forced: int = 0


class Shift(NamedTuple):
    van: str
    start: float
    end: float
    capacity: float = math.inf
    max_cash: float = math.inf
    home: int = DEPOT
    """The approach of its depot."""
    break_: Break | None = None
    underway: Underway | None = None
    barred: frozenset[int] = frozenset()
    """Places at which it may not call."""

    @property
    def origin(self) -> int:
        return self.underway.approach if self.underway else self.home

    @property
    def sets_out(self) -> float:
        return self.underway.since if self.underway else self.start

    def overlaps(self, other: "Shift") -> bool:
        return self.start < other.end and other.start < self.end


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A collection case, read and found sound. `notices` says what was assumed or looks doubtful.

    Place 0 is any depot, and place p is `meters[p - 1]`. A van comes to a place by an approach,
    which has the place's own number. A meter at a junction has further approaches, one for each
    other street that leads there, and these are numbered on from the last meter. The depots
    after the first have the last approaches of all.
    """

    kind = "collect"

    settings: CollectOptions
    meters: Sequence[Meter]
    shifts: Sequence[Shift]
    travel: Times
    """Between approaches. As a goal, 0 is where routes end."""
    depots: Mapping[int, Depot]
    """By approach."""
    copies: Mapping[str, int] = field(default_factory=dict)
    hours: Sequence[str] = ("",)
    open_min: Floats = field(default_factory=lambda: np.zeros((1, HORIZON_MIN + 1)))
    """[hours, minute]: how long a meter has been open since 00:00."""
    points: Floats | None = None
    """[place], for the map. In a benchmark, one more row holds where routes end."""
    drives: DriveFinder | None = None
    plane: Plane | None = None
    """That of `points`."""
    almanac: HolidayCalendar = field(default_factory=HolidayCalendar)
    further_approaches: Mapping[int, Sequence[int]] = field(default_factory=dict)
    """By place."""
    paces: Sequence[float] = (1.0,) * 24
    """[hour]: what the time of a drive that begins in it is multiplied by."""
    replanned_at: float = 0.0
    """If it is the rest of a day: the minute up to which records count."""
    resumption: "Resumption | None" = None

    @property
    def unload_min(self) -> float:
        return self.depots[DEPOT].unload_min

    @cached_property
    def has_hours(self) -> bool:
        return any(meter.windows != ALWAYS for meter in self.meters)

    def pace(self, minute: float) -> float:
        return self.paces[int(min(minute, HORIZON_MIN) / 60 + 1e-9) % 24]

    def paces_of(self, shift: Shift) -> list[float]:
        """Of each hour in it."""
        hours = range(int(shift.start // 60), math.ceil(shift.end / 60))
        return [self.paces[hour % 24] for hour in hours] or [1.0]

    @property
    def is_benchmark(self) -> bool:
        """Its vans have no names, and never unload."""
        return math.isinf(self.unload_min)

    @cached_property
    def place_of(self) -> dict[str, int]:
        return {meter.id: place for place, meter in enumerate(self.meters, start=1)}

    def approaches(self, place: int) -> list[int]:
        return [place, *self.further_approaches.get(place, ())]

    @cached_property
    def place_at(self) -> Ints:
        """[approach]"""
        places = np.arange(len(self.travel))
        places[list(self.depots)] = DEPOT
        for place, further in self.further_approaches.items():
            places[list(further)] = place
        return places

    def least_by_place(self, minutes: Floats) -> Floats:
        """From [..., approach] to [..., place]."""
        least = np.full((*minutes.shape[:-1], len(self.meters) + 1), np.inf)
        np.minimum.at(least.T, self.place_at, minutes.T)
        return least

    def street_of(self, approach: int) -> str | None:
        """Its id, where a meter has several approaches to tell apart."""
        if not self.drives or self.place_at[approach] not in self.further_approaches:
            return None
        return self.drives.roads.network.streets[self.drives.spots[approach - 1].arc // 2].id

    @cached_property
    def concurrent_groups(self) -> list[frozenset[int]]:
        """The largest groups of shifts that are all out at once."""
        groups = {
            frozenset(
                n for n, other in enumerate(self.shifts) if other.start <= shift.start < other.end
            )
            for shift in self.shifts
        }
        return sorted(
            (g for g in groups if g and not any(g < other for other in groups)), key=sorted
        )

    def gathered(self, place: int, minute: float) -> float:
        """The cash that the meter would hold if nobody emptied it today."""
        meter = self.meters[place - 1]
        whole, part = divmod(min(minute, HORIZON_MIN - 1e-9), 1)
        before, after = self.open_min[meter.hours, int(whole) : int(whole) + 2].tolist()
        return meter.cash + meter.cash_per_hour * (before + part * (after - before)) / 60

    def gone_before(self, place: int, minute: float) -> float:
        """How much of that had been taken by then, going by the day's records."""
        earlier = [emptied for emptied in self.meters[place - 1].emptied if emptied <= minute]
        return self.gathered(place, max(earlier)) if earlier else 0.0

    def gone_for(self, place: int, shift: Shift) -> float:
        """By the time that the shift is planned from."""
        return self.gone_before(place, max(shift.start, self.replanned_at))


class Resumption(NamedTuple):
    rest: Problem
    """What is left, as a problem of its own. Vans that no longer have a row come last."""
    done: Sequence[Sequence[tuple[Stop, int]]]
    """For each of its shifts, the stops that are done, with their approaches."""
    cash: float
    is_postponed: bool = False
    """Whether a tick has made the rest of the day start later than was asked for."""
