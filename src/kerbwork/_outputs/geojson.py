"""plan.geojson: a feature for each step, or for each kerb of a sector, and for each depot."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from kerbwork._base.languages import Translator
from kerbwork._outputs.coordinates import CoordinateConverter
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.tables import step_rows


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, str]:
    globe = CoordinateConverter(drawing.backdrop, settings.crs)
    content = {
        "type": "FeatureCollection",
        "name": drawing.title,
        "credit": drawing.credit,
        **({} if globe.in_degrees else {"note": "These coordinates are metres, not degrees."}),
        "features": list(_features(drawing, globe, Translator())),
    }
    return {"plan.geojson": json.dumps(content, ensure_ascii=False, separators=(",", ":")) + "\n"}


def _features(
    drawing: Drawing, globe: CoordinateConverter, translate: Translator
) -> Iterator[dict[str, Any]]:
    if drawing.itineraries:
        header, *rows = step_rows(drawing, translate)
        steps = (step for itinerary in drawing.itineraries for step in itinerary.pieces)
        for row, step in zip(rows, steps, strict=True):
            if step.legs:
                yield _feature(
                    globe.along(step.legs), dict(zip(map(str, header), row, strict=True))
                )
    for marker in drawing.markers:
        facts = {"route": marker.itinerary + 1, "kind": "base", "place": marker.label}
        yield _feature(globe.points(marker.point), facts)
    for district in drawing.districts:
        for member in district.members:
            points = globe.along(member.legs) if member.legs else globe.points(member.point)
            facts = {"kerb": member.id, "sector": district.name, "area": district.area}
            yield _feature(points, facts | {"load": member.load, "centre": member.centre})


def _feature(points: Sequence[tuple[float, float]], facts: dict[str, object]) -> dict[str, Any]:
    kind, where = ("LineString", points) if len(points) > 1 else ("Point", points[0])
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": where},
        "properties": facts,
    }
