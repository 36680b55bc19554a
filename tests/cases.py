"""Made-up cases for the tests."""

import csv
import math
import random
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
    + "\n".join(f"{k},{h},{v},10" for k, v in (("k1", 100), ("k2", 30)) for h in range(9, 13)),
    "bases": "node\na",
    "shifts": "officer,start,end\nana,09:00,13:00",
}


def write_case(folder, settings=None, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        if text is not None:
            content = text if isinstance(text, bytes) else (dedent(text).strip() + "\n").encode()
            (folder / f"{name}.csv").write_bytes(content)
    if settings:
        (folder / "settings.toml").write_text(settings)
    return folder


def rows_of(folder, table):
    with (folder / f"{table}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def faults_of(action, *arguments, **options):
    """The messages with which the action refuses its input."""
    with pytest.raises(InputError) as refusal:
        action(*arguments, **options)
    return [str(fault) for fault in refusal.value.faults]


def as_csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def shuffled(tables, seed=0):
    def shuffle(text):
        header, *rows = text.splitlines()
        return "\n".join([header, *random.Random(seed).sample(rows, len(rows))])

    return {name: shuffle(text) for name, text in tables.items()}


def grid_streets(rng, side, lengths=(40, 160)):
    """The nodes and streets of a square grid, as rows."""
    nodes = [(f"n{x}-{y}", 100 * x, 100 * y) for x in range(side) for y in range(side)]
    links = [
        (f"n{x}-{y}", f"n{u}-{v}")
        for x in range(side)
        for y in range(side)
        for u, v in ((x + 1, y), (x, y + 1))
        if u < side and v < side
    ]
    streets = [(f"s{n}", *ends, round(rng.uniform(*lengths), 3)) for n, ends in enumerate(links)]
    return nodes, streets


def random_patrol(seed, side=3, kerbs=4, officers=2, longest_h=3, check_min=(5, 30), sectors=False):
    """A grid town with every pattern, gaps in the hours, recovery, and perhaps a night shift."""
    rng = random.Random(seed)
    nodes, streets = grid_streets(rng, side, (100, 700) if side < 5 else (40, 160))
    patterns = ["forward", "backward", "either", "out-and-back", "three-pass"]
    first_hour, recovers = rng.choice([9, 9, 22]), rng.random() < 0.5
    hours = [hour % 24 for hour in range(first_hour, first_hour + longest_h + 2)]
    starts = [60 * first_hour + rng.choice([0, 20, 60]) for _ in range(officers)]

    return {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv("id,from,to,length_m", streets),
        "kerbs": as_csv(
            "id,street,pattern,sector",
            [(f"k{n}", rng.choice(streets)[0], rng.choice(patterns), n % 2) for n in range(kerbs)],
        ),
        "criticality": as_csv(
            "kerb,hour,criticality,check_min,recovery_h",
            [
                (
                    f"k{kerb}",
                    hour,
                    round(rng.uniform(1, 99), 2),
                    round(rng.uniform(*check_min), 2),
                    rng.choice(["", 3, 4.5]) if recovers else "",
                )
                for kerb in range(kerbs)
                for hour in hours
                if rng.random() < 0.85
            ],
        ),
        "bases": as_csv(
            "node,access_min", [(n[0], rng.randint(0, 9)) for n in rng.sample(nodes, 2)]
        ),
        "shifts": as_csv(
            "officer,start,end,sector",
            [
                (
                    f"o{number}",
                    format_clock(start),
                    format_clock(start + rng.randint(30 * longest_h, 60 * longest_h)),
                    rng.choice(["", 0, 1]) if sectors else "",
                )
                for number, start in enumerate(starts)
            ],
        ),
    }


def random_sectors(seed, kerbs=7, side=None):
    """Kerbs as points or, given a `side`, on the streets of a grid."""
    rng = random.Random(seed)
    sizes = [(f"k{n}", rng.randint(1, 20), rng.choice([0.3, 0.6, 1])) for n in range(kerbs)]
    if side is None:
        rows = [(*size, rng.randint(0, 999), rng.randint(0, 999)) for size in sizes]
        return {"kerbs": as_csv("id,spaces,occupancy,x,y", rows)}
    nodes, streets = grid_streets(rng, side)
    # A grid with gaps has dead ends and few ways round, so that the one-piece rule bites.
    spine = [street for street in streets if street[1][1] != street[2][1] or street[1][1] == "0"]
    streets = spine + [street for street in streets if street not in spine and rng.random() < 0.3]
    parked = (rng.sample(streets, len(streets)) * kerbs)[:kerbs]
    return {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv("id,from,to,length_m", streets),
        "kerbs": as_csv(
            "id,spaces,occupancy,street",
            [(*size, s[0]) for size, s in zip(sizes, parked, strict=True)],
        ),
    }


def row_of_kerbs(*loads, sectors=""):
    """One street after another, 100 m each, with kerbs k1, k2, ... and today's sector letters."""
    today = sectors.ljust(len(loads))
    return {
        "streets": as_csv(
            "id,from,to,length_m", [(f"s{n}", n, n + 1, 100) for n in range(len(loads))]
        ),
        "kerbs": as_csv(
            "id,street,spaces,occupancy,sector",
            [(f"k{n + 1}", f"s{n}", load, 1, today[n]) for n, load in enumerate(loads)],
        ),
    }


def random_collect(seed, meters=5, vans=2, relay=False, length_min=70, forced=0.0):
    """Meters with a travel table that is not the same both ways, and limits that all bite."""
    rng = random.Random(seed)
    points = {
        name: (rng.uniform(0, 15), rng.uniform(0, 15))
        for name in ["d", *(f"m{n}" for n in range(meters))]
    }
    hours = ["Mo-Sa 09:00-19:00", "Mo-Sa 08:00-09:40"]
    starts = [540 + number * (length_min if relay else 10) for number in range(vans)]
    return {
        "meters": as_csv(
            "id,x,y,key,size,service_min,hours,cash,cash_per_hour,forced",
            [
                (
                    name,
                    *point,
                    rng.choice("AB"),
                    rng.randint(1, 2),
                    3,
                    rng.choice(hours),
                    rng.randint(5, 90),
                    rng.randint(0, 30),
                    int(rng.random() < forced),
                )
                for name, point in list(points.items())[1:]
            ],
        ),
        "depots": "id,x,y,unload_min\nd,{},{},4".format(*points["d"]),
        "travel": as_csv(
            "from,to,minutes",
            [
                (a, b, round(math.dist(p, q) * rng.uniform(1, 1.4), 2))
                for a, p in points.items()
                for b, q in points.items()
                if a != b
            ],
        ),
        "keys": f"key,copies\nA,1\nB,{rng.randint(1, 2)}",
        "vans": as_csv(
            "van,start,end,capacity,max_cash",
            [
                (
                    f"v{n}",
                    format_clock(t),
                    format_clock(t + length_min),
                    2 + length_min // 50,
                    2 * length_min + 20,
                )
                for n, t in enumerate(starts)
            ],
        ),
    }
