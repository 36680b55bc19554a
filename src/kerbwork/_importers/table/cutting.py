"""Cutting a long street, so that a short kerb on it is a short walk."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import shapely
from shapely.ops import substring

from kerbwork._importers.table.editing import Changes, TableFile, is_editable
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.case import Case

Stretch = tuple[float, float]
"""Metres along a street's line."""

LONG_M = 150
_WASTED_M = 100
_ROOM_M = 10
_SHORTEST_M = 30
_TABLES: tuple[Any, ...] = (rows.STREETS, rows.NODES, rows.TURNS, rows.TASKS)


class Piece(NamedTuple):
    id: str
    since_m: float
    until_m: float


def joined_up(stretches: Iterable[Stretch], gap_m: float = 0.0) -> list[Stretch]:
    """With those that overlap, or nearly do, as one."""
    found: list[Stretch] = []
    for since, until in sorted(stretches):
        if found and since <= found[-1][1] + gap_m:
            since, until = found[-1][0], max(until, found.pop()[1])
        found.append((since, until))
    return found


def pieces_of(street: str, length_m: float, sides: Iterable[Sequence[Stretch]]) -> list[Piece]:
    """From the parking on each side. A street that needs no cut is one piece, with its own id."""
    wanted = []
    for since, until in (run for side in sides for run in joined_up(side, _WASTED_M)):
        if length_m > max(LONG_M, until - since + _WASTED_M):
            wanted += [since - _ROOM_M, until + _ROOM_M]
    cuts = [0.0]
    for cut in sorted(wanted):
        cuts += [cut] if cuts[-1] + _SHORTEST_M <= cut <= length_m - _SHORTEST_M else []
    if not cuts[1:]:
        return [Piece(street, 0.0, length_m)]
    return [
        Piece(f"{street}/{n}", *ends) for n, ends in enumerate(pairwise([*cuts, length_m]), start=1)
    ]


def can_cut(home: Case) -> bool:
    return all(is_editable(home, schema) for schema in _TABLES)


def files_after_cuts(
    home: Case, network: Network, lines: Any, cut: Mapping[int, Sequence[Piece]]
) -> dict[str, str]:
    """The streets and nodes, and the turn bans and tasks that name those streets."""
    assert network.plane
    streets, nodes = TableFile(home, rows.STREETS), TableFile(home, rows.NODES)
    axes = ("lon", "lat") if network.plane.geographic else ("x", "y")
    for number, pieces in cut.items():
        street, copies = network.streets[number], []
        ends = [street.tail, *(f"{piece.id}/end" for piece in pieces[:-1]), street.head]
        for piece, (tail, head) in zip(pieces, pairwise(ends), strict=True):
            part = substring(lines[number], piece.since_m, piece.until_m)
            points = network.plane.coordinates(shapely.get_coordinates(part)).round(7)
            names = {
                "id": piece.id,
                "from": tail,
                "to": head,
                "part_of": street.part_of or street.id,
            }
            shares = _shares(street, ("length_m", "walk_min", "drive_min"), piece, pieces)
            copies.append({**names, **shares, "geometry": shapely.LineString(points).wkt})
            if head != street.head:
                nodes.add({"id": head, **dict(zip(axes, points[-1].tolist(), strict=True))})
        streets.replace(street.row, copies)
    by_id = {network.streets[number].id: pieces for number, pieces in cut.items()}
    return streets.files() | nodes.files() | _turns(home, network, by_id) | _tasks(home, by_id)


def _shares(row: Any, names: Sequence[str], piece: Piece, pieces: Sequence[Piece]) -> Changes:
    share = (piece.until_m - piece.since_m) / pieces[-1].until_m
    return {
        name: round(own * share, 2) for name in names if (own := getattr(row, name)) is not None
    }


def _turns(home: Case, network: Network, cut: Mapping[str, Sequence[Piece]]) -> dict[str, str]:
    table, changed = home.optional_table(rows.TURNS), {}
    for turn in table.rows if table else ():
        names = [
            turn.from_street,
            *filter(None, map(str.strip, turn.through.split(";"))),
            turn.to_street,
        ]
        if cut.keys().isdisjoint(names) or not network.street_index.keys() >= set(names):
            continue
        node, runs = turn.via, list[list[str]]()  # each street's pieces, starting at the node
        for name in names:
            street = network.streets[network.street_index[name]]
            run = [piece.id for piece in cut[name]] if name in cut else [name]
            runs.append(run if node == street.tail else run[::-1])
            if runs[1:]:
                node = street.head if node == street.tail else street.tail
        through = ";".join(name for run in runs[1:-1] for name in run)
        ends = {"from_street": runs[0][0], "to_street": runs[-1][0]}
        changed[turn.row] = [ends | {"through": through} if through else ends]
    return _with(home, rows.TURNS, changed)


def _tasks(home: Case, cut: Mapping[str, Sequence[Piece]]) -> dict[str, str]:
    table, changed = home.optional_table(rows.TASKS), {}
    for task in table.rows if table else ():
        if pieces := cut.get(task.street):
            changed[task.row] = [
                {
                    "id": f"{task.id}/{n}",
                    "street": piece.id,
                    **_shares(task, ("demand", "service_min"), piece, pieces),
                }
                for n, piece in enumerate(pieces, start=1)
            ]
    return _with(home, rows.TASKS, changed)


def _with(home: Case, schema: Any, changed: Mapping[int, Sequence[Changes]]) -> dict[str, str]:
    if not changed:
        return {}
    file = TableFile(home, schema)
    for row, copies in changed.items():
        file.replace(row, copies)
    return file.files()
