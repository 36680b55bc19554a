"""Measure the cost, time and memory of the covering planner.

Run it as: python -m benchmarks.cover DATA
"""

import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import kerbwork
from benchmarks.data_files import best_known
from benchmarks.legality import count_illegal_moves
from benchmarks.measure import measure_plan
from benchmarks.parts import Part, Row, run_parts, whole_numbers


def large_files(options: Namespace) -> Iterator[Row]:
    """Yield a row for each file with dump sites, and for each of the Danish files."""
    files_with_dump_sites = sorted((options.data / "benchmarks" / "cover").glob("*-if/*"))
    best_cost = dict(best_known(options.data, "cover/denmark"))
    for path in [*files_with_dump_sites, *best_cost]:
        seconds = 100 if path.stem.startswith("K1") else 10
        referee = options.referee if path in best_cost else None
        run = measure_plan("cover", path, "--threads", 1, "--seconds", seconds, referee=referee)
        cost = run.plan["objective"]
        gap = f"{cost / best_cost[path] - 1:.2%}" if path in best_cost else ""
        figures = whole_numbers(seconds, cost, run.plan["bound"], run.wall_s, run.peak_mb)
        yield [path.stem, *figures, gap]


def porto(options: Namespace) -> Iterator[Row]:
    """Yield a row for serving central Porto's residential streets, and one for sweeping them."""
    serving = ("--streets", "residential")
    sweeping = (*serving, "--both-sides", "--service-km-per-h", 6, "--shift-min", 360)
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        kerbwork.import_osm(options.data / "city-files" / "porto-centre.osm.pbf", case)
        for flags in (serving, sweeping):
            plan, wall_s, peak_mb = measure_plan("cover", case, "--threads", 1, *flags)
            figures = whole_numbers(
                sum(len(route["tasks"]) for route in plan["routes"]),
                len(plan["left_out"]),
                len(plan["routes"]),
                plan["objective"],
                plan["bound"],
                sum(count_illegal_moves(case, route["path"]) for route in plan["routes"]),
                wall_s,
                peak_mb,
            )
            yield [" ".join(map(str, flags)), *figures]


USAGE_TITLES = ("Wall, s", "Peak, MB")
PARTS = {
    "porto": Part(
        ("Flags", "Tasks", "Left out", "Routes", "Minutes", "Bound", "Illegal", *USAGE_TITLES),
        porto,
    ),
    "large": Part(("File", "Seconds", "Cost", "Bound", *USAGE_TITLES, "Gap"), large_files),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
