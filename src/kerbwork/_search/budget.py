"""Divide a planner's time or iterations among the stages of its work, and report its progress."""

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from threading import Event
from typing import Any, NamedTuple, Self, TypeVar, get_args, get_type_hints

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError, ParameterError
from kerbwork._base.text import comma_list, counted, format_number, or_list, phrase, quoted
from kerbwork._search.options import DEFAULT_METHOD, DEFAULT_SECONDS, SearchOptions

Method = TypeVar("Method")
Part = TypeVar("Part")

# These are the names of the usual stages, as the user sees them.
COMPILING = phrase("Compiling the search, which is kept for later runs")
MEASURING = phrase("Measuring distances")
STARTING = phrase("Making a first plan")
SEARCHING = phrase("Searching")
BOUNDING = phrase("Bounding")

MAX_THREADS = 256
_MAX_SETUP_SHARE = 1 / 3
"""Set-up counts against the budget up to this share of it. The rest is free, as is compiling."""
_DEFAULT_PARAMETER_RANGE = 1, 10**6


@dataclass(frozen=True, kw_only=True)
class Budget:
    """A budget says how long a planner may work, and with which random numbers.

    Give `seconds` or `iterations`, but not both. With neither, the planner gets ten seconds. The
    same `iterations`, `seed` and `threads` always give the same plan.
    """

    seconds: float | None = None
    """The wall time for the search and its bound."""
    iterations: int | None = None
    """The number of search steps that each thread takes."""
    seed: int = 0
    """The seed of the random numbers."""
    threads: int | None = None
    """The number of searches that run side by side, or None for one on each core."""

    def __post_init__(self) -> None:
        if self.seconds is not None and self.iterations is not None:
            raise InputError(
                Fault(OPTIONS_SOURCE, "both seconds and iterations are set", "Give one")
            )
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise self._out_of_range("seconds", "above 0")
        if self.iterations is not None and self.iterations < 0:
            raise self._out_of_range("iterations", phrase("of 0 or more"))
        if self.seed < 0:
            raise self._out_of_range("seed", phrase("of 0 or more"))
        if self.threads is not None and not 1 <= self.threads <= MAX_THREADS:
            raise self._out_of_range("threads", phrase("from 1 to {}", MAX_THREADS))

    def _out_of_range(self, name: str, allowed: str) -> InputError:
        cause = phrase("{} cannot be {}", name, getattr(self, name))
        return InputError(Fault(OPTIONS_SOURCE, cause, phrase("Give a number {}", allowed)))


@dataclass(frozen=True)
class Progress:
    """A progress report says what a planner is doing, and how far it has come."""

    stage: str
    """The present stage, in words for the user. The wording may change between releases."""
    done: float | None = None
    """The share of the distances measured during the set-up, and later that of the budget used."""
    objective: float | None = None
    """The objective of the best plan so far, if there is one."""
    has_plan: bool = False
    """True once the set-up is over, so that a stop would soon give a plan."""


ProgressCallback = Callable[[Progress], None]


