"""Which of a file's headers means which of our columns."""

import re
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

from kerbwork._base.text import slug
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.schema import Schema

_NOTE = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]")
_SHAPEFILE_LETTERS = 10


def spellings(schema: Schema[Any], name: str) -> list[list[str]]:
    """A column's names, in ranks from the surest: ours, this table's others, any table's."""
    ours = {column.name for column in schema.columns}
    others = (
        vocabulary.OF_ONE_TABLE.get(schema.name, {}),
        vocabulary.COLUMNS,
        vocabulary.LAST_RESORT,
    )
    return [[name], *([o for o in own.get(name, "").split() if o not in ours] for own in others)]


def meaning(
    schema: Schema[Any], name: str, header: Sequence[str], taken: Collection[str] = ()
) -> list[int]:
    """Where the headers are that mean this column the most surely.

    Those whose plain form is `taken` count only if they are its own name.
    """
    for reading in (_as_written, _loosely, _cut_short):
        for rank in spellings(schema, name):
            if found := [
                at
                for at, own in enumerate(header)
                if own
                and (slug(own) not in taken or slug(own) == name)
                and any(reading(own, name, spelling) for spelling in rank)
            ]:
                return found
    return []


@cache
def _key(header: str) -> str:
    # Nó is a node, but Nº and No. number the rows.
    return "numero" if slug(header) == "no" and "ó" not in header.lower() else slug(header)


def _as_written(header: str, name: str, spelling: str) -> bool:
    return _key(header) == spelling


def _loosely(header: str, name: str, spelling: str) -> bool:
    """Less its little words, and a note in brackets that does not change the unit."""
    if noted := _NOTE.fullmatch(header):
        unit = next((u for end, u in vocabulary.UNITS.items() if name.endswith(end)), None)
        is_place = name in vocabulary.COORDINATES and slug(noted[2]) not in ("km", "ft")
        if is_place or re.fullmatch(unit or vocabulary.HARMLESS_NOTES, slug(noted[2])):
            header = noted[1]
    return _gist(_key(header)) == _gist(spelling) != ""


def _gist(key: str) -> str:
    return "_".join(word for word in key.split("_") if word not in vocabulary.LITTLE_WORDS)


def _cut_short(header: str, name: str, spelling: str) -> bool:
    return len(header) == _SHAPEFILE_LETTERS and spelling.startswith(header.lower())
