"""State a walk round each sector's kerbs as a covering problem, with one walker to a sector.

Each kerb is a task. A sector's name stands where a truck's would, and its kerbs are pinned to it.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scipy.sparse.csgraph import connected_components

from kerbwork._base.text import natural_key, phrase
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.problem import Facility, Problem, Shift, Task
from kerbwork._streets.driving import RoadNetwork, build_road_network
from kerbwork._streets.network import Network, read_network
from kerbwork._streets.paths import walking_graph
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.sectors import with_sectors


def load_on_foot(case: Case[CoverOptions]) -> Problem:
    """Return the problem of walking round all the kerbs of each sector."""
    kerbs = with_sectors(case, case.required_table(rows.KERBS, needs=("street", "pattern")).rows)
    network = read_network(case)
    case.faults.raise_any()
    assert network
    footways = _build_footways(network, case.settings)
    has_sectors = any(kerb.sector for kerb in kerbs)
    default_sector = phrase("no sector") if has_sectors else phrase("all kerbs")
    tasks = [
        _make_task(kerb, footways, default_sector)
        for kerb in sorted(kerbs, key=lambda kerb: natural_key(kerb.id))
    ]
    left_out = {task.id: phrase("closed to walkers") for task in tasks if not task.ways}
    left_out |= {
        task.id: phrase("closed for the day") for task in tasks if network.closed[task.street]
    }
    tasks_by_sector = defaultdict(list)
    for task in tasks:
        if task.id not in left_out:
            tasks_by_sector[task.truck].append(task)

    _, component_of_node = connected_components(walking_graph(network, network.walk_min))
    component_of_street = component_of_node[network.tail]
    shifts = []
    for sector in sorted(tasks_by_sector, key=natural_key):
        task_counts = Counter(component_of_street[task.street] for task in tasks_by_sector[sector])
        ((main_component, _),) = task_counts.most_common(1)
        connected_tasks = []
        for task in tasks_by_sector[sector]:
            if component_of_street[task.street] == main_component:
                connected_tasks.append(task)
            else:
                left_out[task.id] = phrase("no walk leads there from the rest of the sector")
        node = _choose_start(connected_tasks, footways)
        shifts.append(Shift(sector, Facility(network.nodes[node], node)))
    return Problem(
        name=case.name,
        notices=tuple(case.warnings.messages()),
        settings=case.settings,
        variant="on-foot",
        roads=footways,
        tasks=tasks,
        shifts=shifts,
        has_unlimited_fleet=False,
        left_out=left_out,
        has_tasks_from_map=True,
    )


def _build_footways(network: Network, settings: CoverOptions) -> RoadNetwork:
    """Return the streets as a walker uses them: in both directions, and turning back at will."""
    allowed = network.walkable.repeat(2)
    allowed[1::2] &= network.tail != network.head  # A loop has only one arc.
    return replace(
        build_road_network(network, settings),
        minutes=network.walk_min.repeat(2),
        allowed=allowed,
        u_turn_min=0.0,
        dead_end_min=0.0,
    )


def _make_task(kerb: rows.Kerb, footways: RoadNetwork, default_sector: str) -> Task:
    """Return a kerb's task, whose ways pass along the street as often as its pattern asks."""
    street = footways.network.street_index[kerb.street]
    pass_count = rows.PASSES_BY_PATTERN[kerb.pattern]
    direction = kerb.pattern if kerb.pattern in ("forward", "backward") else "either"
    ways = []
    for (arc,) in footways.allowed_ways(street, direction):
        arc_back = arc ^ 1 if footways.allowed[arc ^ 1] else arc
        ways.append((arc, arc_back, arc)[:pass_count])
    service_min = pass_count * float(footways.minutes[2 * street]) + (kerb.check_min or 0.0)
    return Task(kerb.id, street, tuple(ways), service_min, truck=kerb.sector or default_sector)


def _choose_start(tasks: Sequence[Task], footways: RoadNetwork) -> int:
    """Return the node at which a round starts and ends: where one of its kerbs starts.

    Any round must pass that node, unless the kerb is walked out and back, which can be done from
    either end. So such a kerb is the last choice.
    """
    first_way = min((task.ways[0] for task in tasks), key=lambda way: len(way) == 2)
    return int(footways.tail[first_way[0]])
