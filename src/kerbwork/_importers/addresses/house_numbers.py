"""Locate a house number on one street, by interpolating between the numbers that are known."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from kerbwork._importers.addresses.streets import NamedStreet, Point, Position

Location = Position | Point
"""A location is a position along a street, or a plain point if the street is not on the map."""

_MAX_SCATTER_M = 100
"""Most of the points that are given for one address must lie this close to their median."""
_MAX_GAP_M = 500
"""Known houses that are further apart than this are not used as a pair."""
_MAX_M_PER_NUMBER = 40
"""Nothing is interpolated between known houses whose numbers are more thinly spread than this."""
_MAX_EXTRAPOLATION_M = 50
_MAX_EXTRAPOLATION_RATIO = 2
"""Extrapolation goes at most this many times the span of the known numbers that it rests on."""
_HOUSES_TO_EXTRAPOLATE_FROM = 4
_MAX_DETOUR_RATIO = 3
"""Interpolation follows the street unless that is this many times the straight distance."""
_MIN_MAJORITY = 0.4
"""The votes for one side, less those for the other, must be this share of all the votes."""


class _KnownHouse(NamedTuple):
    """A `_KnownHouse` is a house number whose coordinates are known."""

    number: int
    point: Point
    position: Position | None
    """The nearest position on its street, or None if the street is not on the map."""


class HouseNumbers:
    """Locate any house number on one street, from those whose coordinates are known."""

    def __init__(self, street: NamedStreet, houses: Sequence[tuple[int, Point]]) -> None:
        self._street = street
        point_by_number = _one_point_per_number(houses)
        points = list(point_by_number.values())
        positions: Sequence[Position | None] = [None] * len(points)
        if len(street.lines) and points:
            positions = street.project(points)
        self._houses = list(map(_KnownHouse, point_by_number, points, positions))
        self._houses_by_parity = [
            [house for house in self._houses if house.number % 2 == parity] for parity in (0, 1)
        ]
        # Each house votes for the side of its line on which the odd numbers are.
        votes_by_line: dict[int, list[int]] = defaultdict(list)
        for number, _, position in self._houses:
            if position and position.side:
                votes_by_line[position.line].append(position.side if number % 2 else -position.side)
        self._odd_side_by_line = {line: _majority(votes) for line, votes in votes_by_line.items()}

    @property
    def is_empty(self) -> bool:
        """Return whether no house on the street is known."""
        return not self._houses

    def side_of(self, parity: int, line: int) -> int:
        """Return the side of a line that has the even (0) or odd (1) numbers, or 0 if unclear."""
        odd_side = self._odd_side_by_line.get(line, 0)
        return odd_side if parity else -odd_side

    def locate_house(self, number: int) -> Location | None:
        """Return where a house is, or None if no known number is near enough.

        Numbers of the same parity are tried first, since the two sides may not keep step.
        """
        same_parity = self._houses_by_parity[number % 2]
        return (
            self._interpolate(same_parity, number)
            or self._extrapolate(same_parity, number)
            or self._interpolate(self._houses, number)
            or self._extrapolate(self._houses, number)
        )

    def locate_hundred_block(self, first: int) -> Location | None:
        """Return the middle of the numbers from `first` to the next hundred, on neither side.

        Return None if no known number is near enough.
        """
        last = first // 100 * 100 + 99
        start = _index_of(self._houses, first)
        end = _index_of(self._houses, last + 1)
        inside = self._houses[start:end]
        middles = [(first + last) // 2]
        if inside:
            middle_of_known = (inside[0].number + inside[-1].number) // 2
            # A block's numbers may stop well short of its hundred, which a few houses will show.
            middles = [middle_of_known] if len(inside) > 2 else [*middles, middle_of_known]
        for middle in middles:
            if location := self._interpolate(self._houses, middle):
                return location._replace(side=0) if isinstance(location, Position) else location
        return None

    def _interpolate(self, houses: list[_KnownHouse], number: int) -> Location | None:
        """Locate a number that is one of `houses`, or lies between two that are close enough."""
        index = _index_of(houses, number)
        if index < len(houses) and houses[index].number == number:
            house = houses[index]
            if house.position is None:
                return house.point
            return self._with_side(house.position, number, house)
        if not 0 < index < len(houses):
            return None
        lower = houses[index - 1]
        higher = houses[index]
        max_gap_m = min(_MAX_GAP_M, _MAX_M_PER_NUMBER * (higher.number - lower.number + 1))
        if math.dist(lower.point, higher.point) > max_gap_m:
            return None
        return self._in_proportion(lower, higher, number)

    def _extrapolate(self, houses: list[_KnownHouse], number: int) -> Location | None:
        """Locate a number a little past the nearest known house, at the spacing of those behind."""
        index = _index_of(houses, number)
        # Each run starts with the house whose number is nearest.
        below = houses[max(index - _HOUSES_TO_EXTRAPOLATE_FROM, 0) : index][::-1]
        above = houses[index : index + _HOUSES_TO_EXTRAPOLATE_FROM]
        runs = [run for run in (below, above) if len(run) > 1]
        runs.sort(key=lambda run: abs(run[0].number - number))
        for nearest, *_, furthest in runs:
            gap_m = math.dist(nearest.point, furthest.point)
            ratio = abs(number - nearest.number) / abs(furthest.number - nearest.number)
            if (
                gap_m <= _MAX_GAP_M
                and ratio <= _MAX_EXTRAPOLATION_RATIO
                and ratio * gap_m <= _MAX_EXTRAPOLATION_M
            ):
                return self._in_proportion(nearest, furthest, number)
        return None

    def _in_proportion(self, start: _KnownHouse, end: _KnownHouse, number: int) -> Location:
        """Locate a number as if numbers were evenly spaced through two known houses."""
        share = (number - start.number) / (end.number - start.number)
        x, y = start.point
        end_x, end_y = end.point
        on_straight_line = x + share * (end_x - x), y + share * (end_y - y)
        if start.position is None or end.position is None:
            return on_straight_line
        along_m = end.position.along_m - start.position.along_m
        # Round a square, the line's two ends meet, and the way along it may be the long one.
        is_direct = abs(along_m) < _MAX_DETOUR_RATIO * math.dist(start.point, end.point)
        if start.position.line == end.position.line and is_direct:
            position = Position(start.position.line, start.position.along_m + share * along_m)
        else:
            (position,) = self._street.project([on_straight_line])
        return self._with_side(position, number, start, end)

    def _with_side(self, position: Position, number: int, *neighbours: _KnownHouse) -> Position:
        """Return a position on the side where a house of this number should be.

        That is the side of its neighbours, if all have its parity and agree. Otherwise it is the
        usual side for that parity on the whole line, or failing that the position's present side.
        """
        sides = set()
        for house in neighbours:
            has_same_parity = house.number % 2 == number % 2
            if has_same_parity and house.position and house.position.line == position.line:
                sides.add(house.position.side)
            else:
                sides.add(0)
        neighbours_side = sides.pop() if len(sides) == 1 else 0
        side = neighbours_side or self.side_of(number % 2, position.line) or position.side
        return Position(position.line, position.along_m, side)


def consensus_point(points: Sequence[Point]) -> Point | None:
    """Return the median of the points, or None if half or more lie far from it."""
    if len(points) == 1:
        return points[0]
    middle = median(x for x, _ in points), median(y for _, y in points)
    close_count = sum(math.dist(point, middle) <= _MAX_SCATTER_M for point in points)
    return middle if 2 * close_count > len(points) else None


def _one_point_per_number(houses: Sequence[tuple[int, Point]]) -> dict[int, Point]:
    """Return the consensus point of each house number that has one, in order of number."""
    points_by_number = defaultdict(list)
    for number, point in sorted(houses):
        points_by_number[number].append(point)
    consensus = {number: consensus_point(points) for number, points in points_by_number.items()}
    return {number: point for number, point in consensus.items() if point}


def _index_of(houses: list[_KnownHouse], number: int) -> int:
    """Return the index of the first house whose number is at least `number`."""
    return bisect_left(houses, (number,))


def _majority(votes: list[int]) -> int:
    """Return 1 or -1 if a clear majority of the votes is for it, and otherwise 0."""
    lead = sum(votes) / len(votes)
    return int(math.copysign(1, lead)) if abs(lead) >= _MIN_MAJORITY else 0
