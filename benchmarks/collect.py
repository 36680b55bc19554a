"""Cash, time and memory of the collection planner: python -m benchmarks.collect DATA"""

import subprocess
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks import cities
from benchmarks.legality import illegal_turns
from benchmarks.measure import KERBWORK, arguments, measure, print_parts

DAY = ("--date", "2026-03-04", "--threads", 1, "--seconds", 10)


def columbus(options: Namespace) -> Iterator[list[object]]:
    case = options.data / "cases" / "collect-columbus"
    for method in ("search", "hc1", "hc1-hm2", "hc2", "hc2-hm2"):
        # With no forced collections, the study's methods draw no random numbers.
        plans = [
            measure(
                "collect", case, *DAY, "--method", method, "--seed", seed, referee=options.referee
            ).plan
            for seed in range(options.seeds if method == "search" else 1)
        ]
        cash = [plan["objective"] for plan in plans]
        yield [method, *(f"{figure:,.0f}" for figure in (mean(cash), min(cash), plans[0]["bound"]))]


def seattle(options: Namespace) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        case, out = options.data / "cases" / "history-seattle", Path(folder, "cash.csv")
        command = [*KERBWORK, "forecast", case, "--at", "2017-01-01", "--backtest", "-o", out]
        told = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    for line in told.splitlines():
        if " error " in line:
            model, figures = line.split(" error ")
            yield [model.strip(), *[word.strip(",") for word in figures.split() if "%" in word][:3]]


def whole_city(options: Namespace) -> Iterator[list[object]]:
    with cities.columbus(options.data) as case:
        cities.add_meters(case)
        plan = measure("collect", case, *DAY).plan
        paths = [route["path"] for route in plan["routes"]]
        figures = (
            plan["objective"],
            sum(map(len, paths)),
            sum(illegal_turns(case, p) for p in paths),
        )
        yield [f"{figure:,.0f}" for figure in figures]


PARTS = {
    "columbus": (("Method", "Mean", "Worst", "Bound"), columbus),
    "seattle": (("Model", "Error", "Bias", "In its 80% range"), seattle),
    "city": (("Cash", "Streets driven", "Illegal turns"), whole_city),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
