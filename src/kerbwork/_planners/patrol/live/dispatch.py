"""Keep track of a day as it goes, and decide where each officer is to go next.

Times are in minutes after the midnight that starts the day. A route here is an officer's next
inspection, followed by those that are likely to come after it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import format_clock
from kerbwork._planners.patrol.live import lookahead
from kerbwork._planners.patrol.live.dispatch_data import HOUR_COUNT, DispatchEncoding
from kerbwork._planners.patrol.live.following import Call, PlanFollower, Position
from kerbwork._planners.patrol.live.lookahead import (
    GREEDY_WEIGHTS,
    LOOKAHEAD_WEIGHTS,
    DispatchWeights,
    Situation,
)
from kerbwork._planners.patrol.live.reported_offences import ReportedOffences
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H, Order, Problem, Shift, Stop
from kerbwork._planners.patrol.search.data import DEPOT


class DispatchMethod(NamedTuple):
    """A `DispatchMethod` is one way to choose an officer's next kerb from a feed of offences."""

    weights: DispatchWeights
    candidate_count: int
    """A route is sought among this many of the best passages."""


DISPATCH_METHODS = {
    "lookahead": DispatchMethod(LOOKAHEAD_WEIGHTS, candidate_count=20),
    "greedy": DispatchMethod(GREEDY_WEIGHTS, candidate_count=1),
}
"""The methods, by the names that users give them."""

_MAX_NEARBY_OFFICERS = 24
"""An officer who is already out allows for the routes of this many of the nearest others."""
_FOLLOW_THROUGH_CHANCE = 0.95
"""The chance that an officer does go on along the route that they now have."""
_RESERVATION_MIN = 180
"""An officer's next kerb is kept from the others if its inspection begins within this time."""
_CROWDING_LEAD_MIN = 60
"""An officer's route lowers the value of kerbs for the others from this long before it begins."""
_ORDER_VALUE = 100
"""Meeting an order is worth as much as this many offences."""
_SKIP_DURATION_MIN = 90
"""An officer is not sent back to a kerb for this long after skipping it."""


class _Report(NamedTuple):
    """A `_Report` says that an officer inspected or skipped a kerb at some minute."""

    kerb: int
    minute: float


class _PlannedStop(NamedTuple):
    """A `_PlannedStop` is a stop of the day's plan, with the shift that is to make it."""

    shift: Shift
    stop: Stop


