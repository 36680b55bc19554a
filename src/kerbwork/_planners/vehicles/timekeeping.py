"""The rules of hours and breaks, for the checkers of vans and of trucks.

Times are minutes after the midnight that starts the day planned.
"""

import math
from typing import NamedTuple

from kerbwork._base.text import format_clock, join_phrases
from kerbwork._base.verdict import Violation

Windows = tuple[tuple[float, float], ...]
"""When some work may be done: each opening and closing, in order."""
ALWAYS: Windows = ((0, math.inf),)

_ROUNDING = 1e-4


class Break(NamedTuple):
    """It starts between `earliest` and `latest`, unless the route is home by then."""

    minutes: float
    earliest: float
    latest: float

    def from_minute(self, now: float) -> "Break":
        """For a day that is planned again: one that is overdue is taken at once."""
        return self._replace(latest=max(self.latest, now))


def first_start(windows: Windows, arrival: float, minutes: float) -> float | None:
    """When work of that length can begin, so as to lie wholly within one window."""
    for opens, closes in windows:
        if max(arrival, opens) + minutes <= closes + _ROUNDING:
            return max(arrival, opens)
    return None


def format_windows(windows: Windows) -> str:
    """Like 08:00–10:00, 14:00–16:00. Empty for `ALWAYS`."""
    spans = (
        f"{format_clock(opens)}–{format_clock(closes)}"
        for opens, closes in windows
        if closes < math.inf
    )
    return join_phrases(", ", spans)


class Timekeeper:
    """Follows one vehicle through its shift. The caller adds drives and work to `now`."""

    def __init__(self, start: float, due: Break | None) -> None:
        self.now = self._start = start
        self._due = due
        self.violations: list[Violation] = []

    def wait_for(self, windows: Windows, minutes: float, where: str) -> None:
        begins = first_start(windows, self.now, minutes)
        if begins is None:
            detail = f"from {format_clock(self.now)} on it does not fit its hours"
            hours = format_windows(windows) or "none on this day"
            self.violations.append(Violation("hours", where, f"{detail} ({hours})"))
        else:
            self.now = begins

    def take_break(self, where: str) -> float:
        """Returns when it begins."""
        due, self._due = self._due, None
        if due is None:
            self.violations.append(Violation("break", where, "no break is due"))
            return self.now
        begins = max(self.now, due.earliest)
        if begins > due.latest + _ROUNDING:
            detail = f"the break starts at {format_clock(begins)}, after {format_clock(due.latest)}"
            self.violations.append(Violation("break", where, detail))
        self.now = begins + due.minutes
        return begins

    def recall(self, minute: float | None, is_break: bool) -> float:
        """A step that is done, which no rule binds any more. Returns when it began."""
        begins = self.now = self.now if minute is None else minute
        if is_break and self._due:
            self.now, self._due = begins + self._due.minutes, None
        return begins

    def resume(self, minute: float) -> None:
        """The rest of the day starts on a whole minute, and no sooner than this."""
        # A crew may have ticked some work before its shift began.
        self.now = max(math.ceil(self.now - _ROUNDING), minute, self._start)
        self._due = self._due and self._due.from_minute(self.now)

    def come_home(self, where: str) -> None:
        if self._due and self.now > self._due.latest + _ROUNDING:
            detail = f"it has no break, and is not back by {format_clock(self._due.latest)}"
            self.violations.append(Violation("break", where, detail))
