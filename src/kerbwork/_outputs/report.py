"""report.html: one file, which asks nothing of the network."""

import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from kerbwork._arrays import Floats
from kerbwork._drawing import Drawing, Step
from kerbwork._outputs.colours import colour
from kerbwork._streets.paths import Leg
from kerbwork._text import clock


def report_html(drawing: Drawing) -> str:
    environment = Environment(
        loader=PackageLoader("kerbwork._outputs", "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters |= {"clock": clock, "colour": colour, "hour": _hour, "legs": _legs}
    steps = [step for itinerary in drawing.itineraries for step in itinerary.steps if step.legs]
    return environment.get_template("report.html").render(
        drawing=drawing,
        owners=list(dict.fromkeys(itinerary.owner for itinerary in drawing.itineraries)),
        hours=sorted({_hour(step) for step in steps}),
        map_data=_map_data(drawing),
        asset=_asset,
        leaflet=_leaflet,
    )


def _hour(step: Step) -> int:
    return int(step.minute + 1e-6) // 60


def _legs(legs: Sequence[Leg]) -> str:
    """Shape numbers; one that is passed backwards is written as its complement."""
    return " ".join(str(leg.street if leg.forward else ~leg.street) for leg in legs)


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
        "markers": [[m.itinerary, m.label, *_decimetres(m.point)] for m in drawing.markers],
        "schematic": backdrop.schematic,
    }


def _decimetres(points: Floats) -> list[int]:
    return np.rint(10 * points).astype(int).ravel().tolist()


def _asset(name: str) -> Markup:
    return Markup((files("kerbwork._outputs") / "page" / name).read_text(encoding="utf-8"))


def _leaflet(name: str) -> Markup:
    """One of Leaflet's files, less its pointers to images and source maps that are not here."""
    text = (files("js_lib_leaflet") / "static" / "js_lib_leaflet" / name).read_text("utf-8")
    if name.endswith(".css"):
        return Markup(re.sub(r"[\w-]+: url\(.*?\);", "", text))
    return Markup(re.sub(r"//# sourceMappingURL=.*", "", text))
