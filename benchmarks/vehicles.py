"""Measure what districts cost, and race routes that have time windows against PyVRP.

Run it as: python -m benchmarks.vehicles DATA
"""

import csv
import datetime
import random
import shutil
import tempfile
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import kerbwork
from benchmarks.data_files import read_rows
from benchmarks.parts import Part, Row, run_parts
from kerbwork import collect, cover

DATE = datetime.date(2026, 3, 4)
SECONDS = 10
NEIGHBOURHOOD_BOX = (-83.025, 40.005, -82.995, 40.035)
"""The west, south, east and north edges of a part of Columbus, in degrees."""
SWEEPING_OPTIONS = {"streets": "residential", "both_sides": True, "service_km_per_h": 8}


def districts(options: Namespace) -> Iterator[Row]:
    """Yield the driving of five sweepers, and the blocks they share, with and without districts."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        _import_neighbourhood(options, case)
        for compact in (False, True):
            problem = cover.load(case, **SWEEPING_OPTIONS, trucks=5, even_out=True, compact=compact)
            plans = [cover.solve(problem, budget) for budget in _budgets(options)]
            distances_km = [_distance_km(problem, plan) for plan in plans]
            yield [
                "--compact" if compact else "none",
                f"{mean(plan.objective for plan in plans):,.0f}",
                f"{mean(distances_km):.1f}",
                f"{max(distances_km):.1f}",
                f"{max(_share_of_blocks_shared(problem, plan) for plan in plans):.1%}",
            ]


def _distance_km(problem: cover.Problem, plan: cover.Plan) -> float:
    network = problem.roads.network
    streets = [
        network.street_index[passing.street] for route in plan.routes for passing in route.path
    ]
    return network.length_m[streets].sum() / 1000


def _share_of_blocks_shared(problem: cover.Problem, plan: cover.Plan) -> float:
    """Return the share of the served blocks on which more than one truck works."""
    trucks_on_block = Counter[int]()
    for route in plan.routes:
        trucks_on_block.update({problem.task_by_id[service.task].street for service in route.tasks})
    return mean(truck_count > 1 for truck_count in trucks_on_block.values())


def time_windows(options: Namespace) -> Iterator[Row]:
    """Yield the mean objective of Kerbwork, and that of PyVRP with its best penalty settings."""
    from benchmarks.peers import with_hours

    for title, planner, make_problem, solve_with_pyvrp, pick_best in (
        ("collect-columbus, cash", collect, _meters_with_hours, with_hours.solve_collect, max),
        ("Columbus district, minutes", cover, _streets_with_hours, with_hours.solve_cover, min),
    ):
        with tempfile.TemporaryDirectory() as folder:
            problem = make_problem(options, Path(folder, "case"))
        plans = [planner.solve(problem, budget) for budget in _budgets(options)]
        assert not any(getattr(plan, "left_out", ()) for plan in plans)

        peer_means = []
        for penalties in with_hours.PENALTY_SETTINGS:
            objectives = [
                solve_with_pyvrp(problem, SECONDS, seed, penalties) for seed in range(options.seeds)
            ]
            if None not in objectives:
                peer_means.append(mean(objectives))
        peer_best = pick_best(peer_means, default=None)
        yield [
            title,
            f"{mean(plan.objective for plan in plans):,.0f}",
            f"{peer_best:,.0f}" if peer_best else "no plan",
        ]


def _meters_with_hours(options: Namespace, case: Path) -> collect.Problem:
    """Make a case in which two thirds of the meters have a made-up window of one or two hours."""
    source = options.data / "cases" / "collect-columbus"
    shutil.copytree(source, case, copy_function=shutil.copyfile)
    case.chmod(0o700)
    (case / "keys.csv").unlink()
    shift = collect.load(case, date=DATE).shifts[0]
    rng = random.Random(0)
    meters = read_rows(case / "meters.csv")
    for meter in meters:
        length_h = rng.randrange(3)
        opens = rng.randint(int(shift.start // 60), int(shift.end // 60) - length_h)
        meter["visit_hours"] = f"{opens:02}:00-{opens + length_h:02}:00" if length_h else ""
    _write_rows(case / "meters.csv", meters)
    return collect.load(case, date=DATE)


def _streets_with_hours(options: Namespace, case: Path) -> cover.Problem:
    """Make a case in which four in five sides of named streets have a made-up two-hour window."""
    _import_neighbourhood(options, case)
    sweeping = cover.load(case, **SWEEPING_OPTIONS)
    rng = random.Random(0)
    hours_of_side = {}
    tasks = []
    for task in sweeping.tasks:
        if task.id in sweeping.left_out:
            continue
        street = sweeping.roads.network.streets[task.street]
        opens = rng.randint(7, 11)
        drawn_hours = f"{opens:02}:00-{opens + 2:02}:00" if opens > 7 else ""
        # Every block on one side of a street gets the hours that were drawn for the first.
        hours = hours_of_side.setdefault((street.name, task.side), drawn_hours)
        tasks.append(
            {
                "id": task.id,
                "street": street.id,
                "direction": "either",
                "side": task.side,
                "service_min": f"{task.service_min:.4f}",
                "hours": hours,
            }
        )
    _write_rows(case / "tasks.csv", tasks)
    trucks = [{"truck": truck, "start": "07:45", "end": "13:15"} for truck in range(6)]
    _write_rows(case / "trucks.csv", trucks)
    return cover.load(case, date=DATE, partial=True)


def _budgets(options: Namespace) -> list[kerbwork.Budget]:
    return [kerbwork.Budget(seconds=SECONDS, threads=2, seed=seed) for seed in range(options.seeds)]


def _import_neighbourhood(options: Namespace, case: Path) -> None:
    extract = options.data / "city-files" / "columbus.osm.pbf"
    kerbwork.import_osm(extract, case, box=NEIGHBOURHOOD_BOX)


def _write_rows(path: Path, rows: list[dict]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


PARTS = {
    "districts": Part(("Flags", "Minutes", "Km", "Most km", "Most blocks shared"), districts),
    "hours": Part(("Case", "Kerbwork", "PyVRP"), time_windows),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
