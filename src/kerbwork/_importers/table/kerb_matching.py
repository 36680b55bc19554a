"""Match kerbs that come as lines or points to a street and a side of it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Ints
from kerbwork._base.text import phrase, slug
from kerbwork._importers.addresses.names import normalise, parse_street_name
from kerbwork._importers.table.coordinates import middle_points
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.street_splitting import Stretch
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.network import Network, read_network
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import cell_text, parse_id
from kerbwork._tables.columns.vocabulary import KEYWORD_SYNONYMS
from kerbwork._tables.files.grids import Cell

SPACE_LENGTH_M = 5.5
"""This is the length of kerb that one parallel space takes."""
MATCH_INDEX_COLUMN = "match-index"
"""This column of the draft indexes `MatchedKerbs.stretches`, and so survives dropped rows."""
ON_NO_SIDE = phrase("rows in the middle of their street, put on one side of it")

_MAX_DISTANCE_M = 40
"""A kerb with no street id is matched only to a street within this distance of its middle."""
_ON_CENTRE_LINE_M = 1.5
"""A kerb this near to the centre line shows no side by where it lies."""
_SAMPLE_SHARES = (0.15, 0.85)
"""The distance from a kerb to a street is measured at these shares of its length, and halfway."""
_WORDS_FOR_LEFT = {"left", *KEYWORD_SYNONYMS["left"].split()}
_WORDS_FOR_RIGHT = {"right", *KEYWORD_SYNONYMS["right"].split()}
_WORDS_FOR_BOTH = {"both", "b", *KEYWORD_SYNONYMS["both"].split()}


class MatchedKerbs(NamedTuple):
    """A `MatchedKerbs` says where the rows of a draft lie on the streets of the case."""

    network: Network
    lines: Any
    """The centre lines in metres, indexed by [street]."""
    stretches: list[list[Stretch]]
    """The parts of its street that each matched row takes up. A point takes up no length."""


def match_kerbs_to_streets(
    draft: Draft, case: Case, is_geographic: bool, trust_stated_sides: bool
) -> MatchedKerbs | None:
    """Give each row a street, a side and a pattern, going by where its shape lies.

    Return None if the rows have a street and a pattern already, or if the case has no streets in
    the same kind of coordinates. With `trust_stated_sides`, a `side` column overrides the geometry.
    """
    layout = draft.layout
    streets = case.optional_table(rows.STREETS)
    street_ids = (streets and streets.ids_in("id")) or frozenset()
    street_names = None
    # In a file with coordinates, a `street` column usually holds names and not the case's ids.
    if not street_ids.issuperset(map(parse_id, layout.named.get("street", [""]))):
        street_names = layout.named.pop("street", [""] * draft.row_count)
    if streets and not layout.named.keys() >= {"street", "pattern"}:
        network = read_network(case)
        case.faults.raise_any()
        if network and network.plane and network.plane.geographic == is_geographic:
            return _match(draft, network, street_names, case.settings.traffic, trust_stated_sides)
    if street_names is not None:
        layout.origins.pop("street", None)  # The names were of no use after all.
    return None


def is_stated_side(text: str) -> bool:
    """Return whether a text says left, right or both."""
    return slug(text) in _WORDS_FOR_LEFT | _WORDS_FOR_RIGHT | _WORDS_FOR_BOTH


def inspection_pattern(street: rows.Street, side: str, driving_side: str) -> str:
    """Return the direction in which a kerb is walked, which is that of the traffic beside it."""
    return "forward" if street.oneway or side == driving_side else "backward"


def _match(
    draft: Draft,
    network: Network,
    street_names: Sequence[Cell] | None,
    driving_side: str,
    trust_stated_sides: bool,
) -> MatchedKerbs:
    """Fill in the draft's street, side and pattern, and drop the rows that are near no street."""
    assert network.plane
    assert network.points is not None
    layout = draft.layout
    lines = as_lines(street_shapes(network, network.points))
    shapes = shapely.transform(draft.shapes, network.plane.to_metres)
    if "street" in layout.named:
        stated = [network.street_index[parse_id(cell)] for cell in layout.named["street"]]
        matched_rows = np.flatnonzero(~shapely.is_missing(shapes))
        street_indices = np.array(stated, int)[matched_rows]
    else:
        street_names = street_names or [""] * len(shapes)
        matched_rows, street_indices = _nearest_streets(shapes, street_names, network, lines)
    is_unmatched = ~np.isin(range(len(shapes)), matched_rows)
    draft.drop(is_unmatched, phrase("kerbs over {} m from a street", _MAX_DISTANCE_M))

    shapes = shapes[matched_rows]
    street_lines = lines[street_indices]
    streets = [network.streets[index] for index in street_indices]
    stated_sides = layout.named.get("side", [""] * len(streets))
    sides = _find_sides(shapes, street_lines, stated_sides, trust_stated_sides)
    is_central = shapely.distance(street_lines, middle_points(shapes)) < _ON_CENTRE_LINE_M
    for row in np.flatnonzero(is_central):
        stated_side = slug(cell_text(stated_sides[row]))
        if stated_side in _WORDS_FOR_BOTH and "pattern" not in layout.named:
            sides[row] = "both"
        elif stated_side not in _WORDS_FOR_LEFT | _WORDS_FOR_RIGHT:
            draft.tally.assumed[ON_NO_SIDE] += 1
    layout.named["street"] = [street.id for street in streets]
    layout.named["side"] = list(sides)
    if "pattern" not in layout.named:
        layout.named["pattern"] = [
            inspection_pattern(street, side, driving_side)
            for street, side in zip(streets, sides, strict=True)
        ]
    # A cell cannot be an int.
    layout.named[MATCH_INDEX_COLUMN] = list(map(float, range(len(streets))))
    return MatchedKerbs(network, lines, list(map(_stretches_along, shapes, street_lines)))


