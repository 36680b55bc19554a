"""Run one thread's simulated annealing: its routes, its penalties and its temperatures."""

import math
from typing import NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.cover.graph.instance import Instance
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.districts import SAME_STREET_WEIGHT, even_route_ticks
from kerbwork._planners.cover.search.iterate import (
    COST,
    SCORE,
    Incumbent,
    iterate,
    load_sites,
    write_sites,
)
from kerbwork._planners.cover.search.penalties import Penalties, RankingWeights
from kerbwork._planners.cover.search.state import LEFT_OUT, empty_state
from kerbwork._search.metaheuristics.annealing import Cooling, temperature_at

STRICT_PENALTY_FACTOR = 1e9
"""The factor on the penalties for overload and overtime with which moves avoid them if they can."""

_RUN_LENGTH_FACTOR = 20
"""The moves in one annealing run, over about the square of the number of tasks."""
# An annealing run's first and last temperatures are these shares of the spacing.
_START_TEMPERATURE = 1.8
_END_TEMPERATURE = 0.075

_TARGET_VALID_SHARE = 0.25
"""The share of plans that an adaptive penalty aims to keep within its limit."""
_PENALTY_STEP = 0.3
"""How fast an adaptive penalty moves: its logarithm changes by this times the share's error."""
_BATCHES_TO_DOUBLE_STEP = 20
"""After so many batches in a row with no valid plan, an adaptive penalty moves twice as fast."""
_MAX_INVALID_BATCHES = 100
"""After so many such batches, it gains no more speed."""
_MAX_PENALTY_GROWTH = 1e6
"""An adaptive penalty stays within this many times its first value."""
_FORBIDDING_PENALTY = 1e18
"""The penalty on a limit that no plan may pass."""

_LONGEST_ROUTE_WEIGHT = 0.5
"""The weight of the longest route when work is evened out, for each truck."""
_IMBALANCE_PENALTY = 1.0
"""The charge for each tick by which a route passes the target."""
_TARGET_FACTOR = 1.01
"""The target is this many times what each route would take if the work were shared evenly."""

# For two tasks of one street in two routes, moves are charged these shares of the spacing.
_SPLIT_PENALTY = 0.1
_COMPACT_SPLIT_PENALTY = 2.0
_SPLIT_TIE_BREAK_TICKS = 0.01
"""Without districts, a valid plan is charged only this for such a pair, to break ties."""

_NO_INCUMBENT = (np.inf, np.inf, 0)
"""The `Incumbent.summary` before any valid plan has been seen."""


class Subproblem(NamedTuple):
    """A `Subproblem` holds some routes for a chain to work on."""

    data: SearchData
    sites: Ints
    """The sites of the routes in turn. Each route is followed by `data.first_depot`."""
    active_tasks: Ints
    """The tasks from which the chain's moves start."""
    unassigned: Ints
    """The tasks that the chain must first insert."""

    @classmethod
    def from_sites(cls, data: SearchData, sites: Ints) -> Self:
        """Return the subproblem of improving all of these routes."""
        tasks = np.sort(sites[sites < data.task_count])
        return cls(data, sites, active_tasks=tasks, unassigned=sites[:0])


class _AdaptivePenalty:
    """Raise and lower the penalty on passing a limit, so that some share of plans keep to it."""

    def __init__(self, initial: float, minimum: float) -> None:
        self.value = initial
        self._minimum = minimum
        self._maximum = _MAX_PENALTY_GROWTH * initial
        self._invalid_batches = 0

    def adjust(self, valid_share: float) -> None:
        """Adapt to a batch of moves, of which `valid_share` ended within the limit."""
        if valid_share:
            self._invalid_batches = 0
        else:
            self._invalid_batches = min(self._invalid_batches + 1, _MAX_INVALID_BATCHES)
        step = _PENALTY_STEP * (1 + self._invalid_batches / _BATCHES_TO_DOUBLE_STEP)
        self.value *= math.exp(step * (_TARGET_VALID_SHARE - valid_share))
        self.value = min(max(self.value, self._minimum), self._maximum)


