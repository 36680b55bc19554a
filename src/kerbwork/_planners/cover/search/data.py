"""What all chains share and none changes."""

import math
from typing import NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, Records
from kerbwork._planners.cover.instance import Instance
from kerbwork._planners.cover.search.distances import (
    SiteDistances,
    mean_distance,
    measure_distances,
    nearest_sites,
)
from kerbwork._search.distances import CELL

NEIGHBOURS = 64


# `site` is that of its yard.
ROUTE = np.dtype([(name, np.int64) for name in ("truck", "site", "capacity", "limit")])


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
    pinned: Ints
    """[task]: a truck, or `ANY_TRUCK`."""
    passing: Ints
    remoteness: Ints
    """[task]: the ticks from the nearest yard."""
    routes: Records
    alike: bool

    def with_routes(self, wanted: Bools) -> Self:
        return self._replace(routes=self.routes[wanted])


def build_data(instance: Instance) -> tuple[SearchData, Ints, Floats]:
    """Also returns the instance's task at each site, and where that lies."""
    distances, order, profile = measure_distances(instance)
    tasks = len(order)
    count = min(NEIGHBOURS, tasks)
    after = nearest_sites(distances, tasks, count, arriving=False)
    depot, routes = CELL * math.ceil(tasks / CELL), np.zeros(len(instance.shifts), ROUTE)
    routes["truck"], routes["site"] = instance.truck, depot + instance.yard
    routes["capacity"], routes["limit"] = instance.capacity, instance.limit
    remoteness = instance.from_origins[:, instance.starts[order]].min(axis=(0, 2))
    data = SearchData(
        distances,
        tasks,
        depot,
        first_gate=depot + len(instance.origins),
        gates=len(instance.gates) * instance.has_dumps,
        before=nearest_sites(distances, tasks, count, arriving=True),
        after=after,
        spacing=mean_distance(distances, after[:, :8]) + 1,
        pinned=instance.pinned[order],
        passing=np.ceil(instance.passing[order]).astype(np.int64),
        remoteness=remoteness.astype(np.int64),
        routes=routes,
        alike=instance.alike,
    )
    return data, order, profile
