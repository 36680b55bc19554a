"""report.html: a plan's map, figures and lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import figure
from kerbwork._outputs.colours import tell_apart
from kerbwork._outputs.drawing import Backdrop, Drawing, Heat, Member, Step
from kerbwork._outputs.pages import render
from kerbwork._streets.paths import Leg


def report_html(drawing: Drawing) -> str:
    template, values = _districts(drawing) if drawing.districts else _routes(drawing)
    filters = {"hour": _hour, "legs": lambda legs: " ".join(map(str, _numbers(legs)))}
    return render(template, filters, drawing=drawing, map_data=_map_data(drawing), **values)


def _routes(drawing: Drawing) -> tuple[str, dict[str, Any]]:
    steps = [step for itinerary in drawing.itineraries for step in itinerary.steps if step.legs]
    owners = list(dict.fromkeys(itinerary.owner for itinerary in drawing.itineraries))
    hours = sorted({_hour(step) for step in steps}) if drawing.by_the_clock else []
    return "routes.html", {"owners": owners, "hours": hours}


def _districts(drawing: Drawing) -> tuple[str, dict[str, Any]]:
    districts = drawing.districts
    return "districts.html", {
        "areas": list(dict.fromkeys(district.area for district in districts)),
        "colours": tell_apart([np.array([m.point for m in d.members]) for d in districts]),
        "members": [member for district in districts for member in district.members],
    }


def _hour(step: Step) -> int:
    return int(step.minute + 1e-6) // 60


def _numbers(legs: Sequence[Leg]) -> list[int]:
    """Shape numbers; one that is passed backwards is written as its complement."""
    return [leg.street if leg.forward else ~leg.street for leg in legs]


def backdrop_data(backdrop: Backdrop) -> dict[str, Any]:
    """As atlas.js takes it."""
    names = {name: number for number, name in enumerate(dict.fromkeys(backdrop.names))}
    return {
        "names": list(names),
        "streets": [
            [names[name], int(major), *decimetres(shape)]
            for name, major, shape in zip(
                backdrop.names, backdrop.major, backdrop.shapes, strict=True
            )
        ],
        "overlays": list(map(decimetres, backdrop.overlays)),
        "schematic": backdrop.schematic,
    }


def _map_data(drawing: Drawing) -> dict[str, Any]:
    return backdrop_data(drawing.backdrop) | {
        "markers": [[m.itinerary, m.label, *decimetres(m.point)] for m in drawing.markers],
        "districts": [list(map(_member, district.members)) for district in drawing.districts],
        "heat": drawing.heat and _heat(drawing.heat),
    }


def _heat(heat: Heat) -> dict[str, Any]:
    """Each value as a digit. The highest twentieth share the top one, lest an outlier pale all."""
    top = float(np.quantile(heat.values[heat.values > 0], 0.95)) if heat.values.any() else 1.0
    digits = np.minimum(np.ceil(9 * heat.values / top), 9).astype(int).tolist()
    levels = ["".join(map(str, own)) for own in digits]
    return {"hours": heat.hours, "legs": _numbers(heat.legs), "levels": levels, "top": figure(top)}


def _member(member: Member) -> list[Any]:
    marks = "c" * member.centre + "f" * member.flagged + "m" * member.moved
    return [*decimetres(member.point), _numbers(member.legs), member.occupancy, marks]


def decimetres(points: Floats) -> list[int]:
    return np.rint(10 * points).astype(int).ravel().tolist()