class SolveContext:
    """A solve context carries the budget, the method and the stop signal through one solve."""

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
        self.threads = budget.threads or _usable_cores()
        self.stop = stop or Event()
        self.has_plan = False
        """True once a stop would soon give a plan."""
        self.cut_short = False
        """True if a method that has an end of its own was stopped before that end."""
        self.measures: dict[str, float] = {}
        """The figures, by name, that researchers want to know of the run beside its plan."""
        self._on_progress = progress
        self._created_at = time.monotonic()
        self._clock_started_at: float | None = None
        self._clock_seconds = 0.0
        self._allotted_share = 0.0
        """The share of the budget at which the latest stage was to end."""

    def parameters_for(self, defaults: type[Method], ignore_unknown: bool = False) -> Method:
        """Return a method's named tuple of parameters, filled in with the user's values.

        A field that is annotated with a pair of numbers must lie between them. A parameter that the
        method lacks is an input error, unless `ignore_unknown` is set.
        """
        hints = get_type_hints(defaults, include_extras=True)
        given = {}
        for name, value in self.parameters.items():
            if name in hints:
                given[name] = _checked_parameter(name, value, hints[name])
            elif not ignore_unknown:
                cause = phrase("the method {} has no parameter {}", self.method, quoted(name))
                remedy = phrase("Use {}", comma_list(hints))
                raise ParameterError(Fault(OPTIONS_SOURCE, cause, remedy))
        return defaults(**given)

    def choose_method(self, methods: Mapping[str, Method]) -> Method:
        """Return the method that the user has named, or raise InputError if there is none such."""
        if self.method not in methods:
            cause = phrase("there is no method {}", quoted(self.method))
            raise InputError(
                Fault(OPTIONS_SOURCE, cause, phrase("Use one of {}", comma_list(methods)))
            )
        return methods[self.method]

    def check_size(self, limit: float, count: int, noun: str, source: str) -> None:
        """Raise InputError if the problem has more of something than the method can take."""
        if count > limit:
            cause = phrase(
                "the method {} takes {} {}, and there are {}",
                self.method,
                format_number(limit),
                noun,
                format_number(count),
            )
            raise InputError(Fault(source, cause, "Use the default method"))

    def reject_features(self, source: str, features: Mapping[str, object]) -> None:
        """Raise InputError if the problem uses a feature that the method cannot take.

        `features` maps the name of each such feature to whether the problem uses it.
        """
        if used := [name for name, is_used in features.items() if is_used]:
            cause = phrase("the method {} cannot take {}", self.method, or_list(used))
            raise InputError(Fault(source, cause, "Use the default method"))

    def report_progress(
        self, stage: str, done: float | None = None, objective: float | None = None
    ) -> None:
        """Pass a progress report to the caller's callback, if there is one."""
        if self._on_progress:
            self._on_progress(Progress(stage, done, objective, self.has_plan))

    def map_in_threads(
        self, work: Callable[[Part], object], parts: Sequence[Part], stage: str = ""
    ) -> None:
        """Call `work` on each part, using all threads. With a `stage`, report the share done."""
        pool = ThreadPoolExecutor(self.threads)
        try:
            for done, _ in enumerate(pool.map(work, parts), start=1):
                if stage:
                    self.report_progress(stage, done / len(parts))
        finally:
            pool.shutdown(cancel_futures=True)

    def start_clock(self) -> tuple[float, float]:
        """Start the budget's clock if need be, and return its start and its length in seconds."""
        if self._clock_started_at is None:
            now = time.monotonic()
            seconds = self.budget.seconds or DEFAULT_SECONDS
            self._clock_started_at = now
            self._clock_seconds = seconds - min(now - self._created_at, _MAX_SETUP_SHARE * seconds)
        return self._clock_started_at, self._clock_seconds

    def exclude_from_budget(self, seconds: float) -> None:
        """Keep some seconds that have just passed from counting against later stages."""
        self._created_at += seconds
        if self._clock_started_at is not None:
            self._clock_started_at += seconds

    def budget_point(self, share: float, until: float) -> float:
        """Return the point that lies `share` of the way from the last stage's end to `until`.

        Both that point and `until` are shares of the whole budget.
        """
        return self._allotted_share + share * max(until - self._allotted_share, 0)

    def stage(self, name: str, *, until: float, steps_per_iteration: float = 1.0) -> "Stage":
        """Begin a stage that may go on until the share `until` of the budget has been used.

        Time that one stage leaves over passes to the next. Under a budget of iterations, the stage
        instead gets `steps_per_iteration` steps for each, of whatever kind it takes.
        """
        since = self._allotted_share
        self._allotted_share = until
        if self.budget.iterations is not None:
            steps = math.ceil(self.budget.iterations * steps_per_iteration)
            return Stage(self, name, since, until, steps=steps)
        started_at, seconds = self.start_clock()
        now = time.monotonic()
        since = min(until, (now - started_at) / seconds)
        return Stage(self, name, since, until, began=now, seconds=(until - since) * seconds)


