"""A day's collection problem, as frozen data. Times are minutes after the day's first midnight."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.options import CollectOptions
from kerbwork._planners.collect.plan import Plan
from kerbwork._planners.collect.times import Times
from kerbwork._planners.protocol import BaseProblem
from kerbwork._streets.driving import Drives
from kerbwork._streets.plane import Plane
from kerbwork._tables.holidays import Almanac

DEPOT = 0
HORIZON_MIN = 48 * 60

Stops = list[list[int]]
"""For each shift, the approaches visited. The depot among them is an unloading."""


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


class Shift(NamedTuple):
    van: str
    start: float
    end: float
    capacity: float = math.inf
    max_cash: float = math.inf
    pace: float = 1.0
    """What travel times are multiplied by at this time of day."""

    def overlaps(self, other: "Shift") -> bool:
        return self.start < other.end and other.start < self.end


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A collection case, read and found sound. `notices` says what was assumed or looks doubtful.

    Place 0 is the depot, and place p is `meters[p - 1]`. A van comes to a place by an approach,
    which has the place's own number. A meter at a junction has further approaches, one for each
    other street that leads there, and these are numbered on from the last meter.
    """

    kind = "collect"

    settings: CollectOptions
    meters: Sequence[Meter]
    shifts: Sequence[Shift]
    travel: Times
    """Between approaches. As a goal, 0 is where routes end."""
    unload_min: float = 0.0
    copies: Mapping[str, int] = field(default_factory=dict)
    hours: Sequence[str] = ("",)
    open_min: Floats = field(default_factory=lambda: np.zeros((1, HORIZON_MIN + 1)))
    """[hours, minute]: how long a meter has been open since 00:00."""
    points: Floats | None = None
    """[place], for the map. In a benchmark, one more row holds where routes end."""
    drives: Drives | None = None
    plane: Plane | None = None
    """That of `points`."""
    almanac: Almanac = field(default_factory=Almanac)
    further_approaches: Mapping[int, Sequence[int]] = field(default_factory=dict)
    """By place."""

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
