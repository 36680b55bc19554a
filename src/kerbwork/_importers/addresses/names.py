"""Parse street names so that the many ways to write one compare equal, and match them fuzzily."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import dropwhile
from typing import Generic, NamedTuple, TypeVar

from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from kerbwork._importers.addresses.words import (
    ABBREVIATIONS,
    DIRECTIONALS,
    NUMBERS,
    STOP_WORDS,
    STREET_TYPE_PREFIXES,
    STREET_TYPE_SUFFIXES,
    TITLES,
)

Street = TypeVar("Street")

# An exact match has a penalty of 0, and each difference adds one of these.
_ALIAS_PENALTY = 1
_EXTRA_PART_PENALTY = 1
"""This is for a street type or a directional that the address has and the street has not."""
_TITLE_PENALTY = 2
_TYPO_PENALTY = 2
UNSURE_PENALTY = 4
"""A match with this penalty may well be another street, unless its intersections confirm it."""
WRONG_DIRECTIONAL_PENALTY = 3 * UNSURE_PENALTY
"""This is for north in place of south. Only both ends of a block can confirm such a match."""

_MIN_LETTERS_FOR_ONE_TYPO = 5
_MIN_LETTERS_FOR_TWO_TYPOS = 11
_MIN_LETTERS_IF_TRUNCATED = 12
"""Handheld ticket machines keep only the start of a name, so a prefix this long is a match."""

_ORDINAL = re.compile(r"0*([0-9]+)(?:st|nd|rd|th|d|o|a|er|ra|do|da|to|ta)?")
_NUMBER_SIGN = re.compile(
    r"\b(?:(?:haus|huis|house)[- ]?(?:nr|no|nummer|number)\.?|number|nummer)(?= ?[0-9])"
    r"|\bn\.? ?[º°]\.?s?|\b(?:no?|nr|nro|num|numero)\.(?= ?[0-9])|\bnumero\b"
)
_THOUSANDS_POINT = re.compile(r"(?<=\b[0-9])\.(?=[0-9]{3}\b)")
_TO_ASCII = str.maketrans({"º": "o", "°": "o", "ª": "a", "'": "", "\u2019": "", "–": "-", "—": "-"})


def normalise(text: str) -> str:
    """Return text in lower case, without accents, full stops or apostrophes, and with # for nº."""
    text = text.casefold().rstrip("*")
    # These plain tests spare most addresses the slower patterns.
    if "." in text or "num" in text or "nr" in text or not text.isascii():
        text = _THOUSANDS_POINT.sub("", text)
        text = _NUMBER_SIGN.sub(" #", text).translate(_TO_ASCII).replace(".", " ")
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(char for char in decomposed if not unicodedata.combining(char))
    return " ".join(text.replace("'", "").split())


class StreetName(NamedTuple):
    """A `StreetName` is a street's name in parts, each in its canonical form.

    `N Dr Lee St` has the words doctor and lee, the street type street, and the directional north.
    """

    words: tuple[str, ...]
    street_type: str
    """The word for street, avenue and so on, or '' if there is none."""
    directional: str
    """The compass points before and after the name, sorted, or '' if there are none."""

    @property
    def key(self) -> str:
        """Return the words with no spaces, since files differ over McKee and Mc Kee."""
        return "".join(self.words).replace("strasse", "str")

    @property
    def key_without_titles(self) -> str:
        """Return the words with no spaces, leaving out titles and initials."""
        return "".join(
            word for word in self.words if word not in TITLES and (len(word) > 1 or word.isdigit())
        )


@lru_cache(maxsize=1 << 16)
def parse_street_name(normalised: str) -> StreetName:
    """Split a normalised street name into its words, its street type and its directional."""
    tokens = _without_leading_article(_tokenise(normalised))
    directionals = _pop_directionals(tokens)
    street_type = ""
    if len(tokens) > 1 and tokens[-1] in STREET_TYPE_SUFFIXES:
        street_type = STREET_TYPE_SUFFIXES[tokens.pop()]
    elif len(tokens) > 1 and tokens[0] in STREET_TYPE_PREFIXES:
        street_type = STREET_TYPE_PREFIXES[tokens.pop(0)]
    significant = [token for token in tokens if token not in STOP_WORDS] or tokens
    words = tuple(_canonical_words(significant))
    return StreetName(words, street_type, " ".join(sorted(directionals)))


