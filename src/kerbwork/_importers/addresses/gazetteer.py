"""Geocode addresses against the streets of a case and the addresses whose places it knows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import shapely

from kerbwork._base.text import phrase
from kerbwork._importers.addresses.house_numbers import HouseNumbers, Location, consensus_point
from kerbwork._importers.addresses.names import (
    UNSURE_PENALTY,
    WRONG_DIRECTIONAL_PENALTY,
    NameIndex,
    NameMatch,
    StreetName,
    normalise,
    parse_street_name,
)
from kerbwork._importers.addresses.parsing import (
    Block,
    House,
    Intersection,
    ParsedAddress,
    SideHint,
    WholeStreet,
    parse_address,
    strip_qualifiers,
)
from kerbwork._importers.addresses.streets import (
    MIN_ALIGNMENT,
    NamedStreet,
    Point,
    Position,
    group_into_streets,
    midpoint,
)
from kerbwork._streets.network import Network
from kerbwork._streets.shapes import street_shapes
from kerbwork._tables.columns.vocabulary import WALKWAYS

_MAX_HOUSE_TO_STREET_M = 80
"""A known house that is further than this from a street of its name is on another such street."""
_SAME_PLACE_M = 150
"""Points this close together count as one place, so an address that fits them is not ambiguous."""
_MAX_BLOCK_M = 600
_INTERSECTION_OFFSET_M = 7
"""An address at an intersection is moved this far along its first street, to be matched to it."""
_MAX_SHARE_OF_ROOM = 0.95
"""An offset from an intersection uses at most this share of the distance to the line's end."""
_MAX_PARSES = 60
"""At most this many parses of one address are tried."""
_FOOTPATH_KINDS = WALKWAYS - {"pedestrian"}

_NO_SUCH_STREET = phrase("no street has this name")
_UNSURE_STREET = phrase("the street of nearly this name may be another")
_AMBIGUOUS = phrase("it fits several places")
_NO_SUCH_NUMBER = phrase("no house number near this one is known")
_NO_SUCH_INTERSECTION = phrase("these streets do not meet")
_NO_SUCH_BLOCK = phrase("these streets do not mark off a block")
STREET_TOO_LONG = phrase("it names a long street, with no house number or crossing")


class GeocodeFailure(NamedTuple):
    """This is the result for an address that could not be geocoded."""

    reason: str
    """A phrase that tells the user why."""
    street: str
    """The normalised street name that the failure concerns."""
    is_name_at_fault: bool = False
    """True if correcting that name would let the address be geocoded."""


class _Match(NamedTuple):
    """A `_Match` is where a parsed address was found."""

    street: NamedStreet
    location: Location


class _Junction(NamedTuple):
    """A `_Junction` is a point at which streets that match two names meet."""

    penalty: int
    """The sum of the penalties of the two name matches."""
    street: NamedStreet
    """The street that matches the first name."""
    point: Point


class _BlockCandidate(NamedTuple):
    """A `_BlockCandidate` is a pair of junctions that may be the ends of a block."""

    penalty: int
    """The sum of the penalties of the two junctions."""
    length_m: float
    """The straight distance between the ends."""
    street: NamedStreet
    start: Point
    end: Point


