"""Opening hours, in OpenStreetMap's syntax or as people write them."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables.cells.values import BadValueError, text
from kerbwork._tables.columns.vocabulary import DAY_SPANS, DAYS, FILLERS, UNTIL
from kerbwork._tables.files.grids import Cell

_ALWAYS = re.compile(r"24 ?(/ ?7|h|hrs?|hours|horas)|always|sempre|siempre")
_TOKEN = re.compile(
    r"(?P<hour>[0-9]{1,2}?)(?:(?:[:h.]|(?<=[0-9]{2}))(?P<minute>[0-5][0-9]))?(?![0-9])(?::00)?h? ?"
    r"(?:(?P<half>[ap])\.?m\b\.?)?"
    r"|[a-z]+|[^\s.,:&()]"
)
WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
_OFF = (-1, "")
_Time = tuple[int, str]
"""Minutes as written, and "a" or "p" if that was given."""


def opening_hours(cell: Cell) -> str:
    if (hours := parse_written_hours(text(cell))) is None:
        raise BadValueError("is not understood as opening hours", "Write it like Mo-Fr 09:00-19:00")
    return hours


def parse_written_hours(written: str) -> str | None:
    """In `opening_hours` syntax; None unless every word is accounted for."""
    from opening_hours import validate

    if len(written) > 2000:
        return None
    if not _is_loose(written) and validate(written):
        return written
    words = _plain_words(written)
    if _ALWAYS.fullmatch(words):
        return "24/7"
    rules = [_rules(part) for part in re.split(r"[;|\n]", words) if part.strip()]
    return _together([rule for part in rules for rule in part]) if rules and all(rules) else None


def weekdays(cell: Cell) -> str:
    """Like `Mon-Wed` or `2ª a 4ª`, as `Mo,Tu,We`."""
    match _rules(_plain_words(f"{text(cell)} 00:00-24:00")):
        case [(days, "00:00-24:00")] if days:
            return ",".join(WEEKDAYS[day] for day in sorted(set(_each_day(days))))
    raise BadValueError("is not understood as days of the week", "Write it like Mo-Fr or Mo,We")


def span_of(written: str) -> tuple[int, int] | None:
    """The minutes between which something like `9h-11h` or `1-2 PM` runs."""
    match _rules(_plain_words(written)):
        case [("", times)] if span := re.fullmatch(r"(..):(..)-(..):(..)", times):
            numbers = list(map(int, span.groups()))
            return 60 * numbers[0] + numbers[1], 60 * numbers[2] + numbers[3]
    return None


def _is_loose(written: str) -> bool:
    """With a.m. or p.m., or like 8:00-6:00 or Mar 9-19: to the syntax, a night and some dates."""
    short = re.findall(r"\b([0-9]|1[0-2]):[0-9]{2} ?- ?([0-9]):", written)
    return bool(re.search(r"(?i)[ap]\.?m\b|^mar [0-9]+-[0-9]+$", written)) or any(
        int(a) > int(b) for a, b in short
    )


def _plain_words(written: str) -> str:
    words = written.casefold().replace("–", "-")
    if re.search(r"[0-9]p\b", words):
        words = re.sub(r"(?<=[0-9])([ap])\b(?!\.m)", r"\1m", words)
    # In Portuguese, 2ª is Monday.
    words = re.sub(r"\b([2-6])\.?[ªºa](?!\.?\w)", lambda n: WEEKDAYS[int(n[1]) - 2].lower(), words)
    words = unicodedata.normalize("NFKD", words)
    words = "".join(letter for letter in words if not unicodedata.combining(letter))
    for pattern, span in DAY_SPANS.items():
        words = re.sub(rf"\b({pattern})\b", span, words)
    return re.sub(r"(?<=mo-fr )(.*)\bs\b", r"\1sa", words)


def _together(rules: list[tuple[str, str]]) -> str | None:
    """Times with no days belong to the days before. Days with two sets of times are unclear."""
    times_of: dict[str, list[str]] = {}
    days = ""
    for own, times in rules:
        times_of.setdefault(days := own or days, []).append(times)
    served = [day for own, times in times_of.items() if times != ["off"] for day in _each_day(own)]
    mixed = any("off" in times and len(times) > 1 for times in times_of.values())
    if mixed or not served or len(served) > len(set(served)):
        return None
    return "; ".join(f"{days} {','.join(times)}".strip() for days, times in times_of.items())


def _each_day(days: str) -> Iterator[int]:
    for part in (days or "Mo-Su").split(","):
        first, last = WEEKDAYS.index(part[:2]), WEEKDAYS.index(part[-2:])
        yield from ((first + later) % 7 for later in range((last - first) % 7 + 1))


def _rules(words: str) -> list[tuple[str, str]]:
    """Days and times take turns, with either first."""
    tokens: list[str | _Time] = []
    spanning = False
    for match in _TOKEN.finditer(words):
        if match["hour"]:
            tokens.append(
                (60 * int(match["hour"]) + int(match["minute"] or 0), match["half"] or "")
            )
        elif match[0] == "off":
            tokens.append(_OFF)
        elif match[0] in DAYS and spanning and tokens and isinstance(tokens[-1], str):
            tokens[-1] += f"-{DAYS[match[0]]}"
        elif match[0] in DAYS:
            tokens.append(DAYS[match[0]])
        elif match[0] not in UNTIL | FILLERS:
            return []
        spanning = match[0] in UNTIL
    runs = [list(run) for _, run in groupby(tokens, type)]
    days = [",".join(map(str, run)) for run in runs if isinstance(run[0], str)]
    times = [
        _spans([t for t in run if isinstance(t, tuple)])
        for run in runs
        if isinstance(run[0], tuple)
    ]
    if len(times) != max(len(days), 1) or not all(times) or any(re.search("-..-", d) for d in days):
        return []
    return list(zip(days or [""], times, strict=True))


def _spans(times: list[_Time]) -> str:
    if _OFF in times:
        return "off" if len(times) == 1 else ""
    spans = []
    for (since, since_half), (until, until_half) in zip(times[::2], times[1::2], strict=False):
        if until_half and not since_half:
            same = since % 720 < until % 720
            since_half = until_half if same else "ap"[until_half == "a"]
        opens, closes = (
            minutes % 720 + 720 * (half == "p") if half else minutes
            for minutes, half in ((since, since_half), (until, until_half))
        )
        # Without a.m. and p.m., 9-5 could be a day or a night.
        if max(opens, closes) > MINUTES_PER_DAY or (not until_half and 0 < closes <= opens < 780):
            return ""
        # Fr 24:00-02:00 could be Friday's first hours or Saturday's.
        if opens == MINUTES_PER_DAY:
            return ""
        spans.append(
            "-".join(f"{m // 60:02}:{m % 60:02}" for m in (opens, closes or MINUTES_PER_DAY))
        )
    return "" if len(times) % 2 else ",".join(spans)
