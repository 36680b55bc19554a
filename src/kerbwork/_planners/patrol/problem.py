"""A day's patrol problem, as frozen data."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import phrase
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._planners.patrol.plan import Plan, Route
from kerbwork._planners.protocol import BaseProblem
from kerbwork._planners.replanning.resume import minute_in_shifts
from kerbwork._streets.kerb_finder import KerbFinder
from kerbwork._streets.network import Network
from kerbwork._streets.paths import MultiSourceSearch, WalkFinder
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.rows import PASSES


class Kerb(NamedTuple):
    id: str
    street: int
    pattern: str
    sector: str
    side: str
    no_parking: str = ""


class Base(NamedTuple):
    node: int
    access_min: float
    name: str


class Shift(NamedTuple):
    """Times are minutes after the midnight that starts the day, so `end` may pass 1,440."""

    officer: str
    start: int
    end: int
    sector: str
    origin: int | None = None
    """Where the officer already is, in what remains of a day."""

    @property
    def hours(self) -> range:
        return range(self.start // 60, -(-self.end // 60))

    @property
    def starting_hours(self) -> range:
        """Those in which an inspection may start. One that takes no time can at the very end."""
        return range(self.start // 60, self.end // 60 + 1)


class Stop(NamedTuple):
    """A visit, in the problem's own numbers."""

    kerb: int
    start_node: int
    hour: int


Stops = list[list[Stop]]
"""The visits of each shift."""


SOON_DUE, DUE, MUST = 1, 4, 16


class Order(NamedTuple):
    """A kerb is to be inspected in one of these hours of the day."""

    kerb: int
    hours: tuple[int, ...]
    urgency: int = MUST

    def is_met_by(self, kerb: int, hour: int) -> bool:
        return kerb == self.kerb and hour % 24 in self.hours


class Resumption(NamedTuple):
    minute: int
    done: tuple[Route, ...]
    planned: tuple[Route, ...] = ()
    """What was still to come, if the new plan is to keep close to it."""
    is_postponed: bool = False
    """Whether a tick has made `minute` later than was asked for."""


class Source(Protocol):
    """The case behind a problem, for the days that follow."""

    almanac: HolidayCalendar

    def problem(
        self, settings: PatrolOptions, learnt_before: datetime.date | None
    ) -> "Problem": ...
    def working_day(self, since: datetime.date) -> datetime.date | None: ...
    def inspections(self) -> Events: ...
    def offences(self) -> Events: ...
    def kerb_finder(self) -> KerbFinder: ...


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A patrol case, read and found sound. `notices` says what was assumed or looks doubtful."""

    kind = "patrol"

    settings: PatrolOptions
    network: Network
    kerbs: Sequence[Kerb]
    bases: Sequence[Base]
    shifts: Sequence[Shift]
    criticality: Floats
    """[kerb, hour of the day]; NaN where the kerb cannot be inspected. The next two match it."""
    check_min: Floats
    recovery_h: Floats
    _: KW_ONLY
    source: Source
    orders: Sequence[Order]
    closed: Bools
    """[kerb, hour of the day], by order."""
    enforced: Bools
    """[kerb, hour], with hours counting on past midnight: whether the kerb's own hours touch it."""
    past: Events
    """The inspections of earlier days."""
    learnt_before: datetime.date | None
    cars: Floats
    """[kerb]: those expected to be parked, from its spaces alone."""
    offences: Floats | None
    """[kerb, hour of the day]: those that an inspection can expect, where records tell."""
    is_tabled: bool
    """Whether the criticality is the case's own table."""
    caught: frozenset[int] = frozenset()
    """The offences that earlier days of a simulation found."""
    resumption: Resumption | None = None
    earlier: Ints | None = None
    """[kerb]: bit h is set if it was inspected in hour h, before what remains of a day."""
    preference: Floats | None = None
    """What methods go by in place of `criticality`, to suit the days before."""

    @cached_property
    def worth(self) -> Floats:
        """[kerb, hour of the day], to a method; NaN where it may not be inspected."""
        values = self.criticality if self.preference is None else self.preference
        return np.where(self.closed, np.nan, values)

    @property
    def is_plain(self) -> bool:
        """Whether the most criticality from whole shifts is all that is asked."""
        further = self.preference is not None or self.earlier is not None
        return not (self.orders or self.settings.walk_cost or further)

    def minute_of(self, time: str) -> int:
        """Like 09:30. One that only a night shift reaches counts on past midnight."""
        return minute_in_shifts(time, ((shift.start, shift.end) for shift in self.shifts))

    @cached_property
    def kerb_index(self) -> dict[str, int]:
        return {kerb.id: index for index, kerb in enumerate(self.kerbs)}

    @cached_property
    def walks(self) -> WalkFinder:
        return WalkFinder(self.network)

    @cached_property
    def from_depot(self) -> MultiSourceSearch:
        """The quickest way to each node through any base. The way back is the same."""
        return MultiSourceSearch(self.walks, {base.node: base.access_min for base in self.bases})

    @cached_property
    def inspection_min(self) -> Floats:
        """[kerb, hour of the day]: walking the kerb and checking its cars."""
        walking = [PASSES[k.pattern] * self.network.walk_min[k.street] for k in self.kerbs]
        return np.array(walking)[:, None] + self.check_min

    def passages(self, kerb: int) -> dict[int, int]:
        """For each node where the kerb's inspection may start, the node where it ends."""
        street, pattern = self.kerbs[kerb].street, self.kerbs[kerb].pattern
        tail, head = int(self.network.tail[street]), int(self.network.head[street])
        match pattern:
            case "forward":
                return {tail: head}
            case "backward":
                return {head: tail}
            case "out-and-back":
                return {tail: tail, head: head}
        return {tail: head, head: tail}

    def places_of(self, kerbs: Iterable[int]) -> list[str]:
        """For a message: their streets' names, or their own ids where a street has no name."""
        own = (self.kerbs[kerb] for kerb in kerbs)
        return list(dict.fromkeys(self.network.streets[k.street].name or k.id for k in own))

    def obstacle(self, kerb: int) -> str | None:
        """Why no officer can ever get to the kerb, if that is so."""
        street = self.kerbs[kerb].street
        if not self.network.walkable[street]:
            return phrase("on a street closed to walkers")
        if self.from_depot.minutes_to(int(self.network.tail[street])) == np.inf:
            return phrase("cut off from every base")
        return None
