"""A case on a map, before any plan: as much of it as can be read."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list, phrase, quoted, slug
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.map_data import backdrop_data, in_steps, leg_numbers
from kerbwork._streets.directions import to_next_crossing
from kerbwork._streets.network import network_of, read_network
from kerbwork._streets.paths import Leg, WalkFinder
from kerbwork._streets.plane import Plane, coordinates
from kerbwork._streets.shapes import as_lines
from kerbwork._streets.snapping import FAR_M
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.schema import Schema

NO_PLACE: dict[str, Cell] = dict.fromkeys(("node", "lon", "lat", "x", "y"), "")

_PLACED: tuple[Schema[Any], ...] = (rows.KERBS, rows.METERS, rows.OFFENCES, rows.BASES, rows.DEPOTS)


class CaseMap:
    def __init__(self, case: Case[Any]) -> None:
        self.case = case
        self.network = read_network(case) if case.has(rows.STREETS) else None
        if self.network is None and (streets := self.rows_of(rows.STREETS)):
            self.network = network_of(streets, case.settings)
        if self.network:
            self.backdrop = Backdrop.of(self.network)
        else:
            self.backdrop = Backdrop(np.zeros((0, 2)), [], [], [], False, plane=self._own_plane())

    def rows_of(self, schema: Schema[Any]) -> Sequence[Any]:
        table = self.case.optional_table(schema)
        return table.rows if table else []

    def point_of(self, row: Any) -> Floats | None:
        """In metres on the backdrop."""
        network, plane = self.network, self.backdrop.plane
        if network and row.node in network.node_index:
            return self.backdrop.points[network.node_index[row.node]]
        if plane and (point := coordinates(row, plane.geographic)):
            return plane.metres(point)
        if network and (street := network.street_index.get(getattr(row, "street", ""))) is not None:
            return self.middle_of(street)
        return None

    def middle_of(self, street: int) -> Floats:
        shape = self.backdrop.shapes[street]
        return (shape[len(shape) // 2] + shape[(len(shape) - 1) // 2]) / 2

    def name_near(self, point: Floats) -> str:
        """Of the nearest street that has one."""
        names, tree = self._named_streets
        return names[tree.nearest(shapely.Point(point))] if names else ""

    def place_at(self, point: Floats) -> dict[str, Cell]:
        """The cells that put a row there: coordinates if the case has any, or else a node."""
        plane = self.backdrop.plane
        if self.network:
            away = np.linalg.norm(self.backdrop.points - point, axis=1)
            if not plane:
                return NO_PLACE | {"node": self.network.nodes[int(away.argmin())]}
            if not away.min() <= FAR_M:
                cause = phrase("there is no junction within {} m", FAR_M)
                raise InputError(Fault(phrase("That place"), cause, "Choose one nearer a street"))
        if not plane:
            raise InputError(Fault(phrase("That place"), "the case has no map", "Add one first"))
        axes = ("lon", "lat") if plane.geographic else ("x", "y")
        return NO_PLACE | dict(zip(axes, plane.coordinates(point).round(6).tolist(), strict=True))

    def streets_called(self, typed: str) -> list[int]:
        """By id or name, or else by the one name that holds what was typed, accents aside."""
        names = {street.name for street in self.network.streets} - {""} if self.network else set()
        alike = [name for name in names if slug(typed) == slug(name)]
        alike = alike or [name for name in names if slug(typed) and slug(typed) in slug(name)]
        for attempt in ([typed], alike * (len(set(map(slug, alike))) == 1)):
            if self.network and (found := np.flatnonzero(self.network.named(attempt)).tolist()):
                return found
        likely = sorted(alike) or get_close_matches(typed, names, n=3)
        remedy = (
            phrase("Try {}", comma_list(likely, 5)) if likely else "Click the street on the map"
        )
        cause = "several streets have such a name" if alike else "no street has this name"
        raise InputError(Fault(quoted(typed), cause, remedy))

    def block_of(self, street: int) -> list[int]:
        """The pieces of its street between the two nearest crossings."""
        assert self.network
        block = [street]
        for forward in (True, False):
            block += to_next_crossing(self.network, self._walks, Leg(street, forward))[1]
        return block

    def data(self) -> dict[str, Any]:
        """The backdrop, and each kerb, task and meter as its id, and a leg or a point."""
        ids = [street.id for street in self.network.streets] if self.network else []
        drawn = {
            schema.name: [
                [row.id, place]
                for row in self.rows_of(schema)
                if (place := self._drawn(row)) is not None
            ]
            for schema in (rows.KERBS, rows.TASKS, rows.METERS)
        }
        return backdrop_data(self.backdrop) | drawn | {"ids": ids}

    def _drawn(self, row: Any) -> int | list[int] | None:
        numbers = self.network.street_index if self.network else {}
        if (street := numbers.get(getattr(row, "street", ""))) is not None:
            side, way = getattr(row, "side", ""), getattr(row, "pattern", "")
            return leg_numbers([Leg(street, side != "left" if side else way != "backward")])[0]
        point = self.point_of(row) if hasattr(row, "node") else None
        return None if point is None else in_steps(point)

    @cached_property
    def _named_streets(self) -> tuple[list[str], Any]:
        names, shapes = self.backdrop.names, self.backdrop.shapes
        lines = as_lines(list(compress(shapes, names)))
        return list(filter(None, names)), shapely.STRtree(lines)

    @cached_property
    def _walks(self) -> WalkFinder:
        assert self.network
        return WalkFinder(self.network, np.ones(2 * len(self.network.streets), bool))

    def _own_plane(self) -> Plane | None:
        for listed_rows in map(self.rows_of, _PLACED):
            for geographic in (True, False):
                if points := list(filter(None, (coordinates(r, geographic) for r in listed_rows))):
                    return Plane.around(np.array(points), geographic, self.case.settings.crs)
        return None
