"""What all chains share and none changes."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.cover.graph.instance import NO_LIMIT, UNITS_OF_DEMAND, Instance
from kerbwork._planners.cover.search.distances import (
    SiteDistances,
    mean_distance,
    measure_distances,
    nearest_sites,
)
from kerbwork._planners.cover.search.districts import kin_of
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import Switch, switches
from kerbwork._search.shortest_paths.distances import CELL

NEIGHBOURS = 64


# `pinned` is a truck or `ANY_TRUCK`, and `remoteness` the ticks from the nearest yard.
FACTS = np.dtype([(name, np.int64) for name in ("pinned", "passing", "remoteness", "worth")])
# `site` is that of its yard. Times of day are in ticks after midnight.
ROUTE = np.dtype(
    [
        (name, np.int64)
        for names in (
            "truck site capacity aboard limit",
            "start break_ticks break_from break_until",
        )
        for name in names.split()
    ]
)
WINDOW = np.dtype([("opens", np.int64), ("last_start", np.int64)])
_SHORT_ROUTE = 25  # tasks


class SearchData(NamedTuple):
    """Tasks are numbered as sites."""

    distances: SiteDistances
    tasks: int
    depot: int
    """The first yard's site. The other yards follow it, and then the gates."""
    first_gate: int
    gates: int
    before: Ints
    """[task, rank]: the tasks that it could best follow."""
    after: Ints
    spacing: float
    """The mean ticks between near tasks."""
    facts: StructArray
    """[task]"""
    kin: StructArray
    """[task, rank]: the tasks that had better be in its route. Rows are filled up with weight 0."""
    routes: StructArray
    alike: bool
    windows: StructArray
    """[task, window]: those that are long enough for it. The last is repeated to fill the row."""
    timed: Switch = None
    """Whether there are hours or breaks."""
    careful: Switch = None
    """Whether times are worked out after each edit, and not only once a move looks good."""
    has_kin: Switch = None
    even_out: Switch = None
    compact: Switch = None
    short: Switch = None
    """Whether the fleet is too small, so that tasks may be left out and no limit is ever passed."""

    def aimed(self, even_out: bool, compact: bool, short: bool, always: bool = False) -> Self:
        timed = bool(len(self.windows))
        has_short_routes = self.tasks <= _SHORT_ROUTE * min(len(self.routes), 4)
        wanted: dict[str, Any] = switches(
            always,
            timed=timed,
            careful=timed and (short or has_short_routes),
            has_kin=self.kin.size > 0,
            even_out=even_out,
            compact=compact,
            short=short,
        )
        return self._replace(**wanted)

    def with_routes(self, wanted: Bools) -> Self:
        return self._replace(routes=self.routes[wanted])


def build_data(instance: Instance, run: SolveContext) -> tuple[SearchData, Ints, Floats]:
    """Also returns the instance's task at each site, and where that lies."""
    distances, order, profile = measure_distances(instance, run)
    tasks = len(order)
    count = min(NEIGHBOURS, tasks)
    after = nearest_sites(distances, tasks, count, run, arriving=False)
    before = nearest_sites(distances, tasks, count, run, arriving=True)
    depot, windows = CELL * math.ceil(tasks / CELL), _windows(instance, order)
    if instance.has_hours:
        before, after = (_timely_first(near, windows) for near in (before, after))
    facts = np.zeros(tasks, FACTS)
    facts["pinned"], facts["passing"] = instance.pinned[order], np.ceil(instance.passing[order])
    facts["worth"] = instance.worth[order]
    facts["remoteness"] = instance.from_origins[:, instance.starts[order]].min(axis=(0, 2))
    data = SearchData(
        distances,
        tasks,
        depot,
        first_gate=depot + len(instance.origins),
        gates=len(instance.gates) * instance.has_dumps,
        before=before,
        after=after,
        spacing=mean_distance(distances, after[:, :8]) + 1,
        facts=facts,
        kin=kin_of(instance, order, touching=False),
        routes=_routes(instance, depot),
        alike=instance.alike,
        windows=windows,
    )
    return data.aimed(False, False, False), order, profile


def _routes(instance: Instance, depot: int) -> StructArray:
    routes, scale = np.zeros(len(instance.shifts), ROUTE), instance.scale
    routes["truck"], routes["site"] = instance.truck, depot + instance.yard
    routes["capacity"], routes["limit"] = instance.capacity, instance.limit
    routes["start"], routes["break_until"] = scale * instance.departures, NO_LIMIT
    for route, shift in zip(routes, instance.shifts, strict=True):
        if shift.underway:
            route["aboard"] = min(round(shift.underway.aboard * UNITS_OF_DEMAND), route["capacity"])
        if due := shift.break_:
            route["break_ticks"] = math.ceil(scale * due.minutes - 1e-6)
            route["break_from"], route["break_until"] = scale * due.earliest, scale * due.latest
    return routes


def _windows(instance: Instance, order: Ints) -> StructArray:
    rows = []
    for number in order.tolist() if instance.is_timed else ():
        service, scale = int(instance.service[number]), instance.scale
        spans = [
            (math.ceil(scale * opens), int(min(scale * closes, NO_LIMIT)) - service)
            for opens, closes in instance.tasks[number].windows
        ]
        rows.append([(opens, last) for opens, last in spans if opens <= last] or spans[:1])
    width = max(map(len, rows), default=1)
    return np.array([row + row[-1:] * (width - len(row)) for row in rows], WINDOW).reshape(
        -1, width
    )


def _timely_first(near: Ints, windows: StructArray) -> Ints:
    """Neighbours that cannot be served at about the same time go to the end of each row."""
    opens, last = windows["opens"][:, 0], windows["last_start"][:, -1]
    apart = (opens[near] > last[:, None]) | (last[near] < opens[:, None])
    return np.take_along_axis(near, np.argsort(apart, axis=1, kind="stable"), axis=1)
