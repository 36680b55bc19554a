"""This planner as the jobs see it: a `Planner`."""

from kerbwork._planners.patrol import simulation
from kerbwork._planners.patrol.check import check
from kerbwork._planners.patrol.describe import describe
from kerbwork._planners.patrol.loading import load_problem
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.solve import solve

__all__ = [
    "check",
    "describe",
    "load_problem",
    "plan_type",
    "read_benchmark",
    "simulation",
    "solve",
]

plan_type = Plan
read_benchmark = None
