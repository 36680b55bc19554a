"""Merge rows for bays, meters and stretches of kerb into one kerb for each side of a block."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, phrase
from kerbwork._importers.summary import Tally
from kerbwork._importers.table.draft import Columns, Draft
from kerbwork._importers.table.kerb_matching import (
    MATCH_INDEX_COLUMN,
    SPACE_LENGTH_M,
    MatchedKerbs,
    inspection_pattern,
)
from kerbwork._importers.table.street_splitting import (
    StreetPiece,
    Stretch,
    can_split_streets,
    files_after_splits,
    merge_stretches,
    split_street,
)
from kerbwork._streets.matching import label_blocks
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.spaces import Part, format_spaces_by_hours, parse_spaces_by_hours
from kerbwork._tables.hours.weeks import union_of_hours

_MAX_BLOCK_M = 300
"""In a block longer than this, each street gets separate kerbs."""
_ADDITIVE_COLUMNS = ("spaces", "check_min", "permits")
_ROUNDING_SLACK = 0.02
"""A length that falls short of a whole space by this share of one still counts as that space."""
_SINGLE_BAY_M = (0.7 * SPACE_LENGTH_M, 1.6 * SPACE_LENGTH_M)
"""A bay that is marked for one car has a length in this range."""
_MIN_SHARE_APART = 0.8
"""Bays lie end to end if they cover this share of the sum of their lengths."""
_OTHER_SIDE = {"left": "right", "right": "left"}


class _Bay(NamedTuple):
    """A `_Bay` is one row of the file, or the part of a row on one piece of a split street."""

    values: dict[str, Any]
    """Its parsed values, by column name."""
    street: int
    """The index of its street in the network as it was before any split."""
    stretches: Sequence[Stretch]
    """The parts of that street that it takes up."""

    @property
    def length_m(self) -> float:
        """Return the length of street that it takes up, which is 0 for a point."""
        return sum(end_m - start_m for start_m, end_m in self.stretches)


def merge_bays_into_kerbs(
    draft: Draft, columns: Columns, matched: MatchedKerbs, case: Case, may_split_streets: bool
) -> Columns:
    """Return the columns of the kerbs table, given those of rows that were matched to streets.

    With `may_split_streets`, long streets are first split at the ends of short kerbs.
    """
    bays = []
    for row, match_index in enumerate(draft.layout.named[MATCH_INDEX_COLUMN]):
        values: dict[str, Any] = {name: column[row] for name, column in columns.items()}
        street = matched.network.street_index[values["street"]]
        for one_side in _by_side(values, matched.network.streets[street], case.settings.traffic):
            bays.append(_Bay(one_side, street, matched.stretches[int(match_index)]))
    splits = _plan_splits(bays, matched)
    if splits and may_split_streets and can_split_streets(case):
        draft.amended_files |= files_after_splits(case, matched.network, matched.lines, splits)
        draft.tally.assumed["long streets that were cut at the ends of a kerb"] = len(splits)
        bays = [part for bay in bays for part in _split_bay(bay, splits.get(bay.street))]
    elif splits:
        draft.tally.notices.append(
            phrase(
                "Short kerbs lie on {}, and are walked from end to end. {} lets the import "
                "cut those streets, if the tables are CSV files.",
                counted(len(splits), "long street"),
                mention("overwrite", True),
            )
        )
        splits = {}

    file_has_ids = "id" in draft.layout.origins
    kerbs = []
    id_counts = Counter[str]()
    for group in _group_by_block_side(bays, matched, splits):
        kerb = _merge(group, file_has_ids, draft.tally)
        id_counts[kerb["id"]] += 1
        if id_counts[kerb["id"]] > 1:
            kerb["id"] += f"~{id_counts[kerb['id']]}"
        kerbs.append(kerb)
    draft.tally.found["kerbs"] = len(kerbs)
    names = dict.fromkeys([*columns, *(name for kerb in kerbs for name in kerb)])
    return {name: [kerb.get(name) for kerb in kerbs] for name in names}


def _by_side(values: dict[str, Any], street: rows.Street, traffic: str) -> Iterator[dict[str, Any]]:
    """Yield a row's values, or half of them for each side if it stands for both."""
    if values["side"] != "both":
        yield values
        return
    for side, rounded in (("left", math.floor), ("right", math.ceil)):
        half = {name: values[name] / 2 for name in _ADDITIVE_COLUMNS if values.get(name)}
        if "spaces" in half:
            half["spaces"] = float(rounded(half["spaces"]))
        if half.get("spaces") != 0:
            pattern = inspection_pattern(street, side, traffic)
            yield values | half | {"side": side, "pattern": pattern}


def _plan_splits(bays: Sequence[_Bay], matched: MatchedKerbs) -> dict[int, list[StreetPiece]]:
    """Return the pieces of each street that is much longer than its parking, by street index."""
    parking: dict[int, dict[str, list[Stretch]]] = defaultdict(lambda: defaultdict(list))
    for bay in bays:
        parking[bay.street][bay.values["side"]] += bay.stretches
    splits = {}
    for street, by_side in parking.items():
        street_id = matched.network.streets[street].id
        pieces = split_street(street_id, matched.lines[street].length, by_side.values())
        if len(pieces) > 1:
            splits[street] = pieces
    return splits


def _split_bay(bay: _Bay, pieces: Sequence[StreetPiece] | None) -> Iterator[_Bay]:
    """Yield the part of a bay on each piece of its street, or the bay itself if that is not split.

    A line is shared out by length. A point goes whole to the first piece that holds it.
    """
    if pieces is None:
        yield bay
        return
    for piece in pieces:
        part = bay._replace(stretches=list(_clip(bay.stretches, piece)))
        if not part.stretches or (bay.length_m and not part.length_m):
            continue
        share = part.length_m / bay.length_m if bay.length_m else 1
        values: dict[str, Any] = bay.values | {"street": piece.id}
        for name in _ADDITIVE_COLUMNS:
            if values.get(name):
                values[name] *= share
        yield part._replace(values=values)
        if not bay.length_m:
            return


