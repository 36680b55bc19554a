"""Measure how well, and how fast, addresses are placed on the map.

Run it as: python -m benchmarks.addresses DATA
"""

import datetime
import random
import re
import tempfile
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import shapely
from pyproj import Geod
from scipy.cluster.hierarchy import DisjointSet

import kerbwork
from benchmarks.data_files import read_rows
from benchmarks.measure import measure_command
from benchmarks.parts import Part, Row, run_parts
from kerbwork._jobs.plan import open_case
from kerbwork._planners.patrol.criticality.matching import nearest_kerbs
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.network import Network, read_network
from kerbwork._streets.shapes import street_shapes
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.rows import KERBS, OFFENCES

House = dict[str, str]
"""A row of a case's table of addresses."""

_NEAR_A_ROAD_M = 50
_SCATTER_DEGREES = 1e-4
"""How far a made-up ticket may lie from its house, in each coordinate."""


def columbus(options: Namespace) -> Iterator[Row]:
    """Yield how near to their true places Columbus's meters come, from street and block alone."""
    files = options.data / "city-files"
    meters = [
        meter
        for meter in read_rows(files / "columbus-meters.csv")
        if meter["LOCATION"].strip() and meter["BLOCKFACE"].strip() and meter["X"]
    ]
    rows = [
        {"id": index, "street": meter["LOCATION"], "block": meter["BLOCKFACE"]}
        for index, meter in enumerate(meters)
    ]
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        kerbwork.import_osm(files / "columbus.osm.pbf", case)
        _write_rows(case / "given.txt", rows)
        columns = {"address": "{street} between {block}"}
        kerbwork.import_table(case / "given.txt", case, "meters", columns=columns, overwrite=True)
        placed = read_rows(case / "meters.csv")

    place_pairs = []
    for row in placed:
        meter = meters[int(row["id"])]
        place_pairs.append((row["lon"], row["lat"], meter["X"], meter["Y"]))
    _, _, errors_m = Geod(ellps="WGS84").inv(*np.array(place_pairs, float).T)
    counts = [len(placed), (errors_m <= 150).sum(), (errors_m > 400).sum()]
    yield [f"{len(meters):,}", *(f"{count / len(meters):.1%}" for count in counts)]


def house_numbers(options: Namespace) -> Iterator[Row]:
    """Yield how well half of a map's house numbers are placed, when the other half is known."""
    for name in ("porto-centre", "helsinki"):
        totals = Counter[str]()
        for seed in range(options.seeds):
            with tempfile.TemporaryDirectory() as folder:
                case = Path(folder)
                kerbwork.import_osm(options.data / "city-files" / f"{name}.osm.pbf", case)
                totals.update(_place_hidden_houses(case, _hide_half_of_the_houses(case, seed)))
        yield [
            name,
            totals["asked"] // options.seeds,
            f"{totals['placed'] / totals['asked']:.1%}",
            f"{totals['right block'] / totals['placed']:.1%}",
            f"{totals['right side'] / totals['placed']:.1%}",
        ]


