"""A covering plan in the terms that the outputs draw."""

import math
from collections import Counter
from collections.abc import Iterator

from kerbwork._base.text import (
    as_phrase,
    counted,
    format_date,
    format_distance,
    format_duration,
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
from kerbwork._planners.cover.describe.narration import Narrator
from kerbwork._planners.cover.plan import Plan
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.details import detail_figures
from kerbwork._streets.paths import Leg

_BY_TRUCK = Vocabulary(
    owner=phrase("Truck"),
    work=phrase("Serving"),
    travel=phrase("Empty travel"),
    marker=phrase("Depot or dump site"),
    item=phrase("task"),
    value=phrase("load"),
)
_ON_FOOT = _BY_TRUCK._replace(
    owner=phrase("Sector"),
    work=phrase("Inspecting"),
    travel=phrase("Walking"),
    marker=phrase("Start"),
    item=phrase("kerb"),
)


def describe(problem: Problem, plan: Plan) -> Drawing:
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    narrator = Narrator(problem)
    routes = [(route, route.shift) for route in replay.routes if route.shift]
    on_foot = problem.variant == "on-foot"
    entries = [
        ListingRow((narrator.place(task), cause, name), [Leg(task.street, True)])
        for name, cause in _left_out(problem, plan).items()
        for task in [problem.task_of[name]]
    ]
    entries.sort(key=lambda entry: natural_key(entry.cells[0]))
    title = phrase("Left out: {}", counted(len(entries), "task"))
    columns = phrase("Street"), phrase("Reason"), phrase("Task")
    sizes = (
        counted(len(problem.tasks), "kerb" if on_foot else "task"),
        counted(len(routes), "route"),
    )
    date = [format_date(problem.settings.date)] if problem.settings.date else []
    date += [phrase("planned again at {}", plan.replanned_at)] if plan.replanned_at else []
    is_partial = len(entries) > len(problem.left_out) * problem.serves_what_it_can
    unit = phrase("Cost in all" if problem.variant == "benchmark" else "Minutes in all")
    return Drawing(
        objective=objective,
        title=phrase("Rounds on foot: {}" if on_foot else "Covering routes: {}", problem.name),
        subtitle=join_phrases(" · ", [*date, *sizes, *[phrase("partial plan")] * is_partial]),
        credit=problem.settings.credit,
        date=problem.settings.date,
        words=_ON_FOOT if on_foot else _BY_TRUCK,
        figures=[*_figures(problem, replay), *_compactness(problem, plan, replay)],
        details=detail_figures(plan, objective, unit),
        notices=(*problem.notices, *plan.notices),
        backdrop=narrator.backdrop,
        itineraries=[narrator.itinerary(route, shift) for route, shift in routes],
        done={own.task for route in plan.routes for own in route.tasks if own.done and own.task},
        turn_by_turn=True,
        by_the_clock=all(shift.start is not None or own.route.start for own, shift in routes),
        markers=[
            Marker(narrator.backdrop.points[site.node], site.id, number)
            for number, (route, shift) in enumerate(routes)
            for site in dict.fromkeys([shift.depot, *(p.dump for p in route.passages if p.dump)])
        ],
        listings=[Listing(title, "", columns, entries)] if entries else [],
    )


def _left_out(problem: Problem, plan: Plan) -> dict[str, str]:
    served = {service.task for route in plan.routes for service in route.tasks}
    causes = {own.task: as_phrase(own.cause) for own in plan.left_out} | dict(problem.left_out)
    return {task: causes[task] for task in problem.task_of if task not in served}


def _figures(problem: Problem, replay: Replay) -> Iterator[KeyFigure]:
    passages = [passage for route in replay.routes for passage in route.passages]
    total, is_benchmark = replay.verdict.objective, problem.variant == "benchmark"
    lasting = format_number if is_benchmark else format_duration
    if not is_benchmark:
        served = problem.roads.network.length_m[[p.task.street for p in passages if p.task]]
        yield KeyFigure(
            phrase("Street served"), format_distance(served.sum()), counted(len(served), "task")
        )
    yield KeyFigure(phrase("Cost in all" if is_benchmark else "Time in all"), lasting(total))
    empty = math.fsum(p.minutes for p in passages if not (p.task or p.dump))
    name = phrase("Walking between kerbs" if problem.variant == "on-foot" else "Empty travel")
    yield KeyFigure(name, lasting(empty), phrase("{} of all", format_percent(empty / (total or 1))))
    times = [route.minutes for route in replay.routes if route.passages] or [0]
    note = phrase("the shortest is {}", lasting(min(times)))
    yield KeyFigure(phrase("Longest route"), lasting(max(times)), note)
    if problem.dumps:
        yield KeyFigure(phrase("Dump visits"), format_number(sum(bool(p.dump) for p in passages)))


def _compactness(problem: Problem, plan: Plan, replay: Replay) -> Iterator[KeyFigure]:
    served = [{p.task.street for p in route.passages if p.task} for route in replay.routes]
    trucks_on = Counter(street for streets in served for street in streets)
    if problem.variant == "streets" and served[1:] and len(trucks_on) < len(problem.tasks):
        shared = sum(count > 1 for count in trucks_on.values())
        note = phrase("{} of all", format_percent(shared / (len(trucks_on) or 1)))
        yield KeyFigure(phrase("Blocks with two trucks"), format_number(shared), note)
    if plan.compact_min is not None:
        share = plan.compact_min / (replay.verdict.objective - plan.compact_min or 1)
        note = phrase(
            "{}% more than the best plan found without them", format_number(round(100 * share, 1))
        )
        lasting = format_number if problem.variant == "benchmark" else format_duration
        yield KeyFigure(phrase("Cost of districts"), lasting(plan.compact_min), note)
