"""Solve a small instance exactly, as one mixed-integer programme on HiGHS."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.text import phrase
from kerbwork._planners.sectors.instance import MethodResult, PMedianInstance
from kerbwork._planners.sectors.loading.street_layout import connected_pieces
from kerbwork._search.budget import SolveContext
from kerbwork._search.programmes.highs import solve_mip
from kerbwork._search.programmes.linear import ProgrammeBuilder

MAX_KERBS = 400
"""The size of the largest problem that the method takes. It has a variable for each pair."""


def solve_exactly(
    instance: PMedianInstance, _distances: object, context: SolveContext, until: float
) -> MethodResult:
    """Solve the instance, using the budget up to the share `until`.

    The constraints that keep sectors connected are added lazily, wherever a solution breaks them.
    """
    stage = context.stage(phrase("Solving"), until=until)
    builder, serves = _build_model(instance)
    while True:
        # The programme maximises minus the cost.
        values, upper_bound = solve_mip(builder.build(), stage)
        if values is None:
            is_infeasible = upper_bound == -np.inf
            return MethodResult(None, bound=np.inf if is_infeasible else None)
        centre_of = values[serves].argmax(axis=0)
        if not _add_connectivity_cuts(builder, serves, instance, centre_of):
            return MethodResult(centre_of, bound=max(-upper_bound, 0.0))
        if not stage.keep_going(0):
            return MethodResult(None)


def _build_model(instance: PMedianInstance) -> tuple[ProgrammeBuilder, Ints]:
    """Return the p-median model, and the numbers of its variables, indexed by [centre, kerb]."""
    kerb_count = instance.kerb_count
    builder = ProgrammeBuilder()
    serves = builder.add_variables(-instance.cost_matrix(), 1.0)
    opens = serves.diagonal()  # A centre is open if it serves itself.

    served_once = builder.add_constraints(np.ones(kerb_count), is_equality=True)
    builder.add_coefficients(served_once, serves, 1.0)
    centre_count = builder.add_constraints(float(instance.sector_count), is_equality=True)
    builder.add_coefficients(centre_count, opens, 1.0)
    only_if_open = builder.add_constraints(np.zeros((kerb_count, kerb_count)))
    builder.add_coefficients(only_if_open, serves, 1.0)
    builder.add_coefficients(only_if_open, opens[:, None], -1.0)
    if instance.has_load_limits:
        for sign, limit in ((1.0, instance.max_load), (-1.0, instance.min_load)):
            within_limit = builder.add_constraints(np.zeros(kerb_count))
            builder.add_coefficients(within_limit[:, None], serves, sign * instance.loads)
            builder.add_coefficients(within_limit, opens, -sign * limit)
    return builder, serves


def _add_connectivity_cuts(
    builder: ProgrammeBuilder, serves: Ints, instance: PMedianInstance, centre_of: Ints
) -> bool:
    """Forbid each piece that is cut off from its centre, and return whether there was any.

    A centre outside such a piece may serve a kerb in it only if it also serves one on its border.
    """
    junctions = instance.junctions
    if junctions is None:
        return False
    cut_off_pieces = [
        piece
        for centre in np.unique(centre_of)
        for piece in connected_pieces(junctions, np.flatnonzero(centre_of == centre))
        if centre not in piece
    ]
    for piece in cut_off_pieces:
        touching = np.flatnonzero(np.isin(junctions, junctions[piece]).any(axis=1))
        border = np.setdiff1d(touching, piece)
        from_outside = serves[np.setdiff1d(np.arange(instance.kerb_count), piece)]
        cuts = builder.add_constraints(np.zeros((len(from_outside), len(piece))))
        builder.add_coefficients(cuts, from_outside[:, piece], 1.0)
        builder.add_coefficients(cuts[:, :, None], from_outside[:, None, border], -1.0)
    return bool(cut_off_pieces)
