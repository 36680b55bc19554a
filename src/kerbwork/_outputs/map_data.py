"""What a page's map draws, in the short form that atlas.js takes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import Drawing, Heat, Member
from kerbwork._streets.paths import Leg

_LEAST_NAMED_M = 25
_NAME_TOLERANCE_M = 12


def backdrop_data(backdrop: Backdrop) -> dict[str, Any]:
    names = {name: number for number, name in enumerate(dict.fromkeys(backdrop.names))}
    streets = zip(backdrop.names, backdrop.ranks, backdrop.shapes, strict=True)
    return {
        "names": list(names),
        "streets": [[names[name], rank, *in_steps(shape)] for name, rank, shape in streets],
        "labels": [[names[name], rank, *in_steps(line)] for name, rank, line in _named(backdrop)],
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


def leg_numbers(legs: Sequence[Leg]) -> list[int]:
    """Shape numbers; one that is passed backwards is written as its complement."""
    return [leg.street if leg.forward else ~leg.street for leg in legs]


def top_of(heat: Heat) -> float:
    """The highest twentieth share the top colour, lest an outlier pale all."""
    return float(np.quantile(heat.values[heat.values > 0], 0.95)) if heat.values.any() else 1.0


def _named(backdrop: Backdrop) -> Iterator[tuple[str, int, Floats]]:
    """Each name's pieces joined into long lines to write it along, the most prominent first."""
    pieces, rank_of = defaultdict(list), dict[str, int]()
    for name, rank, shape in zip(backdrop.names, backdrop.ranks, backdrop.shapes, strict=True):
        if name:
            pieces[name].append(shapely.LineString(shape))
            rank_of[name] = max(rank, rank_of.get(name, 0))
    lines = [
        (name, line)
        for name, own in pieces.items()
        for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(own)))
        if line.length > _LEAST_NAMED_M
    ]
    for name, line in sorted(lines, key=lambda own: (-rank_of[own[0]], -own[1].length)):
        yield name, rank_of[name], shapely.get_coordinates(line.simplify(_NAME_TOLERANCE_M))


def _heat(heat: Heat) -> dict[str, Any]:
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


def _member(member: Member) -> list[Any]:
    marks = "c" * member.centre + "f" * member.flagged + "m" * member.moved
    return [*in_steps(member.point), leg_numbers(member.legs), member.occupancy, marks]
