"""Look up what opening hours need to know of a city: its holidays, and where its sun rises."""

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
    """A `HolidayCalendar` holds a city's holidays, so that `date in calendar` tests for one."""

    public: Container[datetime.date] = ()
    """The public holidays of the country or region."""
    extra: frozenset[str] = frozenset()
    """The city's own holidays, each like 2026-06-13, or like 06-13 for every year."""
    lat_lon: tuple[float, float] | None = None
    """Where the city is, in degrees, for the times of sunrise and sunset."""

    def __contains__(self, date: Any) -> bool:
        if date in self.public:
            return True
        full_date = str(date)
        _year, _, month_and_day = full_date.partition("-")
        return full_date in self.extra or month_and_day in self.extra


def holiday_calendar(case: Case, places: Iterable[Any] = ()) -> HolidayCalendar:
    """Return the calendar that a case's settings `holidays` and `extra_holidays` describe.

    `places` are rows of any table. The first that has a `lon` and a `lat` says where the city is.
    """
    located = (row for row in places if row.lon is not None and row.lat is not None)
    lat_lon = next(((row.lat, row.lon) for row in located), None)
    extra = frozenset(map(str, case.settings.extra_holidays))
    return HolidayCalendar(_public_holidays(case), extra, lat_lon)


def _public_holidays(case: Case) -> Container[datetime.date]:
    """Return the holidays of the case's region, or with a warning those of its whole country."""
    code = case.settings.holidays
    if not code:
        return ()
    import holidays

    country, _, region = code.replace("_", "-").partition("-")
    country = country.upper()
    try:
        national = holidays.country_holidays(country)
    except NotImplementedError:
        cause = phrase("there is no calendar of holidays for {}", quoted(code))
        remedy = 'Give ISO 3166 codes, like "PT" or "US-WA", or list the dates in extra_holidays'
        raise InputError(Fault(settings.SETTINGS_FILE_NAME, cause, remedy)) from None
    regions = {
        slug(name): name for name in (*national.subdivisions, *national.subdivisions_aliases)
    }
    if subdivision := regions.get(slug(region)) or regions.get(slug(region).zfill(2)):
        return holidays.country_holidays(country, subdiv=subdivision)
    if region:
        cause = phrase("there is no calendar for {}, so that of {} is used", quoted(code), country)
        case.warnings.add(
            settings.SETTINGS_FILE_NAME, cause, "List the region's own days in extra_holidays"
        )
    return national
