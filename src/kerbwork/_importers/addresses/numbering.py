"""The house numbers of one street: those that are known, and the others in between."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from kerbwork._importers.addresses.streets import NamedStreet, Point, Spot

_ONE_HOUSE_M = 100
_WIDEST_GAP_M = 500
_MOST_M_A_NUMBER = 40
_BEYOND_THE_LAST_M = 50
_CLEAR_MAJORITY = 0.4  # of the votes for one side less those for the other, over all votes


class Known(NamedTuple):
    number: int
    point: Point
    spot: Spot | None
    """None on a street that is not on the map."""


class Numbering:
    def __init__(self, street: NamedStreet, houses: Sequence[tuple[int, Point]]) -> None:
        self._street = street
        settled = list(_one_point_each(houses).items())
        points = [point for _, point in settled]
        spots: Sequence[Spot | None] = [None] * len(points)
        if len(street.lines) and points:
            spots = street.spots(points)
        self._all = [Known(*house, spot) for house, spot in zip(settled, spots, strict=True)]
        self._by_parity = [[k for k in self._all if k.number % 2 == odd] for odd in (0, 1)]
        # By line: for odd numbers on its right, and so for even ones on its left.
        self._votes: dict[int, list[int]] = defaultdict(list)
        for number, _, spot in self._all:
            if spot and spot.side:
                self._votes[spot.line].append(spot.side if number % 2 else -spot.side)
        self._odd_side = {line: _majority(votes) for line, votes in self._votes.items()}

    def __bool__(self) -> bool:
        return bool(self._all)

    def side_of(self, parity: int, line: int) -> int:
        odd_side = self._odd_side.get(line, 0)
        return odd_side if parity else -odd_side

    def house(self, number: int) -> Spot | Point | None:
        """Its own side's numbers count first, since the two sides may not keep step."""
        own_side = self._by_parity[number % 2]
        return (
            self._between(own_side, number)
            or self._beyond(own_side, number)
            or self._between(self._all, number)
            or self._beyond(self._all, number)
        )

    def hundred(self, first: int) -> Spot | Point | None:
        """The middle of the numbers from `first` up to the next hundred, on neither side."""
        last = first // 100 * 100 + 99
        start, end = (bisect_left(self._all, (number,)) for number in (first, last + 1))
        middle = (first + last) // 2
        if start < end:
            lowest, highest = self._all[start].number, self._all[end - 1].number
            # A block's numbers may stop well short of its hundred.
            middle = (lowest + highest) // 2 if end - start > 2 else middle
        found = self._between(self._all, middle)
        if found is None and start < end:
            found = self._between(self._all, (lowest + highest) // 2)
        return found._replace(side=0) if isinstance(found, Spot) else found

    def _between(self, known: list[Known], number: int) -> Spot | Point | None:
        at = bisect_left(known, (number,))
        if at < len(known) and known[at].number == number:
            _, point, spot = known[at]
            return point if spot is None else self._sided(spot, number, known[at], known[at])
        if not 0 < at < len(known):
            return None
        low, high = known[at - 1], known[at]
        gap_m, numbers = math.dist(low.point, high.point), high.number - low.number
        if gap_m > min(_WIDEST_GAP_M, _MOST_M_A_NUMBER * (numbers + 1)):
            return None
        return self._in_proportion(low, high, number)

    def _beyond(self, known: list[Known], number: int) -> Spot | Point | None:
        """A little past the nearest known house, at the pace of those behind it."""
        at = bisect_left(known, (number,))
        ways = [way for way in (known[max(at - 4, 0) : at][::-1], known[at : at + 4]) if way[1:]]
        for nearest, *behind in sorted(ways, key=lambda way: abs(way[0].number - number)):
            gap_m = math.dist(nearest.point, behind[-1].point)
            share = abs(number - nearest.number) / abs(behind[-1].number - nearest.number)
            if gap_m <= _WIDEST_GAP_M and share <= 2 and share * gap_m <= _BEYOND_THE_LAST_M:
                return self._in_proportion(nearest, behind[-1], number)
        return None

    def _in_proportion(self, one: Known, other: Known, number: int) -> Spot | Point:
        share = (number - one.number) / (other.number - one.number)
        (x, y), (other_x, other_y) = one.point, other.point
        straight = x + share * (other_x - x), y + share * (other_y - y)
        if one.spot is None or other.spot is None:
            return straight
        along_m = other.spot.along_m - one.spot.along_m
        # Round a square, the line's two ends meet, and the way along it may be the long one.
        if one.spot.line == other.spot.line and abs(along_m) < 3 * math.dist(
            one.point, other.point
        ):
            spot = Spot(one.spot.line, one.spot.along_m + share * along_m)
        else:
            (spot,) = self._street.spots([straight])
        return self._sided(spot, number, one, other)

    def _sided(self, spot: Spot, number: int, *neighbours: Known) -> Spot:
        """As its neighbours of the same parity, if they agree, and else as its whole line."""
        sides = {
            own.side if own and own.line == spot.line and known % 2 == number % 2 else 0
            for known, _, own in neighbours
        }
        side = sides.pop() if len(sides) == 1 else 0
        return Spot(
            spot.line, spot.along_m, side or self.side_of(number % 2, spot.line) or spot.side
        )


def typical_point(points: Sequence[Point]) -> Point | None:
    """The middle of them, unless half or more lie far from it."""
    if len(points) == 1:
        return points[0]
    middle = median(x for x, _ in points), median(y for _, y in points)
    close = sum(math.dist(point, middle) <= _ONE_HOUSE_M for point in points)
    return middle if 2 * close > len(points) else None


def _one_point_each(houses: Sequence[tuple[int, Point]]) -> dict[int, Point]:
    by_number = defaultdict(list)
    for number, point in sorted(houses):
        by_number[number].append(point)
    return {number: own for number, points in by_number.items() if (own := typical_point(points))}


def _majority(votes: list[int]) -> int:
    lead = sum(votes) / len(votes)
    return int(math.copysign(1, lead)) if abs(lead) >= _CLEAR_MAJORITY else 0
