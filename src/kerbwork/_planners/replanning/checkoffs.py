"""Prepare the checkoffs from crews' phones for planning the rest of a day.

Times are minutes after the day's first midnight.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY, comma_list, format_clock, natural_key, phrase
from kerbwork._tables.records.day import MAX_EARLY_CHECKOFF_MIN, Checkoff, DayRecord

_LAST_MINUTE = 2 * MINUTES_PER_DAY - 1
"""No shift of the day planned reaches beyond this minute."""
_MAX_LOOK_BACK_MIN = 18 * 60
"""A requested time that is further than this before the latest checkoff means the next day."""


class DaySoFar(NamedTuple):
    """`DaySoFar` holds what the phones have reported, and when the rest of the day starts."""

    checkoffs_by_crew: dict[str, list[Checkoff]]
    """The usable checkoffs of each crew that has a phone, in order of time."""
    resume_minute: int
    """The minute at which the rest of the day starts."""
    is_postponed: bool
    """True if checkoffs have made that minute later than the one requested."""
    notices: tuple[str, ...]


def read_day_so_far(
    record: DayRecord,
    is_known: Callable[[str], bool],
    requested_minute: int,
    not_before: int | None = None,
) -> DaySoFar:
    """Return the checkoffs of known items, and the minute at which the rest of the day starts.

    That is `requested_minute`, unless work was checked off later. `not_before` is the minute to
    which a checkoff had postponed the earlier plan, if one had.
    """
    by_crew = {
        crew: [_clamp_to_day(checkoff) for checkoff in checkoffs if is_known(checkoff.item)]
        for crew, checkoffs in record.by_person.items()
    }
    notices = []
    completed = [checkoff for checkoff in record.checkoffs if checkoff.is_done]
    if unknown_items := {checkoff.item for checkoff in completed if not is_known(checkoff.item)}:
        notices.append(
            phrase(
                "Ticked on a phone, but passed over as no longer part of this day's work: {}.",
                comma_list(sorted(unknown_items, key=natural_key)),
            )
        )
    latest_minute = max(
        (_clamp_to_day(checkoff).minute for checkoff in completed if is_known(checkoff.item)),
        default=0,
    )
    intended_minute = requested_minute
    if latest_minute - requested_minute > _MAX_LOOK_BACK_MIN:
        # Once every night shift has ended, only checkoffs show that 02:30 means the next morning.
        intended_minute += MINUTES_PER_DAY
    resume_minute = intended_minute
    if latest_minute > intended_minute:
        resume_minute = math.floor(latest_minute) + 1
    resume_minute = max(resume_minute, not_before or 0)
    if resume_minute > intended_minute:
        notices.append(
            phrase(
                "Work was ticked after {}, so the rest of the day is planned from {}.",
                format_clock(requested_minute),
                format_clock(resume_minute),
            )
        )
    is_postponed = resume_minute > requested_minute
    return DaySoFar(by_crew, resume_minute, is_postponed, tuple(notices))


def _clamp_to_day(checkoff: Checkoff) -> Checkoff:
    """Give the checkoff a minute that a plan can hold, even if it came just before midnight."""
    return checkoff._replace(minute=round(min(max(checkoff.minute, 0.0), _LAST_MINUTE), 4))


class ShiftReport(NamedTuple):
    """A `ShiftReport` holds what a crew with a phone has reported of one shift."""

    start: int
    """The minute at which the shift starts."""
    planned_start: int | None
    """The start of the shift's route in the earlier plan, or None if it had no route there.

    It differs from `start` if the shift has been moved since.
    """
    checkoffs: list[Checkoff]


def split_by_shift(
    checkoffs: Sequence[Checkoff], shift_starts: Iterable[int], planned_starts: Collection[int]
) -> Iterator[ShiftReport]:
    """Share one crew's checkoffs among its shifts, which are identified by their starts.

    A crew that no longer has a shift goes by the starts of its routes in the earlier plan. If it
    had no route either, it gets a shift that starts at its first checkoff.
    """
    starts = sorted(shift_starts) or sorted(planned_starts)
    if checkoffs and not starts:
        starts = [int(checkoffs[0].minute) % MINUTES_PER_DAY]

    def shift_start_for(minute: float) -> int:
        return max(
            (start for start in starts if start <= minute + MAX_EARLY_CHECKOFF_MIN),
            default=starts[0],
        )

    moved_from = {
        shift_start_for(planned): planned for planned in planned_starts if planned not in starts
    }
    for start in starts:
        planned_start = start if start in planned_starts else moved_from.get(start)
        reported = [checkoff for checkoff in checkoffs if shift_start_for(checkoff.minute) == start]
        yield ShiftReport(start, planned_start, reported)
