"""Assign kerbs to fixed centres within the load limits, by the model DTComb (section 5.2.3.2)."""

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.sectors.instance import MethodResult, PMedianInstance
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.highs import solve_mip
from kerbwork._search.programmes.linear import LinearProgramme, ProgrammeBuilder

_FIRST_CHOICE_COUNT = 6
"""The number of cheapest centres that each kerb may choose among, in the first attempt.

HiGHS does far better with few choices for each kerb, and those nearly always suffice.
"""


def assign_by_dtcomb(
    instance: PMedianInstance, costs: Floats, centres: Ints, stage: Stage
) -> MethodResult:
    """Assign each kerb to one of `centres`. `costs` is indexed by [any kerb as centre, kerb].

    If these centres cannot meet the limits, the result has no plan and an infinite bound.
    """
    nearest_centre = centres[instance.metric.nearest_source(centres)]
    if instance.is_within_limits(nearest_centre):
        return MethodResult(nearest_centre)
    rank = costs[centres].argsort(axis=0, kind="stable").argsort(axis=0)
    is_centre_itself = centres[:, None] == np.arange(instance.kerb_count)
    for choice_count in sorted({min(_FIRST_CHOICE_COUNT, len(centres)), len(centres)}):
        is_allowed = (rank < choice_count) | is_centre_itself
        programme, serves = _build_model(instance, costs[centres], centres, is_allowed)
        values, upper_bound = solve_mip(programme, stage, reports_cut_short=True)
        if values is not None:
            return MethodResult(centres[values[serves].argmax(axis=0)])
        is_out_of_budget = upper_bound > -np.inf
        if is_out_of_budget:
            return MethodResult(None)
    return MethodResult(None, bound=np.inf)


def _build_model(
    instance: PMedianInstance, costs: Floats, centres: Ints, is_allowed: Bools
) -> tuple[LinearProgramme, Ints]:
    """Return the assignment model and the numbers of its variables.

    The variables, `costs` and `is_allowed` are all indexed by [position in `centres`, kerb].
    """
    builder = ProgrammeBuilder()
    serves = builder.add_variables(-costs, is_allowed.astype(float))
    served_once = builder.add_constraints(np.ones(instance.kerb_count), is_equality=True)
    builder.add_coefficients(served_once, serves, 1.0)
    serves_itself = builder.add_constraints(np.ones(len(centres)), is_equality=True)
    builder.add_coefficients(serves_itself, serves[np.arange(len(centres)), centres], 1.0)
    for sign, limit in ((1.0, instance.max_load), (-1.0, instance.min_load)):
        within_limit = builder.add_constraints(np.full(len(centres), sign * limit))
        builder.add_coefficients(within_limit[:, None], serves, sign * instance.loads * is_allowed)
    return builder.build(), serves
