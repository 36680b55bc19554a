"""DTComb: kerbs to fixed centres, within the limits on loads (section 5.2.3.2)."""

import numpy as np

from kerbwork._arrays import Floats, Ints
from kerbwork._search.budget import Stage
from kerbwork._search.highs import solve_whole
from kerbwork._search.linear import Builder
from kerbwork._sectors.division import Division, Outcome


def dtcomb(division: Division, costs: Floats, centres: Ints, stage: Stage) -> Outcome:
    """Distances are weighted by load, as in the rest of the study; its printed model omits that."""
    nearest = centres[division.metric.nearest_of(centres)]
    if division.fits(nearest):
        return Outcome(nearest)
    builder = Builder()
    serves = builder.columns(-costs[centres], 1.0)
    builder.put(builder.rows(np.ones(division.size), exact=True), serves, 1.0)
    own = serves[np.arange(len(centres)), centres]
    builder.put(builder.rows(np.ones(len(centres)), exact=True), own, 1.0)
    for sign, limit in ((1.0, division.most), (-1.0, division.least)):
        rows = builder.rows(np.full(len(centres), sign * limit))
        builder.put(rows[:, None], serves, sign * division.loads)
    values, bound = solve_whole(builder.programme(), stage)
    if values is None:
        return Outcome(None, bound=np.inf if bound == -np.inf else None)
    return Outcome(centres[values[serves].argmax(axis=0)])
