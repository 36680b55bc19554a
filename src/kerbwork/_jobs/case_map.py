"""Put a case on a map before any plan is made, using as much of it as can be read."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import shapely
from rapidfuzz import fuzz, process

from kerbwork._base.arrays import Floats
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list, phrase, quoted, slug
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.map_data import backdrop_data, delta_encode, encode_legs
from kerbwork._streets.directions import find_next_crossing
from kerbwork._streets.naming import StreetNames
from kerbwork._streets.network import build_network, read_network
from kerbwork._streets.paths import Leg
from kerbwork._streets.plane import Plane, coordinates
from kerbwork._streets.shapes import as_lines
from kerbwork._streets.snapping import SNAP_WARNING_M
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.schema import Schema

NO_PLACE: dict[str, Cell] = dict.fromkeys(("node", "lon", "lat", "x", "y"), "")
"""An empty cell for each column that can say where a row is."""

_TABLES_WITH_COORDINATES: tuple[Schema[Any], ...] = (
    rows.KERBS,
    rows.METERS,
    rows.OFFENCES,
    rows.BASES,
    rows.DEPOTS,
)
_MAX_NAMES_LISTED = 5
_MAX_SUGGESTIONS = 3
_MIN_SIMILARITY = 60
"""How alike a name must be to the typed text to be suggested, from 0 to 100."""


class CaseMap:
    """A `CaseMap` says where a case's rows are, and what lies at a point that the user clicks.

    A point is in metres on the backdrop, and a street is an index into the network's streets.
    `network` is None if the case has no streets that can be read.
    """

    def __init__(self, case: Case[Any]) -> None:
        self.case = case
        self.network = read_network(case) if case.has(rows.STREETS) else None
        # If the tables have faults, the streets that could be read still make a map.
        if self.network is None and (streets := self.rows_of(rows.STREETS)):
            self.network = build_network(streets, case.settings)
        if self.network:
            self.backdrop = Backdrop.from_network(self.network)
        else:
            plane = self._plane_around_rows()
            self.backdrop = Backdrop(np.zeros((0, 2)), [], [], [], False, plane=plane)

    def rows_of(self, schema: Schema[Any]) -> Sequence[Any]:
        """Return the readable rows of a table, which are none if the case lacks it."""
        table = self.case.optional_table(schema)
        return table.rows if table else []

    def point_of(self, row: Any) -> Floats | None:
        """Return where a row is, by its node, coordinates or street, or None if it has no place."""
        network = self.network
        plane = self.backdrop.plane
        if network and row.node in network.node_index:
            return self.backdrop.points[network.node_index[row.node]]
        if plane and (point := coordinates(row, plane.geographic)):
            return plane.to_metres(point)
        street = self._street_of(row)
        return None if street is None else self.middle_of(street)

    def middle_of(self, street: int) -> Floats:
        """Return a street's middle vertex, or the point halfway between its middle two."""
        shape = self.backdrop.shapes[street]
        return (shape[len(shape) // 2] + shape[(len(shape) - 1) // 2]) / 2

    def street_name_near(self, point: Floats) -> str:
        """Return the name of the nearest street that has one, or empty text if none has."""
        names, tree = self._named_streets
        return names[tree.nearest(shapely.Point(point))] if names else ""

    def place_cells_at(self, point: Floats) -> dict[str, Cell]:
        """Return the cells that put a row at a point: coordinates, or failing those a node.

        Raise `InputError` if the case has no map, or the point is far from every junction.
        """
        plane = self.backdrop.plane
        if self.network:
            node_distances_m = np.linalg.norm(self.backdrop.points - point, axis=1)
            if not plane:
                return NO_PLACE | {"node": self.network.nodes[int(node_distances_m.argmin())]}
            if not node_distances_m.min() <= SNAP_WARNING_M:  # This form refuses NaN too.
                cause = phrase("there is no junction within {} m", SNAP_WARNING_M)
                raise InputError(Fault(phrase("That place"), cause, "Choose one nearer a street"))
        if not plane:
            raise InputError(Fault(phrase("That place"), "the case has no map", "Add one first"))
        axes = ("lon", "lat") if plane.geographic else ("x", "y")
        return NO_PLACE | dict(
            zip(axes, plane.to_coordinates(point).round(6).tolist(), strict=True)
        )

    def find_streets(self, typed: str) -> list[int]:
        """Return the streets with the id or name that a user typed.

        Failing that, case, accents and punctuation are ignored, and part of a name will do if it
        fits only one. Otherwise raise `InputError`, with a remedy that suggests some names.
        """
        if streets := self.streets_named([typed]):
            return streets
        names = {street.name for street in self.network.streets} - {""} if self.network else set()
        matches = _matching_names(typed, names)
        is_one_name = len({slug(name) for name in matches}) == 1
        if is_one_name and (streets := self.streets_named(matches)):
            return streets

        suggestions = sorted(matches) or _similar_names(typed, names)
        cause = "several streets have such a name" if matches else "no street has this name"
        if suggestions:
            remedy = phrase("Try {}", comma_list(suggestions, _MAX_NAMES_LISTED))
        else:
            remedy = "Click the street on the map"
        raise InputError(Fault(quoted(typed), cause, remedy))

    def block_of(self, street: int) -> list[int]:
        """Return a street, and its further pieces up to the nearest crossing on each side."""
        assert self.network
        block = [street]
        for forward in (True, False):
            _, pieces = find_next_crossing(
                self.network, self.street_names.walks, Leg(street, forward)
            )
            block += pieces
        return block

    def page_data(self) -> dict[str, Any]:
        """Return the map as a page's script reads it.

        This is the backdrop, the streets' `ids`, and under each table's name the kerbs, tasks and
        meters that can be drawn. Each of those is a pair of its id and its place.
        """
        data = backdrop_data(self.backdrop)
        data["closed"] = []  # The page of a day draws that day's closures itself.
        for schema in (rows.KERBS, rows.TASKS, rows.METERS):
            places = ([row.id, self._encoded_place(row)] for row in self.rows_of(schema))
            data[schema.name] = [[row_id, place] for row_id, place in places if place is not None]
        data["ids"] = [street.id for street in self.network.streets] if self.network else []
        return data

    def _encoded_place(self, row: Any) -> int | list[int] | None:
        """Return a row's leg number if it is on a street, or else its point, or else None."""
        street = self._street_of(row)
        if street is not None:
            side = getattr(row, "side", "")
            is_forward = side != "left" if side else getattr(row, "pattern", "") != "backward"
            return encode_legs([Leg(street, is_forward)])[0]
        point = self.point_of(row) if hasattr(row, "node") else None
        return None if point is None else delta_encode(point)

    def _street_of(self, row: Any) -> int | None:
        """Return the street that a row names, or None if it names none that is in the network."""
        return self.network.street_index.get(getattr(row, "street", "")) if self.network else None

    def streets_named(self, ids_or_names: Sequence[str]) -> list[int]:
        """Return the streets that have one of these ids or names."""
        if self.network is None:
            return []
        return np.flatnonzero(self.network.streets_named(ids_or_names)).tolist()

    @cached_property
    def _named_streets(self) -> tuple[list[str], Any]:
        """Return the names of the streets that have one, and a spatial index of those streets."""
        names = self.backdrop.names
        lines = as_lines(list(compress(self.backdrop.shapes, names)))
        return [name for name in names if name], shapely.STRtree(lines)

    @cached_property
    def street_names(self) -> StreetNames:
        """Return what to call each street. The case must have a network."""
        assert self.network
        return StreetNames(self.network, self.backdrop.shapes)

    def _plane_around_rows(self) -> Plane | None:
        """Return a plane around the first table that has coordinates, or None if none has any."""
        for schema in _TABLES_WITH_COORDINATES:
            table_rows = self.rows_of(schema)
            for geographic in (True, False):
                places = (coordinates(row, geographic) for row in table_rows)
                if points := [place for place in places if place]:
                    return Plane.around(np.array(points), geographic, self.case.settings.crs)
        return None


def _matching_names(typed: str, names: Collection[str]) -> list[str]:
    """Return the names that equal the typed text, or else those that hold it, compared as slugs."""
    typed_slug = slug(typed)
    if equal_names := [name for name in names if slug(name) == typed_slug]:
        return equal_names
    return [name for name in names if typed_slug in slug(name)] if typed_slug else []


def _similar_names(typed: str, names: Collection[str]) -> list[str]:
    """Return a few names of which the typed text may be a misspelling, the likeliest first."""
    matches = process.extract(
        typed,
        sorted(names),  # Names that are equally alike then come in a fixed order.
        scorer=fuzz.ratio,
        processor=slug,
        limit=_MAX_SUGGESTIONS,
        score_cutoff=_MIN_SIMILARITY,
    )
    return [name for name, _, _ in matches]
