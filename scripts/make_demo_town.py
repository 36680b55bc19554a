"""Write the demo's made-up city files: a map as Overpass gives it, and a month of tickets."""

import datetime
import json
import random
from pathlib import Path

from kerbwork._streets.plane import Plane
from kerbwork._tables.files.writer import csv_text

FOLDER = Path(__file__).parents[1] / "src" / "kerbwork" / "_demo" / "city-files"
PLANE = Plane(geographic=True, origin=(-40.0, 35.0))  # in the ocean, so that it is no real town
BLOCK_M = 120
STREETS = ("Alder Street", "Birch Street", "Market Street", "Cedar Street", "Dogwood Street")
AVENUES = ("1st Avenue", "2nd Avenue", "3rd Avenue", "4th Avenue", "5th Avenue", "6th Avenue")
MAIN_ROAD = "Market Street"
TICKETS = 700


def place(east_m: float, north_m: float) -> tuple[float, float]:
    lon, lat = PLANE.coordinates((east_m, north_m)).round(6).tolist()
    return lon, lat


def the_map() -> str:
    """Each block has its hundred, with odd numbers on the north side. The main road has no tag."""
    elements: list[dict] = []

    def add(kind: str, **content: object) -> int:
        elements.append({"type": kind, "id": len(elements) + 1, **content})
        return len(elements)

    def node(east_m: float, north_m: float, **more: object) -> int:
        lon, lat = place(east_m, north_m)
        return add("node", lon=lon, lat=lat, **more)

    grid = [
        [node(x * BLOCK_M, y * BLOCK_M) for x in range(len(AVENUES))] for y in range(len(STREETS))
    ]
    for name, nodes in zip(STREETS + AVENUES, [*grid, *zip(*grid, strict=True)], strict=True):
        kind = "primary" if name == MAIN_ROAD else "residential"
        add("way", nodes=nodes, tags={"highway": kind, "name": name})
    for y, name in enumerate(STREETS):
        for block in range(1, len(AVENUES)):
            for number in (100 * block + own for own in (10, 11, 90, 91)):
                tags = {"addr:street": name, "addr:housenumber": str(number)}
                node(*house(number, y, 12), tags=tags)
    node(2 * BLOCK_M + 10, 2 * BLOCK_M - 6, tags={"highway": "bus_stop", "name": "Market Square"})
    return '{"elements": [\n' + ",\n".join(map(json.dumps, elements)) + "\n]}\n"


def house(number: int, street: int, set_back_m: float) -> tuple[float, float]:
    return (number / 100 - 1) * BLOCK_M, street * BLOCK_M + set_back_m * (1 if number % 2 else -1)


def the_tickets() -> str:
    """A third have only an address, and some of those call the main road by an old name."""
    rng, rows = random.Random(0), []
    days = [datetime.date(2026, 2, day) for day in range(2, 29)]
    for _ in range(TICKETS):
        (street,) = rng.choices(range(len(STREETS)), (1, 3, 8, 3, 1))
        number = 100 * rng.choices(range(1, 6), (1, 3, 4, 2, 1))[0] + rng.randint(10, 90)
        day = rng.choice([day for day in days if day.weekday() < 6])
        minute = int(rng.triangular(8 * 60, 19 * 60, (10 + 1.5 * street) * 60))
        name = STREETS[street].upper().replace("STREET", "ST")
        lon, lat = place(*house(number, street, rng.uniform(3, 7)))
        where = [lat, lon] if rng.random() < 2 / 3 else ["", ""]
        if STREETS[street] == MAIN_ROAD and where == ["", ""] and rng.random() < 0.2:
            name = "OLD POST RD"
        rows.append(
            (
                day,
                100 * (minute // 60) + minute % 60,
                f"{number} {name}",
                *where,
                rng.choice((26, 36, 51)),
            )
        )
    header = "Issue Date", "Issue Time", "Location", "Latitude", "Longitude", "Fine"
    return csv_text(
        header, ((f"{day:%m/%d/%Y}", *rest) for day, *rest in sorted(rows, key=lambda row: row[:3]))
    )


if __name__ == "__main__":
    (FOLDER / "map.json").write_text(the_map(), "utf-8")
    (FOLDER / "tickets.csv").write_text(the_tickets(), "utf-8")
