"""Split a long street at the ends of a short kerb, so that inspecting the kerb is a short walk."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import shapely
from shapely.ops import substring

from kerbwork._importers.table.draft import axis_names
from kerbwork._importers.table.editing import Changes, TableFile, is_editable
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.schema import Schema

Stretch = tuple[float, float]
"""A stretch is a start and an end, in metres along a street's line."""

_MIN_STREET_M = 150
"""Only streets longer than this are split."""
_MAX_WASTED_WALK_M = 100
"""A street is split if it is this much longer than a run of parking. Shorter gaps end no run."""
_CLEARANCE_M = 10
"""A split is made this far beyond the end of the parking."""
_MIN_PIECE_M = 30
_TABLES_CHANGED: tuple[Schema[Any], ...] = (rows.STREETS, rows.NODES, rows.TURNS, rows.TASKS)


class StreetPiece(NamedTuple):
    """A `StreetPiece` is one of the parts into which a street is split."""

    id: str
    start_m: float
    """The distance along the original street at which it starts."""
    end_m: float
    """The distance at which it ends."""


def merge_stretches(stretches: Iterable[Stretch], max_gap_m: float = 0.0) -> list[Stretch]:
    """Return the stretches in order, merging those that overlap or are within `max_gap_m`."""
    merged: list[Stretch] = []
    for start_m, end_m in sorted(stretches):
        if merged:
            last_start_m, last_end_m = merged[-1]
            if start_m <= last_end_m + max_gap_m:
                merged[-1] = (last_start_m, max(end_m, last_end_m))
                continue
        merged.append((start_m, end_m))
    return merged


def split_street(
    street_id: str, length_m: float, parking_by_side: Iterable[Sequence[Stretch]]
) -> list[StreetPiece]:
    """Return the pieces of a street. One that needs no split is one piece, with the same id."""
    candidates_m = []
    for parking in parking_by_side:
        for start_m, end_m in merge_stretches(parking, _MAX_WASTED_WALK_M):
            if length_m > max(_MIN_STREET_M, end_m - start_m + _MAX_WASTED_WALK_M):
                candidates_m += [start_m - _CLEARANCE_M, end_m + _CLEARANCE_M]
    starts_m = [0.0]
    for candidate_m in sorted(candidates_m):
        if starts_m[-1] + _MIN_PIECE_M <= candidate_m <= length_m - _MIN_PIECE_M:
            starts_m.append(candidate_m)
    if len(starts_m) == 1:
        return [StreetPiece(street_id, 0.0, length_m)]
    return [
        StreetPiece(f"{street_id}/{number}", start_m, end_m)
        for number, (start_m, end_m) in enumerate(pairwise([*starts_m, length_m]), start=1)
    ]


def can_split_streets(case: Case) -> bool:
    """Return whether all the tables that a split changes can be edited."""
    return all(is_editable(case, schema) for schema in _TABLES_CHANGED)


def files_after_splits(
    case: Case, network: Network, lines: Any, splits: Mapping[int, Sequence[StreetPiece]]
) -> dict[str, str]:
    """Return the new text of the streets and nodes, and of turns and tasks on the split streets.

    Both `lines`, which are in metres, and `splits` are indexed by street.
    """
    assert network.plane
    streets_file = TableFile(case, rows.STREETS)
    nodes_file = TableFile(case, rows.NODES)
    axes = axis_names(network.plane.geographic)
    for index, pieces in splits.items():
        street = network.streets[index]
        nodes = [street.tail, *(f"{piece.id}/end" for piece in pieces[:-1]), street.head]
        new_rows = []
        for piece, (tail, head) in zip(pieces, pairwise(nodes), strict=True):
            line = substring(lines[index], piece.start_m, piece.end_m)
            points = network.plane.to_coordinates(shapely.get_coordinates(line)).round(7)
            new_rows.append(
                {
                    "id": piece.id,
                    "from": tail,
                    "to": head,
                    "part_of": street.part_of or street.id,
                    **_prorate(street, ("length_m", "walk_min", "drive_min"), piece, pieces),
                    "geometry": shapely.LineString(points).wkt,
                }
            )
            if head != street.head:
                nodes_file.add({"id": head, **dict(zip(axes, points[-1].tolist(), strict=True))})
        streets_file.replace(street.row, new_rows)
    splits_by_id = {network.streets[index].id: pieces for index, pieces in splits.items()}
    return (
        streets_file.files()
        | nodes_file.files()
        | _turns_file(case, network, splits_by_id)
        | _tasks_file(case, splits_by_id)
    )


def _prorate(
    row: Any, names: Sequence[str], piece: StreetPiece, pieces: Sequence[StreetPiece]
) -> Changes:
    """Return a piece's share, by length, of each of these values that the row has."""
    share = (piece.end_m - piece.start_m) / pieces[-1].end_m
    values = {name: getattr(row, name) for name in names}
    return {name: round(value * share, 2) for name, value in values.items() if value is not None}


def _turns_file(
    case: Case, network: Network, splits: Mapping[str, Sequence[StreetPiece]]
) -> dict[str, str]:
    """Return the turns file with pieces in place of split streets, or nothing if it names none."""
    table = case.optional_table(rows.TURNS)
    replacements = {}
    for turn in table.rows if table else ():
        through_ids = filter(None, map(str.strip, turn.through.split(";")))
        street_ids = [turn.from_street, *through_ids, turn.to_street]
        are_all_known = all(street_id in network.street_index for street_id in street_ids)
        if splits.keys().isdisjoint(street_ids) or not are_all_known:
            continue
        from_pieces, *between, to_pieces = _pieces_from_via(turn.via, street_ids, network, splits)
        changes = {"from_street": from_pieces[0], "to_street": to_pieces[0]}
        if between:
            changes["through"] = ";".join(piece_id for pieces in between for piece_id in pieces)
        replacements[turn.row] = [changes]
    return _file_with_replacements(case, rows.TURNS, replacements)


def _pieces_from_via(
    via: str,
    street_ids: Sequence[str],
    network: Network,
    splits: Mapping[str, Sequence[StreetPiece]],
) -> list[list[str]]:
    """Return the piece ids of each street of a turn, in order going away from the via node."""
    node = via
    piece_ids_by_street = []
    for position, street_id in enumerate(street_ids):
        street = network.streets[network.street_index[street_id]]
        piece_ids = [piece.id for piece in splits.get(street_id, ())] or [street_id]
        piece_ids_by_street.append(piece_ids if node == street.tail else piece_ids[::-1])
        # The first two streets both touch the via node. Each later one follows on from the last.
        if position > 0:
            node = street.head if node == street.tail else street.tail
    return piece_ids_by_street


def _tasks_file(case: Case, splits: Mapping[str, Sequence[StreetPiece]]) -> dict[str, str]:
    """Return the tasks file with a task for each piece of a split street, or nothing if none is."""
    table = case.optional_table(rows.TASKS)
    replacements = {}
    for task in table.rows if table else ():
        if pieces := splits.get(task.street):
            replacements[task.row] = [
                {
                    "id": f"{task.id}/{number}",
                    "street": piece.id,
                    **_prorate(task, ("demand", "service_min"), piece, pieces),
                }
                for number, piece in enumerate(pieces, start=1)
            ]
    return _file_with_replacements(case, rows.TASKS, replacements)


def _file_with_replacements(
    case: Case, schema: Schema[Any], replacements: Mapping[int, Sequence[Changes]]
) -> dict[str, str]:
    if not replacements:
        return {}
    file = TableFile(case, schema)
    for row, copies in replacements.items():
        file.replace(row, copies)
    return file.files()
