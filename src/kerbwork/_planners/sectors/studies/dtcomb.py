"""DTComb: kerbs to fixed centres, within the limits on loads (section 5.2.3.2)."""

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.sectors.division import Division, Outcome
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.highs import solve_mip
from kerbwork._search.programmes.linear import LinearProgramme, ProgrammeBuilder

_FIRST_CHOICES = 6


def dtcomb(division: Division, costs: Floats, centres: Ints, stage: Stage) -> Outcome:
    """`costs` is [centre, kerb]."""
    nearest = centres[division.metric.nearest_of(centres)]
    if division.fits(nearest):
        return Outcome(nearest)
    # HiGHS does far better with few choices for each kerb, and those nearly always suffice.
    rank = costs[centres].argsort(axis=0, kind="stable").argsort(axis=0)
    for choices in sorted({min(_FIRST_CHOICES, len(centres)), len(centres)}):
        allowed = (rank < choices) | (centres[:, None] == np.arange(division.size))
        programme, serves = _model(division, costs[centres], centres, allowed)
        values, bound = solve_mip(programme, stage, reports_cut_short=True)
        if values is not None:
            return Outcome(centres[values[serves].argmax(axis=0)])
        if bound > -np.inf:
            return Outcome(None)
    return Outcome(None, bound=np.inf)


def _model(
    division: Division, costs: Floats, centres: Ints, allowed: Bools
) -> tuple[LinearProgramme, Ints]:
    builder = ProgrammeBuilder()
    serves = builder.add_variables(-costs, allowed.astype(float))
    builder.add_coefficients(
        builder.add_constraints(np.ones(division.size), is_equality=True), serves, 1.0
    )
    own = serves[np.arange(len(centres)), centres]
    builder.add_coefficients(
        builder.add_constraints(np.ones(len(centres)), is_equality=True), own, 1.0
    )
    for sign, limit in ((1.0, division.most), (-1.0, division.least)):
        rows = builder.add_constraints(np.full(len(centres), sign * limit))
        builder.add_coefficients(rows[:, None], serves, sign * division.loads * allowed)
    return builder.build(), serves
