"""Made-up covering cases, and their optima by enumeration."""

import math
import random
from functools import cache
from itertools import product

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

# A block with sides of three minutes. Its streets run anticlockwise from the yard at a.
BLOCK = {
    "nodes": "id,x,y\na,0,0\nb,1000,0\nc,1000,1000\nd,0,1000",
    "streets": "id,from,to,length_m,drive_min,name\nab,a,b,1000,3,South St\n"
    "bc,b,c,1000,3,East St\ncd,c,d,1000,3,North St\nda,d,a,1000,3,West St",
    "depots": "id,node\nyard,a",
}
SIDES = ("ab", "bc", "cd", "da")


def round_the_block(minutes, direction="either"):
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


def random_town(seed, side=3, tasks=6, trucks=2, dumps=0, pins=False, shift_min=None):
    rng = random.Random(seed)
    nodes = [(f"n{x}-{y}", 100 * x, 100 * y) for x in range(side) for y in range(side)]
    streets = []
    for x, y, (east, north) in product(range(side), range(side), ((1, 0), (0, 1))):
        if max(x + east, y + north) < side:
            ends = [f"n{x}-{y}", f"n{x + east}-{y + north}"]
            rng.shuffle(ends)
            streets.append((f"s{len(streets)}", *ends, rng.randint(1, 9), int(rng.random() < 0.15)))
    meeting = [(a[0], n, b[0]) for a in streets for b in streets for n in a[1:3] if n in b[1:3]]
    chosen = [
        (
            f"t{number}",
            street[0],
            rng.choice(["forward", "either", "either", "forward" if street[4] else "backward"]),
            rng.randint(0, 6),
            street[3] + rng.randint(0, 3),
            f"truck-{rng.randrange(trucks)}" if pins and rng.random() < 0.3 else "",
        )
        for number, street in enumerate(rng.choices(streets, k=tasks))
    ]
    total = sum(task[3] for task in chosen)
    capacity = max(6, math.ceil(1.3 * total / (2 * trucks if dumps else trucks)))
    hours = ("", "") if shift_min is None else ("00:00", "{}:{:02}".format(*divmod(shift_min, 60)))
    sites = [(f"d{n}", rng.choice(nodes)[0], rng.randint(0, 4)) for n in range(1 + dumps)]
    return {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv("id,from,to,drive_min,oneway", streets),
        "turns": as_csv("from_street,via,to_street", rng.sample(meeting, len(streets) // 4)),
        "tasks": as_csv("id,street,direction,demand,service_min,truck", chosen),
        "trucks": as_csv(
            "truck,capacity,start,end",
            [(f"truck-{n}", capacity + n * pins, *hours) for n in range(trucks)],
        ),
        "depots": as_csv("id,node,unload_min", sites),
    }


def with_yards(tables, seed):
    """Each truck gets a yard of its own, at which it may be possible to unload."""
    rng = random.Random(seed)
    nodes = [line.split(",")[0] for line in tables["nodes"].splitlines()[1:]]
    header, *trucks = tables["trucks"].splitlines()
    _, _, *dumps = tables["depots"].splitlines()
    yards = [(f"y{n}", rng.choice(nodes), n, rng.choice(["", "", 1])) for n in range(len(trucks))]
    return tables | {
        "trucks": as_csv(f"{header},depot", [(row, f"y{n}") for n, row in enumerate(trucks)]),
        "depots": as_csv("id,node,unload_min,dump", [*yards, *((row, "") for row in dumps)]),
    }


def optimum(problem, only=None):
    """By dynamic programming over every order, way and unloading. Infinite if there is no plan."""
    roads, tasks = problem.roads, [t for t in problem.tasks if t.id not in problem.left_out]
    tasks = tasks if only is None else only
    arcs, depots = range(len(roads.tail)), {shift.depot for shift in problem.shifts}
    timed = problem.has_hours or any(shift.break_ for shift in problem.shifts)
    # From the end of one arc to the end of another.
    apart = {(a, b): 0 if a == b else math.inf for a in arcs for b in arcs}
    graph = roads.turns(problem.turning_places)
    turns = dict(zip(zip(graph.before, graph.after, strict=True), graph.minutes, strict=True))
    for depot in depots:
        turns |= {(depot, b): 0 for b in arcs if roads.allowed[b] and roads.tail[b] == depot.node}
        apart |= {(depot, b): math.inf for b in arcs} | {(depot, depot): 0}
    for (a, b), cost in turns.items():
        apart[a, b] = min(apart[a, b], cost + roads.minutes[b])
    for via, a, b in product(arcs, [*depots, *arcs], arcs):
        apart[a, b] = min(apart[a, b], apart[a, via] + apart[via, b])

    @cache
    def to_start(at, arc):
        onto = [(a, cost) for (a, b), cost in turns.items() if b == arc]
        return min((apart.get((at, a), math.inf) + cost for a, cost in onto), default=math.inf)

    def arrivals(at, site):
        return [(arc, apart[at, arc]) for arc in arcs if roads.head[arc] == site.node]

    @cache
    def rest(shift, left, at, load, now, due):
        """The least minutes of work to serve `left` and get home in time. `due` is the break."""
        depot, options = shift.depot, []
        if (
            now > (shift.start or 0) + shift.minutes
            or now == math.inf
            or (due and now > due.latest)
        ):
            return math.inf
        if not left and (load is None or not problem.dumps):
            home = min(m for _, m in arrivals(at, depot)) + depot.unload_min * (not problem.dumps)
            if now + home <= min(
                (shift.start or 0) + shift.minutes, due.latest if due else math.inf
            ):
                return home
        if due:
            options.append(rest(shift, left, at, load, max(now, due.earliest) + due.minutes, None))
        for task in left:
            for (arc,), (opens, closes) in product(task.ways, task.windows):
                drive, aboard = to_start(at, arc), (load or 0) + task.demand
                ends = max(now + drive, opens) + task.service_min
                if aboard <= shift.capacity and ends <= closes:
                    then = ends if timed else 0
                    options.append(
                        drive
                        + task.service_min
                        + rest(shift, left - {task}, arc, aboard, then, due)
                    )
        for dump in () if load is None else problem.dumps:
            for arc, drive in arrivals(at, dump):
                minutes = drive + dump.unload_min
                options.append(
                    minutes + rest(shift, left, arc, None, now + minutes if timed else 0, due)
                )
        return min(options, default=math.inf)

    def total(owners):
        minutes = 0
        for number, shift in enumerate(problem.shifts):
            own = frozenset(t for t, owner in zip(tasks, owners, strict=True) if owner == number)
            needed = (
                rest(shift, own, shift.depot, None, shift.start or 0, shift.break_) if own else 0
            )
            if needed > shift.minutes or any(t.truck not in ("", shift.truck) for t in own):
                return math.inf
            minutes += needed
        return minutes

    return min(map(total, product(range(len(problem.shifts)), repeat=len(tasks))))


def with_hours(tables, seed, length_min=110):
    """Shifts from 08:00 with a break, and one or two windows for most tasks."""
    rng = random.Random(seed)

    def hours():
        opens = 480 + rng.randrange(0, length_min // 2, 5)
        spans = [(opens, opens + rng.randrange(20, 50, 5)), (opens + 55, opens + 75)]
        return '"{}"'.format(
            ",".join(
                f"{format_clock(a)}-{format_clock(b)}" for a, b in spans[: rng.choice([0, 1, 1, 2])]
            )
        )

    header, *tasks = tables["tasks"].splitlines()
    trucks = []
    for row in tables["trucks"].splitlines()[1:]:
        start, lunch = rng.choice([480, 480, 490]), rng.randrange(500, 540, 5)
        times = map(format_clock, (start, start + length_min, lunch, lunch + rng.choice([10, 20])))
        trucks.append((*row.split(",")[:2], *times, rng.choice([0, 10, 15])))
    return tables | {
        "tasks": as_csv(f"{header},hours", [(row, hours()) for row in tasks]),
        "trucks": as_csv("truck,capacity,start,end,break_from,break_until,break_min", trucks),
    }
