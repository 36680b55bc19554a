"""Make up covering cases, and find their optima by enumeration."""

import math
import random
from functools import cache
from itertools import product
from typing import NamedTuple

from kerbwork._base.text import format_clock
from tests.cases import as_csv

# A one-minute square a-b-c-d, with the depot at a and a dead end from c to e.
SQUARE = {
    "nodes": "id,x,y\na,0,0\nb,100,0\nc,100,100\nd,0,100\ne,200,100",
    "streets": "id,from,to,drive_min,oneway,name,kind\nab,a,b,1,0,South Street,residential\n"
    "bc,b,c,1,0,East Street,residential\ncd,c,d,1,0,North Street,primary\n"
    "da,d,a,1,0,West Street,primary\nce,c,e,2,0,The Close,service",
    "depots": "id,node\nyard,a",
    "tasks": "id,street,direction,demand,service_min\nt1,ab,forward,4,5\nt2,bc,either,4,5",
}

# A block with sides of three minutes. Its streets run anticlockwise from the depot at a.
BLOCK = {
    "nodes": "id,x,y\na,0,0\nb,1000,0\nc,1000,1000\nd,0,1000",
    "streets": "id,from,to,length_m,drive_min,name\nab,a,b,1000,3,South St\n"
    "bc,b,c,1000,3,East St\ncd,c,d,1000,3,North St\nda,d,a,1000,3,West St",
    "depots": "id,node\nyard,a",
}
SIDES = ("ab", "bc", "cd", "da")


def round_the_block(minutes, direction="either"):
    """Return the block with a task of so many minutes on each side."""
    rows = [(f"t{number}", side, direction, minutes) for number, side in enumerate(SIDES, 1)]
    return BLOCK | {"tasks": as_csv("id,street,direction,service_min", rows)}


# Two one-way tasks and a two-way one, on a triangle with a tail.
BENCHMARK = """NAME : made-up
NODES : 4
REQ_EDGES : 1
NOREQ_EDGES : 1
REQ_ARCS : 2
NOREQ_ARCS : 0
CAPACITY : 10
DUMPING_COST : 100
LIST_REQ_EDGES :
(0,-1)  serv_cost 7  trav_cost 3  demand 5
LIST_NOREQ_EDGES :
(0,9)  cost 10
LIST_REQ_ARCS :
(-1,2)  serv_cost 8  trav_cost 4  demand 5
(2,0)  serv_cost 9  trav_cost 5  demand 5
DEPOT : 9
"""


class _Street(NamedTuple):
    """A `_Street` is a row of a made-up streets table."""

    id: str
    tail: str
    head: str
    drive_min: int
    oneway: int


def _random_grid_streets(rng, side):
    """Return the streets of a square grid, with random times and a few one-way streets."""
    streets = []
    for x, y, (east, north) in product(range(side), range(side), ((1, 0), (0, 1))):
        if max(x + east, y + north) < side:
            ends = [f"n{x}-{y}", f"n{x + east}-{y + north}"]
            rng.shuffle(ends)
            drive_min = rng.randint(1, 9)
            oneway = int(rng.random() < 0.15)
            streets.append(_Street(f"s{len(streets)}", *ends, drive_min, oneway))
    return streets


