"""Find the columns that say when a record was made, and join them into one.

A city's export may have several dates and times, such as "Issue Date", "Issue Time" and "Due Date".
A header's *event* is the set of its words that say what it is the date or time of, such as `issue`.
A date and a time of day belong together if they have the same event.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import islice, repeat

from kerbwork._base.faults import FaultCollector
from kerbwork._base.mentions import mention
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    as_phrase,
    join_phrases,
    or_list,
    phrase,
    quoted,
    slug,
)
from kerbwork._tables.cells.column_formats import detect_date_format, detect_time_format
from kerbwork._tables.cells.dates_and_times import (
    is_date_alone,
    is_readable_date,
    is_time_alone,
    join_date_and_time,
    minutes_after,
)
from kerbwork._tables.cells.values import BadValueError, cell_text
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.files.grids import Cell

_SAMPLE_CELLS = 1000
"""How many cells of a column are looked at to tell what it holds."""
_DATE_THEN_TIME = re.compile(
    r"(?P<date>.+?)(?:,? +|T)(?P<time>[0-9]{1,6}(?:[.,:h][0-9]+){0,3} ?(?:[ap]\.? ?m?\.?)?)",
    re.IGNORECASE,
)
_WORD_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z])|(?i:(?<=\w\w\w)(?=(date|time)+\b))")
"""The place between two words that have been run together, as in IssueDate or issuedate."""
_DATE_WORDS = set(vocabulary.DATE_AND_TIME_WORDS["date"].split())
_TIME_WORDS = set(vocabulary.DATE_AND_TIME_WORDS["time"].split())
_NON_EVENT_WORDS = (
    _DATE_WORDS | _TIME_WORDS | vocabulary.HEADER_FILLERS | {"on", "at", "and", "la", ""}
)


class _AmbiguousColumnError(Exception):
    """More than one column could hold a record's date or time."""

    def __init__(self, what: str, headers: Sequence[str], example: str) -> None:
        super().__init__(what, headers, example)
        self.what = what
        """A phrase for what is wanted, such as "date"."""
        self.headers = headers
        self.example = example
        """A value of the option `columns` with which the user can settle it."""


def join_times(layout: Layout, faults: FaultCollector) -> None:
    """Rewrite the columns `time` and `ended` so that each cell has a date and a time of day."""
    try:
        if "time" not in layout.named:
            _find_time_column(layout)
        start_dates, start_times = _separate_dates_and_times(layout, "time", faults)
        end_dates, end_times = _separate_dates_and_times(layout, "ended", faults)
    except _AmbiguousColumnError as error:
        headers = or_list(map(quoted, error.headers))
        cause = phrase("it is not clear which column has the {}: {}", error.what, headers)
        choice = mention("columns", {"time": error.example})
        remedy = phrase("Remove or rename one, or import the file with {}", choice)
        faults.add(layout.source, cause, remedy, layout.header_rows)
        return
    if start_dates:
        days_later: Iterable[int] = repeat(0)
        if planned_times := layout.planned_times():
            # On a crew's sheet the date is that of the planned time, which may be across midnight.
            delays_min = map(minutes_after, start_times, planned_times)
            days_later = [-round(delay_min / MINUTES_PER_DAY) for delay_min in delays_min]
        layout.named["time"] = list(map(join_date_and_time, start_dates, start_times, days_later))
    if end_dates:
        layout.named["ended"] = list(map(join_date_and_time, end_dates, end_times))
    elif start_dates and _holds_times_of_day(end_times):
        durations_min = map(minutes_after, end_times, start_times)
        days_later = (1 if duration_min < 0 else 0 for duration_min in durations_min)
        layout.named["ended"] = list(map(join_date_and_time, start_dates, end_times, days_later))


def is_date_or_time_header(header: str) -> bool:
    """Return whether a header has a word that marks a date or a time."""
    return bool(_words_of(header) & {*_DATE_WORDS, *_TIME_WORDS, "issued"})


def _find_time_column(layout: Layout) -> None:
    """Choose the column `time` where no header is a synonym of it.

    Times of day and full timestamps are preferred, and then dates alone. The last resort is a date
    that is split into three columns.
    """
    time_headers = _time_of_day_headers(layout)
    date_headers = list(filter(is_date_or_time_header, _date_headers(layout)))
    timestamp_headers = [
        header
        for header, cells in _unused_columns(layout).items()
        if header not in date_headers and _holds_timestamps(cells, header)
    ]
    # A timestamp is surer than a time of day for the same event, as it needs no second column.
    timestamp_events = {_event_of(header) for header in timestamp_headers}
    likely_headers = [
        header
        for header in (*time_headers, *timestamp_headers)
        if not _is_of_another_event(header)
        and (header in timestamp_headers or _event_of(header) not in timestamp_events)
    ]
    candidates = likely_headers or time_headers or date_headers or timestamp_headers
    if header := _choose_header(candidates, frozenset(), phrase("time"), "THEIRS"):
        layout.assign_column("time", layout.headers.index(header))
    elif dates := _join_year_month_day(layout, "time"):
        layout.named["time"] = dates