class Gazetteer:
    """Geocode addresses to points, in metres on the case's plane.

    `name_corrections` maps a street name, as some file has it, to the text that is meant.
    """

    def __init__(self, network: Network | None, name_corrections: Mapping[StreetName, str]) -> None:
        self._index = NameIndex[NamedStreet]()
        self._name_corrections = name_corrections
        self._known_houses: dict[NamedStreet, list[tuple[int, Point]]] = defaultdict(list)
        self._known_points: dict[tuple[str, SideHint], Point] = {}
        """The point of each known address, by its text without qualifiers, and its side."""
        self._interior = shapely.Polygon()
        """The part of the map that is well inside its edge."""
        self.street_of_piece: dict[int, NamedStreet] = {}
        """The named street that each of the network's streets is a piece of, if any."""
        self.approximated: set[str] = set()
        """The addresses that name a block, and were placed at the one end that is on the map."""
        # A file repeats the same streets many times, so these look-ups are cached.
        self._name_matches = cache(self._match_name)
        self._house_numbers = cache(lambda street: HouseNumbers(street, self._known_houses[street]))
        self._intersections = cache(NamedStreet.intersections)
        self._locate = cache(self._locate_uncached)
        if network and network.points is not None:
            self._interior = shapely.multipoints(network.points).convex_hull.buffer(-_SAME_PLACE_M)
            self._index_streets(network)

    def add_known_addresses(self, addresses: Iterable[tuple[str, Point]]) -> None:
        """Add addresses whose points are known. This must be done before any is geocoded."""
        points_by_text = defaultdict(list)
        for text, point in addresses:
            points_by_text[text].append(point)
        points_by_address: dict[tuple[str, SideHint], list[Point]] = defaultdict(list)
        for text, points in points_by_text.items():
            points_by_address[strip_qualifiers(normalise(text))] += points
        houses_by_name: dict[str, list[tuple[int, Point]]] = defaultdict(list)
        for (text, side), points in points_by_address.items():
            if consensus := consensus_point(points):
                self._known_points[text, side] = consensus
            house = self._parse_house(text)
            if house and not (side.is_opposite or house.is_hundred_block):
                houses_by_name[house.street] += [(house.number, point) for point in points]
        self._assign_houses_to_streets(houses_by_name)

    def geocode(self, address: str) -> Point | GeocodeFailure:
        """Return the point of an address, or else why it could not be geocoded."""
        text, side = strip_qualifiers(normalise(address))
        known_point = self._known_points.get((text, side))
        failures: dict[ParsedAddress, GeocodeFailure] = {}
        for parsed in islice(parse_address(text), _MAX_PARSES):
            result = self._locate(parsed)
            if isinstance(result, GeocodeFailure):
                failures[parsed] = result
            elif known_point and not isinstance(parsed, House):
                # A known house needs no such exception, as it is among its street's numbers.
                return known_point
            else:
                return self._point_of(result, side)
        # Another row that names only the same street says little about where this one is.
        names_only_a_street = (
            len(failures) == 1
            and WholeStreet(text) in failures
            and (parse_street_name(text).street_type or self._name_matches(text))
        )
        if known_point and not names_only_a_street:
            return known_point
        likeliest = sorted(failures, key=self._plausibility, reverse=True)
        block = next((parsed for parsed in likeliest if isinstance(parsed, Block)), None)
        if block and (end := self._locate_only_mapped_end(block)):
            self.approximated.add(address)
            return self._point_of(end, side)
        return failures[likeliest[0]]

    def street_named(self, name: str) -> NamedStreet | GeocodeFailure:
        """Return the one mapped street that a name surely means, or else why there is none."""
        normalised = normalise(name)
        matches = self._name_matches(normalised)
        if not matches or matches[0].penalty >= UNSURE_PENALTY:
            reason = _UNSURE_STREET if matches else _NO_SUCH_STREET
            return GeocodeFailure(reason, normalised, is_name_at_fault=True)
        streets = [
            match.street
            for match in matches
            if match.penalty == matches[0].penalty and match.street.pieces
        ]
        # With no house number to choose by, Elm St is itself, though there is a West Elm St too.
        stated = parse_street_name(normalised)
        exact = [one for one in streets if parse_street_name(normalise(one.name)) == stated]
        streets = exact or streets
        if len(streets) != 1:
            reason = _AMBIGUOUS if streets else _NO_SUCH_STREET
            return GeocodeFailure(reason, normalised, is_name_at_fault=True)
        return streets[0]

    def meeting_points(self, street: NamedStreet, cross_name: str) -> list[Point]:
        """Return the points at which a street meets the one that best matches a name."""
        for match in self._name_matches(normalise(cross_name)):
            is_plausible = match.penalty < WRONG_DIRECTIONAL_PENALTY
            if is_plausible and (points := self._intersections(street, match.street)):
                return points
        return []

    def on_side(self, street: NamedStreet, position: Position, side: SideHint) -> Position:
        """Return a position moved to the side that a hint gives, which is 0 if that is unclear."""
        if side.direction:
            return street.on_side_towards(position, side.direction)
        if side.parity is not None:
            parity_side = self._house_numbers(street).side_of(side.parity, position.line)
            return position._replace(side=parity_side)
        return position._replace(side=-position.side) if side.is_opposite else position

    def suggest_names(self, name: str, count: int = 3) -> list[str]:
        """Return the names of up to `count` streets that most resemble a normalised name."""
        streets = self._index.suggestions(parse_street_name(name), count)
        return list(dict.fromkeys(street.name for street in streets))[:count]

    def _index_streets(self, network: Network) -> None:
        """Merge the network's streets by name, and index them under all their names."""
        assert network.points is not None
        shapes = street_shapes(network, network.points)
        indices_by_name = defaultdict(list)
        for index, street in enumerate(network.streets):
            if street.name:
                indices_by_name[parse_street_name(normalise(street.name))].append(index)
        for name, indices in indices_by_name.items():
            streets = [network.streets[index] for index in indices]
            aliases = {alias for street in streets for alias in street.other_names.split(";")}
            # A pavement or a cycle lane may carry the name of the road beside it.
            roads = [
                index for index in indices if network.streets[index].kind not in _FOOTPATH_KINDS
            ]
            pieces = {index: shapes[index] for index in roads or indices}
            for named_street in group_into_streets(streets[0].name, pieces):
                self._index.add(name, named_street)
                self.street_of_piece |= dict.fromkeys(named_street.pieces, named_street)
                for alias in sorted(aliases - {""}):
                    alias_name = parse_street_name(normalise(alias))
                    self._index.add(alias_name, named_street, is_alias=True)

    def _assign_houses_to_streets(
        self, houses_by_name: Mapping[str, Sequence[tuple[int, Point]]]
    ) -> None:
        """Give each house to the nearest street of its name, or to a new one that has no lines."""
        unmapped: dict[StreetName, NamedStreet] = {}
        for name, houses in houses_by_name.items():
            matches = self._name_matches(name)
            streets = [match.street for match in matches if match.penalty <= UNSURE_PENALTY]
            points = shapely.points([point for _, point in houses])
            distances_m = [shapely.distance(points, street.geometry) for street in streets]
            # The unmapped street counts as being at the limit, so it wins if no other is nearer.
            streets.append(unmapped.setdefault(parse_street_name(name), NamedStreet(name.title())))
            distances_m.append(np.full(len(houses), _MAX_HOUSE_TO_STREET_M))
            for house, nearest in zip(houses, np.argmin(distances_m, axis=0), strict=True):
                self._known_houses[streets[nearest]].append(house)
        for street_name, street in unmapped.items():
            if street in self._known_houses:
                self._index.add(street_name, street)
        self._name_matches.cache_clear()

    def _parse_house(self, text: str) -> House | None:
        """Return the first parse as a house on a known street, or else the first as any house."""
        first = None
        for parsed in islice(parse_address(text), _MAX_PARSES):
            if isinstance(parsed, House):
                if self._name_matches(parsed.street):
                    return parsed
                first = first or parsed
        return first

    def _match_name(self, name: str) -> list[NameMatch[NamedStreet]]:
        """Return the streets that a normalised name may mean, after any correction to it."""
        street_name = parse_street_name(name)
        if correction := self._name_corrections.get(street_name):
            corrected = normalise(correction)
            # The correction may be a house on that very street, which renames nothing.
            if parse_street_name(corrected.strip("0123456789 ,")) != street_name:
                street_name = parse_street_name(corrected)
        return self._index.matches(street_name)

    def _plausibility(self, parsed: ParsedAddress) -> float:
        """Score a parse: 1 for each of its names that is a street, less a half for each other."""
        is_known = [bool(self._name_matches(name)) for name in _street_names(parsed)]
        return sum(is_known) - 0.5 * is_known.count(False)

    def _locate_uncached(self, parsed: ParsedAddress) -> _Match | GeocodeFailure:
        """Find one parse of an address on the map, or say why it is not there."""
        for name in _street_names(parsed):
            if not self._name_matches(name):
                return GeocodeFailure(_NO_SUCH_STREET, name, is_name_at_fault=True)
        if isinstance(parsed, Block):
            return self._locate_block(parsed)
        if isinstance(parsed, Intersection):
            return self._locate_intersection(parsed)
        matches = self._name_matches(parsed.street)
        min_penalty = matches[0].penalty
        if min_penalty >= UNSURE_PENALTY:
            return GeocodeFailure(_UNSURE_STREET, parsed.street, is_name_at_fault=True)
        streets = [match.street for match in matches if match.penalty == min_penalty]
        if isinstance(parsed, House):
            return self._locate_house(parsed, streets)
        return self._locate_whole_street(parsed.street, streets)

    def _locate_house(
        self, house: House, streets: Sequence[NamedStreet]
    ) -> _Match | GeocodeFailure:
        """Find a house on one of the streets that match its name equally well."""
        matches = []
        # Registers write 0 for a number that is not known.
        if house.number or house.is_hundred_block:
            for street in streets:
                numbers = self._house_numbers(street)
                if house.is_hundred_block:
                    location = numbers.locate_hundred_block(house.number)
                else:
                    location = numbers.locate_house(house.number)
                if location:
                    matches.append(_Match(street, location))
        if not matches:
            # A short street is precise enough by itself, unless the map's edge may have cut it.
            whole = self._locate_whole_street(house.street, streets)
            if isinstance(whole, _Match) and self._interior.contains(whole.street.geometry):
                return whole
            return GeocodeFailure(_NO_SUCH_NUMBER, house.street)
        if len(streets) > 1:
            # A street of the same name with no known numbers may well have this number too.
            if any(self._house_numbers(street).is_empty for street in streets):
                return GeocodeFailure(_AMBIGUOUS, house.street)
            if not _are_one_place([self._point_of(match, SideHint()) for match in matches]):
                return GeocodeFailure(_AMBIGUOUS, house.street)
        return matches[0]

    def _locate_whole_street(
        self, name: str, streets: Sequence[NamedStreet]
    ) -> _Match | GeocodeFailure:
        """Find the middle of a street, if it is the only one mapped and is short."""
        mapped = [street for street in streets if len(street.lines)]
        if len(mapped) != 1:
            return GeocodeFailure(_AMBIGUOUS if mapped else _NO_SUCH_NUMBER, name)
        (street,) = mapped
        west, south, east, north = street.geometry.bounds
        if not _are_one_place([(west, south), (east, north)]):
            return GeocodeFailure(STREET_TOO_LONG, name)
        return _Match(street, street.halfway((west, south), (east, north)))

    def _junctions(self, name: str, cross_name: str) -> list[_Junction]:
        """Return every point at which a street that matches one name meets one of the other."""
        pairs = product(self._name_matches(name), self._name_matches(cross_name))
        return [
            _Junction(match.penalty + cross_match.penalty, match.street, point)
            for match, cross_match in pairs
            for point in self._intersections(match.street, cross_match.street)
        ]

    def _locate_intersection(self, intersection: Intersection) -> _Match | GeocodeFailure:
        """Find the one place at which the streets that best match the two names meet."""
        junctions = self._junctions(intersection.street, intersection.cross_street)
        min_penalty = min((junction.penalty for junction in junctions), default=math.inf)
        # Third Street's intersections are not those of Third Avenue, if the map has both.
        best_names_penalty = sum(
            self._name_matches(name)[0].penalty for name in _street_names(intersection)
        )
        if min_penalty >= min(best_names_penalty + UNSURE_PENALTY, WRONG_DIRECTIONAL_PENALTY):
            return GeocodeFailure(_NO_SUCH_INTERSECTION, intersection.cross_street)
        best = [junction for junction in junctions if junction.penalty == min_penalty]
        if not _are_one_place([junction.point for junction in best]):
            return GeocodeFailure(_AMBIGUOUS, intersection.cross_street)
        match = _step_away_from(best, intersection)
        return match or GeocodeFailure(_NO_SUCH_BLOCK, intersection.cross_street)

    def _locate_block(self, block: Block) -> _Match | GeocodeFailure:
        """Find the middle of the shortest block among those whose names match best."""
        starts = self._junctions(block.street, block.from_street)
        ends = self._junctions(block.street, block.to_street)
        candidates = []
        for start, end in product(starts, ends):
            length_m = math.dist(start.point, end.point)
            if 1 < length_m <= _MAX_BLOCK_M:
                penalty = start.penalty + end.penalty
                candidates.append(
                    _BlockCandidate(penalty, length_m, start.street, start.point, end.point)
                )
        if not candidates:
            return GeocodeFailure(_NO_SUCH_BLOCK, block.street)
        best = min(candidates, key=lambda candidate: (candidate.penalty, candidate.length_m))
        rival_middles = [
            midpoint(candidate.start, candidate.end)
            for candidate in candidates
            if candidate.penalty == best.penalty and candidate.length_m < 2 * best.length_m
        ]
        if not _are_one_place(rival_middles):
            return GeocodeFailure(_AMBIGUOUS, block.street)
        # Washington Avenue's block is not that of Washington Boulevard, if that crosses elsewhere.
        matches = self._name_matches(block.street)
        sure_streets = {match.street for match in matches if match.penalty < UNSURE_PENALTY}
        sure_points = [end.point for end in (*starts, *ends) if end.street in sure_streets]
        if sure_points and all(
            math.dist(point, best.start) > _MAX_BLOCK_M for point in sure_points
        ):
            return GeocodeFailure(_AMBIGUOUS, block.street)
        return _Match(best.street, best.street.halfway(best.start, best.end))

    def _locate_only_mapped_end(self, block: Block) -> _Match | None:
        """Find the end of a block that has just one end on the map, or return None.

        Ramps, alleys and car parks often mark the other end, and have no name on the map.
        """
        cross_streets = (block.from_street, block.to_street)
        mapped = [name for name in cross_streets if self._junctions(block.street, name)]
        if len(mapped) != 1 or self._name_matches(block.street)[0].penalty >= UNSURE_PENALTY:
            return None
        result = self._locate(Intersection(block.street, mapped[0]))
        return None if isinstance(result, GeocodeFailure) else result

    def _point_of(self, match: _Match, side: SideHint) -> Point:
        """Return the coordinates of a match, on the side of the street that the address gives."""
        street, location = match
        if not isinstance(location, Position):
            return location
        return street.point_at(self.on_side(street, location, side))


