"""Which columns say when a record was made, and how they join into one."""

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
from kerbwork._tables.cells.column_formats import clock_form, date_form
from kerbwork._tables.cells.dates_and_times import (
    is_date_alone,
    is_moment,
    is_time_alone,
    minutes_after,
    on_day,
)
from kerbwork._tables.cells.values import BadValueError, text
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.files.grids import Cell

_SAMPLE = 1000
_CLOCK_LAST = re.compile(
    r"(.+?)(?:,? +|T)([0-9]{1,6}(?:[.,:h][0-9]+){0,3} ?(?:[ap]\.? ?m?\.?)?)", re.IGNORECASE
)
_DATE_WORDS = set(vocabulary.WORDS_FOR["date"].split())
_TIME_WORDS = set(vocabulary.WORDS_FOR["time"].split())


class _UnclearError(Exception):
    """Several columns could be meant."""


def join_times(layout: Layout, faults: FaultCollector) -> None:
    """Leave `time` and `ended` with a date and a time of day in each cell."""
    try:
        if "time" not in layout.named:
            _find_time(layout)
        dates, starts = _dates_and_clocks(layout, "time", faults)
        own_dates, ends = _dates_and_clocks(layout, "ended", faults)
    except _UnclearError as error:
        what, headers, example = error.args
        cause = phrase(
            "it is not clear which column has the {}: {}", what, or_list(map(quoted, headers))
        )
        choice = mention("columns", {"time": example})
        remedy = phrase("Remove or rename one, or import the file with {}", choice)
        faults.add(layout.source, cause, remedy, layout.header_rows)
        return
    if dates:
        days_later: Iterable[int] = repeat(0)
        if planned := next(filter(None, map(layout.column, vocabulary.PLANNED)), None):
            # On a crew's sheet the date is that of the planned time, which may be across midnight.
            days_later = [
                -round(late / MINUTES_PER_DAY) for late in map(minutes_after, starts, planned)
            ]
        layout.named["time"] = list(map(on_day, dates, starts, days_later))
    if own_dates:
        layout.named["ended"] = list(map(on_day, own_dates, ends))
    elif dates and _holds_clocks(ends):
        overnight = (int(lasts < 0) for lasts in map(minutes_after, ends, starts))
        layout.named["ended"] = list(map(on_day, dates, ends, overnight))


def _find_time(layout: Layout) -> None:
    """With no column of that name: one of times of day, else of whole moments, else of dates."""
    spare = _spare(layout)
    clocks = _clock_columns(layout)
    moments = [
        header
        for header, cells in spare.items()
        if (_words(header) & {*_DATE_WORDS, *_TIME_WORDS, *vocabulary.OWN_EVENT})
        and _mostly(is_moment(cell) and not text(cell).isdigit() for cell in _some(cells))
    ]
    dates = list(filter(names_a_time, _date_columns(layout)))
    timed = [header for header in moments if header not in dates]
    likely = [header for header in (*clocks, *timed) if not _is_of_another_event(header)]
    # A whole moment is surer than a time of day of the same name, as it needs no partner.
    twins = {_stem(header) for header in timed}
    likely = [header for header in likely if header in timed or _stem(header) not in twins]
    header = _choose(likely or clocks or dates or timed, frozenset(), phrase("time"), "THEIRS")
    if header:
        layout.take("time", layout.header.index(header))
    elif dates_in_parts := _dates_in_parts(layout, "time"):
        layout.named["time"] = dates_in_parts


def _dates_and_clocks(
    layout: Layout, name: str, faults: FaultCollector
) -> tuple[list[Cell], list[Cell]]:
    """No dates if its cells are whole as they are, or if none of their own are found."""
    cells, header = layout.named.get(name, []), layout.origins.get(name, "")
    stem, dates, clocks = _stem(header), list[Cell](), cells
    if _holds_dates(cells, header):
        fitting = [h for h in _clock_columns(layout) if name == "time" or _stem(h) == stem]
        fitting = [h for h in fitting if _stem(h) == stem or not _is_of_another_event(h)]
        partner = _choose(fitting, stem, phrase("time of day"), f"{{{header}}} {{THEIRS}}")
        if not partner:
            layout.named[name] = date_form(cells, has_clock=False).applied(cells)
            return [], []
        layout.note(name, phrase("with the time of day from {}", quoted(partner)), partner)
        dates, clocks = cells, _spare(layout, also=partner)[partner]
    elif _mostly(map(_is_joined_oddly, _some(cells))):
        parts = {cell: _split(cell) for cell in set(cells)}
        dates, clocks = ([parts[cell][at] for cell in cells] for at in (0, 1))
    elif _holds_clocks(cells) or _mostly(map(_is_clock_number, _some(cells))):
        fitting = [h for h in _date_columns(layout) if name == "time" or _stem(h) == stem]
        if partner := _choose(fitting, stem, phrase("date"), f"{{THEIRS}} {{{header}}}"):
            layout.note(name, phrase("with the date from {}", quoted(partner)), partner)
            dates = _spare(layout, also=partner)[partner]
        elif name == "time":
            dates = _dates_in_parts(layout, name)
    else:
        return [], []
    try:
        form = clock_form(clocks, typed_by_hand=any(map(layout.column, vocabulary.PLANNED)))
    except BadValueError as error:
        cause = join_phrases(" ", (layout.called(name), as_phrase(error.cause)))
        faults.add(layout.source, cause, error.remedy)
        return [], []
    if form.name:
        layout.note(name, phrase("read as {}", form.name))
    layout.named[name] = form.applied(clocks)
    return date_form(dates, has_clock=True).applied(dates), layout.named[name]


