"""Make whole cities to plan, from the map of Columbus."""

import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import kerbwork
from benchmarks.data_files import read_rows

_METER_COUNT = 5000
_KEY_COUNT = 12
_VAN_COUNT = 10
_SCATTER_DEGREES = 5e-5
"""How far a meter may lie from the middle of its street, in each coordinate."""


@contextmanager
def columbus(data: Path) -> Iterator[Path]:
    """Yield a temporary case that is imported from the whole map of Columbus."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        kerbwork.import_osm(data / "city-files" / "columbus.osm.pbf", case)
        yield case


def add_meters(case: Path) -> None:
    """Add 5,000 made-up meters beside a case's real streets, with keys, ten vans and a depot."""
    tables = {
        "meters": ["id,lon,lat,key,size,service_min,hours,cash,cash_per_hour", *_meter_lines(case)],
        "keys": ["key,copies", *(f"{key},{10 if key % 2 else 5}" for key in range(_KEY_COUNT))],
        "vans": [
            "van,start,end,capacity,max_cash",
            *(f"{van},13:00,19:00,60,6000" for van in range(_VAN_COUNT)),
        ],
        "depots": ["id,lon,lat,unload_min", "depot,-83.0125,39.9495,10"],
    }
    for name, lines in tables.items():
        (case / f"{name}.csv").write_text("\n".join(lines))


def _meter_lines(case: Path) -> Iterator[str]:
    """Yield a line of CSV for each meter, at a random place along a random road."""
    rng = random.Random(0)
    place_of_node = {
        row["id"]: (float(row["lon"]), float(row["lat"])) for row in read_rows(case / "nodes.csv")
    }
    roads = [row for row in read_rows(case / "streets.csv") if row["access"] == "all"]
    for meter, road in enumerate(rng.choices(roads, k=_METER_COUNT)):
        share = rng.random()
        lon, lat = (
            start + share * (end - start) + rng.uniform(-_SCATTER_DEGREES, _SCATTER_DEGREES)
            for start, end in zip(
                place_of_node[road["from"]], place_of_node[road["to"]], strict=True
            )
        )
        key = meter % _KEY_COUNT
        size = rng.choice([1, 1, 2])
        cash = rng.lognormvariate(4.3, 0.6)
        cash_per_hour = rng.uniform(1, 4)
        yield f"{meter},{lon},{lat},{key},{size},2,Mo-Sa 09:00-19:00,{cash:.2f},{cash_per_hour:.2f}"