class DispatchState:
    """A `DispatchState` holds what has been inspected on one day, and gives officers their routes.

    While the feed is live, or if there is no plan, officers go by the open offences in
    `reported_offences`.
    Otherwise they follow the plan.
    """

    def __init__(self, problem: Problem, plan: Plan | None, method: str) -> None:
        self.problem = problem
        self.reported_offences = ReportedOffences()
        self.shifts: dict[str, list[Shift]] = defaultdict(list)
        """Each officer's shifts, in order of time."""
        for shift in sorted(problem.shifts, key=lambda shift: shift.start):
            self.shifts[shift.officer].append(shift)
        self._encoding = DispatchEncoding(problem)
        self._follower = PlanFollower(problem, self._encoding)
        self._weights, self._candidate_count = DISPATCH_METHODS[method]
        self._planned_stops = dict(_list_planned_stops(problem, plan)) if plan else {}
        self._inspections: dict[str, list[Call]] = defaultdict(list)
        self._skips: dict[str, list[_Report]] = defaultdict(list)
        self._routes: dict[str, Sequence[Call]] = {}
        """The route that each officer was last given."""
        self._rebuild_kerb_state()
        self._compile_kernels()

    def record_inspection(self, officer: str, kerb: int, begins: float) -> None:
        """Record that the officer began to inspect a kerb at the minute `begins`."""
        # A report has no direction, so it is taken from the officer's route if the kerb is on it.
        sent = next((call for call in self._routes.get(officer, ()) if call.kerb == kerb), None)
        if sent:
            start_node = sent.start_node
            end_node = sent.end_node
        else:
            start_node, end_node = min(self.problem.passages(kerb).items())
        hour_of_day = int(begins // 60) % 24
        duration_min = float(np.nan_to_num(self.problem.inspection_min[kerb, hour_of_day]))
        call = Call(kerb, start_node, end_node, begins, begins + duration_min)
        self._inspections[officer].append(call)
        self._apply_inspection(call)

    def record_skip(self, officer: str, kerb: int, minute: float) -> None:
        """Record that the officer passed a kerb over at that minute."""
        self._skips[officer].append(_Report(kerb, minute))

    def forget_reports(self, officer: str) -> None:
        """Drop all that the officer has reported, so that it can be recorded again, corrected."""
        self._inspections.pop(officer, None)
        self._skips.pop(officer, None)
        self._rebuild_kerb_state()

    def open_offences(self, now: float) -> list[int]:
        """Return the kerb of each offence that is open and that no inspection has seen."""
        kerbs, _ = self.reported_offences.open_at(now, self._last_inspected_min)
        return kerbs.tolist()

    def next_route(self, officer: str, now: float) -> list[Call]:
        """Choose and remember the route of an officer who is free. It is empty if nothing fits."""
        self._routes.pop(officer, None)
        for shift in self.shifts[officer]:
            if now >= shift.end:
                continue
            if route := self._choose_route(self._position(shift, now), now):
                self._routes[officer] = route
                return route
        return []

    def later_routes(self, officer: str, after: float) -> list[list[Call]]:
        """Return the planned route of each of the officer's shifts that start after that minute."""
        return [
            self._choose_route(Position(shift, None, shift.start), after)
            for shift in self.shifts[officer]
            if shift.start > after
        ]

    def _choose_route(self, position: Position, now_min: float) -> list[Call]:
        """Return a route for one shift, by the plan or by the feed."""
        shift = position.shift
        opens_min = self._opening_times_for(position)
        is_on_shift = now_min >= shift.start
        is_feed_usable = is_on_shift and self.reported_offences.is_live(now_min)
        if shift in self._planned_stops and not is_feed_usable:
            return self._follower.fit_route(self._remaining_stops(shift), position, opens_min)
        return self._route_by_feed(position, opens_min) if is_on_shift else []

    def _opening_times_for(self, position: Position) -> Floats:
        """Return when this officer may inspect each kerb, given skips and others' next kerbs."""
        opens_min = self._opens_min.copy()
        for route in self._routes.values():
            call = route[0]
            if call.start_min < position.minute + _RESERVATION_MIN:
                opens_min[call.kerb] = max(opens_min[call.kerb], _reopening_min(call))
        for kerb, minute in self._skips[position.shift.officer]:
            opens_min[kerb] = max(opens_min[kerb], minute + _SKIP_DURATION_MIN)
        return opens_min

    def _position(self, shift: Shift, now_min: float) -> Position:
        """Return where the officer is: at the end of the shift's last inspection, or the depot."""
        calls = [call for call in self._inspections[shift.officer] if call.end_min > shift.start]
        last = max(calls, key=lambda call: call.start_min, default=None)
        node = last.end_node if last and last.end_node in self._encoding.place_of else None
        return Position(shift, node, max(now_min, shift.start))

    def _remaining_stops(self, shift: Shift) -> list[Stop]:
        """Return the shift's planned stops, without those that the officer has reported.

        A report strikes out the first stop at its kerb that is not long past, or else the last.
        """
        officer = shift.officer
        resumption = self.problem.resumption
        remaining = [
            _PlannedStop(officer_shift, stop)
            for officer_shift in self.shifts[officer]
            for stop in self._planned_stops[officer_shift]
        ]
        reports = [_Report(call.kerb, call.start_min) for call in self._inspections[officer]]
        reports += self._skips[officer]
        for report in sorted(reports, key=lambda report: report.minute):
            if resumption and report.minute < resumption.minute:
                continue  # The plan was made after this report, and already allows for it.
            at_kerb = [planned for planned in remaining if planned.stop.kerb == report.kerb]
            if at_kerb:
                earliest_hour = report.minute // 60 - 1
                recent = (planned for planned in at_kerb if planned.stop.hour >= earliest_hour)
                remaining.remove(next(recent, at_kerb[-1]))
        return [planned.stop for planned in remaining if planned.shift == shift]

    def _route_by_feed(self, position: Position, opens_min: Floats) -> list[Call]:
        """Return the most promising route, given the offences that are open."""
        data = self._encoding.data
        situation = self._describe_situation(position, opens_min)
        rates = np.zeros(len(data.passages))
        lookahead.rate_passages(data, situation, self._weights, rates)
        ranked = np.argsort(-rates, kind="stable")[: np.count_nonzero(rates)]
        while len(ranked):
            candidates = ranked[: self._candidate_count]
            steps = lookahead.find_best_route(data, situation, self._weights, candidates)
            if not steps:
                break
            route = [self._make_call(situation, passage, begins) for passage, begins in steps]
            if first_call := self._time_exactly(route[0], position, opens_min):
                return [first_call, *route[1:]]
            first_passage, _ = steps[0]
            ranked = ranked[ranked != first_passage]
        return []

    def _describe_situation(self, position: Position, opens_min: Floats) -> Situation:
        """Return all that the look-ahead needs to know about this moment."""
        shift, node, now_min = position
        offence_kerbs, offence_ages_min = self.reported_offences.open_at(
            now_min, self._last_inspected_min
        )
        return Situation(
            now_min=float(now_min),
            place=DEPOT if node is None else self._encoding.place_of[node],
            shift_end_min=float(shift.end),
            is_open=self._encoding.kerbs_open_to(shift),
            opens_min=opens_min,
            unclaimed_share=self._unclaimed_shares(now_min, node),
            order_values=self._order_values,
            first_offence=np.searchsorted(offence_kerbs, np.arange(len(opens_min) + 1)),
            offence_ages_min=offence_ages_min,
        )

    def _unclaimed_shares(self, now_min: float, node: int | None) -> Floats:
        """Return the share of each kerb's offences that the other officers are likely to leave."""
        encoding = self._encoding
        shares = np.ones(len(self.problem.kerbs))
        if not self._weights.crowding:
            return shares
        routes = [
            route
            for route in self._routes.values()
            if route[0].start_min - _CROWDING_LEAD_MIN < now_min < route[-1].end_min
        ]
        # Someone who comes from the depot may go anywhere, so then all the others matter.
        if node is not None:
            routes.sort(key=lambda route: encoding.travel_min(node, route[0].end_node))
            routes = routes[:_MAX_NEARBY_OFFICERS]
        for next_call, *later_calls in routes:
            place = encoding.place_of[next_call.end_node]
            lookahead.discount_near_officer(encoding.data, self._weights, place, shares)
            for call in later_calls:
                discount = math.exp(min(now_min - call.start_min, 0) / self._weights.discount_min)
                shares[call.kerb] *= 1 - _FOLLOW_THROUGH_CHANCE * discount
        return shares

    def _compile_kernels(self) -> None:
        """Call the kernels once, so that they are not compiled while the first officer waits."""
        encoding = self._encoding
        shift = self.problem.shifts[0]
        self._route_by_feed(Position(shift, None, shift.start), self._opens_min)
        shares = np.ones(len(self.problem.kerbs))
        lookahead.discount_near_officer(encoding.data, self._weights, 0, shares)
        encoding.travel_min(encoding.nodes[0], encoding.nodes[0])

    def _make_call(self, situation: Situation, passage: int, begins: float) -> Call:
        data = self._encoding.data
        nodes = self._encoding.nodes
        kerb, start_place, end_place = data.passages[passage].tolist()
        ends = begins + float(data.duration_min[int(begins // 60), kerb])
        expected = lookahead.expected_catch(data, situation, kerb, begins)
        return Call(kerb, nodes[start_place], nodes[end_place], begins, ends, expected)

    def _time_exactly(self, call: Call, position: Position, opens_min: Floats) -> Call | None:
        """Return the call timed by the walk that the checker uses, rounded up to a whole second.

        Return None if that takes it out of its hour or its shift.
        """
        from_depot = self.problem.from_depot
        if position.node is None:
            walk = from_depot.walk_to(call.start_node)
        else:
            walk = self.problem.walks.between(position.node, call.start_node)
        assert walk
        hour = call.start_min // 60
        earliest_min = max(position.minute + walk.minutes, float(opens_min[call.kerb]), 60 * hour)
        begins = round_up_to_second(earliest_min)
        ends = begins + call.end_min - call.start_min
        is_back_in_time = ends + from_depot.minutes_to(call.end_node) <= position.shift.end
        if begins // 60 == hour and is_back_in_time:
            return call._replace(start_min=begins, end_min=ends)
        return None

    def _rebuild_kerb_state(self) -> None:
        """Work out from the recorded inspections when kerbs reopen, and which orders are left."""
        kerb_count = len(self.problem.kerbs)
        self._opens_min = np.zeros(kerb_count)
        self._last_inspected_min = np.full(kerb_count, -np.inf)
        self._order_values = np.zeros((HOUR_COUNT, kerb_count))
        for order in self.problem.orders:
            self._set_order_value(order, _ORDER_VALUE)
        for calls in self._inspections.values():
            for call in calls:
                self._apply_inspection(call)

    def _apply_inspection(self, call: Call) -> None:
        """Close the call's kerb under the repeat rule, and clear the orders that the call meets."""
        kerb = call.kerb
        hour = int(call.start_min // 60)
        self._opens_min[kerb] = max(self._opens_min[kerb], _reopening_min(call))
        self._last_inspected_min[kerb] = max(self._last_inspected_min[kerb], call.start_min)
        if self._order_values[hour % 24, kerb]:
            for order in self.problem.orders:
                if order.is_met_by(kerb, hour):
                    self._set_order_value(order, 0)

    def _set_order_value(self, order: Order, value: float) -> None:
        is_in_force = np.isin(np.arange(HOUR_COUNT) % 24, order.hours)
        self._order_values[is_in_force, order.kerb] = value


def round_up_to_second(minutes: float) -> float:
    """Return a time in minutes, rounded up to a whole second."""
    return math.ceil(60 * minutes - 1e-7) / 60


def _reopening_min(call: Call) -> float:
    """Return the first minute at which the call's kerb may be inspected again."""
    return max(60 * (call.start_min // 60 + MIN_REPEAT_GAP_H), call.end_min)


def _list_planned_stops(problem: Problem, plan: Plan) -> Iterator[tuple[Shift, list[Stop]]]:
    """Yield each shift with its planned stops that are not already done."""
    visits_by_shift = {(route.officer, route.start): route.visits for route in plan.routes}
    node_index = problem.network.node_index
    for shift in problem.shifts:
        visits = visits_by_shift.get((shift.officer, format_clock(shift.start)), ())
        stops = [
            Stop(problem.kerb_index[visit.kerb], node_index[visit.from_node], visit.hour)
            for visit in visits
            if not visit.done
        ]
        yield shift, stops
