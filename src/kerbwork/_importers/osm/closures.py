"""Find the streets that a map closes for some dates, as for road works."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from kerbwork._base.text import comma_list, phrase
from kerbwork._importers.osm.conditional import conditional_values
from kerbwork._importers.osm.extract import Extract, Tags
from kerbwork._importers.osm.pieces import Link
from kerbwork._tables.hours.signs import MONTHS

_MODES = ("motorcar", "motor_vehicle", "vehicle", "access")
"""These keys say who may drive, from the most specific to the most general."""
_MONTH = f"({'|'.join(MONTHS)})"
_DATE_RANGE = re.compile(
    rf"([0-9]{{4}}) {_MONTH} ([0-9]{{1,2}})(?: ?- ?(?:([0-9]{{4}}) )?{_MONTH} ([0-9]{{1,2}}))?"
)
"""This matches one date, or a range like 2026 Jan 05-2027 Dec 17."""
_ISO_DATE = re.compile("([0-9]{4})-(0[1-9]|1[0-2])-([0-9]{2})")


class MapClosure(NamedTuple):
    """A `MapClosure` is a street that is closed on a condition which names a date."""

    link: Link
    condition: str
    dates: tuple[datetime.date, datetime.date] | None
    """The first and the last day, or None if the condition is more than a range of dates."""


def find_closures(
    extract: Extract, links: Sequence[Link], today: datetime.date
) -> Iterator[MapClosure]:
    """Yield the closures of the streets that vehicles use, apart from those that are over."""
    for link in links:
        if not link.access.is_drivable:
            continue
        conditions = {
            condition
            for way in link.ways
            for key in _deciding_keys(extract.ways[way].tags)
            for value, condition in conditional_values(extract.ways[way].tags.get(key, ""))
            if value == "no" and re.search(f"{_MONTH}|[0-9]{{4}}-[0-9]{{2}}", condition)
        }
        for condition in sorted(conditions):
            dates = _parse_dates(condition)
            if dates is None or dates[1] >= today:
                yield MapClosure(link, condition, dates)


def describe_closures(closures: Sequence[MapClosure]) -> str:
    """Return a list of the streets' names, each with its condition."""
    described = (
        phrase("{} ({})", closure.link.name or closure.link.id, closure.condition)
        for closure in closures
    )
    return comma_list(dict.fromkeys(described))


def _deciding_keys(tags: Tags) -> Iterator[str]:
    """Yield a way's conditional keys, down to the first mode that it also has a plain tag for."""
    for mode in _MODES:
        if f"{mode}:conditional" in tags:
            yield f"{mode}:conditional"
        if mode in tags:
            return


def _parse_dates(condition: str) -> tuple[datetime.date, datetime.date] | None:
    # Mappers often write dates as 2026-01-05, though the syntax does not allow it.
    condition = _ISO_DATE.sub(
        lambda date: f"{date[1]} {MONTHS[int(date[2]) - 1]} {date[3]}", condition
    )
    if match := _DATE_RANGE.fullmatch(condition):
        year, month, day, last_year, last_month, last_day = match.groups()
        with suppress(ValueError):
            first = datetime.date(int(year), MONTHS.index(month) + 1, int(day))
            last = datetime.date(
                int(last_year or year), MONTHS.index(last_month or month) + 1, int(last_day or day)
            )
            return (first, last) if first <= last else None
    return None
