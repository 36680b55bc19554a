"""Build the data that all the search's chains share, and that none of them changes."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.cover.graph.instance import (
    DEMAND_SCALE,
    NO_LIMIT,
    TICK_TOLERANCE,
    Instance,
)
from kerbwork._planners.cover.search.distances import (
    SiteDistances,
    mean_distance,
    measure_distances,
    nearest_tasks,
)
from kerbwork._planners.cover.search.districts import find_same_block
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import Switch, switches
from kerbwork._search.shortest_paths.distances import CELL

_NEIGHBOUR_COUNT = 64
"""The length of each task's neighbour lists."""
_SPACING_NEIGHBOUR_COUNT = 8
"""How many of each task's nearest neighbours `spacing_ticks` is averaged over."""
_SHORT_ROUTE_TASKS = 25
"""Routes of about this many tasks or fewer are quick enough to retime after each edit."""
_MAX_SHORT_ROUTES = 4
"""The most routes over which the tasks are taken to be spread, when judging if routes are short."""

TASK = np.dtype(
    [
        ("pinned_truck", np.int64),  # the truck that must serve it, or ANY_TRUCK
        ("deadhead_ticks", np.int64),  # the time to drive along it without serving it
        ("depot_ticks", np.int64),  # the time to reach it from the nearest depot
        ("prize", np.int64),  # what is lost if it is left unserved
    ]
)
# Times of day are in ticks after midnight, and loads in scaled demand.
ROUTE = np.dtype(
    [
        ("truck", np.int64),
        ("depot_site", np.int64),
        ("capacity", np.int64),
        ("initial_load", np.int64),  # what a truck that is underway has aboard
        ("max_ticks", np.int64),  # the length of the shift
        ("start", np.int64),  # the time of day at which the truck leaves
        ("break_ticks", np.int64),  # the length of the break, or 0 if there is none
        ("break_from", np.int64),  # the earliest time of day at which the break may start
        ("break_until", np.int64),  # the latest, or NO_LIMIT
    ]
)
# The first and the last time of day at which a task's service may start, in ticks after midnight.
WINDOW = np.dtype([("opens", np.int64), ("last_start", np.int64)])


class SearchData(NamedTuple):
    """A `SearchData` holds an instance as the kernels read it. Tasks are numbered as sites."""

    distances: SiteDistances
    task_count: int
    first_depot: int
    """The site of the first depot. The other depots follow it, and then the gates."""
    first_gate: int
    """The site of the first gate."""
    gate_count: int
    """The number of gates at dump sites, which is 0 if trucks unload only at their depots."""
    predecessors: Ints
    """The tasks from which a task is most quickly reached, indexed by [task, rank]."""
    successors: Ints
    """The tasks that are most quickly reached from a task, indexed by [task, rank]."""
    spacing_ticks: float
    """The mean distance between near tasks. It sets the scale of temperatures and penalties."""
    tasks: StructArray
    """`TASK` records, indexed by [task]."""
    same_block: StructArray
    """The tasks that had better share a task's route, as `BLOCK_MATE` records by [task, rank]."""
    routes: StructArray
    """`ROUTE` records, indexed by [route]."""
    is_homogeneous: bool
    """True if the routes are interchangeable."""
    windows: StructArray
    """The `WINDOW`s long enough for a task, by [task, window]. The last repeats to fill the row."""
    is_timed: Switch = None
    """True if there are hours or breaks."""
    retime_each_edit: Switch = None
    """True if times are worked out after each edit, and not only once a move looks good."""
    has_same_block: Switch = None
    """True if `same_block` lists any task."""
    even_out: Switch = None
    """True if the routes should take about equally long."""
    compact: Switch = None
    """True if each truck should keep to a district."""
    allow_unserved: Switch = None
    """True if the fleet is too small, so that tasks may be left out and no limit is ever passed."""

    def with_switches(
        self,
        *,
        even_out: bool = False,
        compact: bool = False,
        allow_unserved: bool = False,
        use_full_kernels: bool = False,
    ) -> Self:
        """Return a copy with these switches, and with those that follow from the data.

        `use_full_kernels` selects the kernels that heed all switches, even if none is on.
        """
        is_timed = bool(len(self.windows))
        route_count = min(len(self.routes), _MAX_SHORT_ROUTES)
        has_short_routes = self.task_count <= _SHORT_ROUTE_TASKS * route_count
        fields: dict[str, Any] = switches(
            use_full_kernels,
            is_timed=is_timed,
            retime_each_edit=is_timed and (allow_unserved or has_short_routes),
            has_same_block=self.same_block.size > 0,
            even_out=even_out,
            compact=compact,
            allow_unserved=allow_unserved,
        )
        return self._replace(**fields)

    def with_routes(self, is_kept: Bools) -> Self:
        """Return a copy with only some of the routes."""
        return self._replace(routes=self.routes[is_kept])


