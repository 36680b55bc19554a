"""Patrols from a city's records: python -m benchmarks.records DATA"""

import datetime
import random
import shutil
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.legality import rows_of
from benchmarks.measure import arguments, print_parts, timed

WEEK_3 = ("--date", "2016-11-21", "--days", 5, "--seconds", 5, "--threads", 1)


def melbourne(options: Namespace) -> Iterator[list[object]]:
    case = options.data / "cases" / "history-melbourne"
    for name, flags in (
        ("search, on the records", ("--methods", "search")),
        ("search, on spaces alone", ("--methods", "search", "--spaces-only")),
        ("grasp-hm2, on the records", ("--methods", "grasp-hm2")),
    ):
        weeks = []
        for seed in range(options.seeds):
            with tempfile.TemporaryDirectory() as out:
                timed("simulate", "patrol", case, "-o", out, *WEEK_3, "--seed", seed, *flags)
                days = rows_of(Path(out, "simulate.csv"))
            weeks.append([sum(float(day[c]) for day in days) for c in ("caught", "expected")])
        caught, expected = zip(*weeks, strict=True)
        foreseen = "" if "--spaces-only" in flags else f"{mean(expected):,.0f}"
        yield [name, f"{mean(caught):,.0f}", f"{min(caught):,.0f}", foreseen]


def many_offences(options: Namespace) -> Iterator[list[object]]:
    """Made-up offences with coordinates, ends and severities, on the streets of Porto."""
    with tempfile.TemporaryDirectory() as folder:
        case, rng = Path(folder), random.Random(0)
        for table in ("nodes", "streets", "kerbs"):
            shutil.copyfile(options.data / f"cases/patrol-porto/{table}.csv", case / f"{table}.csv")
        places = [(float(row["lon"]), float(row["lat"])) for row in rows_of(case / "nodes.csv")]
        for count in (100_000, 1_000_000):
            with (case / "offences.csv").open("w") as file:
                file.write("lon,lat,time,ended,severity\n")
                for place in rng.choices(places, k=count):
                    lon, lat = (degrees + rng.uniform(-2e-4, 2e-4) for degrees in place)
                    time = datetime.datetime(2025, 1, 1) + datetime.timedelta(
                        seconds=rng.randrange(31_000_000)
                    )
                    ended = time + datetime.timedelta(seconds=rng.randrange(9000))
                    file.write(f"{lon:.7f},{lat:.7f},{time},{ended},{rng.randint(1, 3)}\n")
            _, *use = timed("criticality", case, "--date", "2026-01-05", "-o", case / "out.csv")
            yield [f"{figure:,.0f}" for figure in (count, *use)]


PARTS = {
    "melbourne": (("Plans", "Caught", "Worst", "Expected"), melbourne),
    "offences": (("Offences", "Wall, s", "Peak, MB"), many_offences),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
