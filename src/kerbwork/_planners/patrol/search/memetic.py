"""Search a small problem by annealing several new plans, and then offspring of the best."""

import numpy as np

from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.crossover import crossover, list_visits
from kerbwork._planners.patrol.search.data import SearchData
from kerbwork._planners.patrol.search.state import Routes
from kerbwork._search.metaheuristics.population import Individual, MemeticSearch, PopulationParams

_MOVES_PER_VISIT = 50
"""The annealing run of a new plan has this many moves for each visit of the first plan."""
_EXTRA_VISITS = 10
"""This many are added to those visits, so that a nearly empty first plan still gets a run."""
_OFFSPRING_START_SHARE = 0.7
"""An offspring's run starts at this share of the cooling schedule, and so already cool."""
_HOURS_PER_KERB = 64
"""This exceeds any hour, so a kerb and an hour can be packed into one number."""
_POPULATION_PARAMS = PopulationParams(
    size=12, min_diversity=0.2, crossover_from=0.3, offspring_effort=0.15, max_cooling_share=0.15
)


class PatrolMemeticSearch(MemeticSearch[Routes]):
    """This class is one thread's memetic search. Plans are compared by their kerbs and hours."""

    batch_size = Chain.batch_size

    def __init__(self, data: SearchData, chain: Chain, rng: np.random.Generator) -> None:
        super().__init__(_POPULATION_PARAMS, rng)
        self._data = data
        self._chain = chain
        self._clear_routes()

    def start(self) -> None:
        """Build a first plan, and set the length of an annealing run from its size."""
        self._chain.start()
        visit_count = int(self._chain.state.length.sum())
        self._set_cooling_length(_MOVES_PER_VISIT * (visit_count + _EXTRA_VISITS))

    def _clear_routes(self) -> None:
        all_routes = np.arange(len(self._data.shifts))
        no_routes = all_routes[:0]
        self._chain.restart_from(self._chain.best_plan(), no_routes, active_routes=all_routes)

    def _cool(self, iterations: int, share: float) -> None:
        start_share = _OFFSPRING_START_SHARE if self.is_offspring else 0.0
        self._chain.anneal(iterations, start_share + (1 - start_share) * share)

    def _begin_cooling(self, parents: tuple[Routes, Routes] | None) -> None:
        if parents:
            parent, donor = parents
            child = crossover(self._data, parent, donor, self._generator)
            self._chain.restart_from(child.plan, child.route_order, child.changed_routes)
        else:
            self._clear_routes()
            self._chain.start()

    def _current_best(self) -> Individual[Routes]:
        plan = self._chain.best_plan()
        _, kerbs, hours = list_visits(self._data, plan)
        traits = frozenset((_HOURS_PER_KERB * kerbs + hours).tolist())
        fitness, objective = self._current_score()
        return Individual(fitness, traits, plan, objective)

    def _current_score(self) -> tuple[tuple[float, float], float]:
        return self._chain.fitness, self._chain.objective
