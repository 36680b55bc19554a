"""Cash, time and memory of the collection planner: python -m benchmarks.collect DATA"""

import random
import subprocess
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import kerbwork
from benchmarks.legality import illegal_turns, rows_of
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
    """Made-up meters beside the real streets of Columbus."""
    with tempfile.TemporaryDirectory() as folder:
        case, rng = Path(folder), random.Random(0)
        kerbwork.import_osm(options.data / "city-files" / "columbus.osm.pbf", case)
        nodes = {
            row["id"]: (float(row["lon"]), float(row["lat"])) for row in rows_of(case / "nodes.csv")
        }
        roads = [row for row in rows_of(case / "streets.csv") if row["access"] == "all"]
        lines = ["id,lon,lat,key,size,service_min,hours,cash,cash_per_hour"]
        for number, road in enumerate(rng.choices(roads, k=5000)):
            share, ends = rng.random(), zip(nodes[road["from"]], nodes[road["to"]], strict=True)
            lon, lat = (a + share * (b - a) + rng.uniform(-5e-5, 5e-5) for a, b in ends)
            size = rng.choice("112")
            cash = f"{rng.lognormvariate(4.3, 0.6):.2f},{rng.uniform(1, 4):.2f}"
            lines.append(f"{number},{lon},{lat},{number % 12},{size},2,Mo-Sa 09:00-19:00,{cash}")
        tables = {
            "meters": lines,
            "keys": ["key,copies", *(f"{key},{5 + key % 2 * 5}" for key in range(12))],
            "vans": [
                "van,start,end,capacity,max_cash",
                *(f"{van},13:00,19:00,60,6000" for van in range(10)),
            ],
            "depots": ["id,lon,lat,unload_min", "depot,-83.0125,39.9495,10"],
        }
        for name, table in tables.items():
            (case / f"{name}.csv").write_text("\n".join(table))
        plan, wall_s, peak_mb = measure("collect", case, *DAY)
        paths = [route["path"] for route in plan["routes"]]
        figures = (
            plan["objective"],
            sum(map(len, paths)),
            sum(illegal_turns(case, p) for p in paths),
            wall_s,
            peak_mb,
        )
        yield [f"{figure:,.0f}" for figure in figures]


PARTS = {
    "columbus": (("Method", "Mean", "Worst", "Bound"), columbus),
    "seattle": (("Model", "Error", "Bias", "In its 80% range"), seattle),
    "city": (("Cash", "Streets driven", "Illegal turns", "Wall, s", "Peak, MB"), whole_city),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
