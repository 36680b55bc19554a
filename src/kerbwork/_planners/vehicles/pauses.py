"""Describe waits and breaks as steps on a crew's route sheet."""

from collections.abc import Iterator

from kerbwork._base.text import format_clock, format_duration, phrase
from kerbwork._outputs.drawing import Step

SHORTEST_SHOWN_WAIT_MIN = 0.5
"""The shortest wait that is shown as a step."""


def waiting_step(since: float, until: float) -> Iterator[Step]:
    """Yield a step for the wait between two minutes of the day, unless it is too short to show."""
    wait_min = until - since
    if wait_min >= SHORTEST_SHOWN_WAIT_MIN:
        yield Step("pause", since, wait_min, phrase("Wait until {}", format_clock(until + 0.5)))


def break_step(begins: float, minutes: float) -> Step:
    """Return the step for a break that starts at the minute `begins` and lasts `minutes`."""
    until = phrase("until {}", format_clock(begins + minutes))
    return Step("pause", begins, minutes, phrase("Break of {}", format_duration(minutes)), until)