def _clip(stretches: Sequence[Stretch], piece: StreetPiece) -> Iterator[Stretch]:
    for start_m, end_m in stretches:
        if start_m <= piece.end_m and piece.start_m <= end_m:
            yield max(start_m, piece.start_m), min(end_m, piece.end_m)


def _group_by_block_side(
    bays: Sequence[_Bay], matched: MatchedKerbs, split_streets: Collection[int]
) -> list[list[_Bay]]:
    """Return the bays of each side of each block.

    Each group starts with a bay on the street that has most of them, where its kerb will be.
    """
    block_of_street = label_blocks(matched.network)
    is_short_block = np.bincount(block_of_street, matched.network.length_m) <= _MAX_BLOCK_M
    bays_by_block = defaultdict(list)
    for bay in bays:
        block = block_of_street[bay.street]
        if is_short_block[block] and bay.street not in split_streets:
            bays_by_block[block].append(bay)
        else:
            bays_by_block[bay.values["street"]].append(bay)

    # The streets of a block may be drawn in opposite directions, which swaps left and right.
    headings = [_heading(line) for line in matched.lines]
    groups = defaultdict(list)
    for block, block_bays in bays_by_block.items():
        block_heading = headings[block_bays[0].street]
        for bay in block_bays:
            runs_with_block = headings[bay.street] @ block_heading >= 0
            side = bay.values["side"]
            groups[block, side if runs_with_block else _OTHER_SIDE[side]].append(bay)
    bay_counts = Counter((bay.street, bay.values["side"]) for bay in bays)
    return [
        sorted(group, key=lambda bay: -bay_counts[bay.street, bay.values["side"]])
        for group in groups.values()
    ]


def _heading(line: Any) -> Any:
    """Return the vector from the start of a line to its end."""
    points = shapely.get_coordinates(line)
    return points[-1] - points[0]


def _merge(bays: Sequence[_Bay], file_has_ids: bool, tally: Tally) -> dict[str, Any]:
    """Return the values of one kerb that stands for several bays.

    Sizes are added up and hours are joined. Any other value is that of the first bay that has one.
    """
    kerb: dict[str, Any] = {}
    for bay in reversed(bays):
        kerb |= {name: value for name, value in bay.values.items() if value is not None}
    for name in kerb.keys() & set(_ADDITIVE_COLUMNS):
        kerb[name] = round(sum(bay.values.get(name) or 0 for bay in bays), 2)
    kerb["spaces"] = _count_spaces(bays, kerb.get("spaces", 0), tally)
    if "hours" in kerb:
        kerb["hours"] = union_of_hours([bay.values["hours"] or "" for bay in bays])
        kerb.pop("spaces_by_hours", None)
        if parts := format_spaces_by_hours(part for bay in bays for part in _parts_of(bay)):
            kerb["spaces_by_hours"] = parts
    if "no_parking" in kerb:
        bans = {bay.values["no_parking"] for bay in bays} - {None}
        kerb["no_parking"] = "; ".join(sorted(bans))
    if len(bays) > 1:
        tally.assumed["rows added to another on the same side of a block"] += len(bays) - 1
        if file_has_ids:
            kerb["id"] = kerb["street"] + kerb["side"][0].upper()
            kerb["bay_ids"] = ";".join(dict.fromkeys(bay.values["id"] for bay in bays))
    return kerb


def _parts_of(bay: _Bay) -> list[Part]:
    """Return a bay's spaces by their hours. A bay of a feed may itself have several parts."""
    spaces = bay.values.get("spaces") or bay.length_m / SPACE_LENGTH_M or 1
    parts = parse_spaces_by_hours(bay.values.get("spaces_by_hours") or "")
    total = sum(size for size, _ in parts or ())
    if not (parts and total):
        return [(spaces, bay.values["hours"] or "")]
    return [(spaces * size / total, hours) for size, hours in parts]


def _count_spaces(bays: Sequence[_Bay], stated_spaces: float, tally: Tally) -> float:
    """Return the stated spaces, plus an estimate for the bays that state none.

    A point is one space, and a line has as many as fit. Each metre counts once, however many lines
    lie along it. Bays of one car's length that lie end to end are one space each.
    """
    unsized = [bay for bay in bays if bay.values.get("spaces") is None]
    covered: list[Stretch] = []
    for street in {bay.street for bay in unsized}:
        on_street = [bay for bay in unsized if bay.street == street]
        covered += merge_stretches(stretch for bay in on_street for stretch in bay.stretches)
    covered_m = sum(end_m - start_m for start_m, end_m in covered)
    lengths_m = [bay.length_m for bay in unsized if bay.length_m]
    single_count = len(unsized) - len(lengths_m)
    shortest_m, longest_m = _SINGLE_BAY_M
    are_single = all(shortest_m <= length_m <= longest_m for length_m in lengths_m)
    if are_single and covered_m >= _MIN_SHARE_APART * sum(lengths_m):
        single_count = len(unsized)
        covered_m = 0
    tally.assumed["rows taken as one space each"] += single_count
    tally.assumed["kerbs whose spaces come from their length"] += covered_m > 0
    spaces = stated_spaces + single_count + covered_m / SPACE_LENGTH_M
    return float(max(math.floor(spaces + _ROUNDING_SLACK), 1) if unsized else round(spaces))