def _tokenise(normalised: str) -> list[str]:
    """Return the words of a name, with the street type first in one like `Alcalá, Calle de`."""

    def starts_with_type(clause: list[str]) -> bool:
        return bool(clause) and clause[0] in STREET_TYPE_PREFIXES and len(clause[0]) > 1

    clauses = [re.findall(r"[^\W_]+", clause) for clause in re.split(r"[,(]", normalised)]
    clauses.sort(key=lambda clause: not starts_with_type(clause))
    return [token for clause in clauses for token in clause]


def _has_type_first(tokens: list[str]) -> bool:
    """Return whether a name has its street type at the start, as in Portuguese and Spanish."""
    return (
        len(tokens) > 1
        and tokens[0] in STREET_TYPE_PREFIXES
        and tokens[-1] not in STREET_TYPE_SUFFIXES
    )


def _without_leading_article(tokens: list[str]) -> list[str]:
    """Drop stop words before a street type, such as the `da` that `21 da Rua Nova` leaves."""
    rest = list(dropwhile(lambda token: token in STOP_WORDS, tokens))
    return rest if _has_type_first(rest) else tokens


def _pop_directionals(tokens: list[str]) -> set[str]:
    """Remove any directional from each end of `tokens`, and return them in canonical form."""

    def is_a_name(rest: list[str]) -> bool:
        # In North St, North is the name itself.
        return len(rest) > 1 or (len(rest) == 1 and rest[0] not in STREET_TYPE_SUFFIXES)

    # Names that start with their type have no directionals, and words like `no` mean other things.
    has_type_first = _has_type_first(tokens)
    directionals = set()
    if is_a_name(tokens[:-1]) and tokens[-1] in DIRECTIONALS:
        is_quadrant = tokens[-2] in STREET_TYPE_SUFFIXES  # as in C St NW
        if is_quadrant or not has_type_first:
            directionals.add(DIRECTIONALS[tokens.pop()])
    if is_a_name(tokens[1:]) and tokens[0] in DIRECTIONALS and not has_type_first:
        directionals.add(DIRECTIONALS[tokens.pop(0)])
    return directionals


def _canonical_words(tokens: list[str]) -> list[str]:
    """Return the tokens with abbreviations in full, and numbers in digits."""
    words: list[str] = []
    follows_tens = False
    for token in tokens:
        number = NUMBERS.get(token)
        if number:
            if follows_tens and number < 10:  # as in twenty-first
                number += int(words.pop())
            words.append(str(number))
        elif ordinal := _ORDINAL.fullmatch(token):
            words.append(ordinal[1])
        elif len(tokens) == 1:
            words.append(token)
        else:
            words.append(TITLES.get(token) or ABBREVIATIONS.get(token, token))
        follows_tens = number is not None and number >= 20 and number % 10 == 0
    return words


class NameMatch(NamedTuple, Generic[Street]):
    """A `NameMatch` is a street that a name may refer to."""

    penalty: int
    """How much the two names differ, from 0 for an exact match."""
    street: Street


class _Entry(NamedTuple, Generic[Street]):
    """An `_Entry` is one name of one street."""

    name: StreetName
    street: Street
    is_alias: bool
    """True for an alternative, old or translated name."""


