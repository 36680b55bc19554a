"""report.html: a plan's map, figures and lists."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.languages import Translator
from kerbwork._outputs.colours import distinct_colours
from kerbwork._outputs.drawing import Drawing, Itinerary, Step
from kerbwork._outputs.map_data import drawing_data, leg_numbers, top_of
from kerbwork._outputs.pages import View, page_of, view_of
from kerbwork._streets.paths import Leg

_MOST_ROWS = 300


class Bar(NamedTuple):
    """A route on the team's timeline. Its ends are percentages of the timeline's width."""

    route: int
    itinerary: Itinerary
    left: float
    width: float


def report_html(drawing: Drawing, translate: Translator) -> str:
    return page_of(report_view(drawing, translate), translate)


def report_view(drawing: Drawing, translate: Translator) -> View:
    template, values = _districts(drawing) if drawing.districts else _routes(drawing)
    values |= {"drawing": drawing, "map_data": drawing_data(drawing), "most_rows": _MOST_ROWS}
    values |= {"legs": _legs, "hour_of": _hour, "way_of": _way, "top_of": top_of}
    return view_of(template, translate, drawing.title, drawing.subtitle, **values)


def _routes(drawing: Drawing) -> tuple[str, dict[str, Any]]:
    steps = [step for itinerary in drawing.itineraries for step in itinerary.steps]
    hours = {_hour(step) for step in steps if step.legs} if drawing.by_the_clock else set()
    first = 60 * (min((step.minute for step in steps), default=0) // 60)
    span = max((step.minute + step.minutes - first for step in steps), default=0) or 1
    span = 60 * np.ceil(span / 60) if drawing.by_the_clock else span
    team = defaultdict(list)
    for number, itinerary in enumerate(drawing.itineraries):
        since, until = (first, first)
        if own := itinerary.steps:
            since, until = own[0].minute, own[-1].minute + own[-1].minutes
        left, width = round(100 * (since - first) / span, 1), round(100 * (until - since) / span, 1)
        team[itinerary.owner].append(Bar(number, itinerary, left, width))
    every = 60 * int(np.ceil(span / 60 / 6))
    ticks = [(first + at, round(100 * at / span, 1)) for at in range(0, int(span), every)]
    return "routes.html", {
        "team": team,
        "ticks": ticks if drawing.by_the_clock else [],
        "hours": sorted(hours or {hour for heat in drawing.heats for hour in heat.hours}),
    }


def _districts(drawing: Drawing) -> tuple[str, dict[str, Any]]:
    districts = drawing.districts
    return "districts.html", {
        "areas": list(dict.fromkeys(district.area for district in districts)),
        "colours": distinct_colours([np.array([m.point for m in d.members]) for d in districts]),
        "members": [member for district in districts for member in district.members],
    }


def _hour(step: Step) -> int:
    return int(step.minute + 1e-6) // 60


def _way(step: Step) -> list[Leg]:
    return [leg for piece in step.pieces if piece.kind == "travel" for leg in piece.legs]


def _legs(legs: Sequence[Leg]) -> str:
    return " ".join(map(str, leg_numbers(legs)))
