"""Simulated annealing, with one chain on each thread."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Barrier, BrokenBarrierError, Event
from typing import Protocol, TypeVar

from kerbwork._search.budget import Stage

_REPORT_EVERY_S = 0.1
_LEAST_STAIRS = 10  # in the temperature, however few the iterations


class Chain(Protocol):
    """One thread's search."""

    batch_size: int
    """Iterations to take between looks at the clock: a few milliseconds' worth."""

    def start(self) -> None:
        """Make a first plan. This happens however small the budget is."""

    def advance(self, iterations: int, cooled: float) -> None:
        """Search on, at the temperature for the share `cooled` of the way."""

    @property
    def fitness(self) -> tuple[float, ...]:
        """How good the best plan seen is; higher is better."""

    @property
    def objective(self) -> float | None:
        """That plan's objective; None while no valid plan has been found."""


SomeChain = TypeVar("SomeChain", bound=Chain)


@dataclass
class Cooling:
    """One pass from hot to cold. It ends after `moves`, or when the stage has cooled to `until`.

    So a large problem gets one pass, however long, and a small one gets several.
    """

    max_iterations: float
    since: float = 0.0
    until: float = 1.0
    iterations_done: int = 0

    def share_done(self, cooled: float) -> float:
        return max(
            self.iterations_done / self.max_iterations,
            (cooled - self.since) / (self.until - self.since),
        )


def temperature_at(hot: float, cold: float, share: float) -> float:
    """The geometric schedule."""
    return hot * (cold / hot) ** share


def start_all(chains: Sequence[Chain]) -> None:
    with ThreadPoolExecutor(len(chains)) as pool:
        for job in [pool.submit(chain.start) for chain in chains]:
            job.result()


def anneal(
    chains: Sequence[SomeChain],
    stage: Stage,
    rounds: int = 1,
    after_round: Callable[[], None] = lambda: None,
    is_optimal: Callable[[SomeChain], bool] = lambda _: False,
    objective: Callable[[], float | None] | None = None,
) -> SomeChain:
    """Cool started chains through `stage`, and return the one that has seen the best plan.

    `after_each` round, while no chain runs, they can exchange what they have found.
    Where they work on parts of one plan, `objective` tells that of the whole.
    A chain stops once its plan is `proven` best.
    Under an iteration budget, nothing here depends on the clock or on how threads interleave.
    """
    steps = [0] * len(chains)
    abandoned, over = Event(), Event()

    def end_round() -> None:
        after_round()
        if stage.share_used(min(steps)) >= 1 or abandoned.is_set():
            over.set()

    # The last to arrive does the exchange. On a shared machine, a thread that sleeps wakes late.
    meeting = Barrier(len(chains), end_round)

    def work_until(number: int, until: float) -> None:
        chain = chains[number]
        while (cooled := stage.share_used(steps[number])) < until and not abandoned.is_set():
            iterations = chain.batch_size
            if stage.steps is not None:
                stair = -(-stage.steps // _LEAST_STAIRS)
                iterations = min(iterations, stair, stage.steps - steps[number])
            chain.advance(iterations, cooled)
            steps[number] += iterations
            if is_optimal(chain):
                if stage.steps is None:
                    abandoned.set()
                return

    def work(number: int) -> None:
        try:
            for round_ in range(1, rounds + 1):
                work_until(number, round_ / rounds)
                meeting.wait()
                if over.is_set():
                    break
        except BrokenBarrierError:
            pass  # The thread that broke it tells why.
        except BaseException:
            abandoned.set()
            meeting.abort()
            raise

    def best() -> SomeChain:
        return max(chains, key=lambda chain: chain.fitness)

    def report() -> None:
        stage.keep_going(min(steps), objective() if objective else best().objective)

    with ThreadPoolExecutor(len(chains)) as pool:
        try:
            jobs = [pool.submit(work, number) for number in range(len(chains))]
            while wait(jobs, timeout=_REPORT_EVERY_S).not_done:
                report()
        finally:
            abandoned.set()
    for job in jobs:
        job.result()
    report()
    return best()
