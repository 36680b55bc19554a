"""Measure what patrols gain from a city's records, and how fast many records are read.

Run it as: python -m benchmarks.records DATA
"""

import datetime
import random
import shutil
import tempfile
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean

from benchmarks.data_files import read_rows
from benchmarks.measure import measure_command
from benchmarks.parts import Part, Row, run_parts, whole_numbers

THIRD_WEEK_FLAGS = ("--date", "2016-11-21", "--days", 5, "--seconds", 5, "--threads", 1)

_ABOUT_A_YEAR_S = 31_000_000
_MAX_OFFENCE_S = 9000
_SCATTER_DEGREES = 2e-4
"""How far a made-up offence may lie from its junction, in each coordinate."""


def melbourne(options: Namespace) -> Iterator[Row]:
    """Yield the offences that each way of planning catches in a week of Melbourne's records."""
    case = options.data / "cases" / "history-melbourne"
    for name, flags in (
        ("search, on the records", ("--methods", "search")),
        ("search, on spaces alone", ("--methods", "search", "--spaces-only")),
        ("grasp-hm2, on the records", ("--methods", "grasp-hm2")),
    ):
        caught = []
        expected = []
        for seed in range(options.seeds):
            with tempfile.TemporaryDirectory() as out:
                measure_command(
                    "simulate", "patrol", case, "-o", out, *THIRD_WEEK_FLAGS, "--seed", seed, *flags
                )
                days = read_rows(Path(out, "simulate.csv"))
            caught.append(sum(float(day["caught"]) for day in days))
            expected.append(sum(float(day["expected"]) for day in days))
        # A plan that goes by spaces has an objective that is no number of offences.
        expected_cell = "" if "--spaces-only" in flags else f"{mean(expected):,.0f}"
        yield [name, *whole_numbers(mean(caught), min(caught)), expected_cell]


def many_offences(options: Namespace) -> Iterator[Row]:
    """Yield the time and memory that criticality takes, with made-up offences in Porto."""
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        for table in ("nodes", "streets", "kerbs"):
            shutil.copyfile(options.data / f"cases/patrol-porto/{table}.csv", case / f"{table}.csv")
        places = [(float(row["lon"]), float(row["lat"])) for row in read_rows(case / "nodes.csv")]
        for count in (100_000, 1_000_000):
            _write_offences(case / "offences.csv", rng.choices(places, k=count), rng)
            out = case / "out.csv"
            usage = measure_command("criticality", case, "--date", "2026-01-05", "-o", out)
            yield whole_numbers(count, usage.wall_s, usage.peak_mb)


def _write_offences(path: Path, places: Sequence[tuple[float, float]], rng: random.Random) -> None:
    """Write an offence near each place, with a random time in 2025, an end and a severity."""
    new_year = datetime.datetime(2025, 1, 1)
    with path.open("w") as file:
        file.write("lon,lat,time,ended,severity\n")
        for lon, lat in places:
            lon += rng.uniform(-_SCATTER_DEGREES, _SCATTER_DEGREES)
            lat += rng.uniform(-_SCATTER_DEGREES, _SCATTER_DEGREES)
            time = new_year + datetime.timedelta(seconds=rng.randrange(_ABOUT_A_YEAR_S))
            ended = time + datetime.timedelta(seconds=rng.randrange(_MAX_OFFENCE_S))
            file.write(f"{lon:.7f},{lat:.7f},{time},{ended},{rng.randint(1, 3)}\n")


PARTS = {
    "melbourne": Part(("Plans", "Caught", "Worst", "Expected"), melbourne),
    "offences": Part(("Offences", "Wall, s", "Peak, MB"), many_offences),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
