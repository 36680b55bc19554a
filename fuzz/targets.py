"""Define the fuzzer's targets, each of which reads any text with one family of parsers.

A target asserts what must always hold. A parser may refuse its input with Kerbwork's own errors,
but any other exception is a bug.
"""

import datetime
import json
import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from fuzz import seeds
from kerbwork import InputError, import_osm
from kerbwork._base.faults import FaultCollector
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._importers.addresses.gazetteer import Gazetteer, GeocodeFailure
from kerbwork._importers.osm import access, limits, parking
from kerbwork._importers.table.sources import read_source
from kerbwork._planners.collect.loading import benchmark_files as collect
from kerbwork._planners.cover.loading import benchmark_files as cover
from kerbwork._planners.sectors.loading import benchmark_files as sectors
from kerbwork._streets.network import read_network
from kerbwork._tables.case import Case
from kerbwork._tables.cells.column_formats import detect_date_format, detect_time_format
from kerbwork._tables.cells.dates_and_times import (
    DateTimeParser,
    join_date_and_time,
    parse_time_of_day,
)
from kerbwork._tables.cells.numbers import NumberParser
from kerbwork._tables.cells.values import BadValueError, ValueStyle
from kerbwork._tables.hours import opening_hours, schedules
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.options import CaseOptions
from tests.importers.test_addresses import town

_HOLIDAY = datetime.date(2026, 6, 10)
_CALENDAR = HolidayCalendar({_HOLIDAY}, lat_lon=(38.7, -9.1))
_MAX_EPOCH_MINUTES = 231 * 366 * MINUTES_PER_DAY
"""A time shortly after the year 2200, before which all parsed times must lie."""


class Target(NamedTuple):
    """A `Target` is one family of parsers, with the inputs from which to fuzz it."""

    read: Callable[[str], None]
    """The function that reads any text, and fails if it finds a bug."""
    seeds: list[str]
    more_words: str = ""
    """Words for the fuzzer's dictionary that are in none of the seeds."""


def fuzz_numbers(text: str) -> None:
    """Check that each number is in range, and is the same when it is parsed in bulk."""
    cells = _lines_as_cells(text)
    for parser in (NumberParser(), NumberParser(-180, 180), NumberParser(is_whole=True)):
        for style in (ValueStyle(), ValueStyle(decimal=","), ValueStyle(likely_decimal=".")):
            parse = parser.parser("length_m", cells, style)
            numbers = []
            for cell in cells:
                with suppress(BadValueError):
                    numbers.append(parse(cell))
            assert all(parser.min_value <= number <= parser.max_value for number in numbers)
            assert parser.parse_in_bulk(cells, style) in (None, numbers)


def fuzz_times(text: str) -> None:
    """Check that each time is in range, and is the same when it is parsed in bulk."""
    cells = _lines_as_cells(text)
    with suppress(BadValueError):
        times = detect_time_format(cells).apply(cells)
        dates = detect_date_format(cells, has_time_column=True).apply(cells)
        cells = [*cells, *map(join_date_and_time, dates, reversed(times))]
    for style in (ValueStyle(), ValueStyle(day_first=True, timezone="Europe/Lisbon")):
        parse = DateTimeParser().parser("time", cells, style)
        for cell in cells:
            with suppress(BadValueError):
                assert 0 <= parse_time_of_day(cell) <= MINUTES_PER_DAY
            with suppress(BadValueError):
                minutes = parse(cell)
                assert 0 <= minutes < _MAX_EPOCH_MINUTES
                in_bulk = DateTimeParser().parse_in_bulk([cell], style)
                assert in_bulk is None or math.isclose(in_bulk[0], minutes)


def fuzz_hours(text: str) -> None:
    """Check that any opening hours that are understood can be applied to dates."""
    opening_hours.parse_time_span(text)
    if hours := opening_hours.parse_written_hours(text):
        _assert_usable_hours(hours)


def fuzz_addresses(text: str) -> None:
    """Check that an address is either left unplaced or given finite coordinates."""
    place = _gazetteer().geocode(text)
    assert isinstance(place, GeocodeFailure) or all(map(math.isfinite, place))


def fuzz_benchmark_files(text: str) -> None:
    """Check that each planner either reads a benchmark file or refuses it with a fault."""
    with _temporary_file(text, "instance.txt") as path:
        for planner in (collect, sectors, cover):
            with suppress(InputError):
                planner.read_benchmark(path, {})


