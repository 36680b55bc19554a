"""Parse an address as a house, a block between two streets, an intersection, or a whole street.

All text here has been through `names.normalise`. Parsing knows nothing of the map, so it offers
several parses of one address, and the gazetteer takes the first that it can find.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from kerbwork._importers.addresses.words import COMPASS_VECTORS, PARITIES, STREET_TYPE_SUFFIXES

Direction = tuple[float, float]
"""A direction is a unit vector of (east, north)."""

_METRES_PER_FOOT = 0.3048
_MAX_NUMBERS_IN_A_RANGE = 10
"""Up to this difference, `12-16` is read as a range of house numbers."""
_QUEENS_PREFIX_LIMIT = 300
"""In a hyphenated house number of Queens, such as 37-12, the first part is below this."""

_COMPASS_POINTS = "|".join(sorted(COMPASS_VECTORS, key=len, reverse=True))
_SIDE_WORDS = "|".join([_COMPASS_POINTS, *PARITIES])
# This matches `north side of`, `n/s`, `lado par` and `(odd)`.
_SIDE_PHRASE = re.compile(
    rf"\(?\b(?:on )?(?:the )?(?:({_SIDE_WORDS})[ -]?side\b(?: of\b)?|([nsew])/s\b(?! ?/)(?: of\b)?"
    rf"|(?:lado|acera)(?: de los| dos)? ({_SIDE_WORDS})\b)\)?|\(({'|'.join(PARITIES)})\)"
)
_OPPOSITE = (
    r"opposite(?: to| of)?|opp(?: of)?|o/o|o(?= [0-9])|across from"
    r"|enfrente(?: del?)?|frente al|oposto ao?|ggue?|gegenue?ber|tegenover|t/o|en face(?: du| de)?"
    r"|face au|di fronte(?: al)?"
)
_BESIDE = (
    r"(?:in )?front(?: of)?|i?/?f/o|ifo|outside(?: of)?|o/s|(?:in )?rear(?: of)?|r/o|near|nr|at"
    r"|next to|adj(?:acent)?(?: to)?|beside|by|on|(?:[ns][ew] )?corner(?: of)?|cnr|c/o"
    r"|intersection(?: of)?|(?:em )?frente(?: ao?)?|defronte(?: ao?)?|fte|junto(?: al?| ao)?"
    r"|proximo(?: ao?| d[aeo])?|prox|perto d[aeo]|cerca del?|delante del?|ao lado d[aeo]"
    r"|(?:a la |na )?altura(?: del?| d[ao])?|esquina(?: d[aeo])?|cruce(?: de)?"
    r"|cruzamento(?: d[aeo])?|alt|[nsew]b|[fi](?= [0-9])|f(?= [a-z]{2})"
    r"|vor|neben|hinter|(?:in |auf )?hoe?he|ter hoogte van|t ?h ?v|voor"
    r"|devant(?: le)?|davanti(?: al)?"
)
# Before a street type or a conjunction, a qualifier is really a name, as in `Front St`. This does
# not hold after `of`, as in `front of St James St`.
_STREET_TYPES = "|".join(STREET_TYPE_SUFFIXES)
_END_OF_A_NAME = rf"(?<!of )(?:(?:{_STREET_TYPES}|and|at|between)\b|[&/@])"
_LEADING_QUALIFIER = re.compile(
    rf"(?:(?P<opposite>{_OPPOSITE})|{_BESIDE}) (?:the )?(?!{_END_OF_A_NAME})"
)
_QUALIFIER_BEFORE_NUMBER = re.compile(
    rf"[ ,(]+(?:(?P<opposite>{_OPPOSITE})|{_BESIDE})(?=[ #]+[0-9]+[a-z]?\b(?! [a-z]))"
)

# These match the parts of an address that are dropped, one after another, to get further parses.
_INNER_BRACKETS = re.compile(r" ?\([^)]*\)(?=.)")
_FLAT_OR_FLOOR = re.compile(
    r"[ ,]+(?:apt|apto|unit|suite|ste|floor|fl|piso|andar|loja|sala) ?#? ?\w{1,4}$"
)
_QUALIFIER_AFTER_NUMBER = re.compile(rf"(?<=[0-9] )(?:{_BESIDE}) (?!{_END_OF_A_NAME})")
_SIDE_CUT_SHORT = re.compile(r" (?:(?:north|south|east|west) s(?:id?)?|nor?t?|sou?t?|eas?|wes?)$")
"""This matches what is left of `north side` where an export has cut the text at a fixed width."""
_LAST_CLAUSE = re.compile(r"(?:,| - |;| ?\(| #)(?:(?!,| - ).)*$")

# This matches what follows the number in `1200 block of` and `12xx`.
_HUNDRED_BLOCK = r"(?P<block> ?-? ?(?:blk|block|bk|bloque|cuadra)\b(?: of\b| de\b)?|xx\b)?"
# This matches `12`, `12-16`, `12b` and `12 1/2`.
_HOUSE_NUMBER = (
    r"(?P<number>[0-9]{1,6})(?:(?P<dash> ?[-/] ?)(?P<last>[0-9]{1,6}))?(?:-?[a-np-z]\b| 1/2)?"
)
# The `unit block` of a street is the one with the numbers below 100.
_NUMBER_BEFORE_STREET = re.compile(
    rf"#? ?(?:{_HOUSE_NUMBER}{_HUNDRED_BLOCK}|unit (?:blk|block)(?: of)?)[ ,]+(?P<street>.+)"
)
_NUMBER_AFTER_STREET = re.compile(
    rf"[ ,(#]+(?:(?:n|no|num|nr) ?)?{_HOUSE_NUMBER}{_HUNDRED_BLOCK}(?=$|[ ,;)-])"
)

# These match the words and signs that separate the names of streets.
_BETWEEN = re.compile(r" (?:between|betw?|btwn?|b/w|b/t|entre|e/|from|desde) |: | ?\(")
_AND = re.compile(r" ?[&/;] ?| ?- ?| (?:and|to|e|y|a|ate|hasta) |, ?")
_AT_INTERSECTION = re.compile(
    r" ?(?:&+|@|\+|\\|/) ?| - |,? (?:and|at|near|x|by|corner(?: of| with)?|cnr|con|com|c/|e|y"
    r"|(?:esquina|esq|cruce|cruzamento)(?: con| com| c/| a| de)?|ecke|hoek|angle|angolo) "
)
# This matches `50 ft north of`, `n/o` and `ne corner of`.
_OFFSET_FROM_INTERSECTION = re.compile(
    r",? (?:(?P<distance>[0-9]+) ?(?P<unit>ft|feet|m|metres|meters) )?"
    rf"(?:(?P<compass>{_COMPASS_POINTS}) of|(?P<letter>[nsew])/of?"
    r"|(?P<corner>[ns]/?[ew]) (?:c/o|corner(?: of)?)) "
)


class SideHint(NamedTuple):
    """A `SideHint` is what an address says about the side of the street."""

    direction: Direction | None = None
    """The compass direction in a phrase like `north side`."""
    parity: int | None = None
    """0 for the side with even house numbers, and 1 for the side with odd ones."""
    is_opposite: bool = False
    """True if the place is across the street from the house that is named."""


class House(NamedTuple):
    """A `House` is an address with a house number."""

    street: str
    number: int
    is_hundred_block: bool = False
    """True if it means all the numbers from `number` to the next hundred, as `1200 block` does."""


class Block(NamedTuple):
    """A `Block` is the part of a street between two cross streets."""

    street: str
    from_street: str
    to_street: str


class Intersection(NamedTuple):
    """An `Intersection` is a place on a street at or near a cross street."""

    street: str
    cross_street: str
    direction: Direction | None = None
    """The direction from the intersection, if a phrase like `north of` gives one."""
    offset_m: float = 25.0
    """The distance in that direction."""


class WholeStreet(NamedTuple):
    """A `WholeStreet` is an address that gives only the name of a street."""

    street: str


ParsedAddress = House | Block | Intersection | WholeStreet


def strip_qualifiers(text: str) -> tuple[str, SideHint]:
    """Return an address without words like `front of` and `north side`, and the side they give."""
    side_word = ""
    # These plain tests spare most addresses the slower pattern.
    may_name_side = (
        "side" in text or "/s" in text or "(" in text or "lado" in text or "acera" in text
    )
    if may_name_side and (side := _SIDE_PHRASE.search(text)):
        side_word = next(filter(None, side.groups()))
        text = " ".join(f"{text[: side.start()]} {text[side.end() :]}".split()).strip(" ,-")
    text = text.strip(" &")
    is_opposite = False
    if not text[:1].isdigit():
        while qualifier := _LEADING_QUALIFIER.match(text):
            text = text[qualifier.end() :]
            is_opposite |= bool(qualifier["opposite"])
        if qualifier := _QUALIFIER_BEFORE_NUMBER.search(text):
            text = text.replace(qualifier[0], "", 1)
            is_opposite |= bool(qualifier["opposite"])
    return text, SideHint(COMPASS_VECTORS.get(side_word), PARITIES.get(side_word), is_opposite)


def parse_address(text: str) -> Iterator[ParsedAddress]:
    """Yield the possible parses of an address, the likeliest first.

    There are several because a street's name may hold digits and words like `and`. The whole text
    is tried first, and then ever shorter versions of it.
    """
    yield from _parses_of(text)
    for extra in (_INNER_BRACKETS, _FLAT_OR_FLOOR, _SIDE_CUT_SHORT, _QUALIFIER_AFTER_NUMBER):
        shorter = extra.sub("", text)
        if shorter != text:
            text = shorter
            yield from _parses_of(text)
    has_number = any(_houses_in(text))
    while True:
        # The last clause may be a town, a postcode or a remark.
        shorter = _LAST_CLAUSE.sub("", text).strip(" ,-")
        if shorter in ("", text):
            return
        text = shorter
        for parsed in _parses_of(text):
            if not (has_number and isinstance(parsed, WholeStreet)):
                yield parsed


def _parses_of(text: str) -> Iterator[ParsedAddress]:
    """Yield the parses that take in the text as it stands, the likeliest first."""
    number_first = _NUMBER_BEFORE_STREET.fullmatch(text)
    if number_first and not re.search(r"[&/@]| (?:and|at|between) ", text):
        yield _house_from_match(number_first["street"], number_first)
    yield from _block_parses(text)
    if offsets := list(_OFFSET_FROM_INTERSECTION.finditer(text)):
        for offset in offsets:
            yield _intersection_from_offset(text, offset)
    else:
        for street, cross_street in _splits(_AT_INTERSECTION, text):
            yield from _houses_in(street)
            for name in _with_and_without_number(street):
                yield Intersection(name, cross_street)
    yield from _houses_in(text)
    # In Portuguese and Spanish, s/n stands for no number.
    yield WholeStreet(re.sub(r"[ ,]+(?:s/n|sn|between|entre)$", "", text))


def _block_parses(text: str) -> Iterator[ParsedAddress]:
    """Yield the parses of a text like `12 Main St between Oak and Elm`, with any house first."""
    for street, cross_streets in _splits(_BETWEEN, text):
        for from_street, to_street in _splits(_AND, cross_streets.removesuffix(")")):
            yield from _houses_in(street)
            for name in _with_and_without_number(street):
                yield Block(name, from_street, to_street)
        if "between" in text or "entre" in text:
            yield Intersection(street, cross_streets)


def _intersection_from_offset(text: str, offset: re.Match[str]) -> Intersection:
    compass_point = (offset["compass"] or offset["letter"] or offset["corner"]).replace("/", "")
    intersection = Intersection(
        text[: offset.start()], text[offset.end() :], COMPASS_VECTORS[compass_point]
    )
    metres_per_unit = _METRES_PER_FOOT if offset["unit"] in ("ft", "feet") else 1
    offset_m = int(offset["distance"] or 0) * metres_per_unit
    return intersection._replace(offset_m=offset_m) if offset_m else intersection


def _splits(separator: re.Pattern[str], text: str) -> Iterator[tuple[str, str]]:
    """Yield the text before and after each occurrence of a separator."""
    for match in separator.finditer(text):
        before = text[: match.start()].strip(" ,")
        after = text[match.end() :].strip(" ,")
        if len(before) > 1 and after:
            yield before, after


def _with_and_without_number(street: str) -> Iterator[str]:
    yield street
    for house in _houses_in(street):
        yield house.street


def _houses_in(text: str) -> Iterator[House]:
    """Yield the parses of a text as a street with a house number before or after it."""
    if number_first := _NUMBER_BEFORE_STREET.fullmatch(text):
        yield _house_from_match(number_first["street"], number_first)
    # What follows the number is a floor or a town, unless it is the rest of the street's name.
    for match in reversed(list(_NUMBER_AFTER_STREET.finditer(text))[:2]):
        if not re.match(r" (?:de|st|street|ave?|avenue)\b", text[match.end() :]):
            yield _house_from_match(text[: match.start()], match)


def _house_from_match(street: str, match: re.Match[str]) -> House:
    """Return the house that a match of either house number pattern describes."""
    if match["number"] is None:  # the unit block
        return House(street, 0, is_hundred_block=True)
    number = int(match["number"])
    last = match["last"] or ""
    if match["block"] == "xx":
        number *= 100
    elif _is_queens_number(match):
        number = number * 100 + int(last)
    spans_a_hundred = number % 100 == 0 and last.endswith(("98", "99"))
    return House(street, number, is_hundred_block=bool(match["block"]) or spans_a_hundred)


def _is_queens_number(match: re.Match[str]) -> bool:
    """Return whether a number is one house, as 37-12 is in Queens, and not a range like 1200-04."""
    if match.re is not _NUMBER_BEFORE_STREET or match["dash"] != "-" or len(match["last"]) != 2:
        return False
    first = int(match["number"])
    last = match["last"]
    is_range = not last.startswith("0") and 0 < int(last) - first <= _MAX_NUMBERS_IN_A_RANGE
    return first < _QUEENS_PREFIX_LIMIT and not is_range
