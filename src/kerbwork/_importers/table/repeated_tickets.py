"""Recognise tickets that a case already has, although their addresses now give other points."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from kerbwork._importers.table.draft import Coordinates, Draft, axis_names
from kerbwork._tables.records.record import Record

Values = tuple[Any, ...]
"""These are the values of one row, in the order of the schema's columns."""

# An offence that is geocoded again within this distance of its earlier point is the same offence.
_MAX_DRIFT_M = 40
_MAX_DRIFT_DEG = 4e-4
_MOVED_FILE_NAME = "moved-records.json"


class RepeatedTickets:
    """Pair imported tickets with old ones that differ from them only in their coordinates.

    A geocoded address drifts a little as more house numbers become known, and its ticket then stays
    where it was. A ticket whose address has been corrected moves. Each old row pairs at most once.
    """

    def __init__(
        self,
        imported: Sequence[Values],
        old_rows: Sequence[Values],
        names: Sequence[str],
        is_geographic: bool,
        draft: Draft,
    ) -> None:
        self._max_drift = _MAX_DRIFT_DEG if is_geographic else _MAX_DRIFT_M
        self._east, self._north = map(names.index, axis_names(is_geographic))
        self._old_rows = old_rows
        self.imported = list(imported)
        """The imported rows, with the old row in place of each that has only drifted."""
        self.moved: set[int] = set()
        """The indices of the old rows that an imported one replaces."""

        # Equal rows pair first, so that another ticket of the same minute cannot take their place.
        self._unpaired: dict[Values, list[int]] = defaultdict(list)
        for index in self._without_equals(old_rows, imported):
            self._unpaired[self._without_coordinates(old_rows[index])].append(index)
        for index in self._without_equals(imported, old_rows):
            row = imported[index]
            point = self._point(row)
            points = [point, *draft.earlier_points.get(point, ())]
            old_index = self._take(row, points)
            if old_index is None:
                continue
            old_point = self._point(old_rows[old_index])
            if min(points, key=lambda other: math.dist(other, old_point)) == point:
                self.imported[index] = old_rows[old_index]
            else:
                self.moved.add(old_index)
        draft.tally.assumed["tickets that a correction moves"] += len(self.moved)

    def _without_equals(self, these: Sequence[Values], others: Sequence[Values]) -> Iterator[int]:
        """Yield the index of each row with a point that is left when equal rows are struck out."""
        unmatched = Counter(others)
        for index, row in enumerate(these):
            if unmatched[row] > 0:
                unmatched[row] -= 1
            elif row[self._east] is not None:
                yield index

    def _take(self, row: Values, points: Sequence[Coordinates]) -> int | None:
        """Pair a row with the like old row that is nearest to any of `points`, if near enough.

        Return the old row's index, or None.
        """
        similar = self._unpaired.get(self._without_coordinates(row))
        if not similar:
            return None
        distance, index = min(
            (math.dist(self._point(self._old_rows[index]), point), index)
            for index in similar
            for point in points
        )
        if distance >= self._max_drift:
            return None
        similar.remove(index)
        return index

    def _point(self, row: Values) -> Coordinates:
        return row[self._east], row[self._north]

    def _without_coordinates(self, row: Values) -> Values:
        axes = (self._east, self._north)
        return tuple(value for index, value in enumerate(row) if index not in axes)


def moved_file(trial: Path, moved: Sequence[Record]) -> dict[str, str]:
    """Return the text, by name, of the file that lists the stored records which a trial moves."""
    numbers = [*_read_moved(trial), *(record.number for record in moved)]
    return {_MOVED_FILE_NAME: json.dumps(numbers)} if numbers else {}


def take_moved_numbers(trial: Path) -> list[int]:
    """Return the numbers of the stored records that a trial moves, and remove their list."""
    numbers = _read_moved(trial)
    (trial / _MOVED_FILE_NAME).unlink(missing_ok=True)
    return numbers


def _read_moved(trial: Path) -> list[int]:
    path = trial / _MOVED_FILE_NAME
    return list(json.loads(path.read_text("utf-8"))) if path.is_file() else []
