"""Write the demo's made-up city files: a map as Overpass gives it, and a month of tickets.

The town is a grid, in which streets run from west to east, and avenues from south to north.
"""

import datetime
import json
import random
from pathlib import Path
from typing import NamedTuple

from kerbwork._streets.plane import Plane
from kerbwork._tables.files.writer import csv_text

FOLDER = Path(__file__).parents[1] / "src" / "kerbwork" / "_demo" / "city-files"
PLANE = Plane(geographic=True, origin=(-40.0, 35.0))
"""The origin is in the ocean, so that this is no real town."""
BLOCK_M = 120
STREETS = ("Alder Street", "Birch Street", "Market Street", "Cedar Street", "Dogwood Street")
AVENUES = ("1st Avenue", "2nd Avenue", "3rd Avenue", "4th Avenue", "5th Avenue", "6th Avenue")
MAIN_ROAD = "Market Street"
TICKET_COUNT = 700
STREET_WEIGHTS = (1, 3, 8, 3, 1)
"""How likely a ticket is to be in each of the streets."""
BLOCK_WEIGHTS = (1, 3, 4, 2, 1)
"""How likely a ticket is to be in each block of its street, from the west."""
TICKET_DAYS = [
    day for day in (datetime.date(2026, 2, number) for number in range(2, 29)) if day.weekday() < 6
]
"""Four weeks from Monday to Saturday."""


class Ticket(NamedTuple):
    """A `Ticket` is one row of the city's export."""

    date: datetime.date
    time_hhmm: int
    address: str
    lat: float | None
    lon: float | None
    fine: int


def lon_lat(east_m: float, north_m: float) -> tuple[float, float]:
    """Return the coordinates of a point that is given from the town's south-west corner."""
    lon, lat = PLANE.to_coordinates((east_m, north_m)).round(6).tolist()
    return lon, lat


def house_position(number: int, street: int, set_back_m: float) -> tuple[float, float]:
    """Return how many metres east and north a house number is, in the street with this index.

    Each block has its own hundred numbers, with the odd ones on the north side.
    """
    side = 1 if number % 2 else -1
    return (number / 100 - 1) * BLOCK_M, street * BLOCK_M + set_back_m * side


def map_json() -> str:
    """Return the map, with a few house numbers in each block. No road has a tag for parking."""
    elements: list[dict] = []

    def add_element(kind: str, **content: object) -> int:
        elements.append({"type": kind, "id": len(elements) + 1, **content})
        return len(elements)

    def add_node(east_m: float, north_m: float, **content: object) -> int:
        lon, lat = lon_lat(east_m, north_m)
        return add_element("node", lon=lon, lat=lat, **content)

    street_nodes = [
        [add_node(avenue * BLOCK_M, street * BLOCK_M) for avenue in range(len(AVENUES))]
        for street in range(len(STREETS))
    ]
    avenue_nodes = zip(*street_nodes, strict=True)
    for name, nodes in zip(STREETS + AVENUES, [*street_nodes, *avenue_nodes], strict=True):
        kind = "primary" if name == MAIN_ROAD else "residential"
        add_element("way", nodes=nodes, tags={"highway": kind, "name": name})
    for street, name in enumerate(STREETS):
        for block in range(1, len(AVENUES)):
            for number_in_block in (10, 11, 90, 91):
                number = 100 * block + number_in_block
                tags = {"addr:street": name, "addr:housenumber": str(number)}
                add_node(*house_position(number, street, set_back_m=12), tags=tags)
    bus_stop = {"highway": "bus_stop", "name": "Market Square"}
    add_node(2 * BLOCK_M + 10, 2 * BLOCK_M - 6, tags=bus_stop)
    return '{"elements": [\n' + ",\n".join(map(json.dumps, elements)) + "\n]}\n"


def random_ticket(rng: random.Random) -> Ticket:
    """Return a ticket. A third have only an address, which may use the main road's old name."""
    (street,) = rng.choices(range(len(STREETS)), STREET_WEIGHTS)
    (block,) = rng.choices(range(1, len(AVENUES)), BLOCK_WEIGHTS)
    number = 100 * block + rng.randint(10, 90)
    date = rng.choice(TICKET_DAYS)
    busiest_hour = 10 + 1.5 * street
    hour, minute = divmod(int(rng.triangular(8 * 60, 19 * 60, busiest_hour * 60)), 60)
    name = STREETS[street].upper().replace("STREET", "ST")
    lon, lat = lon_lat(*house_position(number, street, set_back_m=rng.uniform(3, 7)))
    has_coordinates = rng.random() < 2 / 3
    if STREETS[street] == MAIN_ROAD and not has_coordinates and rng.random() < 0.2:
        name = "OLD POST RD"
    ticket = Ticket(
        date, 100 * hour + minute, f"{number} {name}", lat, lon, rng.choice((26, 36, 51))
    )
    return ticket if has_coordinates else ticket._replace(lat=None, lon=None)


def tickets_csv() -> str:
    """Return a month of tickets in order of time, as an American city would export them."""
    rng = random.Random(0)
    tickets = [random_ticket(rng) for _ in range(TICKET_COUNT)]
    tickets.sort(key=lambda ticket: (ticket.date, ticket.time_hhmm, ticket.address))
    header = "Issue Date", "Issue Time", "Location", "Latitude", "Longitude", "Fine"
    return csv_text(header, ((f"{date:%m/%d/%Y}", *rest) for date, *rest in tickets))


if __name__ == "__main__":
    (FOLDER / "map.json").write_text(map_json(), "utf-8")
    (FOLDER / "tickets.csv").write_text(tickets_csv(), "utf-8")