def random_town(seed, side=3, tasks=6, trucks=2, dumps=0, pins=False, shift_min=None):
    """Return the tables of a grid with `side` nodes each way, and with some turn bans."""
    rng = random.Random(seed)
    nodes = [(f"n{x}-{y}", 100 * x, 100 * y) for x in range(side) for y in range(side)]
    node_ids = [node_id for node_id, _, _ in nodes]
    streets = _random_grid_streets(rng, side)
    turns = [
        (street.id, node, other.id)
        for street, other in product(streets, streets)
        for node in (street.tail, street.head)
        if node in (other.tail, other.head)
    ]

    task_rows = []
    total_demand = 0
    for number, street in enumerate(rng.choices(streets, k=tasks)):
        last_choice = "forward" if street.oneway else "backward"
        direction = rng.choice(["forward", "either", "either", last_choice])
        demand = rng.randint(0, 6)
        service_min = street.drive_min + rng.randint(0, 3)
        truck = f"truck-{rng.randrange(trucks)}" if pins and rng.random() < 0.3 else ""
        task_rows.append((f"t{number}", street.id, direction, demand, service_min, truck))
        total_demand += demand

    capacity = max(6, math.ceil(1.3 * total_demand / (2 * trucks if dumps else trucks)))
    hours = ("", "") if shift_min is None else ("00:00", "{}:{:02}".format(*divmod(shift_min, 60)))
    truck_rows = [
        (f"truck-{number}", capacity + number if pins else capacity, *hours)
        for number in range(trucks)
    ]
    depot_rows = [
        (f"d{number}", rng.choice(node_ids), rng.randint(0, 4)) for number in range(1 + dumps)
    ]
    return {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv("id,from,to,drive_min,oneway", streets),
        "turns": as_csv("from_street,via,to_street", rng.sample(turns, len(streets) // 4)),
        "tasks": as_csv("id,street,direction,demand,service_min,truck", task_rows),
        "trucks": as_csv("truck,capacity,start,end", truck_rows),
        "depots": as_csv("id,node,unload_min", depot_rows),
    }


def with_depot_for_each_truck(tables, seed):
    """Give each truck a depot of its own, which may also be a dump site."""
    rng = random.Random(seed)
    node_ids = [line.split(",")[0] for line in tables["nodes"].splitlines()[1:]]
    header, *truck_lines = tables["trucks"].splitlines()
    _, _, *dump_lines = tables["depots"].splitlines()
    truck_rows = []
    depot_rows = []
    for number, line in enumerate(truck_lines):
        truck_rows.append((line, f"y{number}"))
        depot_rows.append((f"y{number}", rng.choice(node_ids), number, rng.choice(["", "", 1])))
    depot_rows += [(line, "") for line in dump_lines]
    return tables | {
        "trucks": as_csv(f"{header},depot", truck_rows),
        "depots": as_csv("id,node,unload_min,dump", depot_rows),
    }


def with_hours(tables, seed, length_min=110):
    """Give the trucks shifts from about 08:00 with a break, and most tasks one or two windows."""
    rng = random.Random(seed)

    def random_hours():
        opens = 480 + rng.randrange(0, length_min // 2, 5)
        windows = [(opens, opens + rng.randrange(20, 50, 5)), (opens + 55, opens + 75)]
        windows = windows[: rng.choice([0, 1, 1, 2])]
        hours = ",".join(f"{format_clock(start)}-{format_clock(end)}" for start, end in windows)
        return f'"{hours}"'

    truck_rows = []
    for line in tables["trucks"].splitlines()[1:]:
        truck, capacity, *_ = line.split(",")
        start = rng.choice([480, 480, 490])
        break_from = rng.randrange(500, 540, 5)
        break_until = break_from + rng.choice([10, 20])
        times = map(format_clock, (start, start + length_min, break_from, break_until))
        truck_rows.append((truck, capacity, *times, rng.choice([0, 10, 15])))
    header, *task_lines = tables["tasks"].splitlines()
    return tables | {
        "tasks": as_csv(f"{header},hours", [(line, random_hours()) for line in task_lines]),
        "trucks": as_csv("truck,capacity,start,end,break_from,break_until,break_min", truck_rows),
    }


class _Drives:
    """Find shortest legal drives by Floyd and Warshall's method.

    A place is the end of an arc, or a depot that a truck has not yet left.
    """

    def __init__(self, problem):
        roads = problem.roads
        arcs = range(len(roads.tail))
        depots = {shift.depot for shift in problem.shifts}
        graph = roads.turn_graph(problem.turning_places)
        turns = zip(graph.from_state, graph.to_state, strict=True)
        turn_min = dict(zip(turns, graph.minutes, strict=True))
        between = {(one, other): 0 if one == other else math.inf for one in arcs for other in arcs}
        for depot in depots:
            between[depot, depot] = 0
            for arc in arcs:
                between[depot, arc] = math.inf
                if roads.allowed[arc] and roads.tail[arc] == depot.node:
                    turn_min[depot, arc] = 0
        for (place, arc), minutes in turn_min.items():
            between[place, arc] = min(between[place, arc], minutes + roads.minutes[arc])
        for via, place, arc in product(arcs, [*depots, *arcs], arcs):
            between[place, arc] = min(between[place, arc], between[place, via] + between[via, arc])
        self._heads = roads.head
        self._turn_min = turn_min
        self._between = between
        self.to_start = cache(self._to_start)

    def _to_start(self, place, arc):
        """Return the minutes from a place until the truck has turned into an arc."""
        options = [
            self._between.get((place, before), math.inf) + minutes
            for (before, after), minutes in self._turn_min.items()
            if after == arc
        ]
        return min(options, default=math.inf)

    def arrivals(self, place, facility):
        """Return each arc into a depot or dump site, with the minutes from a place to its end."""
        arcs = [arc for arc, head in enumerate(self._heads) if head == facility.node]
        return [(arc, self._between[place, arc]) for arc in arcs]


def optimum(problem, tasks=None):
    """Return the least cost of serving `tasks`, or all that can be, or infinity if no plan does.

    Every assignment to shifts is tried, with dynamic programming over orders, ways and unloadings.
    """
    if tasks is None:
        tasks = [task for task in problem.tasks if task.id not in problem.left_out]
    drives = _Drives(problem)
    is_timed = problem.has_hours or any(shift.break_ for shift in problem.shifts)

    @cache
    def finish(shift, unserved, place, load, now, break_):
        """Return the least minutes of work to serve `unserved` and get home in time.

        `load` is None if no task has been served since the truck last unloaded.
        """
        deadline = min((shift.start or 0) + shift.minutes, break_.latest if break_ else math.inf)
        if now > deadline or now == math.inf:
            return math.inf
        if not unserved and (load is None or not problem.dumps):
            home_min = min(minutes for _, minutes in drives.arrivals(place, shift.depot))
            if not problem.dumps:
                home_min += shift.depot.unload_min
            if now + home_min <= deadline:
                return home_min

        options = []
        if break_:
            break_end = max(now, break_.earliest) + break_.minutes
            options.append(finish(shift, unserved, place, load, break_end, None))
        for task in unserved:
            new_load = (load or 0) + task.demand
            for (arc,), (opens, closes) in product(task.ways, task.windows):
                drive_min = drives.to_start(place, arc)
                end = max(now + drive_min, opens) + task.service_min
                if new_load <= shift.capacity and end <= closes:
                    then = end if is_timed else 0
                    rest_min = finish(shift, unserved - {task}, arc, new_load, then, break_)
                    options.append(drive_min + task.service_min + rest_min)
        if load is not None:
            for dump in problem.dumps:
                for arc, drive_min in drives.arrivals(place, dump):
                    minutes = drive_min + dump.unload_min
                    then = now + minutes if is_timed else 0
                    options.append(minutes + finish(shift, unserved, arc, None, then, break_))
        return min(options, default=math.inf)

    def cost_of(shift_of_task):
        total_min = 0
        for index, shift in enumerate(problem.shifts):
            pairs = zip(tasks, shift_of_task, strict=True)
            served = frozenset(task for task, shift_index in pairs if shift_index == index)
            route_min = 0
            if served:
                route_min = finish(shift, served, shift.depot, None, shift.start or 0, shift.break_)
            breaks_a_pin = any(task.truck not in ("", shift.truck) for task in served)
            if route_min > shift.minutes or breaks_a_pin:
                return math.inf
            total_min += route_min
        return total_min

    return min(map(cost_of, product(range(len(problem.shifts)), repeat=len(tasks))))
