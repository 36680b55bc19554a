"""One thread's routes, and the schedule that cools them again and again."""

import math
from typing import NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.cover.graph.instance import Instance
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.districts import SAME_BLOCK, fair_level
from kerbwork._planners.cover.search.iterate import COST, SCORE, Best, iterate, restore, unroll
from kerbwork._planners.cover.search.prices import Prices, Values
from kerbwork._planners.cover.search.state import LEFT_OUT, empty_state
from kerbwork._search.metaheuristics.annealing import Cooling, temperature_at

_EFFORT = 20  # moves in a cooling, over the square of the number of tasks
_HOT, _COLD = 1.8, 0.075  # as shares of the spacing
_VALID_SHARE = 0.25
_EVEN_OUT_WEIGHT = 0.5  # of the longest route, for each truck
_UNEVEN, _LEEWAY = 1.0, 1.01  # the price of a route's time over so many times the fair level
# For two tasks of one block in two routes, as shares of the spacing; and in ticks, to break ties.
_APART, _APART_IF_COMPACT, _APART_IN_A_TIE = 0.1, 2.0, 0.01
_FORBIDDEN = 1e18


class Subproblem(NamedTuple):
    """Routes for a chain to work on."""

    data: SearchData
    sites: Ints
    """The routes in turn, each ended by the depot."""
    own: Ints
    """The tasks from which its moves start."""
    unassigned: Ints
    """Tasks for it to place."""

    @classmethod
    def of(cls, data: SearchData, sites: Ints) -> Self:
        return cls(data, sites, np.sort(sites[sites < data.tasks]), sites[:0])


class _Price:
    """Of breaking a limit. It rises and falls so that some share of all plans keep to it."""

    def __init__(self, first: float, least: float) -> None:
        self.now, self._least, self._most, self._rounds_invalid = first, least, 1e6 * first, 0

    def adjust(self, valid_share: float) -> None:
        self._rounds_invalid = 0 if valid_share else min(self._rounds_invalid + 1, 100)
        haste = 0.3 * (1 + self._rounds_invalid / 20)
        self.now *= math.exp(haste * (_VALID_SHARE - valid_share))
        self.now = min(max(self.now, self._least), self._most)


