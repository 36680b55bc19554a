"""Putting together two sets of changes that were made to the same version of a table.

This is a three-way merge, by row and then by cell. It lets two people edit at once, and lets one
change be undone while later ones stay.
"""

from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from kerbwork._base.text import comma_list

Cells = Sequence[Sequence[str]]
"""A table's header, and then its rows."""
_Column = tuple[str, int]
"""A header, and how many columns before it have the same header."""
_Row = frozenset[tuple[_Column, str]]
"""The cells that are not empty, so that a new column changes no row."""


class ClashError(Exception):
    """Both sides have changed the same thing, in different ways."""

    def __init__(self, row: str) -> None:
        super().__init__(row)
        self.row = row
        """The first cells of that row, by which a person can find it."""


class _Edits(NamedTuple):
    """What one side has done to the rows, each by the place of a row in the base."""

    changed: dict[int, _Row | None]
    """None for a row that is removed."""
    inserted: dict[int, list[_Row]]
    """The new rows that stand before it."""


def merged(base: Cells, ours: Cells, theirs: Cells) -> list[list[str]]:
    """Return `base` with the changes of both sides. Raises ClashError where they disagree."""
    columns = list(dict.fromkeys([*_columns(theirs), *_columns(ours)]))
    base_rows = _rows(base)
    our_edits = _edits(base_rows, _rows(ours), columns)
    their_edits = _edits(base_rows, _rows(theirs), columns)
    _refuse_same_subject(base_rows, our_edits, their_edits, columns)

    rows: list[_Row] = []
    for place in range(len(base_rows) + 1):
        their_new = their_edits.inserted.get(place, [])
        rows += their_new
        rows += [row for row in our_edits.inserted.get(place, []) if row not in their_new]
        if place < len(base_rows):
            row = base_rows[place]
            sides = our_edits.changed.get(place, row), their_edits.changed.get(place, row)
            if (kept := _merged_row(row, *sides, columns)) is not None:
                rows.append(kept)

    filled = {column for row in rows for column, _ in row}
    dropped = set(_columns(base)) - (set(_columns(ours)) & set(_columns(theirs)))
    columns = [column for column in columns if column in filled or column not in dropped]
    cells = ([by_column.get(column, "") for column in columns] for by_column in map(dict, rows))
    return [[header for header, _ in columns], *cells]


def _columns(table: Cells) -> list[_Column]:
    header = list(table[0]) if table else []
    return [(name, header[:place].count(name)) for place, name in enumerate(header)]


def _rows(table: Cells) -> list[_Row]:
    columns = _columns(table)
    pairs = (zip(columns, row, strict=False) for row in table[1:])
    return [frozenset(pair for pair in row if pair[1]) for row in pairs]


def _edits(base: list[_Row], other: list[_Row], columns: Sequence[_Column]) -> _Edits:
    edits = _Edits({}, defaultdict(list))
    for tag, first, beyond, other_first, other_beyond in SequenceMatcher(
        None, base, other, autojunk=False
    ).get_opcodes():
        if tag == "equal":
            continue
        new_rows = other[other_first:other_beyond]
        successors = _successors(base[first:beyond], new_rows, columns)
        for place, successor in enumerate(successors, start=first):
            edits.changed[place] = successor
            if successor is not None:
                new_rows.remove(successor)
        edits.inserted[beyond] += new_rows
    return edits


def _successors(
    old_rows: list[_Row], new_rows: list[_Row], columns: Sequence[_Column]
) -> Sequence[_Row | None]:
    """Return what each of some rows has been changed into, or None if it has been removed."""
    if len(new_rows) == len(old_rows):
        return list(new_rows)
    places_by_subject = defaultdict(list)
    for new_place, row in enumerate(new_rows):
        places_by_subject[_subject(row, columns)].append(new_place)
    pairs = [
        (-len(row & new_rows[new_place]), old_place, new_place)
        for old_place, row in enumerate(old_rows)
        for new_place in places_by_subject[_subject(row, columns)]
    ]
    # Of several rows about one subject, those with the most cells in common belong together.
    successors: list[_Row | None] = [None] * len(old_rows)
    taken = set()
    for _, old_place, new_place in sorted(pairs):
        if successors[old_place] is None and new_place not in taken:
            successors[old_place] = new_rows[new_place]
            taken.add(new_place)
    return successors


def _merged_row(
    base: _Row, ours: _Row | None, theirs: _Row | None, columns: Sequence[_Column]
) -> _Row | None:
    if ours in (base, theirs):
        return theirs
    if theirs == base:
        return ours
    if ours is None or theirs is None or _subject(ours, columns) != _subject(theirs, columns):
        raise ClashError(_described(base, columns))
    cells = {}
    for column in columns:
        before, our_cell, their_cell = (dict(row).get(column, "") for row in (base, ours, theirs))
        if before not in (our_cell, their_cell) and our_cell != their_cell:
            raise ClashError(_described(base, columns))
        cells[column] = their_cell if our_cell == before else our_cell
    return frozenset(pair for pair in cells.items() if pair[1])


def _refuse_same_subject(
    base: list[_Row], ours: _Edits, theirs: _Edits, columns: Sequence[_Column]
) -> None:
    """Refuse different new rows for one id, or for one person and date."""
    has_ids = columns[0][0] in ("id", "key")

    def rows_by_subject(edits: _Edits) -> dict[tuple[str, str], set[_Row]]:
        new_rows = [row for listed_rows in edits.inserted.values() for row in listed_rows]
        found = defaultdict(set)
        for row in [*new_rows, *(base[place] for place in edits.changed)]:
            found[_subject(row, columns)].add(row)
        return {
            subject: rows
            for subject, rows in found.items()
            if subject[0] and (has_ids or subject[1])
        }

    our_rows = rows_by_subject(ours)
    for subject, rows in rows_by_subject(theirs).items():
        is_same_rows = our_rows.get(subject, rows) == rows
        if not is_same_rows:
            raise ClashError(comma_list(filter(None, subject)))


def _subject(row: _Row, columns: Sequence[_Column]) -> tuple[str, str]:
    """Return who or what a row is about, which is its first cell, and its date if it has one."""
    cells = dict(row)
    return cells.get(columns[0], ""), cells.get(("date", 0), "")


def _described(row: _Row, columns: Sequence[_Column]) -> str:
    cells = dict(row)
    return comma_list([cells[column] for column in columns if column in cells][:3])
