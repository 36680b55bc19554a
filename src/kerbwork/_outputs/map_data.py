"""What a page's map draws, in the short form that atlas.js takes."""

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

_LEAST_NAMED_M = 25
_NAME_TOLERANCE_M = 12


def backdrop_data(backdrop: Backdrop) -> dict[str, Any]:
    names = {name: number for number, name in enumerate(dict.fromkeys(backdrop.names))}

    def listed(own: Sequence[str], ranks: Sequence[int], lines: Sequence[Floats]) -> list[Any]:
        rows = zip(own, ranks, _each_in_steps(lines), strict=True)
        return [[names[name], rank, *steps] for name, rank, steps in rows]

    return {
        "names": list(names),
        "streets": listed(backdrop.names, backdrop.ranks, backdrop.shapes),
        "labels": listed(*_named(backdrop)),
        "scenery": [[s.kind, s.is_area, *map(in_steps, s.lines)] for s in backdrop.scenery],
        "overlays": list(map(in_steps, backdrop.overlays)),
        "schematic": backdrop.schematic,
    }


def drawing_data(drawing: Drawing) -> dict[str, Any]:
    return backdrop_data(drawing.backdrop) | {
        "markers": [[m.itinerary, *in_steps(m.point)] for m in drawing.markers],
        "districts": [list(map(_member, district.members)) for district in drawing.districts],
        "heats": list(map(_heat, drawing.heats)),
    }


def in_steps(points: Floats) -> list[int]:
    """In decimetres: the first point, and then the step to each further one."""
    flat = np.rint(10 * points).astype(int).ravel()
    flat[2:] -= flat[:-2].copy()
    return flat.tolist()


def _each_in_steps(lines: Sequence[Floats]) -> list[list[int]]:
    """As `in_steps`, for a whole city at once."""
    points = np.rint(10 * np.concatenate([np.empty((0, 2)), *lines])).astype(int)
    cuts = np.cumsum([0, *map(len, lines)])
    steps = np.diff(points, axis=0, prepend=0)
    steps[cuts[:-1]] = points[cuts[:-1]]
    flat = steps.ravel().tolist()
    return [flat[first:beyond] for first, beyond in pairwise((2 * cuts).tolist())]


def leg_numbers(legs: Sequence[Leg]) -> list[int]:
    """Shape numbers; one that is passed backwards is written as its complement."""
    return [leg.street if leg.forward else ~leg.street for leg in legs]


def top_of(heat: HeatLayer) -> float:
    """The highest twentieth share the top colour, lest an outlier pale all."""
    return float(np.quantile(heat.values[heat.values > 0], 0.95)) if heat.values.any() else 1.0


def _named(backdrop: Backdrop) -> tuple[list[str], list[int], list[Floats]]:
    """Each name's pieces joined into long lines to write it along, the most prominent first."""
    pieces = sorted((name, street) for street, name in enumerate(backdrop.names) if name)
    if not pieces:
        return [], [], []
    names, owner = np.unique(np.array([name for name, _ in pieces], object), return_inverse=True)
    ranks = np.zeros(len(names), int)
    np.maximum.at(ranks, owner, [backdrop.ranks[street] for _, street in pieces])
    lines = as_lines([backdrop.shapes[street] for _, street in pieces])
    merged = shapely.line_merge(shapely.multilinestrings(lines, indices=owner))
    lines, owner = shapely.get_parts(merged, return_index=True)
    lengths = shapely.length(lines)
    order = np.lexsort((-lengths, -ranks[owner]))
    order = order[lengths[order] > _LEAST_NAMED_M]
    simple = map(shapely.get_coordinates, shapely.simplify(lines[order], _NAME_TOLERANCE_M))
    return names[owner[order]].tolist(), ranks[owner[order]].tolist(), list(simple)


def _heat(heat: HeatLayer) -> dict[str, Any]:
    """Each value as a digit."""
    digits = heat.values if heat.keys else np.minimum(np.ceil(9 * heat.values / top_of(heat)), 9)
    levels = ["".join(map(str, own)) for own in digits.astype(int).tolist()]
    return {
        "hours": heat.hours,
        "legs": leg_numbers(heat.legs),
        "levels": levels,
        "dots": heat.at_points,
        "colours": [colour for _, colour in heat.keys],
    }


def _member(member: DistrictKerb) -> list[Any]:
    marks = "c" * member.centre + "f" * member.flagged + "m" * member.moved
    return [*in_steps(member.point), leg_numbers(member.legs), member.occupancy, marks]
