"""Turn a covering plan into a `Drawing`, from which every output is made."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from kerbwork._base.text import (
    as_phrase,
    counted,
    format_date,
    format_distance,
    format_number,
    format_percent,
    join_phrases,
    natural_key,
    phrase,
)
from kerbwork._outputs.drawing import (
    Drawing,
    KeyFigure,
    Listing,
    ListingRow,
    Marker,
    Vocabulary,
)
from kerbwork._planners.cover.checking.check import Replay
from kerbwork._planners.cover.checking.driven_route import DrivenRoute
from kerbwork._planners.cover.describe.narration import Narrator
from kerbwork._planners.cover.describe.wording import Wording, format_cost
from kerbwork._planners.cover.plan import Plan
from kerbwork._planners.cover.problem import Problem, Shift
from kerbwork._planners.details import detail_figures
from kerbwork._streets.paths import Leg

_TRUCK_WORDS = Vocabulary(
    owner=phrase("Truck"),
    work=phrase("Serving"),
    travel=phrase("Empty travel"),
    marker=phrase("Depot or dump site"),
    item=phrase("task"),
    value=phrase("load"),
)
_ON_FOOT_WORDS = _TRUCK_WORDS._replace(
    owner=phrase("Sector"),
    work=phrase("Inspecting"),
    travel=phrase("Walking"),
    marker=phrase("Start"),
    item=phrase("kerb"),
)


def describe(problem: Problem, plan: Plan) -> Drawing:
    """Return a plan's drawing, or raise `InvalidPlanError` if the plan breaks a rule."""
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    wording = Wording(problem)
    narrator = Narrator(problem, wording)
    routes = [(driven, driven.shift) for driven in replay.routes if driven.shift]
    left_out = _left_out_causes(problem, plan)
    is_on_foot = problem.variant == "on-foot"
    unit = phrase("Cost in all" if problem.variant == "benchmark" else "Minutes in all")
    itineraries = [narrator.itinerary(driven, shift) for driven, shift in routes]
    return Drawing(
        objective=objective,
        title=phrase("Rounds on foot: {}" if is_on_foot else "Covering routes: {}", problem.name),
        subtitle=_subtitle(problem, plan, len(routes), len(left_out)),
        credit=problem.settings.credit,
        date=problem.settings.date,
        words=_ON_FOOT_WORDS if is_on_foot else _TRUCK_WORDS,
        figures=[*_main_figures(problem, replay), *_district_figures(problem, plan, replay)],
        details=detail_figures(plan, objective, unit),
        notices=(*problem.notices, *plan.notices),
        backdrop=wording.backdrop,
        itineraries=itineraries,
        is_rest_of_day=bool(plan.replanned_at),
        has_turn_list=problem.variant != "benchmark",
        by_the_clock=all(shift.start is not None or driven.route.start for driven, shift in routes),
        markers=list(_facility_markers(wording, routes)),
        listings=list(_listings(problem, wording, left_out)),
    )


def _subtitle(problem: Problem, plan: Plan, route_count: int, left_out_count: int) -> str:
    """Return a line with the date, the plan's size, and whether it is partial."""
    parts = []
    if problem.settings.date:
        parts.append(format_date(problem.settings.date))
    if plan.replanned_at:
        parts.append(phrase("planned again at {}", plan.replanned_at))
    parts.append(counted(len(problem.tasks), "kerb" if problem.variant == "on-foot" else "task"))
    parts.append(counted(route_count, "route"))
    # Nobody asked for those of a map's streets that cannot be served.
    excused_count = len(problem.left_out) if problem.has_tasks_from_map else 0
    if left_out_count > excused_count:
        parts.append(phrase("partial plan"))
    return join_phrases(" · ", parts)


def _facility_markers(
    wording: Wording, routes: Sequence[tuple[DrivenRoute, Shift]]
) -> Iterator[Marker]:
    """Yield a marker for each route's depot, and for each dump site that it uses."""
    for index, (driven, shift) in enumerate(routes):
        dumps = [passage.dump for passage in driven.passages if passage.dump]
        for facility in dict.fromkeys([shift.depot, *dumps]):
            yield Marker(wording.backdrop.points[facility.node], facility.id, index)


