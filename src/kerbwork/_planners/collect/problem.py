"""Define one day's collection problem, as immutable data.

Times are minutes after the day's first midnight. Locations are numbered in two ways:

- A *place* is somewhere to stop. Place 0 is any depot, and place p is `meters[p - 1]`.
- An *approach* is a way to come to a place, and driving times are between approaches. Each place
  has an approach with the place's number. A meter at a junction has an extra approach for each
  other street that leads there, and these are numbered on from the last meter. The depots after
  the first have the last approaches of all.

A *forced* collection is a meter that must be emptied, however little it holds.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.plan import Plan, Stop
from kerbwork._planners.collect.travel_times import TravelTimes
from kerbwork._planners.protocol import BaseProblem
from kerbwork._planners.vehicles.timekeeping import ALWAYS, Break, Windows
from kerbwork._streets.driving import DriveFinder
from kerbwork._streets.plane import Plane
from kerbwork._streets.snapping import Place
from kerbwork._tables.hours.holidays import HolidayCalendar

DEPOT = 0
"""The place of every depot, and the approach of the first."""
BREAK = -1
"""The entry for a crew's break in a list of approaches."""
HORIZON_MIN = 48 * 60
"""The span of time that a problem covers. It is two days, so that it takes in night shifts."""

Solution = list[list[int]]
"""For each shift, the approaches that its route visits and any `BREAK`, in order.

The route's two ends are left out, so a depot in the list is an unloading.
"""


class Meter(NamedTuple):
    """A `Meter` is a parking meter that a van may empty."""

    id: str
    cash: float
    """The cash that the meter holds at 00:00."""
    cash_per_hour: float = 0.0
    """The cash that the meter takes in each hour for which it is open."""
    opening_hours_row: int = 0
    """The index of the meter's hours in `Problem.opening_hours` and `Problem.open_min`."""
    key: str = ""
    """The name of the key that opens the meter, or "" if it needs none."""
    size: float = 1.0
    """The room that the meter's cash box takes in a van, in the units of `Shift.capacity`."""
    service_min: float = 0.0
    """The time that it takes to empty the meter."""
    forced_reason: str = ""
    """The reason why the meter must be emptied, worded to follow "it", or "" if it need not be."""
    emptied_at: tuple[float, ...] = ()
    """The minutes of this day at which the records show that the meter was emptied."""
    counting_min: float = 0.0
    """The part of `service_min` that depends on how much cash the meter holds."""
    visit_hours: str = ""
    """The hours in which a van may stop at the meter, as written, or "" for any time."""
    windows: Windows = ALWAYS
    """The time windows that `visit_hours` gives on the day planned."""
    location: Place | None = None
    """The row that says where the meter stands, if it has one."""


class Depot(NamedTuple):
    """A `Depot` is where routes start, unload and end."""

    id: str
    unload_min: float
    """The time that one unloading takes. It is infinite if vans may not unload."""


class VanState(NamedTuple):
    """A `VanState` is a van's position and load at the moment from which its route is planned."""

    approach: int
    departure: float
    """The minute at which the van can drive on."""
    size_aboard: float = 0.0
    cash_aboard: float = 0.0
    keys: frozenset[str] = frozenset()
    """The keys that the crew has used, and therefore holds."""
    forced_count: int = 0
    """The number of forced collections that the route has made."""


