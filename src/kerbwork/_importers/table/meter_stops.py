"""Choose the street on which a van stops for a meter, where the nearest one would be wrong."""

import numpy as np
import shapely

from kerbwork._importers.addresses.names import (
    UNSURE_PENALTY,
    NameIndex,
    normalise,
    parse_street_name,
)
from kerbwork._importers.table.draft import Draft, unused_header
from kerbwork._streets.network import read_network
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import parse_id
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.files.grids import Cell

_MAX_TO_NAMED_STREET_M = 30
_ALLEY_PENALTY_M = 6
"""An unnamed service road counts as this much further away than it is."""


def choose_stop_streets(draft: Draft, case: Case) -> None:
    """Give meters a `stop_street` if their row names a street close by, or an alley is nearest."""
    layout = draft.layout
    network = read_network(case) if case.has(rows.STREETS) else None
    if (
        not (network and network.plane and network.points is not None)
        or "stop_street" in layout.named
    ):
        return
    header = unused_header(layout, f"{vocabulary.STREET_NAME_HEADERS} {vocabulary.STRETCH_HEADERS}")
    stated_names = (header and layout.column(header)) or [""] * draft.row_count
    roads = [
        index
        for index, street in enumerate(network.streets)
        if street.access == "all" and street.stopping
    ]
    lines = as_lines(street_shapes(network, network.points))[roads]
    tree = shapely.STRtree(lines)
    points = shapely.centroid(shapely.transform(draft.shapes, network.plane.to_metres))
    stops: list[Cell] = []
    for point, stated in zip(points, stated_names, strict=True):
        near = tree.query(point, "dwithin", _MAX_TO_NAMED_STREET_M)
        streets = [network.streets[roads[index]] for index in near]
        stops.append(
            _better_than_nearest(streets, shapely.distance(point, lines[near]), parse_id(stated))
        )
    if moved_count := len(stops) - stops.count(""):
        layout.named["stop_street"] = stops
        draft.tally.assumed["meters whose van stops on another street than the nearest"] = (
            moved_count
        )
        layout.used_headers.update(filter(None, [header]))


def _better_than_nearest(streets: list[rows.Street], distances_m: np.ndarray, stated: str) -> str:
    """Return the name or id of the right one of some streets, or "" if that is the nearest."""
    if not streets:
        return ""
    names = NameIndex[int]()
    for index, street in enumerate(streets):
        names.add(parse_street_name(normalise(street.name)), index)
    matches = names.matches(parse_street_name(normalise(stated)))
    named = [match.street for match in matches if match.penalty < UNSURE_PENALTY]
    is_alley = np.array([street.kind == "service" and not street.name for street in streets])
    costs_m = distances_m + _ALLEY_PENALTY_M * is_alley
    best = streets[min(named or range(len(streets)), key=lambda index: costs_m[index])]
    nearest = streets[distances_m.argmin()]
    return "" if (best.name or best.id) == (nearest.name or nearest.id) else best.name or best.id
