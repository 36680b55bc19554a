"""Declare the options by which a case's tables and streets are read, for every planner.

Each `_check_` function refuses a bad value with a `ValueError` that holds the remedy.
"""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from kerbwork._base.options import Option, Options
from kerbwork._base.text import comma_list, phrase

DAYS_AHEAD = {"today": 0, "tomorrow": 1}
"""These words may stand for the option `date`, except in the settings."""


def _check_encoding(name: str) -> None:
    try:
        b"text".decode(name or "ascii")
    except (LookupError, ValueError):
        raise ValueError(phrase("Name a code page, like cp1251")) from None


def _check_timezone(name: str) -> None:
    try:
        ZoneInfo(name or "UTC")
    except (KeyError, ValueError, OSError):
        raise ValueError(phrase('Name a time zone, like "Europe/Lisbon"')) from None


def _check_holidays_code(code: str) -> None:
    if code and not re.fullmatch(r"[A-Za-z]{2,3}([-_].+)?", code):
        raise ValueError(phrase('Give a country, like "PT", or a region, like "US-WA"'))


def _check_extra_holidays(days: tuple[datetime.date | str, ...]) -> None:
    if not all(_is_date_or_anniversary(str(day)) for day in days):
        raise ValueError(phrase('Write each like "2026-06-13", or "06-13" for every year'))


def _is_date_or_anniversary(written: str) -> bool:
    """Return whether text is a real day, written in full like 2026-06-13 or 06-13."""
    if len(written) == len("MM-DD"):
        written = f"2000-{written}"  # A leap year lets 02-29 pass.
    try:
        datetime.datetime.strptime(written, "%Y-%m-%d")
    except ValueError:
        return False
    return len(written) == len("YYYY-MM-DD")


def _check_projection(name: str) -> None:
    import pyproj

    try:
        pyproj.CRS(name or "EPSG:4326")
    except pyproj.exceptions.CRSError:
        raise ValueError(phrase('Name a projection, like "EPSG:25830"')) from None


def first_dates(written: Sequence[str]) -> dict[str, datetime.date]:
    """Return the date from which each table's records count, given texts like `TABLE=DATE`."""
    pairs = [text.partition("=") for text in written]
    try:
        return {
            table.strip(): datetime.date.fromisoformat(date.strip()) for table, _, date in pairs
        }
    except ValueError:
        raise ValueError(phrase("Write it like inspections=2026-03-04")) from None


def _check_records_from(written: Sequence[str]) -> None:
    from kerbwork._tables.records.record import RECORD_SCHEMAS

    if first_dates(written).keys() - RECORD_SCHEMAS.keys():
        raise ValueError(phrase("Use one of {}", comma_list(RECORD_SCHEMAS)))


@dataclass(frozen=True, kw_only=True)
class CaseOptions(Options):
    """These options say how a city writes its files, which day is planned, and how people move."""

    encoding: Annotated[
        str | None,
        Option(
            "Read text files that are not Unicode in this code page.",
            when_unset="cp1252",
            check=_check_encoding,
            label=phrase("Character set"),
        ),
    ] = None
    decimal: Annotated[
        Literal[".", ","] | None,
        Option(
            "Read numbers with this decimal mark, where the file leaves it in doubt.",
            label=phrase("Decimal mark"),
        ),
    ] = None
    day_first: Annotated[
        bool | None,
        Option(
            "Read dates with the day or the month first, where the file leaves it in doubt.",
            flag="--day-first/--month-first",
            label=phrase("Dates have the day first"),
        ),
    ] = None
    crs: Annotated[
        str | None,
        Option(
            "Read the coordinates x and y in this projection, like EPSG:25830.",
            check=_check_projection,
            label=phrase("Projection"),
        ),
    ] = None
    timezone: Annotated[
        str | None,
        Option(
            "Convert times that have a UTC offset to this time zone, like Europe/Lisbon.",
            check=_check_timezone,
            label=phrase("Time zone"),
        ),
    ] = None
    clock_times: Annotated[
        bool,
        Option(
            "Take times exactly as they are written, whatever time zone they name.",
            label=phrase("Take times as they read"),
        ),
    ] = False
    holidays: Annotated[
        str | None,
        Option(
            "Use the public holidays of this country or region, like PT or US-WA.",
            check=_check_holidays_code,
            label=phrase("Public holidays"),
        ),
    ] = None
    extra_holidays: Annotated[
        tuple[datetime.date | str, ...],
        Option(
            "Count these days as holidays too, like 2026-02-17, or 06-13 for every year.",
            check=_check_extra_holidays,
        ),
    ] = ()
    date: Annotated[
        datetime.date | None,
        Option(
            "Set the day to plan, check or estimate. It may be today or tomorrow.",
            label=phrase("Date"),
        ),
    ] = None
    closed_streets: Annotated[
        tuple[str, ...],
        Option(
            "Close this street to vehicles and inspections for the day. Walkers may pass.",
            flag="--closed-street",
            value_pattern="ID_OR_NAME",
            label=phrase("Closed streets"),
            is_recorded=True,
        ),
    ] = ()
    records_from: Annotated[
        tuple[str, ...],
        Option(
            "Ignore a table's records from before a date, like inspections=2026-03-04.",
            value_pattern="TABLE=DATE",
            check=_check_records_from,
            is_allowed_in_settings=False,
            is_recorded=True,
        ),
    ] = ()
    walk_m_per_min: Annotated[
        float, Option("Set the officers' walking speed.", unit="m/min", ge=1, is_recorded=True)
    ] = 75.0
    drive_km_per_h: Annotated[
        float, Option("Set the driving speed on streets that have no drive_min.", unit="km/h", ge=1)
    ] = 20.0
    match_m: Annotated[
        float, Option("Match an offence to a street only if it lies within this many metres.", gt=0)
    ] = 50.0
    traffic: Annotated[
        Literal["left", "right"], Option("Say which side of the road vehicles keep to.")
    ] = "right"
    u_turn_min: Annotated[
        float | None,
        Option(
            "Allow U-turns anywhere, at a cost of this many minutes each.", ge=0, is_recorded=True
        ),
    ] = None
    dead_end_min: Annotated[
        float,
        Option(
            "Add this many minutes for each turn at a dead end.",
            ge=0,
            le=60,
            label=phrase("Minutes to turn at a dead end"),
            is_recorded=True,
        ),
    ] = 0.0
    cross_turn_min: Annotated[
        float,
        Option(
            "Add this many minutes for each turn across the traffic: a left turn, where traffic "
            "keeps right.",
            ge=0,
            le=60,
            label=phrase("Minutes lost in a turn across the traffic"),
            is_recorded=True,
        ),
    ] = 0.0
