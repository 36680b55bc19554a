"""Follow a plan as crews carry it out: what each has still to do, and how far behind each is.

Times are minutes after the midnight that starts the plan's day.
"""

import math
from collections import Counter
from collections.abc import Sequence

from kerbwork._tables.records.day import MAX_EARLY_CHECKOFF_MIN, Checkoff, DayRecord
from kerbwork._workspace.live.routes import PhoneStep, PlannedRoutes
from kerbwork._workspace.live.tally import StopMatching

_ON_THE_WAY_MIN = 1
"""A replanned day starts at a whole minute, which may be this far in the future."""
_ROUNDING_MIN = 1 / 60
"""Records are stored to the second."""
_OUT_OF_ORDER_MIN = 5
"""A checkoff that jumps over stops and is this early is out of order, and not a sign of speed."""


class RouteTracker:
    """Follow crews that keep to the order of their plan."""

    def __init__(self, routes: PlannedRoutes, planner: str, planned_at: float) -> None:
        """Start with no checkoffs.

        `planned_at` is the instant at which the plan was asked for, in seconds since 1970.
        """
        self.routes = routes
        self.planner = planner
        self._planned_at = planned_at
        self.by_person: dict[str, Sequence[Checkoff]] = {}
        """What each crew with a phone has reported, as the day's record has it."""
        self.entered_since: Sequence[Checkoff] = ()
        """The meters or tasks that the office has entered as done since the plan was made."""
        self.record_when_planned = DayRecord()
        """What the phones had reported when the plan was made."""

    def checkoffs_in_force(self, person: str) -> list[Checkoff]:
        """Return a crew's checkoffs, without the skips from before this plan was asked for.

        The plan may have brought those stops back.
        """
        return [
            checkoff
            for checkoff in self.by_person.get(person, ())
            if checkoff.is_done or checkoff.tapped_at >= self._planned_at
        ]

    def route(self, person: str) -> list[PhoneStep]:
        """Return the steps that a crew has still to do."""
        # A kerb is inspected again and again, so only an officer's own checkoffs count.
        people = [person] if self.planner == "patrol" else self.by_person
        checkoffs = [checkoff for name in people for checkoff in self.by_person.get(name, ())]
        checkoffs += self.entered_since
        stops = self.routes.stops.get(person, [])
        planned = {person: stops} if self.planner == "patrol" else self.routes.stops
        crossed_off = StopMatching(planned, checkoffs).made[person]
        if held_as_done := Counter(stop.item for stop in stops if stop.is_done):
            # A later checkoff is for a stop still to do, even if an earlier one was only assumed.
            resumed = (self.routes.replanned_at or math.inf) + _ROUNDING_MIN
            earlier = (checkoff for checkoff in checkoffs if checkoff.minute <= resumed)
            crossed_off -= held_as_done & StopMatching(planned, earlier).made[person]
        crossed_off += Counter(
            skip.item for skip in self.checkoffs_in_force(person) if not skip.is_done
        )
        steps_left = []
        for step in self.routes.steps.get(person, ()):
            items_left = [item for item in step.items if crossed_off[item] <= 0]
            crossed_off.subtract(set(step.items).difference(items_left))
            if items_left:
                steps_left.append(step._replace(items=items_left))
        return steps_left

    def minutes_behind(self, person: str, now: float) -> float | None:
        """Return how many minutes a crew is behind its plan, which is negative if it is ahead.

        Return None before or after its route, or if the plan has no times of day.
        """
        shifts = self.routes.shifts.get(person, ())
        shift_start = next((start for start, end in shifts if now < end), None)
        if self.planner != "patrol" and shifts:
            # An officer's route is cut to end with the shift, but a vehicle's is driven to its end.
            shift_start, _ = shifts[0]
        if not self.routes.by_the_clock or shift_start is None:
            return None
        steps = [step for step in self.routes.steps.get(person, ()) if step.minute >= shift_start]
        since = max(shift_start - MAX_EARLY_CHECKOFF_MIN, self.routes.replanned_at or 0)
        checkoffs = [
            checkoff for checkoff in self.checkoffs_in_force(person) if checkoff.minute >= since
        ]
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
    steps: Sequence[PhoneStep], checkoffs: Sequence[Checkoff]
) -> tuple[int, float | None]:
    """Return how many steps a crew has passed, and its lag in minutes at the last one made.

    The lag is None if it has made none.
    """
    reached = 0
    lag = None
    for checkoff in checkoffs:
        if checkoff.by_feed:
            continue
        lags = {
            index: checkoff.minute - step.begins[step.items.index(checkoff.item)]
            for index, step in enumerate(steps)
            if index >= reached - 1 and checkoff.item in step.items
        }
        if not lags:
            continue
        index = min(lags, key=lambda index: abs(lags[index]))
        if index > reached and lags[index] < -_OUT_OF_ORDER_MIN:
            continue
        reached = index + 1
        # A skip takes no time, so it says nothing of whether the crew is ahead.
        if checkoff.is_done:
            lag = lags[index]
    return reached, lag