def _choose(headers: Sequence[str], stem: frozenset[str], what: str, example: str) -> str | None:
    """The one that shares its partner's name, or else is plainly of the record's own event."""
    alike = [header for header in headers if _stem(header) == stem]
    own = [header for header in headers if _stem(header) <= vocabulary.OWN_EVENT]
    for fitting in (alike, own):
        if len(fitting) == 1:
            return fitting[0]
    if len(headers) > 1 or any(map(_is_of_another_event, headers)):
        raise _UnclearError(what, [*headers, *["none"] * (len(headers) == 1)], example)
    return headers[0] if headers else None


def _spare(layout: Layout, also: str = "") -> dict[str, list[Cell]]:
    wanted = {*layout.ignored_headers, also} - {""}
    columns = zip(layout.header, layout.columns, strict=True)
    return {header: cells for header, cells in columns if header in wanted}


def _clock_columns(layout: Layout) -> list[str]:
    return [
        header
        for header, cells in _spare(layout).items()
        if _words(header) & _TIME_WORDS
        and _mostly(_is_clock_number(c) or _holds_clocks([c]) for c in _some(cells))
        # Small whole numbers, as under Time Limit, are hours only if the name leaves no doubt.
        and (
            _stem(header) <= vocabulary.OWN_EVENT or not all(len(text(c)) < 4 for c in _some(cells))
        )
    ]


def _date_columns(layout: Layout) -> list[str]:
    spare = _spare(layout).items()
    return [header for header, cells in spare if _holds_dates(cells, header)]


def _dates_in_parts(layout: Layout, name: str) -> list[Cell]:
    """From a column each for the year, the month and the day."""
    spare = _spare(layout)
    found = [[h for h in spare if slug(h) in words.split()] for words in vocabulary.DATE_PARTS]
    if any(len(own) != 1 for own in found):
        return []
    headers = [own[0] for own in found]
    layout.note(name, phrase("with the date from {}", ", ".join(map(quoted, headers))), *headers)
    rows = zip(*(spare[header] for header in headers), strict=True)
    return ["" if "" in row else "-".join(map(text, row)) for row in rows]


def _holds_dates(cells: list[Cell], header: str) -> bool:
    """Bare numbers count only under a name that says so, since they could be ids."""
    sample = _some(cells)
    if all(text(cell).isdigit() for cell in sample) and not names_a_time(header):
        return False
    if _words(header) & _TIME_WORDS and any(re.fullmatch("[0-9]{6}", text(c)) for c in sample):
        return False  # HHMMSS, whose early hours look like day numbers
    return _mostly(map(is_date_alone, date_form(sample, has_clock=True).applied(sample)))


def _holds_clocks(cells: list[Cell]) -> bool:
    sample = [cell for cell in _some(cells) if not text(cell).isdigit() or len(text(cell)) < 3]
    return any(map(is_time_alone, clock_form(sample).applied(sample)))


def _is_clock_number(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}|[0-9]{1,2}[.,][0-9]+", text(cell)))


def _is_joined_oddly(cell: Cell) -> bool:
    """Whether it has a date and a time of day, but not in a form that can be read by itself."""
    date, clock = _split(cell)
    # 17 may be 00:17, and 20.23 is no fraction of an hour.
    bare_hour = _is_clock_number(clock) and " " in text(cell)
    return date != "" and (bare_hour or not is_moment(cell)) and _holds_dates([date], "date")


def _split(cell: Cell) -> tuple[Cell, Cell]:
    found = _CLOCK_LAST.fullmatch(text(cell))
    return (found[1], found[2]) if found else ("", cell)


def names_a_time(header: str) -> bool:
    return bool(_words(header) & {*_DATE_WORDS, *_TIME_WORDS, "issued"})


def _words(header: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:(?<=\w\w\w)(?=(date|time)+\b))", " ", header)
    return set(slug(spaced).split("_"))


def _stem(header: str) -> frozenset[str]:
    """What it is the date or time of: `issue`, for Issue Date."""
    plain_words = {
        *_DATE_WORDS,
        *_TIME_WORDS,
        *vocabulary.LITTLE_WORDS,
        "on",
        "at",
        "and",
        "la",
        "",
    }
    return frozenset(_words(header) - plain_words)


def _is_of_another_event(header: str) -> bool:
    return bool(_stem(header) & vocabulary.OTHER_EVENTS)


def _some(cells: list[Cell]) -> list[Cell]:
    """From all over the column, since a file is often sorted by time."""
    spread = cells[:: len(cells) // _SAMPLE + 1]
    filled = [cell for cell in spread if cell != ""] or (cell for cell in cells if cell != "")
    return list(islice(filled, _SAMPLE))


def _mostly(findings: Iterable[bool]) -> bool:
    everything = list(findings)
    return 2 * sum(everything) > len(everything)