class Chain:
    """A `Chain` is one thread's search, which anneals its routes again and again."""

    batch_size = 1000
    """The moves between looks at the clock, and between changes to the penalties."""

    def __init__(self, instance: Instance, data: SearchData, task_at_site: Ints, rng: Ints) -> None:
        self._data = data
        self._rng = rng
        self._ticks_per_unit = instance.ticks_per_unit
        self._demand = instance.demand[task_at_site]
        self._service_ticks = instance.service_ticks[task_at_site]
        self._way_counts = 1 + np.isin(task_at_site, instance.two_way_tasks)
        self._unloading_count = _unloading_pool_size(instance, data)
        self._clear()

        self._overload_penalty = _first_overload_penalty(instance, data)
        self._overtime_penalty = _AdaptivePenalty(initial=10.0, minimum=0.05)
        split_share = _COMPACT_SPLIT_PENALTY if data.compact else _SPLIT_PENALTY
        self._split_penalty = data.spacing_ticks * split_share / SAME_STREET_WEIGHT
        self._weights = _ranking_weights(instance, data, self._split_penalty)
        self._annealing_run = Cooling(_RUN_LENGTH_FACTOR * (data.task_count + 10) ** 2)
        self._pending_subproblem: Subproblem | None = None

    def _clear(self) -> None:
        """Empty the routes, and forget the incumbent."""
        self.state = empty_state(
            self._data, self._demand, self._service_ticks, self._way_counts, self._unloading_count
        )
        element_count = len(self.state.elements)
        self._incumbent = Incumbent(
            elements=self.state.elements.copy(),
            summary=np.array(_NO_INCUMBENT),
            changed_elements=np.zeros(element_count, np.int64),
            is_changed=np.zeros(element_count, bool),
        )

    def sites(self, *, best: bool) -> Ints:
        """Return the incumbent's routes, or else the current ones, as a `Subproblem` holds them."""
        self._load_pending()
        elements = self._incumbent.elements if best else self.state.elements
        sites = np.empty(len(elements), np.int64)
        count = write_sites(self._data, elements, sites)
        return sites[:count]

    def load(self, subproblem: Subproblem) -> None:
        """Forget every plan seen so far, and hold these routes and no others."""
        self._data = subproblem.data
        self._pending_subproblem = None
        self._clear()
        load_sites(subproblem.data, self.state, subproblem.sites)
        if subproblem.data.allow_unserved:
            self._leave_out_unrouted_tasks()
        else:
            self.state = self.state._replace(active_tasks=subproblem.active_tasks)
        self.state.unassigned[: len(subproblem.unassigned)] = subproblem.unassigned
        self.state.totals["unassigned_count"] = len(subproblem.unassigned)
        self._incumbent.elements[:] = self.state.elements
        self.try_moves(0, 0.0)  # This times the routes, and makes them the incumbent if valid.

    def _leave_out_unrouted_tasks(self) -> None:
        trips = self.state.elements["trip"][: self._data.task_count]
        is_unrouted = trips < 0
        self.state.totals["lost_prizes"] = self._data.tasks["prize"][is_unrouted].sum()
        trips[is_unrouted] = LEFT_OUT

    def assign_region(self, subproblem: Subproblem) -> None:
        """Work on this region for a round, as part of one long annealing run.

        The routes are loaded later, by the chain's own thread.
        """
        self._pending_subproblem = subproblem
        self._annealing_run = Cooling(math.inf)
        self._incumbent.summary[:] = _NO_INCUMBENT

    def _load_pending(self) -> None:
        if self._pending_subproblem:
            self.load(self._pending_subproblem)

    def try_moves(
        self, move_count: int, temperature: float, penalty_factor: float = 1.0
    ) -> tuple[int, int]:
        """Try some moves, and return how many ended within capacity, and how many on time."""
        data = self._data
        totals = self.state.totals
        overload_penalty = penalty_factor * self._overload_penalty.value
        overtime_penalty = penalty_factor * self._overtime_penalty.value
        if data.allow_unserved:
            overload_penalty = _FORBIDDING_PENALTY
            overtime_penalty = _FORBIDDING_PENALTY
        imbalance_penalty = 0.0
        if data.even_out and not totals["unassigned_count"]:
            even_ticks = even_route_ticks(totals["cost"].item(), data.routes["max_ticks"])
            totals["target_ticks"] = math.ceil(_TARGET_FACTOR * even_ticks)
            imbalance_penalty = _IMBALANCE_PENALTY
        penalties = Penalties(
            overload=float(overload_penalty),
            overtime=overtime_penalty,
            imbalance=imbalance_penalty,
            split_weight=self._split_penalty,
            lost_prize=self._weights.lost_prize,
        )
        return iterate(
            data,
            self.state,
            self._incumbent,
            self._rng,
            move_count,
            temperature,
            penalties,
            self._weights,
        )

    def start(self) -> None:
        """Build a first plan by cheapest insertion, or try one move if there is a plan already."""
        self.try_moves(1, 0.0, STRICT_PENALTY_FACTOR)

    def start_in_routes(self, route_of: Ints) -> None:
        """Build a first plan in which each task is in the route that `route_of` gives it."""
        data = self._data
        # For this one plan, each route counts as a truck of its own, with its tasks pinned to it.
        tasks = data.tasks.copy()
        tasks["pinned_truck"] = route_of
        routes = data.routes.copy()
        routes["truck"] = np.arange(len(routes))
        self._data = data._replace(tasks=tasks, routes=routes, is_homogeneous=False)
        self._clear()
        self.start()
        self.load(Subproblem.from_sites(data, self.sites(best=False)))

    def advance(self, iterations: int, cooled: float) -> None:
        """Search on, with the share `cooled` of the stage gone. Reheat when a run has ended."""
        if self._annealing_run.share_done(cooled) >= 1:
            # The last run is stretched to the end of the stage.
            last_run_share = cooled - self._annealing_run.since
            has_time_for_two = 1 - cooled > 1.5 * last_run_share
            max_iterations = self._annealing_run.max_iterations if has_time_for_two else math.inf
            self._annealing_run = Cooling(max_iterations, cooled)
        self.anneal_batch(iterations, _START_TEMPERATURE, self._annealing_run.share_done(cooled))
        self._annealing_run.iterations_done += iterations

    def anneal_batch(self, iterations: int, start_temperature: float, run_share: float) -> None:
        """Try a batch of moves at `run_share` of an annealing run, and adapt the penalties.

        `start_temperature` is that run's first temperature, as a share of the spacing.
        """
        self._load_pending()
        relative_temperature = temperature_at(start_temperature, _END_TEMPERATURE, run_share)
        temperature = self._data.spacing_ticks * relative_temperature
        move_count = iterations if len(self.state.active_tasks) else 0
        within_capacity_count, on_time_count = self.try_moves(move_count, temperature)
        self._overload_penalty.adjust(within_capacity_count / iterations)
        self._overtime_penalty.adjust(on_time_count / iterations)

    @property
    def route_count(self) -> int:
        """Return how many routes have a task, given that every task is in one."""
        return len(np.unique(self.state.elements["route"][: self._data.task_count]))

    @property
    def score(self) -> float:
        """Return the incumbent's score in ticks, which is infinite if there is none."""
        return float(self._incumbent.summary[SCORE])

    @property
    def fitness(self) -> tuple[float]:
        """Return the score negated, so that higher is better."""
        return (-self.score,)

    @property
    def objective(self) -> float | None:
        """Return the incumbent's cost in the objective's unit, or None if there is no incumbent."""
        if self.score == math.inf:
            return None
        return float(self._incumbent.summary[COST]) / self._ticks_per_unit


