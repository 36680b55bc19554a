"""Build phrases that can be translated, and format numbers, times and lists for people.

Most functions here return a subclass of `str` that remembers how it was made. An f-string or `+`
loses that, so join such texts with `phrase` or `join_phrases`.

The helpers that sort and compare names, and that convert times to minutes since 1970, are here too.
"""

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
_CLOCK_TOLERANCE_MIN = 1e-6
"""This keeps a time that rounding has left just short of a whole minute from losing that minute."""
_SHOW_KM_FROM_M = 995
"""The shortest distance that is shown in kilometres, since it would round to 1,000 m."""


class Phrase(str):
    """A `Phrase` is Kerbwork's own English text, which remembers how it was made for translation.

    Users' text is a plain string among its parts, and is never translated.
    """

    __slots__ = "parts", "template"
    template: str
    """The English text with `{}` for each part. Catalogues are keyed on it."""
    parts: tuple[object, ...]

    @classmethod
    def of(cls, template: str, *parts: object) -> Self:
        """Return the phrase that a template makes when it is filled with its parts."""
        result = cls(template.format(*parts))
        result.template = template
        result.parts = parts
        return result


class CountedPhrase(Phrase):
    """A `CountedPhrase` is a count with its noun, such as "2 kerbs".

    Its `template` is the singular, and its only part is the formatted count.
    """

    plural: str
    """The template for the plural."""
    number: int
    """The count, by which each language chooses a form of the noun."""

    @classmethod
    def from_count(cls, count: int, singular: str, plural: str) -> Self:
        """Return the phrase for a count, given the templates for one and for several."""
        result = cls.of(singular if count == 1 else plural, format_number(count))
        result.template = singular
        result.plural = plural
        result.number = int(count)
        return result


class FormattedValue(str):
    """A `FormattedValue` is a number or a date in English, which other languages can reformat."""

    value: Decimal | datetime.date
    form: str
    """Babel's pattern for a date, the currency code for money, or empty for a plain number."""

    @classmethod
    def of(cls, english: str, value: Decimal | datetime.date, form: str = "") -> Self:
        """Return the text `english`, which remembers the value that it stands for."""
        result = cls(english)
        result.value = value
        result.form = form
        return result


def phrase(template: str, *parts: object) -> str:
    """Return text that can be translated, made by filling each `{}` of a template with a part.

    The template must be written out in the call, or it is not found for the catalogues.
    """
    return Phrase.of(template, *parts)


def as_phrase(text: str) -> str:
    """Return text that is known to be Kerbwork's own as a phrase, if it is not one already."""
    if isinstance(text, Phrase):
        return text
    return Phrase.of(text.replace("{", "{{").replace("}", "}}"))


def join_phrases(separator: str, parts: Iterable[str | None]) -> str:
    """Join the parts that are not empty, in such a way that each can still be translated."""
    filled = list(filter(None, parts))
    return Phrase.of(separator.join(["{}"] * len(filled)), *filled)


def format_date(date: datetime.date) -> str:
    """Return a date in full, like "Wednesday 4 March 2026"."""
    return FormattedValue.of(f"{date:%A} {date.day} {date:%B} {date.year}", date, "full")


def format_short_date(date: datetime.date) -> str:
    """Return a date in short, like "Wed 4 Mar"."""
    return FormattedValue.of(f"{date:%a} {date.day} {date:%b}", date, "EEE d MMM")


