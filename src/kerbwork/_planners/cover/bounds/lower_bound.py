"""Find a lower bound, in ticks, on the cost of an instance's plans."""

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.bounds.cuts import CutSeparator
from kerbwork._planners.cover.graph.instance import Instance, Routes
from kerbwork._planners.cover.graph.reduction import reduce_instance
from kerbwork._planners.cover.loading.infeasibility import check_fleet_size
from kerbwork._planners.cover.studies.flow_models import FlowModel
from kerbwork._search.budget import BOUNDING, SolveContext, Stage
from kerbwork._search.programmes.cuts import has_stalled
from kerbwork._search.programmes.highs import IncrementalLp
from kerbwork._search.programmes.linear import LinearProgramme, ProgrammeBuilder
from kerbwork._streets.paths import directed_graph

_MAX_AGGREGATE_TASKS = 200
"""The most tasks for which the aggregate model is solved."""
_MAX_AGGREGATE_SIZE = 10**6
"""The limit for that model on tasks × nodes, which is the work of reducing the graph."""
_AGGREGATE_S_PER_TASK = 0.004
"""The time that the stage must have for that model."""
_AGGREGATE_ITERATIONS_PER_TASK_SQUARED = 100
"""The iterations that the budget must have for it, if it counts iterations."""
_MAX_RING_CONSTRAINTS = 100
_FLOW_S_PER_TASK_SQUARED = 5e-9
"""About what the linear programme's first round takes."""
_PIVOTS_PER_ROUND = 2000
"""The steps of the stage that each round of cuts counts as."""
_WHOLE_COST_TOLERANCE = 1e-7
_BOUND_TOLERANCE = 1e-4
"""The solver's error that is taken off a bound before it is rounded up."""


def lower_bound(
    instance: Instance, context: SolveContext, until: float, incumbent: Routes | None
) -> float:
    """Return the best lower bound, in ticks, that can be found by the share `until` of the budget.

    There are three, each slower and tighter than the last: one from rings round the depots, a
    linear programme with cuts, and the aggregate flow model. `NoPlanError` is raised if the fleet
    has less time than the first two show it needs.
    """
    check_fleet_size(instance)
    if instance.is_underway:  # All three count on routes that end where they start.
        return float(instance.service_ticks.sum())
    unloading_ticks = instance.unload_ticks.min() * instance.min_trips(instance.demand.sum())
    fixed_ticks = instance.service_ticks.sum() + unloading_ticks
    deadheading = _DeadheadingBound(instance)
    stage = context.stage(BOUNDING, until=until, steps_per_iteration=1)
    bound = fixed_ticks + max(deadheading.ring_bound(), deadheading.flow_bound(stage))
    check_fleet_size(instance, bound)

    stage = context.stage(BOUNDING, until=until, steps_per_iteration=1e-4)
    if _suits_aggregate_model(instance, stage):
        model = FlowModel(reduce_instance(instance), None)
        bound = max(bound, model.solve(stage, None if instance.is_timed else incumbent).bound_ticks)
    return round_up_bound(instance, bound)


def _suits_aggregate_model(instance: Instance, stage: Stage) -> bool:
    """Return True if the instance is small and has one depot, and the budget is large enough.

    Neither steps nor the clock can cut a MIP's root node short, so a small budget goes without.
    """
    task_count = len(instance.tasks)
    iterations = stage.context.budget.iterations
    if iterations is None:
        is_affordable = stage.seconds >= _AGGREGATE_S_PER_TASK * task_count
    else:
        is_affordable = iterations >= _AGGREGATE_ITERATIONS_PER_TASK_SQUARED * task_count**2
    is_small = task_count <= min(
        _MAX_AGGREGATE_TASKS, _MAX_AGGREGATE_SIZE / len(instance.junction_of)
    )
    return is_affordable and is_small and len(instance.origins) == 1


def round_up_bound(instance: Instance, bound_ticks: float) -> float:
    """Round a bound up to whole ticks if all costs are whole, because then so is the optimum."""
    costs = np.r_[instance.graph.data, instance.service_ticks, instance.unload_ticks]
    are_all_whole = np.abs(costs - np.rint(costs)).max() < _WHOLE_COST_TOLERANCE
    return float(np.ceil(bound_ticks - _BOUND_TOLERANCE) if are_all_whole else bound_ticks)


