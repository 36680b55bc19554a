"""Water, parks and railways, simplified, for maps to draw."""

from collections.abc import Iterator
from typing import Any

import shapely

from kerbwork._importers.area import Area
from kerbwork._importers.osm.extract import Extract

_AREAS = ("water", "park")
_TOLERANCE = 3e-5  # degrees, or about 3 m
_LEAST_AREA = 3e-8  # or about 300 m²


def find_scenery(extract: Extract, area: Area | None) -> Iterator[tuple[str, str]]:
    """Each one's kind, and its shape as WKT."""
    lines: dict[str, list[Any]] = {}
    for kind, ways in extract.scenery:
        outlines = (
            [extract.places[n] for n in extract.outlines.get(way, ()) if n in extract.places]
            for way in ways
        )
        parts = [own for own in outlines if own[1:]]
        if area and not any(map(area.is_near, parts)):
            continue
        if kind not in _AREAS:
            lines.setdefault(kind, []).extend(parts)
        elif (
            parts
            and (shape := shapely.build_area(shapely.MultiLineString(parts))).area > _LEAST_AREA
        ):
            yield kind, _written(shape)
    for kind, parts in sorted(lines.items()):
        merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts)))
        yield from ((kind, _written(line)) for line in merged)


def _written(shape: Any) -> str:
    return shapely.to_wkt(shape.simplify(_TOLERANCE), rounding_precision=5)
