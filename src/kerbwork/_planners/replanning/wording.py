"""Say what has become of a crew that has no route left, once the day has been planned again."""

from kerbwork._base.text import format_clock, join_phrases, phrase


def no_route_summary(
    done: str, shift_end: float, resume_minute: float, is_vehicle: bool = True
) -> str:
    """Return why a crew gets no route, followed by `done`, which counts its work in words.

    A vehicle that breaks down has its shift cut at the very minute from which the day is planned.
    """
    if is_vehicle and shift_end == resume_minute:
        reason = phrase("Stopped at {}", format_clock(shift_end))
    elif shift_end <= resume_minute:
        reason = phrase("Shift ended at {}", format_clock(shift_end))
    else:
        reason = phrase("Finished")
    return join_phrases(" · ", (reason, phrase("done: {}", done)))
