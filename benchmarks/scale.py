"""Whole cities, bounds, threads and compiling: python -m benchmarks.scale DATA"""

import subprocess
import time
from argparse import Namespace
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean
from threading import Event

import kerbwork
from benchmarks import cities
from benchmarks.measure import KERBWORK, arguments, measure, print_parts
from benchmarks.sets import SETS, entries

SPEED_UP = 1.6
SWEEPING = "--streets residential --service-km-per-h 8 --trucks 5 --even-out"
SMALL = {
    "patrol": ("cases/patrol-helsinki",),
    "collect": ("benchmarks/collect/chao/p4.4.p.txt",),
    "sectors": ("cases/sectors-ponta-grossa", "--count", 28),
    "cover": ("benchmarks/cover/egl-large/egl-g1-A.dat",),
}
LARGE = {
    "patrol porto": ("patrol", "cases/patrol-porto"),
    "patrol greater-porto": ("patrol", "cases/patrol-greater-porto"),
    "sectors p3038_600": ("sectors", "benchmarks/sectors/p3038/p3038_600.dat"),
    "cover K1_g-2": ("cover", "benchmarks/cover/denmark/K1_g-2.txt"),
}


def _runs(options: Namespace, kind: str, source: str | Path, *flags: object) -> list:
    return [
        measure(kind, options.data / source, *flags, "--seed", seed, referee=options.referee)
        for seed in range(options.seeds)
    ]


def whole_cities(options: Namespace) -> Iterator[list[object]]:
    def row(name: str, seconds: int, kind: str, source: str | Path, *flags: object) -> list[object]:
        flags = *flags, "--threads", 2
        measure(kind, options.data / source, *flags, "--seconds", 1)  # to have it compiled
        runs = _runs(options, kind, source, *flags, "--seconds", seconds)
        values, bounds = ([run.plan[key] for run in runs] for key in ("objective", "bound"))
        figures = (f"{figure:,.0f}" for figure in (mean(values), mean(bounds)))
        wall_s, peak_mb = mean(run.wall_s for run in runs), max(run.peak_mb for run in runs)
        return [name, seconds, *figures, f"{wall_s / seconds:.2f}", f"{peak_mb:,.0f}"]

    porto = "cases/patrol-greater-porto"
    with cities.columbus(options.data) as case:
        for seconds in (10, 90):
            yield row("Sweeping Columbus", seconds, "cover", case, *SWEEPING.split())
        cities.add_meters(case)
        yield row("5,000 meters", 10, "collect", case, "--date", "2026-03-04")
    yield row("Sectors in Greater Porto", 10, "sectors", porto, "--count", 300)
    yield row("Patrols in Greater Porto", 30, "patrol", porto)
    yield row("Patrols in São Paulo", 60, "patrol", "cases/patrol-sao-paulo")


def bounds(options: Namespace) -> Iterator[list[object]]:
    """The bound comes first, so each run is stopped as its search begins."""
    for name in ("chao", "dang", "egl-large"):
        planner, gaps = getattr(kerbwork, SETS[name].planner), []
        for entry, seed in product(entries(options.data, name), range(options.seeds)):
            stop, budget = Event(), kerbwork.Budget(seconds=60, threads=2, seed=seed)

            def watch(now: kerbwork.Progress, stop: Event = stop) -> None:
                if now.stage == "Searching":
                    stop.set()

            plan = planner.solve(planner.load(entry.path), budget, progress=watch, stop=stop)
            gaps.append(abs(plan.bound / entry.best - 1))
        yield [name, f"{mean(gaps):.1%}"]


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
    total = 0.0
    for kind, (source, *flags) in SMALL.items():
        cold, _, warm = (
            measure(kind, options.data / source, *flags, "--iterations", 10, cold=is_cold)
            for is_cold in (True, False, False)
        )
        total += cold.wall_s - warm.wall_s
        yield [f"compiling {kind}", f"{cold.wall_s - warm.wall_s:.1f}"]
    yield ["compiling all four", f"{total:.1f}"]


PARTS = {
    "cities": (("Job", "Seconds", "Mean", "Bound", "Wall ÷ seconds", "Peak, MB"), whole_cities),
    "bounds": (("Set", "Bound's gap in 60 s"), bounds),
    "threads": (("Case", f"One thread, {10 * SPEED_UP:g} s", "Two threads, 10 s"), threads),
    "start-up": (("", "Seconds"), start_up),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
