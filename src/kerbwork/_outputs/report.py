"""report.html: a plan's map, figures and lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbwork._arrays import Floats
from kerbwork._drawing import Drawing, Member, Step
from kerbwork._outputs.colours import tell_apart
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


def _map_data(drawing: Drawing) -> dict[str, Any]:
    backdrop = drawing.backdrop
    names = {name: number for number, name in enumerate(dict.fromkeys(backdrop.names))}
    return {
        "names": list(names),
        "streets": [
            [names[name], int(major), *_decimetres(shape)]
            for name, major, shape in zip(
                backdrop.names, backdrop.major, backdrop.shapes, strict=True
            )
        ],
        "overlays": list(map(_decimetres, backdrop.overlays)),
        "markers": [[m.itinerary, m.label, *_decimetres(m.point)] for m in drawing.markers],
        "districts": [list(map(_member, district.members)) for district in drawing.districts],
        "schematic": backdrop.schematic,
    }


def _member(member: Member) -> list[Any]:
    marks = "c" * member.centre + "f" * member.flagged + "m" * member.moved
    return [*_decimetres(member.point), _numbers(member.legs), member.occupancy, marks]


def _decimetres(points: Floats) -> list[int]:
    return np.rint(10 * points).astype(int).ravel().tolist()
