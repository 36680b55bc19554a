"""Tell the user what a new plan leaves undone, and why."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kerbwork._base.text import comma_list, format_clock, join_phrases, phrase
from kerbwork._planners.patrol.checking.check import format_hours
from kerbwork._planners.patrol.openings import Openings
from kerbwork._planners.patrol.problem import URGENCY_DUE, URGENCY_MUST, Order, Problem, Stops
from kerbwork._tables.sectors import name_sectors


def shortfall_notices(problem: Problem, openings: Openings, stops: Stops) -> list[str]:
    """Return notices of the empty routes, the overdue kerbs and the orders that are not met."""
    inspected = {(stop.kerb, stop.hour % 24) for route in stops for stop in route}
    unmet_orders = [
        order
        for order in problem.orders
        if not any((order.kerb, hour) in inspected for hour in order.hours)
    ]
    return [
        *_empty_route_notices(problem, openings, stops),
        *_overdue_notices(problem, unmet_orders),
        *_missed_order_notices(problem, openings, unmet_orders),
    ]


def unstaffed_notice(problem: Problem) -> str:
    """Return a sentence that names the sectors with no officer, or "" if there are none."""
    sectors = problem.unstaffed_sectors
    return phrase("Nobody patrols {}.", name_sectors(sectors)) if sectors else ""


def _empty_route_notices(problem: Problem, openings: Openings, stops: Stops) -> Iterator[str]:
    """Yield one notice for each reason why shifts have no inspections."""
    shifts_by_reason = defaultdict(list)
    for shift, has_opening, route in zip(
        problem.shifts, openings.shift_has_opening, stops, strict=True
    ):
        if route or shift.origin is not None:
            continue
        if not problem.is_enforced[:, shift.hours].any():
            reason = phrase("no kerb is enforced during the shift")
        elif has_opening:
            reason = phrase("no inspection that adds value was found for it")
        else:
            reason = phrase("the shift is too short to reach an open kerb, inspect it and return")
        shift_name = phrase("{} at {}", shift.officer, format_clock(shift.start))
        shifts_by_reason[reason].append(shift_name)
    for reason, shift_names in shifts_by_reason.items():
        yield phrase("Empty route for {}: {}.", comma_list(shift_names), reason)


def _overdue_notices(problem: Problem, unmet_orders: list[Order]) -> Iterator[str]:
    """Yield a notice if kerbs that have reached `max_wait_days` are still not inspected."""
    kerbs = [order.kerb for order in unmet_orders if order.urgency == URGENCY_DUE]
    if kerbs:
        streets = comma_list(problem.street_names(kerbs))
        yield phrase("Still waiting beyond max_wait_days, for lack of time: {}.", streets)


def _missed_order_notices(
    problem: Problem, openings: Openings, unmet_orders: list[Order]
) -> Iterator[str]:
    """Yield one notice for each reason why a supervisor's orders are not met."""
    hours_of_day = np.arange(len(openings.feasible)) % 24
    orders_by_reason = defaultdict(list)
    for order in unmet_orders:
        if order.urgency != URGENCY_MUST:
            continue
        if openings.feasible[np.isin(hours_of_day, order.hours), order.kerb].any():
            reason = phrase("no way was found to fit it in")
        else:
            reason = phrase("no shift can inspect it then")
        (street,) = problem.street_names([order.kerb])
        orders_by_reason[reason].append(join_phrases(" ", [street, format_hours(order.hours)]))
    for reason, descriptions in orders_by_reason.items():
        listed = comma_list(dict.fromkeys(descriptions))
        yield phrase("Ordered but not inspected, as {}: {}.", reason, listed)