def setup_context(threads: int = 1) -> SolveContext:
    """Return a context for set-up work that belongs to no solve and reports no progress."""
    return SolveContext(Budget(threads=threads))


class SolveParams(NamedTuple):
    """These parameters say how each of a job's plans is made, and can be sent to a cluster."""

    budget: Budget
    method: str
    parameters: Mapping[str, float]
    """The values, by name, for the parameters of a study's method."""

    @classmethod
    def from_settings(
        cls,
        settings: SearchOptions,
        budget: Budget | None = None,
        method: str | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> Self:
        """Combine a caller's arguments with the case's settings, which fill in what is missing."""
        if not isinstance(budget, Budget | None):
            raise TypeError("Give a budget like kerbwork.Budget(seconds=10).")
        budget = budget or Budget(
            seconds=settings.seconds,
            iterations=settings.iterations,
            seed=settings.seed,
            threads=settings.threads,
        )
        # Workers on other machines must use as many threads as this one would.
        budget = replace(budget, threads=budget.threads or _usable_cores())
        method = method or settings.method or DEFAULT_METHOD
        return cls(budget, method, {**settings.parameters, **(parameters or {})})

    def new_context(
        self, progress: ProgressCallback | None = None, stop: Event | None = None
    ) -> SolveContext:
        """Return a fresh context for making one plan."""
        return SolveContext(self.budget, self.method, progress, stop, self.parameters)

    def __str__(self) -> str:
        return str(self.description())

    def description(self) -> str:
        """Describe the budget for a report, as in "up to 10 s a plan · 2 threads"."""
        limit = phrase("{} s", format_number(self.budget.seconds or DEFAULT_SECONDS))
        if self.budget.iterations is not None:
            limit = counted(self.budget.iterations, "iteration")
        return phrase("up to {} a plan · {}", limit, counted(self.new_context().threads, "thread"))


@dataclass(frozen=True)
class Stage:
    """A stage is one part of a solve, such as the search, with its part of the budget."""

    context: SolveContext
    name: str
    budget_from: float
    """The share of the whole budget that had been used when the stage began."""
    budget_until: float
    """The share of the whole budget at which the stage ends."""
    steps: int | None = None
    """The steps that it may take under a budget of iterations, or None under one of seconds."""
    began: float = 0.0
    """The reading of the monotonic clock, in seconds, when it began."""
    seconds: float = 0.0
    """The time that it may take, if `steps` is None."""

    def with_time_limit(self, seconds: float) -> "Stage":
        """Return this stage with a time limit that starts now, in place of its budget share."""
        return replace(self, steps=None, began=time.monotonic(), seconds=seconds)

    def share_used(self, steps: int) -> float:
        """Return the share of this stage that has gone after so many steps, or 1 if it is over."""
        spent = time.monotonic() - self.began if self.steps is None else steps
        allowed = self.seconds if self.steps is None else self.steps
        return 1.0 if spent >= allowed or self.context.stop.is_set() else spent / allowed

    def keep_going(self, steps: int, objective: float | None = None) -> bool:
        """Report progress after so many steps, and return whether there is room for more."""
        used = self.share_used(steps)
        if self.name is not BOUNDING:  # Every other stage works on a plan.
            self.context.has_plan = True
        done = self.budget_from + used * (self.budget_until - self.budget_from)
        self.context.report_progress(self.name, done, objective)
        return used < 1


def _checked_parameter(name: str, value: float, hint: Any) -> float:
    """Return a value as its field's type, or raise InputError if it is out of the field's range."""
    number_type, (low, high) = get_args(hint) or (hint, _DEFAULT_PARAMETER_RANGE)
    if not low <= value <= high or number_type(value) != value:
        remedy = phrase(
            "Give a whole number from {} to {}"
            if number_type is int
            else "Give a number from {} to {}",
            format_number(low),
            format_number(high),
        )
        cause = phrase("{} cannot be {}", name, format_number(value))
        raise ParameterError(Fault(OPTIONS_SOURCE, cause, remedy))
    return number_type(value)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), MAX_THREADS)
    return os.cpu_count() or 1
