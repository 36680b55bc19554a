"""Simplify water, parks and railways, which are drawn as the background of maps."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import shapely

from kerbwork._importers.area import Area, LonLat
from kerbwork._importers.osm.extract import Extract

_POLYGON_KINDS = ("water", "park")
_SIMPLIFY_TOLERANCE_DEG = 3e-5  # about 3 m
_MIN_POLYGON_AREA_DEG2 = 3e-8  # about 300 m²


def find_scenery(extract: Extract, area: Area | None) -> Iterator[tuple[str, str]]:
    """Yield the kind and the WKT geometry of each feature that reaches the area or its margin."""
    lines_by_kind: dict[str, list[list[LonLat]]] = defaultdict(list)
    for kind, way_ids in extract.scenery:
        outlines = (extract.locations_of(extract.outlines.get(way_id, ())) for way_id in way_ids)
        lines = [outline for outline in outlines if len(outline) > 1]
        if area and not any(map(area.is_near, lines)):
            continue
        if kind not in _POLYGON_KINDS:
            lines_by_kind[kind] += lines
        elif lines:
            polygon = shapely.build_area(shapely.MultiLineString(lines))
            if polygon.area > _MIN_POLYGON_AREA_DEG2:
                yield kind, _simplified_wkt(polygon)
    for kind, lines in sorted(lines_by_kind.items()):
        for merged in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines))):
            yield kind, _simplified_wkt(merged)


def _simplified_wkt(geometry: Any) -> str:
    return shapely.to_wkt(geometry.simplify(_SIMPLIFY_TOLERANCE_DEG), rounding_precision=5)
