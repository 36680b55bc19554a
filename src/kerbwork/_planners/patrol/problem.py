"""Define one day's patrol problem, as frozen data."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import natural_key, phrase
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._planners.patrol.plan import Plan, Route
from kerbwork._planners.protocol import BaseProblem
from kerbwork._planners.replanning.resume import minute_in_shifts
from kerbwork._streets.kerb_finder import KerbFinder
from kerbwork._streets.naming import StreetNames
from kerbwork._streets.network import Network
from kerbwork._streets.paths import MultiSourceSearch, WalkFinder
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.rows import PASSES_BY_PATTERN

MIN_REPEAT_GAP_H = 2
"""The repeat rule: the hours of two inspections of one kerb differ by at least this much."""

URGENCY_SOON_DUE = 1
"""The urgency of a kerb that will reach `max_wait_days` on one of the next days."""
URGENCY_DUE = 4
"""The urgency of a kerb that has reached `max_wait_days`."""
URGENCY_MUST = 16
"""The urgency of a supervisor's order."""


class Kerb(NamedTuple):
    """A `Kerb` is the parking along one street that is inspected in one visit."""

    id: str
    street: int
    """The street's index in the network."""
    pattern: str
    """How the kerb is walked, as a key of `PASSES_BY_PATTERN`, such as "forward"."""
    sector: str
    """The sector's name, or "" for none."""
    side: str
    """The side of the street, such as "left", as seen from its tail. It may be ""."""
    no_parking: str = ""
    """The hours in which parking is banned, as written in the kerbs table."""
    bay_ids: tuple[str, ...] = ()


class Base(NamedTuple):
    """A `Base` is a node where officers get off, and back on, their ride from the depot."""

    node: int
    access_min: float
    """The time of the ride between the depot and this base, one way."""
    name: str


