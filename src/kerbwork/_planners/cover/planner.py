"""Offer the covering planner to the jobs, as a module that fits the `Planner` protocol."""

from kerbwork._planners.cover.checking.check import check
from kerbwork._planners.cover.describe.drawing import describe
from kerbwork._planners.cover.loading.benchmark_files import read_benchmark
from kerbwork._planners.cover.loading.load import load_problem
from kerbwork._planners.cover.plan import Plan
from kerbwork._planners.cover.solve import solve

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
