"""Turn an OSMnx graph, or the frame of its edges, into a layer with one line for each street."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import shapely

from kerbwork._base.faults import Fault, InputError
from kerbwork._importers.table.street_layers import access_of_class
from kerbwork._tables.case import table_name
from kerbwork._tables.files.frames import Frame, columns_of_rows, read_frame, to_cell
from kerbwork._tables.rows import STREETS

_Edge = Mapping[str, Any]
"""This holds an edge's attributes, with its ends `u` and `v`, its `key` and its `geometry`."""
_SHAPE_DECIMALS = 7
_OWN_COLUMNS = [
    name for name in STREETS.column_names if name not in ("oneway", "name", "access", "geometry")
]
"""OSMnx gives edges none of these with another meaning, so a user may add them."""


def read_table_or_graph(name: str, table: Any) -> Frame:
    """Return any table in memory as a frame. OSMnx's edges have `u`, `v` and `key`."""
    if hasattr(table, "is_directed"):
        crs = table.graph.get("crs")
        return _streets(name, _edges_of_graph(name, table), str(crs) if crs else None)
    frame = read_frame(name, table)
    is_of_edges = table_name(name) == "streets" and frame.columns.keys() >= {"u", "v", "key"}
    if frame.shapes is None or not is_of_edges:
        return frame
    headers = [*frame.columns, "geometry"]
    rows = zip(*frame.columns.values(), frame.shapes, strict=True)
    return _streets(name, (dict(zip(headers, row, strict=True)) for row in rows), frame.crs)


def _edges_of_graph(name: str, graph: Any) -> Iterable[_Edge]:
    def point(node: object) -> tuple[float, float]:
        attributes = graph.nodes[node]
        if not attributes.keys() >= {"x", "y"}:
            raise InputError(Fault(name, "a node has no x and y", "Give a graph from OSMnx"))
        return attributes["x"], attributes["y"]

    if graph.is_multigraph():
        edges = graph.edges(keys=True, data=True)
    else:
        edges = ((tail, head, 0, attributes) for tail, head, attributes in graph.edges(data=True))
    for tail, head, key, attributes in edges:
        # An undirected graph notes the way in which each edge was drawn.
        tail, head = attributes.get("from", tail), attributes.get("to", head)
        line = attributes.get("geometry") or shapely.LineString([point(tail), point(head)])
        ends = {"u": tail, "v": head, "key": key, "geometry": line}
        yield {"oneway": graph.is_directed(), **attributes, **ends}


def _streets(name: str, edges: Iterable[_Edge], crs: str | None) -> Frame:
    """Return a street for each edge, or for each two that are the directions of one road."""
    directions: dict[bytes, list[_Edge]] = defaultdict(list)
    for edge in edges:
        if edge["geometry"] is not None:
            directions[_line_either_way(edge["geometry"])].append(edge)
    rows = [_street(*same_line) for same_line in directions.values()]
    shapes = [first["geometry"] for first, *_ in directions.values()]
    return Frame(name, columns_of_rows(rows), shapes, crs)


def _line_either_way(line: Any) -> bytes:
    points = shapely.get_coordinates(line).round(_SHAPE_DECIMALS)
    return min(points.tobytes(), points[::-1].tobytes())


def _street(edge: _Edge, *twins: _Edge) -> dict[str, object]:
    """Return a street's row, from an edge and any others on the same line."""
    is_two_way = any(twin["u"] == edge["v"] for twin in twins)
    tail = edge.get("from", edge["u"])
    head = edge.get("to", edge["v"])
    return {
        "id": f"{tail}-{head}-{edge['key']}",
        "from": tail,
        "to": head,
        "length_m": edge.get("length"),
        "oneway": not is_two_way and bool(edge.get("oneway", True)),
        "name": next(iter(_values(edge.get("name"))), None),
        "other_names": ";".join(_values(edge.get("name"))[1:]),
        # Whoever goes along a street must pass all its ways, so the most limited class counts.
        "highway": max(_values(edge.get("highway")), key=_is_limited, default=None),
        **{tag: _listed(edge.get(tag)) for tag in ("access", "bridge", "tunnel")},
        **{name: edge[name] for name in _OWN_COLUMNS if name in edge},
    }


def _is_limited(highway: str) -> bool:
    return access_of_class(highway) in ("walk", "drive")


def _values(attribute: object) -> Sequence[str]:
    """Return an attribute's values in order. A street that joins several ways may have several."""
    values = attribute.split(";") if isinstance(attribute, str) else attribute
    values = values if isinstance(values, list) else [values]
    return sorted(str(value) for value in values if to_cell(value) != "")


def _listed(attribute: object) -> object:
    values = _values(attribute)
    return list(values) if len(values) > 1 else "".join(values)
