"""Giving a place to the rows that have only an address."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Bools
from kerbwork._base.text import comma_list, phrase, quoted, slug
from kerbwork._importers.addresses.gazetteer import Doubt, Gazetteer
from kerbwork._importers.addresses.names import name_of, simplified
from kerbwork._importers.addresses.streets import Point
from kerbwork._importers.summary import Unplaced
from kerbwork._importers.table.places import Places, written_pair
from kerbwork._streets.network import read_network
from kerbwork._streets.plane import Plane, coordinates
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import identifier
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import Layout, join_columns

ADDRESSED = (rows.OFFENCES, rows.METERS, rows.BASES, rows.DEPOTS)


def find_address_column(layout: Layout) -> None:
    """Name it `address`, if the file has one, or has a street's name and a house number."""

    def spare(names: str) -> str | None:
        headers = {slug(header): header for header in layout.ignored_headers}
        return next((headers[name] for name in names.split() if name in headers), None)

    def holds_words(header: str) -> bool:
        filled = [cell for cell in (layout.column(header) or [])[:1000] if cell != ""]
        return 2 * sum(any(map(str.isalpha, str(cell))) for cell in filled) > len(filled)

    if "address" in layout.named:
        return
    for template in vocabulary.ADDRESS_PARTS:
        headers = [layout.spelt(name) or "" for name in re.findall(r"{(\w+)}", template)]
        if all(headers):
            join_columns(
                layout, "address", re.sub(r"{\w+}", "{{{}}}", template).format(*headers), headers
            )
            return
    surest, vaguer = (
        [h] if (h := spare(own)) and holds_words(h) else [] for own in vocabulary.ADDRESS
    )
    street, number = spare(vocabulary.STREET_NAME), spare(vocabulary.HOUSE_NUMBER)
    if street and number and not surest:
        join_columns(layout, "address", f"{{{street}}}, {{{number}}}", [street, number])
    elif header := next(iter([*surest, *vaguer]), street):
        layout.take("address", layout.header.index(header))


class Placer:
    """Knows the case's streets and addresses, and the rows of the file that have a place."""

    def __init__(
        self, home: Case, layout: Layout, places: Places | None, meanings: Mapping[str, str]
    ) -> None:
        network = read_network(home) if home.has(rows.STREETS) else None
        listed_addresses = home.optional_table(rows.ADDRESSES)
        home.faults.raise_any()
        cells = layout.named["address"]
        texts = {cell: identifier(cell) for cell in set(cells)}
        self._texts, self._meanings = [texts[cell] for cell in cells], meanings
        self.shapes: Any = places.shapes if places else np.full(len(cells), None)

        plane = network and network.plane
        self.geographic = places.geographic if places else not plane or plane.geographic
        if plane and plane.geographic != self.geographic:
            network = plane = None
        known = self._known(listed_addresses.rows if listed_addresses else [])
        self.knows_anything = bool(plane or known or meanings)
        points = np.array([point for _, point in known]).reshape(-1, 2)
        self._plane = plane or Plane.around(points if known else [(0, 0)], self.geographic)
        self.rough = 0
        """The rows that were placed at one end of their block."""
        self._renamed = {name_of(own): means for own, means in meanings.items()}
        self._gazetteer = Gazetteer(network, self._renamed)
        in_metres = map(tuple, self._plane.metres(points).tolist())
        self._gazetteer.learn(zip((own for own, _ in known), in_metres, strict=True))

    def place(self, wanted: Bools) -> list[Unplaced]:
        """Fill in `shapes` for these rows, and return what is doubtful, the most frequent first."""
        counts = Counter(compress(self._texts, wanted))
        del counts[""]
        points: dict[str, Point] = {}
        doubts: dict[str, Doubt] = {}
        for address in counts:
            if isinstance(found := self._place(address), Doubt):
                doubts[address] = found
            else:
                points[address] = found
        self.rough = sum(counts[address] for address in self._gazetteer.rough)
        degrees = self._plane.coordinates(np.array(list(points.values())).reshape(-1, 2))
        shape_of = dict(zip(points, shapely.points(degrees), strict=True))
        self.shapes[wanted] = [shape_of.get(own) for own in compress(self._texts, wanted)]
        return self._grouped(doubts, counts)

    def _known(self, listed_addresses: Sequence[rows.Address]) -> list[tuple[str, Point]]:
        found = [(row.address, coordinates(row, self.geographic)) for row in listed_addresses]
        placed = ~shapely.is_missing(self.shapes)
        middles = shapely.get_coordinates(shapely.centroid(self.shapes[placed])).tolist()
        found += zip(compress(self._texts, placed), map(tuple, middles), strict=True)
        return [(address, point) for address, point in found if address and point]

    def _place(self, address: str) -> Point | Doubt:
        if self._meanings and (means := self._meanings.get(simplified(address))):
            meant = self._meant(means)
            return meant._replace(of_the_name=False) if isinstance(meant, Doubt) else meant
        found = self._gazetteer.place(address)
        # A name such as a car park's may have been said to mean a place, and not another name.
        if isinstance(found, Doubt) and found.of_the_name:
            means = self._renamed.get(name_of(found.street))
            meant = self._meant(means) if means else found
            return (
                meant._replace(street=found.street, of_the_name=True)
                if isinstance(meant, Doubt)
                else meant
            )
        return found

    def _meant(self, means: str) -> Point | Doubt:
        if self.geographic and (pair := written_pair(means)):
            # Whichever order brings it to the city.
            both = self._plane.metres([pair[::-1], pair])
            east, north = both[np.linalg.norm(both, axis=1).argmin()].tolist()
            return east, north
        found = self._gazetteer.place(means)
        if isinstance(found, Doubt):
            return found._replace(
                why=phrase("it is said to mean {}, but {}", quoted(means), found.why)
            )
        return found

    def _grouped(self, doubts: Mapping[str, Doubt], counts: Mapping[str, int]) -> list[Unplaced]:
        """By the street's name where that is the trouble, so that one correction serves all."""
        candidates = cache(lambda street: comma_list(self._gazetteer.candidates(street)))
        groups: dict[object, Unplaced] = {}
        for address, doubt in doubts.items():
            key = name_of(doubt.street) if doubt.of_the_name else simplified(address)
            if key not in groups:
                shown = _as_typed(doubt.street, address) if doubt.of_the_name else address
                groups[key] = Unplaced(
                    shown,
                    0,
                    doubt.why,
                    address,
                    candidates(doubt.street) if doubt.of_the_name else "",
                )
            groups[key] = groups[key]._replace(rows=groups[key].rows + counts[address])
        return sorted(groups.values(), key=lambda own: (-own.rows, own.text))


def _as_typed(simple: str, address: str) -> str:
    at = address.lower().find(simple)
    return address[at : at + len(simple)] if at >= 0 else simple
