"""Waiting and breaks as steps of a crew's sheet."""

from collections.abc import Iterator

from kerbwork._base.text import format_clock, format_duration, phrase
from kerbwork._outputs.drawing import Step

LEAST_WAIT_MIN = 0.5
"""A shorter one is not told."""


def waiting_step(since: float, until: float) -> Iterator[Step]:
    if until - since >= LEAST_WAIT_MIN:
        yield Step(
            "pause", since, until - since, phrase("Wait until {}", format_clock(until + 0.5))
        )


def break_step(begins: float, minutes: float) -> Step:
    until = phrase("until {}", format_clock(begins + minutes))
    return Step("pause", begins, minutes, phrase("Break of {}", format_duration(minutes)), until)
