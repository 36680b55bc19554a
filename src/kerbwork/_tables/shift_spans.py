"""Check the working times in the tables where each row is one shift: shifts, vans and trucks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY, format_clock, format_number, natural_key, phrase
from kerbwork._tables.case import Case

MAX_USUAL_SHIFT_MIN = 14 * 60
"""A shift that is longer than this gets a warning."""
_HALF_DAY_MIN = 12 * 60


class ShiftSpan(NamedTuple):
    """A `ShiftSpan` is the time for which one officer or vehicle works."""

    name: str
    """The id of the officer, van or truck."""
    start_min: int
    """Minutes after the midnight that starts the day."""
    end_min: int
    """Minutes after the same midnight, which `read_shift_spans` lets pass 1,440."""
    row: int
    """The number of the shift's row in its table."""


def read_shift_spans(
    case: Case, source: str, rows: Iterable[ShiftSpan], noun: str
) -> list[ShiftSpan]:
    """Return the spans in order of name and start, with each end later than its start.

    An end that is not after the start is on the next day. Very long shifts get a warning, and
    overlapping ones a fault, in which `noun` says whose they are, like "an officer".
    """
    spans_by_name: dict[str, list[ShiftSpan]] = defaultdict(list)
    for row in rows:
        start = row.start_min % MINUTES_PER_DAY
        end = row.end_min % MINUTES_PER_DAY
        span = row._replace(start_min=start, end_min=end if end > start else end + MINUTES_PER_DAY)
        if start == end and row.end_min - row.start_min != MINUTES_PER_DAY:
            cause = "start and end are the same, which is taken as a shift of 24 hours"
            case.warnings.add(source, cause, "Correct them if that is not meant", [row.row])
        if start != end and span.end_min - start > MAX_USUAL_SHIFT_MIN:
            _warn_about_long_shift(case, source, span)
        spans_by_name[row.name].append(span)

    for spans in spans_by_name.values():
        spans.sort()
        _check_overlaps(case, source, spans, noun)
    return [span for name in sorted(spans_by_name, key=natural_key) for span in spans_by_name[name]]


def _check_overlaps(case: Case, source: str, spans: Sequence[ShiftSpan], noun: str) -> None:
    """Add a fault for any two of one officer's or vehicle's sorted spans that overlap."""
    for earlier, later in combinations(spans, 2):
        if later.start_min < earlier.end_min:
            cause = phrase("{}'s shifts overlap", noun)
            remedy = "Change the times, or give one of the shifts to another"
            when = phrase("{} at {}", earlier.name, format_clock(later.start_min))
            case.faults.add(source, cause, remedy, [earlier.row, later.row], when)


def _warn_about_long_shift(case: Case, source: str, span: ShiftSpan) -> None:
    """Warn about a shift's length. Most such shifts were typed on a twelve-hour clock."""
    cause = phrase(
        "the shift from {} to {} lasts {} hours",
        format_clock(span.start_min),
        format_clock(span.end_min),
        format_number((span.end_min - span.start_min) / 60),
    )
    if MINUTES_PER_DAY < span.end_min < MINUTES_PER_DAY + _HALF_DAY_MIN:
        remedy = phrase("If {} is meant, write that", format_clock(span.end_min - _HALF_DAY_MIN))
    else:
        remedy = phrase("Correct the times if that is not meant")
    case.warnings.add(source, cause, remedy, [span.row])


def break_lies_outside_shift(row: Any) -> bool:
    """Return whether a vehicle's break is over before its shift starts, and so is not taken."""
    if not getattr(row, "break_min", None) or None in (row.start, row.break_from, row.break_until):
        return False
    start = row.start % MINUTES_PER_DAY
    shift_min = MINUTES_PER_DAY
    if row.end is not None:
        shift_min = (row.end - start) % MINUTES_PER_DAY or MINUTES_PER_DAY
    window_min = (row.break_until - row.break_from) % MINUTES_PER_DAY
    wait_min = (row.break_until - start) % MINUTES_PER_DAY - window_min
    return bool(wait_min >= shift_min and row.break_until < start)