def _left_out_causes(problem: Problem, plan: Plan) -> dict[str, str]:
    """Return why each task that the plan does not serve is left out, keyed by the task's id."""
    served_ids = {service.task for route in plan.routes for service in route.tasks}
    causes = {left_out.task: as_phrase(left_out.cause) for left_out in plan.left_out}
    causes.update(problem.left_out)
    return {task_id: causes[task_id] for task_id in problem.task_by_id if task_id not in served_ids}


def _listings(problem: Problem, wording: Wording, left_out: dict[str, str]) -> Iterator[Listing]:
    """Yield the tables of the tasks that are left out and of those for crews on foot, if any."""
    if left_out:
        yield _left_out_listing(problem, wording, left_out)
    if tasks := problem.for_crews_on_foot:
        rows = [
            ListingRow((wording.task_place(task), task.id), [Leg(task.street, True)])
            for task in tasks
        ]
        rows.sort(key=lambda row: natural_key(row.cells[0]))
        title = phrase("For crews on foot: {}", counted(len(rows), "task"))
        printed = [(row.cells[0], "") for row in rows]
        yield Listing(title, "", (phrase("Street"), phrase("Task")), rows, printed=printed)


def _left_out_listing(problem: Problem, wording: Wording, causes: dict[str, str]) -> Listing:
    """Return the table of the tasks that are left out, in the order of their streets' names."""
    rows = []
    for task_id, cause in causes.items():
        task = problem.task_by_id[task_id]
        cells = wording.task_place(task), cause, task_id
        rows.append(ListingRow(cells, [Leg(task.street, True)]))
    rows.sort(key=lambda row: natural_key(row.cells[0]))
    title = phrase("Left out: {}", counted(len(rows), "task"))
    columns = phrase("Street"), phrase("Reason"), phrase("Task")
    return Listing(title, "", columns, rows)


def _main_figures(problem: Problem, replay: Replay) -> Iterator[KeyFigure]:
    """Yield the length served, the total cost, the deadheading, and the longest route."""
    passages = [passage for driven in replay.routes for passage in driven.passages]
    total_min = replay.verdict.objective
    is_benchmark = problem.variant == "benchmark"
    if not is_benchmark:
        served_streets = [passage.task.street for passage in passages if passage.task]
        served_m = problem.roads.network.length_m[served_streets].sum()
        note = counted(len(served_streets), "task")
        yield KeyFigure(phrase("Street served"), format_distance(served_m), note)
    label = phrase("Cost in all" if is_benchmark else "Time in all")
    yield KeyFigure(label, format_cost(problem, total_min))

    deadhead_min = math.fsum(
        passage.minutes for passage in passages if not (passage.task or passage.dump)
    )
    label = phrase("Walking between kerbs" if problem.variant == "on-foot" else "Empty travel")
    note = phrase("{} of all", format_percent(deadhead_min / (total_min or 1)))
    yield KeyFigure(label, format_cost(problem, deadhead_min), note)

    route_min = [driven.minutes for driven in replay.routes if driven.passages] or [0]
    note = phrase("the shortest is {}", format_cost(problem, min(route_min)))
    yield KeyFigure(phrase("Longest route"), format_cost(problem, max(route_min)), note)
    if problem.dumps:
        visit_count = sum(bool(passage.dump) for passage in passages)
        yield KeyFigure(phrase("Dump visits"), format_number(visit_count))


def _district_figures(problem: Problem, plan: Plan, replay: Replay) -> Iterator[KeyFigure]:
    """Yield how many streets several trucks serve, and what districts cost, where those apply."""
    truck_counts: Counter[int] = Counter()  # by street
    for driven in replay.routes:
        truck_counts.update({passage.task.street for passage in driven.passages if passage.task})
    could_be_shared = len(replay.routes) > 1 and len(truck_counts) < len(problem.tasks)
    if problem.variant == "streets" and could_be_shared:
        shared_count = sum(count > 1 for count in truck_counts.values())
        note = phrase("{} of all", format_percent(shared_count / (len(truck_counts) or 1)))
        yield KeyFigure(phrase("Blocks with two trucks"), format_number(shared_count), note)
    if plan.compact_min is not None:
        baseline_min = replay.verdict.objective - plan.compact_min
        percent = round(100 * (plan.compact_min / (baseline_min or 1)), 1)
        note = phrase("{}% more than the best plan found without them", format_number(percent))
        yield KeyFigure(phrase("Cost of districts"), format_cost(problem, plan.compact_min), note)
