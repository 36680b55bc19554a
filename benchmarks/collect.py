"""Measure the cash that the collection planner gathers, and the errors of its forecast.

Run it as: python -m benchmarks.collect DATA
"""

import datetime
from argparse import Namespace
from collections.abc import Iterator
from statistics import mean

import kerbwork
from benchmarks import cities
from benchmarks.legality import count_illegal_moves
from benchmarks.measure import measure_plan
from benchmarks.parts import Part, Row, run_parts, whole_numbers

FLAGS = ("--date", "2026-03-04", "--threads", 1, "--seconds", 10)


def columbus(options: Namespace) -> Iterator[Row]:
    """Yield the cash that the search and each of the study's methods collect in Columbus."""
    case = options.data / "cases" / "collect-columbus"
    for method in ("search", "hc1", "hc1-hm2", "hc2", "hc2-hm2"):
        # With no forced collections, the study's methods draw no random numbers.
        seed_count = options.seeds if method == "search" else 1
        plans = []
        for seed in range(seed_count):
            flags = (*FLAGS, "--method", method, "--seed", seed)
            plans.append(measure_plan("collect", case, *flags, referee=options.referee).plan)
        cash = [plan["objective"] for plan in plans]
        yield [method, *whole_numbers(mean(cash), min(cash), plans[0]["bound"])]


def seattle(options: Namespace) -> Iterator[Row]:
    """Yield the scores of each model of the forecast, on Seattle's real payments."""
    case = options.data / "cases" / "history-seattle"
    for score in kerbwork.collect.backtest(case, at=datetime.datetime(2017, 1, 1)):
        yield [score.model, f"{score.error:.2%}", f"{score.bias:+.1%}", f"{score.in_range:.0%}"]


def whole_city(options: Namespace) -> Iterator[Row]:
    """Yield the cash and the illegal moves of a plan for 5,000 made-up meters."""
    with cities.columbus(options.data) as case:
        cities.add_meters(case)
        plan = measure_plan("collect", case, *FLAGS).plan
        paths = [route["path"] for route in plan["routes"]]
        streets_driven = sum(len(path) for path in paths)
        illegal_moves = sum(count_illegal_moves(case, path) for path in paths)
        yield whole_numbers(plan["objective"], streets_driven, illegal_moves)


PARTS = {
    "columbus": Part(("Method", "Mean", "Worst", "Bound"), columbus),
    "seattle": Part(("Model", "Error", "Bias", "In its 80% range"), seattle),
    "city": Part(("Cash", "Streets driven", "Illegal turns"), whole_city),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
