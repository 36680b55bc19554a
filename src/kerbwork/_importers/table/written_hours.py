"""Find hours in a text that says other things too, like `$1.25/hr 2 hr 9a-6p MON-SAT`."""

import re

from kerbwork._base.text import slug, strip_accents
from kerbwork._tables.columns.vocabulary import RANGE_WORDS, WEEKDAY_BY_WORD
from kerbwork._tables.hours.opening_hours import parse_written_hours

_HOUR = r"(?<![0-9/:.-])[0-2]?[0-9]"
_CLOCK_MARK = r"(?:[:.h][0-5][0-9](?![0-9])| ?(?:[ap]\.?m?|h|u|uhr|uur|hrs?|hs|horas)\b\.?)"
_TO = rf" ?(?:{'|'.join(RANGE_WORDS)}|–) ?"
_TIME_SPAN = re.compile(
    rf"{_HOUR}{_CLOCK_MARK}+{_TO}[0-2]?[0-9]|{_HOUR}{_TO}[0-2]?[0-9]{_CLOCK_MARK}"
    r"|^(?!.*(?:19|20)[0-9]{2}\b)(?:.*?\b[0-9]{1,2}:[0-9]{2}){2}"
)
"""This finds two numbers of which one is plainly a time, or any two clock times with no year."""
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_PRICE = re.compile(
    rf"(?:[$€£] ?{_NUMBER}|{_NUMBER} ?€)(?: ?(?:/|per ) ?(?:hour|hr|h)\b)?", re.IGNORECASE
)
_ORDINAL = re.compile(r"\b[1-5](st|nd|rd|th)\b")
_REMARK = re.compile(r"\b((not )?posted|both sides)\b|\(w(erkt)?\.\)( v\.)?", re.IGNORECASE)
"""Vienna's `(w.) v.` is for working days, from. Holidays are free in any case."""
_TIME_LIMIT = re.compile(
    rf"\bmax\.? ?{_NUMBER} ?(?:h|hours?|hrs?|std|minutes|mins?)\b"
    rf"|(?P<range>[0-9]\S*{_TO})?\b{_NUMBER} ?(?:hours?|hrs?|minutes|mins?)\b(?: (?:max|limit))?",
    re.IGNORECASE,
)
"""This finds a limit like `2 hr max`, or else the end of a `range` like `8-18 hrs`."""


def has_time_span(text: str) -> bool:
    """Return whether a text has a span of the day, and not just two numbers like 10-12."""
    if _TIME_SPAN.search(strip_accents(text.casefold())):
        return True
    has_days_and_numbers = re.search("[0-9]-[0-9]", text) and re.search("[A-Za-z]{2}", text)
    return bool(has_days_and_numbers and parse_written_hours(text))


def has_weekday(text: str) -> bool:
    """Return whether a text names a day of the week, in three letters or more."""
    return any(len(word) > 2 and word in WEEKDAY_BY_WORD for word in slug(text).split("_"))


def hours_in(text: str) -> str | None:
    """Return a text's hours in `opening_hours` syntax, apart from prices, limits and remarks."""
    hours = parse_written_hours(text)
    text = text.replace("_", " ")
    if hours:
        return hours
    rest = _REMARK.sub(" ", text).strip(" ,;-")
    if not has_time_span(text):
        # A schedule's `4th Wed` is all of that day, but other words about a day are doubtful.
        return parse_written_hours(f"{rest} 00:00-24:00") if _ORDINAL.search(rest) else None
    rest = _TIME_LIMIT.sub(lambda limit: limit[0] if limit["range"] else " ", _PRICE.sub(" ", rest))
    return parse_written_hours(rest.strip(" ,;-")) if has_time_span(rest) else None
