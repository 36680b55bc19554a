"""The city's holidays, and where its sun rises: what opening hours need to know of a place."""

import datetime
from collections.abc import Container, Iterable
from dataclasses import dataclass
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase, quoted, slug
from kerbwork._tables import settings
from kerbwork._tables.case import Case


@dataclass(frozen=True, eq=False)
class HolidayCalendar:
    """It holds the dates that are holidays."""

    public: Container[datetime.date] = ()
    own: frozenset[str] = frozenset()
    """Like 2026-06-13, or 06-13 for every year."""
    lat_lon: tuple[float, float] | None = None

    def __contains__(self, date: Any) -> bool:
        return date in self.public or not self.own.isdisjoint((str(date), str(date)[5:]))


def holiday_calendar(case: Case, places: Iterable[Any] = ()) -> HolidayCalendar:
    """`places` are rows, of which the first that has a longitude says where the city is."""
    located = next((row for row in places if row.lon is not None and row.lat is not None), None)
    own = frozenset(map(str, case.settings.extra_holidays))
    return HolidayCalendar(_public(case), own, located and (located.lat, located.lon))


def _public(case: Case) -> Container[datetime.date]:
    if not (code := case.settings.holidays):
        return ()
    import holidays

    country, _, region = code.replace("_", "-").partition("-")
    try:
        whole = holidays.country_holidays(country.upper())
    except NotImplementedError:
        cause = phrase("there is no calendar of holidays for {}", quoted(code))
        remedy = 'Give ISO 3166 codes, like "PT" or "US-WA", or list the dates in extra_holidays'
        raise InputError(Fault(settings.FILE_NAME, cause, remedy)) from None
    known = {slug(name): name for name in (*whole.subdivisions, *whole.subdivisions_aliases)}
    if name := known.get(slug(region)) or known.get(slug(region).zfill(2)):
        return holidays.country_holidays(country.upper(), subdiv=name)
    if region:
        cause = phrase(
            "there is no calendar for {}, so that of {} is used", quoted(code), country.upper()
        )
        case.warnings.add(settings.FILE_NAME, cause, "List the region's own days in extra_holidays")
    return whole
