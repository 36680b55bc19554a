"""Giving kerbs that come as lines or points a street and a side."""

import numpy as np
import shapely

from kerbwork._base.arrays import Ints
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.network import Columns
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.network import Network
from kerbwork._streets.shapes import street_shapes
from kerbwork._tables.values import identifier

_WITHIN_M = 40
METRES_A_SPACE = 5.5


def match_to_streets(draft: Draft, network: Network, traffic: str) -> None:
    """Give each a street if it has none, and the side and pattern that go with where it lies."""
    assert network.plane
    assert network.points is not None
    layout, drawn = draft.layout, street_shapes(network, network.points)
    lines = np.array([shapely.LineString(points) for points in drawn])
    shapes = shapely.transform(draft.shapes, network.plane.metres)
    is_line, middles = shapely.get_dimensions(shapes) == 1, middle_points(shapes)
    if "street" in layout.named:
        number = {street.id: at for at, street in enumerate(network.streets)}
        line = np.array([number[identifier(cell)] for cell in layout.named["street"]], int)
        matched = np.flatnonzero(~shapely.is_missing(shapes))
        line = line[matched]
    else:
        walkable = np.flatnonzero(network.walkable).tolist()
        roads = [s for s in walkable if network.streets[s].access == "all"] or walkable
        matched, nearest = _nearest_lines(shapes, lines[roads])
        line = np.array(roads, int)[nearest]
    draft.drop(~np.isin(range(len(shapes)), matched), f"kerbs over {_WITHIN_M} m from a street")

    streets = [network.streets[at] for at in line]
    sides = np.where(is_on_right(lines[line], middles[matched]), "right", "left").tolist()
    layout.named |= {"street": [street.id for street in streets], "side": sides}
    if "pattern" not in layout.named:
        layout.named["pattern"] = [
            "forward" if street.oneway or side == traffic else "backward"
            for street, side in zip(streets, sides, strict=True)
        ]
    if "spaces" not in layout.named and is_line.any():
        spaces = np.maximum(shapely.length(shapes[matched]) // METRES_A_SPACE, 1).tolist()
        layout.named["spaces"] = spaces
        draft.tally.assumed["kerbs whose spaces come from their length"] += len(spaces)


def _nearest_lines(shapes: np.ndarray, lines: np.ndarray) -> tuple[Ints, Ints]:
    """The shapes that have a line near, and the one nearest along the whole length of each."""
    is_line, middles = shapely.get_dimensions(shapes) == 1, middle_points(shapes)
    kerb, line = shapely.STRtree(lines).query(middles, predicate="dwithin", distance=_WITHIN_M)
    away = shapely.distance(middles[kerb], lines[line])
    for share in (0.15, 0.85):
        ends = middles.copy()
        ends[is_line] = shapely.line_interpolate_point(shapes[is_line], share, normalized=True)
        away += shapely.distance(ends[kerb], lines[line])
    order = np.lexsort((away, kerb))
    matched, first = np.unique(kerb[order], return_index=True)
    return matched, line[order][first]


def middle_points(shapes: np.ndarray) -> np.ndarray:
    middles, is_line = shapes.copy(), shapely.get_dimensions(shapes) == 1
    not_a_point = shapely.get_type_id(shapes) > 0
    middles[not_a_point] = shapely.centroid(shapes[not_a_point])
    middles[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return middles


def merge_bays(draft: Draft, values: Columns) -> None:
    """Bays with no id of their own become one kerb for each side of a street, walked once."""
    first: dict[tuple[object, object], int] = {}
    sides = list(zip(values["street"], values["side"], strict=True))
    if "spaces" not in values:
        values["spaces"] = [1.0] * len(sides)
        draft.tally.assumed["rows taken as one space each"] += len(sides)
    for at, side in enumerate(sides):
        if (kept := first.setdefault(side, at)) != at:
            for name in values.keys() & {"spaces", "check_min", "permits"}:
                parts = [v for v in (values[name][kept], values[name][at]) if isinstance(v, float)]
                values[name][kept] = sum(parts) if parts else None
    for name, cells in values.items():
        values[name] = [cells[at] for at in first.values()]
    draft.tally.assumed["rows added to another on the same side of a street"] += len(sides) - len(
        first
    )
