"""The study's model (section 2.3) on HiGHS, for small cases.

It differs in that time is exact rather than by the hour, and that a van may unload any number of
times: a second kind of arc goes from one meter to another by way of the depot.
"""

import math
from itertools import permutations
from typing import Annotated, Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.priorities import EVEN_OUT_WEIGHT, forced_bonus
from kerbwork._planners.collect.problem import DEPOT, HORIZON_MIN, Problem, Shift, Stops
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.highs import solve_mip
from kerbwork._search.programmes.linear import ProgrammeBuilder

MOST_METERS = 60


class Parameters(NamedTuple):
    """The study's limits on drives, which do not hold unless they are given."""

    neighbourhood_s: Annotated[float, (0, 10**6)] = math.inf
    seeds_apart_s: Annotated[float, (0, 10**6)] = 0


def solve_exactly(problem: Problem, stage: Stage) -> tuple[Stops, bool]:
    """The best routes found, and whether they are proven best of all plans."""
    parameters = stage.context.parameters_for(Parameters, ignore_unknown=True)
    model = _Model(problem, parameters)
    programme = model.builder.build()
    whole = np.zeros(len(programme.profit), bool)
    whole[np.concatenate([columns.ravel() for columns in model.binaries])] = True
    values, bound = solve_mip(programme, stage, whole, reports_cut_short=True)
    if values is None:
        return [[] for _ in problem.shifts], False
    routes = [_follow(values[arcs] > 0.5) for arcs in model.arcs]
    is_best = bool(np.isclose(programme.profit @ values, bound, rtol=1e-7))
    return routes, is_best and parameters == Parameters()


def _follow(taken: Any) -> list[int]:
    stops, at = [], DEPOT
    while taken[:, at].any():
        unloads, at = np.argwhere(taken[:, at])[0].tolist()
        if at == DEPOT:
            break
        stops += [DEPOT] * unloads + [at]
    return stops


