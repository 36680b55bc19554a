"""Cost, time and memory of the covering planner: python -m benchmarks.cover DATA"""

import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import kerbwork
from benchmarks.legality import illegal_turns
from benchmarks.measure import arguments, best_known, measure, print_parts


def large(options: Namespace) -> Iterator[list[object]]:
    folder = options.data / "benchmarks" / "cover"
    known = dict(best_known(options.data, "cover/denmark"))
    for path in [*sorted(folder.glob("*-if/*")), *known]:
        seconds = 100 if path.stem.startswith("K1") else 10
        referee = options.referee if path in known else None
        run = measure("cover", path, "--threads", 1, "--seconds", seconds, referee=referee)
        cost, bound = run.plan["objective"], run.plan["bound"]
        gap = f"{cost / known[path] - 1:.2%}" if path in known else ""
        figures = (f"{figure:,.0f}" for figure in (seconds, cost, bound, run.wall_s, run.peak_mb))
        yield [path.stem, *figures, gap]


def porto(options: Namespace) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        kerbwork.import_osm(
            options.data / "city-files" / "porto-centre.osm.pbf", case := Path(folder)
        )
        for more in ((), ("--both-sides", "--service-km-per-h", 6, "--shift-min", 360)):
            flags = "--streets", "residential", *more
            plan, wall_s, peak_mb = measure("cover", case, "--threads", 1, *flags)
            figures = (
                sum(len(route["tasks"]) for route in plan["routes"]),
                len(plan["left_out"]),
                len(plan["routes"]),
                plan["objective"],
                plan["bound"],
                sum(illegal_turns(case, route["path"]) for route in plan["routes"]),
                wall_s,
                peak_mb,
            )
            yield [" ".join(map(str, flags)), *(f"{figure:,.0f}" for figure in figures)]


USE = ("Wall, s", "Peak, MB")
PARTS = {
    "porto": (("Flags", "Tasks", "Left out", "Routes", "Minutes", "Bound", "Illegal", *USE), porto),
    "large": (("File", "Seconds", "Cost", "Bound", *USE, "Gap"), large),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
