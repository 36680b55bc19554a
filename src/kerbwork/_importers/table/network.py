"""The `streets` and `nodes` tables from rows that have lines."""

from collections import Counter

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, phrase, slug
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.junctions import Piece, cut_at_junctions
from kerbwork._streets.paths import directed_graph
from kerbwork._tables.cells.values import identifier, text
from kerbwork._tables.columns.vocabulary import MOTORWAYS, NO, WALKWAYS

Columns = dict[str, list[object]]

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_ONE_WAY_CODES = {"ft": "1", "b": "0", "tf": "1", "-1": "1"}
_LEVELS = ("bridge", "tunnel", "layer")
_AGAINST = ("tf", "-1")
_CLOSED_CODES = ("closed", "nt")
_NO_ACCESS = ("no", "none", "private", "closed", "privado", "fechado", "cerrado")
_ACCESS = dict.fromkeys(WALKWAYS, "walk") | dict.fromkeys(MOTORWAYS, "drive")


def prepare_lines(draft: Draft) -> None:
    """Keep the lines, turned so that one-way traffic follows them."""
    layout = draft.layout
    draft.drop(~np.isin(shapely.get_type_id(draft.shapes), _LINES), "rows that are not lines")
    named = layout.named
    # A layer's own lengths may be in feet or degrees, unless their header says metres.
    if slug(layout.origins.get("length_m", "")) != "length_m":
        named.pop("length_m", None)
        layout.origins.pop("length_m", None)
    closed = _turn_with_traffic(draft) if "oneway" in named else [False] * len(layout.numbers)
    if "access" not in named and not _ACCESS.keys().isdisjoint(named.get("kind", ())):
        named["access"] = [_ACCESS.get(text(kind), "all") for kind in named["kind"]]
        by_kind = len(layout.numbers) - named["access"].count("all")
        draft.tally.assumed["footways and motorways, closed to vehicles or to walkers"] += by_kind
    access = named.get("access", ["all"] * len(closed))
    closed = [
        own or slug(text(cell)) in _NO_ACCESS for own, cell in zip(closed, access, strict=True)
    ]
    if any(closed):
        named["access"] = [
            "walk" if own else cell for own, cell in zip(closed, access, strict=True)
        ]
        draft.tally.assumed["streets that the layer's codes close to vehicles"] += sum(closed)


def _turn_with_traffic(draft: Draft) -> list[bool]:
    """Returns which lines may be driven in neither direction."""
    named = draft.layout.named
    codes = [identifier(cell).lower() for cell in named["oneway"]]
    # In Geofabrik's extracts, F and T are not false and true, but from and to.
    if "b" in codes or draft.layout.column("fclass"):
        codes = [{"f": "ft", "t": "tf"}.get(code, code) for code in codes]
    # Beside FT and TF, N is for no travel, unless it is so common that it must be for no.
    is_directed = not {"ft", "tf"}.isdisjoint(codes) and (
        not {"", "b"}.isdisjoint(codes) or 3 * codes.count("n") < len(codes)
    )
    closed = [code in _CLOSED_CODES or (code == "n" and is_directed) for code in codes]
    codes = ["0" if own else code for own, code in zip(closed, codes, strict=True)]
    against = np.isin(codes, _AGAINST)
    draft.shapes[against] = shapely.reverse(draft.shapes[against])
    named["oneway"] = [_ONE_WAY_CODES.get(code, code) for code in codes]
    if named.keys() >= {"from", "to"}:
        ends = zip(named["from"], named["to"], against, strict=True)
        turned = [(head, tail) if back else (tail, head) for tail, head, back in ends]
        named["from"], named["to"] = [tail for tail, _ in turned], [head for _, head in turned]
    return closed


def build_network(
    draft: Draft, values: Columns, geographic: bool, tolerance_m: float, crossings: str | None
) -> dict[str, Columns]:
    layout, tally = draft.layout, draft.tally
    marks = [cells for name in _LEVELS if (cells := layout.column(name))]
    layout.used.update(filter(None, map(layout.spelt, _LEVELS)))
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
            Fault(
                layout.source,
                "no line is longer than the tolerance",
                phrase("Check {}", mention("crs")),
            )
        )
    parts, seen, row_m = Counter(piece.row for piece in pieces), Counter[int](), Counter[int]()
    for piece in pieces:
        row_m[piece.row] += piece.length_m  # type: ignore[assignment]
    node_ids = _node_ids(draft, pieces, values)
    streets: Columns = {name: [] for name in ("id", "from", "to", "length_m", *values, "geometry")}
    for piece in pieces:
        seen[piece.row] += 1
        row = {name: cells[piece.row] for name, cells in values.items()}
        for name in ("length_m", "walk_min", "drive_min"):
            if isinstance(whole := row.get(name), float):
                row[name] = round(whole * piece.length_m / row_m[piece.row], 4)
        row |= {
            "id": f"{row['id']}:{seen[piece.row]}" if parts[piece.row] > 1 else row["id"],
            "from": node_ids[piece.tail],
            "to": node_ids[piece.head],
            "length_m": row.get("length_m") or max(round(piece.length_m, 1), 0.1),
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
    tally.found.update({"streets": len(pieces), phrase("junctions and street ends"): len(used)})
    if apart := len(pieces) - np.bincount(part[tails]).max():
        how_many = counted(int(apart), "street")
        remedy = mention("tolerance_m")
        tally.notices.append(
            phrase("Not joined to the main network: {}. Try {}.", how_many, remedy)
        )
    names = ("lon", "lat") if geographic else ("x", "y")
    nodes = dict(zip(names, junctions[used].T.tolist(), strict=True))
    return {"streets": streets, "nodes": {"id": [node_ids[node] for node in used], **nodes}}


def _node_ids(draft: Draft, pieces: list[Piece], values: Columns) -> dict[int, object]:
    """The file's own, if its `from` and `to` name each junction one way. They may name streets."""
    made: dict[int, object] = {end: f"n{end + 1}" for piece in pieces for end in piece[1:3]}
    if not values.keys() >= {"from", "to"}:
        return made
    tails = {piece.row: piece.tail for piece in reversed(pieces)}
    heads = {piece.row: piece.head for piece in pieces}
    pairs = {(tails[row], values["from"][row]) for row in tails}
    pairs |= {(heads[row], values["to"][row]) for row in heads}
    ids = made | dict(pairs)
    if len(dict(pairs)) == len(pairs) and len(set(ids.values()) - {None}) == len(ids):
        return ids
    draft.tally.notices.append(
        phrase("Junctions have new ids, as from and to do not match the lines.")
    )
    return made
