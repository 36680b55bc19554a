"""Routes that grow at their end, which is how all the study's heuristics build them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from kerbwork._planners.collect.problem import DEPOT, Problem, Shift


class Parameters(NamedTuple):
    """The values of the study's simulations (section 4.1)."""

    neighbourhood_s: int = 300
    seeds_apart_s: int = 360
    shortlist: int = 80


class Next(NamedTuple):
    place: int
    arrives: float
    cash: float


@dataclass(eq=False)
class Round:
    shift: Shift
    now: float
    stops: list[int] = field(default_factory=list)
    taken: dict[int, float] = field(default_factory=dict)
    levels: dict[int, float] = field(default_factory=dict)
    """All that each meter had gathered when it was emptied."""
    keys: set[str] = field(default_factory=set)
    size_aboard: float = 0.0
    cash_aboard: float = 0.0
    forced: int = 0

    @property
    def at(self) -> int:
        return self.stops[-1] if self.stops else DEPOT


class Fleet:
    """The day's rounds. Those of earlier shifts must be complete before later ones begin."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rounds = [Round(shift, shift.start) for shift in problem.shifts]

    def cash_at(self, round_: Round, place: int, minute: float) -> float:
        gone = self.problem.gone_before(place, round_.shift.start)
        levels = (other.levels.get(place, 0) for other in self.rounds)
        return self.problem.gathered(place, minute) - max(gone, *levels)

    def is_open_to(self, round_: Round, place: int) -> bool:
        """Whether the meter is free, and its key and the limit on forced collections allow it."""
        meter, most = self.problem.meters[place - 1], self.problem.settings.max_forced
        if any(
            place in other.taken and other.shift.overlaps(round_.shift) for other in self.rounds
        ):
            return False
        if meter.forced and most is not None and round_.forced >= most:
            return False
        if meter.key in round_.keys or meter.key not in self.problem.copies:
            return True
        return all(
            sum(meter.key in self.rounds[n].keys for n in group) < self.problem.copies[meter.key]
            for group in self.problem.concurrent_groups
            if self.rounds.index(round_) in group
        )

    def is_due(self, place: int) -> bool:
        """Whether it is a forced collection that no round has made yet."""
        return bool(self.problem.meters[place - 1].forced) and not any(
            place in r.taken for r in self.rounds
        )

    def look(
        self, round_: Round, place: int, unload_first: bool = False, in_time: bool = True
    ) -> Next | None:
        """The call, if it fits aboard, is worth a stop and, if `in_time`, is not too late."""
        problem, shift, meter = self.problem, round_.shift, self.problem.meters[place - 1]
        now, at, size, aboard = round_.now, round_.at, round_.size_aboard, round_.cash_aboard
        if unload_first:
            now, at, size, aboard = (
                now + self.drive(now, at, DEPOT) + problem.unload_min,
                DEPOT,
                0,
                0,
            )
        arrives = now + self.drive(now, at, place)
        if arrives == math.inf:
            return None
        leaves = arrives + meter.service_min
        back = leaves + self.drive(leaves, place, DEPOT)
        if back > (shift.end if in_time else 1e12):
            return None
        cash = self.cash_at(round_, place, arrives)
        fits = size + meter.size <= shift.capacity and aboard + cash <= shift.max_cash
        worthwhile = meter.forced or (cash > 0 and cash >= problem.settings.min_cash)
        return Next(place, arrives, cash) if fits and worthwhile else None

    def drive(self, now: float, origin: int, goal: int) -> float:
        return self.problem.pace(now) * self.problem.travel[origin, goal]

    def add(self, round_: Round, call: Next, unload_first: bool = False) -> None:
        meter = self.problem.meters[call.place - 1]
        if unload_first:
            round_.stops.append(DEPOT)
            round_.size_aboard = round_.cash_aboard = 0
        round_.stops.append(call.place)
        round_.taken[call.place] = call.cash
        round_.levels[call.place] = self.problem.gathered(call.place, call.arrives)
        round_.keys.add(meter.key)
        round_.now = call.arrives + meter.service_min
        round_.size_aboard += meter.size
        round_.cash_aboard += call.cash
        round_.forced += bool(meter.forced)

    def redo(self, round_: Round, places: list[int], keep_first: bool) -> bool:
        """Rebuild the round by nearest neighbour, unloading only when full; say if it is valid."""
        left = list(places)
        vars(round_).update(vars(Round(round_.shift, round_.shift.start)))
        while left:
            place = left[0]
            if round_.stops or not keep_first:
                place = min(left, key=self.problem.travel.leaving(round_.at).__getitem__)
            call, unloads = self.look(round_, place, in_time=False), False
            if call is None and round_.stops:
                place, unloads = min(left, key=self.problem.travel.leaving(DEPOT).__getitem__), True
                call = self.look(round_, place, unload_first=True, in_time=False)
            if call is None:
                return False
            self.add(round_, call, unloads)
            left.remove(place)
        return (
            not places or round_.now + self.drive(round_.now, round_.at, DEPOT) <= round_.shift.end
        )
