"""Solve small cases exactly, with the study's mixed-integer programme (section 2.3) on HiGHS.

The programme differs from the study's in two ways. Time is continuous rather than by the hour. A
van may unload any number of times, because a second kind of arc goes from one meter to another by
way of the depot. Numbers in brackets are those of the study's constraints.
"""

import math
from itertools import permutations
from typing import Annotated, Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.collect.priorities import EVEN_OUT_WEIGHT, forced_bonus
from kerbwork._planners.collect.problem import DEPOT, HORIZON_MIN, Problem, Shift, Solution
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.highs import solve_mip
from kerbwork._search.programmes.linear import ProgrammeBuilder

MAX_METERS = 60
"""The size of the largest case that the exact method accepts."""

# These are the two kinds of arc.
_DIRECT = 0
_VIA_DEPOT = 1

_Term = tuple[Ints, Any]
"""Some variables and their coefficients, as arrays that broadcast together."""


class Parameters(NamedTuple):
    """These are the study's limits on drives. Each holds only if it is given."""

    neighbourhood_s: Annotated[float, (0, 10**6)] = math.inf
    """The longest direct drive from one meter to the next."""
    seeds_apart_s: Annotated[float, (0, 10**6)] = 0
    """The shortest drive between the first meters of two routes that are out together.

    The study calls those meters seeds.
    """


def solve_exactly(problem: Problem, stage: Stage) -> tuple[Solution, bool]:
    """Return the best routes found, and whether they are proven to be the best of all plans.

    Drives are timed at each shift's slowest hour, so the proof holds only if speeds do not vary.
    """
    parameters = stage.context.parameters_for(Parameters, ignore_unknown=True)
    model = _Model(problem, parameters)
    programme = model.builder.build()
    is_integer = np.zeros(len(programme.profit), bool)
    is_integer[np.concatenate([variables.ravel() for variables in model.binaries])] = True
    values, bound = solve_mip(programme, stage, is_integer, reports_cut_short=True)
    if values is None:
        return [[] for _ in problem.shifts], False
    routes = [_route_from_arcs(values[arcs] > 0.5) for arcs in model.arcs]
    is_optimal = bool(np.isclose(programme.profit @ values, bound, rtol=1e-7))
    # The study's limits may rule out the best plan.
    return routes, is_optimal and parameters == Parameters()


def _route_from_arcs(is_driven: Bools) -> list[int]:
    """Follow the arcs from the depot. `is_driven` is indexed by [kind of arc, from, to]."""
    route = []
    approach = DEPOT
    while is_driven[:, approach].any():
        kind, approach = np.argwhere(is_driven[:, approach])[0].tolist()
        if approach == DEPOT:
            break
        if kind == _VIA_DEPOT:
            route.append(DEPOT)
        route.append(approach)
    return route


