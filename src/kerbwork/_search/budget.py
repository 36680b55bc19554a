"""How long a planner may work, and how it tells of its progress."""

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from threading import Event
from typing import NamedTuple, Self, TypeVar, get_args, get_type_hints

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list, counted, format_number, or_list, phrase, quoted
from kerbwork._search.options import DEFAULT_METHOD, DEFAULT_SECONDS, SearchOptions

Method = TypeVar("Method")
Part = TypeVar("Part")

MEASURING = phrase("Measuring distances")
STARTING = phrase("Making a first plan")
SEARCHING = phrase("Searching")
BOUNDING = phrase("Bounding")
"""The one stage that makes no plan."""
MAX_THREADS = 256
_SET_UP_SHARE = 1 / 3
"""Set-up counts against the budget up to this share of it. The rest is free, as is compiling."""


@dataclass(frozen=True, kw_only=True)
class Budget:
    """Wall time in `seconds`, or `iterations` for each thread; ten seconds if neither is given.

    The same `iterations`, `seed` and `threads` give the same plan. `threads` defaults to all cores.
    """

    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None and self.iterations is not None:
            raise InputError(Fault("options", "both seconds and iterations are set", "Give one"))
        for name, sound, wanted in (
            ("seconds", self.seconds is None or 0 < self.seconds < math.inf, "above 0"),
            ("iterations", (self.iterations or 0) >= 0, phrase("of 0 or more")),
            ("seed", self.seed >= 0, phrase("of 0 or more")),
            (
                "threads",
                self.threads is None or 1 <= self.threads <= MAX_THREADS,
                phrase("from 1 to {}", MAX_THREADS),
            ),
        ):
            if not sound:
                cause = phrase("{} cannot be {}", name, getattr(self, name))
                raise InputError(Fault("options", cause, phrase("Give a number {}", wanted)))


@dataclass(frozen=True)
class Progress:
    """What a planner is doing, how far it has come, and its best objective so far.

    `has_plan` says that the set-up is over, so that a stop would soon give a plan. `done` is the
    share of the distances measured during the set-up, and after it the share of the budget used.
    """

    stage: str
    done: float | None = None
    objective: float | None = None
    has_plan: bool = False


ProgressCallback = Callable[[Progress], None]


