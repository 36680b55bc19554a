"""A day as it goes: what has been inspected, what is open, and where each officer is to go next.

Times are minutes after the midnight that starts the day.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import format_clock
from kerbwork._planners.patrol.live import lookahead
from kerbwork._planners.patrol.live.dispatch_data import HOURS, Layout
from kerbwork._planners.patrol.live.following import Call, Follower, Position
from kerbwork._planners.patrol.live.lookahead import FARSIGHTED, GREEDY, Moment
from kerbwork._planners.patrol.live.reported_offences import Board
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem, Shift, Stop
from kerbwork._planners.patrol.search.data import DEPOT

METHODS = {"lookahead": (FARSIGHTED, 20), "greedy": (GREEDY, 1)}
"""How each weighs the unknown, and among how many passages it looks for a way."""

_NEIGHBOURS = 24
_CLAIM = 0.95
"""The chance that an officer does go on as they now mean to."""
_ORDER_WORTH = 100
_SKIPPED_FOR_MIN = 90


class Dispatch:
    def __init__(self, problem: Problem, plan: Plan | None, method: str) -> None:
        self.problem, self.board, self._layout = problem, Board(), Layout(problem)
        self._follower = Follower(problem, self._layout)
        self._temper, self._breadth = METHODS[method]
        self.shifts: dict[str, list[Shift]] = defaultdict(list)
        for shift in sorted(problem.shifts, key=lambda shift: shift.start):
            self.shifts[shift.officer].append(shift)
        self._planned = dict(_planned_stops(problem, plan))
        self._made: dict[str, list[Call]] = defaultdict(list)
        self._skipped: dict[str, list[tuple[int, float]]] = defaultdict(list)
        self._ways: dict[str, Sequence[Call]] = {}
        """Where each officer was last sent, and how they were then to go on."""
        self._reopen()
        self._compile()

    def inspected(self, officer: str, kerb: int, begins: float) -> None:
        sent = (call for call in self._ways.get(officer, ()) if call.kerb == kerb)
        start, end = next(((c.start_node, c.end_node) for c in sent), None) or min(
            self.problem.passages(kerb).items()
        )
        minutes = float(np.nan_to_num(self.problem.inspection_min[kerb, int(begins // 60) % 24]))
        self._made[officer].append(call := Call(kerb, start, end, begins, begins + minutes))
        self._shut(call)

    def skipped(self, officer: str, kerb: int, minute: float) -> None:
        self._skipped[officer].append((kerb, minute))

    def forget(self, officer: str) -> None:
        """All that the officer has reported, so that it can be told again without a mistake."""
        self._made.pop(officer, None)
        self._skipped.pop(officer, None)
        self._reopen()

    def open_offences(self, now: float) -> list[int]:
        """The kerb of each."""
        return self.board.open_at(now, self._inspected)[0].tolist()

    def way_on(self, officer: str, now: float) -> list[Call]:
        """For an officer who is free: the next inspection, and those likely to follow it."""
        self._ways.pop(officer, None)
        for shift in self.shifts[officer]:
            if now < shift.end and (way := self._way_in(self._position(shift, now), now)):
                self._ways[officer] = way
                return way
        return []

    def later_ways(self, officer: str, after: float) -> list[list[Call]]:
        """As planned, for each of the shifts that start after that minute."""
        shifts = (shift for shift in self.shifts[officer] if shift.start > after)
        return [self._way_in(Position(shift, None, shift.start), after) for shift in shifts]

    def _way_in(self, position: Position, now: float) -> list[Call]:
        opens_at = self._opens_at.copy()
        for call in (
            way[0] for way in self._ways.values() if way[0].begins < position.minute + 180
        ):
            opens_at[call.kerb] = max(opens_at[call.kerb], _reopens(call))
        for kerb, minute in self._skipped[position.shift.officer]:
            opens_at[kerb] = max(opens_at[kerb], minute + _SKIPPED_FOR_MIN)
        is_on_shift, has_plan = now >= position.shift.start, position.shift in self._planned
        if has_plan and not (is_on_shift and self.board.is_live(now)):
            return self._follower.mended(self._still_to_do(position.shift), position, opens_at)
        return self._by_the_feed(position, opens_at) if is_on_shift else []

    def _position(self, shift: Shift, now: float) -> Position:
        made = [call for call in self._made[shift.officer] if call.ends > shift.start]
        last = max(made, key=lambda call: call.begins, default=None)
        is_known = last and last.end_node in self._layout.place
        return Position(shift, last.end_node if last and is_known else None, max(now, shift.start))

    def _still_to_do(self, shift: Shift) -> list[Stop]:
        """A report strikes out the first stop at its kerb that is not long past."""
        officer, resumed = shift.officer, self.problem.resumption
        left = [(own, stop) for own in self.shifts[officer] for stop in self._planned[own]]
        made = [(call.kerb, call.begins) for call in self._made[officer]]
        for kerb, minute in sorted([*made, *self._skipped[officer]], key=lambda own: own[1]):
            there = [own for own in left if own[1].kerb == kerb]
            if there and not (resumed and minute < resumed.minute):
                left.remove(
                    next((own for own in there if own[1].hour + 1 >= minute // 60), there[-1])
                )
        return [stop for own, stop in left if own == shift]

    def _by_the_feed(self, position: Position, opens_at: Floats) -> list[Call]:
        layout, (shift, node, now) = self._layout, position
        kerbs, ages = self.board.open_at(now, self._inspected)
        moment = Moment(
            float(now),
            DEPOT if node is None else layout.place[node],
            float(shift.end),
            layout.sector[shift.sector],
            opens_at,
            self._left_by_others(now, node),
            self._ordered,
            np.searchsorted(kerbs, np.arange(len(opens_at) + 1)),
            ages,
        )
        rates = np.zeros(len(layout.ground.passages))
        lookahead.rate_passages(layout.ground, moment, self._temper, rates)
        ranked = np.argsort(-rates, kind="stable")[: np.count_nonzero(rates)]
        while len(ranked):
            found = lookahead.best_way(layout.ground, moment, self._temper, ranked[: self._breadth])
            if not found:
                break
            way = [self._call(moment, passage, begins) for passage, begins in found]
            if first := self._to_the_second(way[0], position, opens_at):
                return [first, *way[1:]]
            ranked = ranked[ranked != found[0][0]]
        return []

    def _left_by_others(self, now: float, node: int | None) -> Floats:
        layout, left = self._layout, np.ones(len(self.problem.kerbs))
        ways = [way for way in self._ways.values() if way[0].begins - 60 < now < way[-1].ends]
        # Someone who comes from the depot may go anywhere, so all the others matter.
        if node is not None:
            ways = sorted(ways, key=lambda way: layout.minutes(node, way[0].end_node))[:_NEIGHBOURS]
        for first, *further in ways if self._temper.crowding else ():
            lookahead.crowd(layout.ground, self._temper, layout.place[first.end_node], left)
            for call in further:
                soon = math.exp(min(now - call.begins, 0) / self._temper.patience_min)
                left[call.kerb] *= 1 - _CLAIM * soon
        return left

    def _compile(self) -> None:
        """Now, and not while the first officer waits."""
        layout, shift = self._layout, self.problem.shifts[0]
        self._by_the_feed(Position(shift, None, shift.start), self._opens_at)
        lookahead.crowd(layout.ground, self._temper, 0, np.ones(len(self.problem.kerbs)))
        layout.minutes(layout.nodes[0], layout.nodes[0])

    def _call(self, moment: Moment, passage: int, begins: float) -> Call:
        ground, nodes = self._layout.ground, self._layout.nodes
        kerb, start, end = ground.passages[passage].tolist()
        ends = begins + float(ground.duration[int(begins // 60), kerb])
        expected = lookahead.expected_catch(ground, moment, kerb, begins)
        return Call(kerb, nodes[start], nodes[end], begins, ends, expected)

    def _to_the_second(self, call: Call, position: Position, opens_at: Floats) -> Call | None:
        """By the checker's own walk. None if rounding up takes it out of its hour or its shift."""
        depot, hour = self.problem.from_depot, call.begins // 60
        if position.node is None:
            walk = depot.walk_to(call.start_node)
        else:
            walk = self.problem.walks.between(position.node, call.start_node)
        assert walk
        begins = whole_seconds(
            max(position.minute + walk.minutes, float(opens_at[call.kerb]), 60 * hour)
        )
        ends = begins + call.ends - call.begins
        fits = begins // 60 == hour and ends + depot.minutes_to(call.end_node) <= position.shift.end
        return call._replace(begins=begins, ends=ends) if fits else None

    def _reopen(self) -> None:
        kerbs = len(self.problem.kerbs)
        self._opens_at, self._inspected = np.zeros(kerbs), np.full(kerbs, -np.inf)
        self._ordered = np.zeros((HOURS, kerbs))
        for order in self.problem.orders:
            self._ordered[np.isin(np.arange(HOURS) % 24, order.hours), order.kerb] = _ORDER_WORTH
        for calls in self._made.values():
            for call in calls:
                self._shut(call)

    def _shut(self, call: Call) -> None:
        self._opens_at[call.kerb] = max(self._opens_at[call.kerb], _reopens(call))
        self._inspected[call.kerb] = max(self._inspected[call.kerb], call.begins)
        if self._ordered[int(call.begins // 60) % 24, call.kerb]:
            for order in self.problem.orders:
                if order.is_met_by(call.kerb, int(call.begins // 60)):
                    self._ordered[np.isin(np.arange(HOURS) % 24, order.hours), order.kerb] = 0


def whole_seconds(minutes: float) -> float:
    """Rounded up."""
    return math.ceil(60 * minutes - 1e-7) / 60


def _reopens(call: Call) -> float:
    return max(60 * (call.begins // 60 + 2), call.ends)


def _planned_stops(problem: Problem, plan: Plan | None) -> Iterator[tuple[Shift, list[Stop]]]:
    routes = {(route.officer, route.start): route.visits for route in plan.routes} if plan else {}
    nodes, kerbs = problem.network.node_index, problem.kerb_index
    for shift in problem.shifts if plan else ():
        visits = routes.get((shift.officer, format_clock(shift.start)), ())
        yield shift, [Stop(kerbs[v.kerb], nodes[v.from_node], v.hour) for v in visits if not v.done]
