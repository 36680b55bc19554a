"""Cost, time and memory of the covering planner: python -m benchmarks.cover DATA"""

import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import kerbwork
from benchmarks.legality import illegal_turns
from benchmarks.measure import arguments, best_known, measure, print_parts
from kerbwork import cover
from kerbwork._planners.cover.instance import instances
from kerbwork._planners.cover.model import Model
from kerbwork._planners.cover.reduction import reduced
from kerbwork._planners.cover.waypoints import Waypoints
from kerbwork._search.budget import Run

# File, the study's number of vehicles, and its aggregate optimum.
AGGREGATE = (
    ("mval/mval1A.txt", 4, 230),
    ("mval/mval3C.txt", 9, 163),
    ("mval/mval6C.txt", 12, 355),
    ("mval/mval7C.txt", 11, 417),
    ("lpr/Lpr-a-01.txt", 3, 13484),
)
MATHEURISTIC_S = 5


def aggregate(options: Namespace) -> Iterator[list[object]]:
    for name, trucks, printed in AGGREGATE:
        problem = cover.load(options.data / "benchmarks" / "cover" / name, trucks=trucks)
        (instance,), began = instances(problem, Waypoints(problem)), time.monotonic()
        stage = Run(kerbwork.Budget(seconds=300)).stage("", until=1)
        bound = Model(reduced(instance), None).solve(stage, None).bound
        yield [name, printed, f"{bound:.1f}", f"{time.monotonic() - began:.1f}"]


def matheuristic(options: Namespace) -> Iterator[list[object]]:
    budget = kerbwork.Budget(seconds=MATHEURISTIC_S, threads=1)
    for method in ("matheuristic-rr", "matheuristic-mr"):
        gaps = [
            cover.solve(cover.load(path), budget, method=method).objective / best - 1
            for path, best in best_known(options.data, "cover/mval")
        ]
        yield [method, len(gaps), f"{mean(gaps):.1%}", f"{min(gaps):.1%}", f"{max(gaps):.1%}"]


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
    "aggregate": (("File", "In the study", "Here", "Seconds"), aggregate),
    "porto": (("Flags", "Tasks", "Left out", "Routes", "Minutes", "Bound", "Illegal", *USE), porto),
    "large": (("File", "Seconds", "Cost", "Bound", *USE, "Gap"), large),
    "matheuristic": (("Method", "Valid plans", "Mean gap", "Least", "Most"), matheuristic),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
