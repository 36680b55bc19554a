"""The annealing chains, which cool again and again."""

import math
from collections.abc import Iterator

import numpy as np

from kerbwork import _limits
from kerbwork._arrays import Ints, Records
from kerbwork._cover.instance import UNLOAD, Instance, Routes, Visit
from kerbwork._cover.search.gaps import mean_gap
from kerbwork._cover.search.iterate import COST, SCORE, Best, iterate, restore
from kerbwork._cover.search.recreate import Prices
from kerbwork._cover.search.state import empty_state
from kerbwork._cover.search.town import Town, build_town
from kerbwork._search.annealing import Cooling, anneal, between, start_all
from kerbwork._search.budget import Run, Stage
from kerbwork._search.dice import new_dice
from kerbwork._search.dijkstra import UNREACHABLE
from kerbwork._search.kernels import compiling_announced

_EFFORT = 30  # moves in a cooling, over the square of the number of tasks
_HOT, _COLD = 1.1, 0.06  # as shares of the mean gap between near tasks
_VALID_SHARE = 0.3
_BYTES_A_TASK = 25_000
_EVEN_OUT_WEIGHT = 0.5  # of the longest route, for each truck


class Search:
    """Does all the set-up, compiling included, when it is made, and so before the clock starts."""

    def __init__(self, instance: Instance, run: Run, even_out: bool = False) -> None:
        self._instance = instance = instance.rounded_up()
        _limits.refuse_unless_room("the tasks", _BYTES_A_TASK * len(instance.tasks))
        with compiling_announced(run):
            self._town, self._order = town, order = build_town(instance)
            self._chains = [
                Chain(instance, town, order, new_dice(run.budget.seed, thread), even_out)
                for thread in range(run.threads)
            ]
            self._chains[0].move(0, 0.0)

    def start(self, routes: Routes | None = None) -> Routes | None:
        """From these routes, or else by cheapest insertion. Returns the result if it is valid."""
        if routes is not None:
            site_of, depot = np.argsort(self._order), self._town.depot
            sites = [
                [depot + 1 + way if task == UNLOAD else site_of[task] for task, way in route]
                for route in routes
            ]
            for chain in self._chains:
                restore(self._town, chain.state, np.array([s for r in sites for s in (*r, depot)]))
                chain.best.elements[:] = chain.state.elements
        start_all(self._chains)
        return self._routes(self._chains[0])

    def best_routes(self, stage: Stage, bound: float = 0.0) -> Routes | None:
        """None if no valid plan was found. It stops early at a plan that costs `bound`."""
        winner = anneal(self._chains, stage, proven=lambda chain: chain.score <= bound + 1e-3)
        return self._routes(winner)

    def _routes(self, chain: "Chain") -> Routes | None:
        if chain.score == math.inf:
            return None
        heads = self._town.tasks + np.arange(len(self._town.truck))
        routes = [list(self._visits(chain.best.elements, head)) for head in heads.tolist()]
        if chain.best.elements["ticks"].max() >= UNREACHABLE // 2:
            return None
        return sorted(routes, key=lambda route: not route) if self._town.alike else routes

    def _visits(self, elements: Records, head: int) -> Iterator[Visit]:
        """Each is taken the way that is best after the one before, given what follows."""
        town, gaps = self._town, self._town.gaps
        site, way, at = town.depot, 0, elements[head]["next"]
        while at != head:
            element = elements[at]
            one, other = gaps.between(site, element["site"])[way]
            site, way = int(element["site"]), int(other + element["lag"] < one)
            if at < town.tasks:
                yield Visit(int(self._order[at]), way)
            else:
                yield Visit(UNLOAD, site - town.depot - 1)
            at = element["next"]


class _Price:
    """Of breaking a limit. It rises and falls so that some share of all plans keep to it."""

    def __init__(self, first: float, least: float) -> None:
        self.now, self._least, self._most, self._dry_spell = first, least, 1e6 * first, 0

    def adjust(self, valid_share: float) -> None:
        self._dry_spell = 0 if valid_share else min(self._dry_spell + 1, 100)
        haste = 0.3 * (1 + self._dry_spell / 20)
        self.now *= math.exp(haste * (_VALID_SHARE - valid_share))
        self.now = min(max(self.now, self._least), self._most)


class Chain:
    batch = 1000

    def __init__(
        self, instance: Instance, town: Town, order: Ints, dice: Ints, even_out: bool
    ) -> None:
        self._town, self._dice, self._scale = town, dice, instance.scale
        smallest = max(instance.capacity.min(), 1)
        unloadings = min(town.tasks, 3 * instance.demand.sum() // smallest + len(town.truck))
        self.state = empty_state(
            town, instance.demand[order], instance.service[order], unloadings * instance.has_dumps
        )
        size = len(self.state.elements)
        figures = np.array([np.inf, np.inf, 0])
        self.best = Best(
            self.state.elements.copy(), figures, np.zeros(size, np.int64), np.zeros(size, bool)
        )
        self._spacing = mean_gap(town.gaps, town.after[:, :8]) + 1
        # Below what room in a truck is worth, whole trips would be folded into others.
        trip = 2 * town.remoteness.mean() + instance.unload.min() + 1
        worth = trip / max(instance.capacity.max(), 1)
        first = 3 * max(worth, self._spacing / max(instance.demand.mean(), 1))
        self._overload, self._overtime = _Price(first, 0.8 * worth), _Price(10.0, 0.05)
        self._longest = even_out * _EVEN_OUT_WEIGHT * len(town.truck)
        self._cooling = Cooling(_EFFORT * (town.tasks + 10) ** 2)

    def move(self, moves: int, temperature: float, strictness: float = 1.0) -> tuple[int, int]:
        overload, overtime = (strictness * price.now for price in (self._overload, self._overtime))
        prices = Prices(float(overload), overtime, self._longest)
        return iterate(self._town, self.state, self.best, self._dice, moves, temperature, prices)

    def start(self) -> None:
        self.move(1, 0.0, strictness=1e9)

    def advance(self, iterations: int, cooled: float) -> None:
        if self._cooling.share(cooled) >= 1:
            # The last cooling is stretched to the end of the stage.
            room_for_two = 1 - cooled > 1.5 * (cooled - self._cooling.since)
            self._cooling = Cooling(self._cooling.moves if room_for_two else math.inf, cooled)
        temperature = self._spacing * between(_HOT, _COLD, self._cooling.share(cooled))
        light, punctual = self.move(iterations, temperature)
        self._overload.adjust(light / iterations)
        self._overtime.adjust(punctual / iterations)
        self._cooling.made += iterations

    @property
    def score(self) -> float:
        return float(self.best.figures[SCORE])

    @property
    def record(self) -> tuple[float]:
        return (-self.score,)

    @property
    def objective(self) -> float | None:
        return None if self.score == math.inf else float(self.best.figures[COST]) / self._scale
