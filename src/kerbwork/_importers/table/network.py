"""Build the streets and nodes tables from a layer of centre lines."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Ints
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, phrase, slug
from kerbwork._importers.osm.access import closes, is_access_value
from kerbwork._importers.summary import Tally
from kerbwork._importers.table.draft import Columns, Draft, axis_names
from kerbwork._importers.table.noding import Edge, node_lines
from kerbwork._importers.table.street_layers import access_of_class
from kerbwork._streets.paths import directed_graph
from kerbwork._tables.cells.values import cell_text, parse_id
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.vocabulary import MOTORWAYS, NO_WORDS, ONE_WAY_BY_WORD, WALKWAYS
from kerbwork._tables.files.grids import Cell

_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_LEVEL_HEADERS = ("bridge", "tunnel", "layer")
"""Lines that differ in these columns are on different levels."""
_ADDITIVE_COLUMNS = ("length_m", "walk_min", "drive_min")
_MIN_STREET_LENGTH_M = 0.1

# In a one-way column, FT is from-to (as the line is drawn), TF is to-from, B is both, and NT is
# no travel.
_ONEWAY_BY_CODE = {"ft": "1", "b": "0", "tf": "1", "-1": "1"}
_BACKWARD_CODES = ("tf", "-1")
_CLOSED_CODES = ("closed", "nt")
_GEOFABRIK_CODES = {"f": "ft", "t": "tf"}

_WORDS_FOR_NO_ACCESS = ("no", "none", "private", "closed", "privado", "fechado", "cerrado")
_ACCESS_BY_KIND = dict.fromkeys(WALKWAYS, "walk") | dict.fromkeys(MOTORWAYS, "drive")


def prepare_lines(draft: Draft) -> None:
    """Drop the rows that are not lines, and translate the layer's one-way and access codes."""
    layout = draft.layout
    draft.drop(~np.isin(shapely.get_type_id(draft.shapes), _LINE_TYPES), "rows that are not lines")
    # The lengths in a layer may be in feet or degrees, unless their header says metres.
    if slug(layout.origins.get("length_m", "")) != "length_m":
        layout.named.pop("length_m", None)
        layout.origins.pop("length_m", None)
    has_closed_code = [False] * draft.row_count
    if "oneway" in layout.named:
        has_closed_code = _orient_with_traffic(draft)
    _set_access(draft, has_closed_code)


def _orient_with_traffic(draft: Draft) -> list[bool]:
    """Reverse the lines that are one-way against their direction, and rewrite the codes as 1 or 0.

    Return which lines may be driven in neither direction.
    """
    named = draft.layout.named
    codes = [parse_id(cell).lower() for cell in named["oneway"]]
    codes = [ONE_WAY_BY_WORD.get(slug(code), code) for code in codes]
    # In Geofabrik's extracts, F and T are not false and true, but from and to.
    if "b" in codes or draft.layout.column("fclass"):
        codes = [_GEOFABRIK_CODES.get(code, code) for code in codes]
    closed_codes = (*_CLOSED_CODES, "n") if _n_means_no_travel(codes) else _CLOSED_CODES
    is_closed = [code in closed_codes for code in codes]
    named["oneway"] = [
        "0" if code in closed_codes else _ONEWAY_BY_CODE.get(code, code) for code in codes
    ]
    is_backward = np.isin(codes, _BACKWARD_CODES)
    draft.shapes[is_backward] = shapely.reverse(draft.shapes[is_backward])
    if named.keys() >= {"from", "to"}:
        # These are copied so that the list of dropped rows still shows the cells of the file.
        tails = list(named["from"])
        heads = list(named["to"])
        for row in np.flatnonzero(is_backward):
            tails[row], heads[row] = heads[row], tails[row]
        named["from"] = tails
        named["to"] = heads
    return is_closed


def _n_means_no_travel(codes: list[str]) -> bool:
    """Return whether the code N means closed, and not the `no` of a two-way street.

    It does beside FT and TF, unless nothing else marks two-way streets and a third or more have N.
    """
    has_directions = "ft" in codes or "tf" in codes
    has_two_way_code = "" in codes or "b" in codes
    return has_directions and (has_two_way_code or 3 * codes.count("n") < len(codes))


def _set_access(draft: Draft, has_closed_code: Sequence[bool]) -> None:
    """Rewrite `access` as all, walk or drive, by the layer's codes and then by the kind of street.

    A value that is not understood is left as it is, to be reported with its row.
    """
    named = draft.layout.named
    cells = named.get("access", [""] * draft.row_count)
    kinds = named.get("kind", [""] * draft.row_count)
    tally = draft.tally
    access: list[Cell] = []
    for cell, kind, is_closed in zip(cells, kinds, has_closed_code, strict=True):
        values = _listed_values(cell)
        is_tag = all(map(is_access_value, values))
        has_closing_tag = is_tag and any(closes(value) for value in values if value != "unknown")
        if is_closed or has_closing_tag or slug(cell_text(cell)) in _WORDS_FOR_NO_ACCESS:
            access.append("walk")
            tally.assumed["streets that the layer's codes close to vehicles"] += 1
        elif is_tag:
            limited = map(_access_by_kind, _listed_values(kind))
            access.append(next(filter(None, limited), "all"))
            description = "footways and motorways, closed to vehicles or to walkers"
            tally.assumed[description] += access[-1] != "all"
        else:
            access.append(cell)
    if "access" in named or set(access) != {"all"}:
        named["access"] = access


def _access_by_kind(kind: str) -> str | None:
    """Return who alone may use a kind of street, or None if everyone may."""
    return access_of_class(kind) or _ACCESS_BY_KIND.get(kind)