def natural_key(name: str) -> tuple[str, str]:
    """Return a sort key that puts `k2` before `k10`, and never ties two different names."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), name), name


def slug(words: str) -> str:
    """Return words in lower case, without accents, and with underscores between them.

    For example, `Tempo de Fiscalização (min)` becomes `tempo_de_fiscalizacao_min`.
    """
    return re.sub(r"[\W_]+", "_", strip_accents(words).casefold()).strip("_")


def strip_accents(text: str) -> str:
    """Return text with plain letters in place of accented ones, such as `c` for `ç`."""
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def format_clock(minute: float) -> str:
    """Return the time of day, like "09:05", for minutes after any midnight, rounded down."""
    hours, minutes = divmod(int(minute + _CLOCK_TOLERANCE_MIN), 60)
    return f"{hours % 24:02}:{minutes:02}"


def to_epoch_minutes(when: datetime.date) -> float:
    """Return a date, or a time with no zone, as minutes since 1970 on the city's clock.

    Tables hold all their dates and times in this form. A date alone stands for its midnight.
    """
    if not isinstance(when, datetime.datetime):
        when = datetime.datetime.combine(when, datetime.time())
    return (when - _EPOCH).total_seconds() / 60


def local_minutes(when: datetime.datetime, zone: str | None) -> float:
    """Return a time, with or without a zone, as minutes since 1970 on the city's clock.

    A time that has a zone is first converted to `zone`, or to this computer's if that is None.
    """
    if when.tzinfo:
        when = when.astimezone(ZoneInfo(zone) if zone else None)
    return to_epoch_minutes(when.replace(tzinfo=None))


def from_epoch_minutes(minutes: float) -> datetime.datetime:
    """Return minutes since 1970 on the city's clock as a time with no zone."""
    return _EPOCH + datetime.timedelta(minutes=float(minutes))


@lru_cache(maxsize=4096)
def format_number(number: float) -> str:
    """Return a number like "8,246" or "12.5", with at most two decimals, or one from 100 up."""
    decimals = 1 if abs(number) >= 100 else 2
    english = f"{number:,.{decimals}f}".rstrip("0").rstrip(".")
    return FormattedValue.of(english, Decimal(english.replace(",", "")))


def format_estimate(number: float) -> str:
    """Return an estimate to two significant figures, like "about 27" or "about 1,200"."""
    return phrase("about {}", format_number(float(f"{number:.2g}")))


def format_percent(share: float) -> str:
    """Return a share as a whole percentage, like "25%" for 0.25."""
    return f"{share:.0%}"


def format_duration(minutes: float) -> str:
    """Return a duration to the nearest minute, like "45 min" or "2 h 05"."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02}" if hours else f"{rest} min"


def format_distance(metres: float) -> str:
    """Return a rounded distance, like "340 m" or "1.2 km"."""
    if metres < _SHOW_KM_FROM_M:
        # A few metres would be 0 to the nearest ten.
        rounded_m = round(metres, -1) or round(metres)
        return join_phrases(" ", (format_number(rounded_m), "m"))
    return join_phrases(" ", (format_number(round(metres / 1000, 1)), "km"))


def format_money(amount: float, currency: str) -> str:
    """Return money in whole units, like "€6,420", or as a plain number if `currency` is empty."""
    if not currency:
        return format_number(round(amount))
    from babel.numbers import format_currency

    whole_units = Decimal(round(amount))
    english = format_currency(whole_units, currency, "¤#,##0", "en", currency_digits=False)
    return FormattedValue.of(english, whole_units, currency)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, like "1 kerb" or "2 kerbs".

    The singular noun must be written out in the call, or it is not found for the catalogues.
    """
    return CountedPhrase.from_count(count, f"{{}} {noun}", f"{{}} {plural_of(noun)}")


def plural_of(noun: str) -> str:
    """Return the plural of an English noun that takes -s, or -ies in place of -y."""
    return f"{noun[:-1]}ies" if noun.endswith("y") and noun[-2] not in "aeou" else f"{noun}s"


def comma_list(items: Iterable[str], max_items: int = 20) -> str:
    """Join items with commas, and only count those beyond `max_items`: "a, b and 3 more"."""
    all_items = list(items)
    shown = join_phrases(", ", all_items[:max_items])
    hidden_count = len(all_items) - max_items
    if hidden_count <= 0:
        return shown
    return phrase("{} and {} more", shown, format_number(hidden_count))


def or_list(items: Iterable[str]) -> str:
    """Join one or more items like "a or b or c"."""
    return reduce(lambda joined, item: phrase("{} or {}", joined, item), items)


def and_list(items: Iterable[str]) -> str:
    """Join one or more items like "a and b and c"."""
    return reduce(lambda joined, item: phrase("{} and {}", joined, item), items)


def quoted(value: object, max_length: int = 60) -> str:
    """Return a user's value in quotes, escaped and cut short to fit on one line of a message."""
    text = str(value)
    return repr(text if len(text) <= max_length else text[:max_length] + "...")
