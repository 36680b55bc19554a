"""An officer's route in steps that a person can name."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from kerbwork._base.text import (
    MINUTES_PER_DAY,
    comma_list,
    format_clock,
    format_distance,
    format_number,
    join_phrases,
    phrase,
)
from kerbwork._outputs.drawing import Step
from kerbwork._planners.patrol.checking.check import Inspection, TimedRoute
from kerbwork._planners.patrol.problem import Problem
from kerbwork._streets.directions import (
    compass_direction,
    corner_name,
    heading_words,
    to_next_crossing,
)
from kerbwork._streets.paths import Leg, reversed_legs
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.hours.schedules import open_spans
from kerbwork._tables.rows import PASSES

_MANNER = {"out-and-back": phrase("there and back"), "three-pass": phrase("three passes")}
_FEW_PACES_M = 100
"""A shorter walk is no step of its own: the map shows it."""
_WORTH_WAITING_MIN = 2


class Narrator:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._network = problem, problem.network
        self._has_names = any(street.name for street in problem.network.streets)

    def steps(self, route: TimedRoute) -> list[Step]:
        """Kerbs of one street in a row are one step, with the short walks and waits among them."""
        groups: list[list[Step]] = []
        on_the_way: list[Step] = []
        pieces = list(self._pieces(route))
        for at, piece in enumerate(pieces):
            if 0 < at < len(pieces) - 1 and self._is_trifling(piece):
                on_the_way.append(piece)
                continue
            if not groups or not self._continues(groups[-1], piece):
                groups.append([])
            groups[-1] += [*on_the_way, piece]
            on_the_way = []
        return list(map(self._summed_up, groups))

    def in_stretches(self, inspections: Sequence[Inspection]) -> list[list[Inspection]]:
        """Group inspections as `steps` does: those of one street in a row, with no wait between."""
        groups: list[list[Inspection]] = []
        for inspection in inspections:
            last = groups[-1][-1] if groups else None
            follows = last and inspection.begins - last.ends < _WORTH_WAITING_MIN
            if not (last and follows and self._is_one_street(last.kerb, inspection.kerb)):
                groups.append([])
            groups[-1].append(inspection)
        return groups

    def stretch(self, inspections: Sequence[Inspection]) -> Step:
        """Return one of those groups as a step, with no word of the walks between."""
        return self._summed_up(list(map(self._inspection, inspections)))

    def base_name(self, node: int) -> str:
        name = next(base.name for base in self._problem.bases if base.node == node)
        return name or phrase(
            "the base at {}", corner_name(self._network, self._problem.walks, node)
        )

    def street_name(self, street: int) -> str:
        """Where no street has a name, their ids are all that crews can go by."""
        if not self._has_names:
            return self._network.label(street)
        return self._network.streets[street].name or phrase("Street with no name")

    def metres(self, legs: Sequence[Leg]) -> float:
        return float(sum(self._network.length_m[leg.street] for leg in legs))

    def _is_trifling(self, piece: Step) -> bool:
        if piece.kind == "travel":
            return self.metres(piece.legs) < _FEW_PACES_M
        return piece.kind == "pause" and piece.minutes < _WORTH_WAITING_MIN

    def _continues(self, group: Sequence[Step], piece: Step) -> bool:
        last = group[-1]
        if not last.kind == piece.kind == "work":
            return False
        index = self._problem.kerb_index
        return self._is_one_street(index[last.items[0]], index[piece.items[0]])

    def _is_one_street(self, kerb: int, other_kerb: int) -> bool:
        kerbs = self._problem.kerbs
        one, other = (self._network.streets[kerbs[number].street] for number in (kerb, other_kerb))
        return one is other or one.name == other.name != ""

    def _summed_up(self, pieces: Sequence[Step]) -> Step:
        last = pieces[-1]
        if last.kind != "work":
            return last._replace(parts=pieces if pieces[1:] else ())
        work = [piece for piece in pieces if piece.kind == "work"]
        kerbs = [self._problem.kerb_index[piece.items[0]] for piece in work]
        bans = dict.fromkeys(map(self._ban, kerbs, (piece.minute for piece in work)))
        stretches = join_phrases("; ", self._stretches(work, kerbs))
        return last._replace(
            minute=work[0].minute,
            minutes=last.minute + last.minutes - work[0].minute,
            detail=join_phrases(" · ", [stretches, *bans]),
            value=sum(piece.value or 0 for piece in work),
            legs=[leg for piece in work for leg in piece.legs],
            items=[piece.items[0] for piece in work],
            parts=pieces,
        )

    def _stretches(self, work: Sequence[Step], kerbs: Sequence[int]) -> Iterator[str]:
        """One for each run of kerbs that are walked the same way."""
        runs: list[tuple[str, list[Leg]]] = []
        for piece, kerb in zip(work, kerbs, strict=True):
            manner, leg = self._manner(kerb, piece.legs[0]), piece.legs[0]
            if runs and runs[-1][0] == manner and self._goes_on(runs[-1][1][-1], leg):
                runs[-1][1].append(leg)
            else:
                runs.append((manner, [leg]))
        (manner, legs), *further = runs
        yield join_phrases(", ", (manner, self._ends(legs[0], legs[-1])))
        for (before, earlier), (manner, legs) in zip(runs, further, strict=False):
            goal = self._goal(legs[-1])
            if {before, manner} & set(_MANNER.values()):
                yield join_phrases(", ", (phrase("then {}", goal), manner))
                continue
            goes_on = self._goes_on(earlier[-1], legs[0])
            onward = phrase("then {}" if goes_on else "then back {}", goal)
            yield join_phrases(", ", (onward, "" if manner == before else manner))

    def _goal(self, leg: Leg) -> str:
        ahead, _ = to_next_crossing(self._network, self._problem.walks, leg)
        return phrase("to {}", ahead) if ahead else self._ends(leg, leg)

    def _ban(self, kerb: int, minute: float) -> str:
        """A ban that holds as the officer passes. Without a date, all its hours are told."""
        written, date = self._problem.kerbs[kerb].no_parking, self._problem.settings.date
        if not (written and date and (hours := parse_written_hours(written))):
            return written and phrase("no parking {}", written)
        days, minute = divmod(minute, MINUTES_PER_DAY)
        spans = open_spans(hours, self._problem.source.almanac, date + datetime.timedelta(days))
        ends = [closes for opens, closes in spans if opens <= minute < closes]
        return phrase("no parking until {}", format_clock(ends[0])) if ends else ""

    def _goes_on(self, before: Leg, after: Leg) -> bool:
        network = self._network
        if network.points is None:
            return before.street != after.street
        one, other = (
            (network.points[network.head[leg.street]] - network.points[network.tail[leg.street]])
            * (1 if leg.forward else -1)
            for leg in (before, after)
        )
        return bool(one @ other > 0)

    def _ends(self, first: Leg, last: Leg) -> str:
        network, walks = self._network, self._problem.walks
        if not self._has_names:
            return heading_words(network, walks, last)
        behind, _ = to_next_crossing(network, walks, Leg(first.street, not first.forward))
        ahead, _ = to_next_crossing(network, walks, last)
        if behind and ahead and behind != ahead:
            return phrase("from {} to {}", behind, ahead)
        way = compass_direction(network, last)
        landmark = phrase("to {}", ahead) if ahead else behind and phrase("from {}", behind)
        return join_phrases(" ", (way and phrase("going {}", way), landmark))

    def _manner(self, number: int, leg: Leg) -> str:
        kerb = self._problem.kerbs[number]
        if kerb.side in ("left", "right") and kerb.pattern not in _MANNER:
            return phrase("left side" if (kerb.side == "left") == leg.forward else "right side")
        return _MANNER.get(kerb.pattern, "")

    def _pieces(self, route: TimedRoute) -> Iterator[Step]:
        if not route.way_home:
            return
        rides = {base.node: base.access_min for base in self._problem.bases}
        now: float = route.shift.start
        for inspection in route.inspections:
            assert inspection.approach
            sets_out = inspection.arrives - inspection.approach.minutes
            if inspection.is_ticked:
                # Only the arrival is known. Any time to spare before the walk was no instruction.
                now = sets_out if inspection is route.inspections[0] else max(now, sets_out)
            elif sets_out > now + 1e-6:
                yield Step(
                    "pause",
                    now,
                    sets_out - now,
                    phrase("Set out again at {}", format_clock(sets_out)),
                )
                now = sets_out
            if inspection is route.inspections[0]:
                base = inspection.approach.origin
                title = phrase("Ride to {}" if rides[base] else "Start at {}", self.base_name(base))
                yield Step("pause", now, rides[base], title)
                now += rides[base]
            yield from self._walk(now, inspection.arrives - now, inspection.approach.legs)
            if (wait := inspection.begins - inspection.arrives) >= 0.5:
                title = phrase("Wait until {}", format_clock(inspection.begins))
                yield Step("pause", inspection.arrives, wait, title)
            yield self._inspection(inspection)
            now = inspection.ends
        base = route.way_home.origin
        on_foot = route.way_home.minutes - rides[base]
        yield from self._walk(now, on_foot, reversed_legs(route.way_home.legs))
        detail = phrase(
            "at the depot by {}", format_clock(np.ceil(now + route.way_home.minutes - 1e-6))
        )
        title = phrase("Ride back from {}" if rides[base] else "Finish at {}", self.base_name(base))
        yield Step("pause", now + on_foot, rides[base], title, detail if rides[base] else "")

    def _walk(self, now: float, minutes: float, legs: Sequence[Leg]) -> Iterator[Step]:
        if legs:
            named = (name for leg in legs if (name := self._network.streets[leg.street].name))
            along = comma_list(name for name, _ in groupby(named))
            title = phrase("Walk {}", format_distance(self.metres(legs)))
            yield Step("travel", now, minutes, title, along and phrase("by {}", along), legs=legs)

    def _inspection(self, inspection: Inspection) -> Step:
        kerb = self._problem.kerbs[inspection.kerb]
        from_tail = inspection.start_node == self._network.tail[kerb.street]
        forward = from_tail and kerb.pattern != "backward"
        legs = [Leg(kerb.street, forward == (n % 2 == 0)) for n in range(PASSES[kerb.pattern])]
        minutes = inspection.ends - inspection.begins
        details = (
            heading_words(self._network, self._problem.walks, legs[0]),
            self._manner(inspection.kerb, legs[0]),
            phrase("{} min", format_number(round(minutes, 1))),
            self._ban(inspection.kerb, inspection.begins),
        )
        title, detail = self.street_name(kerb.street), join_phrases(" · ", details)
        return Step(
            "work", inspection.begins, minutes, title, detail, inspection.value, legs, [kerb.id]
        )
