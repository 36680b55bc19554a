"""How well, and how fast, addresses are placed: python -m benchmarks.addresses DATA"""

import datetime
import random
import re
import tempfile
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import shapely
from pyproj import Geod
from scipy.cluster.hierarchy import DisjointSet

import kerbwork
from benchmarks.legality import rows_of
from benchmarks.measure import arguments, print_parts, timed
from kerbwork._jobs.plan import open_case
from kerbwork._planners.patrol.criticality.matching import nearest_kerbs
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.network import Network, read_network
from kerbwork._streets.shapes import street_shapes
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.rows import KERBS, OFFENCES

Row = dict[str, str]


def _saved(path: Path, rows: Sequence[Mapping[str, object]]) -> Path:
    path.write_text(csv_text(list(rows[0]), (list(row.values()) for row in rows)), "utf-8")
    return path


def _by_block(files: Path, case: Path) -> tuple[int, ...]:
    """The meters with a street and a block; those placed, within 150 m, and over 400 m off."""
    kerbwork.import_osm(files / "columbus.osm.pbf", case)
    meters = rows_of(files / "columbus-meters.csv")
    meters = [m for m in meters if m["LOCATION"].strip() and m["BLOCKFACE"].strip() and m["X"]]
    rows = [
        {"id": n, "street": m["LOCATION"], "block": m["BLOCKFACE"]} for n, m in enumerate(meters)
    ]
    columns = {"address": "{street} between {block}"}
    kerbwork.import_table(
        _saved(case / "given.txt", rows), case, "meters", columns=columns, overwrite=True
    )
    placed = rows_of(case / "meters.csv")
    ends = [
        (p["lon"], p["lat"], meters[int(p["id"])]["X"], meters[int(p["id"])]["Y"]) for p in placed
    ]
    off_m = Geod(ellps="WGS84").inv(*np.array(ends, float).T)[2]
    return len(meters), len(placed), (off_m <= 150).sum(), (off_m > 400).sum()


