"""From bays, meters and stretches of kerb to one kerb for each side of a block."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, phrase
from kerbwork._importers.table.cutting import (
    Piece,
    Stretch,
    can_cut,
    files_after_cuts,
    joined_up,
    pieces_of,
)
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.kerbs import METRES_A_SPACE, STRETCHES, OnStreets
from kerbwork._importers.table.network import Columns
from kerbwork._streets.matching import blocks_of
from kerbwork._tables.case import Case
from kerbwork._tables.hours.weeks import union_of_hours

_LONGEST_BLOCK_M = 300
_SUMMED = ("spaces", "check_min", "permits")
_OTHER_SIDE = {"left": "right", "right": "left"}


class _Bay(NamedTuple):
    """A row of the file, or its part on one piece of a street."""

    values: dict[str, Any]
    street: int
    stretches: Sequence[Stretch]

    @property
    def metres(self) -> float:
        return sum(until - since for since, until in self.stretches)


def gather_kerbs(
    draft: Draft, values: Columns, found: OnStreets, home: Case, has_ids: bool, may_cut: bool
) -> Columns:
    network = found.network
    bays = []
    for at, stretches in enumerate(draft.layout.named[STRETCHES]):
        own: dict[str, Any] = {name: cells[at] for name, cells in values.items()}
        bays.append(_Bay(own, network.street_index[own["street"]], found.stretches[int(stretches)]))
    cut = _cuts(bays, found)
    if cut and may_cut and can_cut(home):
        draft.amended |= files_after_cuts(home, network, found.lines, cut)
        draft.tally.assumed["long streets that were cut at the ends of a kerb"] = len(cut)
        bays = [part for bay in bays for part in _on_pieces(bay, cut.get(bay.street))]
    elif cut:
        draft.tally.notices.append(
            phrase(
                "Short kerbs lie on {}, and are walked from end to end. {} lets the import "
                "cut those streets, if the tables are CSV files.",
                counted(len(cut), "long street"),
                mention("overwrite", True),
            )
        )
        cut = {}

    kerbs, taken = [], Counter[str]()
    for group in _sides_of_blocks(bays, found, cut):
        kerb = _merged(group, has_ids, draft)
        taken[kerb["id"]] += 1
        kerb["id"] += f"~{taken[kerb['id']]}" if taken[kerb["id"]] > 1 else ""
        kerbs.append(kerb)
    draft.tally.found["kerbs"] = len(kerbs)
    names = dict.fromkeys([*values, *(name for kerb in kerbs for name in kerb)])
    return {name: [kerb.get(name) for kerb in kerbs] for name in names}


def _cuts(bays: Sequence[_Bay], found: OnStreets) -> dict[int, list[Piece]]:
    sides: dict[int, dict[str, list[Stretch]]] = defaultdict(lambda: defaultdict(list))
    for bay in bays:
        sides[bay.street][bay.values["side"]] += bay.stretches
    streets = found.network.streets
    pieces = {
        n: pieces_of(streets[n].id, found.lines[n].length, own.values()) for n, own in sides.items()
    }
    return {number: own for number, own in pieces.items() if own[1:]}


def _on_pieces(bay: _Bay, pieces: Sequence[Piece] | None) -> Iterator[_Bay]:
    """A line is shared out among the pieces that it runs along."""
    if pieces is None:
        yield bay
    for piece in pieces or ():
        clipped = [(max(a, piece.since_m), min(b, piece.until_m)) for a, b in bay.stretches]
        part = bay._replace(stretches=[(a, b) for a, b in clipped if a <= b])
        if part.stretches and (part.metres or not bay.metres):
            share = part.metres / bay.metres if bay.metres else 1
            shares = {name: own * share for name in _SUMMED if (own := bay.values.get(name))}
            yield part._replace(values=bay.values | shares | {"street": piece.id})
            if not bay.metres:
                return


def _sides_of_blocks(
    bays: Sequence[_Bay], found: OnStreets, cut: Mapping[int, object]
) -> list[list[_Bay]]:
    """The first of each lies on the block's busiest piece, on which its kerb is to be."""
    block = blocks_of(found.network)
    short = np.bincount(block, found.network.length_m) <= _LONGEST_BLOCK_M
    headings = [np.diff(shapely.get_coordinates(line)[[0, -1]], axis=0)[0] for line in found.lines]
    by_place, groups = defaultdict(list), defaultdict(list)
    for bay in bays:
        is_whole = short[block[bay.street]] and bay.street not in cut
        by_place[block[bay.street] if is_whole else bay.values["street"]].append(bay)
    for place, own in by_place.items():
        for bay in own:
            runs_alike = headings[bay.street] @ headings[own[0].street] >= 0
            side = bay.values["side"]
            groups[place, side if runs_alike else _OTHER_SIDE[side]].append(bay)
    busy = Counter((bay.street, bay.values["side"]) for bay in bays)
    return [
        sorted(own, key=lambda bay: -busy[bay.street, bay.values["side"]])
        for own in groups.values()
    ]


def _merged(bays: Sequence[_Bay], has_ids: bool, draft: Draft) -> dict[str, Any]:
    """Sizes add up and hours are joined. Anything else is that of the first bay that has it."""
    kerb: dict[str, Any] = {}
    for bay in reversed(bays):
        kerb |= {name: value for name, value in bay.values.items() if value is not None}
    for name in kerb.keys() & set(_SUMMED):
        kerb[name] = round(sum(bay.values.get(name) or 0 for bay in bays), 2)
    unsized = [bay for bay in bays if bay.values.get("spaces") is None]
    # Each metre counts once, however many rows lie along it.
    metres = sum(
        until - since
        for street in {bay.street for bay in unsized}
        for since, until in joined_up(
            own for bay in unsized if bay.street == street for own in bay.stretches
        )
    )
    points = sum(not bay.metres for bay in unsized)
    spaces = kerb.get("spaces", 0) + points + metres / METRES_A_SPACE
    kerb["spaces"] = float(max(math.floor(spaces + 0.02), 1) if unsized else round(spaces))
    draft.tally.assumed["rows taken as one space each"] += points
    draft.tally.assumed["kerbs whose spaces come from their length"] += metres > 0

    if "hours" in kerb:
        kerb["hours"] = union_of_hours([bay.values["hours"] or "" for bay in bays])
    if (
        "no_parking" in kerb
        and len(bans := {bay.values["no_parking"] for bay in bays} - {None}) > 1
    ):
        kerb["no_parking"] = "; ".join(sorted(bans))
    if bays[1:]:
        draft.tally.assumed["rows added to another on the same side of a block"] += len(bays) - 1
    if bays[1:] and has_ids:
        kerb["id"] = kerb["street"] + kerb["side"][0].upper()
        kerb["bay_ids"] = ";".join(dict.fromkeys(bay.values["id"] for bay in bays))
    return kerb
