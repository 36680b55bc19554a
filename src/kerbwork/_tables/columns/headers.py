"""Match the headers of a file to the columns of a schema."""

import re
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

from kerbwork._base.text import slug
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.schema import Schema

_HEADER_WITH_NOTE = re.compile(r"(?P<title>.+?) ?[(\[](?P<note>[^()\[\]]*)[)\]]")
"""A header that ends with a note in brackets, like "Length (m)"."""
_SHAPEFILE_NAME_LENGTH = 10
"""The number of characters to which a shapefile cuts the name of a field."""


def ranked_spellings(schema: Schema[Any], name: str) -> list[list[str]]:
    """Return the slugs that can mean a column, in ranks from the surest to the least sure.

    The ranks are the column's name, its synonyms in this table, those in any table, and those of
    last resort. The name of one of the schema's columns is never a synonym.
    """
    ranks = [[name]]
    for synonyms in (
        vocabulary.COLUMN_SYNONYMS_BY_TABLE.get(schema.name, {}),
        vocabulary.COLUMN_SYNONYMS,
        vocabulary.LAST_RESORT_SYNONYMS,
    ):
        words = synonyms.get(name, "").split()
        ranks.append([word for word in words if word not in schema.column_names])
    return ranks


def matching_header_indices(
    schema: Schema[Any], name: str, headers: Sequence[str], taken: Collection[str] = ()
) -> list[int]:
    """Return the indices of the headers that most surely mean the column `name`, if any do.

    Several are returned if they are equally sure. A header whose slug is in `taken` is kept for
    another column, unless that slug is `name` itself.
    """
    candidates = {
        index: header
        for index, header in enumerate(headers)
        if header and (slug(header) not in taken or slug(header) == name)
    }
    for matches in (_matches_exactly, _matches_loosely, _matches_when_cut_short):
        for spellings in ranked_spellings(schema, name):
            indices = [
                index
                for index, header in candidates.items()
                if any(matches(header, name, spelling) for spelling in spellings)
            ]
            if indices:
                return indices
    return []


@cache
def _header_slug(header: str) -> str:
    # Nó is Portuguese for a node, but Nº and No., which have the same slug, number the rows.
    return "numero" if slug(header) == "no" and "ó" not in header.lower() else slug(header)


def _matches_exactly(header: str, name: str, spelling: str) -> bool:
    return _header_slug(header) == spelling


def _matches_loosely(header: str, name: str, spelling: str) -> bool:
    """Compare a header without its filler words, and without a note that keeps the unit."""
    parts = _HEADER_WITH_NOTE.fullmatch(header)
    if parts and _keeps_unit(slug(parts["note"]), name):
        header = parts["title"]
    core = _without_fillers(_header_slug(header))
    return core != "" and core == _without_fillers(spelling)


def _matches_when_cut_short(header: str, name: str, spelling: str) -> bool:
    return len(header) == _SHAPEFILE_NAME_LENGTH and spelling.startswith(header.lower())


def _keeps_unit(note: str, name: str) -> bool:
    """Return whether a header's note in brackets agrees with the unit of the column `name`."""
    if name in vocabulary.COORDINATE_COLUMNS and note not in ("km", "ft"):
        return True
    pattern = vocabulary.unit_pattern_for(name) or vocabulary.HARMLESS_NOTE_PATTERN
    return bool(re.fullmatch(pattern, note))


def _without_fillers(header_slug: str) -> str:
    words = header_slug.split("_")
    return "_".join(word for word in words if word not in vocabulary.HEADER_FILLERS)