def _step_away_from(junctions: Sequence[_Junction], intersection: Intersection) -> _Match | None:
    """Return a position along the first street, a little way from one of its junctions.

    It lies in the direction that the address gives, or else where there is most room. Return None
    if the street does not lead in the direction that is given.
    """
    direction = intersection.direction
    offset_m = intersection.offset_m if direction else _INTERSECTION_OFFSET_M
    options = []
    for _, street, point in junctions:
        (position,) = street.project([point])
        _, (east, north) = street.centre_and_tangent(position)
        ahead_m = street.length_m(position.line) - position.along_m
        for sign, room_m in ((1, ahead_m), (-1, position.along_m)):
            is_aligned = (
                not direction or sign * (east * direction[0] + north * direction[1]) > MIN_ALIGNMENT
            )
            along_m = position.along_m + sign * min(offset_m, _MAX_SHARE_OF_ROOM * room_m)
            preference = (room_m > 1, is_aligned, min(room_m, 2 * offset_m))
            options.append((preference, _Match(street, Position(position.line, along_m))))
    (_, is_aligned, _), match = max(options, key=lambda option: option[0])
    return match if is_aligned else None


def _street_names(parsed: ParsedAddress) -> list[str]:
    """Return the name of an address's street, and then those of any cross streets."""
    return [field for field in parsed if isinstance(field, str)]


def _are_one_place(points: Sequence[Point]) -> bool:
    return all(math.dist(points[0], point) <= _SAME_PLACE_M for point in points)
