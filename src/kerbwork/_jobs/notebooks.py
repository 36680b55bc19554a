"""Give a plan as rows and as a map, without writing any file."""

import html

from kerbwork._base import clock
from kerbwork._base.languages import Translator
from kerbwork._base.text import counted, phrase
from kerbwork._jobs.arguments import expect_plan, expect_problem
from kerbwork._jobs.plan import draw_plan
from kerbwork._jobs.results import Results
from kerbwork._outputs.report import report_html
from kerbwork._outputs.stops import Stop, StopLister
from kerbwork._planners.plan_file import SomePlan
from kerbwork._planners.protocol import BaseProblem

_MAP_HEIGHT_PX = 640


def stops(problem: BaseProblem[SomePlan], plan: SomePlan) -> Results[Stop]:
    """Return a row for each kerb, meter or task that a plan serves, in the order of its routes.

    Each row has `route`, `crew`, `step`, `id`, `start`, `end`, `side`, `bay_ids` and `geometry`.
    The times are on the city's clock, and the geometry is Shapely's. A plan of the rest of a day
    gives only what is still to do. Raise `InvalidPlanError` if the plan breaks a rule.
    """
    expect_problem(problem)
    expect_plan(plan, problem.kind)
    drawing = draw_plan(problem, plan, str)
    settings = problem.settings
    notices = []
    if drawing.itineraries and not drawing.date:
        notices.append(phrase("The plan has no date, so its times are given as today's."))
    if not drawing.by_the_clock:
        notices.append(phrase("The routes have no hours, so each is taken to start at midnight."))
    date = drawing.date or clock.today(settings.timezone)
    rows = list(StopLister(drawing, settings.crs, date).stops())
    return Results(rows, f"{counted(len(rows), 'stop')}.", notices)


class PlanMap:
    """A `PlanMap` shows itself in a notebook."""

    def __init__(self, title: str, page: str) -> None:
        self._title = title
        self._page = page

    def __repr__(self) -> str:
        return f"{self._title} (a map, which a notebook shows)"

    def _repr_html_(self) -> str:
        # The frame keeps the report's styles and script apart from the notebook's own.
        return (
            f'<div><iframe title="{html.escape(self._title)}" sandbox="allow-scripts" '
            f'style="width: 100%; height: {_MAP_HEIGHT_PX}px; border: 0" '
            f'srcdoc="{html.escape(self._page)}"></iframe></div>'
        )


def plan_map(problem: BaseProblem[SomePlan], plan: SomePlan) -> PlanMap:
    """Return a plan's report, with its map, as an object that a notebook shows inline.

    It loads nothing from the network. Raise `InvalidPlanError` if the plan breaks a rule.
    """
    expect_problem(problem)
    expect_plan(plan, problem.kind)
    drawing = draw_plan(problem, plan, str)
    translate = Translator(problem.settings.language)
    return PlanMap(translate(drawing.title), report_html(drawing, translate))
