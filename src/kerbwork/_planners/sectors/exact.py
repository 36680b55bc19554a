"""The whole problem as one programme on HiGHS, for small cases."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.text import phrase
from kerbwork._planners.sectors.division import Division, Outcome
from kerbwork._planners.sectors.loading.blocks import pieces
from kerbwork._search.budget import SolveContext
from kerbwork._search.programmes.highs import solve_mip
from kerbwork._search.programmes.linear import ProgrammeBuilder

MOST_KERBS = 400


def solve_exactly(division: Division, _: object, run: SolveContext, until: float) -> Outcome:
    """The one-piece rule is added bit by bit, wherever a solution breaks it."""
    stage = run.stage(phrase("Solving"), until=until)
    builder, size = ProgrammeBuilder(), division.size
    serves = builder.add_variables(-division.costs(), 1.0)
    opens = serves.diagonal()
    builder.add_coefficients(builder.add_constraints(np.ones(size), is_equality=True), serves, 1.0)
    builder.add_coefficients(
        builder.add_constraints(float(division.count), is_equality=True), opens, 1.0
    )
    only_if_open = builder.add_constraints(np.zeros((size, size)))
    builder.add_coefficients(only_if_open, serves, 1.0)
    builder.add_coefficients(only_if_open, opens[:, None], -1.0)
    if division.balanced:
        for sign, limit in ((1.0, division.most), (-1.0, division.least)):
            rows = builder.add_constraints(np.zeros(size))
            builder.add_coefficients(rows[:, None], serves, sign * division.loads)
            builder.add_coefficients(rows, opens, -sign * limit)

    while True:
        values, bound = solve_mip(builder.build(), stage)
        if values is None:
            return Outcome(None, bound=np.inf if bound == -np.inf else None)
        centre_of = values[serves].argmax(axis=0)
        if not _forbid_strays(builder, serves, division, centre_of):
            return Outcome(centre_of, bound=max(-bound, 0.0))
        if not stage.keep_going(0):
            return Outcome(None)


def _forbid_strays(
    builder: ProgrammeBuilder, serves: Ints, division: Division, centre_of: Ints
) -> bool:
    """Whoever serves a stray piece from outside must serve a kerb that touches it; say if any."""
    if division.junctions is None:
        return False
    strays = [
        piece
        for centre in np.unique(centre_of)
        for piece in pieces(division.junctions, np.flatnonzero(centre_of == centre))
        if centre not in piece
    ]
    for piece in strays:
        touching = np.flatnonzero(
            np.isin(division.junctions, division.junctions[piece]).any(axis=1)
        )
        border = np.setdiff1d(touching, piece)
        outside = serves[np.setdiff1d(np.arange(division.size), piece)]
        rows = builder.add_constraints(np.zeros((len(outside), len(piece))))
        builder.add_coefficients(rows, outside[:, piece], 1.0)
        builder.add_coefficients(rows[:, :, None], outside[:, None, border], -1.0)
    return bool(strays)
