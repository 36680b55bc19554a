"""Apply the rules on time windows and breaks, for the checkers of vans and of trucks.

Times are minutes after the midnight that starts the day planned.
"""

import math
from typing import NamedTuple

from kerbwork._base.text import format_clock, join_phrases
from kerbwork._base.verdict import Violation

Windows = tuple[tuple[float, float], ...]
"""The time windows in which some work may be done, each as (opens, closes), in order."""
ALWAYS: Windows = ((0, math.inf),)

_TOLERANCE_MIN = 1e-4


class Break(NamedTuple):
    """A `Break` is a crew's rest. A route that is back at its depot by `latest` needs none."""

    minutes: float
    """The length of the break."""
    earliest: float
    """The first minute at which the break may start."""
    latest: float
    """The last minute at which the break may start."""

    def for_rest_of_day(self, now: float) -> "Break":
        """Return the break for a day that is planned again. An overdue one is taken at `now`."""
        return self._replace(latest=max(self.latest, now))


def earliest_start(windows: Windows, arrival: float, service_min: float) -> float | None:
    """Return the first minute from `arrival` on at which some work can start, or None.

    The work takes `service_min`, and must lie wholly within one window.
    """
    for opens, closes in windows:
        start = max(arrival, opens)
        if start + service_min <= closes + _TOLERANCE_MIN:
            return start
    return None


def format_windows(windows: Windows) -> str:
    """Return the windows as text, such as `08:00–10:00, 14:00–16:00`. `ALWAYS` gives no text."""
    spans = (
        f"{format_clock(opens)}–{format_clock(closes)}"
        for opens, closes in windows
        if closes < math.inf
    )
    return join_phrases(", ", spans)


class Timekeeper:
    """Follow one vehicle through its shift, and note its violations of time windows and breaks.

    The caller adds the time of each drive and each service to `now`. A method's `where` is the
    place in the plan that a violation should name.
    """

    def __init__(self, start: float, due_break: Break | None) -> None:
        self.now = start
        self.violations: list[Violation] = []
        self._shift_start = start
        self._due_break = due_break

    def wait_for(self, windows: Windows, service_min: float, where: str) -> None:
        """Wait until some work fits one of its windows, or note a violation if it never will."""
        begins = earliest_start(windows, self.now, service_min)
        if begins is None:
            detail = f"from {format_clock(self.now)} on it does not fit its hours"
            hours = format_windows(windows) or "none on this day"
            self.violations.append(Violation("hours", where, f"{detail} ({hours})"))
        else:
            self.now = begins

    def take_break(self, where: str) -> float:
        """Take the break as soon as it may start, and return the minute at which it does."""
        due = self._due_break
        self._due_break = None
        if due is None:
            self.violations.append(Violation("break", where, "no break is due"))
            return self.now
        begins = max(self.now, due.earliest)
        if begins > due.latest + _TOLERANCE_MIN:
            detail = f"the break starts at {format_clock(begins)}, after {format_clock(due.latest)}"
            self.violations.append(Violation("break", where, detail))
        self.now = begins + due.minutes
        return begins

    def go_to_done_step(self, minute: float | None, is_break: bool) -> float:
        """Go to a step that is already done, and return the minute at which it began.

        No rule binds such a step any more. If its `minute` is None, it is taken to begin now.
        """
        begins = self.now if minute is None else minute
        self.now = begins
        if is_break and self._due_break:
            self.now += self._due_break.minutes
            self._due_break = None
        return begins

    def resume(self, minute: float) -> None:
        """Start the rest of the day, on a whole minute and no sooner than `minute`."""
        # A crew may have checked off some work before its shift began.
        self.now = max(math.ceil(self.now - _TOLERANCE_MIN), minute, self._shift_start)
        if self._due_break:
            self._due_break = self._due_break.for_rest_of_day(self.now)

    def return_to_depot(self, where: str) -> None:
        """End the route at its depot, and note a violation if its break is overdue."""
        due = self._due_break
        if due and self.now > due.latest + _TOLERANCE_MIN:
            detail = f"it has no break, and is not back by {format_clock(due.latest)}"
            self.violations.append(Violation("break", where, detail))
