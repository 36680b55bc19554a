"""Encode what a page's map draws, in the compact form that page/atlas.js reads."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import DistrictKerb, Drawing, HeatLayer
from kerbwork._streets.paths import Leg
from kerbwork._streets.shapes import as_lines

_DECIMETRES_PER_M = 10
_MIN_LABELLED_M = 25
"""A run of streets with one name must be longer than this to get a label."""
_LABEL_TOLERANCE_M = 12
"""The line that a label follows may stray this far from its street."""
_TOP_HEAT_LEVEL = 9
"""A heat layer's values are encoded as single digits, from 0 to this."""
_TOP_HEAT_QUANTILE = 0.95
"""The values above this quantile share the top colour, so that an outlier cannot pale the rest."""


def backdrop_data(backdrop: Backdrop) -> dict[str, Any]:
    """Return the map's streets, labels and scenery, ready to be written as JSON.

    A street or a label is a list of its name's index, its rank, and then its encoded line.
    """
    name_index = {name: index for index, name in enumerate(dict.fromkeys(backdrop.names))}

    def encode(names: Sequence[str], ranks: Sequence[int], lines: Sequence[Floats]) -> list[Any]:
        rows = zip(names, ranks, _encode_lines(lines), strict=True)
        return [[name_index[name], rank, *deltas] for name, rank, deltas in rows]

    return {
        "names": list(name_index),
        "streets": encode(backdrop.names, backdrop.ranks, backdrop.shapes),
        "labels": encode(*_label_lines(backdrop)),
        "scenery": [
            [shape.kind, shape.is_area, *map(delta_encode, shape.lines)]
            for shape in backdrop.scenery
        ],
        "overlays": list(map(delta_encode, backdrop.overlays)),
        "schematic": backdrop.schematic,
        "closed": list(backdrop.closed),
    }


def drawing_data(drawing: Drawing) -> dict[str, Any]:
    """Return the backdrop's data together with the drawing's markers, sectors and heat layers."""
    return backdrop_data(drawing.backdrop) | {
        "markers": [[marker.itinerary, *delta_encode(marker.point)] for marker in drawing.markers],
        "districts": [list(map(_encode_kerb, district.members)) for district in drawing.districts],
        "heats": list(map(_encode_heat_layer, drawing.heats)),
    }


def delta_encode(points: Floats) -> list[int]:
    """Delta-encode points in whole decimetres: the first x and y, and then each change in them."""
    numbers = np.rint(_DECIMETRES_PER_M * points).astype(int).ravel()
    numbers[2:] -= numbers[:-2].copy()
    return numbers.tolist()


def encode_legs(legs: Sequence[Leg]) -> list[int]:
    """Encode each leg as its street's index, or as the bitwise complement if it runs backwards."""
    return [leg.street if leg.forward else ~leg.street for leg in legs]


def top_heat_value(heat: HeatLayer) -> float:
    """Return the value that stands at the top of a heat layer's colour scale."""
    if not heat.values.any():
        return 1.0
    return float(np.quantile(heat.values[heat.values > 0], _TOP_HEAT_QUANTILE))


def _encode_lines(lines: Sequence[Floats]) -> list[list[int]]:
    """Delta-encode each of the lines, in one array for a whole city, which is quicker."""
    points = np.rint(_DECIMETRES_PER_M * np.concatenate([np.empty((0, 2)), *lines])).astype(int)
    offsets = np.cumsum([0, *map(len, lines)])
    deltas = np.diff(points, axis=0, prepend=0)
    deltas[offsets[:-1]] = points[offsets[:-1]]
    numbers = deltas.ravel().tolist()
    return [numbers[start:stop] for start, stop in pairwise((2 * offsets).tolist())]


def _label_lines(backdrop: Backdrop) -> tuple[list[str], list[int], list[Floats]]:
    """Join the streets of each name into long lines for its labels to follow.

    Return the name, the rank and the shape of each line, with the most prominent first.
    """
    named = sorted((name, street) for street, name in enumerate(backdrop.names) if name)
    if not named:
        return [], [], []
    street_names = np.array([name for name, _ in named], object)
    streets = [street for _, street in named]
    names, name_of_street = np.unique(street_names, return_inverse=True)
    rank_of_name = np.zeros(len(names), int)
    np.maximum.at(rank_of_name, name_of_street, [backdrop.ranks[street] for street in streets])
    street_lines = as_lines([backdrop.shapes[street] for street in streets])
    merged = shapely.line_merge(shapely.multilinestrings(street_lines, indices=name_of_street))
    lines, name_of_line = shapely.get_parts(merged, return_index=True)
    lengths_m = shapely.length(lines)
    order = np.lexsort((-lengths_m, -rank_of_name[name_of_line]))
    order = order[lengths_m[order] > _MIN_LABELLED_M]
    simplified = shapely.simplify(lines[order], _LABEL_TOLERANCE_M)
    return (
        names[name_of_line[order]].tolist(),
        rank_of_name[name_of_line[order]].tolist(),
        list(map(shapely.get_coordinates, simplified)),
    )


def _encode_heat_layer(heat: HeatLayer) -> dict[str, Any]:
    """Return a heat layer's data, in which each leg has a string with one digit for each hour."""
    levels = heat.values
    if not heat.keys:
        levels = np.minimum(
            np.ceil(_TOP_HEAT_LEVEL * levels / top_heat_value(heat)), _TOP_HEAT_LEVEL
        )
    return {
        "hours": heat.hours,
        "legs": encode_legs(heat.legs),
        "levels": ["".join(map(str, by_hour)) for by_hour in levels.astype(int).tolist()],
        "dots": heat.at_points,
        "colours": [colour for _, colour in heat.keys],
    }


def _encode_kerb(kerb: DistrictKerb) -> list[Any]:
    """Return a kerb's x, y, legs, occupancy, and a letter for each of its marks."""
    has_mark = {"c": kerb.is_centre, "f": kerb.flagged, "m": kerb.moved}
    marks = "".join(letter for letter, is_set in has_mark.items() if is_set)
    return [*delta_encode(kerb.point), encode_legs(kerb.legs), kerb.occupancy, marks]
