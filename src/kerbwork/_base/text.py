"""How ids are ordered, and how numbers, times and lists are worded."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

DAY_MIN = 24 * 60
_EPOCH = datetime.datetime(1970, 1, 1)
_DIGITS = re.compile(r"([0-9]+)")


NUMBER = "#"


class Phrase(str):
    """Our own English, which remembers how it was made so that it can be translated.

    Users' text is a plain string among its parts, and is never translated.
    """

    template: str
    parts: tuple[object, ...]


def phrase(template: str, *parts: object) -> Phrase:
    made = Phrase(parts[0] if template == NUMBER else template.format(*parts))
    made.template, made.parts = template, parts
    return made


def joined(between: str, parts: Iterable[str | None]) -> Phrase:
    """Of those that are not empty."""
    filled = list(filter(None, parts))
    return phrase(between.join(["{}"] * len(filled)), *filled)


def dated(date: datetime.date) -> Phrase:
    weekday, month = phrase(f"{date:%A}"), phrase(f"{date:%B}")
    return phrase("{0} {1} {2} {3}", weekday, date.day, month, date.year)


def natural(name: str) -> tuple[str, str]:
    """A sort key that puts `k2` before `k10`, and never ties two different names."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), name), name


def plain(words: str) -> str:
    """`Tempo de Fiscalização (min)` as `tempo_de_fiscalizacao_min`."""
    letters = (c for c in unicodedata.normalize("NFKD", words) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", "".join(letters).casefold()).strip("_")


def clock(minute: float) -> str:
    """The time of day, as 09:05, of a minute counted from a midnight."""
    hours, minutes = divmod(int(minute + 1e-6), 60)
    return f"{hours % 24:02}:{minutes:02}"


def minutes_of(when: datetime.date) -> float:
    """Minutes since 1970 on the local clock, which is how moments are held."""
    if not isinstance(when, datetime.datetime):
        when = datetime.datetime.combine(when, datetime.time())
    return (when - _EPOCH).total_seconds() / 60


def datetime_of(minutes: float) -> datetime.datetime:
    return _EPOCH + datetime.timedelta(minutes=float(minutes))


def figure(number: float) -> str:
    """A number for people: 8,246 or 12.5."""
    decimals = 1 if abs(number) >= 100 else 2
    return phrase(NUMBER, f"{number:,.{decimals}f}".rstrip("0").rstrip("."))


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 kerb`, `2 kerbs`."""
    return phrase(f"{{}} {noun if count == 1 else plural or noun + 's'}", figure(count))


def listed(items: Iterable[str], most: int = 20) -> str:
    """Items with commas between them, cut short after `most`."""
    everything = list(items)
    shown, more = joined(", ", everything[:most]), len(everything) - most
    return shown if more <= 0 else phrase("{} and {} more", shown, figure(more))


def quoted(value: object, most: int = 60) -> str:
    """A user's value, fit for one line of a message."""
    text = str(value)
    return repr(text if len(text) <= most else text[:most] + "...")
