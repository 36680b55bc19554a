"""Gather a route's turn-by-turn pieces into the short list of streets that a driver follows.

All the work along one street is one step, such as `High Street, from Low Road to Mill Lane, right
side`. All the empty travel between two of them is one more, or just its arrows if it is short.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, zip_longest
from typing import NamedTuple

from kerbwork._base.text import format_distance, join_phrases, phrase
from kerbwork._outputs.drawing import Step
from kerbwork._planners.cover.describe.extents import Extents
from kerbwork._planners.cover.describe.wording import Wording, is_on_right
from kerbwork._planners.cover.problem import Problem
from kerbwork._streets.manoeuvres import STRAIGHT_ON, TURN_BACK, Manoeuvre, find_manoeuvres
from kerbwork._streets.paths import Leg, reversed_legs

MAX_TASKS_IN_STEP = 100
"""A step is checked off with one tap, and a tap can name only so many tasks."""
_MAX_TURNS_IN_STEP = 3
"""Work that winds more, as through an estate whose roads share a name, gets further numbers."""
_MIN_WORDED_DRIVE_M = 120
"""A shorter empty drive goes without words."""
_MIN_TOLD_STRAIGHT_M = 200
"""A drive does not name a shorter street, if it leads straight on from the one before."""
_MAX_GAP_M = 25
"""Work along a street counts as unbroken across an empty gap that is shorter than this."""
_MAX_CORNER_M = 25
"""Work on less than this of another street is told with the step before it."""
_SIDE_WORDS = {True: phrase("right side"), False: phrase("left side"), None: ""}


class _Part(NamedTuple):
    """A `_Part` is a piece of a route, with the manoeuvres into its legs."""

    piece: Step
    manoeuvres: Sequence[tuple[Leg, Manoeuvre]]

    @property
    def turns(self) -> list[str]:
        """Return the arrows of the manoeuvres that do not just lead straight on."""
        arrows = (manoeuvre.arrow for _, manoeuvre in self.manoeuvres)
        return [arrow for arrow in arrows if arrow not in ("", STRAIGHT_ON)]


@dataclass
class _Section:
    """A `_Section` is unbroken work on one side of one street, with no turn to choose."""

    legs: list[Leg]
    is_on_right: bool | None
    """The side as the driver sees it, or None if the work is not about one side."""
    lead_in: Sequence[Leg]
    """The empty travel since the section before."""
    turns: str
    """The arrows of the turns since the section before."""


class StreetList:
    """Turn the pieces of one problem's routes into their steps."""

    def __init__(self, problem: Problem, wording: Wording) -> None:
        self._problem = problem
        self._wording = wording
        self._extents = Extents(problem.roads, wording)

    def gather(self, pieces: Sequence[Step]) -> list[Step]:
        """Return the steps that sum up a route's pieces. Each piece is a part of one of them."""
        steps = []
        entry_leg = None
        for group in self._absorb_corners(self._group_by_street(self._with_manoeuvres(pieces))):
            last = group[-1].piece
            if last.kind == "pause":
                steps += [part.piece for part in group]
                continue
            is_work = last.kind == "work"
            steps.append(self._work_step(group, entry_leg) if is_work else self._travel_step(group))
            entry_leg = last.legs[-1]
        return steps

    def _with_manoeuvres(self, pieces: Sequence[Step]) -> list[_Part]:
        wording = self._wording
        legs = [leg for piece in pieces for leg in piece.legs]
        starts = [0, *accumulate(len(piece.legs) for piece in pieces)]
        told_positions = {
            start
            for index, (start, piece) in enumerate(zip(starts, pieces, strict=False))
            if piece.kind == "work" and self._begins_work_on_street(pieces, index)
        }
        manoeuvres = find_manoeuvres(
            self._problem.roads, wording.names, wording.backdrop.shapes, legs, told_positions
        )
        return [
            _Part(
                piece,
                [
                    (leg, manoeuvres[at])
                    for at, leg in enumerate(piece.legs, start)
                    if at in manoeuvres
                ],
            )
            for start, piece in zip(starts, pieces, strict=False)
        ]

    def _begins_work_on_street(self, pieces: Sequence[Step], index: int) -> bool:
        """Return whether a piece of work does not follow straight from work on the same street."""
        previous = pieces[index - 1]
        if index == 0 or previous.kind != "work":
            return True
        before = previous.legs[-1]
        after = pieces[index].legs[0]
        return before.street == after.street or not self._is_same_street(before, after)

    def _is_same_street(self, leg: Leg, other: Leg) -> bool:
        """Return whether two legs share a name, and are both on a roundabout or both off one."""
        ring_of = self._wording.names.roundabout_of
        is_alike = bool(ring_of(leg.street)) == bool(ring_of(other.street))
        return is_alike and self._wording.have_same_name(leg, other)

    def _group_by_street(self, parts: Sequence[_Part]) -> list[list[_Part]]:
        """Return a group for each pause, each drive, and each street with any short way to it."""
        groups: list[list[_Part]] = []
        lead_in: list[_Part] = []
        runs = [list(run) for _, run in groupby(parts, lambda part: part.piece.kind)]
        for run, following in zip_longest(runs, runs[1:]):
            if run[0].piece.kind != "travel":
                for part in run:
                    if not (groups and self._keeps_to_street(groups[-1], [*lead_in, part])):
                        groups.append([])
                    groups[-1] += [*lead_in, part]
                    lead_in = []
            elif following and following[0].piece.kind == "work" and self._is_wordless(run):
                lead_in = run
            else:
                groups.append(run)
        return groups

    def _absorb_corners(self, groups: Sequence[list[_Part]]) -> list[list[_Part]]:
        """Add each group that is only a few metres of work to the work just before it."""
        merged: list[list[_Part]] = []
        for group in groups:
            is_corner = self._wording.length_m(_legs_of(group)) < _MAX_CORNER_M
            if merged and is_corner and self._can_share_step(merged[-1], group):
                merged[-1] += group
            else:
                merged.append(group)
        return merged

    def _is_wordless(self, drive: Sequence[_Part]) -> bool:
        """Return whether a drive is short, and has no limit on size that a driver must be told."""
        legs = _legs_of(drive)
        has_limit = self._wording.size_limits(leg.street for leg in legs)
        return self._wording.length_m(legs) < _MIN_WORDED_DRIVE_M and not has_limit

    def _can_share_step(self, group: Sequence[_Part], further: Sequence[_Part]) -> bool:
        """Return whether both end in work with the same hours, and are not too much for one tap."""
        one = group[-1].piece
        other = further[-1].piece
        if not one.kind == other.kind == "work":
            return False
        task_count = sum(len(part.piece.items) for part in (*group, *further))
        has_same_hours = self._wording.hours(one.items) == self._wording.hours(other.items)
        return has_same_hours and task_count <= MAX_TASKS_IN_STEP

    def _keeps_to_street(self, group: Sequence[_Part], further: Sequence[_Part]) -> bool:
        """Return whether some parts carry on a group's work, without leaving its street."""
        if not self._can_share_step(group, further):
            return False
        first, *others = _legs_of([group[-1], *further])
        if not all(self._is_same_street(first, leg) for leg in others):
            return False
        turns = [turn for part in further for turn in part.turns]
        work = [part for part in group if part.piece.kind == "work"]
        turn_count = sum(len(part.turns) for part in work[1:])
        return turns in ([], [TURN_BACK]) or turn_count < _MAX_TURNS_IN_STEP

    def _travel_step(self, parts: Sequence[_Part]) -> Step:
        """Return an empty drive as one step, which lists its streets with the turn into each."""
        wording = self._wording
        pieces = [part.piece for part in parts]
        legs = _legs_of(parts)
        way = join_phrases(", ", self._describe_drive(parts))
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

    def _describe_drive(self, parts: Sequence[_Part]) -> Iterator[str]:
        """Yield the streets of a drive, except short ones that a driver cannot help but enter."""
        wording = self._wording
        manoeuvres = [entry for part in parts for entry in part.manoeuvres]
        first_leg = parts[0].piece.legs[0]
        if not manoeuvres:
            manoeuvres = [
                (first_leg, Manoeuvre("" if wording.backdrop.schematic else STRAIGHT_ON, 0))
            ]
        told_name = None
        for leg, (arrow, length_m) in manoeuvres:
            name = wording.street_name(leg.street)
            is_plain = name == told_name or length_m < _MIN_TOLD_STRAIGHT_M
            if told_name is None or arrow != STRAIGHT_ON or not is_plain:
                yield join_phrases("\N{NO-BREAK SPACE}", (arrow, name))
                told_name = name

    def _work_step(self, parts: Sequence[_Part], entry_leg: Leg | None) -> Step:
        """Return the work along a street as one step, which starts after any drive to it."""
        wording = self._wording
        work = [part.piece for part in parts if part.piece.kind == "work"]
        legs = [leg for piece in work for leg in piece.legs]
        task_ids = [task_id for piece in work for task_id in piece.items]
        sections = self._split_into_sections(parts)
        before = [entry_leg, *sections[0].lead_in][-1]
        has_just_entered = before is not None and not wording.have_same_name(before, legs[0])
        conditions = wording.size_limits(leg.street for leg in legs), wording.hours(task_ids)

        def describe(first_extent: str) -> str:
            directions = join_phrases("; ", self._describe_sections(sections, first_extent))
            return join_phrases(" · ", (directions, *conditions))

        extent = self._extents.start_and_end(sections[0].legs, has_just_entered)
        has_arrow = before is not None and not wording.backdrop.schematic
        return Step(
            "work",
            work[0].minute,
            work[-1].minute + work[-1].minutes - work[0].minute,
            wording.street_name(legs[0].street),
            describe(extent),
            value=work[-1].value,
            legs=legs,
            items=task_ids,
            parts=[part.piece for part in parts],
            turn=sections[0].turns or (STRAIGHT_ON if has_arrow else ""),
            brief=describe(self._extents.end(sections[0].legs) if has_just_entered else extent),
        )

    def _split_into_sections(self, parts: Sequence[_Part]) -> list[_Section]:
        sections: list[_Section] = []
        lead_in: list[Leg] = []
        turns = ""
        for part in parts:
            piece = part.piece
            turns += "".join(part.turns)
            if piece.kind != "work":
                lead_in += piece.legs
                continue
            side = is_on_right(self._problem.task_by_id[piece.items[0]], piece.legs)
            section = _Section(list(piece.legs), side, lead_in, turns)
            if sections and self._is_unbroken(sections[-1], section):
                sections[-1].legs += [*lead_in, *piece.legs]
            else:
                sections.append(section)
            lead_in = []
            turns = ""
        return sections

    def _is_unbroken(self, previous: _Section, section: _Section) -> bool:
        last = previous.legs[-1]
        return (
            previous.is_on_right == section.is_on_right
            and self._wording.have_same_name(last, section.legs[0])
            and self._wording.length_m(section.lead_in) < _MAX_GAP_M
            and not section.turns
            and last.street != section.legs[0].street
        )

    def _describe_sections(self, sections: Sequence[_Section], first_extent: str) -> Iterator[str]:
        """Yield the words for each section, or for two that go there and back the same way."""
        wording = self._wording
        street = sections[0].legs[0]
        previous = None
        remaining = list(sections)
        while remaining:
            section = remaining.pop(0)
            if previous is None:
                words = first_extent
            elif not wording.have_same_name(street, section.legs[0]):
                length = format_distance(wording.length_m(section.legs))
                words = phrase("{} along {}", length, wording.street_name(section.legs[0].street))
            elif wording.length_m(section.lead_in) < _MAX_GAP_M:
                words = self._extents.end(section.legs)
            else:
                gap = format_distance(wording.length_m(section.lead_in))
                words = phrase("after {} empty, {}", gap, self._extents.end(section.legs))
            if previous:
                is_back = not section.turns and previous.legs[-1].street == section.legs[0].street
                words = join_phrases(" ", (section.turns, words))
                words = phrase("then back {}" if is_back else "then {}", words)
            is_side_new = previous is None or previous.is_on_right != section.is_on_right
            if remaining and _is_way_back(section, remaining[0]):
                words = phrase("{} and back", words)
                section = remaining.pop(0)
            yield join_phrases(
                ", ", (words, _SIDE_WORDS[section.is_on_right] if is_side_new else "")
            )
            previous = section


def _legs_of(parts: Sequence[_Part]) -> list[Leg]:
    return [leg for part in parts for leg in part.piece.legs]


def _is_way_back(section: _Section, following: _Section) -> bool:
    """Return whether a section is at once served again in reverse, with the same side to hand."""
    is_reverse = tuple(following.legs) == reversed_legs(section.legs)
    return is_reverse and not following.lead_in and following.is_on_right == section.is_on_right
