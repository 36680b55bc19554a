"""Simulated annealing on several threads. Between rounds the weaker half adopt stronger plans."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Protocol, Self, TypeVar

from kerbwork._search.budget import Stage

_REPORT_EVERY_S = 0.1


class Chain(Protocol):
    """One thread's search."""

    batch: int
    """Iterations to take between looks at the clock: a few milliseconds' worth."""

    def start(self) -> None:
        """Make a first plan. This happens however small the budget is."""

    def advance(self, iterations: int, cooled: float) -> None:
        """Search on, at the temperature for the share `cooled` of the way."""

    def adopt(self, other: Self) -> None:
        """Carry on from the other's current plan."""

    @property
    def promise(self) -> float:
        """How good the current plan is; higher is better."""

    @property
    def record(self) -> tuple[float, ...]:
        """How good the best plan seen is; higher is better."""

    @property
    def objective(self) -> float | None:
        """That plan's objective; None while no valid plan has been found."""


SomeChain = TypeVar("SomeChain", bound=Chain)


def anneal(chains: Sequence[SomeChain], stage: Stage, rounds: int) -> SomeChain:
    """Cool the chains through `stage`, and return the one that has seen the best plan.

    Under an iteration budget, nothing here depends on the clock or on how threads interleave.
    """
    steps = [0] * len(chains)
    abandoned = Event()

    def work(number: int, round_: int) -> None:
        chain = chains[number]
        if round_ == 0:
            chain.start()
        while (cooled := stage.used(steps[number])) < (round_ + 1) / rounds:
            if abandoned.is_set():
                return
            left = chain.batch if stage.steps is None else stage.steps - steps[number]
            chain.advance(iterations := min(chain.batch, left), cooled)
            steps[number] += iterations

    def best() -> SomeChain:
        return max(chains, key=lambda chain: chain.record)

    with ThreadPoolExecutor(len(chains)) as pool:
        try:
            for round_ in range(rounds):
                jobs = [pool.submit(work, number, round_) for number in range(len(chains))]
                while wait(jobs, timeout=_REPORT_EVERY_S).not_done:
                    stage.goes_on(min(steps), best().objective)
                for job in jobs:
                    job.result()
                if not stage.goes_on(min(steps), best().objective):
                    break
                ranked = sorted(chains, key=lambda chain: -chain.promise)
                for rank in range(len(ranked) // 2):
                    ranked[-1 - rank].adopt(ranked[rank])
        finally:
            abandoned.set()
    return best()
