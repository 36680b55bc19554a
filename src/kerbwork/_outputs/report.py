"""Render report.html, which shows a plan's map, key figures and lists."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.languages import Translator
from kerbwork._outputs.colours import distinct_colours
from kerbwork._outputs.drawing import Drawing, Itinerary, Step
from kerbwork._outputs.map_data import drawing_data, encode_legs, top_heat_value
from kerbwork._outputs.pages import View, render_page, render_view
from kerbwork._streets.paths import Leg

_MAX_LISTED_ROWS = 300
"""After this many rows of a listing, those that have streets are only drawn on the map."""
_MAX_TIME_LABELS = 6
"""The team's timeline is labelled at no more than this many whole hours."""


class TimelineBar(NamedTuple):
    """A `TimelineBar` shows when one route runs, on the timeline of the whole team."""

    route: int
    """The index of its itinerary."""
    itinerary: Itinerary
    left: float
    """Where it starts, as a percentage of the timeline's width."""
    width: float
    """Its length, as a percentage of the timeline's width."""


def report_html(drawing: Drawing, translate: Translator) -> str:
    """Return a plan's report as a whole page that needs no other file."""
    return render_page(report_view(drawing, translate), translate)


def report_view(drawing: Drawing, translate: Translator) -> View:
    """Return a plan's report as pieces of HTML."""
    if drawing.districts:
        template = "districts.html"
        variables = _district_variables(drawing)
    else:
        template = "routes.html"
        variables = _route_variables(drawing)
    return render_view(
        template,
        translate,
        drawing.title,
        drawing.subtitle,
        drawing=drawing,
        map_data=drawing_data(drawing),
        most_rows=_MAX_LISTED_ROWS,
        legs=_legs_attribute,
        hour_of=_starting_hour,
        way_of=_travel_legs,
        top_of=top_heat_value,
        **variables,
    )


def _route_variables(drawing: Drawing) -> dict[str, Any]:
    """Return the timeline's bars by owner, its time labels, and the hours that the map offers."""
    steps = [step for itinerary in drawing.itineraries for step in itinerary.steps]
    start_min = 60 * (min((step.minute for step in steps), default=0) // 60)
    span_min = max((step.minute + step.minutes - start_min for step in steps), default=0) or 1
    hours = set()
    time_labels = []
    if drawing.by_the_clock:
        hours = {_starting_hour(step) for step in steps if step.legs}
        span_min = 60 * np.ceil(span_min / 60)
        interval_min = 60 * math.ceil(span_min / 60 / _MAX_TIME_LABELS)
        for offset_min in range(0, int(span_min), interval_min):
            time_labels.append((start_min + offset_min, _percentage(offset_min, span_min)))

    bars_of = defaultdict(list)
    for index, itinerary in enumerate(drawing.itineraries):
        route_start_min = route_end_min = start_min
        if itinerary.steps:
            route_start_min = itinerary.steps[0].minute
            route_end_min = itinerary.steps[-1].minute + itinerary.steps[-1].minutes
        left = _percentage(route_start_min - start_min, span_min)
        width = _percentage(route_end_min - route_start_min, span_min)
        bars_of[itinerary.owner].append(TimelineBar(index, itinerary, left, width))
    return {
        "team": bars_of,
        "ticks": time_labels,
        "hours": sorted(hours or {hour for heat in drawing.heats for hour in heat.hours}),
    }


def _district_variables(drawing: Drawing) -> dict[str, Any]:
    """Return the names of the areas, each sector's colour number, and all the kerbs."""
    districts = drawing.districts
    points = [np.array([kerb.point for kerb in district.members]) for district in districts]
    return {
        "areas": list(dict.fromkeys(district.area for district in districts)),
        "colours": distinct_colours(points),
        "members": [kerb for district in districts for kerb in district.members],
    }


def _percentage(part: float, whole: float) -> float:
    return round(100 * part / whole, 1)


def _starting_hour(step: Step) -> int:
    return int(step.minute + 1e-6) // 60


def _travel_legs(step: Step) -> list[Leg]:
    return [leg for piece in step.pieces if piece.kind == "travel" for leg in piece.legs]


def _legs_attribute(legs: Sequence[Leg]) -> str:
    """Return the legs as the value of an HTML data attribute, for the map's script to read."""
    return " ".join(map(str, encode_legs(legs)))