class Chain:
    batch_size = 1000

    def __init__(self, instance: Instance, data: SearchData, order: Ints, rng: Ints) -> None:
        self._data, self._rng, self._scale = data, rng, instance.scale
        smallest = max(instance.capacity.min(), 1)
        unloadings = min(data.tasks, 3 * instance.demand.sum() // smallest + len(data.routes))
        self._work = (
            instance.demand[order],
            instance.service[order],
            1 + np.isin(order, instance.two_way),
            unloadings * instance.has_dumps,
        )
        self._empty()
        # Below what room in a truck is worth, whole trips would be folded into others.
        trip = 2 * data.facts["remoteness"].mean() + instance.unload.min() + 1
        worth = trip / max(instance.capacity.max(), 1)
        first = 3 * max(worth, data.spacing / max(instance.demand.mean(), 1))
        self._overload, self._overtime = _Price(first, 0.8 * worth), _Price(10.0, 0.05)
        self._apart = data.spacing * (_APART_IF_COMPACT if data.compact else _APART) / SAME_BLOCK
        dearest_trip = 4 * (data.facts["remoteness"].max() + data.spacing) + instance.unload.max()
        dearest_plan = min(
            2 * instance.limit.sum(dtype=float), data.tasks * dearest_trip + instance.service.sum()
        )
        even_out = bool(data.even_out)
        self._values = Values(
            longest=even_out * _EVEN_OUT_WEIGHT * len(data.routes),
            idle=even_out * float(dearest_trip),
            apart=self._apart if data.compact else _APART_IN_A_TIE / SAME_BLOCK,
            forgone=bool(data.short) * float(dearest_plan),
        )
        self._cooling = Cooling(_EFFORT * (data.tasks + 10) ** 2)
        self._subproblem: Subproblem | None = None

    def _empty(self) -> None:
        self.state = empty_state(self._data, *self._work)
        size, figures = len(self.state.elements), np.array([np.inf, np.inf, 0])
        self.best = Best(
            self.state.elements.copy(), figures, np.zeros(size, np.int64), np.zeros(size, bool)
        )

    def sites(self, best: bool) -> Ints:
        """Of its best routes or its present ones, as in a `Subproblem`."""
        self._load_pending()
        sites = np.empty(len(self.state.elements), np.int64)
        return sites[: unroll(self._data, (self.best if best else self.state).elements, sites)]

    def load(self, subproblem: Subproblem) -> None:
        """Forget all that it has seen, and hold these routes and no others."""
        self._data, self._subproblem = subproblem.data, None
        self._empty()
        restore(subproblem.data, self.state, subproblem.sites)
        if subproblem.data.short:
            self._leave_out_the_rest()
        else:
            self.state = self.state._replace(own=subproblem.own)
        self.state.unassigned[: len(subproblem.unassigned)] = subproblem.unassigned
        self.state.totals["unassigned"] = len(subproblem.unassigned)
        self.best.elements[:] = self.state.elements
        self.move(0, 0.0)

    def _leave_out_the_rest(self) -> None:
        trips = self.state.elements["trip"][: self._data.tasks]
        self.state.totals["forgone"] = self._data.facts["worth"][trips < 0].sum()
        trips[trips < 0] = LEFT_OUT

    def join(self, subproblem: Subproblem) -> None:
        """Work on this for a round, as part of one long cooling. Its own thread will take it."""
        self._subproblem, self._cooling = subproblem, Cooling(math.inf)
        self.best.figures[:] = np.inf, np.inf, 0

    def _load_pending(self) -> None:
        if self._subproblem:
            self.load(self._subproblem)

    def move(self, moves: int, temperature: float, strictness: float = 1.0) -> tuple[int, int]:
        overload, overtime = (strictness * price.now for price in (self._overload, self._overtime))
        if self._data.short:
            overload = overtime = _FORBIDDEN
        totals, uneven = self.state.totals, 0.0
        if self._data.even_out and not totals["unassigned"]:
            level = fair_level(totals["cost"].item(), self._data.routes["limit"])
            totals["target"], uneven = math.ceil(_LEEWAY * level), _UNEVEN
        prices = Prices(float(overload), overtime, uneven, self._apart, self._values.forgone)
        return iterate(
            self._data, self.state, self.best, self._rng, moves, temperature, prices, self._values
        )

    def start(self) -> None:
        self.move(1, 0.0, strictness=1e9)

    def start_in(self, routes: Ints) -> None:
        """With each task in the route given for it."""
        data, facts, own = self._data, self._data.facts.copy(), self._data.routes.copy()
        facts["pinned"], own["truck"] = routes, np.arange(len(own))
        self._data = data._replace(facts=facts, routes=own, alike=False)
        self._empty()
        self.start()
        self.load(Subproblem.of(data, self.sites(best=False)))

    def advance(self, iterations: int, cooled: float) -> None:
        if self._cooling.share_done(cooled) >= 1:
            # The last cooling is stretched to the end of the stage.
            room_for_two = 1 - cooled > 1.5 * (cooled - self._cooling.since)
            self._cooling = Cooling(
                self._cooling.max_iterations if room_for_two else math.inf, cooled
            )
        self.cool(iterations, _HOT, self._cooling.share_done(cooled))
        self._cooling.iterations_done += iterations

    def cool(self, iterations: int, heat: float, share: float) -> None:
        self._load_pending()
        temperature = self._data.spacing * temperature_at(heat, _COLD, share)
        within_capacity, within_shift = self.move(
            iterations if len(self.state.own) else 0, temperature
        )
        self._overload.adjust(within_capacity / iterations)
        self._overtime.adjust(within_shift / iterations)

    @property
    def routes(self) -> int:
        return len(np.unique(self.state.elements["route"][: self._data.tasks]))

    @property
    def score(self) -> float:
        return float(self.best.figures[SCORE])

    @property
    def fitness(self) -> tuple[float]:
        return (-self.score,)

    @property
    def objective(self) -> float | None:
        return None if self.score == math.inf else float(self.best.figures[COST]) / self._scale
