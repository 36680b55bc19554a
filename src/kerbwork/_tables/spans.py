"""Working times, for the tables in which a row is one route."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from kerbwork._base.text import DAY_MIN, clock, figure, natural, phrase
from kerbwork._tables.case import Case

LONGEST_USUAL_MIN = 14 * 60


class Span(NamedTuple):
    """Minutes after the midnight that starts the day, so `end` may pass 1,440."""

    who: str
    start: int
    end: int
    row: int


def read_spans(case: Case, source: str, rows: Iterable[Span], noun: str) -> list[Span]:
    """In order of name and time, with ends past midnight counted on. Overlaps are faults."""
    by_name: dict[str, list[Span]] = defaultdict(list)
    for row in rows:
        start, end = row.start % DAY_MIN, row.end % DAY_MIN
        if start == end and row.end - row.start != DAY_MIN:
            cause = "start and end are the same, which is taken as a shift of 24 hours"
            case.doubts.add(source, cause, "Correct them if that is not meant", [row.row])
        span = Span(row.who, start, end + DAY_MIN * (end <= start), row.row)
        if start != end and span.end - start > LONGEST_USUAL_MIN:
            case.doubts.add(source, *_doubt_about(span), [row.row])
        by_name[row.who].append(span)

    for own in by_name.values():
        own.sort()
        for position, span in enumerate(own):
            for later in own[position + 1 :]:
                if later.start < span.end:
                    cause, when = (
                        phrase("{}'s shifts overlap", noun),
                        phrase("{} at {}", span.who, clock(later.start)),
                    )
                    remedy = "Change the times, or give one of the shifts to another"
                    case.faults.add(source, cause, remedy, [span.row, later.row], when)
    return [span for name in sorted(by_name, key=natural) for span in by_name[name]]


def _doubt_about(long: Span) -> tuple[str, str]:
    """Its cause and remedy. Most such shifts were typed on a twelve-hour clock."""
    hours = figure((long.end - long.start) / 60)
    cause = phrase(
        "the shift from {} to {} lasts {} hours", clock(long.start), clock(long.end), hours
    )
    if DAY_MIN < long.end < DAY_MIN + 12 * 60:
        return cause, phrase("If {} is meant, write that", clock(long.end - 12 * 60))
    return cause, phrase("Correct the times if that is not meant")
