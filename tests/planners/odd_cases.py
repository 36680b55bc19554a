"""Make tiny cases with what real ones seldom have: zero lengths, loops and night shifts."""

import random
import re

from kerbwork._base.text import format_clock
from tests.cases import as_csv

PATTERNS = ["forward", "backward", "either", "out-and-back", "three-pass"]


def renamed(tables):
    """Return the tables with every id changed, so that each kind sorts the other way round."""

    def rename(match):
        letter, digit = match.groups()
        return f"{letter}{9 - int(digit)}"

    return {name: re.sub(r"\b([a-z])([0-9])\b", rename, text) for name, text in tables.items()}


def _links(rng, node_count, extra_count):
    """Return (id, from, to) for a tree, and for more streets that may be loops or parallel."""
    pairs = [(rng.randrange(node), node) for node in range(1, node_count)]
    pairs += [(rng.randrange(node_count), rng.randrange(node_count)) for _ in range(extra_count)]
    links = []
    for number, pair in enumerate(pairs):
        start, end = rng.sample(pair, 2)
        links.append((f"s{number}", f"n{start}", f"n{end}"))
    return links


def _roads(rng, node_count, extra_count):
    """Return tables of streets, some one-way or taking no time, and of a few banned turns."""
    links = _links(rng, node_count, extra_count)
    streets = [(*link, rng.choice([0, 0, 1, 3, 7]), int(rng.random() < 0.15)) for link in links]
    turns = [
        (from_street, node, to_street)
        for from_street, *from_ends in links
        for to_street, *to_ends in links
        for node in from_ends
        if node in to_ends
    ]
    return {
        "streets": as_csv("id,from,to,drive_min,oneway", streets),
        "turns": as_csv("from_street,via,to_street", rng.sample(turns, rng.randint(0, 2))),
    }


def odd_patrol(seed):
    """Return the tables of a patrol case with two kerbs, and one or two officers."""
    rng = random.Random(seed)
    streets = [(*link, rng.choice([0, 0, 750, 2250])) for link in _links(rng, 3, 1)]
    street_ids = [street_id for street_id, *_ in streets]
    first_hour = rng.choice([9, 22, 23])
    starts = [60 * first_hour + rng.choice([0, 0, 30]) for _ in range(rng.randint(1, 2))]
    criticality = [
        (kerb, hour % 24, rng.randint(0, 60), rng.choice([0, 0, 20, 70]), rng.choice(["", 4]))
        for kerb in ("k0", "k1")
        for hour in range(first_hour, first_hour + 4)
        if rng.random() < 0.7 or hour == first_hour
    ]
    kerbs = [(kerb, rng.choice(street_ids), rng.choice(PATTERNS)) for kerb in ("k0", "k1")]
    bases = [(f"n{node}", rng.choice([0, 0, 10])) for node in rng.sample(range(3), 2)]
    shifts = []
    for number, start in enumerate(starts):
        end = start + rng.choice([30, 60, 120, 150, 180])
        shifts.append((f"o{number}", format_clock(start), format_clock(end)))
    return {
        "streets": as_csv("id,from,to,length_m", streets),
        "kerbs": as_csv("id,street,pattern", kerbs),
        "criticality": as_csv("kerb,hour,criticality,check_min,recovery_h", criticality),
        "bases": as_csv("node,access_min", bases),
        "shifts": as_csv("officer,start,end", shifts),
    }


def odd_collect(seed):
    """Return the tables of a collection case: one van and three meters, or two of each."""
    rng = random.Random(seed)
    first_start = rng.choice([540, 1430])
    shift_min = rng.choice([4, 12, 30])
    second_start = (first_start + rng.choice([0, shift_min])) % 1440
    starts = [first_start, second_start][: rng.randint(1, 2)]
    meters = [
        (
            f"m{number}",
            f"n{rng.randrange(4)}",
            rng.choice([0, 40, 90]),
            rng.choice([0, 60]),
            rng.choice([0, 0, 3]),
            rng.choice([0, 1, 2]),
        )
        for number in range(4 - len(starts))
    ]
    vans = [
        (
            f"v{number}",
            format_clock(start),
            format_clock(start + shift_min),
            rng.choice(["", 2]),
            rng.choice(["", 700]),
        )
        for number, start in enumerate(starts)
    ]
    tables = _roads(rng, 4, 1) | {
        "meters": as_csv("id,node,cash,cash_per_hour,service_min,size", meters),
        "depots": f"id,node,unload_min\nd0,n{rng.randrange(4)},{rng.choice([0, 2])}",
        "vans": as_csv("van,start,end,capacity,max_cash", vans),
    }
    if rng.random() < 0.3:
        tables["collections"] = "meter,time,amount\nm0,2026-03-04 08:00,1"
    return tables


def odd_sectors(seed):
    """Return the tables of a sectors case with seven kerbs, two of them on one street."""
    rng = random.Random(seed)
    streets = [(*link, rng.choice([0, 0, 100, 250])) for link in _links(rng, 5, 2)]
    street_ids = [street_id for street_id, *_ in streets]
    kerbs = [
        (f"k{number}", street_id, rng.choice([0, 1, 5, 9]))
        for number, street_id in enumerate(street_ids)
    ]
    kerbs.append(("k6", rng.choice(street_ids), 4))
    return {
        "streets": as_csv("id,from,to,length_m", streets),
        "kerbs": as_csv("id,street,spaces", kerbs),
    }


def odd_cover(seed):
    """Return the tables of a covering case with four tasks, two trucks and one or two depots."""
    rng = random.Random(seed)
    tasks = [
        (
            f"t{number}",
            f"s{rng.randrange(5)}",
            rng.choice(["forward", "either"]),
            rng.choice([0, 2, 3]),
            rng.choice([0, "", 5]),
        )
        for number in range(4)
    ]
    hours = rng.choice([("", ""), ("23:40", "00:20")])
    depots = [
        (depot, f"n{rng.randrange(4)}", rng.choice([0, 2]), dump)
        for depot, dump in (("d0", 0), ("d1", 1))
    ]
    return _roads(rng, 4, 2) | {
        "tasks": as_csv("id,street,direction,demand,service_min", tasks),
        "trucks": as_csv("truck,capacity,start,end", [("v0", 6, *hours), ("v1", 6, *hours)]),
        "depots": as_csv("id,node,unload_min,dump", depots[: rng.randint(1, 2)]),
    }
