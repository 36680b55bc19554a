"""All that a case knows of where its addresses are."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import shapely

from kerbwork._base.text import phrase
from kerbwork._importers.addresses.names import (
    CONTRARY,
    UNSURE,
    Match,
    Name,
    NameIndex,
    name_of,
    simplified,
)
from kerbwork._importers.addresses.numbering import Numbering, typical_point
from kerbwork._importers.addresses.readings import (
    Block,
    Crossing,
    House,
    Reading,
    Side,
    WholeStreet,
    readings,
    without_noise,
)
from kerbwork._importers.addresses.streets import NamedStreet, Point, Spot, namesakes
from kerbwork._streets.network import Network
from kerbwork._streets.shapes import street_shapes
from kerbwork._tables.columns.vocabulary import WALKWAYS

_HOUSE_WITHIN_M = 80  # of its street
_ONE_PLACE_M = 150
_LONGEST_BLOCK_M = 600
_CLEAR_OF_A_CROSSING_M = 7
_MOST_READINGS = 60

NO_SUCH_STREET = phrase("no street has this name")
_ANOTHER_STREET = phrase("the street of nearly this name may be another")
_SEVERAL = phrase("it fits several places")
_NO_NUMBER = phrase("no house number near this one is known")
_NO_CROSSING = phrase("these streets do not meet")
_NO_BLOCK = phrase("these streets do not mark off a block")
_TOO_LONG = phrase("it names a long street, with no house number or crossing")


class Doubt(NamedTuple):
    why: str
    street: str
    """The name, simplified, whose like a person should be shown."""
    of_the_name: bool = False
    """Whether correcting that name would settle it."""


Found = tuple[NamedStreet, Spot | Point]


class Gazetteer:
    def __init__(self, network: Network | None, renamed: Mapping[Name, str]) -> None:
        """`renamed` gives, for a street's name as some file has it, the one that is meant."""
        self._index, self._renamed = NameIndex[NamedStreet](), renamed
        self._houses: dict[NamedStreet, list[tuple[int, Point]]] = defaultdict(list)
        self._seen: dict[tuple[str, Side], Point] = {}
        self._matches = cache(self._find_matches)
        self._numbering = cache(lambda street: Numbering(street, self._houses[street]))
        self._meetings = cache(NamedStreet.meetings)
        self._locate = cache(self._find)
        self._inland = shapely.Polygon()
        self.rough: set[str] = set()
        """The addresses that name a block, and were placed at the one end that is on the map."""
        if network and network.points is not None:
            self._inland = shapely.multipoints(network.points).convex_hull.buffer(-_ONE_PLACE_M)
            self._add_streets(network)

    def learn(self, addresses: Iterable[tuple[str, Point]]) -> None:
        """From addresses whose places are known. This comes before any `place`."""
        points_of = defaultdict(list)
        for text, point in addresses:
            points_of[text].append(point)
        by_text: dict[tuple[str, Side], list[Point]] = defaultdict(list)
        by_street: dict[str, list[tuple[int, Point]]] = defaultdict(list)
        for text, points in points_of.items():
            by_text[without_noise(simplified(text))] += points
        for (text, side), points in by_text.items():
            if typical := typical_point(points):
                self._seen[text, side] = typical
            if (house := self._house_in(text)) and not (side.opposite or house.whole_block):
                by_street[house.street] += [(house.number, own) for own in points]
        unmapped: dict[Name, NamedStreet] = {}
        for name, houses in by_street.items():
            streets = [match.street for match in self._matches(name) if match.doubt <= UNSURE]
            points = shapely.points([point for _, point in houses])
            away_m = [shapely.distance(points, street.shape) for street in streets]
            limit = np.full(len(houses), _HOUSE_WITHIN_M)
            streets.append(unmapped.setdefault(name_of(name), NamedStreet(name.title())))
            for known, nearest in zip(houses, np.argmin([*away_m, limit], axis=0), strict=True):
                self._houses[streets[nearest]].append(known)
        for parts, street in unmapped.items():
            if street in self._houses:
                self._index.add(parts, street)
        self._matches.cache_clear()

    def place(self, address: str) -> Point | Doubt:
        text, side = without_noise(simplified(address))
        doubts: dict[Reading, Doubt] = {}
        for reading in islice(readings(text), _MOST_READINGS):
            found = self._locate(reading)
            if not isinstance(found, Doubt):
                # A house's own rows have taught its number already, and with that its side.
                seen = not isinstance(reading, House) and self._seen.get((text, side))
                return seen or self._beside(*found, side)
            doubts[reading] = found
        # Another row that names only the same street says little of where this one is.
        only_a_street = (
            len(doubts) == 1
            and WholeStreet(text) in doubts
            and (name_of(text).kind or self._matches(text))
        )
        if (seen := self._seen.get((text, side))) and not only_a_street:
            return seen
        likeliest = sorted(doubts, key=self._merit, reverse=True)
        block = next((own for own in likeliest if isinstance(own, Block)), None)
        if block and (end := self._only_end(block)):
            self.rough.add(address)
            return self._beside(*end, side)
        return doubts[likeliest[0]]

    def candidates(self, name: str, count: int = 3) -> list[str]:
        streets = self._index.nearest(name_of(name), count)
        return list(dict.fromkeys(street.name for street in streets))[:count]

    def _add_streets(self, network: Network) -> None:
        assert network.points is not None
        by_name = defaultdict(list)
        for street, shape in zip(
            network.streets, street_shapes(network, network.points), strict=True
        ):
            if street.name:
                by_name[name_of(simplified(street.name))].append((street, shape))
        for parts, own in by_name.items():
            # A pavement or a cycle lane may carry the name of the road beside it.
            roads = [
                piece for piece in own if piece[0].kind not in WALKWAYS - {"pedestrian"}
            ] or own
            aliases = {
                alias for street, _ in own for alias in street.other_names.split(";") if alias
            }
            for named in namesakes(own[0][0].name, [shape for _, shape in roads]):
                self._index.add(parts, named)
                for alias in sorted(aliases):
                    self._index.add(name_of(simplified(alias)), named, is_alias=True)

    def _house_in(self, text: str) -> House | None:
        houses = (r for r in islice(readings(text), _MOST_READINGS) if isinstance(r, House))
        first = next(houses, None)
        if first is None or self._matches(first.street):
            return first
        return next((house for house in houses if self._matches(house.street)), first)

    def _find_matches(self, name: str) -> list[Match[NamedStreet]]:
        meant = simplified(own) if (own := self._renamed.get(name_of(name))) else name
        # It may have been said to mean a house on that very street, which renames nothing.
        is_a_house = meant != name and name_of(meant.strip("0123456789 ,")) == name_of(name)
        return self._index.matches(name_of(name if is_a_house else meant))

    def _merit(self, reading: Reading) -> float:
        """By how many of its names are streets, and how many are not."""
        known = [bool(self._matches(part)) for part in reading if isinstance(part, str)]
        return sum(known) - 0.5 * known.count(False)

    def _find(self, reading: Reading) -> Found | Doubt:
        for name in reading:
            if isinstance(name, str) and not self._matches(name):
                return Doubt(NO_SUCH_STREET, name, of_the_name=True)
        if isinstance(reading, Block):
            return self._block(reading)
        if isinstance(reading, Crossing):
            return self._crossing(reading)
        matches = self._matches(reading.street)
        if matches[0].doubt >= UNSURE:
            return Doubt(_ANOTHER_STREET, reading.street, of_the_name=True)
        streets = [street for doubt, street in matches if doubt == matches[0].doubt]
        if isinstance(reading, House):
            return self._house(reading, streets)
        return self._whole(reading, streets)

    def _house(self, house: House, streets: Sequence[NamedStreet]) -> Found | Doubt:
        found: list[Found] = []
        # Registers write 0 for a number that is not known.
        for street in streets if house.number or house.whole_block else ():
            numbering = self._numbering(street)
            spot = (numbering.hundred if house.whole_block else numbering.house)(house.number)
            found += [(street, spot)] if spot else []
        if not found:
            # A short street is near enough by itself, unless the map's edge may have cut it short.
            whole = self._whole(WholeStreet(house.street), streets)
            is_all = not isinstance(whole, Doubt) and self._inland.contains(whole[0].shape)
            return whole if is_all else Doubt(_NO_NUMBER, house.street)
        if streets[1:]:
            # A namesake with no known numbers may well have this one too.
            unnumbered = any(not self._numbering(street) for street in streets)
            if unnumbered or not _close([self._beside(*own, Side()) for own in found]):
                return Doubt(_SEVERAL, house.street)
        return found[0]

    def _whole(self, reading: WholeStreet, streets: Sequence[NamedStreet]) -> Found | Doubt:
        mapped = [own for own in streets if len(own.lines)]
        if len(mapped) != 1:
            return Doubt(_SEVERAL if mapped else _NO_NUMBER, reading.street)
        (street,) = mapped
        west, south, east, north = street.shape.bounds
        if not _close([(west, south), (east, north)]):
            return Doubt(_TOO_LONG, reading.street)
        return street, street.halfway((west, south), (east, north))

    def _junctions(self, name: str, other: str) -> list[tuple[int, NamedStreet, Point]]:
        """Each with the doubt of its two names."""
        return [
            (own.doubt + crossing.doubt, own.street, point)
            for own, crossing in product(self._matches(name), self._matches(other))
            for point in self._meetings(own.street, crossing.street)
        ]

    def _crossing(self, crossing: Crossing) -> Found | Doubt:
        junctions = self._junctions(crossing.street, crossing.other)
        least = min((doubt for doubt, _, _ in junctions), default=math.inf)
        # Third Street's crossings are not those of Third Avenue, if there are both.
        surest = sum(self._matches(name)[0].doubt for name in crossing[:2])
        if least >= min(surest + UNSURE, CONTRARY):
            return Doubt(_NO_CROSSING, crossing.other)
        likeliest = [(street, point) for doubt, street, point in junctions if doubt == least]
        if not _close([point for _, point in likeliest]):
            return Doubt(_SEVERAL, crossing.other)
        onward = crossing.onward or (0, 0)
        ways = []
        for street, point in likeliest:
            (at,) = street.spots([point])
            _, (east, north) = street.frame(at)
            step_m = crossing.onward_m if crossing.onward else _CLEAR_OF_A_CROSSING_M
            for sign in (1, -1):
                room_m = street.length_m(at.line) - at.along_m if sign > 0 else at.along_m
                leads_on = (
                    sign * (east * onward[0] + north * onward[1]) > 0.3 or not crossing.onward
                )
                spot = Spot(at.line, at.along_m + sign * min(step_m, 0.95 * room_m))
                ways.append(((room_m > 1, leads_on, min(room_m, 2 * step_m)), street, spot))
        (_, leads_on, _), street, spot = max(ways, key=lambda way: way[0])
        return (street, spot) if leads_on else Doubt(_NO_BLOCK, crossing.other)

    def _block(self, block: Block) -> Found | Doubt:
        ends = [self._junctions(block.street, other) for other in block[1:]]
        blocks = [
            (doubt + other_doubt, length_m, street, one, other)
            for (doubt, street, one), (other_doubt, _, other) in product(*ends)
            if 1 < (length_m := math.dist(one, other)) <= _LONGEST_BLOCK_M
        ]
        if not blocks:
            return Doubt(_NO_BLOCK, block.street)
        least, shortest_m, street, one, other = min(blocks, key=lambda own: own[:2])
        rivals = (own for own in blocks if own[0] == least and own[1] < 2 * shortest_m)
        if not _close([((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for *_, a, b in rivals]):
            return Doubt(_SEVERAL, block.street)
        # Washington Avenue's block is not that of Washington Boulevard, if that crosses elsewhere.
        best = {own for doubt, own in self._matches(block.street) if doubt < UNSURE}
        surer = [point for _, own, point in (*ends[0], *ends[1]) if own in best]
        if surer and all(math.dist(point, one) > _LONGEST_BLOCK_M for point in surer):
            return Doubt(_SEVERAL, block.street)
        return street, street.halfway(one, other)

    def _only_end(self, block: Block) -> Found | None:
        """Ramps, alleys and car parks often mark a block's end, and have no name on the map."""
        met = [other for other in block[1:] if self._junctions(block.street, other)]
        if len(met) != 1 or self._matches(block.street)[0].doubt >= UNSURE:
            return None
        found = self._locate(Crossing(block.street, met[0]))
        return None if isinstance(found, Doubt) else found

    def _beside(self, street: NamedStreet, spot: Spot | Point, side: Side) -> Point:
        if not isinstance(spot, Spot):
            return spot
        if side.bearing:
            spot = street.facing(spot, side.bearing)
        elif side.parity is not None:
            spot = spot._replace(side=self._numbering(street).side_of(side.parity, spot.line))
        elif side.opposite:
            spot = spot._replace(side=-spot.side)
        return street.point(spot)


def _close(points: Sequence[Point]) -> bool:
    return all(math.dist(points[0], point) <= _ONE_PLACE_M for point in points)
