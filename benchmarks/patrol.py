"""Value, bound, time and memory of the patrol planner: python -m benchmarks.patrol DATA"""

from argparse import Namespace
from statistics import mean

from benchmarks.measure import arguments, measure, print_table

CASES = ("lisbon-example", "helsinki", "sao-paulo", "porto")


def row(options: Namespace, name: str, threads: int, seconds: int) -> list[object]:
    case, flags = (
        options.data / "cases" / f"patrol-{name}",
        ("--threads", threads, "--seconds", seconds),
    )
    runs = [
        measure("patrol", case, *flags, "--seed", seed, referee=options.referee)
        for seed in range(options.seeds)
    ]
    values = [run.plan["objective"] for run in runs]
    figures = mean(values), min(values), max(run.plan["bound"] for run in runs)
    wall, peak = max(run.wall_s for run in runs), max(run.peak_mb for run in runs)
    return [name, threads, seconds, *(f"{f:,.0f}" for f in figures), f"{wall:.1f}", f"{peak:.0f}"]


def main() -> None:
    options = arguments(__doc__, "one-thread", "two-threads", "metropolis")
    small = options.data / "cases" / "patrol-helsinki"
    cold, _, warm = (
        measure("patrol", small, "--iterations", 0, cold=c) for c in (True, False, False)
    )
    print(f"Compiling: {cold.wall_s - warm.wall_s:.1f} s")
    parts = {
        "one-thread": [(name, 1, 10) for name in CASES],
        "two-threads": [(name, 2, 10) for name in CASES[1:]],
        "metropolis": [("greater-porto", 2, 60)],
    }
    print_table(
        ("Case", "Threads", "Seconds", "Mean", "Worst", "Bound", "Wall, s", "Peak, MB"),
        (row(options, *setting) for part in options.only for setting in parts[part]),
    )


if __name__ == "__main__":
    main()
