"""Measure the cost, the bound and the balance of the sectors planner's plans.

Run it as: python -m benchmarks.sectors DATA
"""

from argparse import Namespace
from collections.abc import Iterator

from benchmarks.measure import measure_plan
from benchmarks.parts import Part, Row, run_parts, whole_numbers

BUDGET_FLAGS = ("--threads", 1, "--seconds", 10)


def ponta_grossa(options: Namespace) -> Iterator[Row]:
    """Yield the cost of 28 sectors in Ponta Grossa, under three limits on their loads."""
    flags_of_limit = {
        "any": ["--unbalanced"],
        "at most 69": ["--max-load", 69],
        "62 to 65": ["--min-load", 62, "--max-load", 65],
    }
    case = options.data / "cases" / "sectors-ponta-grossa"
    for limit, limit_flags in flags_of_limit.items():
        flags = (*BUDGET_FLAGS, "--count", 28, "--areas", 4, *limit_flags)
        plans = [
            measure_plan("sectors", case, *flags, "--seed", seed, referee=options.referee).plan
            for seed in range(options.seeds)
        ]
        costs = [plan["objective"] for plan in plans]
        bound = min(plan["bound"] for plan in plans)
        yield [limit, *(f"{figure:,.1f}" for figure in (min(costs), max(costs), bound))]


def on_streets(options: Namespace) -> Iterator[Row]:
    """Yield the loads and the cost of sectors on the streets of Porto and of Greater Porto."""
    for name, count in (("porto", 30), ("greater-porto", 300)):
        case = options.data / "cases" / f"patrol-{name}"
        plan = measure_plan("sectors", case, "--count", count, *BUDGET_FLAGS).plan
        loads = [sector["load"] for sector in plan["sectors"]]
        limits = plan["limits"]
        yield [
            name,
            count,
            f"{limits['min_load']:,} to {limits['max_load']:,}",
            f"{min(loads):,} to {max(loads):,}",
            sum(sector["pieces"] > 1 for sector in plan["sectors"]),
            *whole_numbers(plan["objective"], plan["bound"]),
        ]


PARTS = {
    "ponta-grossa": Part(("Loads", "Best", "Worst", "Bound"), ponta_grossa),
    "streets": Part(("Case", "Sectors", "Band", "Loads", "In pieces", "Cost", "Bound"), on_streets),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