def _listed_values(cell: Cell) -> list[str]:
    """Return a cell's one value, or each of a list like `['private', 'permissive']`.

    OSMnx writes such a list for a street that is made of several ways. Whoever goes along it must
    pass them all, so the strictest value counts.
    """
    text = cell_text(cell).strip().lower()
    if text.startswith("["):
        return re.findall(r"\w+", text)
    return [text] if text else []


def build_network(
    draft: Draft, columns: Columns, is_geographic: bool, tolerance_m: float, crossings: str | None
) -> dict[str, Columns]:
    """Split the draft's lines at their junctions, and return the streets and nodes tables."""
    tally = draft.tally
    levels = _read_levels(draft.layout)
    edges, junctions = node_lines(
        draft.shapes, is_geographic, levels, tolerance_m, crossings, tally
    )
    if not edges:
        cause = "no line is longer than the tolerance"
        raise InputError(Fault(draft.layout.source, cause, phrase("Check {}", mention("crs"))))
    node_ids = _node_ids(edges, columns, tally)
    streets = _streets_table(edges, columns, node_ids)
    rows_used = {edge.row for edge in edges}
    is_unused = [row not in rows_used for row in range(draft.row_count)]
    draft.drop(is_unused, "lines shorter than the tolerance")

    tails = np.array([edge.tail for edge in edges])
    heads = np.array([edge.head for edge in edges])
    junctions_used = np.union1d(tails, heads)
    tally.found["streets"] = len(edges)
    tally.found["junctions and street ends"] = len(junctions_used)
    _warn_if_disconnected(len(junctions), tails, heads, tally)
    nodes = {"id": [node_ids[junction] for junction in junctions_used]}
    nodes.update(zip(axis_names(is_geographic), junctions[junctions_used].T.tolist(), strict=True))
    return {"streets": streets, "nodes": nodes}


def _read_levels(layout: Layout) -> Ints:
    """Return a level for each row, which is equal where bridge, tunnel and layer are equal."""
    level_columns = [cells for cells in map(layout.column, _LEVEL_HEADERS) if cells]
    layout.used_headers.update(filter(None, map(layout.find_header, _LEVEL_HEADERS)))
    at_grade = {"", *NO_WORDS}
    labels = []
    for row in range(len(layout.row_numbers)):
        values = [parse_id(cells[row]) for cells in level_columns]
        labels.append(str([value for value in values if value.lower() not in at_grade]))
    _, levels = np.unique(labels, return_inverse=True)
    return levels


def _streets_table(edges: list[Edge], columns: Columns, node_ids: Mapping[int, object]) -> Columns:
    """Return a street for each edge. Edges of one row share out its length and its times."""
    edge_counts = Counter(edge.row for edge in edges)
    row_lengths_m: dict[int, float] = defaultdict(float)
    for edge in edges:
        row_lengths_m[edge.row] += edge.length_m
    streets: Columns = {name: [] for name in ("id", "from", "to", "length_m", *columns, "geometry")}
    edges_done = Counter[int]()
    for edge in edges:
        street = {name: values[edge.row] for name, values in columns.items()}
        for name in _ADDITIVE_COLUMNS:
            total = street.get(name)
            if isinstance(total, float):
                street[name] = round(total * edge.length_m / row_lengths_m[edge.row], 4)
        edges_done[edge.row] += 1
        if edge_counts[edge.row] > 1:
            street["id"] = f"{street['id']}:{edges_done[edge.row]}"
        street["from"] = node_ids[edge.tail]
        street["to"] = node_ids[edge.head]
        if not street.get("length_m"):
            street["length_m"] = max(round(edge.length_m, 1), _MIN_STREET_LENGTH_M)
        street["geometry"] = tuple(map(tuple, edge.points.tolist()))
        for name, value in street.items():
            streets[name].append(value)
    return streets


def _warn_if_disconnected(junction_count: int, tails: Ints, heads: Ints, tally: Tally) -> None:
    """Tell the user how many streets lie outside the largest connected component."""
    graph = directed_graph(junction_count, tails, heads, np.ones(len(tails)))
    _, component_of = connected_components(graph, directed=False)
    if outside_count := int(len(tails) - np.bincount(component_of[tails]).max()):
        streets = counted(outside_count, "street")
        tally.notices.append(
            phrase("Not joined to the main network: {}. Try {}.", streets, mention("tolerance_m"))
        )


def _node_ids(edges: list[Edge], columns: Columns, tally: Tally) -> dict[int, object]:
    """Return the id of each junction, by index.

    The ids in the file's `from` and `to` are used only if they match the junctions one to one,
    since such columns often hold the names of cross streets.
    """
    generated: dict[int, object] = {
        junction: f"n{junction + 1}" for edge in edges for junction in (edge.tail, edge.head)
    }
    if not columns.keys() >= {"from", "to"}:
        return generated
    first_junctions = {edge.row: edge.tail for edge in reversed(edges)}
    last_junctions = {edge.row: edge.head for edge in edges}
    stated = {(junction, columns["from"][row]) for row, junction in first_junctions.items()}
    stated |= {(junction, columns["to"][row]) for row, junction in last_junctions.items()}
    ids = generated | dict(stated)
    has_one_id_each = len(dict(stated)) == len(stated)
    are_ids_distinct = len(set(ids.values()) - {None}) == len(ids)
    if has_one_id_each and are_ids_distinct:
        return ids
    tally.notices.append(phrase("Junctions have new ids, as from and to do not match the lines."))
    return generated
