"""A plan as crews carry it out: what each has still to do, and how far behind each is.

Times are minutes after the midnight that starts the plan's day.
"""

import math
from collections import Counter
from collections.abc import Sequence

from kerbwork._tables.records.day import EARLY_MIN, Checkoff, DayRecord
from kerbwork._workspace.live.routes import PlannedRoutes, RouteStep
from kerbwork._workspace.live.tally import Matching

_ON_THE_WAY_MIN = 1
"""The rest of a day starts at a whole minute, which may be so far ahead."""
_ROUNDING_MIN = 1 / 60
_OUT_OF_ORDER_MIN = 5
"""Someone who leaves planned stops out, and is so much before their time, is not simply ahead."""


class RouteTracker:
    """Follows crews that keep to the order of their plan."""

    def __init__(self, routes: PlannedRoutes, planner: str, planned_at: float) -> None:
        """`planned_at` is the instant at which the plan was asked for, in seconds since 1970."""
        self.routes = routes
        self.planner = planner
        self._planned_at = planned_at
        self.by_person: dict[str, Sequence[Checkoff]] = {}
        """What each crew with a phone has reported, as the day's record has it."""
        self.entered_since: Sequence[Checkoff] = ()
        """The meters or tasks that the office has entered as done since the plan was made."""
        self.ticked_when_planned = DayRecord()
        """What the phones had reported when the plan was made."""

    def binding(self, person: str) -> list[Checkoff]:
        """Return a crew's checkoffs, less the skips that this plan has had the chance to undo."""
        return [
            checkoff
            for checkoff in self.by_person.get(person, ())
            if checkoff.is_done or checkoff.tapped_at >= self._planned_at
        ]

    def route(self, person: str) -> list[RouteStep]:
        """Return the steps that a crew has still to do."""
        # A kerb is inspected again and again, so another officer's tick does not stand for one's
        # own.
        people = [person] if self.planner == "patrol" else self.by_person
        checkoffs = [checkoff for name in people for checkoff in self.by_person.get(name, ())]
        checkoffs += self.entered_since
        stops = self.routes.stops.get(person, [])
        planned = {person: stops} if self.planner == "patrol" else self.routes.stops
        struck = Matching(planned, checkoffs).made[person]
        if held_as_done := Counter(stop.item for stop in stops if stop.is_done):
            # A later tick is for a stop still to do, even if an earlier one was only assumed.
            resumed = (self.routes.replanned_at or math.inf) + _ROUNDING_MIN
            earlier = (checkoff for checkoff in checkoffs if checkoff.minute <= resumed)
            struck -= held_as_done & Matching(planned, earlier).made[person]
        struck += Counter(skip.item for skip in self.binding(person) if not skip.is_done)
        left = []
        for step in self.routes.steps.get(person, ()):
            unstruck = [item for item in step.items if struck[item] <= 0]
            struck.subtract(set(step.items).difference(unstruck))
            if unstruck:
                left.append(step._replace(items=unstruck))
        return left

    def minutes_behind(self, person: str, now: float) -> float | None:
        """Return how far a crew is behind its plan, or as a negative number ahead of it.

        None says that it is before its route or after it, or that the plan has no times.
        """
        shifts = self.routes.shifts.get(person, ())
        shift = next((span for span in shifts if now < span[1]), None)
        if self.planner != "patrol" and shifts:
            # An officer's route is cut to end with the shift, but a vehicle's is driven to its end.
            shift = shifts[0][0], max(shifts[-1][1], now)
        if not self.routes.by_the_clock or shift is None:
            return None
        steps = [step for step in self.routes.steps.get(person, ()) if step.minute >= shift[0]]
        since = max(shift[0] - EARLY_MIN, self.routes.replanned_at or 0)
        checkoffs = [checkoff for checkoff in self.binding(person) if checkoff.minute >= since]
        reached, lag = _progress_along(steps, checkoffs)
        ahead = steps[reached:]
        if self.planner != "patrol":
            left = {step.minute for step in self.route(person)}
            ahead = [step for step in ahead if step.minute in left]
        if not ahead:
            return None
        if lag is None and now < ahead[0].minute:
            is_on_shift = any(start - _ON_THE_WAY_MIN <= now < end for start, end in shifts)
            return 0 if is_on_shift and self.by_person.get(person) else None
        overdue = now - ahead[0].minute - ahead[0].minutes
        return max(overdue, lag or 0)


def _progress_along(
    steps: Sequence[RouteStep], checkoffs: Sequence[Checkoff]
) -> tuple[int, float | None]:
    """Return how many steps a crew has passed, and its lag at the last one that it made."""
    reached = 0
    lag = None
    for checkoff in checkoffs:
        if checkoff.by_feed:
            continue
        lags = {
            place: checkoff.minute - step.begins[step.items.index(checkoff.item)]
            for place, step in enumerate(steps)
            if place >= reached - 1 and checkoff.item in step.items
        }
        if not lags:
            continue
        place = min(lags, key=lambda place: abs(lags[place]))
        if place > reached and lags[place] < -_OUT_OF_ORDER_MIN:
            continue
        reached = place + 1
        # A skip takes no time, so it says nothing of whether the crew is ahead.
        if checkoff.is_done:
            lag = lags[place]
    return reached, lag
