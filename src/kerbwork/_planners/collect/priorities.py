"""Define what the methods weigh besides cash: forced collections, and even routes."""

from kerbwork._planners.collect.problem import HORIZON_MIN, Problem

EVEN_OUT_WEIGHT = 0.5
"""With `even_out`, the cash given up to bring the richest and poorest routes one unit closer."""


def forced_bonus(problem: Problem) -> float:
    """Return the reward for a forced collection, which exceeds all the cash so that it is first."""
    places = problem.place_by_id.values()
    return 1 + 2 * sum(abs(problem.accrued_cash(place, HORIZON_MIN)) for place in places)
