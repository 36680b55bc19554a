"""How ids are ordered, and how numbers, times and lists are worded."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache, reduce
from typing import Self
from zoneinfo import ZoneInfo

MINUTES_PER_DAY = 24 * 60
_EPOCH = datetime.datetime(1970, 1, 1)
_DIGITS = re.compile(r"([0-9]+)")


class Phrase(str):
    """Our own English, which remembers how it was made so that it can be translated.

    Users' text is a plain string among its parts, and is never translated.
    """

    __slots__ = "parts", "template"
    template: str
    parts: tuple[object, ...]

    @classmethod
    def of(cls, template: str, *parts: object) -> Self:
        made = cls(template.format(*parts))
        made.template, made.parts = template, parts
        return made


class CountedPhrase(Phrase):
    """Its template is the singular, and its part the count."""

    plural: str
    number: int

    @classmethod
    def counting(cls, count: int, singular: str, plural: str) -> Self:
        made = cls.of(singular if count == 1 else plural, format_number(count))
        made.template, made.plural, made.number = singular, plural, int(count)
        return made


class FormattedValue(str):
    """A number or a date in English form, which other languages write in their own."""

    value: Decimal | datetime.date
    form: str
    """Babel's pattern for a date, or the currency of a number."""

    @classmethod
    def of(cls, english: str, value: Decimal | datetime.date, form: str = "") -> Self:
        made = cls(english)
        made.value, made.form = value, form
        return made


def phrase(template: str, *parts: object) -> str:
    """Text for translators. The template must be written out in the call, for them to see it."""
    return Phrase.of(template, *parts)


def as_phrase(text: str) -> str:
    """Text that is known to be our own, as a phrase if it is not yet one."""
    if isinstance(text, Phrase):
        return text
    return Phrase.of(text.replace("{", "{{").replace("}", "}}"))


def join_phrases(between: str, parts: Iterable[str | None]) -> str:
    """Of those that are not empty."""
    filled = list(filter(None, parts))
    return Phrase.of(between.join(["{}"] * len(filled)), *filled)


def format_date(date: datetime.date) -> str:
    return FormattedValue.of(f"{date:%A} {date.day} {date:%B} {date.year}", date, "full")


def format_short_date(date: datetime.date) -> str:
    return FormattedValue.of(f"{date:%a} {date.day} {date:%b}", date, "EEE d MMM")


def natural_key(name: str) -> tuple[str, str]:
    """A sort key that puts `k2` before `k10`, and never ties two different names."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), name), name


def slug(words: str) -> str:
    """`Tempo de Fiscalização (min)` as `tempo_de_fiscalizacao_min`."""
    letters = (c for c in unicodedata.normalize("NFKD", words) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", "".join(letters).casefold()).strip("_")


def format_clock(minute: float) -> str:
    """The time of day, as 09:05, of a minute counted from a midnight."""
    hours, minutes = divmod(int(minute + 1e-6), 60)
    return f"{hours % 24:02}:{minutes:02}"


def to_epoch_minutes(when: datetime.date) -> float:
    """Minutes since 1970 on the local clock, which is how moments are held."""
    if not isinstance(when, datetime.datetime):
        when = datetime.datetime.combine(when, datetime.time())
    return (when - _EPOCH).total_seconds() / 60


def local_minutes(when: datetime.datetime, zone: str | None) -> float:
    """A time that names its zone is moved to the city's, or failing that to this machine's."""
    if when.tzinfo:
        when = when.astimezone(ZoneInfo(zone) if zone else None)
    return to_epoch_minutes(when.replace(tzinfo=None))


def from_epoch_minutes(minutes: float) -> datetime.datetime:
    return _EPOCH + datetime.timedelta(minutes=float(minutes))


@lru_cache(maxsize=4096)
def format_number(number: float) -> str:
    """A number for people: 8,246 or 12.5."""
    decimals = 1 if abs(number) >= 100 else 2
    english = f"{number:,.{decimals}f}".rstrip("0").rstrip(".")
    return FormattedValue.of(english, Decimal(english.replace(",", "")))


def format_estimate(number: float) -> str:
    """An estimate, with no more digits than it deserves: about 27, or about 1,200."""
    return phrase("about {}", format_number(float(f"{number:.2g}")))


def format_percent(share: float) -> str:
    return f"{share:.0%}"


def format_duration(minutes: float) -> str:
    """Like 45 min or 2 h 05."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02}" if hours else f"{rest} min"


def format_distance(metres: float) -> str:
    if metres < 995:
        return join_phrases(" ", (format_number(round(metres, -1) or round(metres)), "m"))
    return join_phrases(" ", (format_number(round(metres / 1000, 1)), "km"))


def format_money(amount: float, currency: str) -> str:
    """In whole units, like €6,420. With no currency it is a plain number."""
    if not currency:
        return format_number(round(amount))
    from babel.numbers import format_currency

    whole = Decimal(round(amount))
    english = format_currency(whole, currency, "¤#,##0", "en", currency_digits=False)
    return FormattedValue.of(english, whole, currency)


def counted(count: int, noun: str) -> str:
    """`1 kerb`, `2 kerbs`."""
    return CountedPhrase.counting(count, f"{{}} {noun}", f"{{}} {plural_of(noun)}")


def plural_of(noun: str) -> str:
    return f"{noun[:-1]}ies" if noun.endswith("y") and noun[-2] not in "aeou" else f"{noun}s"


def comma_list(items: Iterable[str], max_items: int = 20) -> str:
    """Items with commas between them, cut short after `most`."""
    everything = list(items)
    shown, more = join_phrases(", ", everything[:max_items]), len(everything) - max_items
    return shown if more <= 0 else phrase("{} and {} more", shown, format_number(more))


def or_list(items: Iterable[str]) -> str:
    return reduce(lambda one, other: phrase("{} or {}", one, other), items)


def and_list(items: Iterable[str]) -> str:
    return reduce(lambda one, other: phrase("{} and {}", one, other), items)


def quoted(value: object, max_length: int = 60) -> str:
    """A user's value, fit for one line of a message."""
    text = str(value)
    return repr(text if len(text) <= max_length else text[:max_length] + "...")