class Shift(NamedTuple):
    """A `Shift` is one officer's working period."""

    officer: str
    start: int
    """The start, in minutes after the midnight that begins the day."""
    end: int
    """The end, in minutes after the same midnight. It passes 1,440 on a night shift."""
    sector: str
    """The only sector that the officer may inspect, or "" for any."""
    origin: int | None = None
    """The node where the officer already is when a day is re-planned. None means the depot."""
    borrowed: frozenset[int] = frozenset()
    """The kerbs of other sectors that the officer may inspect too, since their officer is off."""

    @property
    def hours(self) -> range:
        """Return the hours that the shift touches."""
        return range(self.start // 60, -(-self.end // 60))

    @property
    def starting_hours(self) -> range:
        """Return the hours in which an inspection may start.

        An inspection that takes no time can start at the very end of the shift, so there may be
        one more of these than of `hours`.
        """
        return range(self.start // 60, self.end // 60 + 1)


class Stop(NamedTuple):
    """A `Stop` is a visit given by indices, where a plan's `Visit` has ids."""

    kerb: int
    start_node: int
    hour: int
    """The hour in which the inspection begins, counting on past midnight."""


Stops = list[list[Stop]]
"""The stops of each shift, in the order of `Problem.shifts`."""


class Order(NamedTuple):
    """An `Order` asks for a kerb to be inspected in one of certain hours."""

    kerb: int
    hours: tuple[int, ...]
    """The hours of the day, any one of which will do."""
    urgency: int = URGENCY_MUST
    """The order's weight in the search, as one of the `URGENCY_` constants."""

    def is_met_by(self, kerb: int, hour: int) -> bool:
        """Return whether an inspection of `kerb` in `hour` meets this order."""
        return kerb == self.kerb and hour % 24 in self.hours


class Resumption(NamedTuple):
    """A `Resumption` says from when a day is re-planned, and what had been done by then."""

    minute: int
    """The start of the rest of the day, in minutes after midnight."""
    done: tuple[Route, ...]
    """The visits that had begun by that minute."""
    planned: tuple[Route, ...] = ()
    """The visits that were still to come, if the new plan is to keep close to them."""
    is_postponed: bool = False
    """Whether a checkoff has made `minute` later than the user asked for."""


class ProblemSource(Protocol):
    """A `ProblemSource` is the case behind a problem, with its records and its other days."""

    calendar: HolidayCalendar

    def problem(self, settings: PatrolOptions, records_cutoff: datetime.date | None) -> "Problem":
        """Build the problem for the settings' date, from the records before `records_cutoff`."""

    def working_day(self, since: datetime.date) -> datetime.date | None:
        """Return the first date from `since` on when someone works, or None if there is none."""

    def inspections(self) -> Events:
        """Return all recorded inspections."""

    def offences(self) -> Events:
        """Return all recorded offences."""

    def kerb_finder(self) -> KerbFinder:
        """Return a finder that looks kerbs up by id, by bay or by position."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A `Problem` is one day of a patrol case, read and found free of faults.

    Its `notices` say what was assumed or looks doubtful.
    """

    kind = "patrol"

    settings: PatrolOptions
    network: Network
    kerbs: Sequence[Kerb]
    bases: Sequence[Base]
    shifts: Sequence[Shift]
    criticality: Floats
    """An inspection's value, indexed by [kerb, hour of the day]. NaN forbids the inspection."""
    check_min: Floats
    """The time spent checking cars, without the walk. Indices and NaNs match `criticality`."""
    recovery_h: Floats
    """The time that a kerb needs to regain its value. Indices and NaNs match `criticality`."""
    _: KW_ONLY
    source: ProblemSource
    orders: Sequence[Order]
    is_closed: Bools
    """Whether the kerb is closed, as by an order, indexed by [kerb, hour of the day]."""
    is_enforced: Bools
    """Whether the kerb's enforced hours touch the hour, indexed by [kerb, hour from 0 to 47]."""
    past_inspections: Events
    """The inspections of earlier days. Records are read for this only if a setting needs them."""
    records_cutoff: datetime.date | None
    """Estimates use only the records from before this date. None means an undated problem."""
    expected_cars: Floats
    """The cars expected to be parked, going by spaces alone, indexed by [kerb, hour of the day]."""
    expected_offences: Floats | None
    """The offences that an inspection can expect, indexed by [kerb, hour of the day].

    None means that there is no such estimate from records.
    """
    has_criticality_table: bool
    """Whether `criticality` comes from the case's criticality table."""
    rests_on_tickets_alone: bool = False
    """Whether `expected_offences` are a mean past day's tickets, and so rank kerbs but no more."""
    caught_offences: frozenset[int] = frozenset()
    """The offences that earlier days of a simulation found, as indices in `source.offences()`."""
    resumption: Resumption | None = None
    """What has been done, if only the rest of the day is to be planned."""
    hours_done: Ints | None = None
    """Bit masks indexed by [kerb], for the rest of a day: bit h marks a visit made in hour h."""
    adjusted_criticality: Floats | None = None
    """What methods maximise in place of `criticality`, to suit earlier days or an earlier plan."""

    @cached_property
    def planning_value(self) -> Floats:
        """Return the values that methods maximise, indexed by [kerb, hour of the day].

        A value is NaN where the kerb may not be inspected.
        """
        adjusted = self.adjusted_criticality
        values = self.criticality if adjusted is None else adjusted
        return np.where(self.is_closed, np.nan, values)

    @property
    def tickets_per_inspection(self) -> Floats | None:
        """Return `expected_offences` if they may be shown as a forecast, and otherwise None."""
        return None if self.rests_on_tickets_alone else self.expected_offences

    @property
    def has_basic_objective(self) -> bool:
        """Return whether the only aim is the most criticality from whole shifts."""
        return not (
            self.orders
            or self.settings.walk_cost
            or self.adjusted_criticality is not None
            or self.hours_done is not None
        )

    @property
    def hours_worked(self) -> list[int]:
        """Return the hours that any shift touches, in order, counting on past midnight."""
        return sorted({hour for shift in self.shifts for hour in shift.hours})

    def parse_minute(self, time: str) -> int:
        """Return a time such as "09:30" in minutes after midnight.

        A time that only a night shift reaches counts on past midnight.
        """
        return minute_in_shifts(time, ((shift.start, shift.end) for shift in self.shifts))

    @cached_property
    def kerb_index(self) -> dict[str, int]:
        """Return each kerb's index in `kerbs`, by its id."""
        return {kerb.id: index for index, kerb in enumerate(self.kerbs)}

    @cached_property
    def walks(self) -> WalkFinder:
        """Return the finder of shortest walks between nodes."""
        return WalkFinder(self.network)

    @cached_property
    def names(self) -> StreetNames:
        """Return what to call each street."""
        return StreetNames(self.network)

    @cached_property
    def from_depot(self) -> MultiSourceSearch:
        """Return the quickest way to each node through any base. The way back is the same."""
        return MultiSourceSearch(self.walks, {base.node: base.access_min for base in self.bases})

    @cached_property
    def inspection_min(self) -> Floats:
        """Return the time to walk a kerb and check its cars, indexed by [kerb, hour of the day]."""
        walk_min = [
            PASSES_BY_PATTERN[kerb.pattern] * self.network.walk_min[kerb.street]
            for kerb in self.kerbs
        ]
        return np.array(walk_min)[:, None] + self.check_min

    @cached_property
    def kerb_sectors(self) -> Any:
        """Return an array with the name of each kerb's sector."""
        return np.array([kerb.sector for kerb in self.kerbs])

    def kerbs_open_to(self, shift: Shift) -> Bools:
        """Return whether a shift may inspect each kerb, going by its sector and what it borrows."""
        if not shift.sector:
            return np.ones(len(self.kerbs), bool)
        is_open: Bools = self.kerb_sectors == shift.sector
        is_open[list(shift.borrowed)] = True
        return is_open

    @cached_property
    def is_kerb_staffed(self) -> Bools:
        """Return whether any shift may inspect each kerb, going by the shifts' sectors."""
        is_staffed = np.zeros(len(self.kerbs), bool)
        for shift in self.shifts:
            is_staffed |= self.kerbs_open_to(shift)
        return is_staffed

    @property
    def unstaffed_sectors(self) -> list[str]:
        """Return the names of the sectors in which no shift may inspect any kerb, in order."""
        staffed = set(self.kerb_sectors[self.is_kerb_staffed].tolist())
        return sorted({kerb.sector for kerb in self.kerbs} - staffed - {""}, key=natural_key)

    def passages(self, kerb: int) -> dict[int, int]:
        """Return, for each node where the kerb's inspection may start, the node where it ends."""
        street = self.kerbs[kerb].street
        tail = int(self.network.tail[street])
        head = int(self.network.head[street])
        match self.kerbs[kerb].pattern:
            case "forward":
                return {tail: head}
            case "backward":
                return {head: tail}
            case "out-and-back":
                return {tail: tail, head: head}
        return {tail: head, head: tail}

    def street_names(self, kerb_indices: Iterable[int]) -> list[str]:
        """Return the names of these kerbs' streets, without repeats, for use in a message.

        A kerb's id stands in where no street has a name.
        """
        kerbs = [self.kerbs[index] for index in kerb_indices]
        if not self.names.has_names:
            return [kerb.id for kerb in dict.fromkeys(kerbs)]
        return list(dict.fromkeys(self.names.of(kerb.street) for kerb in kerbs))

    def why_unreachable(self, kerb: int) -> str | None:
        """Return why no officer can ever get to the kerb, or None if it can be reached."""
        street = self.kerbs[kerb].street
        if not self.network.walkable[street]:
            return phrase("on a street closed to walkers")
        if self.from_depot.minutes_to(int(self.network.tail[street])) == np.inf:
            return phrase("cut off from every base")
        return None
