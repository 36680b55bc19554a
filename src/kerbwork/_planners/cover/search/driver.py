"""Set up a chain for each thread, choose how they work together, and read out their routes.

A large plan is cut into regions, one for each thread. A smaller one is annealed by each thread
apart, and where the problem suits it their plans are crossed by route exchange.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Ints
from kerbwork._planners.cover.graph.instance import (
    ANY_TRUCK,
    BREAK,
    UNLOAD,
    Instance,
    Routes,
    Visit,
)
from kerbwork._planners.cover.search.chain import STRICT_PENALTY_FACTOR, Chain, Subproblem
from kerbwork._planners.cover.search.data import build_data
from kerbwork._planners.cover.search.districts import (
    divide_into_districts,
    even_route_ticks,
    find_same_block,
)
from kerbwork._planners.cover.search.postman import (
    split_giant_tour,
    suits_postman,
    tour_each_district,
)
from kerbwork._planners.cover.search.regional import RegionalCoverSearch, count_regions
from kerbwork._planners.cover.search.route_exchange import (
    RouteExchangeSearch,
    suits_route_exchange,
)
from kerbwork._planners.cover.search.state import State
from kerbwork._search.budget import STARTING, SolveContext, Stage
from kerbwork._search.kernels import compiling_announced
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import anneal, start_all
from kerbwork._search.metaheuristics.population import evolve
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

_BYTES_PER_TASK = 25_000
_BATCHES_PER_IDLE_TRUCK = 20
"""The most batches of moves that are spent on finding an idle truck some work."""
_BOUND_TOLERANCE_TICKS = 1e-3


class Search:
    """A `Search` improves the routes of one instance, on all threads.

    All the set-up, compiling included, is done when it is made, and so before the clock starts.
    `has_extra_aims` says that evening out or districts will follow. Then only the kernels that heed
    those are compiled.
    """

    def __init__(
        self, instance: Instance, context: SolveContext, has_extra_aims: bool = False
    ) -> None:
        self._instance = instance.rounded_up()
        self._context = context
        self._has_extra_aims = has_extra_aims
        limits.check_memory("the tasks", _BYTES_PER_TASK * len(instance.tasks))
        with compiling_announced(context):
            self._data, self._task_at_site, self._positions = build_data(self._instance, context)
        self.reset()

    def reset(
        self,
        *,
        even_out: bool = False,
        compact: bool = False,
        allow_unserved: bool = False,
        shift_count: int | None = None,
    ) -> None:
        """Forget all plans, and go on with these aims, and perhaps with only the first shifts."""
        data = self._data
        if shift_count:
            self._instance = self._instance.with_first_shifts(shift_count)
            data = data._replace(routes=data.routes[:shift_count])
        if compact:
            same_block = find_same_block(self._instance, self._task_at_site, include_adjacent=True)
            data = data._replace(same_block=same_block)
        data = data.with_switches(
            even_out=even_out,
            compact=compact,
            allow_unserved=allow_unserved,
            use_full_kernels=self._has_extra_aims,
        )
        self._data = data

        def make_chain(stream: int) -> Chain:
            rng = new_rng(self._context.budget.seed, stream)
            return Chain(self._instance, data, self._task_at_site, rng)

        self._chains = [make_chain(stream) for stream in range(self._context.threads)]
        self._evaluator = make_chain(self._context.threads)
        """A chain that makes no moves, but scores given routes and holds the threads' result."""
        with compiling_announced(self._context):
            self._evaluator.load(Subproblem.from_sites(data, self._evaluator.sites(best=False)))

    @property
    def last_objective(self) -> float:
        """Return the cost, in the objective's unit, of the routes that were last returned."""
        return self._evaluator.objective or 0.0

    def start(self, routes: Routes | None = None) -> Routes | None:
        """Start from these routes, or else by cheapest insertion.

        Return the first plan, or None if it is not valid.
        """
        if routes is not None:
            subproblem = Subproblem.from_sites(self._data, self._sites_of(routes))
            for chain in self._chains:
                chain.load(subproblem)
        start_all(self._chains)
        return self._best_routes_of(self._chains[0])

    def start_in_districts(self, earlier_routes: Routes | None) -> None:
        """Start from a plan in which each truck serves a district.

        The districts get even shares of the work. If there are `earlier_routes`, and the work is
        not to be evened out, they get the shares that those routes have.
        """
        instance = self._instance
        work_ticks = instance.service_ticks + self._data.spacing_ticks
        if earlier_routes is None or self._data.even_out:
            even_ticks = even_route_ticks(work_ticks.sum(), instance.max_ticks)
            shares = np.minimum(instance.max_ticks, even_ticks)
        else:
            shares = np.array(
                [
                    sum(work_ticks[visit.task] for visit in route if visit.task >= 0)
                    for route in earlier_routes
                ]
            )
        route_of = divide_into_districts(
            instance, self._task_at_site, self._positions, work_ticks[self._task_at_site], shares
        )
        with ThreadPoolExecutor(len(self._chains)) as pool:
            list(pool.map(lambda chain: chain.start_in_routes(route_of), self._chains))
        if suits_postman(self._data):
            self._context.report_progress(STARTING)
            with compiling_announced(self._context):
                self._adopt_if_better(tour_each_district(self._data, route_of))
        if earlier_routes and self._chains[0].score == math.inf and not self._data.compact:
            # Districts break a limit here, so moves have to find the idle trucks some work.
            self.start(earlier_routes)
            for chain in self._chains:
                for _ in range(_BATCHES_PER_IDLE_TRUCK * earlier_routes.count([])):
                    if chain.route_count < len(earlier_routes):
                        chain.try_moves(chain.batch_size, 0.0, STRICT_PENALTY_FACTOR)

    def try_giant_tour(self) -> None:
        """Replace the first plan of a large problem with pieces of one tour, if that is better."""
        instance = self._instance
        if suits_postman(self._data) and (instance.pinned_truck == ANY_TRUCK).all():
            self._context.report_progress(STARTING)
            demand = instance.demand[self._task_at_site]
            service_ticks = instance.service_ticks[self._task_at_site]
            with compiling_announced(self._context):
                self._adopt_if_better(split_giant_tour(self._data, demand, service_ticks))

    def _adopt_if_better(self, routes: Sequence[Ints]) -> None:
        """Go on from these routes of sites, if they are valid and beat the first chain's."""
        sites = np.concatenate([np.r_[route, self._data.first_depot] for route in routes])
        subproblem = Subproblem.from_sites(self._data, sites)
        self._evaluator.load(subproblem)
        if self._evaluator.score < self._chains[0].score:
            for chain in self._chains:
                chain.load(subproblem)

    def improve(self, stage: Stage, bound_ticks: float = 0.0) -> Routes | None:
        """Search through a stage, and return the best routes, or None if none were valid.

        Threads that search apart stop early at a plan that costs `bound_ticks`.
        """
        data = self._data
        chains = self._chains
        seed = stage.context.budget.seed
        is_cost_the_only_aim = not (data.even_out or data.compact or data.allow_unserved)
        region_count = count_regions(data, chains) if is_cost_the_only_aim else 0
        if region_count:
            regional = RegionalCoverSearch(data, self._positions, chains[:region_count], seed)
            regional.cool(stage)
            return self._routes_of(regional.best_sites)

        def is_optimal(search: Chain | RouteExchangeSearch) -> bool:
            return -search.fitness[0] <= bound_ticks + _BOUND_TOLERANCE_TICKS

        if not (is_cost_the_only_aim and suits_route_exchange(data, chains[0])):
            return self._best_routes_of(anneal(chains, stage, is_optimal=is_optimal))
        searches = [
            RouteExchangeSearch(data, chain, np.random.default_rng([seed, stream]))
            for stream, chain in enumerate(chains)
        ]
        sites = evolve(searches, stage, is_optimal).best_plan()
        return None if sites is None else self._routes_of(sites)

    def _sites_of(self, routes: Routes) -> Ints:
        """Return routes as a `Subproblem` holds them. Ways and breaks will be chosen again."""
        site_of_task = np.argsort(self._task_at_site)
        sites = []
        for route in routes:
            for visit in route:
                if visit.task == UNLOAD:
                    sites.append(self._data.first_gate + visit.way)
                elif visit.task != BREAK:
                    sites.append(site_of_task[visit.task])
            sites.append(self._data.first_depot)
        return np.array(sites)

    def _best_routes_of(self, chain: Chain) -> Routes | None:
        return None if chain.score == math.inf else self._routes_of(chain.sites(best=True))

    def _routes_of(self, sites: Ints) -> Routes | None:
        """Return the routes that `sites` hold, or None if they are invalid or cannot be driven."""
        self._evaluator.load(Subproblem.from_sites(self._data, sites))
        state = self._evaluator.state
        has_impossible_link = state.elements["ticks_from_previous"].max() >= UNREACHABLE // 2
        if self._evaluator.score == math.inf or has_impossible_link:
            return None
        heads = range(self._data.task_count, self._data.task_count + len(self._data.routes))
        routes = [list(self._visits_of(state, head)) for head in heads]
        if self._data.is_homogeneous:
            routes.sort(key=lambda route: not route)  # The idle trucks come last.
        return routes

    def _visits_of(self, state: State, head: int) -> Iterator[Visit]:
        """Yield a route's visits, each in the way that is best given what precedes and follows."""
        data = self._data
        element = head
        way = 0
        while True:
            if data.is_timed and state.timing[element]["takes_break"]:
                yield Visit(BREAK, 0)
            previous_site = state.elements[element]["site"]
            element = int(state.elements[element]["next"])
            if element == head:
                return
            record = state.elements[element]
            if data.is_timed:
                way = int(state.timing[element]["best_way"])
            else:
                to_way_0, to_way_1 = data.distances.between(previous_site, record["site"])[way]
                way = int(to_way_1 + record["suffix_delta"] < to_way_0)
            if element < data.task_count:
                yield Visit(int(self._task_at_site[element]), way)
            else:
                yield Visit(UNLOAD, int(record["site"]) - data.first_gate)
