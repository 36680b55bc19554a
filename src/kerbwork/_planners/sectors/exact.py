"""The whole problem as one programme on HiGHS, for small cases."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.text import phrase
from kerbwork._planners.sectors.blocks import pieces
from kerbwork._planners.sectors.division import Division, Outcome
from kerbwork._search.budget import Run
from kerbwork._search.highs import solve_whole
from kerbwork._search.linear import Builder

MOST_KERBS = 400


def solve_exactly(division: Division, _: object, run: Run, until: float) -> Outcome:
    """The one-piece rule is added bit by bit, wherever a solution breaks it."""
    stage = run.stage(phrase("Solving"), until=until)
    builder, size = Builder(), division.size
    serves = builder.columns(-division.costs(), 1.0)
    opens = serves.diagonal()
    builder.put(builder.rows(np.ones(size), exact=True), serves, 1.0)
    builder.put(builder.rows(float(division.count), exact=True), opens, 1.0)
    only_if_open = builder.rows(np.zeros((size, size)))
    builder.put(only_if_open, serves, 1.0)
    builder.put(only_if_open, opens[:, None], -1.0)
    if division.balanced:
        for sign, limit in ((1.0, division.most), (-1.0, division.least)):
            rows = builder.rows(np.zeros(size))
            builder.put(rows[:, None], serves, sign * division.loads)
            builder.put(rows, opens, -sign * limit)

    while True:
        values, bound = solve_whole(builder.programme(), stage)
        if values is None:
            return Outcome(None, bound=np.inf if bound == -np.inf else None)
        centre_of = values[serves].argmax(axis=0)
        if not _forbid_strays(builder, serves, division, centre_of):
            return Outcome(centre_of, bound=max(-bound, 0.0))
        if not stage.goes_on(0):
            return Outcome(None)


def _forbid_strays(builder: Builder, serves: Ints, division: Division, centre_of: Ints) -> bool:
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
        rows = builder.rows(np.zeros((len(outside), len(piece))))
        builder.put(rows, outside[:, piece], 1.0)
        builder.put(rows[:, :, None], outside[:, None, border], -1.0)
    return bool(strays)
