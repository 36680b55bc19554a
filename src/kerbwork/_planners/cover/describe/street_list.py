"""Gather a route's turn-by-turn pieces into the short list of streets that a driver follows.

All the work along one street is one step, such as `High Street, from Low Road to Mill Lane, right
side`. All the empty travel between two of them is one more, or none if the map shows it well.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, zip_longest

from kerbwork._base.text import format_distance, join_phrases, phrase
from kerbwork._outputs.drawing import Step
from kerbwork._planners.cover.describe.wording import Wording, is_on_right, is_u_turn
from kerbwork._planners.cover.problem import Problem
from kerbwork._streets.directions import (
    STRAIGHT_ON,
    compass_direction,
    find_next_crossing,
    turn_arrow,
)
from kerbwork._streets.paths import Leg, reversed_legs

MAX_TASKS_IN_STEP = 100
"""A step is checked off with one tap, and a tap can name only so many tasks."""
_MIN_WORDED_DRIVE_M = 120
"""A shorter empty drive goes without words."""
_MIN_TOLD_STRAIGHT_M = 200
"""A drive does not name a shorter street, if it leads straight on from the one before."""
_MAX_GAP_M = 25
"""Work along a street counts as unbroken across an empty gap that is shorter than this."""
_MAX_CORNER_M = 25
"""Work on less than this of another street is told with the step before it."""
_MAX_SHORT_OF_CROSSING_M = 25
"""Work that ends this close to a crossing is said to reach it."""
_SIDE_WORDS = {True: phrase("right side"), False: phrase("left side"), None: ""}


@dataclass
class _Section:
    """A `_Section` is unbroken work on one side of one street, in one direction."""

    legs: list[Leg]
    is_on_right: bool | None
    """The side as the driver sees it, or None if the work is not about one side."""
    lead_in: Sequence[Leg]
    """The empty travel since the section before."""


class StreetList:
    """Turn the pieces of one problem's routes into their steps."""

    def __init__(self, problem: Problem, wording: Wording) -> None:
        self._problem = problem
        self._network = problem.roads.network
        self._wording = wording

    def gather(self, pieces: Sequence[Step]) -> list[Step]:
        """Return the steps that sum up a route's pieces. Each piece is a part of one of them."""
        steps = []
        entry_leg = None
        for group in self._absorb_corners(self._group_by_street(pieces)):
            if group[-1].kind == "pause":
                steps += group
                continue
            describe = self._work_step if group[-1].kind == "work" else self._travel_step
            steps.append(describe(group, entry_leg))
            entry_leg = group[-1].legs[-1]
        return steps

    def _group_by_street(self, pieces: Sequence[Step]) -> list[list[Step]]:
        """Return a group for each pause, each drive, and each street with any short way to it."""
        groups: list[list[Step]] = []
        lead_in: list[Step] = []
        runs = [list(run) for _, run in groupby(pieces, lambda piece: piece.kind)]
        for run, following in zip_longest(runs, runs[1:]):
            if run[0].kind != "travel":
                for piece in run:
                    if not (groups and self._keeps_to_street(groups[-1], lead_in, piece)):
                        groups.append([])
                    groups[-1] += [*lead_in, piece]
                    lead_in = []
            elif following and following[0].kind == "work" and self._is_wordless(run):
                lead_in = run
            else:
                groups.append(run)
        return groups

    def _absorb_corners(self, groups: Sequence[list[Step]]) -> list[list[Step]]:
        """Add each group that is only a few metres of work to the work just before it."""
        merged: list[list[Step]] = []
        for group in groups:
            is_corner = self._wording.length_m(_legs_of(group)) < _MAX_CORNER_M
            if merged and is_corner and self._is_same_work(merged[-1][-1], group[-1]):
                merged[-1] += group
            else:
                merged.append(group)
        return merged

    def _is_wordless(self, drive: Sequence[Step]) -> bool:
        """Return whether a drive is short, and has no limit on size that a driver must be told."""
        legs = _legs_of(drive)
        has_limit = self._wording.size_limits(leg.street for leg in legs)
        return self._wording.length_m(legs) < _MIN_WORDED_DRIVE_M and not has_limit

    def _is_same_work(self, one: Step, other: Step) -> bool:
        """Return whether both pieces are work, with the same hours."""
        hours = self._wording.hours
        return one.kind == other.kind == "work" and hours(one.items) == hours(other.items)

    def _keeps_to_street(self, group: Sequence[Step], lead_in: Sequence[Step], piece: Step) -> bool:
        """Return whether a piece carries on a group's work, without leaving its street."""
        if sum(len(other.items) for other in (*group, piece)) > MAX_TASKS_IN_STEP:
            return False
        previous = group[-1]
        legs = _legs_of([previous, *lead_in, piece])
        is_one_street = all(self._wording.have_same_name(legs[0], leg) for leg in legs)
        return is_one_street and self._is_same_work(previous, piece)

    def _travel_step(self, pieces: Sequence[Step], entry_leg: Leg | None) -> Step:
        """Return an empty drive as one step, which lists its streets with the turn into each."""
        wording = self._wording
        legs = _legs_of(pieces)
        way = join_phrases(", ", self._describe_drive(legs, entry_leg))
        limits = wording.size_limits(leg.street for leg in legs)
        distance = format_distance(wording.length_m(legs))
        return Step(
            "travel",
            pieces[0].minute,
            sum(piece.minutes for piece in pieces),
            phrase("Walk {}" if self._problem.variant == "on-foot" else "Drive {}", distance),
            join_phrases(" · ", (way, limits)),
            legs=legs,
            parts=pieces,
        )

    def _describe_drive(self, legs: Sequence[Leg], entry_leg: Leg | None) -> Iterator[str]:
        """Yield the streets of a drive, except short ones that a driver cannot help but enter."""
        wording = self._wording
        if not wording.names.has_names:
            yield from (wording.street_name(leg.street) for leg in legs)
            return
        before = [entry_leg, *legs]
        arrows = [self._arrow(before[index], leg) for index, leg in enumerate(legs)]
        position = 0
        told_at = None
        for name, street_legs in wording.names.followed_by(legs):
            position = legs.index(street_legs[0], position)
            is_straight = told_at is not None and {*arrows[told_at + 1 : position + 1]} == {
                STRAIGHT_ON
            }
            if not is_straight or wording.length_m(street_legs) >= _MIN_TOLD_STRAIGHT_M:
                yield join_phrases("\N{NO-BREAK SPACE}", (arrows[position], name))
                told_at = position
            position += len(street_legs)

    def _work_step(self, pieces: Sequence[Step], entry_leg: Leg | None) -> Step:
        """Return the work along a street as one step, which starts after any drive to it."""
        wording = self._wording
        work = [piece for piece in pieces if piece.kind == "work"]
        legs = _legs_of(work)
        task_ids = [task_id for piece in work for task_id in piece.items]
        sections = self._split_into_sections(pieces)
        before = [entry_leg, *sections[0].lead_in][-1]
        starts_on_entering = before is not None and not wording.have_same_name(before, legs[0])
        conditions = wording.size_limits(leg.street for leg in legs), wording.hours(task_ids)

        def describe(is_start_plain: bool) -> str:
            directions = join_phrases("; ", self._describe_sections(sections, is_start_plain))
            return join_phrases(" · ", (directions, *conditions))

        return Step(
            "work",
            work[0].minute,
            work[-1].minute + work[-1].minutes - work[0].minute,
            wording.street_name(legs[0].street),
            describe(is_start_plain=False),
            value=work[-1].value,
            legs=legs,
            items=task_ids,
            parts=pieces,
            turn=self._arrow(before, legs[0]),
            brief=describe(is_start_plain=starts_on_entering),
        )

    def _arrow(self, before: Leg | None, after: Leg) -> str:
        backdrop = self._wording.backdrop
        if before is None or backdrop.schematic:
            return ""
        return turn_arrow(backdrop.shapes, before, after)

    def _split_into_sections(self, pieces: Sequence[Step]) -> list[_Section]:
        sections: list[_Section] = []
        lead_in: list[Leg] = []
        for piece in pieces:
            if piece.kind != "work":
                lead_in += piece.legs
                continue
            side = is_on_right(self._problem.task_by_id[piece.items[0]], piece.legs)
            section = _Section(list(piece.legs), side, lead_in)
            if sections and self._is_unbroken(sections[-1], section):
                sections[-1].legs += [*lead_in, *piece.legs]
            else:
                sections.append(section)
            lead_in = []
        return sections

    def _is_unbroken(self, previous: _Section, section: _Section) -> bool:
        return (
            previous.is_on_right == section.is_on_right
            and self._wording.have_same_name(previous.legs[-1], section.legs[0])
            and self._wording.length_m(section.lead_in) < _MAX_GAP_M
            and not _turns_back(previous, section)
        )

    def _describe_sections(
        self, sections: Sequence[_Section], is_start_plain: bool
    ) -> Iterator[str]:
        """Yield the words for each section, or for two that go there and back the same way."""
        wording = self._wording
        street = sections[0].legs[0]
        previous = None
        remaining = list(sections)
        while remaining:
            section = remaining.pop(0)
            if previous:
                is_start_plain = wording.length_m(section.lead_in) < _MAX_GAP_M
            if not wording.have_same_name(street, section.legs[0]):
                length = format_distance(wording.length_m(section.legs))
                extent = phrase("{} along {}", length, wording.street_name(section.legs[0].street))
            elif is_start_plain:
                extent = self._describe_end(section.legs)
            else:
                extent = self._describe_extent(section.legs)
            if previous:
                is_back = _turns_back(previous, section)
                extent = phrase("then back {}" if is_back else "then {}", extent)
            if remaining and _is_way_back(section, remaining[0]):
                extent = phrase("{} and back", extent)
                section = remaining.pop(0)
            yield join_phrases(", ", (extent, _SIDE_WORDS[section.is_on_right]))
            previous = section

    def _describe_extent(self, legs: Sequence[Leg]) -> str:
        """Return where some work starts and ends, such as `from Low Road to Mill Lane`."""
        behind, short_m = self._next_crossing(Leg(legs[0].street, not legs[0].forward))
        end = self._describe_end(legs)
        if not behind:
            return end
        if short_m > _MAX_SHORT_OF_CROSSING_M:
            return phrase("from {} past {}, {}", format_distance(short_m), behind, end)
        if end == phrase("to {}", behind):
            return phrase("from {} round to it again", behind)
        return phrase("from {} {}", behind, end)

    def _describe_end(self, legs: Sequence[Leg]) -> str:
        """Return where some work ends: at a crossing, at a dead end, or after so many metres."""
        last = legs[-1]
        ahead, short_m = self._next_crossing(last)
        if ahead and short_m <= _MAX_SHORT_OF_CROSSING_M:
            return phrase("to {}", ahead)
        roads = self._problem.roads
        if roads.head[last.arc] in roads.dead_ends:
            return phrase("to its end")
        length = format_distance(self._wording.length_m(legs))
        if ahead:
            return phrase("for {} towards {}", length, ahead)
        directions = {compass_direction(self._network, leg) for leg in legs}
        if len(directions) > 1:
            return phrase("for {}, as on the map", length)
        return join_phrases(" ", (phrase("for {}", length), *directions))

    def _next_crossing(self, leg: Leg) -> tuple[str, float]:
        """Return the name of the next crossing beyond a leg, if any, and the metres to it."""
        name, passed = find_next_crossing(self._network, self._wording.names.walks, leg)
        return name, float(self._network.length_m[passed].sum())


def _legs_of(pieces: Sequence[Step]) -> list[Leg]:
    return [leg for piece in pieces for leg in piece.legs]


def _turns_back(previous: _Section, section: _Section) -> bool:
    legs = [previous.legs[-1], *section.lead_in, section.legs[0]]
    return any(is_u_turn(before, after) for before, after in pairwise(legs))


def _is_way_back(section: _Section, following: _Section) -> bool:
    """Return whether a section is at once served again in reverse, with the same side to hand."""
    is_reverse = tuple(following.legs) == reversed_legs(section.legs)
    return is_reverse and not following.lead_in and following.is_on_right == section.is_on_right