def _separate_dates_and_times(
    layout: Layout, name: str, faults: FaultCollector
) -> tuple[list[Cell], list[Cell]]:
    """Return the dates and the times of day that together make the column `name`.

    The named column is rewritten in a format that can be parsed. The dates are empty if there is
    nothing to join, because its cells are whole as they are or no column completes them.
    """
    cells = layout.named.get(name, [])
    header = layout.origins.get(name, "")
    if _holds_dates(cells, header):
        time_header = _find_times_for_dates(layout, name, header)
        if not time_header:
            layout.named[name] = detect_date_format(cells, has_time_column=False).apply(cells)
            return [], []
        dates = cells
        times = _unused_columns(layout)[time_header]
        layout.note(name, phrase("with the time of day from {}", quoted(time_header)), time_header)
    elif _mostly(map(_needs_splitting, _sample(cells))):
        parts = {cell: _split_date_and_time(cell) for cell in set(cells)}
        dates = [date for date, _ in map(parts.__getitem__, cells)]
        times = [time for _, time in map(parts.__getitem__, cells)]
    elif _holds_times_of_day(cells) or _mostly(map(_is_number_like_time, _sample(cells))):
        dates = _find_dates_for_times(layout, name, header)
        times = cells
    else:
        return [], []
    try:
        time_format = detect_time_format(times, is_typed_by_hand=bool(layout.planned_times()))
    except BadValueError as error:
        cause = join_phrases(" ", (layout.column_label(name), as_phrase(error.cause)))
        faults.add(layout.source, cause, error.remedy)
        return [], []
    if time_format.name:
        layout.note(name, phrase("read as {}", time_format.name))
    layout.named[name] = time_format.apply(times)
    return detect_date_format(dates, has_time_column=True).apply(dates), layout.named[name]


def _find_times_for_dates(layout: Layout, name: str, date_header: str) -> str | None:
    """Return the header of the times of day that go with a column of dates, or None.

    The column `ended` takes only times of the same event, while `time` takes any likely ones.
    """
    event = _event_of(date_header)
    candidates = [
        header
        for header in _time_of_day_headers(layout)
        if _event_of(header) == event or (name == "time" and not _is_of_another_event(header))
    ]
    return _choose_header(candidates, event, phrase("time of day"), f"{{{date_header}}} {{THEIRS}}")


def _find_dates_for_times(layout: Layout, name: str, time_header: str) -> list[Cell]:
    """Return the dates that go with a column of times of day, or [], and note where they are.

    The column `ended` takes only dates of the same event, while `time` takes any.
    """
    event = _event_of(time_header)
    candidates = [
        header for header in _date_headers(layout) if name == "time" or _event_of(header) == event
    ]
    date_header = _choose_header(candidates, event, phrase("date"), f"{{THEIRS}} {{{time_header}}}")
    if not date_header:
        return _join_year_month_day(layout, name) if name == "time" else []
    dates = _unused_columns(layout)[date_header]
    layout.note(name, phrase("with the date from {}", quoted(date_header)), date_header)
    return dates


def _choose_header(
    headers: Sequence[str], event: frozenset[str], what: str, example: str
) -> str | None:
    """Return the one header that has this event, or else is plainly of the record's own event.

    Failing that, a lone header is returned, or None if there is none. If the choice is not clear,
    an `_AmbiguousColumnError` is raised with `what` and `example`.
    """
    of_same_event = [header for header in headers if _event_of(header) == event]
    of_record_event = [header for header in headers if is_of_record_event(header)]
    for preferred in (of_same_event, of_record_event):
        if len(preferred) == 1:
            return preferred[0]
    if not headers:
        return None
    if len(headers) > 1:
        raise _AmbiguousColumnError(what, headers, example)
    if _is_of_another_event(headers[0]):
        raise _AmbiguousColumnError(what, [headers[0], "none"], example)
    return headers[0]


def _unused_columns(layout: Layout) -> dict[str, list[Cell]]:
    """Return the cells of each column that has gone into no named column yet, by header."""
    unused = set(layout.ignored_headers)
    columns = zip(layout.headers, layout.columns, strict=True)
    return {header: cells for header, cells in columns if header in unused}


def _time_of_day_headers(layout: Layout) -> list[str]:
    """Return the headers of the unused columns that are named for times of day, and hold them."""
    headers = []
    for header, cells in _unused_columns(layout).items():
        if _words_of(header).isdisjoint(_TIME_WORDS):
            continue
        sample = _sample(cells)
        are_times = (_is_number_like_time(cell) or _holds_times_of_day([cell]) for cell in sample)
        if not _mostly(are_times):
            continue
        # Small numbers, as under Time Limit, are hours only if the header leaves no doubt.
        are_all_short = all(len(cell_text(cell)) < len("HHMM") for cell in sample)
        if is_of_record_event(header) or not are_all_short:
            headers.append(header)
    return headers


