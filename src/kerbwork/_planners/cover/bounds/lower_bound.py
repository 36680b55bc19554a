"""How little a plan could cost, in ticks."""

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.bounds.cuts import Cuts
from kerbwork._planners.cover.graph.instance import Instance, Routes
from kerbwork._planners.cover.graph.reduction import reduced
from kerbwork._planners.cover.loading.infeasibility import refuse_small_fleet
from kerbwork._planners.cover.studies.flow_models import Model
from kerbwork._search.budget import BOUNDING, SolveContext, Stage
from kerbwork._search.programmes.cuts import has_stalled
from kerbwork._search.programmes.highs import IncrementalLp
from kerbwork._search.programmes.linear import LinearProgramme, ProgrammeBuilder
from kerbwork._streets.paths import directed_graph

_AGGREGATE_TASKS = 200
_AGGREGATE_SIZE = 10**6  # tasks × nodes, which is what reducing the graph takes
_AGGREGATE_S_A_TASK = 0.004
_RINGS = 100
_FLOW_S = 5e-9  # over the square of the number of tasks: about what the first round takes
_PIVOTS_A_ROUND = 2000


def lower_bound(instance: Instance, run: SolveContext, until: float, start: Routes | None) -> float:
    """The best that fits in the budget of three bounds, each slower and tighter than the last.

    Raises NoPlanError if the fleet has less time than that.
    """
    refuse_small_fleet(instance)
    if instance.is_underway:  # The others count on routes that end where they start.
        return float(instance.service.sum())
    junctions, tasks = _Junctions(instance), len(instance.tasks)
    fixed = instance.service.sum() + instance.unload.min() * junctions.trips(instance.demand.sum())
    stage = run.stage(BOUNDING, until=until, steps_per_iteration=1)
    bound = fixed + max(junctions.ring_bound(), junctions.flow_bound(stage))
    refuse_small_fleet(instance, bound)
    stage = run.stage(BOUNDING, until=until, steps_per_iteration=1e-4)
    # Neither steps nor the clock can cut the first node of a tree short, so a small budget goes
    # without.
    if run.budget.iterations is None:
        affordable = stage.seconds >= _AGGREGATE_S_A_TASK * tasks
    else:
        affordable = run.budget.iterations >= 100 * tasks**2
    is_small = tasks <= min(_AGGREGATE_TASKS, _AGGREGATE_SIZE / len(instance.junction))
    if affordable and is_small and len(instance.origins) == 1:
        bound = max(
            bound,
            Model(reduced(instance), None).solve(stage, None if instance.is_timed else start).bound,
        )
    return rounded(instance, bound)


def rounded(instance: Instance, bound: float) -> float:
    """Where all costs are whole, so is the optimum."""
    costs = np.r_[instance.graph.data, instance.service, instance.unload]
    all_whole = np.abs(costs - np.rint(costs)).max() < 1e-7
    return float(np.ceil(bound - 1e-4) if all_whole else bound)


class _Junctions:
    """The empty travel that is needed even if any turn may be made.

    Each trip that serves beyond a ring round the depot and the dump sites must cross it twice.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self.trips = instance, instance.least_trips
        _, junction = np.unique(instance.junction, return_inverse=True)
        self._size, links = junction.max() + 1, instance.graph.tocoo()
        moves = junction[links.row] != junction[links.col]
        ends = junction[links.row[moves]], junction[links.col[moves]]
        graph = directed_graph(self._size, *ends, links.data[moves])
        self._links = graph.tocoo()
        self._starts, self._ends = junction[instance.starts], junction[instance.ends]
        self._yards = junction[np.r_[instance.origins, instance.gates]]
        self._away = dijkstra(graph, directed=False, indices=self._yards, min_only=True)

    def ring_bound(self) -> float:
        radii, crossings = self._rings()
        return float(np.diff(radii) @ crossings)

    def _rings(self) -> tuple[Floats, Ints]:
        """Radii, and how many empty passes must cross from each to the next, out or back."""
        pair = self._away[np.array([self._starts, self._ends])]  # [end, task, way]
        near, far = pair.min(axis=(0, 2)), pair.max(axis=0).min(axis=1)
        radii = np.unique(np.r_[0, near, far])
        order = np.argsort(far)
        demand_from = np.cumsum(self._instance.demand[order][::-1])[::-1]
        within = np.searchsorted(far[order], radii[:-1], side="right")
        serving = np.searchsorted(np.sort(near), radii[:-1], side="right") - within
        return radii, np.maximum(2 * self.trips(demand_from[within]) - serving, 0)

    def flow_bound(self, stage: Stage) -> float:
        """Of the programme, with cuts for as long as they gain."""
        if stage.steps is None and stage.seconds < _FLOW_S * len(self._starts) ** 2:
            return 0.0
        programme, bounds = IncrementalLp(self._programme(), stage), [0.0]
        ends, seed = (self._starts, self._ends), stage.context.budget.seed
        cuts = Cuts(self._instance, self._links, *ends, self._yards, seed)
        while solution := programme.solve(max_pivots=stage.steps or 0):
            bounds.append(max(bounds[-1], -solution.objective))
            if has_stalled(bounds) or not stage.keep_going(_PIVOTS_A_ROUND * len(bounds)):
                break
            crossing, least = cuts.broken_by(solution.values[: self._links.nnz])
            if not len(least):
                break
            programme.renew_cuts(-1.0 * crossing, -least, solution)
        return bounds[-1]

    def _programme(self) -> LinearProgramme:
        """Passes that balance each junction, even up the odd ones, and cross the rings."""
        builder, links, instance = ProgrammeBuilder(), self._links, self._instance
        passes = builder.add_variables(-links.data)
        ways = builder.add_variables(np.zeros(self._starts.shape))
        builder.add_coefficients(
            builder.add_constraints(np.ones((len(ways), 1)), is_equality=True), ways, 1
        )
        balance = builder.add_constraints(np.zeros(self._size), is_equality=True)
        builder.add_coefficients(
            balance[np.r_[links.col, self._ends.ravel()]], np.r_[passes, ways.ravel()], 1
        )
        builder.add_coefficients(
            balance[np.r_[links.row, self._starts.ravel()]], np.r_[passes, ways.ravel()], -1
        )

        meeting = np.bincount(np.r_[self._starts[:, 0], self._ends[:, 0]], minlength=self._size)
        odd = builder.add_constraints(-(meeting % 2))
        builder.add_coefficients(odd[[links.row, links.col]], passes, -1)

        radii, crossings = self._rings()
        inner, outer = np.sort(self._away[[links.row, links.col]], axis=0)
        needed = np.flatnonzero(crossings)
        for ring in needed[:: len(needed) // _RINGS + 1]:
            across = (inner <= radii[ring]) & (radii[ring] < outer)
            builder.add_coefficients(builder.add_constraints(-crossings[ring]), passes[across], -1)

        # Each clump of tasks must be entered by as many trips as its demand fills.
        tied = self._starts.repeat(2, axis=1).ravel(), np.tile(self._ends, 2).ravel()
        count, clump = connected_components(
            directed_graph(self._size, *tied, np.ones(len(tied[0]))), directed=False
        )
        owner = clump[self._starts[:, 0]]
        demand = np.bincount(owner, instance.demand, count).astype(np.int64)
        entries = self.trips(demand) * np.isin(
            range(count), np.setdiff1d(owner, clump[self._yards])
        )
        entering = clump[links.row] != clump[links.col]
        builder.add_coefficients(
            builder.add_constraints(-entries)[clump[links.col[entering]]], passes[entering], -1
        )
        return builder.build()
