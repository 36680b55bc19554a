"""Make up cases for the tests, and read back what was written.

A case's tables are passed about as CSV texts by the table's name.
"""

import csv
import math
import random
from itertools import cycle, permutations
from pathlib import Path
from textwrap import dedent

import pytest

from kerbwork import InputError
from kerbwork._base.text import format_clock

SAMPLES = Path(__file__).parent / "samples"

# a --- b --- c, ten minutes a street. Each kerb takes 20 minutes, and the base is at a.
TWO_STREETS = {
    "streets": "id,from,to,length_m,name\nab,a,b,750,High Street\nbc,b,c,750,Low Road",
    "kerbs": "id,street,pattern,spaces\nk1,ab,forward,10\nk2,bc,either,4",
    "criticality": "kerb,hour,criticality,check_min\n"
    + "\n".join(
        f"{kerb},{hour},{value},10"
        for kerb, value in (("k1", 100), ("k2", 30))
        for hour in range(9, 13)
    ),
    "bases": "node\na",
    "shifts": "officer,start,end\nana,09:00,13:00",
}


def write_case(folder, settings=None, **tables):
    """Write each table that is not None, and any settings.toml, and return the folder.

    A table that is given as bytes is written exactly. Text may be indented.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        if text is not None:
            content = text if isinstance(text, bytes) else (dedent(text).strip() + "\n").encode()
            (folder / f"{name}.csv").write_bytes(content)
    if settings:
        (folder / "settings.toml").write_text(settings)
    return folder


def rows_of(folder, table):
    """Return the rows of the CSV file with a table's name, as dicts."""
    with (folder / f"{table}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def faults_of(action, *arguments, **options):
    """Call `action`, which must raise `InputError`, and return the message of each fault."""
    with pytest.raises(InputError) as raised:
        action(*arguments, **options)
    return [str(fault) for fault in raised.value.faults]


def as_csv(header, rows):
    """Return a header line and some rows as CSV text. No cell is quoted."""
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def shuffled(tables, seed=0):
    """Return the same tables with their rows in a random order."""

    def shuffle(text):
        header, *rows = text.splitlines()
        return "\n".join([header, *random.Random(seed).sample(rows, len(rows))])

    return {name: shuffle(text) for name, text in tables.items()}


def grid_streets(rng, side, lengths=(40, 160)):
    """Return a square grid's nodes as (id, x, y), and its streets as (id, from, to, length_m).

    `side` is the number of nodes along an edge. Each length is drawn from the range `lengths`.
    """
    nodes = []
    streets = []
    for x in range(side):
        for y in range(side):
            node = f"n{x}-{y}"
            nodes.append((node, 100 * x, 100 * y))
            for next_x, next_y in ((x + 1, y), (x, y + 1)):
                if next_x < side and next_y < side:
                    length_m = round(rng.uniform(*lengths), 3)
                    streets.append((f"s{len(streets)}", node, f"n{next_x}-{next_y}", length_m))
    return nodes, streets


def random_patrol(seed, side=3, kerbs=4, officers=2, longest_h=3, check_min=(5, 30), sectors=False):
    """Return a grid town with every pattern, gaps in the hours, recovery, and perhaps night shifts.

    A shift lasts from half of `longest_h` to all of it. `check_min` is the range of checking
    times. With `sectors`, some officers are kept to one of two sectors.
    """
    rng = random.Random(seed)
    nodes, streets = grid_streets(rng, side, (100, 700) if side < 5 else (40, 160))
    patterns = ["forward", "backward", "either", "out-and-back", "three-pass"]
    first_hour = rng.choice([9, 9, 22])
    has_recovery = rng.random() < 0.5
    hours = [hour % 24 for hour in range(first_hour, first_hour + longest_h + 2)]
    starts = [60 * first_hour + rng.choice([0, 20, 60]) for _ in range(officers)]

    kerb_rows = []
    for kerb in range(kerbs):
        street_id, *_ = rng.choice(streets)
        kerb_rows.append((f"k{kerb}", street_id, rng.choice(patterns), kerb % 2))

    criticality_rows = []
    for kerb in range(kerbs):
        for hour in hours:
            if rng.random() < 0.85:
                value = round(rng.uniform(1, 99), 2)
                minutes = round(rng.uniform(*check_min), 2)
                recovery_h = rng.choice(["", 3, 4.5]) if has_recovery else ""
                criticality_rows.append((f"k{kerb}", hour, value, minutes, recovery_h))

    base_rows = [(node_id, rng.randint(0, 9)) for node_id, _, _ in rng.sample(nodes, 2)]

    shift_rows = []
    for officer, start in enumerate(starts):
        end = start + rng.randint(30 * longest_h, 60 * longest_h)
        sector = rng.choice(["", 0, 1]) if sectors else ""
        shift_rows.append((f"o{officer}", format_clock(start), format_clock(end), sector))

    return {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv("id,from,to,length_m", streets),
        "kerbs": as_csv("id,street,pattern,sector", kerb_rows),
        "criticality": as_csv("kerb,hour,criticality,check_min,recovery_h", criticality_rows),
        "bases": as_csv("node,access_min", base_rows),
        "shifts": as_csv("officer,start,end,sector", shift_rows),
    }


def random_sectors(seed, kerbs=7, side=None):
    """Return a case whose kerbs are points or, given a `side`, lie on the streets of a grid."""
    rng = random.Random(seed)
    sizes = [(f"k{kerb}", rng.randint(1, 20), rng.choice([0.3, 0.6, 1])) for kerb in range(kerbs)]
    if side is None:
        kerb_rows = [(*size, rng.randint(0, 999), rng.randint(0, 999)) for size in sizes]
        return {"kerbs": as_csv("id,spaces,occupancy,x,y", kerb_rows)}

    # A grid with gaps has dead ends and few ways round, so that the one-piece rule matters.
    nodes, grid = grid_streets(rng, side)
    spanning_tree = [street for street in grid if _is_in_spanning_tree(street)]
    extras = [street for street in grid if street not in spanning_tree and rng.random() < 0.3]
    streets = spanning_tree + extras
    # Every street gets a kerb before any gets a second.
    street_ids = cycle(street_id for street_id, *_ in rng.sample(streets, len(streets)))
    kerb_rows = [(*size, next(street_ids)) for size in sizes]
    return {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv("id,from,to,length_m", streets),
        "kerbs": as_csv("id,spaces,occupancy,street", kerb_rows),
    }


def _is_in_spanning_tree(street):
    """Return True if a street of a grid runs along x, or along y in the first column."""
    _, from_node, to_node, _ = street
    from_x = from_node[1]  # A node's id is like n2-0, and only the first digit is compared.
    to_x = to_node[1]
    return from_x != to_x or from_x == "0"


def row_of_kerbs(*loads, sectors=""):
    """Return a line of 100 m streets, with the kerbs k1, k2 and so on, which have these loads.

    `sectors` has a letter for each kerb, which names the sector that it is in today.
    """
    letters = sectors.ljust(len(loads))
    street_rows = [(f"s{index}", index, index + 1, 100) for index in range(len(loads))]
    kerb_rows = [
        (f"k{index + 1}", f"s{index}", load, 1, letters[index]) for index, load in enumerate(loads)
    ]
    return {
        "streets": as_csv("id,from,to,length_m", street_rows),
        "kerbs": as_csv("id,street,spaces,occupancy,sector", kerb_rows),
    }


def random_collect(seed, meters=5, vans=2, relay=False, length_min=70, forced=0.0):
    """Return meters with travel times that differ each way, and vans whose limits all matter.

    Each shift lasts `length_min`. With `relay` the vans work one after another, and otherwise they
    start ten minutes apart. `forced` is the chance that a meter's collection is forced.
    """
    rng = random.Random(seed)
    meter_ids = [f"m{meter}" for meter in range(meters)]
    points = {place: (rng.uniform(0, 15), rng.uniform(0, 15)) for place in ["d", *meter_ids]}

    meter_rows = []
    service_min = 3
    for meter in meter_ids:
        key = rng.choice("AB")
        size = rng.randint(1, 2)
        hours = rng.choice(["Mo-Sa 09:00-19:00", "Mo-Sa 08:00-09:40"])
        cash = rng.randint(5, 90)
        cash_per_hour = rng.randint(0, 30)
        is_forced = int(rng.random() < forced)
        meter_rows.append(
            (meter, *points[meter], key, size, service_min, hours, cash, cash_per_hour, is_forced)
        )

    travel_rows = []
    for origin, destination in permutations(points, 2):
        minutes = math.dist(points[origin], points[destination]) * rng.uniform(1, 1.4)
        travel_rows.append((origin, destination, round(minutes, 2)))

    van_rows = []
    capacity = 2 + length_min // 50
    max_cash = 2 * length_min + 20
    for van in range(vans):
        start = 9 * 60 + van * (length_min if relay else 10)
        end = start + length_min
        van_rows.append((f"v{van}", format_clock(start), format_clock(end), capacity, max_cash))

    return {
        "meters": as_csv("id,x,y,key,size,service_min,hours,cash,cash_per_hour,forced", meter_rows),
        "depots": as_csv("id,x,y,unload_min", [("d", *points["d"], 4)]),
        "travel": as_csv("from,to,minutes", travel_rows),
        "keys": as_csv("key,copies", [("A", 1), ("B", rng.randint(1, 2))]),
        "vans": as_csv("van,start,end,capacity,max_cash", van_rows),
    }
