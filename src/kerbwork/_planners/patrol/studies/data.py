"""The problem as arrays, and one plan as the studies see it: every street walked."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._planners.patrol.problem import Problem, Stop, Stops

CONNECTOR = ANYWHERE = -1
LEAST_STEP_MIN = 0.01  # so that a walk over streets of no length still ends

# The way to `node`, where the officer then is at `ends`. A connector inspects no kerb.
ARC = np.dtype(
    [("node", "i4"), ("kerb", "i4"), ("hour", "i8"), ("ends", "f8"), ("criticality", "f8")]
)
LINK = np.dtype([("node", "i8"), ("minutes", "f8")])
PASSAGE = np.dtype([("node", "i4"), ("kerb", "i4")])
HOURLY = np.dtype([(name, "f8") for name in ("worth", "minutes", "recovery_h")])
# `enforced`, `begun` and `held` have a bit for each hour.
KERB = np.dtype([("enforced", "i8"), ("sector", "i8")])
BOOKED = np.dtype([("begun", "i8"), ("held", "i8")])
SHIFT = np.dtype([(name, "i8") for name in ("start", "end", "last_hour", "sector", "origin")])
# `search` is the last one that came to the node.
REACHED = np.dtype([("minutes", "f8"), ("came_from", "i8"), ("search", "i8")])
TOTALS = np.dtype([("value", "f8"), ("tries_left", "i8"), ("search", "i8"), ("halted", "i8")])


class Ground(NamedTuple):
    first_exit: Ints
    """[node]: where its part of `exits` starts."""
    exits: StructArray
    first_passage: Ints
    passages: StructArray
    hourly: StructArray
    """[kerb, hour of the day]"""
    kerbs: StructArray
    home: Floats
    """[node]: the minutes to the depot."""
    shifts: StructArray
    bases: StructArray


class Day(NamedTuple):
    """A plan being made. A route's first arc is the ride to its base."""

    arcs: StructArray
    """[route, position]"""
    length: Ints
    booked: StructArray
    totals: StructArray
    """One record."""
    options: StructArray
    """Arcs that could come next. This and the rest are scratch space."""
    copies: StructArray
    """[copy, position]"""
    nodes: Ints
    """[list, position]"""
    reached: StructArray
    heap: Ints


def ground_of(problem: Problem) -> Ground:
    nodes, kerbs = range(len(problem.network.nodes)), range(len(problem.kerbs))
    exits = [[(end, max(m, LEAST_STEP_MIN)) for end, m, _ in problem.walks.exits(n)] for n in nodes]
    passages: list[list[tuple[int, int]]] = [[] for _ in nodes]
    for kerb in kerbs:
        for start, end in () if problem.obstacle(kerb) else problem.passages(kerb).items():
            passages[start].append((end, kerb))
    hourly = np.zeros(problem.planning_value.shape, HOURLY)
    hourly["worth"], hourly["minutes"] = (
        np.nan_to_num(problem.planning_value),
        problem.inspection_min,
    )
    hourly["recovery_h"] = np.fmax(problem.recovery_h, 1)
    names = sorted({shift.sector for shift in problem.shifts} - {""})
    sectors = {name: number for number, name in enumerate(names)}
    facts = np.zeros(len(kerbs), KERB)
    facts["enforced"] = problem.is_enforced @ (1 << np.arange(48))
    facts["sector"] = [sectors.get(kerb.sector, ANYWHERE) for kerb in problem.kerbs]
    shifts = [
        (
            s.start,
            s.end,
            s.hours[-1],
            sectors.get(s.sector, ANYWHERE),
            ANYWHERE if s.origin is None else s.origin,
        )
        for s in problem.shifts
    ]
    return Ground(
        np.cumsum([0, *map(len, exits)]),
        np.array([link for own in exits for link in own], LINK),
        np.cumsum([0, *map(len, passages)]),
        np.array([passage for own in passages for passage in own], PASSAGE),
        hourly,
        facts,
        np.array([problem.from_depot.minutes_to(node) for node in nodes]),
        np.array(shifts, SHIFT),
        np.array([(base.node, base.access_min) for base in problem.bases], LINK),
    )


def empty_day(ground: Ground) -> Day:
    """A route has room for several times as many arcs as a walk along typical streets has."""
    longest = (ground.shifts["end"] - ground.shifts["start"]).max()
    room = 64 + int(4 * longest / max(np.median(ground.exits["minutes"]), 0.1))
    options = 2 * np.diff(ground.first_passage).max() + np.diff(ground.first_exit).max()
    return Day(
        np.zeros((len(ground.shifts), room), ARC),
        np.zeros(len(ground.shifts), np.int64),
        np.zeros(len(ground.kerbs), BOOKED),
        np.zeros(1, TOTALS),
        np.zeros(options + len(ground.bases) + 1, ARC),
        np.zeros((3, room), ARC),
        np.zeros((2, room + 3 * len(ground.home)), np.int64),
        np.zeros(len(ground.home), REACHED),
        np.zeros(len(ground.exits) + 2, np.int64),
    )


def stops_of(day: Day) -> Stops:
    routes = (arcs[:length].tolist() for arcs, length in zip(day.arcs, day.length, strict=True))
    return [
        [
            Stop(kerb, start, hour)
            for (start, *_), (_, kerb, hour, *_) in pairwise(arcs)
            if kerb != CONNECTOR
        ]
        for arcs in routes
    ]
