"""The default method: chains cool small plans apart and graft them, and a large one as a team."""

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
from kerbwork._planners.cover.search.chain import Chain, Subproblem
from kerbwork._planners.cover.search.data import build_data
from kerbwork._planners.cover.search.districts import district_of_each, fair_level, kin_of
from kerbwork._planners.cover.search.postman import (
    routes_along_one_tour,
    routes_in_districts,
    suits_postman,
)
from kerbwork._planners.cover.search.regional import CoverTeam, members_for
from kerbwork._planners.cover.search.route_exchange import Grafter, suits_grafting
from kerbwork._planners.cover.search.state import State
from kerbwork._search.budget import STARTING, SolveContext, Stage
from kerbwork._search.kernels import compiling_announced
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import anneal, start_all
from kerbwork._search.metaheuristics.population import evolve
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE

_BYTES_A_TASK = 25_000
_TRIES_FOR_EACH_IDLE = 20


class Search:
    """Does all the set-up, compiling included, when it is made, and so before the clock starts."""

    def __init__(self, instance: Instance, run: SolveContext, has_aims: bool = False) -> None:
        """If it `has_aims` beside the cost, it compiles only the kernels that heed them."""
        self._instance, self._run, self._has_aims = instance.rounded_up(), run, has_aims
        limits.check_memory("the tasks", _BYTES_A_TASK * len(instance.tasks))
        with compiling_announced(run):
            self._data, self._order, self._profile = build_data(self._instance, run)
        self.aim()

    def aim(
        self,
        even_out: bool = False,
        compact: bool = False,
        short: bool = False,
        trucks: int | None = None,
    ) -> None:
        """Forget all plans, and go on with these aims and perhaps only the first `trucks`."""
        data, order = self._data, self._order
        if trucks:
            self._instance = self._instance.with_shifts(trucks)
            data = data._replace(routes=data.routes[:trucks])
        if compact:
            data = data._replace(kin=kin_of(self._instance, order, touching=True))
        self._data = data = data.aimed(even_out, compact, short, self._has_aims)
        # The spare one holds the threads' joint result.
        *self._chains, self._spare = (
            Chain(self._instance, data, order, new_rng(self._run.budget.seed, stream))
            for stream in range(self._run.threads + 1)
        )
        with compiling_announced(self._run):
            self._spare.load(Subproblem.of(data, self._spare.sites(best=False)))

    @property
    def minutes(self) -> float:
        """Of the routes last returned."""
        return self._spare.objective or 0.0

    def start_in_districts(self, like: Routes | None) -> None:
        """With even shares of the work, or else with those that the routes `like` have."""
        instance, limits = self._instance, self._instance.limit
        work = instance.service + self._data.spacing
        if like is None or self._data.even_out:
            shares = np.minimum(limits, fair_level(work.sum(), limits))
        else:
            shares = np.array([sum(work[v.task] for v in own if v.task >= 0) for own in like])
        routes = district_of_each(instance, self._order, self._profile, work[self._order], shares)
        with ThreadPoolExecutor(len(self._chains)) as pool:
            list(pool.map(lambda chain: chain.start_in(routes), self._chains))
        if suits_postman(self._data):
            self._run.report_progress(STARTING)
            with compiling_announced(self._run):
                self._offer(routes_in_districts(self._data, routes))
        if like and self._chains[0].score == math.inf and not self._data.compact:
            # Districts break a limit here, so moves have to find the idle trucks some work.
            self.start(like)
            for chain in self._chains:
                for _ in range(_TRIES_FOR_EACH_IDLE * like.count([])):
                    if chain.routes < len(like):
                        chain.move(chain.batch_size, 0.0, strictness=1e9)

    def try_a_tour(self) -> None:
        """In place of the plan that it has started with, on a large problem."""
        instance, order = self._instance, self._order
        if suits_postman(self._data) and (instance.pinned == ANY_TRUCK).all():
            self._run.report_progress(STARTING)
            work = instance.demand[order], instance.service[order]
            with compiling_announced(self._run):
                self._offer(routes_along_one_tour(self._data, *work))

    def _offer(self, routes: Sequence[Ints]) -> None:
        """Go on from these routes of sites, if they are valid and better."""
        sites = np.concatenate([np.r_[route, self._data.depot] for route in routes])
        self._spare.load(subproblem := Subproblem.of(self._data, sites))
        if self._spare.score < self._chains[0].score:
            for chain in self._chains:
                chain.load(subproblem)

    def start(self, routes: Routes | None = None) -> Routes | None:
        """From these routes, or else by cheapest insertion. Returns the result if it is valid."""
        if routes is not None:
            site_of, depot = np.argsort(self._order), self._data.depot
            sites = [
                [
                    self._data.first_gate + way if task == UNLOAD else site_of[task]
                    for task, way in route
                    if task != BREAK
                ]
                for route in routes
            ]
            subproblem = Subproblem.of(
                self._data, np.array([s for own in sites for s in (*own, depot)])
            )
            for chain in self._chains:
                chain.load(subproblem)
        start_all(self._chains)
        return self._routes(self._chains[0])

    def best_routes(self, stage: Stage, bound: float = 0.0) -> Routes | None:
        """None if no valid plan was found. It stops early at a plan that costs `bound`."""
        data, chains, seed = self._data, self._chains, stage.context.budget.seed
        is_plain = not (self._data.even_out or data.compact or data.short)
        if is_plain and (size := members_for(data, chains)):
            team = CoverTeam(data, self._profile, chains[:size], seed)
            team.cool(stage)
            return self._routes_at(team.best_sites)

        def proven(chain: Chain | Grafter) -> bool:
            return -chain.fitness[0] <= bound + 1e-3

        if not (is_plain and suits_grafting(data, chains[0])):
            return self._routes(anneal(chains, stage, is_optimal=proven))
        grafters = [
            Grafter(data, chain, np.random.default_rng([seed, stream]))
            for stream, chain in enumerate(chains)
        ]
        sites = evolve(grafters, stage, proven).best_plan()
        return None if sites is None else self._routes_at(sites)

    def _routes(self, chain: Chain) -> Routes | None:
        return None if chain.score == math.inf else self._routes_at(chain.sites(best=True))

    def _routes_at(self, sites: Ints) -> Routes | None:
        self._spare.load(Subproblem.of(self._data, sites))
        state = self._spare.state
        if self._spare.score == math.inf or state.elements["ticks"].max() >= UNREACHABLE // 2:
            return None
        heads = self._data.tasks + np.arange(len(self._data.routes))
        routes = [list(self._visits(state, head)) for head in heads.tolist()]
        return sorted(routes, key=lambda route: not route) if self._data.alike else routes

    def _visits(self, state: State, head: int) -> Iterator[Visit]:
        """Each is taken the way that is best after the one before, given what follows."""
        data, elements, at, way = self._data, state.elements, head, 0
        while True:
            if data.timed and state.timing[at]["rests"]:
                yield Visit(BREAK, 0)
            site, at = elements[at]["site"], int(elements[at]["next"])
            if at == head:
                return
            one, other = data.distances.between(site, elements[at]["site"])[way]
            way = int(state.timing[at]["way"] if data.timed else other + elements[at]["lag"] < one)
            if at < data.tasks:
                yield Visit(int(self._order[at]), way)
            else:
                yield Visit(UNLOAD, int(elements[at]["site"]) - data.first_gate)