class NameIndex(Generic[Street]):
    """Find streets by name, allowing for abbreviations, missing titles and typing errors."""

    def __init__(self) -> None:
        self._by_key: dict[str, list[_Entry[Street]]] = defaultdict(list)
        self._by_key_without_titles: dict[str, list[_Entry[Street]]] = defaultdict(list)
        self._by_word: dict[str, list[_Entry[Street]]] = defaultdict(list)
        self._keys_by_initial: dict[str, list[str]] = defaultdict(list)

    def add(self, name: StreetName, street: Street, is_alias: bool = False) -> None:
        """Index a street under one of its names."""
        entry = _Entry(name, street, is_alias)
        key = name.key
        if key and key not in self._by_key:
            self._keys_by_initial[key[0]].append(key)
        self._by_key[key].append(entry)
        self._by_key_without_titles[name.key_without_titles].append(entry)
        for word in name.words:
            self._by_word[word].append(entry)

    def matches(self, name: StreetName) -> list[NameMatch[Street]]:
        """Return the streets that a name may refer to, with the lowest penalty first."""
        if not name.key:
            return []
        penalties: dict[Street, int] = {}
        for penalty, entry in self._entries_with_similar_words(name):
            if entry.is_alias:
                penalty += _ALIAS_PENALTY
            if name.street_type not in ("", entry.name.street_type):
                penalty += UNSURE_PENALTY if entry.name.street_type else _EXTRA_PART_PENALTY
            if name.directional not in ("", entry.name.directional):
                penalty += (
                    WRONG_DIRECTIONAL_PENALTY if entry.name.directional else _EXTRA_PART_PENALTY
                )
            penalties[entry.street] = min(penalty, penalties.get(entry.street, penalty))
        matches = (NameMatch(penalty, street) for street, penalty in penalties.items())
        return sorted(matches, key=lambda match: match.penalty)

    def suggestions(self, name: StreetName, count: int) -> list[Street]:
        """Return streets to choose from: any matches, then those of the `count` nearest names."""
        similar = process.extract(name.key, list(self._by_key), scorer=fuzz.ratio, limit=count)
        streets = [match.street for match in self.matches(name)]
        streets += [entry.street for key, _, _ in similar for entry in self._by_key[key]]
        return list(dict.fromkeys(streets))

    def _entries_with_similar_words(self, name: StreetName) -> Iterator[tuple[int, _Entry[Street]]]:
        """Yield a penalty and an entry, for each entry whose words resemble a name's."""
        key = name.key
        for entry in self._by_key.get(key, ()):
            yield 0, entry
        differ_by_titles = [
            *self._by_key_without_titles.get(key, ()),
            *self._by_key.get(name.key_without_titles or key, ()),
        ]
        for entry in differ_by_titles:
            yield _TITLE_PENALTY, entry
        if key not in self._by_key and not differ_by_titles:
            for corrected_key in self._spelling_corrections(key):
                for entry in self._by_key[corrected_key]:
                    yield _TYPO_PENALTY, entry
        if not key.isdigit():
            # King Boulevard may stand for Martin Luther King Boulevard.
            for entry in self._by_word.get(name.words[-1], ()):
                if set(name.words) < set(entry.name.words):
                    yield UNSURE_PENALTY, entry

    def _spelling_corrections(self, key: str) -> list[str]:
        """Return the nearest keys within two edits, or else those that a truncated `key` begins.

        The first letter must be right, and so must all digits, as a wrong one is another street.
        """
        known_keys = self._keys_by_initial.get(key[0], [])
        close = process.extract(key, known_keys, scorer=OSA.distance, score_cutoff=2, limit=None)
        edits_by_key = {}
        for known, edits, _ in close:
            min_letters = _MIN_LETTERS_FOR_ONE_TYPO if edits == 1 else _MIN_LETTERS_FOR_TWO_TYPOS
            has_same_digits = re.findall("[0-9]+", key) == re.findall("[0-9]+", known)
            if max(len(key), len(known)) >= min_letters and has_same_digits:
                edits_by_key[known] = edits
        if edits_by_key:
            min_edits = min(edits_by_key.values())
            return [known for known, edits in edits_by_key.items() if edits == min_edits]
        if len(key) < _MIN_LETTERS_IF_TRUNCATED:
            return []
        return [known for known in known_keys if known.startswith(key)]
