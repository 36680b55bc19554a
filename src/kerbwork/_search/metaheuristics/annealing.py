"""Run simulated annealing with one chain on each thread."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Barrier, BrokenBarrierError, Event
from typing import Protocol, TypeVar

from kerbwork._search.budget import Stage

_REPORT_EVERY_S = 0.1
_MIN_TEMPERATURE_STEPS = 10
"""The temperature falls in at least so many steps, however few iterations there are."""


class Chain(Protocol):
    """A chain is the search that one thread runs."""

    batch_size: int
    """The iterations to take between looks at the clock, which should last some milliseconds."""

    def start(self) -> None:
        """Make a first plan. This happens however small the budget is."""

    def advance(self, iterations: int, cooled: float) -> None:
        """Take some iterations. `cooled` is the share of the stage that has gone, from 0 to 1."""

    @property
    def fitness(self) -> tuple[float, ...]:
        """Return a sort key for the best plan seen so far, in which higher is better."""

    @property
    def objective(self) -> float | None:
        """Return the objective of the best plan seen, or None if no valid one has been found."""


SomeChain = TypeVar("SomeChain", bound=Chain)


@dataclass
class Cooling:
    """A cooling is one annealing run, from the highest temperature to the lowest.

    It ends after `max_iterations` or when its part of the stage is over, whichever comes first. So
    a large problem gets one cooling that fills the stage, and a small one gets several.
    """

    max_iterations: float
    since: float = 0.0
    """The share of the stage that had gone when this cooling began."""
    until: float = 1.0
    """The share of the stage by which it must end."""
    iterations_done: int = 0

    def share_done(self, cooled: float) -> float:
        """Return how far this cooling has come, given the share of the stage that has gone."""
        by_iterations = self.iterations_done / self.max_iterations
        by_stage = (cooled - self.since) / (self.until - self.since)
        return max(by_iterations, by_stage)


def temperature_at(hot: float, cold: float, share: float) -> float:
    """Return the temperature at some share of the way along a geometric cooling schedule."""
    return hot * (cold / hot) ** share


def start_all(chains: Sequence[Chain]) -> None:
    """Have every chain make its first plan, each on its own thread."""
    with ThreadPoolExecutor(len(chains)) as pool:
        jobs = [pool.submit(chain.start) for chain in chains]
        for job in jobs:
            job.result()


def anneal(
    chains: Sequence[SomeChain],
    stage: Stage,
    rounds: int = 1,
    after_round: Callable[[], None] = lambda: None,
    is_optimal: Callable[[SomeChain], bool] = lambda _: False,
    objective: Callable[[], float | None] | None = None,
) -> SomeChain:
    """Run started chains until the stage ends, and return the one that has seen the best plan.

    The stage is divided into `rounds`. After each, `after_round` is called while no chain runs, so
    that they can exchange what they have found. A chain stops early once `is_optimal` is true of
    it. If the chains work on parts of one plan, `objective` gives that of the whole for progress
    reports. Under a budget of iterations, nothing here depends on the clock or on how the threads
    interleave.
    """
    iterations_done = [0] * len(chains)
    abandoned = Event()
    finished = Event()

    def end_round() -> None:
        after_round()
        if stage.share_used(min(iterations_done)) >= 1 or abandoned.is_set():
            finished.set()

    # The last thread to arrive does the exchange, since one that sleeps wakes late on a busy host.
    barrier = Barrier(len(chains), end_round)

    def run_round(number: int, until: float) -> None:
        chain = chains[number]
        while True:
            cooled = stage.share_used(iterations_done[number])
            if cooled >= until or abandoned.is_set():
                return
            iterations = chain.batch_size
            if stage.steps is not None:
                per_temperature = -(-stage.steps // _MIN_TEMPERATURE_STEPS)  # This rounds up.
                iterations = min(iterations, per_temperature, stage.steps - iterations_done[number])
            chain.advance(iterations, cooled)
            iterations_done[number] += iterations
            if is_optimal(chain):
                # Under a budget of iterations the others go on, so that the result repeats.
                if stage.steps is None:
                    abandoned.set()
                return

    def run_chain(number: int) -> None:
        try:
            for round_number in range(1, rounds + 1):
                run_round(number, round_number / rounds)
                barrier.wait()
                if finished.is_set():
                    break
        except BrokenBarrierError:
            pass  # The thread that broke the barrier raises the real error.
        except BaseException:
            abandoned.set()
            barrier.abort()
            raise

    def best_chain() -> SomeChain:
        return max(chains, key=lambda chain: chain.fitness)

    def report_progress() -> None:
        best_objective = objective() if objective else best_chain().objective
        stage.keep_going(min(iterations_done), best_objective)

    with ThreadPoolExecutor(len(chains)) as pool:
        try:
            jobs = [pool.submit(run_chain, number) for number in range(len(chains))]
            while wait(jobs, timeout=_REPORT_EVERY_S).not_done:
                report_progress()
        finally:
            abandoned.set()
    for job in jobs:
        job.result()
    report_progress()
    return best_chain()
