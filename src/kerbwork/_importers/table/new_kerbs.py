"""Add kerbs to a case where its offences show that cars park."""

from collections.abc import Iterator, Sequence

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._importers.table.editing import TableFile
from kerbwork._importers.table.kerb_matching import SPACE_LENGTH_M, inspection_pattern
from kerbwork._streets.matching import LEFT, MIDDLE, NO_MATCH, RIGHT, KerbMatcher, Matches
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.files.writer import csv_text

_MIN_OFFENCES = 2
_MIN_OFFENCES_OPPOSITE_A_KERB = 5
"""More are needed across from an existing kerb, since GPS positions often stray over a street."""
_MIN_SHARE_ON_A_SIDE = 0.25
"""A side must also have this share of its street's offences."""
_SHORT_STREET_M = 15
"""A street shorter than this gets no kerb if its offences match a kerb on another street."""
_COLUMNS = ("id", "street", "pattern", "spaces", "side")


def infer_kerbs(
    network: Network,
    matcher: KerbMatcher,
    matches: Matches,
    ids_in_use: set[str],
    driving_side: str,
) -> Iterator[rows.Kerb]:
    """Yield a kerb for each side of a walkable street that has none but has enough offences."""
    # These are indexed by [street, side], in which LEFT is -1 and so the last column.
    counts = np.zeros((len(network.streets), 3), int)
    is_on_street = matches.street != NO_MATCH
    np.add.at(counts, (matches.street[is_on_street], matches.side[is_on_street]), 1)
    streets_with_matches = set(matches.street[matches.kerb != NO_MATCH].tolist())
    for index in np.flatnonzero((counts.sum(axis=1) >= _MIN_OFFENCES) & network.walkable).tolist():
        street = network.streets[index]
        length_m = network.length_m[index]
        sides_with_kerbs = [side for _, side in matcher.kerbs_of.get(index, [])]
        if not sides_with_kerbs:
            if index in streets_with_matches and length_m < _SHORT_STREET_M:
                continue
            if not street.oneway:
                _share_middle_between_sides(counts[index])
        for side in _sides_needing_kerbs(counts[index], sides_with_kerbs, driving_side):
            side_name = "right" if side == RIGHT else "left"
            kerb_id = f"{street.id}{side_name[0].upper()}"
            while kerb_id in ids_in_use:
                kerb_id += "+"
            pattern = inspection_pattern(street, side_name, driving_side)
            spaces = max(length_m // SPACE_LENGTH_M, 1)
            yield rows.Kerb(0, kerb_id, street.id, pattern, float(spaces), side=side_name)


def _share_middle_between_sides(counts: Ints) -> None:
    """Move half of the offences on a street's centre line to each side, in place."""
    half = counts[MIDDLE] // 2
    counts[MIDDLE] -= 2 * half
    counts[LEFT] += half
    counts[RIGHT] += half


def _sides_needing_kerbs(
    counts: Ints, sides_with_kerbs: Sequence[int], driving_side: str
) -> list[int]:
    """Return the sides of a street that have no kerb, but have enough offences.

    A street with no kerb gets at least one: on its busier side, or the driving side in a tie.
    """
    min_count = _MIN_OFFENCES_OPPOSITE_A_KERB if sides_with_kerbs else _MIN_OFFENCES
    threshold = max(min_count, _MIN_SHARE_ON_A_SIDE * counts.sum())
    # A side is free only if every kerb on the street is on the opposite side.
    free_sides = [side for side in (LEFT, RIGHT) if set(sides_with_kerbs) <= {-side}]
    sides = [side for side in free_sides if counts[side] >= threshold]
    if sides or sides_with_kerbs:
        return sides
    default_side = RIGHT if driving_side == "right" else LEFT
    return [-default_side if counts[-default_side] > counts[default_side] else default_side]


def kerbs_file_with(case: Case, new_kerbs: Sequence[rows.Kerb]) -> dict[str, str]:
    """Return the text of the case's kerbs file, by name, with these kerbs added."""
    new_rows = [{name: getattr(kerb, name) for name in _COLUMNS} for kerb in new_kerbs]
    if not case.has(rows.KERBS):
        cells = (list(map(cell_text, row.values())) for row in new_rows)
        return {"kerbs.csv": csv_text(_COLUMNS, cells)}
    file = TableFile(case, rows.KERBS)
    for row in new_rows:
        file.add(row)
    return file.files()