def fuzz_kerb_rules(text: str) -> None:
    """Check that a damaged feed of kerb rules gives usable hours, if it is read at all.

    Each line of the text, like `priority=[1]`, replaces that key's values in a valid feed.
    """
    changes = _key_value_lines(text)
    for feed in (seeds.CURBLR, seeds.CURB_DATA):
        with _temporary_file(json.dumps(_with_changes(feed, changes)), "feed.json") as path:
            try:
                source = read_source(path, "kerbs", None, None, FaultCollector())
            except InputError:
                continue
            for header, *cells in source.grid.columns:
                if header in ("hours", "no_parking"):
                    for cell in filter(None, cells):
                        _assert_usable_hours(cell)


def fuzz_map_tags(text: str) -> None:
    """Check that any OpenStreetMap tags give positive limits, finite spaces and usable hours."""
    tags = _key_value_lines(f"highway=residential\n{text}")
    if not access.reason_to_exclude(tags):
        access.way_access(tags)
    access.stops_vehicles({"barrier": "gate"} | tags)
    assert all(limit > 0 for limit in limits.limits_of(tags).size)
    spaces = parking.spaces_per_metre(tags, "left", 100, assume=True)
    if not isinstance(spaces, str):
        assert 0 <= spaces.total < math.inf
        for hours in filter(None, spaces.hours):
            _assert_usable_hours(hours)


def _lines_as_cells(text: str) -> list[Any]:
    return [" ".join(line.split()) for line in text.split("\n")]


def _key_value_lines(text: str) -> dict[str, str]:
    parts = (line.partition("=") for line in text.splitlines())
    return {key: value for key, _, value in parts}


def _assert_usable_hours(hours: str) -> None:
    """Assert that hours give spans within each day, and the same ones if they are parsed again."""
    parsed_again = opening_hours.parse_written_hours(hours)
    assert parsed_again
    for days_later in (-1, 0, 1):
        date = _HOLIDAY + datetime.timedelta(days_later)
        spans = schedules.open_spans(hours, _CALENDAR, date)
        assert all(0 <= opens <= closes <= MINUTES_PER_DAY for opens, closes in spans)
        assert spans == schedules.open_spans(parsed_again, _CALENDAR, date)


def _with_changes(content: Any, changes: dict[str, str], key: str = "") -> Any:
    """Return JSON data with the value of each changed key replaced, at any depth."""
    if key and key in changes:
        try:
            return json.loads(changes[key])
        except (ValueError, RecursionError):
            return changes[key]
    if isinstance(content, dict):
        return {name: _with_changes(value, changes, name) for name, value in content.items()}
    if isinstance(content, list):
        return [_with_changes(item, changes) for item in content]
    return content


@contextmanager
def _temporary_file(text: str, name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_text(text, "utf-8")
        yield path


@cache
def _gazetteer() -> Gazetteer:
    """Return a gazetteer of the tests' small town, which knows two house numbers."""
    with _temporary_file(town(), "town.json") as path:
        import_osm(path, path.with_name("case"))
        gazetteer = Gazetteer(read_network(Case(path.with_name("case"), CaseOptions())), {})
    gazetteer.add_known_addresses(
        (f"{number} Birch Street", (number - 250.0, 12.0)) for number in (101, 199)
    )
    return gazetteer


TARGETS = {
    "numbers": Target(fuzz_numbers, seeds.NUMBERS, "EUR USD min metres inf nan"),
    "times": Target(fuzz_times, seeds.TIMES, "UTC GMT the next day before horas"),
    "hours": Target(fuzz_hours, seeds.HOURS, "SH week sunset dawn closed unknown open day days"),
    "addresses": Target(fuzz_addresses, seeds.ADDRESSES, "opposite corner apt feet lado unit xx"),
    "benchmark-files": Target(fuzz_benchmark_files, seeds.BENCHMARK_FILES, "nan inf"),
    "kerb-rules": Target(fuzz_kerb_rules, seeds.KERB_RULES, "null NaN Infinity true Point Polygon"),
    "map-tags": Target(fuzz_map_tags, seeds.MAP_TAGS, "yes no none both right lane private"),
}
