"""Write plan.geojson, with a feature for each step and marker, or for each kerb of a sector."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from kerbwork._base.languages import Translator
from kerbwork._outputs.coordinates import CoordinateConverter, Point
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.tables import step_rows

_Feature = dict[str, Any]


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, str]:
    """Return the text of plan.geojson under its name. It is in English, whatever the language."""
    converter = CoordinateConverter(drawing.backdrop, settings.crs)
    collection: dict[str, object] = {
        "type": "FeatureCollection",
        "name": drawing.title,
        "credit": drawing.credit,
    }
    if not converter.is_in_degrees:
        collection["note"] = "These coordinates are metres, not degrees."
    collection["features"] = [
        *_step_features(drawing, converter, settings.crs),
        *_marker_features(drawing, converter),
        *_kerb_features(drawing, converter),
    ]
    text = json.dumps(collection, ensure_ascii=False, separators=(",", ":"))
    return {"plan.geojson": text + "\n"}


def _step_features(
    drawing: Drawing, converter: CoordinateConverter, crs: str | None
) -> Iterator[_Feature]:
    """Yield a feature for each step that is on the map, with the columns of routes.csv."""
    if not drawing.itineraries:
        return
    header, *rows = step_rows(drawing, Translator(), crs)
    steps = (step for itinerary in drawing.itineraries for step in itinerary.pieces)
    for row, step in zip(rows, steps, strict=True):
        if step.legs:
            properties = dict(zip(map(str, header), row, strict=True))
            yield _feature(converter.convert_legs(step.legs), properties)


def _marker_features(drawing: Drawing, converter: CoordinateConverter) -> Iterator[_Feature]:
    for marker in drawing.markers:
        properties = {"route": marker.itinerary + 1, "kind": "base", "place": marker.label}
        yield _feature(converter.convert_points(marker.point), properties)


def _kerb_features(drawing: Drawing, converter: CoordinateConverter) -> Iterator[_Feature]:
    """Yield a feature for each kerb of each sector: a line along its street, or else a point."""
    for district in drawing.districts:
        for kerb in district.members:
            if kerb.legs:
                points = converter.convert_legs(kerb.legs)
            else:
                points = converter.convert_points(kerb.point)
            properties = {
                "kerb": kerb.id,
                "sector": district.name,
                "area": district.area,
                "load": kerb.load,
                "centre": kerb.is_centre,
            }
            yield _feature(points, properties)


def _feature(points: Sequence[Point], properties: dict[str, object]) -> _Feature:
    geometry: dict[str, object]
    if len(points) > 1:
        geometry = {"type": "LineString", "coordinates": points}
    else:
        geometry = {"type": "Point", "coordinates": points[0]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