class _DeadheadingBound:
    """Bound the deadheading that is needed even if any turn may be made, on a graph of junctions.

    A ring is all the points at one distance from the nearest depot or dump site. Each trip that
    serves a task beyond a ring must cross that ring twice.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        _, junction_of = np.unique(instance.junction_of, return_inverse=True)
        self._junction_count = junction_of.max() + 1
        links = instance.graph.tocoo()
        tails = junction_of[links.row]
        heads = junction_of[links.col]
        is_street = tails != heads  # The other links are turns.
        graph = directed_graph(
            self._junction_count, tails[is_street], heads[is_street], links.data[is_street]
        )
        self._links = graph.tocoo()
        self._starts = junction_of[instance.starts]
        self._ends = junction_of[instance.ends]
        self._facilities = junction_of[np.r_[instance.origins, instance.gates]]
        self._radius_of = dijkstra(graph, directed=False, indices=self._facilities, min_only=True)
        """The ticks from the nearest facility, with one-way rules ignored, by [junction]."""

    def ring_bound(self) -> float:
        """Return the ticks of deadheading that crossing the rings takes."""
        radii, crossings = self._rings()
        return float(np.diff(radii) @ crossings)

    def _rings(self) -> tuple[Floats, Ints]:
        """Return some radii, and how often deadheading must cross from each to the next or back."""
        end_radii = self._radius_of[np.array([self._starts, self._ends])]  # [end, task, way]
        inner = end_radii.min(axis=(0, 2))
        outer = end_radii.max(axis=0).min(axis=1)
        radii = np.unique(np.r_[0, inner, outer])
        by_outer = np.argsort(outer)
        demand_from_rank = np.cumsum(self._instance.demand[by_outer][::-1])[::-1]
        inside_counts = np.searchsorted(outer[by_outer], radii[:-1], side="right")
        task_crossings = np.searchsorted(np.sort(inner), radii[:-1], side="right") - inside_counts
        trips = self._instance.min_trips(demand_from_rank[inside_counts])
        return radii, np.maximum(2 * trips - task_crossings, 0)

    def flow_bound(self, stage: Stage) -> float:
        """Return the linear programme's bound in ticks, adding cuts for as long as they gain."""
        if (
            stage.steps is None
            and stage.seconds < _FLOW_S_PER_TASK_SQUARED * len(self._starts) ** 2
        ):
            return 0.0
        programme = IncrementalLp(self._build_programme(), stage)
        seed = stage.context.budget.seed
        separator = CutSeparator(
            self._instance, self._links, self._starts, self._ends, self._facilities, seed
        )
        bounds = [0.0]
        while solution := programme.solve(max_pivots=stage.steps or 0):
            bounds.append(max(bounds[-1], -solution.objective))
            if has_stalled(bounds) or not stage.keep_going(_PIVOTS_PER_ROUND * len(bounds)):
                break
            is_crossing, needed = separator.find_violated(solution.values[: self._links.nnz])
            if not len(needed):
                break
            programme.renew_cuts(-1.0 * is_crossing, -needed, solution)
        return bounds[-1]

    def _build_programme(self) -> LinearProgramme:
        """Return the programme, whose first variables count the deadheading along each link.

        The builder maximises and takes upper limits, so costs and lower limits are negated.
        """
        builder = ProgrammeBuilder()
        deadheads = builder.add_variables(-self._links.data)
        self._require_balance(builder, deadheads)
        self._require_even_degrees(builder, deadheads)
        self._require_ring_crossings(builder, deadheads)
        self._require_component_entries(builder, deadheads)
        return builder.build()

    def _require_balance(self, builder: ProgrammeBuilder, deadheads: Ints) -> None:
        """Serve each task in one of its ways, and leave each junction as often as it is entered."""
        serves = builder.add_variables(np.zeros(self._starts.shape))  # [task, way]
        served_once = builder.add_constraints(np.ones((len(serves), 1)), is_equality=True)
        builder.add_coefficients(served_once, serves, 1)
        balance = builder.add_constraints(np.zeros(self._junction_count), is_equality=True)
        moves = np.r_[deadheads, serves.ravel()]
        builder.add_coefficients(balance[np.r_[self._links.col, self._ends.ravel()]], moves, 1)
        builder.add_coefficients(balance[np.r_[self._links.row, self._starts.ravel()]], moves, -1)

    def _require_even_degrees(self, builder: ProgrammeBuilder, deadheads: Ints) -> None:
        """Deadhead to or from each junction at which an odd number of tasks meet."""
        task_ends = np.r_[self._starts[:, 0], self._ends[:, 0]]
        degrees = np.bincount(task_ends, minlength=self._junction_count)
        rows = builder.add_constraints(-(degrees % 2))
        builder.add_coefficients(rows[[self._links.row, self._links.col]], deadheads, -1)

    def _require_ring_crossings(self, builder: ProgrammeBuilder, deadheads: Ints) -> None:
        """Cross an evenly spread sample of the rings as often as each needs."""
        radii, crossings = self._rings()
        inner, outer = np.sort(self._radius_of[[self._links.row, self._links.col]], axis=0)
        rings = np.flatnonzero(crossings)
        for ring in rings[:: len(rings) // _MAX_RING_CONSTRAINTS + 1]:
            is_crossing = (inner <= radii[ring]) & (radii[ring] < outer)
            row = builder.add_constraints(-crossings[ring])
            builder.add_coefficients(row, deadheads[is_crossing], -1)

    def _require_component_entries(self, builder: ProgrammeBuilder, deadheads: Ints) -> None:
        """Enter each connected group of tasks that has no facility once for each trip it fills."""
        tails = self._starts.repeat(2, axis=1).ravel()
        heads = np.tile(self._ends, 2).ravel()
        task_graph = directed_graph(self._junction_count, tails, heads, np.ones(len(tails)))
        count, component_of = connected_components(task_graph, directed=False)
        component_of_task = component_of[self._starts[:, 0]]
        demand = np.bincount(component_of_task, self._instance.demand, count).astype(np.int64)
        must_enter = np.setdiff1d(component_of_task, component_of[self._facilities])
        entries = self._instance.min_trips(demand) * np.isin(range(count), must_enter)
        rows = builder.add_constraints(-entries)
        is_entering = component_of[self._links.row] != component_of[self._links.col]
        entered = component_of[self._links.col[is_entering]]
        builder.add_coefficients(rows[entered], deadheads[is_entering], -1)
