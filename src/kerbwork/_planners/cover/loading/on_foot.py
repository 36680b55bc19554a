"""A round of all the kerbs in each sector, as a covering problem with one walker for each."""

from collections import Counter, defaultdict
from dataclasses import replace

from scipy.sparse.csgraph import connected_components

from kerbwork._base.text import natural_key, phrase
from kerbwork._planners.cover.options import CoverOptions
from kerbwork._planners.cover.problem import Problem, Shift, Site, Task
from kerbwork._streets.driving import RoadNetwork, build_road_network
from kerbwork._streets.network import read_network
from kerbwork._streets.paths import walking_graph
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.sectors import with_sectors


def load_rounds(case: Case[CoverOptions]) -> Problem:
    """A round starts and ends where one of its kerbs starts, which any round must pass."""
    kerbs = with_sectors(case, case.required_table(rows.KERBS, needs=("street", "pattern")).rows)
    network = read_network(case)
    case.faults.raise_any()
    assert network
    allowed = network.walkable.repeat(2)
    allowed[1::2] &= network.tail != network.head
    paths = replace(
        build_road_network(network, case.settings),
        minutes=network.walk_min.repeat(2),
        allowed=allowed,
        u_turn_min=0.0,
    )
    rest = phrase("no sector") if any(kerb.sector for kerb in kerbs) else phrase("all kerbs")
    tasks = [_task(kerb, paths, rest) for kerb in sorted(kerbs, key=lambda k: natural_key(k.id))]
    left_out = {task.id: phrase("closed to walkers") for task in tasks if not task.ways}
    left_out |= {
        task.id: phrase("closed for the day") for task in tasks if network.closed[task.street]
    }
    by_sector = defaultdict(list)
    for task in tasks:
        if task.id not in left_out:
            by_sector[task.truck].append(task)

    _, part_of = connected_components(walking_graph(network, network.walk_min))
    part, shifts = part_of[network.tail], []
    for sector in sorted(by_sector, key=natural_key):
        own = by_sector[sector]
        ((main, _),) = Counter(part[task.street] for task in own).most_common(1)
        apart = [task.id for task in own if part[task.street] != main]
        left_out |= dict.fromkeys(apart, phrase("no walk leads there from the rest of the sector"))
        first = min((t for t in own if part[t.street] == main), key=lambda t: len(t.ways[0]) == 2)
        node = int(paths.tail[first.ways[0][0]])
        shifts.append(Shift(sector, Site(network.nodes[node], node)))
    notices = tuple(case.warnings.messages())
    return Problem(
        case.name,
        notices,
        case.settings,
        "on-foot",
        paths,
        tasks,
        shifts,
        False,
        left_out=left_out,
        serves_what_it_can=True,
    )


def _task(kerb: rows.Kerb, paths: RoadNetwork, default_sector: str) -> Task:
    street, passes = paths.network.street_index[kerb.street], rows.PASSES[kerb.pattern]
    direction = kerb.pattern if kerb.pattern in ("forward", "backward") else "either"
    ways = tuple(
        (arc, arc ^ 1 if paths.allowed[arc ^ 1] else arc, arc)[:passes]
        for (arc,) in paths.ways(street, direction)
    )
    minutes = passes * float(paths.minutes[2 * street]) + (kerb.check_min or 0.0)
    return Task(kerb.id, street, ways, minutes, truck=kerb.sector or default_sector)