def _hide_half_of_the_houses(case: Path, seed: int) -> list[House]:
    """Remove half of the house numbers from a case's addresses, and return one house for each."""
    houses = read_rows(case / "addresses.csv")
    # A number that the map has several times, or with letters, is in one half only.
    keys = sorted({_street_and_number(house) for house in houses})
    hidden_keys = set(random.Random(seed).sample(keys, len(keys) // 2))
    known = []
    hidden = {}
    for house in houses:
        key = _street_and_number(house)
        if key in hidden_keys:
            hidden[key] = house
        else:
            known.append(house)
    _write_rows(case / "addresses.csv", known)
    return list(hidden.values())


def _place_hidden_houses(case: Path, houses: Sequence[House]) -> Counter[str]:
    """Place houses by their addresses, and count those on the right block and the right side."""
    rows = [{"id": index, "address": house["address"]} for index, house in enumerate(houses)]
    _write_rows(case / "given.txt", rows)
    kerbwork.import_table(case / "given.txt", case, "meters", overwrite=True)

    network = read_network(open_case(case))
    lines = _street_lines(network)
    blocks = _blocks(network)
    street_names = np.array([street.name for street in network.streets])
    counts = Counter(asked=len(houses))
    for row in read_rows(case / "meters.csv"):
        house = houses[int(row["id"])]
        street_name, _, _ = house["address"].rpartition(",")
        candidates = np.flatnonzero(street_names == street_name)
        if not len(candidates):
            candidates = np.flatnonzero(street_names != "")
        # Each of these holds two items: for where the house was placed, and for where it is.
        places = [(float(place["lon"]), float(place["lat"])) for place in (row, house)]
        points = shapely.points(network.plane.to_metres(places))
        nearest = candidates[shapely.distance(points[:, None], lines[candidates]).argmin(axis=1)]
        placed_street, true_street = nearest
        placed_side, true_side = is_on_right(lines[[placed_street, placed_street]], points)
        is_off_the_centre_line = lines[placed_street].distance(points[0]) > 1

        counts["placed"] += 1
        if blocks.connected(placed_street, true_street):
            counts["right block"] += 1
        if placed_side == true_side and is_off_the_centre_line:
            counts["right side"] += 1
    return counts


def _street_and_number(house: House) -> str:
    """Return a house's address without any letters after its number."""
    return re.match(r".*, [0-9]+", house["address"])[0]


def _blocks(network: Network) -> DisjointSet:
    """Join the pieces of one name into blocks, which end where another named street meets them."""
    named_streets_at = defaultdict(list)
    for index, street in enumerate(network.streets):
        if street.name:
            named_streets_at[street.tail].append(index)
            named_streets_at[street.head].append(index)
    blocks = DisjointSet(range(len(network.streets)))
    for first, *others in named_streets_at.values():
        if all(network.streets[other].name == network.streets[first].name for other in others):
            for other in others:
                blocks.merge(first, other)
    return blocks


def philadelphia(options: Namespace) -> Iterator[Row]:
    """Yield which road's kerbs the tickets count for, among those within 50 m of a road."""
    files = options.data / "city-files"
    for add_kerbs in (False, True):
        with tempfile.TemporaryDirectory() as folder:
            kerbwork.import_osm(files / "philadelphia-overpass.json", folder, assume_parking=True)
            tickets_file = files / "philadelphia-tickets.csv"
            kerbwork.import_table(tickets_file, folder, "offences", add_kerbs=add_kerbs)
            case = open_case(folder)
            network = read_network(case)
            kerbs = case.required_table(KERBS).rows
            tickets = case.required_table(OFFENCES).rows
            matched_kerb = nearest_kerbs(case, "offences", tickets, kerbs, network)

        lines = _street_lines(network)
        names = np.array([street.name for street in network.streets])
        roads = np.flatnonzero([street.access != "walk" for street in network.streets])
        street_of_kerb = np.array([network.street_index[kerb.street] for kerb in kerbs])
        # The arrays from here on are indexed by [ticket].
        points = shapely.points(network.plane.to_metres([(row.lon, row.lat) for row in tickets]))
        nearest_road = roads[shapely.STRtree(lines[roads]).nearest(points)]
        nearest_m = shapely.distance(points, lines[nearest_road])
        matched_street = street_of_kerb[matched_kerb]
        is_matched = matched_kerb >= 0
        is_as_near = shapely.distance(points, lines[matched_street]) <= nearest_m + 0.01
        has_other_name = names[matched_street] != names[nearest_road]
        is_near_a_road = nearest_m <= _NEAR_A_ROAD_M
        outcomes = [is_matched & is_as_near, is_matched & ~is_as_near & has_other_name, ~is_matched]
        shares = [f"{outcome[is_near_a_road].mean():.1%}" for outcome in outcomes]
        yield [
            "yes" if add_kerbs else "no",
            f"{len(kerbs):,}",
            f"{is_near_a_road.sum():,}",
            *shares,
        ]


def a_million_tickets(options: Namespace) -> Iterator[Row]:
    """Yield the time and memory of importing made-up tickets, with coordinates or addresses."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder)
        extract = options.data / "city-files" / "porto-centre.osm.pbf"
        kerbwork.import_osm(extract, case, assume_parking=True)
        file = case / "given.txt"
        for name, lines in _ticket_lines(read_rows(case / "addresses.csv"), 1_000_000).items():
            file.write_text("\n".join(lines), "utf-8")
            runs = [
                measure_command("import", file, "-o", case, "--as", "offences", "--overwrite")
                for _ in range(2)
            ]
            fastest = min(runs, key=lambda usage: usage.wall_s)
            place_count = len({line.partition(",")[2] for line in lines})
            yield [name, f"{place_count:,}", f"{fastest.wall_s:.1f}", f"{fastest.peak_mb:,.0f}"]


def _ticket_lines(houses: Sequence[House], count: int) -> dict[str, list[str]]:
    """Return the lines of two CSV files of the same tickets: with coordinates, and with addresses.

    Each address is near a known house number, and is written in one of several ways.
    """
    rng = random.Random(0)
    new_year = datetime.datetime(2025, 1, 1)
    with_coordinates = ["time,lon,lat"]
    with_addresses = ["time,address"]
    for house in rng.choices(houses, k=count):
        time = new_year + datetime.timedelta(minutes=rng.randrange(500_000))
        lon = float(house["lon"]) + rng.uniform(-_SCATTER_DEGREES, _SCATTER_DEGREES)
        lat = float(house["lat"]) + rng.uniform(-_SCATTER_DEGREES, _SCATTER_DEGREES)
        street, _, known_number = _street_and_number(house).rpartition(", ")
        spelling = rng.choice([street, street.upper(), street.replace("Rua ", "R. ")])
        prefix = rng.choice(["", "", "", "Em frente ao "])
        number = max(int(known_number) + rng.randint(-20, 20), 1)
        with_coordinates.append(f"{time},{lon:.7f},{lat:.7f}")
        with_addresses.append(f'{time},"{prefix}{spelling} {number}"')
    return {"coordinates": with_coordinates, "addresses": with_addresses}


def _street_lines(network: Network) -> np.ndarray:
    """Return each street's shape in metres, as an array of Shapely lines."""
    return np.array([shapely.LineString(shape) for shape in street_shapes(network, network.points)])


def _write_rows(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    path.write_text(csv_text(list(rows[0]), (list(row.values()) for row in rows)), "utf-8")


PARTS = {
    "columbus": Part(("Meters", "Placed", "Within 150 m", "Over 400 m off"), columbus),
    "numbers": Part(("Map", "Asked", "Placed", "Right block", "Right side"), house_numbers),
    "philadelphia": Part(
        ("--add-kerbs", "Kerbs", "Tickets", "On the nearest", "On another", "On none"), philadelphia
    ),
    "million": Part(("Tickets with", "Different places", "Wall, s", "Peak, MB"), a_million_tickets),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
