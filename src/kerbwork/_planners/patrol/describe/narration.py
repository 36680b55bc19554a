"""Put an officer's route into steps that a person can follow.

A piece is a single ride, walk, wait or inspection. A step, as the officer reads it, may join
several pieces.
"""

import datetime
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    comma_list,
    format_clock,
    format_distance,
    format_number,
    join_phrases,
    phrase,
)
from kerbwork._outputs.drawing import Step, Work
from kerbwork._planners.patrol.checking.check import Inspection, TimedRoute
from kerbwork._planners.patrol.problem import Problem
from kerbwork._streets.directions import (
    compass_direction,
    corner_name,
    describe_heading,
    find_next_crossing,
)
from kerbwork._streets.naming import FollowedStreet, StreetNames
from kerbwork._streets.paths import Leg, Walk, reversed_legs
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.hours.schedules import open_spans
from kerbwork._tables.rows import PASSES_BY_PATTERN

_MIN_WALK_STEP_M = 100
"""A shorter walk is not a step of its own, since the map shows it."""
_MIN_WAIT_STEP_MIN = 2
"""A shorter wait is not a step of its own."""
_MIN_WAIT_PIECE_MIN = 0.5
"""A shorter wait is not even a piece."""
_TOLERANCE_MIN = 1e-6


class _Manner(Enum):
    """A `_Manner` is how the officer is told to walk a kerb."""

    UNSPECIFIED = auto()
    LEFT_SIDE = auto()
    RIGHT_SIDE = auto()
    THERE_AND_BACK = auto()
    THREE_PASSES = auto()


_MANNER_WORDS = {
    _Manner.UNSPECIFIED: "",
    _Manner.LEFT_SIDE: phrase("left side"),
    _Manner.RIGHT_SIDE: phrase("right side"),
    _Manner.THERE_AND_BACK: phrase("there and back"),
    _Manner.THREE_PASSES: phrase("three passes"),
}
_MULTI_PASS_MANNERS = {"out-and-back": _Manner.THERE_AND_BACK, "three-pass": _Manner.THREE_PASSES}
"""These are the manners of the kerbs that take several passes, by their pattern."""


class _Section(NamedTuple):
    """A `_Section` is a run of kerbs that are walked in the same manner and direction."""

    manner: _Manner
    legs: list[Leg]
    """The first pass along each kerb."""


