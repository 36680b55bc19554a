"""Cost, bound, time and memory of the sectors planner: python -m benchmarks.sectors DATA"""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import arguments, measure, print_parts

TEN_SECONDS = ("--threads", 1, "--seconds", 10)


def plans(options: Namespace, source: Path, *flags: object, refereed: bool = False) -> list[dict]:
    referee = options.referee if refereed else None
    return [
        measure("sectors", source, *TEN_SECONDS, *flags, "--seed", seed, referee=referee).plan
        for seed in range(options.seeds)
    ]


def ponta_grossa(options: Namespace) -> Iterator[list[object]]:
    rows = {
        "any": ["--unbalanced"],
        "at most 69": ["--max-load", 69],
        "62 to 65": ["--min-load", 62, "--max-load", 65],
    }
    case = options.data / "cases" / "sectors-ponta-grossa"
    for name, flags in rows.items():
        found = plans(options, case, "--count", 28, "--areas", 4, *flags, refereed=True)
        costs, bound = [plan["objective"] for plan in found], min(plan["bound"] for plan in found)
        yield [name, *(f"{figure:,.1f}" for figure in (min(costs), max(costs), bound))]


def streets(options: Namespace) -> Iterator[list[object]]:
    for name, count in (("porto", 30), ("greater-porto", 300)):
        case = options.data / "cases" / f"patrol-{name}"
        plan = measure("sectors", case, "--count", count, *TEN_SECONDS).plan
        loads, limits = [sector["load"] for sector in plan["sectors"]], plan["limits"]
        yield [
            name,
            count,
            f"{limits['min_load']:,} to {limits['max_load']:,}",
            f"{min(loads):,} to {max(loads):,}",
            sum(sector["pieces"] > 1 for sector in plan["sectors"]),
            *(f"{figure:,.0f}" for figure in (plan["objective"], plan["bound"])),
        ]


PARTS = {
    "ponta-grossa": (("Loads", "Best", "Worst", "Bound"), ponta_grossa),
    "streets": (
        ("Case", "Sectors", "Band", "Loads", "In pieces", "Cost", "Bound"),
        streets,
    ),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
