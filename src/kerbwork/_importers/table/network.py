"""The `streets` and `nodes` tables from rows that have lines."""

from collections import Counter

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from kerbwork._faults import Fault, InputError
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.junctions import cut_at_junctions
from kerbwork._streets.paths import directed_graph
from kerbwork._tables.values import identifier
from kerbwork._tables.vocabulary import NO
from kerbwork._text import counted

Columns = dict[str, list[object]]

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_ONE_WAY_CODES = {"ft": "1", "b": "0", "tf": "1", "-1": "1"}
_AGAINST = ("tf", "-1")


def prepare_lines(draft: Draft) -> None:
    """Keep the lines, turned so that one-way traffic follows them."""
    layout = draft.layout
    draft.drop(~np.isin(shapely.get_type_id(draft.shapes), _LINES), "rows that are not lines")
    if "oneway" in layout.named:
        codes = [identifier(cell).lower() for cell in layout.named["oneway"]]
        against = np.isin(codes, _AGAINST)
        draft.shapes[against] = shapely.reverse(draft.shapes[against])
        layout.named["oneway"] = [_ONE_WAY_CODES.get(code, code) for code in codes]
    # A layer's own lengths may be in feet or degrees, and its from and to the names of streets.
    for name in ("from", "to", "length_m"):
        layout.named.pop(name, None)


def build_network(
    draft: Draft, values: Columns, geographic: bool, tolerance_m: float, crossings: str | None
) -> dict[str, Columns]:
    layout, tally = draft.layout, draft.tally
    marks = [cells for name in ("bridge", "tunnel", "layer") if (cells := layout.column(name))]
    kinds = [
        str([identifier(cell) for cell in own if identifier(cell).lower() not in {"", *NO}])
        for _, *own in zip(layout.numbers, *marks, strict=True)
    ]
    levels = np.unique(kinds, return_inverse=True)[1]
    pieces, junctions = cut_at_junctions(
        draft.shapes, geographic, levels, tolerance_m, crossings, tally
    )
    if not pieces:
        raise InputError(
            Fault(layout.source, "no line is longer than the tolerance", "Check --crs")
        )
    parts, seen, row_m = Counter(piece.row for piece in pieces), Counter[int](), Counter[int]()
    for piece in pieces:
        row_m[piece.row] += piece.length_m  # type: ignore[assignment]
    streets: Columns = {name: [] for name in ("id", "from", "to", "length_m", *values, "geometry")}
    for piece in pieces:
        seen[piece.row] += 1
        row = {name: cells[piece.row] for name, cells in values.items()}
        for name in ("walk_min", "drive_min"):
            if isinstance(minutes := row.get(name), float):
                row[name] = round(minutes * piece.length_m / row_m[piece.row], 4)
        row |= {
            "id": f"{row['id']}:{seen[piece.row]}" if parts[piece.row] > 1 else row["id"],
            "from": f"n{piece.tail + 1}",
            "to": f"n{piece.head + 1}",
            "length_m": max(round(piece.length_m, 1), 0.1),
            "geometry": tuple(map(tuple, piece.points.tolist())),
        }
        for name, value in row.items():
            streets[name].append(value)
    draft.drop([at not in parts for at in range(len(kinds))], "lines shorter than the tolerance")

    tails, heads = np.array([piece[1:3] for piece in pieces]).T
    used = np.union1d(tails, heads)
    _, part = connected_components(
        directed_graph(len(junctions), tails, heads, 1.0 + 0 * tails), False
    )
    tally.found.update({"streets": len(pieces), "junctions and street ends": len(used)})
    if apart := len(pieces) - np.bincount(part[tails]).max():
        how_many = counted(int(apart), "street")
        tally.notices.append(f"Not joined to the main network: {how_many}. Try --tolerance-m.")
    names = ("lon", "lat") if geographic else ("x", "y")
    nodes = dict(zip(names, junctions[used].T.tolist(), strict=True))
    return {"streets": streets, "nodes": {"id": [f"n{node + 1}" for node in used], **nodes}}