class Shift(NamedTuple):
    """A `Shift` is one van's working period, in which it drives one route."""

    van: str
    start: float
    end: float
    """The minute by which the van must be back at its depot."""
    capacity: float = math.inf
    """The greatest total size of the cash boxes aboard."""
    max_cash: float = math.inf
    """The most cash that may be aboard at once."""
    depot: int = DEPOT
    """The approach of the van's depot."""
    break_: Break | None = None
    """The break that the crew still has to take, if any."""
    underway: VanState | None = None
    """The van's state if only the rest of the day is planned, and otherwise None."""
    barred_places: frozenset[int] = frozenset()
    """The places that the route may not visit."""

    @property
    def origin(self) -> int:
        """Return the approach from which the route is planned."""
        return self.underway.approach if self.underway else self.depot

    @property
    def departure(self) -> float:
        """Return the minute at which the van leaves its `origin`."""
        return self.underway.departure if self.underway else self.start

    def overlaps(self, other: "Shift") -> bool:
        """Return whether the two shifts have any time in common."""
        return self.start < other.end and other.start < self.end


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A `Problem` is a collection case that has been read and has no faults.

    `notices` says what was assumed or looks doubtful.
    """

    kind = "collect"

    settings: CollectOptions
    meters: Sequence[Meter]
    shifts: Sequence[Shift]
    travel: TravelTimes
    """The driving times between approaches. As a destination, 0 is where routes end."""
    depots: Mapping[int, Depot]
    """The depots, by approach."""
    key_copies: Mapping[str, int] = field(default_factory=dict)
    """The number of copies of each key. A key that is not listed has copies for all vans."""
    opening_hours: Sequence[str] = ("",)
    """The distinct hours in which meters take money, as written."""
    open_min: Floats = field(default_factory=lambda: np.zeros((1, HORIZON_MIN + 1)))
    """The time for which a meter has been open since 00:00, indexed by [opening hours, minute]."""
    points: Floats | None = None
    """The coordinates for a map that has no streets, indexed by [approach, x or y].

    In a benchmark, one more row holds the point where routes end.
    """
    drives: DriveFinder | None = None
    """The finder of drives along the streets, or None if times come from a table."""
    plane: Plane | None = None
    """The projection that `points` are in."""
    calendar: HolidayCalendar = field(default_factory=HolidayCalendar)
    extra_approaches: Mapping[int, Sequence[int]] = field(default_factory=dict)
    """The approaches after the first, by place, for the meters that have more than one."""
    hourly_factors: Sequence[float] = (1.0,) * 24
    """The factor on the time of a drive, indexed by the hour of the day in which it begins."""
    replanned_at: float = 0.0
    """The minute up to which records count, if this problem is the rest of a day."""
    resumption: "Resumption | None" = None
    """The stops that are done and the problem that remains, if the day is planned again."""

    @property
    def unload_min(self) -> float:
        """Return the time that an unloading takes at the first depot."""
        return self.depots[DEPOT].unload_min

    @property
    def is_benchmark(self) -> bool:
        """Return whether this is a benchmark file, whose vans have no names and never unload."""
        return math.isinf(self.unload_min)

    @cached_property
    def has_time_windows(self) -> bool:
        """Return whether any meter may be visited only at certain times."""
        return any(meter.windows != ALWAYS for meter in self.meters)

    def hourly_factor_at(self, minute: float) -> float:
        """Return the factor on the time of a drive that begins at `minute`."""
        return self.hourly_factors[int(min(minute, HORIZON_MIN) / 60 + 1e-9) % 24]

    def hourly_factors_in(self, shift: Shift) -> list[float]:
        """Return the factor on driving times for each hour of the shift."""
        hours = range(int(shift.start // 60), math.ceil(shift.end / 60))
        return [self.hourly_factors[hour % 24] for hour in hours] or [1.0]

    def meter_at(self, place: int) -> Meter:
        """Return the meter at a place, which must not be `DEPOT`."""
        return self.meters[place - 1]

    @cached_property
    def place_by_id(self) -> dict[str, int]:
        """Return each meter's place, by the meter's id."""
        return {meter.id: place for place, meter in enumerate(self.meters, start=1)}

    def approaches_to(self, place: int) -> list[int]:
        """Return all the approaches to a place, starting with the one that has its number."""
        return [place, *self.extra_approaches.get(place, ())]

    @cached_property
    def place_by_approach(self) -> Ints:
        """Return the place that each approach leads to."""
        places = np.arange(len(self.travel))
        places[list(self.depots)] = DEPOT
        for place, approaches in self.extra_approaches.items():
            places[list(approaches)] = place
        return places

    def min_by_place(self, minutes: Floats) -> Floats:
        """Reduce an array from [..., approach] to [..., place], keeping each place's minimum."""
        minima = np.full((*minutes.shape[:-1], len(self.meters) + 1), np.inf)
        np.minimum.at(minima.T, self.place_by_approach, minutes.T)
        return minima

    def street_id_of(self, approach: int) -> str | None:
        """Return the id of an approach's street, or None if its place has no other approach."""
        if not self.drives or self.place_by_approach[approach] not in self.extra_approaches:
            return None
        arc = self.drives.spots[approach - 1].arc
        return self.drives.roads.network.streets[arc // 2].id

    @cached_property
    def concurrent_groups(self) -> list[frozenset[int]]:
        """Return the maximal groups of shifts that are all out at once, as indices in `shifts`."""
        groups = {self._shifts_out_at(shift.start) for shift in self.shifts}
        maximal_groups = (
            group for group in groups if group and not any(group < other for other in groups)
        )
        return sorted(maximal_groups, key=sorted)

    def _shifts_out_at(self, minute: float) -> frozenset[int]:
        return frozenset(
            index for index, shift in enumerate(self.shifts) if shift.start <= minute < shift.end
        )

    def accrued_cash(self, place: int, minute: float) -> float:
        """Return a meter's accrued cash: what it would hold at `minute` if not emptied that day."""
        meter = self.meters[place - 1]
        whole_minutes, fraction = divmod(min(minute, HORIZON_MIN - 1e-9), 1)
        column = int(whole_minutes)
        before, after = self.open_min[meter.opening_hours_row, column : column + 2].tolist()
        return meter.cash + meter.cash_per_hour * (before + fraction * (after - before)) / 60

    def cash_taken_by(self, place: int, minute: float) -> float:
        """Return how much of a meter's accrued cash the day's records show taken by `minute`."""
        earlier = [emptied for emptied in self.meters[place - 1].emptied_at if emptied <= minute]
        return self.accrued_cash(place, max(earlier)) if earlier else 0.0

    def cash_taken_before(self, place: int, shift: Shift) -> float:
        """Return the cash taken from a meter by the time from which the shift is planned."""
        return self.cash_taken_by(place, max(shift.start, self.replanned_at))


class Resumption(NamedTuple):
    """A `Resumption` splits a day that is planned again into what is done and what remains."""

    remaining: Problem
    """The rest of the day as a problem. Vans that no longer have a row are last in its shifts."""
    done_stops: Sequence[Sequence[tuple[Stop, int]]]
    """For each shift of `remaining`, the stops that are done, each with its approach."""
    cash_collected: float
    """The cash from the stops that are done."""
    is_postponed: bool = False
    """True if a checkoff has made the rest of the day start later than was requested."""
