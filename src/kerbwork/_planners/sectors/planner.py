"""Offer the sectors planner to the jobs, as a module that follows the `Planner` protocol."""

from kerbwork._planners.sectors.checking.check import check
from kerbwork._planners.sectors.describe.drawing import describe
from kerbwork._planners.sectors.loading.benchmark_files import read_benchmark
from kerbwork._planners.sectors.loading.load import load_problem
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.solve import solve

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
simulation = None
