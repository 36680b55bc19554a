"""Merge two sets of edits that were made to the same version of a table.

This is a three-way merge, by row and then by cell. As in Git, the common version is the `base`, and
the two sides are `ours` and `theirs`. It lets two people edit at once, and lets one change be
undone while later ones stay.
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


class MergeConflictError(Exception):
    """A `MergeConflictError` says that both sides changed the same thing in different ways."""

    def __init__(self, row: str) -> None:
        super().__init__(row)
        self.row = row
        """The first cells of that row, by which a person can find it."""


class _Edits(NamedTuple):
    """An `_Edits` holds what one side has done to the rows, by the index of a row in the base."""

    changed: dict[int, _Row | None]
    """What each changed row has become, or None if it was removed."""
    inserted: dict[int, list[_Row]]
    """The new rows that stand before each row of the base."""
    moved: dict[int, int]
    """For each row that has only been moved, the row of the base before which it now stands."""


def merge_tables(base: Cells, ours: Cells, theirs: Cells) -> list[list[str]]:
    """Return `base` with the edits of both sides, or raise `MergeConflictError`."""
    columns = list(dict.fromkeys([*_columns(theirs), *_columns(ours)]))
    base_rows = _rows(base)
    our_edits = _edits(base_rows, _rows(ours), columns)
    their_edits = _edits(base_rows, _rows(theirs), columns)
    _check_subjects(base_rows, our_edits, their_edits, columns)

    moved = our_edits.moved | their_edits.moved
    indices_at = defaultdict(list)
    for index, position in moved.items():
        indices_at[position].append(index)
    for index in range(len(base_rows)):
        if index not in moved:
            indices_at[index].append(index)

    rows: list[_Row] = []
    for position in range(len(base_rows) + 1):
        their_new = their_edits.inserted.get(position, [])
        rows += their_new
        rows += [row for row in our_edits.inserted.get(position, []) if row not in their_new]
        for index in indices_at[position]:
            row = base_rows[index]
            our_row = our_edits.changed.get(index, row)
            their_row = their_edits.changed.get(index, row)
            if (kept := _merged_row(row, our_row, their_row, columns)) is not None:
                rows.append(kept)

    filled = {column for row in rows for column, _ in row}
    dropped = set(_columns(base)) - (set(_columns(ours)) & set(_columns(theirs)))
    columns = [column for column in columns if column in filled or column not in dropped]
    cells = ([by_column.get(column, "") for column in columns] for by_column in map(dict, rows))
    return [[header for header, _ in columns], *cells]


def _columns(table: Cells) -> list[_Column]:
    header = list(table[0]) if table else []
    return [(name, header[:index].count(name)) for index, name in enumerate(header)]


def _rows(table: Cells) -> list[_Row]:
    columns = _columns(table)
    return [
        frozenset((column, cell) for column, cell in zip(columns, row, strict=False) if cell)
        for row in table[1:]
    ]


def _edits(base: list[_Row], other: list[_Row], columns: Sequence[_Column]) -> _Edits:
    """Return the edits that turn the rows of `base` into those of `other`."""
    edits = _Edits({}, defaultdict(list), {})
    matcher = SequenceMatcher(None, base, other, autojunk=False)
    blocks = [bounds for tag, *bounds in matcher.get_opcodes() if tag != "equal"]
    indices_of_gone = defaultdict(list)
    for start, end, _, _ in blocks:
        for index in range(start, end):
            indices_of_gone[base[index]].append(index)

    # A row that has gone from one place and come to another is still the same row. Otherwise the
    # other side's edit of it would be applied to nothing.
    new_rows_of_block: list[list[_Row]] = []
    for _, end, other_start, other_end in blocks:
        new_rows_of_block.append([])
        for row in other[other_start:other_end]:
            if indices_of_gone[row]:
                edits.moved[indices_of_gone[row].pop(0)] = end
            else:
                new_rows_of_block[-1].append(row)

    for (start, end, _, _), new_rows in zip(blocks, new_rows_of_block, strict=True):
        indices = [index for index in range(start, end) if index not in edits.moved]
        successors = _successors([base[index] for index in indices], new_rows, columns)
        for index, successor in zip(indices, successors, strict=True):
            edits.changed[index] = successor
            if successor is not None:
                new_rows.remove(successor)
        edits.inserted[end] += new_rows
    return edits


def _successors(
    old_rows: list[_Row], new_rows: list[_Row], columns: Sequence[_Column]
) -> Sequence[_Row | None]:
    """Return what each of some rows has been changed into, or None if it has been removed."""
    if len(new_rows) == len(old_rows):
        return list(new_rows)
    indices_by_subject = defaultdict(list)
    for new_index, row in enumerate(new_rows):
        indices_by_subject[_subject(row, columns)].append(new_index)
    pairs = [
        (-len(row & new_rows[new_index]), old_index, new_index)
        for old_index, row in enumerate(old_rows)
        for new_index in indices_by_subject[_subject(row, columns)]
    ]
    # Of several rows about one subject, those with the most cells in common belong together.
    successors: list[_Row | None] = [None] * len(old_rows)
    taken = set()
    for _, old_index, new_index in sorted(pairs):
        if successors[old_index] is None and new_index not in taken:
            successors[old_index] = new_rows[new_index]
            taken.add(new_index)
    return successors


def _merged_row(
    base: _Row, ours: _Row | None, theirs: _Row | None, columns: Sequence[_Column]
) -> _Row | None:
    """Merge two versions of a row cell by cell. None stands for a row that was removed."""
    if ours in (base, theirs):
        return theirs
    if theirs == base:
        return ours
    if ours is None or theirs is None or _subject(ours, columns) != _subject(theirs, columns):
        raise MergeConflictError(_described(base, columns))
    cells = {}
    for column in columns:
        before, our_cell, their_cell = (dict(row).get(column, "") for row in (base, ours, theirs))
        if before not in (our_cell, their_cell) and our_cell != their_cell:
            raise MergeConflictError(_described(base, columns))
        cells[column] = their_cell if our_cell == before else our_cell
    return frozenset((column, cell) for column, cell in cells.items() if cell)


def _check_subjects(
    base: list[_Row], ours: _Edits, theirs: _Edits, columns: Sequence[_Column]
) -> None:
    """Raise `MergeConflictError` if the sides edit one id, or one person and date, differently."""
    first_header, _ = columns[0]
    has_ids = first_header in ("id", "key")

    def rows_by_subject(edits: _Edits) -> dict[tuple[str, str], set[_Row]]:
        new_rows = [row for listed_rows in edits.inserted.values() for row in listed_rows]
        found = defaultdict(set)
        for row in [*new_rows, *(base[index] for index in edits.changed)]:
            found[_subject(row, columns)].add(row)
        return {
            (name, date): rows for (name, date), rows in found.items() if name and (has_ids or date)
        }

    our_rows = rows_by_subject(ours)
    for subject, rows in rows_by_subject(theirs).items():
        is_same_rows = our_rows.get(subject, rows) == rows
        if not is_same_rows:
            raise MergeConflictError(comma_list(filter(None, subject)))


def _subject(row: _Row, columns: Sequence[_Column]) -> tuple[str, str]:
    """Return who or what a row is about, which is its first cell, and its date if it has one."""
    cells = dict(row)
    return cells.get(columns[0], ""), cells.get(("date", 0), "")


def _described(row: _Row, columns: Sequence[_Column]) -> str:
    """Return a row's first cells, by which a person can find it."""
    cells = dict(row)
    return comma_list([cells[column] for column in columns if column in cells][:3])