def _unloading_pool_size(instance: Instance, data: SearchData) -> int:
    """Return enough unloadings for trips that are only a third full, and one for each route."""
    if not instance.has_dumps:
        return 0
    min_capacity = max(instance.capacity.min(), 1)
    return min(data.task_count, 3 * instance.demand.sum() // min_capacity + len(data.routes))


def _first_overload_penalty(instance: Instance, data: SearchData) -> _AdaptivePenalty:
    """Return the penalty on overload, which cannot fall far below what room in a truck is worth.

    Any lower, and whole trips would be folded into others.
    """
    trip_ticks = 2 * data.tasks["depot_ticks"].mean() + instance.unload_ticks.min() + 1
    capacity_value = trip_ticks / max(instance.capacity.max(), 1)
    spacing_per_demand = data.spacing_ticks / max(instance.demand.mean(), 1)
    return _AdaptivePenalty(
        initial=3 * max(capacity_value, spacing_per_demand), minimum=0.8 * capacity_value
    )


def _ranking_weights(instance: Instance, data: SearchData, split_penalty: float) -> RankingWeights:
    """Return the weights by which valid plans are ranked.

    An idle truck is charged a generous estimate of the dearest trip, and each unit of lost prize
    one of the dearest plan.
    """
    furthest_ticks = data.tasks["depot_ticks"].max()
    max_trip_ticks = 4 * (furthest_ticks + data.spacing_ticks) + instance.unload_ticks.max()
    max_plan_ticks = min(
        2 * instance.max_ticks.sum(dtype=float),
        data.task_count * max_trip_ticks + instance.service_ticks.sum(),
    )
    return RankingWeights(
        longest_route=_LONGEST_ROUTE_WEIGHT * len(data.routes) if data.even_out else 0.0,
        idle_truck=float(max_trip_ticks) if data.even_out else 0.0,
        split_weight=split_penalty if data.compact else _SPLIT_TIE_BREAK_TICKS / SAME_STREET_WEIGHT,
        lost_prize=float(max_plan_ticks) if data.allow_unserved else 0.0,
    )
