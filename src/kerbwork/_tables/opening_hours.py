"""Opening hours, in OpenStreetMap's syntax or as people write them."""

import re
import unicodedata
from itertools import groupby

from kerbwork._tables.grids import Cell
from kerbwork._tables.values import BadValueError, text
from kerbwork._tables.vocabulary import DAY_SPANS, DAYS, FILLERS, UNTIL
from kerbwork._text import DAY_MIN

_ALWAYS = re.compile(r"24 ?(/ ?7|h|hrs?|hours|horas)|always|sempre|siempre")
_TOKEN = re.compile(
    r"(?P<weekday>[2-6]a\b(?!\.?m))"
    r"|(?P<hour>[0-9]{1,2})(?:[:h.](?P<minute>[0-5][0-9]))?h? ?(?:(?P<half>[ap])\.?m\b\.?)?"
    r"|[a-z]+|[^\s.,:&()]"
)
_Time = tuple[int, str]
"""Minutes as written, and "a" or "p" if that was given."""


def opening_hours(cell: Cell) -> str:
    if (hours := understood(text(cell))) is None:
        raise BadValueError("is not understood as opening hours", "Write it like Mo-Fr 09:00-19:00")
    return hours


def understood(written: str) -> str | None:
    """In `opening_hours` syntax; None unless every word is accounted for."""
    from opening_hours import validate

    if len(written) > 500:
        return None
    if not re.search("[ap]\\.?m\\b", written, re.IGNORECASE) and validate(written):
        return written
    words = unicodedata.normalize("NFKD", written.casefold().replace("–", "-"))
    words = "".join(letter for letter in words if not unicodedata.combining(letter))
    if _ALWAYS.fullmatch(words):
        return "24/7"
    for phrase, span in DAY_SPANS.items():
        words = re.sub(rf"\b({phrase})\b", span, words)
    rules = [_rules(part) for part in re.split(r"[;|\n]", words) if part.strip()]
    if not rules or not all(rules):
        return None
    return "; ".join(rule for part in rules for rule in part)


def _rules(words: str) -> list[str]:
    """Days and times take turns, with either first."""
    tokens: list[str | _Time] = []
    spanning = False
    for match in _TOKEN.finditer(words):
        if match["hour"]:
            tokens.append(
                (60 * int(match["hour"]) + int(match["minute"] or 0), match["half"] or "")
            )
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
    return [f"{d} {t}".strip() for d, t in zip(days or [""], times, strict=True)]


def _spans(times: list[_Time]) -> str:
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
        if max(opens, closes) > DAY_MIN or (not until_half and 0 < closes <= opens <= 720):
            return ""
        spans.append("-".join(f"{m // 60:02}:{m % 60:02}" for m in (opens, closes or DAY_MIN)))
    return "" if len(times) % 2 else ",".join(spans)
