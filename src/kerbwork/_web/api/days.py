"""Let other programs read and change a day's shifts and closures."""

import datetime
from collections import defaultdict
from collections.abc import Callable

from kerbwork._base.text import format_short_date, join_phrases, phrase
from kerbwork._web.api.common import KeyCaseDep, new_router
from kerbwork._web.api.shapes import Closures, Date, Day, Shift, Shifts
from kerbwork._web.pages.common import VisitorCase
from kerbwork._workspace.editing.day import DayEditor
from kerbwork._workspace.editing.day_tables import Files

router = new_router()


@router.get("/days/{date}")
def read_day(date: Date, case: KeyCaseDep) -> Day:
    """Give the officers' shifts and the closed streets of a date."""
    day = DayEditor(case.city(wait=True), "patrol", date)
    closed, closed_for_longer = day.streets.closed()
    shifts = [
        Shift.model_construct(officer=member.name, start=start, end=end)
        for member in day.members
        for start, end in member.shifts
    ]
    return Day(date=date, shifts=shifts, closed_streets=closed, closed_for_longer=closed_for_longer)


@router.put("/days/{date}/shifts")
def set_shifts(date: Date, given: Shifts, case: KeyCaseDep) -> Day:
    """Replace all the officers' shifts on a date. Whoever is not listed has the day off."""
    by_officer = defaultdict(list)
    for shift in given.shifts:
        by_officer[shift.officer].append((shift.start, shift.end))
    action = phrase("Shifts changed")
    return _change(case, date, action, lambda day: day.crews.set_everyones_shifts(by_officer))


@router.put("/days/{date}/closures")
def set_closures(date: Date, given: Closures, case: KeyCaseDep) -> Day:
    """Replace the streets that are closed for a date alone. Longer closures stay."""
    action = phrase("Closures changed")
    return _change(case, date, action, lambda day: day.streets.set_closed(given.streets))


def _change(
    case: VisitorCase, date: datetime.date, action: str, edit: Callable[[DayEditor], Files]
) -> Day:
    city = case.city(wait=True)
    with case.stored.changes.locked():
        files = edit(DayEditor(city, "patrol", date))
        description = join_phrases(" · ", (action, format_short_date(date)))
        case.stored.changes.make(case.author, description, files)
    return read_day(date, case)
