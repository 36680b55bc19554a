"""Measure whole cities, bounds, the gain from threads, and the time to start.

Run it as: python -m benchmarks.scale DATA
"""

import subprocess
import time
from argparse import Namespace
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean
from threading import Event
from typing import Any

import kerbwork
from benchmarks import cities
from benchmarks.measure import KERBWORK, MeasuredPlan, measure_plan
from benchmarks.parts import Part, Row, run_parts, whole_numbers
from benchmarks.sets import SETS, instances_of
from kerbwork._search.budget import SEARCHING

TWO_THREADS_S = 10
ONE_THREAD_S = 16
"""If two threads match one that has this long, they are at least 1.6 times as fast."""
SWEEPING_FLAGS = ("--streets", "residential", "--service-km-per-h", 8, "--trucks", 5, "--even-out")
SMALL_INPUTS = {
    "patrol": ("cases/patrol-helsinki",),
    "collect": ("benchmarks/collect/chao/p4.4.p.txt",),
    "sectors": ("cases/sectors-ponta-grossa", "--count", 28),
    "cover": ("benchmarks/cover/egl-large/egl-g1-A.dat",),
}
"""An input for each planner, followed by any flags that it needs."""
LARGE_INPUTS = {
    "patrol porto": ("patrol", "cases/patrol-porto"),
    "patrol greater-porto": ("patrol", "cases/patrol-greater-porto"),
    "sectors p3038_600": ("sectors", "benchmarks/sectors/p3038/p3038_600.dat"),
    "cover K1_g-2": ("cover", "benchmarks/cover/denmark/K1_g-2.txt"),
}
"""A planner and an input, by the title of their row."""


def _measure_each_seed(
    options: Namespace, kind: str, source: str | Path, *flags: object
) -> list[MeasuredPlan]:
    return [
        measure_plan(kind, options.data / source, *flags, "--seed", seed, referee=options.referee)
        for seed in range(options.seeds)
    ]


def whole_cities(options: Namespace) -> Iterator[Row]:
    """Yield the objective, bound, time and memory of each planner on a whole city."""

    def measure_row(title: str, seconds: int, kind: str, source: str | Path, *flags: object) -> Row:
        flags = (*flags, "--threads", 2)
        measure_plan(kind, options.data / source, *flags, "--seconds", 1)  # This compiles it.
        runs = _measure_each_seed(options, kind, source, *flags, "--seconds", seconds)
        objective = mean(run.plan["objective"] for run in runs)
        bound = mean(run.plan["bound"] for run in runs)
        overrun = mean(run.wall_s for run in runs) / seconds
        peak_mb = max(run.peak_mb for run in runs)
        figures = whole_numbers(objective, bound)
        return [title, seconds, *figures, f"{overrun:.2f}", f"{peak_mb:,.0f}"]

    with cities.columbus(options.data) as case:
        for seconds in (10, 90):
            yield measure_row("Sweeping Columbus", seconds, "cover", case, *SWEEPING_FLAGS)
        cities.add_meters(case)
        yield measure_row("5,000 meters", 10, "collect", case, "--date", "2026-03-04")
    greater_porto = "cases/patrol-greater-porto"
    yield measure_row("Sectors in Greater Porto", 10, "sectors", greater_porto, "--count", 300)
    yield measure_row("Patrols in Greater Porto", 30, "patrol", greater_porto)
    yield measure_row("Patrols in São Paulo", 60, "patrol", "cases/patrol-sao-paulo")


def bounds(options: Namespace) -> Iterator[Row]:
    """Yield the mean gap between the bound and the best known objective, for three sets."""
    for set_name in ("chao", "dang", "egl-large"):
        planner = getattr(kerbwork, SETS[set_name].planner)
        gaps = []
        for instance, seed in product(instances_of(options.data, set_name), range(options.seeds)):
            gaps.append(abs(_bound(planner, instance.path, seed) / instance.best_known - 1))
        yield [set_name, f"{mean(gaps):.1%}"]


def _bound(planner: Any, path: Path, seed: int) -> float:
    """Return the bound of a 60 s run. It comes first, so the run stops as its search begins."""
    stop = Event()

    def stop_at_search(progress: kerbwork.Progress) -> None:
        if progress.stage == SEARCHING:
            stop.set()

    budget = kerbwork.Budget(seconds=60, threads=2, seed=seed)
    return planner.solve(planner.load(path), budget, progress=stop_at_search, stop=stop).bound


def threads(options: Namespace) -> Iterator[Row]:
    """Yield the mean objective with one thread, and with two threads in less time.

    Cooling is spread over the budget, so speed shows as the same objective from a smaller budget.
    """
    for title, (kind, source) in LARGE_INPUTS.items():
        objectives = []
        for thread_count, seconds in ((1, ONE_THREAD_S), (2, TWO_THREADS_S)):
            flags = ("--threads", thread_count, "--seconds", seconds)
            runs = _measure_each_seed(options, kind, source, *flags)
            objectives.append(mean(run.plan["objective"] for run in runs))
        yield [title, *whole_numbers(*objectives)]


def start_up(options: Namespace) -> Iterator[Row]:
    """Yield the seconds that `--help` takes, and those that compiling adds to a first run."""
    yield ["kerbwork --help", f"{mean(_help_seconds() for _ in range(10)):.2f}"]
    total_s = 0.0
    for kind, (source, *flags) in SMALL_INPUTS.items():
        arguments = (options.data / source, *flags, "--iterations", 10)
        cold = measure_plan(kind, *arguments, is_cold=True)
        measure_plan(kind, *arguments)  # This fills the usual cache.
        warm = measure_plan(kind, *arguments)
        compiling_s = cold.wall_s - warm.wall_s
        total_s += compiling_s
        yield [f"compiling {kind}", f"{compiling_s:.1f}"]
    yield ["compiling all four", f"{total_s:.1f}"]


def _help_seconds() -> float:
    began = time.monotonic()
    subprocess.run([*KERBWORK, "--help"], capture_output=True, check=True)
    return time.monotonic() - began


PARTS = {
    "cities": Part(("Job", "Seconds", "Mean", "Bound", "Wall ÷ seconds", "Peak, MB"), whole_cities),
    "bounds": Part(("Set", "Bound's gap in 60 s"), bounds),
    "threads": Part(
        ("Case", f"One thread, {ONE_THREAD_S} s", f"Two threads, {TWO_THREADS_S} s"), threads
    ),
    "start-up": Part(("", "Seconds"), start_up),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