class _Model:
    """Build the programme. Its arrays of variables hold the variables' numbers."""

    def __init__(self, problem: Problem, parameters: Parameters) -> None:
        self._problem = problem
        self._parameters = parameters
        self.builder = ProgrammeBuilder()
        self.binaries: list[Ints] = []
        """All the variables that must be 0 or 1."""
        self.arcs: list[Ints] = []
        """For each shift, 1 if an arc is driven, indexed by [kind, from approach, to approach]."""

        meter_count = len(problem.meters)
        shape = (len(problem.shifts), meter_count)
        self._meter_by_approach = problem.place_by_approach[1:] - 1
        """The index of the meter for each approach after the depot's."""
        self._max_cash_by_meter = np.array(
            [problem.accrued_cash(place, HORIZON_MIN) for place in range(1, meter_count + 1)]
        )
        self._visits = self._add_binaries(np.ones(shape))
        """1 if a route empties a meter, indexed by [shift, meter]."""
        self._cash = self.builder.add_variables(np.ones(shape), self._max_cash_by_meter)
        """The cash that a route collects, indexed by [shift, meter]."""
        self._require_at_most(0, (self._cash, 1), (self._visits, -self._max_cash_by_meter))
        has_records = np.array([bool(meter.emptied_at) for meter in problem.meters])
        self._already_taken = self.builder.add_variables(
            np.zeros(shape), self._max_cash_by_meter * has_records
        )
        """The cash that a recorded collection took before a route came, by [shift, meter]."""
        self._require_at_most(0, (self._already_taken, 1), (self._visits, -self._max_cash_by_meter))

        for route, shift in enumerate(problem.shifts):
            self._add_route(route, shift)
        for group in problem.concurrent_groups:
            self._require_at_most(np.ones(meter_count), (self._visits[sorted(group)], 1))
        self._keep_first_meters_apart()
        self._add_keys()
        self._add_forced_collections()
        if problem.settings.even_out:
            self._add_evening_out()

    def _add_binaries(self, is_allowed: Any) -> Ints:
        """Add binary variables in the shape of `is_allowed`, fixed at 0 where that is false."""
        variables = self.builder.add_variables(np.zeros(is_allowed.shape), is_allowed.astype(float))
        self.binaries.append(variables)
        return variables

    def _require_at_most(self, limit: Any, *terms: _Term, is_equality: bool = False) -> None:
        """Require that the sum of the terms is at most `limit`.

        The constraints have the shape of `limit`, or of the first term if `limit` is a scalar.
        A term's extra leading axes are summed.
        """
        if not np.ndim(limit):
            first_variables, _ = terms[0]
            limit = np.full(first_variables.shape, limit)
        constraints = self.builder.add_constraints(limit, is_equality)
        for variables, coefficients in terms:
            self.builder.add_coefficients(constraints, variables, coefficients)

    def _require_equal(self, value: Any, *terms: _Term) -> None:
        self._require_at_most(value, *terms, is_equality=True)

    def _add_route(self, route: int, shift: Shift) -> None:
        """Add the variables and constraints of one shift's route."""
        shift_min = shift.end - shift.start
        arc_min, is_allowed = self._arc_minutes(shift)
        arcs = self._add_binaries(is_allowed)
        self.arcs.append(arcs)
        self._add_flow(arcs, self._visits[route])
        self._require_at_most(np.full(1, shift_min), (arcs, arc_min))
        arrivals = self._add_arrivals(arcs, arc_min, shift_min)
        for meter_index, arrival in enumerate(arrivals):
            self._add_cash(route, shift, meter_index, arrival)
        self._add_loads(route, shift, arcs[:, 1:, 1:])

    def _arc_minutes(self, shift: Shift) -> tuple[Floats, Bools]:
        """Return each arc's time, with the service at its tail, and whether it may be driven."""
        problem = self._problem
        approaches = np.arange(len(problem.travel))
        slowest_factor = max(problem.hourly_factors_in(shift))
        direct_min = slowest_factor * problem.travel.between(approaches, approaches)
        via_depot_min = direct_min[:, :1] + problem.unload_min + direct_min[:1]
        arc_min = np.array([direct_min, via_depot_min])
        service_min = np.array([meter.service_min for meter in problem.meters])
        arc_min[:, 1:] += service_min[self._meter_by_approach, None]

        places = problem.place_by_approach
        is_allowed = (arc_min <= shift.end - shift.start + 1e-9) & (places[:, None] != places)
        is_allowed[_VIA_DEPOT, DEPOT] = False
        is_allowed[_VIA_DEPOT, :, DEPOT] = False
        is_near = 60 * direct_min[1:, 1:] <= self._parameters.neighbourhood_s + 1e-9
        is_allowed[_DIRECT, 1:, 1:] &= is_near  # (26)
        arc_min[~is_allowed] = 0
        return arc_min, is_allowed

    def _add_flow(self, arcs: Ints, visits: Ints) -> None:
        """Make the van leave each approach that it enters, and start from the depot once."""
        entering = arcs[:, :, 1:]
        leaving = arcs.swapaxes(1, 2)[:, :, 1:]
        self._require_equal(np.zeros(len(self._meter_by_approach)), (entering, 1), (leaving, -1))
        # A meter is visited exactly if one of its approaches is entered.
        by_meter = self.builder.add_constraints(np.zeros(len(visits)), is_equality=True)
        self.builder.add_coefficients(by_meter, visits, -1)
        self.builder.add_coefficients(by_meter[self._meter_by_approach], entering, 1)
        self._require_at_most(np.ones(1), (arcs[_DIRECT, DEPOT], 1))

    def _add_arrivals(self, arcs: Ints, arc_min: Floats, shift_min: float) -> Ints:
        """Add and return each meter's time of arrival, in minutes after the shift's start."""
        meter_count = len(self._problem.meters)
        places = self._problem.place_by_approach
        arrivals = self.builder.add_variables(
            np.zeros(meter_count + 1), np.r_[0, np.full(meter_count, shift_min)]
        )
        big_m = 2.0 * shift_min
        # Vans never wait, so an arc that is driven fixes the arrival from both sides.
        for sign in (1, -1):
            self._require_at_most(
                np.full(arcs[_DIRECT, :, 1:].shape, big_m),
                (arrivals[places, None], sign),
                (arrivals[places[1:]], -sign),
                (arcs[:, :, 1:], big_m + sign * arc_min[:, :, 1:]),
            )
        return arrivals[1:]

    def _add_loads(self, route: int, shift: Shift, arcs_between_meters: Ints) -> None:
        """Forbid subtours, and keep the boxes and the cash aboard within the van's limits."""
        visits = self._visits[route]
        ones = np.ones(len(visits))
        sizes = np.array([meter.size for meter in self._problem.meters])
        # A count of visits that rises along every arc cannot go round a subtour.
        self._add_running_total(arcs_between_meters, visits, ones, len(visits))
        direct_arcs = arcs_between_meters[_DIRECT]
        self._add_running_total(direct_arcs, visits, sizes, min(shift.capacity, sizes.sum()))
        if np.isfinite(shift.max_cash):
            self._add_running_total(direct_arcs, self._cash[route], ones, shift.max_cash)

    def _add_running_total(self, arcs: Ints, amounts: Ints, factors: Floats, limit: float) -> None:
        """Add up each meter's amount times its factor along `arcs`, to at most `limit`."""
        totals = self.builder.add_variables(np.zeros(len(amounts)), limit)
        self._require_at_most(0, (amounts, factors), (totals, -1))
        meters = self._meter_by_approach
        self._require_at_most(
            np.full((len(meters), len(meters)), float(limit)),
            (totals[meters, None], 1),
            (amounts[meters], factors[meters]),
            (totals[meters], -1),
            (arcs, limit),
        )

    def _add_cash(self, route: int, shift: Shift, meter_index: int, arrival: Ints) -> None:
        """If the route visits a meter, make it take all that earlier routes and records have left.

        Unless the meter is forced, that must be at least `min_cash`.
        """
        problem = self._problem
        meter = problem.meters[meter_index]
        place = meter_index + 1
        visit = self._visits[route, meter_index]
        cash = self._cash[route, meter_index]
        big_m = self._max_cash_by_meter[meter_index] + 1
        cash_at_start = problem.accrued_cash(place, shift.start)
        pieces, rates = self._add_cash_curve(shift, place, arrival)

        routes_so_far = [
            index
            for index, other in enumerate(problem.shifts)
            if index == route or other.end <= shift.start
        ]
        for sign in (1, -1):
            self._require_at_most(
                np.full(1, big_m + sign * cash_at_start),
                (self._cash[routes_so_far, meter_index], sign),
                (self._already_taken[routes_so_far, meter_index], sign),
                (pieces, -sign * rates),
                (visit, big_m),
            )
        if meter.emptied_at:
            # The route finds at most what came in since the record, and all that if any was taken.
            cash_since_record = cash_at_start - problem.cash_taken_by(place, shift.start)
            already_taken = self._already_taken[route, meter_index]
            is_any_taken = self._add_binaries(np.ones(1))
            self._require_at_most(np.full(1, cash_since_record), (cash, 1), (pieces, -rates))
            self._require_at_most(np.zeros(1), (already_taken, 1), (is_any_taken, -big_m))
            self._require_at_most(
                np.full(1, big_m - cash_since_record),
                (cash, -1),
                (pieces, rates),
                (is_any_taken, big_m),
            )
        if not meter.forced_reason:
            self._require_at_most(np.zeros(1), (visit, problem.settings.min_cash), (cash, -1))

    def _add_cash_curve(self, shift: Shift, place: int, arrival: Ints) -> tuple[Ints, Floats]:
        """Split an arrival time among the straight pieces of a meter's curve of accrued cash.

        Return the variables for the minutes in each piece, and each piece's cash per minute.
        """
        problem = self._problem
        cumulative_open_min = problem.open_min[problem.meter_at(place).opening_hours_row]
        bends = np.flatnonzero(np.abs(np.diff(cumulative_open_min, 2)) > 1e-9) + 1
        bends_in_shift = bends[(bends > shift.start) & (bends < shift.end)]
        breakpoints = np.r_[shift.start, bends_in_shift, shift.end]
        accrued = np.array([problem.accrued_cash(place, minute) for minute in breakpoints])
        widths = np.diff(breakpoints)

        # The arrival fills the pieces one after another.
        pieces = self.builder.add_variables(np.zeros(len(widths)), widths)
        is_full = self._add_binaries(np.ones(len(widths) - 1))
        self._require_equal(np.zeros(1), (pieces, 1), (arrival, -1))
        self._require_at_most(0, (is_full, widths[:-1]), (pieces[:-1], -1))
        self._require_at_most(0, (pieces[1:], 1), (is_full, -widths[1:]))
        return pieces, np.diff(accrued) / widths

    def _keep_first_meters_apart(self) -> None:
        """Keep apart the first meters of any two routes that are out together (27)."""
        problem = self._problem
        approaches = np.arange(1, len(problem.travel))
        drive_s = 60 * problem.travel.between(approaches, approaches)
        origins, goals = np.nonzero(drive_s < self._parameters.seeds_apart_s)
        if not len(origins):
            return
        first_arcs = [arcs[_DIRECT, DEPOT, 1:] for arcs in self.arcs]
        for route, other in permutations(range(len(problem.shifts)), 2):
            if problem.shifts[route].overlaps(problem.shifts[other]):
                self._require_at_most(
                    np.ones(len(origins)),
                    (first_arcs[route][origins], 1),
                    (first_arcs[other][goals], 1),
                )

    def _add_keys(self) -> None:
        """Let no more routes hold a key at once than it has copies."""
        for key, copies in self._problem.key_copies.items():
            has_key = self._add_binaries(np.ones(len(self._problem.shifts)))
            needs_key = [meter.key == key for meter in self._problem.meters]
            self._require_at_most(0, (self._visits[:, needs_key], 1), (has_key[:, None], -1))
            for group in self._problem.concurrent_groups:
                self._require_at_most(np.full(1, copies), (has_key[sorted(group)], 1))

    def _add_forced_collections(self) -> None:
        """Reward forced collections and each route's `min_forced`, and enforce `max_forced`."""
        problem = self._problem
        settings = problem.settings
        bonus = forced_bonus(problem)
        forced_visits = self._visits[:, [bool(meter.forced_reason) for meter in problem.meters]]
        route_count, forced_count = forced_visits.shape

        is_made = self.builder.add_variables(np.full(forced_count, bonus), 1.0)
        self._require_at_most(0, (is_made, 1), (forced_visits, -1))
        towards_minimum = self.builder.add_variables(
            np.full(route_count, bonus), float(settings.min_forced)
        )
        self._require_at_most(0, (towards_minimum, 1), (forced_visits.T, -1))
        if settings.max_forced is not None:
            self._require_at_most(np.full(route_count, settings.max_forced), (forced_visits.T, 1))

    def _add_evening_out(self) -> None:
        """Penalise the difference in cash between the richest route and the poorest."""
        route_count = len(self._problem.shifts)
        richest, poorest = self.builder.add_variables(EVEN_OUT_WEIGHT * np.array([-1.0, 1.0]))
        self._require_at_most(np.zeros(route_count), (self._cash.T, 1), (richest, -1))
        self._require_at_most(np.zeros(route_count), (self._cash.T, -1), (poorest, 1))
