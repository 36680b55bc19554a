"""Provide the cases and the brute force that the collection planner's tests share."""

import itertools
import random

from kerbwork import collect
from kerbwork._base.text import format_clock
from kerbwork._planners.collect.describe.drawing import describe
from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.solve import plan_from_solution
from kerbwork._planners.plan_file import minute_of_day
from tests.cases import as_csv

STUDY_METHODS = ["hc1", "hc1-hm2", "hc2", "hc2-hm2"]

# Every drive takes 10 minutes and every meter 20, so the shift is just long enough for all four.
FOUR_METERS = {
    "meters": "id,cash,service_min\nm1,400,20\nm2,300,20\nm3,200,20\nm4,100,20",
    "depots": "id\nyard",
    "travel": as_csv(
        "from,to,minutes",
        [(*pair, 10) for pair in itertools.permutations(["yard", "m1", "m2", "m3", "m4"], 2)],
    ),
    "vans": "van,start,end\nv1,11:00,13:10",
}
LUNCH = {"vans": "van,start,end,break_min,break_from,break_until\nv1,11:00,13:10,30,11:30,12:30"}
LONG_DAY = FOUR_METERS | {"vans": "van,start,end\nv1,11:00,15:00"}


def with_column(table, name, value_for):
    """Return CSV text with one more column, whose cells `value_for` makes from each row's text."""
    header, *rows = table.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{value_for(row)}" for row in rows)])


def with_hours(tables, seed, shift_min):
    """Add time windows for most meters, a break for most vans, and a second depot beside m0."""
    rng = random.Random(seed)

    def visit_hours(_):
        first = 540 + rng.randrange(0, shift_min * 3 // 4, 5)
        windows = [(first, first + shift_min // 4), (first + shift_min // 2, first + shift_min)]
        windows = windows[: rng.randrange(3)]
        text = ",".join(
            f"{format_clock(opens)}-{format_clock(closes)}" for opens, closes in windows
        )
        return f'"{text}"'

    def break_and_depot(row):
        _, start, *_ = row.split(",")
        opens = minute_of_day(start) + shift_min // 3
        window = f"{format_clock(opens)},{format_clock(opens + 15)}"
        return f"{rng.choice([0, 10, 10])},{window},{rng.choice('de')}"

    drives = [row.split(",") for row in tables["travel"].splitlines()[1:]]
    drives += [["e" if cell == "m0" else cell for cell in row] for row in drives if "m0" in row]
    van_columns = "break_min,break_from,break_until,depot"
    return tables | {
        "meters": with_column(tables["meters"], "visit_hours", visit_hours),
        "vans": with_column(tables["vans"], van_columns, break_and_depot),
        "depots": tables["depots"] + "\ne,1,1,2",
        "travel": as_csv("from,to,minutes", [*drives, ("e", "m0", 1), ("m0", "e", 1)]),
    }


def titles(problem, plan):
    """Return the time and the title of each step of the first route, leaving out drives."""
    steps = describe(problem, plan).itineraries[0].steps
    return [(format_clock(step.minute), step.title) for step in steps if step.kind != "travel"]


def orders_with_unloadings(order, depot):
    """Yield the approaches in this order, with every choice of unloadings between them."""
    later = order[1:]
    for choices in itertools.product((False, True), repeat=len(later)):
        route = list(order[:1])
        for approach, unload_first in zip(later, choices, strict=True):
            route += [depot, approach] if unload_first else [approach]
        yield route


def brute_force(problem):
    """Return the most cash among all the plans without breaks that the checker passes."""
    approaches = range(1, len(problem.travel))
    routes = []
    for visit_count in range(len(problem.meters) + 1):
        for order in itertools.permutations(approaches, visit_count):
            if len(set(problem.place_by_approach[list(order)])) == visit_count:
                routes += orders_with_unloadings(order, DEPOT)
    solutions = itertools.product(routes, repeat=len(problem.shifts))
    verdicts = (
        collect.check(problem, plan_from_solution(problem, list(solution)))
        for solution in solutions
    )
    return max((verdict.objective for verdict in verdicts if verdict.valid), default=-1)