class SolveContext:
    """One planner's work under a budget, divided into stages."""

    def __init__(
        self,
        budget: Budget,
        method: str = DEFAULT_METHOD,
        progress: ProgressCallback | None = None,
        stop: Event | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        self.parameters = parameters or {}
        self.budget = budget
        self.method = method
        self.threads = budget.threads or _cores()
        self.stop = stop or Event()
        self._progress = progress
        self._created = time.monotonic()
        self._clock: tuple[float, float] | None = None
        self._shared_out = 0.0
        self.has_plan = False
        self.cut_short = False
        """Whether a method that has an end of its own was stopped before it."""
        self.measures: dict[str, float] = {}
        """By name: what researchers want to know of the run, beside its plan."""

    def parameters_for(self, defaults: type[Method], ignore_unknown: bool = False) -> Method:
        """The method's named tuple of parameters, with the user's values.

        A field annotated with a pair of numbers keeps to that range. With `others_too`, those of
        other methods are passed over.
        """
        hints, given = get_type_hints(defaults, include_extras=True), {}
        for name, value in self.parameters.items():
            if name not in hints and ignore_unknown:
                continue
            if name not in hints:
                cause = phrase("the method {} has no parameter {}", self.method, quoted(name))
                raise InputError(Fault("options", cause, phrase("Use {}", comma_list(hints))))
            kind, (least, most) = get_args(hints[name]) or (hints[name], (1, 10**6))
            if not least <= value <= most or kind(value) != value:
                remedy = phrase(
                    "Give a whole number from {} to {}"
                    if kind is int
                    else "Give a number from {} to {}",
                    format_number(least),
                    format_number(most),
                )
                raise InputError(
                    Fault("options", phrase("{} cannot be {}", name, format_number(value)), remedy)
                )
            given[name] = kind(value)
        return defaults(**given)

    def choose_method(self, methods: Mapping[str, Method]) -> Method:
        if self.method not in methods:
            cause = phrase("there is no method {}", quoted(self.method))
            raise InputError(Fault("options", cause, phrase("Use one of {}", comma_list(methods))))
        return methods[self.method]

    def check_size(self, most: float, count: int, what: str, source: str) -> None:
        if count > most:
            cause = phrase(
                "the method {} takes {} {}, and there are {}",
                self.method,
                format_number(most),
                what,
                format_number(count),
            )
            raise InputError(Fault(source, cause, "Use the default method"))

    def reject_features(self, source: str, features: Mapping[str, object]) -> None:
        """`features` are what the method cannot take, each with whether the problem has it."""
        if used := [name for name, is_used in features.items() if is_used]:
            cause = phrase("the method {} cannot take {}", self.method, or_list(used))
            raise InputError(Fault(source, cause, "Use the default method"))

    def report_progress(
        self, stage: str, done: float | None = None, objective: float | None = None
    ) -> None:
        if self._progress:
            self._progress(Progress(stage, done, objective, self.has_plan))

    def map_in_threads(
        self, work: Callable[[Part], object], parts: Sequence[Part], stage: str = ""
    ) -> None:
        """For set-up. With a `stage`, it tells how far it has come."""
        pool = ThreadPoolExecutor(self.threads)
        try:
            for done, _ in enumerate(pool.map(work, parts), start=1):
                if stage:
                    self.report_progress(stage, done / len(parts))
        finally:
            pool.shutdown(cancel_futures=True)

    def start_clock(self) -> tuple[float, float]:
        """When the clock started, which is now if it had not, and the seconds that it runs for."""
        if self._clock is None:
            now, whole = time.monotonic(), self.budget.seconds or DEFAULT_SECONDS
            self._clock = now, whole - min(now - self._created, _SET_UP_SHARE * whole)
        return self._clock

    def exclude_from_budget(self, seconds: float) -> None:
        """They have just passed, and do not count against stages that are yet to begin."""
        self._created += seconds
        if self._clock:
            self._clock = self._clock[0] + seconds, self._clock[1]

    def budget_point(self, share: float, until: float) -> float:
        """The point in the budget that leaves all but `share` of the way to `until`."""
        return self._shared_out + share * max(until - self._shared_out, 0)

    def stage(self, name: str, *, until: float, steps_per_iteration: float = 1.0) -> "Stage":
        """Work that may go on until the share `until` of the budget is used.

        Time that one stage leaves over passes to the next.
        Under an iteration budget a stage gets a number of steps, of whatever kind it takes.
        """
        since, self._shared_out = self._shared_out, until
        if self.budget.iterations is not None:
            steps = math.ceil(self.budget.iterations * steps_per_iteration)
            return Stage(self, name, since, until, steps=steps)
        began, seconds = self.start_clock()
        now = time.monotonic()
        since = min(until, (now - began) / seconds)
        return Stage(self, name, since, until, began=now, seconds=(until - since) * seconds)


def setup_context(threads: int = 1) -> SolveContext:
    """For set-up that is part of no planner's run."""
    return SolveContext(Budget(threads=threads))


class SolveParams(NamedTuple):
    """How each of a job's plans is to be made. It can be sent to another machine."""

    budget: Budget
    method: str
    parameters: Mapping[str, float]

    @classmethod
    def from_settings(
        cls,
        settings: SearchOptions,
        budget: Budget | None = None,
        method: str | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> Self:
        """The case's settings stand in for what is not given."""
        if not isinstance(budget, Budget | None):
            raise TypeError("Give a budget like kerbwork.Budget(seconds=10).")
        names = "seconds", "iterations", "seed", "threads"
        budget = budget or Budget(**{name: getattr(settings, name) for name in names})
        # Workers on other machines must use as many threads as this one would.
        budget = replace(budget, threads=budget.threads or _cores())
        method = method or settings.method or DEFAULT_METHOD
        return cls(budget, method, {**settings.parameters, **(parameters or {})})

    def new_context(
        self, progress: ProgressCallback | None = None, stop: Event | None = None
    ) -> SolveContext:
        return SolveContext(self.budget, self.method, progress, stop, self.parameters)

    def __str__(self) -> str:
        return str(self.description())

    def description(self) -> str:
        each = phrase("{} s", format_number(self.budget.seconds or DEFAULT_SECONDS))
        if self.budget.iterations is not None:
            each = counted(self.budget.iterations, "iteration")
        return phrase("up to {} a plan · {}", each, counted(self.new_context().threads, "thread"))


@dataclass(frozen=True)
class Stage:
    context: SolveContext
    name: str
    budget_from: float
    budget_until: float
    steps: int | None = None
    began: float = 0.0
    seconds: float = 0.0

    def with_time_limit(self, seconds: float) -> "Stage":
        """With a time limit of its own, from now, in place of its share of the budget."""
        return replace(self, steps=None, began=time.monotonic(), seconds=seconds)

    def share_used(self, steps: int) -> float:
        """The share of this stage that has gone after so many steps: 1 when it is over."""
        if self.steps is None:
            spent, allowed = time.monotonic() - self.began, self.seconds
        else:
            spent, allowed = steps, self.steps
        return 1.0 if spent >= allowed or self.context.stop.is_set() else spent / allowed

    def keep_going(self, steps: int, objective: float | None = None) -> bool:
        """Report progress, and say whether there is room for more."""
        used = self.share_used(steps)
        self.context.has_plan |= self.name != BOUNDING
        self.context.report_progress(
            self.name, self.budget_from + used * (self.budget_until - self.budget_from), objective
        )
        return used < 1


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), MAX_THREADS)
    return os.cpu_count() or 1
