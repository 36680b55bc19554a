"""Whole commands on the largest cases, and what threads gain: python -m benchmarks.scale DATA"""

import subprocess
import time
from argparse import Namespace
from collections.abc import Iterator
from statistics import mean

from benchmarks.measure import KERBWORK, arguments, measure, print_parts

SPEED_UP = 1.6
LARGE = {
    "patrol porto": ("patrol", "cases/patrol-porto"),
    "patrol greater-porto": ("patrol", "cases/patrol-greater-porto"),
    "sectors p3038_600": ("sectors", "benchmarks/sectors/p3038/p3038_600.dat"),
    "cover K1_g-2": ("cover", "benchmarks/cover/denmark/K1_g-2.txt"),
}


def _runs(options: Namespace, kind: str, source: str, *flags: object) -> list:
    return [
        measure(kind, options.data / source, *flags, "--seed", seed, referee=options.referee)
        for seed in range(options.seeds)
    ]


def minute(options: Namespace) -> Iterator[list[object]]:
    for name in ("greater-porto", "sao-paulo"):
        runs = _runs(options, "patrol", f"cases/patrol-{name}", "--threads", 2, "--seconds", 60)
        values = [run.plan["objective"] for run in runs]
        bound = max(run.plan["bound"] for run in runs)
        use = max(run.wall_s for run in runs), max(run.peak_mb for run in runs)
        yield [name, *(f"{figure:,.0f}" for figure in (mean(values), min(values), bound, *use))]


def threads(options: Namespace) -> Iterator[list[object]]:
    """Cooling is spread over the budget, so speed shows as the same value from a smaller one."""
    for name, (kind, source) in LARGE.items():
        row: list[object] = [name]
        for count, seconds in ((1, 10 * SPEED_UP), (2, 10)):
            runs = _runs(options, kind, source, "--threads", count, "--seconds", seconds)
            row.append(f"{mean(run.plan['objective'] for run in runs):,.0f}")
        yield row


def start_up(options: Namespace) -> Iterator[list[object]]:
    def seconds() -> float:
        began = time.monotonic()
        subprocess.run([*KERBWORK, "--help"], capture_output=True, check=True)
        return time.monotonic() - began

    yield ["kerbwork --help", f"{mean(seconds() for _ in range(10)):.2f}"]
    small = options.data / "cases" / "patrol-helsinki"
    cold, _, warm = (
        measure("patrol", small, "--iterations", 0, cold=c) for c in (True, False, False)
    )
    yield ["compiling the patrol search", f"{cold.wall_s - warm.wall_s:.1f}"]


PARTS = {
    "minute": (("Case", "Mean", "Worst", "Bound", "Wall, s", "Peak, MB"), minute),
    "threads": (("Case", f"One thread, {10 * SPEED_UP:g} s", "Two threads, 10 s"), threads),
    "start-up": (("", "Seconds"), start_up),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