class _Model:
    def __init__(self, problem: Problem, parameters: Parameters) -> None:
        self._problem, self._parameters, self.builder = problem, parameters, ProgrammeBuilder()
        self.binaries: list[Ints] = []
        self.arcs: list[Ints] = []
        """For each shift: [direct | by the depot, from, to], between approaches."""
        count, shifts = len(problem.meters), problem.shifts
        self._most = np.array([problem.gathered(p, HORIZON_MIN) for p in range(1, count + 1)])
        self._visits = self._binary(np.ones((len(shifts), count)))
        self._cash = self.builder.add_variables(np.ones(self._visits.shape), self._most)
        self._at_most(0, (self._cash, 1), (self._visits, -self._most))
        # What other crews take from a meter before each route, going by the day's records.
        recorded = np.array([bool(meter.emptied) for meter in problem.meters])
        self._lost = self.builder.add_variables(np.zeros(self._visits.shape), self._most * recorded)
        self._at_most(0, (self._lost, 1), (self._visits, -self._most))
        for number, shift in enumerate(shifts):
            self._add_route(number, shift)
        for group in problem.concurrent_groups:
            self._at_most(np.ones(count), (self._visits[sorted(group)], 1))
        self._keep_seeds_apart()
        self._add_keys()
        self._add_priorities()

    def _binary(self, allowed: Any, profit: float = 0.0) -> Ints:
        self.binaries.append(
            self.builder.add_variables(np.full(np.shape(allowed), profit), allowed * 1.0)
        )
        return self.binaries[-1]

    def _at_most(self, limit: Any, *terms: tuple[Ints, Any], exact: bool = False) -> None:
        """Rows are shaped like `limit`, or else the first term. Extra leading axes are summed."""
        rows = self.builder.add_constraints(
            limit if np.ndim(limit) else np.full(terms[0][0].shape, limit), exact
        )
        for columns, factor in terms:
            self.builder.add_coefficients(rows, columns, factor)

    def _add_route(self, number: int, shift: Shift) -> None:
        problem, visits, length = self._problem, self._visits[number], shift.end - shift.start
        drive = max(problem.paces_of(shift)) * problem.travel.between(
            *[np.arange(len(problem.travel))] * 2
        )
        minutes = np.array([drive, drive[:, :1] + problem.unload_min + drive[:1]])
        place, meter = problem.place_at, problem.place_at[1:] - 1  # of each approach
        minutes[:, 1:] += np.array([own.service_min for own in problem.meters])[meter, None]
        allowed = (minutes <= length + 1e-9) & (place[:, None] != place)
        allowed[1, DEPOT] = allowed[1, :, DEPOT] = False
        allowed[0, 1:, 1:] &= 60 * drive[1:, 1:] <= self._parameters.neighbourhood_s + 1e-9  # (26)
        minutes[~allowed] = 0
        self.arcs.append(arcs := self._binary(allowed))
        entering, leaving = arcs[:, :, 1:], arcs.swapaxes(1, 2)[:, :, 1:]
        self._at_most(np.zeros(len(meter)), (entering, 1), (leaving, -1), exact=True)
        visited = self.builder.add_constraints(np.zeros(len(visits)), is_equality=True)
        self.builder.add_coefficients(visited, visits, -1)
        self.builder.add_coefficients(visited[meter], entering, 1)
        self._at_most(np.ones(1), (arcs[0, DEPOT], 1))
        self._at_most(np.full(1, length), (arcs, minutes))

        # Vans never wait, so an arc that is taken fixes the arrival from both sides.
        arrives = self.builder.add_variables(
            np.zeros(len(visits) + 1), np.r_[0, [length] * len(visits)]
        )
        for sign in (1, -1):
            big = np.full(arcs[0, :, 1:].shape, 2.0 * length)
            times = (arrives[place, None], sign), (arrives[place[1:]], -sign)
            self._at_most(big, *times, (arcs[:, :, 1:], 2 * length + sign * minutes[:, :, 1:]))
        self._add_cash(number, shift, arrives[1:])
        sizes = np.array([meter.size for meter in problem.meters])
        between = arcs[:, 1:, 1:]
        self._accumulate(between, visits, np.ones(len(visits)), len(visits))  # Forbids stray loops.
        self._accumulate(between[0], visits, sizes, min(shift.capacity, sizes.sum()))
        if np.isfinite(shift.max_cash):
            self._accumulate(between[0], self._cash[number], np.ones(len(visits)), shift.max_cash)

    def _accumulate(self, arcs: Ints, amounts: Ints, factors: Floats, limit: float) -> None:
        """Along these arcs the amounts add up, and stay within the limit."""
        total = self.builder.add_variables(np.zeros(len(amounts)), limit)
        self._at_most(0, (amounts, factors), (total, -1))
        at = self._problem.place_at[1:] - 1
        big, added = np.full((len(at),) * 2, float(limit)), (amounts[at], factors[at])
        self._at_most(big, (total[at, None], 1), added, (total[at], -1), (arcs, limit))

    def _add_cash(self, number: int, shift: Shift, arrives: Ints) -> None:
        """What this route and earlier ones take from a meter is what it has gathered by then."""
        problem = self._problem
        so_far = [
            n for n, other in enumerate(problem.shifts) if n == number or other.end <= shift.start
        ]
        for at, meter in enumerate(problem.meters):
            bends = np.flatnonzero(np.abs(np.diff(problem.open_min[meter.hours], 2)) > 1e-9) + 1
            edges = np.r_[
                shift.start, bends[(bends > shift.start) & (bends < shift.end)], shift.end
            ]
            levels, widths = (
                np.array([problem.gathered(at + 1, edge) for edge in edges]),
                np.diff(edges),
            )
            # The arrival fills the straight pieces of the curve one after another.
            parts, full = (
                self.builder.add_variables(0 * widths, widths),
                self._binary(np.ones(len(widths) - 1)),
            )
            self._at_most(np.zeros(1), (parts, 1), (arrives[at], -1), exact=True)
            self._at_most(0, (full, widths[:-1]), (parts[:-1], -1))
            self._at_most(0, (parts[1:], 1), (full, -widths[1:]))
            big, visit = self._most[at] + 1, self._visits[number, at]
            rates = np.diff(levels) / widths
            for sign in (1, -1):
                taken = (self._cash[so_far, at], sign), (self._lost[so_far, at], sign)
                limit = np.full(1, big + sign * levels[0])
                self._at_most(limit, *taken, (parts, -sign * rates), (visit, big))
            if meter.emptied:
                # The route finds at most what came in since, and just that if any was lost.
                since = levels[0] - problem.gone_before(at + 1, shift.start)
                cash, loses = self._cash[number, at], self._binary(np.ones(1))
                self._at_most(np.full(1, since), (cash, 1), (parts, -rates))
                self._at_most(np.zeros(1), (self._lost[number, at], 1), (loses, -big))
                self._at_most(np.full(1, big - since), (cash, -1), (parts, rates), (loses, big))
            if not meter.forced:
                self._at_most(
                    np.zeros(1), (visit, problem.settings.min_cash), (self._cash[number, at], -1)
                )

    def _keep_seeds_apart(self) -> None:
        """(27): the first meters of two routes that are out together."""
        problem, approaches = self._problem, np.arange(1, len(self._problem.travel))
        too_near = (
            60 * problem.travel.between(approaches, approaches) < self._parameters.seeds_apart_s
        )
        ones, others = np.nonzero(too_near)
        for one, other in permutations(range(len(problem.shifts)), 2):
            if len(ones) and problem.shifts[one].overlaps(problem.shifts[other]):
                first, second = (self.arcs[number][0, DEPOT, 1:] for number in (one, other))
                self._at_most(np.ones(len(ones)), (first[ones], 1), (second[others], 1))

    def _add_keys(self) -> None:
        for key, copies in self._problem.copies.items():
            holds = self._binary(np.ones(len(self._visits)))
            opened = [meter.key == key for meter in self._problem.meters]
            self._at_most(0, (self._visits[:, opened], 1), (holds[:, None], -1))
            for group in self._problem.concurrent_groups:
                self._at_most(np.full(1, copies), (holds[sorted(group)], 1))

    def _add_priorities(self) -> None:
        problem, settings = self._problem, self._problem.settings
        forced, bonus = (
            self._visits[:, [bool(m.forced) for m in problem.meters]],
            forced_bonus(problem),
        )
        made = self.builder.add_variables(np.full(forced.shape[1], bonus), 1.0)
        self._at_most(0, (made, 1), (forced, -1))
        towards_least = self.builder.add_variables(
            np.full(len(forced), bonus), float(settings.min_forced)
        )
        self._at_most(0, (towards_least, 1), (forced.T, -1))
        if settings.max_forced is not None:
            self._at_most(np.full(len(forced), settings.max_forced), (forced.T, 1))
        if settings.even_out:
            richest, poorest = self.builder.add_variables(EVEN_OUT_WEIGHT * np.array([-1.0, 1.0]))
            self._at_most(np.zeros(len(forced)), (self._cash.T, 1), (richest, -1))
            self._at_most(np.zeros(len(forced)), (self._cash.T, -1), (poorest, 1))