def _halves(extract: Path, case: Path, seed: int) -> tuple[int, ...]:
    """Half of the house numbers; those placed, on the right block, and on the right side."""
    kerbwork.import_osm(extract, case)
    houses = rows_of(case / "addresses.csv")
    # A number that the map has several times, or with letters, is in one half only.
    names = sorted({_key(house) for house in houses})
    hidden = set(random.Random(seed).sample(names, len(names) // 2))
    _saved(case / "addresses.csv", [house for house in houses if _key(house) not in hidden])
    asked = list({_key(house): house for house in houses if _key(house) in hidden}.values())
    rows = [{"id": n, "address": house["address"]} for n, house in enumerate(asked)]
    kerbwork.import_table(_saved(case / "given.txt", rows), case, "meters", overwrite=True)

    network = read_network(open_case(case))
    lines = np.array([shapely.LineString(own) for own in street_shapes(network, network.points)])
    block, street_names = _blocks(network), np.array([street.name for street in network.streets])
    placed = on_block = on_side = 0
    for row in rows_of(case / "meters.csv"):
        house = asked[int(row["id"])]
        own = np.flatnonzero(street_names == house["address"].rpartition(",")[0])
        own = own if len(own) else np.flatnonzero(street_names != "")
        pair = [(float(p["lon"]), float(p["lat"])) for p in (row, house)]
        points = shapely.points(network.plane.metres(pair))
        found, true = own[shapely.distance(points[:, None], lines[own]).argmin(axis=1)]
        placed += 1
        on_block += block.connected(found, true)
        sides = is_on_right(lines[[found, found]], points)
        on_side += sides[0] == sides[1] and lines[found].distance(points[0]) > 1
    return len(asked), placed, on_block, on_side


def _key(house: Row) -> str:
    return re.match(r".*, [0-9]+", house["address"])[0]


def _blocks(network: Network) -> DisjointSet:
    """Pieces of one name are one block, up to where a named street meets them."""
    at_node, joined = {}, DisjointSet(range(len(network.streets)))
    for number, street in enumerate(network.streets):
        for node in (street.tail, street.head) if street.name else ():
            at_node.setdefault(node, []).append(number)
    for first, *others in at_node.values():
        if all(network.streets[other].name == network.streets[first].name for other in others):
            for other in others:
                joined.merge(first, other)
    return joined


def columbus(options: Namespace) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as case:
        rows, *counts = _by_block(options.data / "city-files", Path(case))
    yield [f"{rows:,}", *(f"{count / rows:.1%}" for count in counts)]


def house_numbers(options: Namespace) -> Iterator[list[object]]:
    for name in ("porto-centre", "helsinki"):
        totals, extract = np.zeros(4, int), options.data / "city-files" / f"{name}.osm.pbf"
        for seed in range(options.seeds):
            with tempfile.TemporaryDirectory() as case:
                totals += _halves(extract, Path(case), seed)
        asked, placed, *right = totals
        shares = placed / asked, *(count / placed for count in right)
        yield [name, asked // options.seeds, *(f"{share:.1%}" for share in shares)]


def philadelphia(options: Namespace) -> Iterator[list[object]]:
    """Of the tickets within 50 m of a road, those that count for a kerb on the nearest road."""
    files = options.data / "city-files"
    for add_kerbs in (False, True):
        with tempfile.TemporaryDirectory() as folder:
            kerbwork.import_osm(files / "philadelphia-overpass.json", folder, assume_parking=True)
            tickets = files / "philadelphia-tickets.csv"
            kerbwork.import_table(tickets, folder, "offences", add_kerbs=add_kerbs)
            case = open_case(folder)
            network = read_network(case)
            kerbs, offences = case.required_table(KERBS).rows, case.required_table(OFFENCES).rows
            matched = nearest_kerbs(case, "offences", offences, kerbs, network)
        roads = [number for number, own in enumerate(network.streets) if own.access != "walk"]
        lines = np.array([shapely.LineString(s) for s in street_shapes(network, network.points)])
        points = shapely.points(network.plane.metres([(own.lon, own.lat) for own in offences]))
        nearest = np.array(roads)[shapely.STRtree(lines[roads]).nearest(points)]
        nearest_m = shapely.distance(points, lines[nearest])
        street = np.array([network.street_index[kerb.street] for kerb in kerbs])[matched]
        on_it = shapely.distance(points, lines[street]) <= nearest_m + 0.01
        names = np.array([own.name for own in network.streets])
        inside, counts = nearest_m <= 50, matched >= 0
        moved = counts & ~on_it & (names[street] != names[nearest])
        shares = (f"{own[inside].mean():.1%}" for own in (counts & on_it, moved, ~counts))
        yield ["yes" if add_kerbs else "no", f"{len(kerbs):,}", f"{inside.sum():,}", *shares]


def a_million(options: Namespace) -> Iterator[list[object]]:
    """Made-up tickets in Porto, each at a random number within those known on its street."""
    with tempfile.TemporaryDirectory() as folder:
        case, rng = Path(folder), random.Random(0)
        kerbwork.import_osm(
            options.data / "city-files" / "porto-centre.osm.pbf", case, assume_parking=True
        )
        houses, start = rows_of(case / "addresses.csv"), datetime.datetime(2025, 1, 1)
        files = {"coordinates": ["time,lon,lat"], "addresses": ["time,address"]}
        for house in rng.choices(houses, k=1_000_000):
            time = start + datetime.timedelta(minutes=rng.randrange(500_000))
            lon, lat = (float(house[axis]) + rng.uniform(-1e-4, 1e-4) for axis in ("lon", "lat"))
            street, _, number = _key(house).rpartition(", ")
            street = rng.choice([street, street.upper(), street.replace("Rua ", "R. ")])
            before = rng.choice(["", "", "", "Em frente ao "])
            address = f"{before}{street} {max(int(number) + rng.randint(-20, 20), 1)}"
            files["coordinates"].append(f"{time},{lon:.7f},{lat:.7f}")
            files["addresses"].append(f'{time},"{address}"')
        for name, lines in files.items():
            (file := case / "given.txt").write_text("\n".join(lines), "utf-8")
            runs = [
                timed("import", file, "-o", case, "--as", "offences", "--overwrite") for _ in "12"
            ]
            _, wall_s, peak_mb = min(runs, key=lambda run: run[1])
            different = len({line.partition(",")[2] for line in lines})
            yield [name, f"{different:,}", f"{wall_s:.1f}", f"{peak_mb:,.0f}"]


PARTS = {
    "columbus": (("Meters", "Placed", "Within 150 m", "Over 400 m off"), columbus),
    "numbers": (("Map", "Asked", "Placed", "Right block", "Right side"), house_numbers),
    "philadelphia": (
        ("--add-kerbs", "Kerbs", "Tickets", "On the nearest", "On another", "On none"),
        philadelphia,
    ),
    "million": (("Tickets with", "Different places", "Wall, s", "Peak, MB"), a_million),
}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
