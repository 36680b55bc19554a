"""Gather the collection planner's parts, so that this module meets the `Planner` protocol."""

from kerbwork._planners.collect import simulation
from kerbwork._planners.collect.checking.check import check
from kerbwork._planners.collect.describe.drawing import describe
from kerbwork._planners.collect.loading.benchmark_files import read_benchmark
from kerbwork._planners.collect.loading.load import load_problem
from kerbwork._planners.collect.plan import Plan
from kerbwork._planners.collect.solve import solve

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
