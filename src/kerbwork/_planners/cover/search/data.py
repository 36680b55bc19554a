"""What all chains share and none changes."""

import math
from typing import NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.cover.instance import Instance
from kerbwork._planners.cover.search.distances import (
    SiteDistances,
    mean_distance,
    measure_distances,
    nearest_sites,
)
from kerbwork._search.distances import CELL

NEIGHBOURS = 64


class SearchData(NamedTuple):
    """Tasks are numbered as sites."""

    distances: SiteDistances
    tasks: int
    depot: int
    """Its site. The gates follow it."""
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
    """[task]: the ticks from the depot."""
    truck: Ints
    """[route]"""
    capacity: Ints
    limit: Ints
    alike: bool

    def with_routes(self, wanted: Bools) -> Self:
        fields = ("truck", "capacity", "limit")
        return self._replace(**{name: getattr(self, name)[wanted] for name in fields})


def build_data(instance: Instance) -> tuple[SearchData, Ints, Floats]:
    """Also returns the instance's task at each site, and where that lies."""
    distances, order, profile = measure_distances(instance)
    tasks = len(order)
    count = min(NEIGHBOURS, tasks)
    after = nearest_sites(distances, tasks, count, arriving=False)
    data = SearchData(
        distances,
        tasks,
        depot=CELL * math.ceil(tasks / CELL),
        gates=len(instance.gates) * instance.has_dumps,
        before=nearest_sites(distances, tasks, count, arriving=True),
        after=after,
        spacing=mean_distance(distances, after[:, :8]) + 1,
        pinned=instance.pinned[order],
        passing=np.ceil(instance.passing[order]).astype(np.int64),
        remoteness=instance.from_origin[instance.starts[order]].min(axis=1).astype(np.int64),
        truck=instance.truck,
        capacity=instance.capacity,
        limit=instance.limit,
        alike=instance.alike,
    )
    return data, order, profile
