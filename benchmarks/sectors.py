"""Cost, bound, time and memory of the sectors planner: python -m benchmarks.sectors DATA"""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks.measure import arguments, best_known, measure, print_parts
from kerbwork import sectors

TEN_SECONDS = ("--threads", 1, "--seconds", 10)
STUDY = {
    "teitz-bart": 88_410,
    "genetic": 107_170,
    "tabu": 88_170,
    "genetic-teitz-bart": 88_310,
    "tabu-teitz-bart": 88_210,
}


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


def study(options: Namespace) -> Iterator[list[object]]:
    case = options.data / "cases" / "sectors-ponta-grossa"
    for method, printed in STUDY.items():
        found = plans(
            options, case, "--count", 28, "--unbalanced", "--method", method, refereed=True
        )
        yield [method, f"{printed:,}", f"{mean(plan['objective'] for plan in found):,.0f}"]


def instances(data: Path, name: str) -> Iterator[tuple[Path, int | None, float]]:
    """Each problem's file, its number there, and its best known cost."""
    if name == "pmedcap":
        path = data / "benchmarks" / "sectors" / "pmedcap" / "pmedcap1.txt"
        pairs = [words for line in path.read_text().splitlines() if len(words := line.split()) == 2]
        yield from ((path, int(number), float(best)) for number, best in pairs)
        return
    yield from ((path, None, best) for path, best in best_known(data, f"sectors/{name}"))


def public_set(name: str, options: Namespace) -> Iterator[list[object]]:
    from benchmarks import spopt_peer

    ours, bounds, theirs = [], [], []
    for path, number, best in instances(options.data, name):
        for plan in plans(options, path, *(["--problem", number] if number else [])):
            ours.append(plan["objective"] / best - 1)
            bounds.append(1 - plan["bound"] / best)
        cost = spopt_peer.solve(sectors.load(path, problem=number), 10)
        theirs.append(cost and cost / best - 1)
    solved = [gap for gap in theirs if gap is not None]
    peer = f"{mean(solved):.3%}" if solved else "–"
    yield [name, len(theirs), f"{mean(ours):.3%}", f"{mean(bounds):.2%}", peer, len(solved)]


def streets(options: Namespace) -> Iterator[list[object]]:
    for name, count in (("porto", 30), ("greater-porto", 300)):
        case = options.data / "cases" / f"patrol-{name}"
        plan, wall_s, peak_mb = measure("sectors", case, "--count", count, *TEN_SECONDS)
        loads, limits = [sector["load"] for sector in plan["sectors"]], plan["limits"]
        yield [
            name,
            count,
            f"{limits['min_load']:,} to {limits['max_load']:,}",
            f"{min(loads):,} to {max(loads):,}",
            sum(sector["pieces"] > 1 for sector in plan["sectors"]),
            *(f"{figure:,.0f}" for figure in (plan["objective"], plan["bound"], wall_s, peak_mb)),
        ]


GAPS = ("Set", "Problems", "Our gap", "Our bound's gap", "spopt's gap", "spopt's plans")
PARTS = {
    "ponta-grossa": (("Loads", "Best", "Worst", "Bound"), ponta_grossa),
    "study": (("Method", "Table 5.11", "Here"), study),
    "streets": (
        ("Case", "Sectors", "Band", "Loads", "In pieces", "Cost", "Bound", "Wall, s", "Peak, MB"),
        streets,
    ),
    **{name: (GAPS, partial(public_set, name)) for name in ("pmed", "pmedcap", "sjc")},
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
