"""Whole cities to plan, made from the map of Columbus."""

import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import kerbwork
from benchmarks.legality import rows_of


@contextmanager
def columbus(data: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        kerbwork.import_osm(data / "city-files" / "columbus.osm.pbf", case := Path(folder))
        yield case


def add_meters(case: Path) -> None:
    """5,000 made-up meters beside its real streets, and ten vans."""
    rng = random.Random(0)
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