def _date_headers(layout: Layout) -> list[str]:
    """Return the headers of the unused columns that hold dates alone."""
    columns = _unused_columns(layout).items()
    return [header for header, cells in columns if _holds_dates(cells, header)]


def _join_year_month_day(layout: Layout, name: str) -> list[Cell]:
    """Return dates made from a column each for the year, the month and the day, or else []."""
    columns = _unused_columns(layout)
    headers = []
    for synonyms in vocabulary.DATE_PART_HEADERS:
        matches = [header for header in columns if slug(header) in synonyms.split()]
        if len(matches) != 1:
            return []
        headers += matches
    layout.note(name, phrase("with the date from {}", ", ".join(map(quoted, headers))), *headers)
    rows = zip(*(columns[header] for header in headers), strict=True)
    return ["" if "" in parts else "-".join(map(cell_text, parts)) for parts in rows]


def _holds_timestamps(cells: list[Cell], header: str) -> bool:
    """Return whether a column is named for a time or an event, and mostly holds readable dates."""
    if _words_of(header).isdisjoint(_DATE_WORDS | _TIME_WORDS | vocabulary.RECORD_EVENT_WORDS):
        return False
    return _mostly(
        is_readable_date(cell) and not cell_text(cell).isdigit() for cell in _sample(cells)
    )


def _holds_dates(cells: list[Cell], header: str) -> bool:
    """Return whether a column mostly holds dates with no time of day."""
    sample = _sample(cells)
    # Bare numbers count only under a header that says so, since they could be ids.
    if all(cell_text(cell).isdigit() for cell in sample) and not is_date_or_time_header(header):
        return False
    # Times like 63000 look like day numbers, but six digits in the column show them to be HHMMSS.
    is_named_for_time = not _words_of(header).isdisjoint(_TIME_WORDS)
    if is_named_for_time and any(re.fullmatch("[0-9]{6}", cell_text(cell)) for cell in sample):
        return False
    dates = detect_date_format(sample, has_time_column=True).apply(sample)
    return _mostly(map(is_date_alone, dates))


def _holds_times_of_day(cells: list[Cell]) -> bool:
    """Return whether any cell is a time of day, not counting numbers of three digits or more."""
    sample = [
        cell for cell in _sample(cells) if not cell_text(cell).isdigit() or len(cell_text(cell)) < 3
    ]
    return any(map(is_time_alone, detect_time_format(sample).apply(sample)))


def _is_number_like_time(cell: Cell) -> bool:
    """Return whether a cell is a number that could be a time of day, like 905 or 13.5."""
    return bool(re.fullmatch(r"[0-9]{1,6}|[0-9]{1,2}[.,][0-9]+", cell_text(cell)))


def _needs_splitting(cell: Cell) -> bool:
    """Return whether a cell has a date and a time, whose format shows only in the whole column."""
    date, time = _split_date_and_time(cell)
    # Read by itself, a number after a date could be misread: 17 may be 00:17, and 20.23 is 20:23.
    has_bare_number = _is_number_like_time(time) and " " in cell_text(cell)
    return (
        date != ""
        and (has_bare_number or not is_readable_date(cell))
        and _holds_dates([date], "date")
    )


def _split_date_and_time(cell: Cell) -> tuple[Cell, Cell]:
    """Return a cell's date and its time, or an empty date and the cell if it has no such parts."""
    parts = _DATE_THEN_TIME.fullmatch(cell_text(cell))
    return (parts["date"], parts["time"]) if parts else ("", cell)


def _words_of(header: str) -> set[str]:
    return set(slug(_WORD_BOUNDARY.sub(" ", header)).split("_"))


def _event_of(header: str) -> frozenset[str]:
    """Return the words that say what a header is the date or time of: `issue`, for Issue Date."""
    return frozenset(_words_of(header) - _NON_EVENT_WORDS)


def is_of_record_event(header: str) -> bool:
    """Return whether a header names the record's own event, or no event at all."""
    return _event_of(header) <= vocabulary.RECORD_EVENT_WORDS


def _is_of_another_event(header: str) -> bool:
    return bool(_event_of(header) & vocabulary.OTHER_EVENT_WORDS)


def _sample(cells: list[Cell]) -> list[Cell]:
    """Return some filled cells from all over a column, since a file is often sorted by time."""
    spread = cells[:: len(cells) // _SAMPLE_CELLS + 1]
    filled = [cell for cell in spread if cell != ""] or (cell for cell in cells if cell != "")
    return list(islice(filled, _SAMPLE_CELLS))


def _mostly(findings: Iterable[bool]) -> bool:
    """Return whether more than half of the findings are true."""
    all_findings = list(findings)
    return 2 * sum(all_findings) > len(all_findings)
