"""Working times, for the tables in which a row is one route."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY, format_clock, format_number, natural_key, phrase
from kerbwork._tables.case import Case

LONGEST_USUAL_MIN = 14 * 60


class ShiftSpan(NamedTuple):
    """Minutes after the midnight that starts the day, so `end` may pass 1,440."""

    who: str
    start: int
    end: int
    row: int


def read_shift_spans(
    case: Case, source: str, rows: Iterable[ShiftSpan], noun: str
) -> list[ShiftSpan]:
    """In order of name and time, with ends past midnight counted on. Overlaps are faults."""
    by_name: dict[str, list[ShiftSpan]] = defaultdict(list)
    for row in rows:
        start, end = row.start % MINUTES_PER_DAY, row.end % MINUTES_PER_DAY
        if start == end and row.end - row.start != MINUTES_PER_DAY:
            cause = "start and end are the same, which is taken as a shift of 24 hours"
            case.warnings.add(source, cause, "Correct them if that is not meant", [row.row])
        span = ShiftSpan(row.who, start, end + MINUTES_PER_DAY * (end <= start), row.row)
        if start != end and span.end - start > LONGEST_USUAL_MIN:
            case.warnings.add(source, *_doubt_about(span), [row.row])
        by_name[row.who].append(span)

    for own in by_name.values():
        own.sort()
        for position, span in enumerate(own):
            for later in own[position + 1 :]:
                if later.start < span.end:
                    cause, when = (
                        phrase("{}'s shifts overlap", noun),
                        phrase("{} at {}", span.who, format_clock(later.start)),
                    )
                    remedy = "Change the times, or give one of the shifts to another"
                    case.faults.add(source, cause, remedy, [span.row, later.row], when)
    return [span for name in sorted(by_name, key=natural_key) for span in by_name[name]]


def _doubt_about(long: ShiftSpan) -> tuple[str, str]:
    """Its cause and remedy. Most such shifts were typed on a twelve-hour clock."""
    hours = format_number((long.end - long.start) / 60)
    cause = phrase(
        "the shift from {} to {} lasts {} hours",
        format_clock(long.start),
        format_clock(long.end),
        hours,
    )
    if MINUTES_PER_DAY < long.end < MINUTES_PER_DAY + 12 * 60:
        return cause, phrase("If {} is meant, write that", format_clock(long.end - 12 * 60))
    return cause, phrase("Correct the times if that is not meant")
