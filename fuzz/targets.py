"""Each target reads any text with one family of parsers, and asserts what must always hold.

A parser may refuse its input with Kerbwork's own errors. Any other exception is a fault.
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
from kerbwork._importers.addresses.gazetteer import Doubt, Gazetteer
from kerbwork._importers.osm import access, limits, parking
from kerbwork._importers.table.sources import read_source
from kerbwork._planners.collect.loading import benchmark_files as collect
from kerbwork._planners.cover.loading import benchmark_files as cover
from kerbwork._planners.sectors.loading import benchmark_files as sectors
from kerbwork._streets.network import read_network
from kerbwork._tables.case import Case
from kerbwork._tables.cells import column_formats as column_forms
from kerbwork._tables.cells import dates_and_times as moments
from kerbwork._tables.cells.numbers import NumberParser
from kerbwork._tables.cells.values import BadValueError, ValueStyle
from kerbwork._tables.hours import opening_hours, schedules
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.options import CaseOptions
from tests.importers.test_addresses import town

_HOLIDAY = datetime.date(2026, 6, 10)
_ALMANAC = HolidayCalendar({_HOLIDAY}, lat_lon=(38.7, -9.1))


class Target(NamedTuple):
    read: Callable[[str], None]
    seeds: list[str]
    more_words: str = ""


def numbers(text: str) -> None:
    cells = _cells(text)
    for kind in (NumberParser(), NumberParser(-180, 180), NumberParser(whole=True)):
        for style in (ValueStyle(), ValueStyle(decimal=","), ValueStyle(likely_decimal=".")):
            parse = kind.parser("length_m", cells, style)
            read = []
            for cell in cells:
                with suppress(BadValueError):
                    read.append(parse(cell))
            assert all(kind.least <= number <= kind.most for number in read)
            assert kind.at_once(cells, style) in (None, read)


def times(text: str) -> None:
    cells = _cells(text)
    with suppress(BadValueError):
        clocks = column_forms.clock_form(cells).applied(cells)
        dates = column_forms.date_form(cells, has_clock=True).applied(cells)
        cells = [*cells, *map(moments.on_day, dates, reversed(clocks))]
    for style in (ValueStyle(), ValueStyle(day_first=True, timezone="Europe/Lisbon")):
        parse = moments.DateTimeParser().parser("time", cells, style)
        for cell in cells:
            with suppress(BadValueError):
                assert 0 <= moments.time_of_day(cell) <= 24 * 60
            with suppress(BadValueError):
                minutes = parse(cell)
                assert 0 <= minutes < 231 * 366 * 24 * 60
                quickly = moments.DateTimeParser().at_once([cell], style)
                assert quickly is None or math.isclose(quickly[0], minutes)


def hours(text: str) -> None:
    opening_hours.span_of(text)
    if understood := opening_hours.parse_written_hours(text):
        _assert_usable(understood)


def addresses(text: str) -> None:
    place = _gazetteer().place(text)
    assert isinstance(place, Doubt) or all(map(math.isfinite, place))


def benchmark_files(text: str) -> None:
    with _saved(text, "instance.txt") as path:
        for planner in (collect, sectors, cover):
            with suppress(InputError):
                planner.read_benchmark(path, {})


def kerb_rules(text: str) -> None:
    """Each line, like `priority=[1]`, replaces that key's values in a valid feed."""
    changes = dict(line.partition("=")[::2] for line in text.splitlines())
    for feed in (seeds.CURBLR, seeds.CURB_DATA):
        with _saved(json.dumps(_changed(feed, changes)), "feed.json") as path:
            try:
                source = read_source(path, "kerbs", None, None, FaultCollector())
            except InputError:
                continue
            for header, *cells in source.grid.columns:
                for cell in filter(None, cells if header in ("hours", "no_parking") else ()):
                    _assert_usable(cell)


def map_tags(text: str) -> None:
    tags = dict(line.partition("=")[::2] for line in f"highway=residential\n{text}".splitlines())
    if not access.why_no_street(tags):
        access.way_access(tags)
    access.stops_vehicles({"barrier": "gate"} | tags)
    assert all(limit > 0 for limit in limits.limits_of(tags))
    spaces = parking.spaces_a_metre(tags, "left", 100, assume=True)
    if not isinstance(spaces, str):
        assert 0 <= spaces.total < math.inf
        for own in filter(None, spaces.hours):
            _assert_usable(own)


def _cells(text: str) -> list[Any]:
    return [" ".join(line.split()) for line in text.split("\n")]


def _assert_usable(written: str) -> None:
    """It means the same when a stored table is read again, and gives spans within each day."""
    again = opening_hours.parse_written_hours(written)
    assert again
    for later in (-1, 0, 1):
        date = _HOLIDAY + datetime.timedelta(later)
        spans = schedules.open_spans(written, _ALMANAC, date)
        assert all(0 <= opens <= closes <= 24 * 60 for opens, closes in spans)
        assert spans == schedules.open_spans(again, _ALMANAC, date)


def _changed(content: Any, changes: dict[str, str], key: str = "") -> Any:
    if key and key in changes:
        try:
            return json.loads(changes[key])
        except (ValueError, RecursionError):
            return changes[key]
    if isinstance(content, dict):
        return {name: _changed(own, changes, name) for name, own in content.items()}
    return [_changed(own, changes) for own in content] if isinstance(content, list) else content


@contextmanager
def _saved(text: str, name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_text(text, "utf-8")
        yield Path(folder, name)


@cache
def _gazetteer() -> Gazetteer:
    with _saved(town(), "town.json") as path:
        import_osm(path, path.with_name("case"))
        gazetteer = Gazetteer(read_network(Case(path.with_name("case"), CaseOptions())), {})
    gazetteer.learn((f"{number} Birch Street", (number - 250.0, 12.0)) for number in (101, 199))
    return gazetteer


TARGETS = {
    "numbers": Target(numbers, seeds.NUMBERS, "EUR USD min metres inf nan"),
    "times": Target(times, seeds.TIMES, "UTC GMT the next day before horas"),
    "hours": Target(hours, seeds.HOURS, "SH week sunset dawn closed unknown open day days"),
    "addresses": Target(addresses, seeds.ADDRESSES, "opposite corner apt feet lado unit xx"),
    "benchmark-files": Target(benchmark_files, seeds.BENCHMARK_FILES, "nan inf"),
    "kerb-rules": Target(kerb_rules, seeds.KERB_RULES, "null NaN Infinity true Point Polygon"),
    "map-tags": Target(map_tags, seeds.MAP_TAGS, "yes no none both right lane private"),
}
