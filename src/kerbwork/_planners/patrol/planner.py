"""Offer the patrol planner to the jobs. This module implements the `Planner` protocol."""

from kerbwork._planners.patrol.checking.check import check
from kerbwork._planners.patrol.days import simulation
from kerbwork._planners.patrol.describe.drawing import describe
from kerbwork._planners.patrol.loading.load import load_problem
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
