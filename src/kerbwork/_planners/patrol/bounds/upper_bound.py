"""Bound any plan's value from above by the flow relaxation, tightened by cuts as time allows."""

import numpy as np
from scipy.sparse import vstack

from kerbwork._base.arrays import Bools, Floats
from kerbwork._planners.patrol.bounds.flow import FlowRelaxation
from kerbwork._planners.patrol.problem import Problem
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.linear import LinearProgramme, primal_dual_iterates

_STEP_BALANCE = 2.5
"""This is about how much further the dual values must move than the variables."""
_FIRST_ROUND_STEPS = 20
_LATER_ROUND_STEPS = 12
"""A later round has this many primal-dual steps, times the growth so far."""
_ROUND_GROWTH = 1.1
"""The later rounds grow longer by this factor each time."""
_MIN_ROUNDS = 8
"""The bound does not count as settled before this many rounds."""
_SETTLING_ROUNDS = 4
_MIN_RELATIVE_GAIN = 1e-3
"""The bound has settled once `_SETTLING_ROUNDS` rounds have lowered it by less than this share."""
_ROUNDING_MARGIN = 1e-9
"""The bound is raised by this share, so that rounding cannot put it below the best plan."""


def upper_bound(problem: Problem, worthwhile: Bools, stage: Stage) -> float:
    """Return a value that no plan can exceed. `worthwhile` is indexed by [hour, kerb].

    Each round takes some primal-dual steps and then renews the cuts. The work stops when the stage
    ends, or earlier once the bound has settled.
    """
    relaxation = FlowRelaxation(problem, worthwhile)
    programme = relaxation.programme
    duals, first_bound = relaxation.knapsack_duals()
    flow = np.zeros(len(programme.profit))
    best_bounds = [first_bound]  # This gains an entry in each round.
    steps = 0
    has_budget = stage.keep_going(steps)
    while has_budget:
        if steps:
            round_end = steps + _LATER_ROUND_STEPS * _ROUND_GROWTH ** len(best_bounds)
        else:
            round_end = _FIRST_ROUND_STEPS
        iterates = primal_dual_iterates(programme, duals, flow, _STEP_BALANCE)
        while has_budget and steps < round_end:
            duals, flow = next(iterates)
            steps += 1
            has_budget = stage.keep_going(steps)
        iterates.close()  # It holds two copies of the matrix.
        best_bounds.append(min(best_bounds[-1], relaxation.bound_from_duals(duals)))
        if not has_budget or _has_settled(best_bounds):
            break
        programme, duals = _renew_cuts(relaxation, duals, flow)
    return best_bounds[-1] * relaxation.value_unit * (1 + _ROUNDING_MARGIN)


def _has_settled(best_bounds: list[float]) -> bool:
    if len(best_bounds) <= _MIN_ROUNDS:
        return False
    return best_bounds[-1] > best_bounds[-1 - _SETTLING_ROUNDS] * (1 - _MIN_RELATIVE_GAIN)


def _renew_cuts(
    relaxation: FlowRelaxation, duals: Floats, flow: Floats
) -> tuple[LinearProgramme, Floats]:
    """Drop the cuts whose dual value is 0, and add those that `flow` violates.

    Return the programme with the cuts as its last rows, and the dual values that go with it.
    """
    uncut = relaxation.programme
    cuts = relaxation.cuts
    row_count = len(uncut.limit)
    cut_duals = duals[row_count:]
    kept_cuts = np.flatnonzero(cut_duals > 0)
    cuts.keep_only(kept_cuts)
    cuts.add_violated(flow)
    cut_count = cuts.matrix.shape[0]
    programme = uncut._replace(
        matrix=vstack([uncut.matrix, cuts.matrix], format="csr"),
        limit=np.r_[uncut.limit, np.zeros(cut_count)],
        is_equality=np.r_[uncut.is_equality, np.zeros(cut_count, bool)],
    )
    new_cut_duals = np.zeros(cut_count - len(kept_cuts))
    return programme, np.r_[duals[:row_count], cut_duals[kept_cuts], new_cut_duals]
