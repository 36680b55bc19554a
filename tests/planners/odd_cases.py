"""Tiny made-up cases with what real ones seldom have: zero lengths, loops and night shifts."""

import random
import re

from kerbwork._base.text import format_clock
from tests.cases import as_csv

PATTERNS = ["forward", "backward", "either", "out-and-back", "three-pass"]


def renamed(tables):
    """With every id changed, so that each kind sorts the other way round."""

    def rename(found):
        return f"{found[1]}{9 - int(found[2])}"

    return {name: re.sub(r"\b([a-z])([0-9])\b", rename, text) for name, text in tables.items()}


def _links(rng, nodes, extra):
    """A tree, and then a few more, which may be loops or run beside others."""
    links = [(rng.randrange(node), node) for node in range(1, nodes)]
    links += [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(extra)]
    return [(f"s{n}", *(f"n{end}" for end in rng.sample(ends, 2))) for n, ends in enumerate(links)]


def _roads(rng, nodes, extra):
    streets = [
        (*link, rng.choice([0, 0, 1, 3, 7]), int(rng.random() < 0.15))
        for link in _links(rng, nodes, extra)
    ]
    meeting = [(a[0], n, b[0]) for a in streets for b in streets for n in a[1:3] if n in b[1:3]]
    return {
        "streets": as_csv("id,from,to,drive_min,oneway", streets),
        "turns": as_csv("from_street,via,to_street", rng.sample(meeting, rng.randint(0, 2))),
    }


def odd_patrol(seed):
    rng = random.Random(seed)
    streets = [(*link, rng.choice([0, 0, 750, 2250])) for link in _links(rng, 3, 1)]
    first_hour = rng.choice([9, 22, 23])
    starts = [60 * first_hour + rng.choice([0, 0, 30]) for _ in range(rng.randint(1, 2))]
    needs = [
        (f"k{kerb}", hour % 24, rng.randint(0, 60), rng.choice([0, 0, 20, 70]), rng.choice(["", 4]))
        for kerb in range(2)
        for hour in range(first_hour, first_hour + 4)
        if rng.random() < 0.7 or hour == first_hour
    ]
    return {
        "streets": as_csv("id,from,to,length_m", streets),
        "kerbs": as_csv(
            "id,street,pattern",
            [(f"k{n}", rng.choice(streets)[0], rng.choice(PATTERNS)) for n in range(2)],
        ),
        "criticality": as_csv("kerb,hour,criticality,check_min,recovery_h", needs),
        "bases": as_csv(
            "node,access_min", [(f"n{n}", rng.choice([0, 0, 10])) for n in rng.sample(range(3), 2)]
        ),
        "shifts": as_csv(
            "officer,start,end",
            [
                (
                    f"o{n}",
                    format_clock(start),
                    format_clock(start + rng.choice([30, 60, 120, 150, 180])),
                )
                for n, start in enumerate(starts)
            ],
        ),
    }


def odd_collect(seed):
    rng = random.Random(seed)
    start, length = rng.choice([540, 1430]), rng.choice([4, 12, 30])
    starts = [start, (start + rng.choice([0, length])) % 1440][: rng.randint(1, 2)]
    meters = [
        (
            f"m{n}",
            f"n{rng.randrange(4)}",
            rng.choice([0, 40, 90]),
            rng.choice([0, 60]),
            rng.choice([0, 0, 3]),
            rng.choice([0, 1, 2]),
        )
        for n in range(4 - len(starts))
    ]
    vans = [
        (
            f"v{n}",
            format_clock(own),
            format_clock(own + length),
            rng.choice(["", 2]),
            rng.choice(["", 700]),
        )
        for n, own in enumerate(starts)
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
    rng = random.Random(seed)
    streets = [(*link, rng.choice([0, 0, 100, 250])) for link in _links(rng, 5, 2)]
    kerbs = [(f"k{n}", own[0], rng.choice([0, 1, 5, 9])) for n, own in enumerate(streets)]
    kerbs.append(("k6", rng.choice(streets)[0], 4))
    return {
        "streets": as_csv("id,from,to,length_m", streets),
        "kerbs": as_csv("id,street,spaces", kerbs),
    }


def odd_cover(seed):
    rng = random.Random(seed)
    tasks = [
        (
            f"t{n}",
            f"s{rng.randrange(5)}",
            rng.choice(["forward", "either"]),
            rng.choice([0, 2, 3]),
            rng.choice([0, "", 5]),
        )
        for n in range(4)
    ]
    hours = rng.choice([("", ""), ("23:40", "00:20")])
    depots = [(f"d{n}", f"n{rng.randrange(4)}", rng.choice([0, 2]), n) for n in range(2)]
    return _roads(rng, 4, 2) | {
        "tasks": as_csv("id,street,direction,demand,service_min", tasks),
        "trucks": as_csv("truck,capacity,start,end", [(f"v{n}", 6, *hours) for n in range(2)]),
        "depots": as_csv("id,node,unload_min,dump", depots[: rng.randint(1, 2)]),
    }