class Narrator:
    """A `Narrator` puts one problem's routes, streets and bases into words."""

    def __init__(self, problem: Problem, shapes: Sequence[Floats] | None = None) -> None:
        """Take a problem, and its streets' `shapes` if the caller has them already."""
        self._problem = problem
        self._network = problem.network
        self._names = StreetNames(problem.network, shapes)
        self._ride_min = {base.node: base.access_min for base in problem.bases}

    def steps(self, route: TimedRoute) -> list[Step]:
        """Return the steps that are still to do, from where the officer is.

        Successive kerbs of one street are one step, with the short walks and waits among them.
        """
        groups: list[list[Step]] = []
        minor_pieces: list[Step] = []
        pieces = list(self._remaining_pieces(route))
        for index, piece in enumerate(pieces):
            if 0 < index < len(pieces) - 1 and self._is_minor(piece):
                minor_pieces.append(piece)
                continue
            if not groups or not self._continues_work(groups[-1][-1], piece):
                groups.append([])
            groups[-1] += [*minor_pieces, piece]
            minor_pieces = []
        return [self._merge_pieces(group) for group in groups]

    def group_by_street(self, inspections: Sequence[Inspection]) -> list[list[Inspection]]:
        """Group inspections as `steps` does: those of one street in a row, with no wait between."""
        groups: list[list[Inspection]] = []
        for inspection in inspections:
            if not groups or not self._continues_stretch(groups[-1][-1], inspection):
                groups.append([])
            groups[-1].append(inspection)
        return groups

    def step_for_group(self, inspections: Sequence[Inspection]) -> Step:
        """Return one group of inspections of a street as a step, without the walks between."""
        return self._merge_pieces([self._work_piece(inspection) for inspection in inspections])

    def base_name(self, node: int) -> str:
        """Return the name of the base at `node`, with its corner unless the name is enough."""
        bases = self._problem.bases
        name = next(base.name for base in bases if base.node == node)
        if name and sum(base.name == name for base in bases) == 1:
            return name
        corner = corner_name(self._network, self._problem.walks, node)
        return phrase("{} (at {})", name, corner) if name else phrase("the base at {}", corner)

    def street_name(self, street: int) -> str:
        """Return what an officer would call a street."""
        return self._names.of(street)

    def _length_m(self, legs: Sequence[Leg]) -> float:
        return float(sum(self._network.length_m[leg.street] for leg in legs))

    def _is_minor(self, piece: Step) -> bool:
        """Return whether a piece is a walk or a pause that is too short to be a step."""
        if piece.kind == "travel":
            return self._length_m(piece.legs) < _MIN_WALK_STEP_M
        return piece.kind == "pause" and piece.minutes < _MIN_WAIT_STEP_MIN

    def _kerb_of(self, work_piece: Step) -> int:
        return self._problem.kerb_index[work_piece.items[0]]

    def _continues_work(self, previous: Step, piece: Step) -> bool:
        """Return whether both pieces are inspections of the same street."""
        if previous.kind != "work" or piece.kind != "work":
            return False
        return self._is_same_street(self._kerb_of(previous), self._kerb_of(piece))

    def _continues_stretch(self, previous: Inspection, inspection: Inspection) -> bool:
        is_soon_after = inspection.start_min - previous.end_min < _MIN_WAIT_STEP_MIN
        return is_soon_after and self._is_same_street(previous.kerb, inspection.kerb)

    def _is_same_street(self, kerb: int, other_kerb: int) -> bool:
        """Return whether two kerbs lie on streets that go by the same name."""
        kerbs = self._problem.kerbs
        return self.street_name(kerbs[kerb].street) == self.street_name(kerbs[other_kerb].street)

    def _merge_pieces(self, pieces: Sequence[Step]) -> Step:
        """Return a group of pieces as one step, which takes its kind and title from the last."""
        last = pieces[-1]
        if last.kind != "work":
            return last._replace(parts=pieces if len(pieces) > 1 else ())
        work = [piece for piece in pieces if piece.kind == "work"]
        bans = dict.fromkeys(
            self._describe_ban(self._kerb_of(piece), piece.minute) for piece in work
        )
        directions = join_phrases("; ", self._describe_sections(self._split_into_sections(work)))
        return last._replace(
            minute=work[0].minute,
            minutes=last.minute + last.minutes - work[0].minute,
            detail=join_phrases(" · ", [directions, *bans]),
            value=sum(piece.value or 0 for piece in work),
            legs=[leg for piece in work for leg in piece.legs],
            items=[piece.items[0] for piece in work],
            parts=pieces,
        )

    def _split_into_sections(self, work: Sequence[Step]) -> list[_Section]:
        sections: list[_Section] = []
        for piece in work:
            leg = piece.legs[0]
            manner = self._manner(self._kerb_of(piece), leg)
            last = sections[-1] if sections else None
            if last and last.manner == manner and self._is_onward(last.legs[-1], leg):
                last.legs.append(leg)
            else:
                sections.append(_Section(manner, [leg]))
        return sections

    def _describe_sections(self, sections: Sequence[_Section]) -> Iterator[str]:
        """Yield the directions for each section, such as "then back to Ouro, left side"."""
        first = sections[0]
        extent = self._describe_extent(first.legs[0], first.legs[-1])
        yield join_phrases(", ", (_MANNER_WORDS[first.manner], extent))
        multi_pass = _MULTI_PASS_MANNERS.values()
        for previous, section in pairwise(sections):
            destination = self._describe_destination(section.legs[-1])
            manner = _MANNER_WORDS[section.manner]
            if previous.manner in multi_pass or section.manner in multi_pass:
                yield join_phrases(", ", (phrase("then {}", destination), manner))
                continue
            is_onward = self._is_onward(previous.legs[-1], section.legs[0])
            direction = phrase("then {}" if is_onward else "then back {}", destination)
            yield join_phrases(
                ", ", (direction, "" if section.manner == previous.manner else manner)
            )

    def _describe_destination(self, leg: Leg) -> str:
        ahead, _ = find_next_crossing(self._network, self._problem.walks, leg)
        return phrase("to {}", ahead) if ahead else self._describe_extent(leg, leg)

    def _describe_extent(self, first: Leg, last: Leg) -> str:
        """Return where some legs run, by the cross streets at their ends or by the compass."""
        network = self._network
        walks = self._problem.walks
        if not self._names.has_names:
            return describe_heading(network, walks, last)
        behind, _ = find_next_crossing(network, walks, Leg(first.street, not first.forward))
        ahead, _ = find_next_crossing(network, walks, last)
        if behind and ahead and behind != ahead:
            return phrase("from {} to {}", behind, ahead)
        parts = []
        if direction := compass_direction(network, last):
            parts.append(phrase("going {}", direction))
        if ahead:
            parts.append(phrase("to {}", ahead))
        elif behind:
            parts.append(phrase("from {}", behind))
        return join_phrases(" ", parts)

    def _describe_ban(self, kerb: int, minute: float) -> str:
        """Return the parking ban that holds as the officer passes, or "" if there is none.

        With no date, or with hours that are not understood, the ban is given as it was written.
        """
        written = self._problem.kerbs[kerb].no_parking
        if not written:
            return ""
        date = self._problem.settings.date
        schedule = parse_written_hours(written) if date else None
        if not (date and schedule):
            return phrase("no parking {}", written)
        days_later, minute_of_day = divmod(minute, MINUTES_PER_DAY)
        calendar = self._problem.source.calendar
        for start, end in open_spans(schedule, calendar, date + datetime.timedelta(days_later)):
            if start <= minute_of_day < end:
                return phrase("no parking until {}", format_clock(end))
        return ""

    def _is_onward(self, previous: Leg, leg: Leg) -> bool:
        """Return whether `leg` goes on in about the same direction, and does not turn back."""
        if self._network.points is None:
            return previous.street != leg.street
        return bool(self._vector(previous) @ self._vector(leg) > 0)

    def _vector(self, leg: Leg) -> Floats:
        """Return the offset from a leg's start to its end. The network must have coordinates."""
        network = self._network
        assert network.points is not None
        offset = network.points[network.head[leg.street]] - network.points[network.tail[leg.street]]
        return offset if leg.forward else -offset

    def _manner(self, kerb_index: int, first_leg: Leg) -> _Manner:
        """Return the kerb's number of passes if it has several, or else its side as walked."""
        kerb = self._problem.kerbs[kerb_index]
        if kerb.pattern in _MULTI_PASS_MANNERS:
            return _MULTI_PASS_MANNERS[kerb.pattern]
        if kerb.side not in ("left", "right"):
            return _Manner.UNSPECIFIED
        is_on_left = (kerb.side == "left") == first_leg.forward
        return _Manner.LEFT_SIDE if is_on_left else _Manner.RIGHT_SIDE

    def _remaining_pieces(self, route: TimedRoute) -> Iterator[Step]:
        """Yield every ride, walk, wait and inspection that is left, or none if no inspection is."""
        done = [inspection for inspection in route.inspections if inspection.is_done]
        to_do = [inspection for inspection in route.inspections if not inspection.is_done]
        if not (to_do and route.way_home):
            return
        now_min = 0.0
        for inspection in to_do:
            assert inspection.approach
            is_first = inspection is route.inspections[0]
            if inspection is to_do[0]:
                now_min = inspection.arrival_min - inspection.approach.minutes
            if done and inspection is to_do[0]:
                corner = corner_name(self._network, self._problem.walks, done[-1].end_node)
                yield Step("pause", now_min, 0, phrase("Carry on from {}", corner))
            if is_first:
                base = inspection.approach.origin
                ride_min = self._ride_min[base]
                title = phrase("Ride to {}" if ride_min else "Start at {}", self.base_name(base))
                yield Step("pause", now_min, ride_min, title)
                now_min += ride_min
            if inspection.approach.legs:
                walk_min = inspection.arrival_min - now_min
                yield self._walk_piece(now_min, walk_min, inspection.approach.legs)
            wait_min = inspection.start_min - inspection.arrival_min
            if wait_min >= _MIN_WAIT_PIECE_MIN:
                title = phrase("Wait until {}", format_clock(inspection.start_min))
                yield Step("pause", inspection.arrival_min, wait_min, title)
            yield self._work_piece(inspection)
            now_min = inspection.end_min
        yield from self._homeward_pieces(now_min, route.way_home)

    def _homeward_pieces(self, now_min: float, way_home: Walk) -> Iterator[Step]:
        """Yield any walk back to a base, and then the ride to the depot or the finish there."""
        base_name = self.base_name(way_home.origin)
        ride_min = self._ride_min[way_home.origin]
        walk_min = way_home.minutes - ride_min
        if way_home.legs:
            yield self._walk_piece(now_min, walk_min, reversed_legs(way_home.legs))
        if ride_min:
            return_min = np.ceil(now_min + way_home.minutes - _TOLERANCE_MIN)
            title = phrase("Ride back from {}", base_name)
            detail = phrase("at the depot by {}", format_clock(return_min))
        else:
            title = phrase("Finish at {}", base_name)
            detail = ""
        yield Step("pause", now_min + walk_min, ride_min, title, detail)

    def _walk_piece(self, start_min: float, duration_min: float, legs: Sequence[Leg]) -> Step:
        streets = comma_list(map(self._mark_if_closed, self._names.followed_by(legs)))
        title = phrase("Walk {}", format_distance(self._length_m(legs)))
        detail = phrase("by {}", streets) if streets else ""
        return Step("travel", start_min, duration_min, title, detail, legs=legs)

    def _mark_if_closed(self, street: FollowedStreet) -> str:
        """Return a street's name, with a warning if it is closed, since walkers may still pass."""
        if self._names.is_closed(street):
            return phrase("{} (closed: pass through only)", street.name)
        return street.name

    def _work_piece(self, inspection: Inspection) -> Step:
        """Return one inspection as a piece, with a leg for each pass along the kerb."""
        kerb = self._problem.kerbs[inspection.kerb]
        starts_at_tail = inspection.start_node == self._network.tail[kerb.street]
        starts_forward = starts_at_tail and kerb.pattern != "backward"
        legs = [
            Leg(kerb.street, starts_forward == (index % 2 == 0))
            for index in range(PASSES_BY_PATTERN[kerb.pattern])
        ]
        duration_min = inspection.end_min - inspection.start_min
        details = (
            describe_heading(self._network, self._problem.walks, legs[0]),
            _MANNER_WORDS[self._manner(inspection.kerb, legs[0])],
            phrase("{} min", format_number(round(duration_min, 1))),
            self._describe_ban(inspection.kerb, inspection.start_min),
        )
        along_street = [Leg(kerb.street, True)]
        work = Work(
            kerb.id, inspection.start_min, duration_min, along_street, kerb.side, kerb.bay_ids
        )
        return Step(
            "work",
            inspection.start_min,
            duration_min,
            self.street_name(kerb.street),
            join_phrases(" · ", details),
            value=inspection.value,
            legs=legs,
            items=[kerb.id],
            works=[work],
            is_on_left=self._manner(inspection.kerb, legs[0]) == _Manner.LEFT_SIDE,
        )
