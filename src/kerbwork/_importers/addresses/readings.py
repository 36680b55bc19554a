"""What an address may mean: a house, a block between two streets, a crossing, or a whole street."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from kerbwork._importers.addresses.words import BEARINGS, KINDS_LAST, PARITIES

Bearing = tuple[float, float]

_POINTS = "|".join(sorted(BEARINGS, key=len, reverse=True))
_SIDES = "|".join([_POINTS, *PARITIES])
_SIDE = re.compile(
    rf"\(?\b(?:on )?(?:the )?(?:({_SIDES})[ -]?side\b(?: of\b)?|([nsew])/s\b(?! ?/)(?: of\b)?"
    rf"|(?:lado|acera)(?: de los| dos)? ({_SIDES})\b)\)?|\(({'|'.join(PARITIES)})\)"
)
_OPPOSITE = (
    r"opposite(?: to| of)?|opp(?: of)?|o/o|o(?= [0-9])|across from"
    r"|enfrente(?: del?)?|frente al|oposto ao?"
)
_BESIDE = (
    r"(?:in )?front(?: of)?|i?/?f/o|ifo|outside(?: of)?|o/s|(?:in )?rear(?: of)?|r/o|near|nr|at"
    r"|next to|adj(?:acent)?(?: to)?|beside|by|on|(?:[ns][ew] )?corner(?: of)?|cnr|c/o"
    r"|intersection(?: of)?|(?:em )?frente(?: ao?)?|defronte(?: ao?)?|fte|junto(?: al?| ao)?"
    r"|proximo(?: ao?| d[aeo])?|prox|perto d[aeo]|cerca del?|delante del?|ao lado d[aeo]"
    r"|(?:a la |na )?altura(?: del?| d[ao])?|esquina(?: d[aeo])?|cruce(?: de)?"
    r"|cruzamento(?: d[aeo])?|alt|[nsew]b|[fi](?= [0-9])|f(?= [a-z]{2})"
)
# Front St is a name, but St James St is what follows `front of`.
_KIND = "|".join(KINDS_LAST)
_IS_A_NAME = rf"(?<!of )(?:(?:{_KIND}|and|at|between)\b|[&/@])"
_NOISE = re.compile(rf"(?:({_OPPOSITE})|{_BESIDE}) (?:the )?(?!{_IS_A_NAME})")
_NOISE_BEFORE_A_NUMBER = re.compile(
    rf"[ ,(]+(?:({_OPPOSITE})|{_BESIDE})(?=[ #]+[0-9]+[a-z]?\b(?! [a-z]))"
)
_FLAT = re.compile(r"[ ,]+(?:apt|apto|unit|suite|ste|floor|fl|piso|andar|loja|sala) ?#? ?\w{1,4}$")

_BLOCK = r"(?P<block> ?-? ?(?:blk|block|bk|bloque|cuadra)\b(?: of\b| de\b)?|xx\b)?"
_HOUSE = r"(?P<number>[0-9]{1,6})(?:(?P<dash> ?[-/] ?)(?P<last>[0-9]{1,6}))?(?:-?[a-np-z]\b| 1/2)?"
_NUMBER_FIRST = re.compile(
    rf"#? ?(?:{_HOUSE}{_BLOCK}|(?P<unit>unit (?:blk|block)(?: of)?))[ ,]+(?P<street>.+)"
)
_NUMBER_NEXT = re.compile(rf"[ ,(#]+(?:(?:n|no|num|nr) ?)?{_HOUSE}{_BLOCK}(?=$|[ ,;)-])")
_BETWEEN = re.compile(r" (?:between|betw?|btwn?|b/w|b/t|entre|e/|from|desde) |: | ?\(")
_AND = re.compile(r" ?[&/;] ?| ?- ?| (?:and|to|e|y|a|ate|hasta) |, ?")
_CROSSES = re.compile(
    r" ?(?:&+|@|\+|\\|/) ?| - |,? (?:and|at|near|x|by|corner(?: of| with)?|cnr|con|com|c/|e|y"
    r"|(?:esquina|esq|cruce|cruzamento)(?: con| com| c/| a| de)?) "
)
_PAST = re.compile(
    r",? (?:(?P<far>[0-9]+) ?(?P<unit>ft|feet|m|metres|meters) )?"
    rf"(?:(?P<way>{_POINTS}) of|(?P<letter>[nsew])/of?"
    r"|(?P<corner>[ns]/?[ew]) (?:c/o|corner(?: of)?)) "
)


class Side(NamedTuple):
    """What the text says of the side of the street."""

    bearing: Bearing | None = None
    parity: int | None = None
    opposite: bool = False


class House(NamedTuple):
    street: str
    number: int
    whole_block: bool = False
    """Whether it means the hundred numbers from there on."""


class Block(NamedTuple):
    street: str
    first: str
    second: str


class Crossing(NamedTuple):
    street: str
    other: str
    onward: Bearing | None = None
    """The way from the crossing, as in `north of`."""
    onward_m: float = 25.0


class WholeStreet(NamedTuple):
    street: str


Reading = House | Block | Crossing | WholeStreet


def without_noise(simple: str) -> tuple[str, Side]:
    """Take out words like `front of` and `north side`, and keep what they say of the side."""
    word, opposite = "", False
    has_side = "side" in simple or "/s" in simple or "(" in simple or "lado" in simple
    if (has_side or "acera" in simple) and (side := _SIDE.search(simple)):
        word = next(filter(None, side.groups()))
        simple = " ".join(f"{simple[: side.start()]} {simple[side.end() :]}".split()).strip(" ,-")
    simple = simple.strip(" &")
    if not simple[:1].isdigit():
        while noise := _NOISE.match(simple):
            simple, opposite = simple[noise.end() :], opposite or bool(noise[1])
        if noise := _NOISE_BEFORE_A_NUMBER.search(simple):
            simple, opposite = simple.replace(noise[0], "", 1), opposite or bool(noise[1])
    return simple, Side(BEARINGS.get(word), PARITIES.get(word), opposite)


def readings(text: str) -> Iterator[Reading]:
    """The likeliest first. A name may hold digits and words like `and`, so several are tried."""
    yield from _readings(text)
    if "(" in text and (shorter := re.sub(r" ?\([^)]*\)(?=.)", "", text)) != text:
        yield from _readings(text := shorter)
    if (shorter := _FLAT.sub("", text)) != text:
        yield from _readings(text := shorter)
    numbered = any(_houses(text))
    while shorter := re.sub(r"(?:,| - |;| ?\(| #)(?:(?!,| - ).)*$", "", text).strip(" ,-"):
        if shorter == text:  # The town, the postcode or a remark has gone.
            return
        text = shorter
        yield from (own for own in _readings(text) if not (numbered and type(own) is WholeStreet))


def _readings(text: str) -> Iterator[Reading]:
    first = _NUMBER_FIRST.fullmatch(text)
    if first and not re.search(r"[&/@]| (?:and|at|between) ", text):
        yield _house(first["street"], first)
    for street, rest in _cuts(_BETWEEN, text):
        for one, other in _cuts(_AND, rest.removesuffix(")")):
            yield from _houses(street)
            yield from (Block(name, one, other) for name in _without_number(street))
        if "between" in text or "entre" in text:
            yield Crossing(street, rest)
    for found in _PAST.finditer(text):
        onward = BEARINGS[(found["way"] or found["letter"] or found["corner"]).replace("/", "")]
        crossing = Crossing(text[: found.start()], text[found.end() :], onward)
        metres = int(found["far"] or 0) * (0.3048 if found["unit"] in ("ft", "feet") else 1)
        yield crossing._replace(onward_m=metres) if metres else crossing
    for street, other in () if _PAST.search(text) else _cuts(_CROSSES, text):
        yield from _houses(street)
        yield from (Crossing(name, other) for name in _without_number(street))
    yield from _houses(text)
    yield WholeStreet(re.sub(r"[ ,]+(?:s/n|sn|between|entre)$", "", text))


def _cuts(mark: re.Pattern[str], text: str) -> Iterator[tuple[str, str]]:
    for found in mark.finditer(text):
        before, after = text[: found.start()].strip(" ,"), text[found.end() :].strip(" ,")
        if len(before) > 1 and after:
            yield before, after


def _without_number(street: str) -> Iterator[str]:
    yield street
    yield from (house.street for house in _houses(street))


def _houses(text: str) -> Iterator[House]:
    if first := _NUMBER_FIRST.fullmatch(text):
        yield _house(first["street"], first)
    # What follows the number is a floor or a town, unless it is the rest of the street's name.
    for found in reversed(list(_NUMBER_NEXT.finditer(text))[:2]):
        if not re.match(r" (?:de|st|street|ave?|avenue)\b", text[found.end() :]):
            yield _house(text[: found.start()], found)


def _house(street: str, found: re.Match[str]) -> House:
    if found["number"] is None:
        return House(street, 0, whole_block=True)
    number, last, block = int(found["number"]), found["last"] or "", found["block"]
    if block == "xx":
        number *= 100
    elif (
        found["dash"] == "-"
        and len(last) == 2
        and (last[0] == "0" or not 0 < int(last) - number <= 10)
    ):
        # In Queens, 37-12 is one house. Elsewhere, 1200-04 is a run of them.
        number = number * 100 + int(last) if number < 300 and found.re is _NUMBER_FIRST else number
    whole = bool(block) or (number % 100 == 0 and last.endswith(("98", "99")))
    return House(street, number, whole)
