"""An upper bound on any plan's value: the flow relaxation, tightened by cuts as time allows."""

import numpy as np
from scipy.sparse import vstack

from kerbwork._base.arrays import Bools, Floats
from kerbwork._planners.patrol.bounds.flow import Flow
from kerbwork._planners.patrol.problem import Problem
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.linear import LinearProgramme, primal_dual_iterates

_BALANCE = 2.5
_FIRST_ROUND, _LATER_ROUND, _LONGER_EACH_TIME = 20, 12, 1.1  # in steps
_SETTLED = 1e-3  # what four rounds must gain


def upper_bound(problem: Problem, worthwhile: Bools, stage: Stage) -> float:
    """`worthwhile` is [hour, kerb]. Stops early once the bound has settled."""
    flow = Flow(problem, worthwhile)
    programme, (prices, best) = flow.programme, flow.flat_prices()
    values, history, steps = np.zeros(len(programme.profit)), [best], 0
    going = stage.keep_going(steps)
    while going:
        length = _LATER_ROUND * _LONGER_EACH_TIME ** len(history) if steps else _FIRST_ROUND
        iterates, until = primal_dual_iterates(programme, prices, values, _BALANCE), steps + length
        while True:
            (prices, values), steps = next(iterates), steps + 1
            if not (going := stage.keep_going(steps)) or steps >= until:
                break
        iterates.close()  # It holds two copies of the matrix.
        history.append(best := min(best, flow.bound_at(prices)))
        if not going or (len(history) > 8 and best > history[-5] * (1 - _SETTLED)):
            break
        programme, prices = _with_new_cuts(flow, prices, values)
    return best * flow.value_unit * (1 + 1e-9)


def _with_new_cuts(flow: Flow, prices: Floats, values: Floats) -> tuple[LinearProgramme, Floats]:
    """Those that have no price go, and those that the values break come in."""
    plain, cuts, rows = flow.programme, flow.cuts, len(flow.programme.limit)
    priced = np.flatnonzero(prices[rows:] > 0)
    cuts.keep(priced)
    cuts.add_broken(values)
    blank = np.zeros(cuts.matrix.shape[0])
    programme = plain._replace(
        matrix=vstack([plain.matrix, cuts.matrix], format="csr"),
        limit=np.r_[plain.limit, blank],
        is_equality=np.r_[plain.is_equality, blank > 0],
    )
    return programme, np.r_[prices[:rows], prices[rows:][priced], blank[len(priced) :]]