def build_data(instance: Instance, context: SolveContext) -> tuple[SearchData, Ints, Floats]:
    """Return the search's data, the instance's task at each site, and each site's position.

    A position is the site's distances from some landmarks.
    """
    distances, task_at_site, positions = measure_distances(instance, context)
    task_count = len(task_at_site)
    neighbour_count = min(_NEIGHBOUR_COUNT, task_count)
    successors = nearest_tasks(distances, task_count, neighbour_count, context, is_inbound=False)
    predecessors = nearest_tasks(distances, task_count, neighbour_count, context, is_inbound=True)
    windows = _window_records(instance, task_at_site)
    if instance.has_hours:
        predecessors = _with_overlapping_hours_first(predecessors, windows)
        successors = _with_overlapping_hours_first(successors, windows)
    first_depot = CELL * math.ceil(task_count / CELL)
    data = SearchData(
        distances=distances,
        task_count=task_count,
        first_depot=first_depot,
        first_gate=first_depot + len(instance.origins),
        gate_count=len(instance.gates) if instance.has_dumps else 0,
        predecessors=predecessors,
        successors=successors,
        spacing_ticks=mean_distance(distances, successors[:, :_SPACING_NEIGHBOUR_COUNT]) + 1,
        tasks=_task_records(instance, task_at_site),
        same_block=find_same_block(instance, task_at_site, include_adjacent=False),
        routes=_route_records(instance, first_depot),
        is_homogeneous=instance.is_homogeneous,
        windows=windows,
    )
    return data.with_switches(), task_at_site, positions


def _task_records(instance: Instance, task_at_site: Ints) -> StructArray:
    tasks = np.zeros(len(task_at_site), TASK)
    starts = instance.starts[task_at_site]
    tasks["pinned_truck"] = instance.pinned_truck[task_at_site]
    tasks["deadhead_ticks"] = np.ceil(instance.deadhead_ticks[task_at_site])
    tasks["depot_ticks"] = instance.ticks_from_origin[:, starts].min(axis=(0, 2))
    tasks["prize"] = instance.prizes[task_at_site]
    return tasks


def _route_records(instance: Instance, first_depot: int) -> StructArray:
    """Return a `ROUTE` record for each shift."""
    scale = instance.ticks_per_unit
    routes = np.zeros(len(instance.shifts), ROUTE)
    routes["truck"] = instance.truck_of
    routes["depot_site"] = first_depot + instance.depot_of
    routes["capacity"] = instance.capacity
    routes["max_ticks"] = instance.max_ticks
    routes["start"] = scale * instance.departure_min
    routes["break_until"] = NO_LIMIT
    for route, shift in zip(routes, instance.shifts, strict=True):
        if shift.underway:
            load = round(shift.underway.load * DEMAND_SCALE)
            route["initial_load"] = min(load, route["capacity"])
        if shift.break_:
            route["break_ticks"] = math.ceil(scale * shift.break_.minutes - TICK_TOLERANCE)
            route["break_from"] = scale * shift.break_.earliest
            route["break_until"] = scale * shift.break_.latest
    return routes


def _window_records(instance: Instance, task_at_site: Ints) -> StructArray:
    """Return each site's windows, or no rows at all if the time of day does not matter."""
    scale = instance.ticks_per_unit
    rows = []
    if instance.is_timed:
        for task in task_at_site.tolist():
            service_ticks = int(instance.service_ticks[task])
            windows = [
                (math.ceil(scale * opens), int(min(scale * closes, NO_LIMIT)) - service_ticks)
                for opens, closes in instance.tasks[task].windows
            ]
            long_enough = [(opens, last) for opens, last in windows if opens <= last]
            rows.append(long_enough or windows[:1])
    width = max(map(len, rows), default=1)
    padded_rows = [row + row[-1:] * (width - len(row)) for row in rows]
    return np.array(padded_rows, WINDOW).reshape(-1, width)


def _with_overlapping_hours_first(neighbours: Ints, windows: StructArray) -> Ints:
    """Move the neighbours that cannot be served at about the same time to the end of each list."""
    opens = windows["opens"][:, 0]
    last_start = windows["last_start"][:, -1]
    is_later = opens[neighbours] > last_start[:, None]
    is_earlier = last_start[neighbours] < opens[:, None]
    order = np.argsort(is_later | is_earlier, axis=1, kind="stable")
    return np.take_along_axis(neighbours, order, axis=1)
