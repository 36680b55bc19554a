"""Say what has become of a crew that has no route left, once the day has been planned again."""

from kerbwork._base.text import format_clock, join_phrases, phrase


def no_route_summary(done: str, shift_end: float, resume_minute: float) -> str:
    """Return why a crew gets no route, followed by `done`, which counts its work in words."""
    if shift_end <= resume_minute:
        reason = phrase("Stopped at {}", format_clock(shift_end))
    else:
        reason = phrase("Finished")
    return join_phrases(" · ", (reason, phrase("done: {}", done)))
