"""Kerbs where the offences show that cars park, added to the case's own table."""

from collections.abc import Iterator, Sequence

import numpy as np

from kerbwork._importers.table.editing import TableFile
from kerbwork._importers.table.kerbs import METRES_A_SPACE
from kerbwork._streets.matching import LEFT, MIDDLE, NO_MATCH, RIGHT, KerbMatcher, Matches
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import text
from kerbwork._tables.files.writer import csv_text

_FEWEST = 2
_FEWEST_ACROSS = 5  # from a kerb that is there, since positions often stray over the street
_SHARE_OF_A_SIDE = 0.25
_SHORT_M = 15
_COLUMNS = ("id", "street", "pattern", "spaces", "side")


def kerbs_shown(
    network: Network, matcher: KerbMatcher, matches: Matches, taken: set[str], traffic: str
) -> Iterator[rows.Kerb]:
    """`taken` are the ids in use."""
    counts = np.zeros((len(network.streets), 3), int)  # [street, middle | right | left]
    near = matches.street != NO_MATCH
    np.add.at(counts, (matches.street[near], matches.side[near]), 1)
    has_a_host = set(matches.street[matches.kerb != NO_MATCH].tolist())
    for number in np.flatnonzero((counts.sum(axis=1) >= _FEWEST) & network.walkable).tolist():
        street, there = network.streets[number], matcher.kerbs_of.get(number, [])
        if not there and number in has_a_host and network.length_m[number] < _SHORT_M:
            continue
        if not (there or street.oneway):  # Those on the middle of the street speak for both sides.
            counts[number] += counts[number, MIDDLE] // 2 * np.array([-2, 1, 1])
        sides = _sides_shown(counts[number], [side for _, side in there], traffic)
        for side in sides:
            name = "right" if side == RIGHT else "left"
            kerb_id = f"{street.id}{name[0].upper()}"
            while kerb_id in taken:
                kerb_id += "+"
            pattern = "forward" if street.oneway or name == traffic else "backward"
            spaces = max(network.length_m[number] // METRES_A_SPACE, 1)
            yield rows.Kerb(0, kerb_id, street.id, pattern, float(spaces), side=name)


def _sides_shown(counts: Sequence[int], kerbed: Sequence[int], traffic: str) -> list[int]:
    fewest = max(_FEWEST_ACROSS if kerbed else _FEWEST, _SHARE_OF_A_SIDE * sum(counts))
    bare = [side for side in (LEFT, RIGHT) if all(side * other < 0 for other in kerbed)]
    shown = [side for side in bare if counts[side] >= fewest]
    beside_lane = RIGHT if traffic == "right" else LEFT
    return shown or ([] if kerbed else [max((beside_lane, -beside_lane), key=counts.__getitem__)])


def kerbs_file_with(home: Case, added: Sequence[rows.Kerb]) -> dict[str, str]:
    values = [{name: getattr(kerb, name) for name in _COLUMNS} for kerb in added]
    if not home.has(rows.KERBS):
        return {"kerbs.csv": csv_text(_COLUMNS, (list(map(text, own.values())) for own in values))}
    file = TableFile(home, rows.KERBS)
    for own in values:
        file.add(own)
    return file.files()
