"""Define the arrays that hold a problem, and a plan in the making, for the studies' methods."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.patrol.problem import Problem, Stop, Stops

CONNECTOR = -1
"""The kerb of an arc that inspects none."""
AT_DEPOT = -1
"""The origin of a shift that starts from the depot."""
MIN_STREET_MIN = 0.01
"""Every street takes at least this long, so that a walk over streets of no length still ends."""

CURRENT_COPY = 0
"""The row of `route_copies` for a route as it was before the change that is being tried."""
BEST_NEIGHBOUR_COPY = 1
"""The row for the best neighbour in one iteration of tabu search."""
BEST_COPY = 2
"""The row for the best route that tabu search has found."""

ARC = np.dtype(
    [
        ("node", "i4"),  # where the arc ends
        ("kerb", "i4"),  # the kerb that it inspects, or CONNECTOR
        ("hour", "i8"),  # in which the inspection begins
        ("end_min", "f8"),  # when the officer is at the node
        ("criticality", "f8"),
    ]
)
"""This record is one step of a route."""

LINK = np.dtype([("node", "i8"), ("minutes", "f8")])
"""This record is a way to a node, along a street or by the ride from the depot, with its time."""

PASSAGE = np.dtype([("end_node", "i4"), ("kerb", "i4")])
"""This record is one way to inspect a kerb, from a start node that is known."""

KERB_HOUR = np.dtype([("value", "f8"), ("duration_min", "f8"), ("recovery_h", "f8")])
"""This record describes the inspection of one kerb in one hour of the day."""

KERB = np.dtype([("enforced_hours", "i8")])
"""This record gives a mask with a bit for each hour in which a kerb is enforced."""

KERB_BOOKINGS = np.dtype([("begun_hours", "i8"), ("held_hours", "i8")])
"""These masks mark the hours in which a kerb's inspections begin, and those that they block."""

SHIFT = np.dtype(
    [
        ("start_min", "i8"),
        ("end_min", "i8"),
        ("last_hour", "i8"),  # the last that the shift touches
        ("origin", "i8"),  # the node where the officer already is, or AT_DEPOT
    ]
)
"""This record describes one shift."""

LABEL = np.dtype(
    [
        ("arrival_min", "f8"),
        ("predecessor", "i8"),  # the node before it on the walk; itself at the start
        ("search_id", "i8"),  # the last search that reached it; for any other the label is void
    ]
)
"""This record is a node's label in Dijkstra's search."""

TOTALS = np.dtype(
    [
        ("value", "f8"),  # that of the whole plan
        ("tries_left", "i8"),  # how many more changes the budget allows to be tried
        ("search_id", "i8"),  # the number of the latest Dijkstra search
        ("is_halted", "i8"),  # whether the budget or the user has ended the improvement
    ]
)
"""This record holds a plan's value and its counters."""


class StudyData(NamedTuple):
    """`StudyData` is the problem as arrays, which no method changes."""

    first_exit: Ints
    """Where each node's part of `exits` starts, indexed by [node], with one more for the end."""
    exits: StructArray
    """`LINK` records for the streets that leave each node."""
    first_passage: Ints
    """Where each node's part of `passages` starts, indexed as `first_exit` is."""
    passages: StructArray
    """`PASSAGE` records for the inspections that start at each node."""
    kerb_hours: StructArray
    """`KERB_HOUR` records, indexed by [kerb, hour of the day]."""
    kerbs: StructArray
    """`KERB` records, indexed by [kerb]."""
    is_open_to: Bools
    """Whether the shift's sector lets it inspect the kerb, indexed by [shift, kerb]."""
    to_depot_min: Floats
    """The walk and ride to the depot, indexed by [node]."""
    shifts: StructArray
    """`SHIFT` records, indexed by [route]."""
    bases: StructArray
    """A `LINK` record for the ride to each base."""


class StudyState(NamedTuple):
    """A `StudyState` is a plan in the making. The fields from `candidates` on are scratch space."""

    arcs: StructArray
    """`ARC` records, indexed by [route, position]. A route's first arc is the ride to its base."""
    length: Ints
    """The number of arcs, indexed by [route]."""
    bookings: StructArray
    """`KERB_BOOKINGS` records, indexed by [kerb]."""
    totals: StructArray
    """A single `TOTALS` record."""
    candidates: StructArray
    """`ARC` records that could come next in a route."""
    route_copies: StructArray
    """`ARC` records of saved routes, indexed by [one of the `_COPY` constants, position]."""
    path: Ints
    """The nodes through which a route is about to be extended."""
    route_nodes: Ints
    """The nodes of the route that tabu search is working on."""
    labels: StructArray
    """`LABEL` records, indexed by [node]."""
    heap: Ints
    """The priority queue of Dijkstra's search."""


