"""What the methods weigh besides cash."""

from kerbwork._planners.collect.problem import HORIZON_MIN, Problem

EVEN_OUT_WEIGHT = 0.5
"""With `even_out`, the cash given up for each unit less between the richest and poorest route."""


def forced_bonus(problem: Problem) -> float:
    """More than all the cash, so that forced collections come first."""
    return 1 + 2 * sum(
        abs(problem.gathered(place, HORIZON_MIN)) for place in problem.place_of.values()
    )
