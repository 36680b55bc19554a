"""Street names, taken apart so that the many ways to write one come out the same."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import dropwhile
from typing import Generic, NamedTuple, TypeVar

from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from kerbwork._importers.addresses import words

Street = TypeVar("Street")

UNSURE = 4
"""A match with this much doubt may well be another street, unless its crossings bear it out."""
CONTRARY = 3 * UNSURE
"""North for south: only both ends of a block can bear that out."""

_ORDINAL = re.compile(r"0*([0-9]+)(?:st|nd|rd|th|d|o|a|er|ra|do|da|to|ta)?")
_NUMBER_SIGN = re.compile(r"\bn\.? ?[º°]\.?s?|\b(?:no?|nr|nro|num|numero)\.(?= ?[0-9])|\bnumero\b")
_THOUSANDS = re.compile(r"(?<=\b[0-9])\.(?=[0-9]{3}\b)")
_SIGNS = str.maketrans({"º": "o", "°": "o", "ª": "a", "'": "", "\u2019": "", "–": "-", "—": "-"})
_CUT_SHORT_FROM = 12  # letters; handhelds keep only so much of a name


def simplified(text: str) -> str:
    """In lower case, without accents or full stops."""
    text = text.casefold()
    if "." in text or "numero" in text or not text.isascii():
        text = _THOUSANDS.sub("", text)
        text = _NUMBER_SIGN.sub(" #", text).translate(_SIGNS).replace(".", " ")
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return " ".join(text.replace("'", "").split())


class Name(NamedTuple):
    """`N Dr Lee St` has the words doctor and lee, the kind street, and the compass part north."""

    words: tuple[str, ...]
    kind: str
    compass: str

    @property
    def core(self) -> str:
        """Without spaces, since files differ over McKee and Mc Kee."""
        return "".join(self.words).replace("strasse", "str")

    @property
    def untitled(self) -> str:
        """Also without initials."""
        kept = (w for w in self.words if w not in words.TITLES and (len(w) > 1 or w.isdigit()))
        return "".join(kept)


@lru_cache(maxsize=1 << 16)
def name_of(simple: str) -> Name:
    parts = [re.findall(r"[^\W_]+", part) for part in re.split(r"[,(]", simple)]
    # Registers put the kind last: "Alcalá, Calle de".
    parts.sort(key=lambda part: not (part and part[0] in words.KINDS_FIRST and len(part[0]) > 1))
    tokens, kind, compass = [token for part in parts for token in part], "", []
    tokens = _without_article(tokens)
    is_latin = tokens[1:] and tokens[0] in words.KINDS_FIRST and tokens[-1] not in words.KINDS_LAST
    for end in (-1, 0):
        rest = tokens[:-1] if end else tokens[1:]
        more_than_a_kind = rest[1:] or (rest and rest[0] not in words.KINDS_LAST)
        is_quadrant = end and rest and rest[-1] in words.KINDS_LAST
        if more_than_a_kind and tokens[end] in words.COMPASS and (is_quadrant or not is_latin):
            compass.append(words.COMPASS[tokens.pop(end)])
    if tokens[1:] and tokens[-1] in words.KINDS_LAST:
        kind = words.KINDS_LAST[tokens.pop()]
    elif tokens[1:] and tokens[0] in words.KINDS_FIRST:
        kind = words.KINDS_FIRST[tokens.pop(0)]
    meant = [token for token in tokens if token not in words.LITTLE] or tokens
    return Name(tuple(_spelt_out(meant)), kind, " ".join(sorted(set(compass))))


def _without_article(tokens: list[str]) -> list[str]:
    """As in `21 da Rua Nova`."""
    rest = list(dropwhile(words.LITTLE.__contains__, tokens))
    return (
        rest
        if rest[1:] and rest[0] in words.KINDS_FIRST and rest[-1] not in words.KINDS_LAST
        else tokens
    )


def _spelt_out(tokens: list[str]) -> list[str]:
    """Abbreviations in full, and numbers in digits."""
    found: list[str] = []
    tens = 0
    for token in tokens:
        if number := words.NUMBERS.get(token):
            if tens and number < 10:  # twenty-first
                number += int(found.pop())
            found.append(str(number))
        elif ordinal := _ORDINAL.fullmatch(token):
            found.append(ordinal[1])
        elif len(tokens) == 1:
            found.append(token)
        else:
            found.append(words.TITLES.get(token) or words.SHORT_FORMS.get(token, token))
        tens = number if number and number >= 20 and number % 10 == 0 else 0
    return found


class Match(NamedTuple, Generic[Street]):
    doubt: int
    street: Street


class _Entry(NamedTuple, Generic[Street]):
    name: Name
    street: Street
    is_alias: bool


class NameIndex(Generic[Street]):
    def __init__(self) -> None:
        self._by_core: dict[str, list[_Entry[Street]]] = defaultdict(list)
        self._by_untitled: dict[str, list[_Entry[Street]]] = defaultdict(list)
        self._by_word: dict[str, list[_Entry[Street]]] = defaultdict(list)
        self._by_initial: dict[str, list[str]] = defaultdict(list)

    def add(self, name: Name, street: Street, is_alias: bool = False) -> None:
        entry, core = _Entry(name, street, is_alias), name.core
        if core and core not in self._by_core:
            self._by_initial[core[0]].append(core)
        self._by_core[core].append(entry)
        self._by_untitled[name.untitled].append(entry)
        for word in name.words:
            self._by_word[word].append(entry)

    def matches(self, name: Name) -> list[Match[Street]]:
        """The surest first."""
        doubts: dict[Street, int] = {}
        for doubt, entry in self._alike(name) if name.core else ():
            doubt += entry.is_alias
            if name.kind not in ("", entry.name.kind):
                doubt += UNSURE if entry.name.kind else 1
            if name.compass not in ("", entry.name.compass):
                doubt += CONTRARY if entry.name.compass else 1
            doubts[entry.street] = min(doubt, doubts.get(entry.street, doubt))
        found = (Match(doubt, street) for street, doubt in doubts.items())
        return sorted(found, key=lambda match: match.doubt)

    def nearest(self, name: Name, count: int) -> list[Street]:
        """For a person to choose from."""
        spelt_alike = process.extract(
            name.core, list(self._by_core), scorer=fuzz.ratio, limit=count
        )
        further = (entry.street for core, _, _ in spelt_alike for entry in self._by_core[core])
        return list(dict.fromkeys([*(match.street for match in self.matches(name)), *further]))

    def _alike(self, name: Name) -> Iterator[tuple[int, _Entry[Street]]]:
        core = name.core
        yield from ((0, entry) for entry in self._by_core.get(core, ()))
        untitled = *self._by_untitled.get(core, ()), *self._by_core.get(name.untitled or core, ())
        yield from ((2, entry) for entry in untitled)
        if core not in self._by_core and not untitled:
            for other in self._mistyped(core):
                yield from ((2, entry) for entry in self._by_core[other])
        if not core.isdigit():  # King Boulevard, for Martin Luther King Boulevard
            longer = self._by_word.get(name.words[-1], ())
            yield from ((UNSURE, e) for e in longer if set(name.words) < set(e.name.words))

    def _mistyped(self, core: str) -> list[str]:
        """What a slip of a letter or two could have come from. A wrong digit is another street."""
        others = self._by_initial.get(core[0], [])
        close = process.extract(core, others, scorer=OSA.distance, score_cutoff=2, limit=None)
        slips = {
            other: int(slip)
            for other, slip, _ in close
            if max(len(core), len(other)) >= (5 if slip == 1 else 11)
            and re.findall("[0-9]+", core) == re.findall("[0-9]+", other)
        }
        if slips:
            return [other for other, slip in slips.items() if slip == min(slips.values())]
        return [
            other for other in others if len(core) >= _CUT_SHORT_FROM and other.startswith(core)
        ]