def build_study_data(problem: Problem) -> StudyData:
    """Return the problem as arrays, with its own indices for nodes, kerbs and shifts."""
    nodes = range(len(problem.network.nodes))
    exits_by_node = [
        [(end, max(minutes, MIN_STREET_MIN)) for end, minutes, _ in problem.walks.exits(node)]
        for node in nodes
    ]
    passages_by_node: list[list[tuple[int, int]]] = [[] for _ in nodes]
    for kerb in range(len(problem.kerbs)):
        if not problem.why_unreachable(kerb):
            for start_node, end_node in problem.passages(kerb).items():
                passages_by_node[start_node].append((end_node, kerb))

    kerb_hours = np.zeros(problem.planning_value.shape, KERB_HOUR)
    kerb_hours["value"] = np.nan_to_num(problem.planning_value)
    kerb_hours["duration_min"] = problem.inspection_min
    kerb_hours["recovery_h"] = np.fmax(problem.recovery_h, 1)
    kerbs = np.zeros(len(problem.kerbs), KERB)
    kerbs["enforced_hours"] = problem.is_enforced @ (1 << np.arange(48))
    shifts = []
    for shift in problem.shifts:
        origin = AT_DEPOT if shift.origin is None else shift.origin
        shifts.append((shift.start, shift.end, shift.hours[-1], origin))
    return StudyData(
        first_exit=np.cumsum([0, *map(len, exits_by_node)]),
        exits=np.array([link for links in exits_by_node for link in links], LINK),
        first_passage=np.cumsum([0, *map(len, passages_by_node)]),
        passages=np.array([way for ways in passages_by_node for way in ways], PASSAGE),
        kerb_hours=kerb_hours,
        kerbs=kerbs,
        is_open_to=np.array(list(map(problem.kerbs_open_to, problem.shifts))),
        to_depot_min=np.array([problem.from_depot.minutes_to(node) for node in nodes]),
        shifts=np.array(shifts, SHIFT),
        bases=np.array([(base.node, base.access_min) for base in problem.bases], LINK),
    )


def empty_state(data: StudyData) -> StudyState:
    """Return a plan with no arcs.

    Each route has room for several times as many arcs as a walk along typical streets would have.
    """
    longest_shift_min = (data.shifts["end_min"] - data.shifts["start_min"]).max()
    typical_street_min = max(np.median(data.exits["minutes"]), 0.1)
    max_arcs = 64 + int(4 * longest_shift_min / typical_street_min)
    max_candidates = 2 * np.diff(data.first_passage).max() + np.diff(data.first_exit).max()
    node_count = len(data.to_depot_min)
    max_path_nodes = max_arcs + 3 * node_count
    return StudyState(
        arcs=np.zeros((len(data.shifts), max_arcs), ARC),
        length=np.zeros(len(data.shifts), np.int64),
        bookings=np.zeros(len(data.kerbs), KERB_BOOKINGS),
        totals=np.zeros(1, TOTALS),
        candidates=np.zeros(max_candidates + len(data.bases) + 1, ARC),
        route_copies=np.zeros((BEST_COPY + 1, max_arcs), ARC),
        path=np.zeros(max_path_nodes, np.int64),
        route_nodes=np.zeros(max_path_nodes, np.int64),
        labels=np.zeros(node_count, LABEL),
        heap=np.zeros(len(data.exits) + 2, np.int64),
    )


def decode_stops(state: StudyState) -> Stops:
    """Return the inspections of each route, without its connectors."""
    routes = []
    for arcs, length in zip(state.arcs, state.length, strict=True):
        steps = arcs[:length][["node", "kerb", "hour"]].tolist()
        stops = []
        for (start_node, _, _), (_, kerb, hour) in pairwise(steps):
            if kerb != CONNECTOR:
                stops.append(Stop(kerb, start_node, hour))
        routes.append(stops)
    return routes
