"""Run the default method, in which threads search apart and share their best plans at intervals."""

from collections.abc import Sequence

import numpy as np

from kerbwork._planners.collect.problem import Problem, Solution
from kerbwork._planners.collect.search.data import SearchData, build_data, shift_order
from kerbwork._planners.collect.search.thread_search import ThreadSearch
from kerbwork._search.budget import SolveContext, Stage
from kerbwork._search.kernels import compiling_announced
from kerbwork._search.metaheuristics.annealing import start_all
from kerbwork._search.metaheuristics.population import evolve


class Search:
    """A `Search` runs the default method on all threads.

    All set-up, compiling included, is done when it is created, and so before the clock starts.
    """

    def __init__(self, problem: Problem, context: SolveContext) -> None:
        self._problem = problem
        self._context = context
        self._shift_order = shift_order(problem)
        self.cash = 0.0
        """The cash that the solution last returned by `run` collects."""
        with compiling_announced(context):
            self._create_threads(build_data(problem, context))
            self._threads[0].run_batch(0, 0.0, 0.0)  # An empty batch compiles the kernel.

    def _create_threads(self, data: SearchData) -> None:
        self._data = data
        seed = self._context.budget.seed
        self._threads = [
            ThreadSearch(data, seed, stream) for stream in range(self._context.threads)
        ]

    def restart_with_districts(self, van_by_meter: Sequence[str]) -> None:
        """Forget all plans, and from now on let only the van that is named visit each meter."""
        problem = self._problem
        van_by_approach = np.array(["", *van_by_meter])[problem.place_by_approach]
        van_by_route = [problem.shifts[index].van for index in self._shift_order]
        is_allowed = van_by_approach[:, None] == van_by_route
        cash_taken = np.where(is_allowed, self._data.cash_taken, np.inf)
        self._create_threads(self._data._replace(cash_taken=cash_taken))

    def run(self, stage: Stage) -> Solution:
        """Search until the stage ends, and return the best routes, in the order of the shifts."""
        start_all(self._threads)
        best_thread = evolve(self._threads, stage)
        routes = best_thread.best_solution()
        self.cash = best_thread.objective or 0.0
        return [routes[self._shift_order.index(shift)] for shift in range(len(routes))]
