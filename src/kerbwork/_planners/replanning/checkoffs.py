"""The checkoffs from crews' phones, as planning the rest of a day needs them."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY, comma_list, format_clock, natural_key, phrase
from kerbwork._tables.records.day import EARLY_MIN, Checkoff, DayRecord

LAST_MINUTE = 2 * MINUTES_PER_DAY - 1
"""No shift of the day planned reaches beyond this minute."""
_LONGEST_LOOK_BACK_MIN = 18 * 60


class DaySoFar(NamedTuple):
    """What the phones have reported, and when the rest of the day therefore starts."""

    by_crew: dict[str, list[Checkoff]]
    """Each crew that has a phone, with its usable checkoffs in order of time."""
    resumes: int
    """The minute at which the rest of the day starts."""
    is_postponed: bool
    """Whether that is later than the time asked for would be without ticks."""
    notices: tuple[str, ...]


def day_so_far(
    record: DayRecord, is_known: Callable[[str], bool], asked: int, not_before: int | None = None
) -> DaySoFar:
    """Return the checkoffs of known items, and the first minute from `asked` on that follows them.

    `not_before` is the minute to which a tick had postponed the earlier plan, if one had.
    """
    by_crew = {
        crew: [_within_the_day(checkoff) for checkoff in checkoffs if is_known(checkoff.item)]
        for crew, checkoffs in record.by_person.items()
    }
    notices = []
    ticks = [checkoff for checkoff in record.checkoffs if checkoff.is_done]
    if unknown := {tick.item for tick in ticks if not is_known(tick.item)}:
        notices.append(
            phrase(
                "Ticked on a phone, but passed over as no longer part of this day's work: {}.",
                comma_list(sorted(unknown, key=natural_key)),
            )
        )
    latest = max((_within_the_day(tick).minute for tick in ticks if is_known(tick.item)), default=0)
    # Once every night shift has ended, only the ticks show that 02:30 means the next morning.
    meant = asked + MINUTES_PER_DAY if latest - asked > _LONGEST_LOOK_BACK_MIN else asked
    resumes = math.floor(latest) + 1 if latest > meant else meant
    resumes = max(resumes, not_before or 0)
    if resumes > meant:
        notices.append(
            phrase(
                "Work was ticked after {}, so the rest of the day is planned from {}.",
                format_clock(asked),
                format_clock(resumes),
            )
        )
    return DaySoFar(by_crew, resumes, resumes > asked, tuple(notices))


def _within_the_day(checkoff: Checkoff) -> Checkoff:
    """Return it with a minute that a plan can hold, even if it came just before midnight."""
    return checkoff._replace(minute=round(min(max(checkoff.minute, 0.0), LAST_MINUTE), 4))


class ShiftReport(NamedTuple):
    """What a crew with a phone has reported of one shift."""

    start: int
    planned_start: int | None
    """That of the shift's route in the earlier plan, if it had one. The shift may have moved."""
    checkoffs: list[Checkoff]


def by_shift(
    checkoffs: Sequence[Checkoff], shift_starts: Iterable[int], planned_starts: Collection[int]
) -> Iterator[ShiftReport]:
    """Share one crew's checkoffs among its shifts, which are known by their starts.

    A crew that has been taken off goes by the starts of its routes in the earlier plan. One that
    had none gets a shift from its first checkoff.
    """
    starts = sorted(shift_starts) or sorted(planned_starts)
    if checkoffs and not starts:
        starts = [int(checkoffs[0].minute) % MINUTES_PER_DAY]

    def shift_at(minute: float) -> int:
        return max((start for start in starts if start <= minute + EARLY_MIN), default=starts[0])

    moved = {shift_at(planned): planned for planned in planned_starts if planned not in starts}
    for start in starts:
        planned_start = start if start in planned_starts else moved.get(start)
        reported = [checkoff for checkoff in checkoffs if shift_at(checkoff.minute) == start]
        yield ShiftReport(start, planned_start, reported)