def _find_sides(
    shapes: Any, street_lines: Any, stated_sides: Sequence[Cell], trust_stated_sides: bool
) -> list[str]:
    """Return the side of its street on which each shape lies.

    A stated side is used if it is trusted, or if the shape lies on the centre line. It is as seen
    along the shape, which may be drawn against the direction of the street.
    """
    middles = middle_points(shapes)
    is_right = is_on_right(street_lines, middles)
    for row, (shape, line) in enumerate(zip(shapes, street_lines, strict=True)):
        stated = slug(cell_text(stated_sides[row]))
        if stated not in _WORDS_FOR_LEFT and stated not in _WORDS_FOR_RIGHT:
            continue
        if trust_stated_sides or line.distance(middles[row]) < _ON_CENTRE_LINE_M:
            start_m, end_m = line.project(shapely.points(shapely.get_coordinates(shape)[[0, -1]]))
            runs_with_street = start_m <= end_m
            is_right[row] = (stated in _WORDS_FOR_RIGHT) == runs_with_street
    return np.where(is_right, "right", "left").tolist()


def _stretches_along(shape: Any, line: Any) -> list[Stretch]:
    """Return the stretch of a street's line that lies beside each part of a shape."""
    stretches = []
    for part in shapely.get_parts(shape):
        along_m = line.project(shapely.points(shapely.get_coordinates(part)))
        stretches.append((float(along_m.min()), float(along_m.max())))
    return stretches


def _nearest_streets(
    shapes: Any, street_names: Sequence[Cell], network: Network, lines: Any
) -> tuple[Ints, Ints]:
    """Return the indices of the shapes that have a street nearby, and the street of each.

    That is the street which is nearest along the shape's whole length, though one with the name
    that the row gives comes before any other. Footpaths are used only if the case has no roads.
    """
    walkable = np.flatnonzero(network.walkable).tolist()
    roads = [index for index in walkable if network.streets[index].access == "all"] or walkable
    road_lines = lines[roads]
    middles = middle_points(shapes)
    # These are the candidate pairs of a shape and a road.
    shape_indices, road_indices = shapely.STRtree(road_lines).query(
        middles, predicate="dwithin", distance=_MAX_DISTANCE_M
    )
    distances_m = shapely.distance(middles[shape_indices], road_lines[road_indices])
    is_line = shapely.get_dimensions(shapes) == 1
    for share in _SAMPLE_SHARES:
        samples = middles.copy()
        samples[is_line] = shapely.line_interpolate_point(shapes[is_line], share, normalized=True)
        distances_m += shapely.distance(samples[shape_indices], road_lines[road_indices])
    stated_keys = _name_keys(street_names)[shape_indices]
    road_keys = _name_keys([network.streets[index].name for index in roads])[road_indices]
    has_other_name = (stated_keys != "") & (stated_keys != road_keys)
    order = np.lexsort((distances_m, has_other_name, shape_indices))
    matched_shapes, best_pairs = np.unique(shape_indices[order], return_index=True)
    return matched_shapes, np.array(roads, int)[road_indices[order][best_pairs]]


def _name_keys(names: Sequence[Cell]) -> np.ndarray:
    return np.array([parse_street_name(normalise(cell_text(name))).key for name in names])
