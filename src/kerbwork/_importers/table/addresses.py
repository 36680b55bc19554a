"""Find the address column of a file, and geocode the rows that have no coordinates."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Bools
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._importers.addresses.gazetteer import STREET_TOO_LONG, Gazetteer, GeocodeFailure
from kerbwork._importers.addresses.names import normalise, parse_street_name
from kerbwork._importers.addresses.streets import Point
from kerbwork._importers.summary import Unplaced
from kerbwork._importers.table.coordinates import RowShapes, parse_pair_of_degrees
from kerbwork._importers.table.draft import unused_header
from kerbwork._importers.table.spreading import TicketSpreader
from kerbwork._streets.network import read_network
from kerbwork._streets.plane import Plane, coordinates
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import parse_id
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import Layout, join_columns

GEOCODABLE_SCHEMAS = (rows.OFFENCES, rows.METERS, rows.BASES, rows.DEPOTS)
"""The rows of these tables can be placed from an address."""

_MAX_ROWS_SAMPLED = 1000
_PLACEHOLDER = re.compile(r"{(\w+)}")


def find_address_column(layout: Layout) -> None:
    """Give a layout an `address` column, if the file has addresses in one column or in several.

    In order of preference these are the columns of a known export, a column that is clearly named,
    a street name with a house number, a column with a vague name like location, or a street name.
    """
    if "address" in layout.named:
        return
    for template in vocabulary.ADDRESS_TEMPLATES:
        headers = [layout.find_header(name) or "" for name in _PLACEHOLDER.findall(template)]
        if all(headers):
            # Put the headers into the template as the file spells them.
            file_template = _PLACEHOLDER.sub("{{{}}}", template).format(*headers)
            join_columns(layout, "address", file_template, headers)
            return
    clear_slugs, vague_slugs = vocabulary.ADDRESS_HEADERS
    clear = _unused_text_column(layout, clear_slugs)
    vague = _unused_text_column(layout, vague_slugs)
    street = unused_header(layout, vocabulary.STREET_NAME_HEADERS)
    number = unused_header(layout, vocabulary.HOUSE_NUMBER_HEADERS)
    if street and number and not clear:
        join_columns(layout, "address", f"{{{street}}}, {{{number}}}", [street, number])
    elif header := clear or vague or street:
        layout.assign_column("address", layout.headers.index(header))


def _unused_text_column(layout: Layout, slugs: str) -> str | None:
    """Return the unused header that matches `slugs`, if most of its filled cells hold letters."""
    header = unused_header(layout, slugs)
    if not header:
        return None
    filled = [cell for cell in (layout.column(header) or [])[:_MAX_ROWS_SAMPLED] if cell != ""]
    text_count = sum(any(map(str.isalpha, str(cell))) for cell in filled)
    return header if 2 * text_count > len(filled) else None


class RowGeocoder:
    """Geocode the rows of a file, applying the user's corrections.

    It draws on the case's streets and addresses, and on the rows of the file that have coordinates.
    `corrections` maps a normalised address or street name to what it means.
    """

    def __init__(
        self,
        case: Case,
        layout: Layout,
        row_shapes: RowShapes | None,
        corrections: Mapping[str, str],
    ) -> None:
        network = read_network(case) if case.has(rows.STREETS) else None
        address_table = case.optional_table(rows.ADDRESSES)
        case.faults.raise_any()
        cells = layout.named.get("address", [""] * len(layout.row_numbers))
        address_by_cell = {cell: parse_id(cell) for cell in set(cells)}
        self._addresses = [address_by_cell[cell] for cell in cells]
        self._corrections = corrections
        self._name_corrections = {
            parse_street_name(typed): means for typed, means in corrections.items()
        }
        self.shapes: Any = row_shapes.shapes.copy() if row_shapes else np.full(len(cells), None)
        """An array with a geometry for each row, or None for a row that has none yet."""
        self.approximated_count = 0
        """The number of rows that were placed at one end of their block."""
        self.spread_count = 0
        """The number of tickets that were shared among the kerbs of their street."""
        self._times = layout.named.get("time", [])

        plane = network and network.plane
        self.is_geographic = (
            row_shapes.is_geographic if row_shapes else not plane or plane.geographic
        )
        if plane and plane.geographic != self.is_geographic:
            # Streets in metres cannot help with rows in degrees, nor the other way round.
            network = None
            plane = None
        known = self._known_addresses(address_table.rows if address_table else [])
        self.has_reference_data = bool(plane or known or corrections)
        """False if there is nothing at all to geocode against."""
        points = np.array([point for _, point in known]).reshape(-1, 2)
        self._network = network
        self._plane = plane or Plane.around(points if known else [(0, 0)], self.is_geographic)
        self.gazetteer = Gazetteer(network, self._name_corrections)
        projected = map(tuple, self._plane.to_metres(points).tolist())
        self.gazetteer.add_known_addresses(
            zip((address for address, _ in known), projected, strict=True)
        )

    def geocode_rows(self, is_wanted: Bools, kerbs: Sequence[rows.Kerb] = ()) -> list[Unplaced]:
        """Fill in `shapes` for the rows in a mask, and return the failures, commonest first.

        Rows that name only a long street are shared among any of the `kerbs` that are on it.
        """
        addresses = list(compress(self._addresses, is_wanted))
        counts = Counter(addresses)
        del counts[""]
        points: dict[str, Point] = {}
        failures: dict[str, GeocodeFailure] = {}
        for address in counts:
            result = self._geocode(address)
            if isinstance(result, GeocodeFailure):
                failures[address] = result
            else:
                points[address] = result
        self.approximated_count = sum(counts[address] for address in self.gazetteer.approximated)
        unprojected = self._plane.to_coordinates(np.array(list(points.values())).reshape(-1, 2))
        shape_by_address = dict(zip(points, shapely.points(unprojected), strict=True))
        self.shapes[is_wanted] = [shape_by_address.get(address) for address in addresses]
        if kerbs:
            self._spread_along_streets(is_wanted, failures, kerbs)
        return group_failures(self.gazetteer, failures, counts)

    def _spread_along_streets(
        self, is_wanted: Bools, failures: dict[str, GeocodeFailure], kerbs: Sequence[rows.Kerb]
    ) -> None:
        """Place the tickets that name only a street, and take their addresses out of `failures`."""
        rows_with: dict[str, list[int]] = {
            address: []
            for address, failure in failures.items()
            if failure.reason == STREET_TOO_LONG
        }
        if not (rows_with and self._network):
            return
        for row in np.flatnonzero(is_wanted).tolist():
            if self._addresses[row] in rows_with:
                rows_with[self._addresses[row]].append(row)
        spreader = TicketSpreader(self._network, kerbs)
        for address, indices in rows_with.items():
            street = self.gazetteer.street_named(failures[address].street)
            if isinstance(street, GeocodeFailure):
                continue
            tickets = [f"{address} {self._times[row]}" for row in indices]
            points = spreader.points_for(street.pieces, tickets)
            if points is not None:
                self.shapes[indices] = shapely.points(self._plane.to_coordinates(points))
                self.spread_count += len(indices)
                del failures[address]

    def _known_addresses(self, address_rows: Sequence[rows.Address]) -> list[tuple[str, Point]]:
        """Return the addresses with coordinates in the case's table and in the file itself."""
        known = [(row.address, coordinates(row, self.is_geographic)) for row in address_rows]
        has_shape = ~shapely.is_missing(self.shapes)
        centroids = shapely.get_coordinates(shapely.centroid(self.shapes[has_shape])).tolist()
        known += zip(compress(self._addresses, has_shape), map(tuple, centroids), strict=True)
        return [(address, point) for address, point in known if address and point]

    def _geocode(self, address: str) -> Point | GeocodeFailure:
        """Geocode one address, or whatever a correction says that it or its street means."""
        if self._corrections and (means := self._corrections.get(normalise(address))):
            result = self._geocode_correction(means)
            return (
                result._replace(is_name_at_fault=False)
                if isinstance(result, GeocodeFailure)
                else result
            )
        result = self.gazetteer.geocode(address)
        if not (isinstance(result, GeocodeFailure) and result.is_name_at_fault):
            return result
        # A name such as a car park's may have been corrected to a place, and not to another name.
        means = self._name_corrections.get(parse_street_name(result.street))
        if not means:
            return result
        corrected = self._geocode_correction(means)
        if isinstance(corrected, GeocodeFailure):
            return corrected._replace(street=result.street, is_name_at_fault=True)
        return corrected

    def _geocode_correction(self, means: str) -> Point | GeocodeFailure:
        """Geocode the text of a correction, which is an address or a pair of degrees."""
        if self.is_geographic and (pair := parse_pair_of_degrees(means)):
            # Of the two orders, take the one that lands nearer the plane's origin in the city.
            candidates = self._plane.to_metres([pair[::-1], pair])
            east, north = candidates[np.linalg.norm(candidates, axis=1).argmin()].tolist()
            return east, north
        result = self.gazetteer.geocode(means)
        if isinstance(result, GeocodeFailure):
            reason = phrase("it is said to mean {}, but {}", quoted(means), result.reason)
            return result._replace(reason=reason)
        return result


def group_failures(
    gazetteer: Gazetteer, failures: Mapping[str, GeocodeFailure], counts: Mapping[str, int]
) -> list[Unplaced]:
    """Group failures by any street name that is at fault, so that one correction serves all."""
    suggestions = cache(lambda street: comma_list(gazetteer.suggest_names(street)))
    groups: dict[object, Unplaced] = {}
    for address, (reason, street, is_name_at_fault) in failures.items():
        key = parse_street_name(street) if is_name_at_fault else normalise(address)
        if key in groups:
            groups[key] = groups[key]._replace(rows=groups[key].rows + counts[address])
        else:
            groups[key] = Unplaced(
                text=_as_typed(street, address) if is_name_at_fault else address,
                rows=counts[address],
                why=reason,
                example=address,
                candidates=suggestions(street) if is_name_at_fault else "",
            )
    return sorted(groups.values(), key=lambda group: (-group.rows, group.text))


def _as_typed(street: str, address: str) -> str:
    """Return a normalised street name as an address has it, if it can be found there."""
    start = address.lower().find(street)
    return address[start : start + len(street)] if start >= 0 else street
