"""Describe a whole collection plan in the terms that the outputs draw."""

from collections.abc import Iterator
from dataclasses import replace

from kerbwork._base.text import counted, format_date, format_number, join_phrases, phrase
from kerbwork._outputs.drawing import Drawing, KeyFigure, Listing, ListingRow, Marker, Vocabulary
from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.describe.itineraries import build_itinerary, depot_name
from kerbwork._planners.collect.describe.map_shapes import MapShapes
from kerbwork._planners.collect.describe.reasons import OmissionExplainer
from kerbwork._planners.collect.plan import Plan
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._planners.details import detail_figures

_VOCABULARY = Vocabulary(
    owner=phrase("Van"),
    work=phrase("Meter emptied"),
    travel=phrase("Driving"),
    marker=phrase("Depot"),
    item=phrase("meter"),
    value=phrase("cash"),
    record=phrase("collections"),
    blanks=[phrase("seal"), phrase("amount")],
    signatures=[phrase("Emptied by"), phrase("Received by")],
    at_points=True,
)


def describe(problem: Problem, plan: Plan) -> Drawing:
    """Return the plan as the outputs draw it. Raise `InvalidPlanError` if it breaks a rule."""
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    shapes = MapShapes(problem)
    itineraries = [build_itinerary(problem, replay, route, shapes) for route in replay.routes]
    listing = _list_meters_left_out(problem, replay, shapes)
    return Drawing(
        objective=objective,
        title=phrase("Collection: {}", problem.name),
        subtitle=_subtitle(problem, plan),
        credit=problem.settings.credit,
        date=problem.settings.date,
        words=_VOCABULARY,
        figures=list(_key_figures(problem, plan, replay)),
        details=detail_figures(plan, objective, phrase("Cash collected")),
        notices=(*problem.notices, *plan.notices),
        backdrop=replace(shapes.backdrop, overlays=shapes.overlays),
        itineraries=itineraries,
        is_rest_of_day=bool(plan.replanned_at),
        markers=[
            Marker(shapes.points[route.shift.depot], depot_name(problem, route), index)
            for index, route in enumerate(replay.routes)
        ],
        listings=[listing],
    )


def _subtitle(problem: Problem, plan: Plan) -> str:
    parts = []
    if problem.settings.date:
        parts.append(format_date(problem.settings.date))
    if plan.replanned_at:
        parts.append(phrase("planned again at {}", plan.replanned_at))
    parts.append(counted(len(problem.meters), "meter"))
    parts.append(counted(len(problem.shifts), "route"))
    return join_phrases(" · ", parts)


def _key_figures(problem: Problem, plan: Plan, replay: Replay) -> Iterator[KeyFigure]:
    """Yield the cash collected, the meters emptied, the cash left and any cost of districts."""
    money = problem.settings.format_amount
    collected = replay.verdict.objective
    note = phrase("an estimate until it is counted")
    yield KeyFigure(phrase("Cash collected"), money(collected), note)

    unloading_count = sum(visit.place == DEPOT for route in replay.routes for visit in route.visits)
    note = phrase("with {}", counted(unloading_count, "unloading"))
    yield KeyFigure(phrase("Meters emptied"), format_number(len(replay.meter_visits)), note)

    cash_left = replay.cash_left_at_midnight()
    note = phrase("an estimate, with {} in the fullest meter", money(cash_left.max()))
    yield KeyFigure(phrase("Left at midnight"), money(cash_left.sum()), note)

    if plan.compact_cash is not None:
        without_districts = collected + plan.compact_cash
        share_lost = plan.compact_cash / (without_districts or 1)
        percentage = format_number(round(100 * share_lost, 1))
        note = phrase("{}% less than the best plan found without them", percentage)
        yield KeyFigure(phrase("Cost of districts"), money(plan.compact_cash), note)


def _list_meters_left_out(problem: Problem, replay: Replay, shapes: MapShapes) -> Listing:
    """List the meters that no route visits, with their cash at the last shift's end, and why."""
    visited = {visit.place for visit in replay.meter_visits}
    places = [place for place in problem.place_by_id.values() if place not in visited]
    last_shift_end = max(shift.end for shift in problem.shifts)
    cash = {
        place: problem.accrued_cash(place, last_shift_end)
        - problem.cash_taken_by(place, last_shift_end)
        for place in places
    }
    places.sort(key=lambda place: (not problem.meter_at(place).forced_reason, -cash[place]))

    explainer = OmissionExplainer(problem, replay)
    rows = []
    for place in places:
        label = join_phrases(" · ", (problem.meter_at(place).id, shapes.street_name(place)))
        cells = (label, problem.settings.format_amount(cash[place]), explainer.reason_for(place))
        rows.append(ListingRow(cells, shapes.add_dot(place)))
    if places:
        note = phrase("Forced ones come first, and then the richest.")
    else:
        note = phrase("Every meter is emptied.")
    title = phrase("Meters left out: {}", format_number(len(places)))
    return Listing(title, note, (phrase("Meter"), phrase("Cash"), phrase("Reason")), rows)
