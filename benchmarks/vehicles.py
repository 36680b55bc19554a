"""Districts, and routes with hours beside PyVRP: python -m benchmarks.vehicles DATA"""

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
from benchmarks.measure import arguments, print_parts
from kerbwork import collect, cover

DATE = datetime.date(2026, 3, 4)
DISTRICT = (-83.025, 40.005, -82.995, 40.035)
SWEEPING = {"streets": "residential", "both_sides": True, "service_km_per_h": 8}


def _budgets(options: Namespace) -> list[kerbwork.Budget]:
    return [kerbwork.Budget(seconds=10, threads=2, seed=seed) for seed in range(options.seeds)]


def _district(options: Namespace, folder: Path) -> Path:
    kerbwork.import_osm(options.data / "city-files" / "columbus.osm.pbf", folder, box=DISTRICT)
    return folder


def _write(path: Path, rows: list[dict]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def districts(options: Namespace) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        case = _district(options, Path(folder))
        for compact in (False, True):
            problem = cover.load(case, **SWEEPING, trucks=5, even_out=True, compact=compact)
            network, figures = problem.roads.network, []
            for plan in (cover.solve(problem, budget) for budget in _budgets(options)):
                blocks = [
                    {problem.task_of[own.task].street for own in r.tasks} for r in plan.routes
                ]
                trucks_on = Counter(block for own in blocks for block in own)
                driven = [network.street_index[own.street] for r in plan.routes for own in r.path]
                shared = mean(count > 1 for count in trucks_on.values())
                figures.append((plan.objective, network.length_m[driven].sum() / 1000, shared))
            minutes, km, shared = zip(*figures, strict=True)
            flags = "--compact" if compact else "none"
            yield [
                flags,
                f"{mean(minutes):,.0f}",
                f"{mean(km):.1f}",
                f"{max(km):.1f}",
                f"{max(shared):.1%}",
            ]


def with_visiting_hours(options: Namespace, folder: Path) -> collect.Problem:
    """Two thirds of the meters get a made-up window of one or two hours in the shift."""
    shutil.copytree(
        options.data / "cases" / "collect-columbus", folder, copy_function=shutil.copyfile
    )
    folder.chmod(0o700)
    (folder / "keys.csv").unlink()
    shift, rng = collect.load(folder, date=DATE).shifts[0], random.Random(0)
    with (folder / "meters.csv").open() as file:
        meters = list(csv.DictReader(file))
    for meter in meters:
        length = rng.randrange(3)
        opens = rng.randint(int(shift.start // 60), int(shift.end // 60) - length)
        meter["visit_hours"] = f"{opens:02}:00-{opens + length:02}:00" if length else ""
    _write(folder / "meters.csv", meters)
    return collect.load(folder, date=DATE)


def with_posted_hours(options: Namespace, folder: Path) -> cover.Problem:
    """Each side of a named street gets a made-up window of two hours, or one in five gets none."""
    streets, rng = cover.load(_district(options, folder), **SWEEPING), random.Random(0)
    posted, tasks = {}, []
    for task in (task for task in streets.tasks if task.id not in streets.left_out):
        street, opens = streets.roads.network.streets[task.street], rng.randint(7, 11)
        hours = f"{opens:02}:00-{opens + 2:02}:00" if opens > 7 else ""
        hours = posted.setdefault((street.name, task.side), hours)
        row = task.id, street.id, "either", task.side, f"{task.service_min:.4f}", hours
        tasks.append(
            dict(
                zip(("id", "street", "direction", "side", "service_min", "hours"), row, strict=True)
            )
        )
    _write(folder / "tasks.csv", tasks)
    _write(
        folder / "trucks.csv", [{"truck": n, "start": "07:45", "end": "13:15"} for n in range(6)]
    )
    return cover.load(folder, date=DATE, partial=True)


def hours(options: Namespace) -> Iterator[list[object]]:
    from benchmarks.peers import with_hours

    for name, planner, made, peer, better in (
        ("collect-columbus, cash", collect, with_visiting_hours, with_hours.cash, max),
        ("Columbus district, minutes", cover, with_posted_hours, with_hours.minutes, min),
    ):
        with tempfile.TemporaryDirectory() as folder:
            problem = made(options, Path(folder, "case"))
        plans = [planner.solve(problem, budget) for budget in _budgets(options)]
        assert not any(getattr(plan, "left_out", ()) for plan in plans)
        theirs = [
            [peer(problem, 10, seed, settings) for seed in range(options.seeds)]
            for settings in with_hours.SETTINGS
        ]
        best = better((mean(own) for own in theirs if None not in own), default=None)
        yield [
            name,
            f"{mean(p.objective for p in plans):,.0f}",
            f"{best:,.0f}" if best else "no plan",
        ]


PARTS = {
    "districts": (("Flags", "Minutes", "Km", "Most km", "Most blocks shared"), districts),
    "hours": (("Case", "Kerbwork", "PyVRP"), hours),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
