"""Read an extract from the JSON that the Overpass API returns."""

from pathlib import Path
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_json
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import NODE_KEYS, Extract, Member, Way
from kerbwork._importers.osm.overpass_xml import check_query_finished


def read_overpass(path: Path) -> Extract:
    """Read Overpass JSON, with node locations either as elements or inside the ways."""
    content = read_json(path)
    if not isinstance(content, dict) or not isinstance(content.get("elements"), list):
        cause = "it is JSON, but not from OpenStreetMap's Overpass API"
        remedy = phrase("Say which table it holds with {}", mention("import_table"))
        raise InputError(Fault(path.name, cause, remedy))
    check_query_finished(path.name, str(content.get("remark", "")))
    extract = Extract()
    for number, element in enumerate(content["elements"], start=1):
        try:
            _add_element(extract, element)
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            cause = phrase("element {} is not a whole node, way or relation", number)
            remedy = "End the query with `(._;>;); out;` or with `out geom;`"
            raise InputError(Fault(path.name, cause, remedy)) from None
    return extract


def _add_element(extract: Extract, element: Any) -> None:
    """Add one node, way or relation to the extract."""
    tags = {str(key): str(value) for key, value in element.get("tags", {}).items() if value}
    if element["type"] == "node":
        _set_location(extract, element["id"], element)
        extract.add_parking_and_addresses(tags, [int(element["id"])])
        if any(key in tags for key in NODE_KEYS):
            extract.node_tags[int(element["id"])] = tags
    elif element["type"] == "way" and ("highway" in tags or "nodes" in element):
        way = Way(int(element["id"]), list(map(int, element["nodes"])), tags)
        extract.add_way(way)
        extract.outlines[way.id] = way.nodes
        for node, point in zip(way.nodes, element.get("geometry", ()), strict=False):
            if point:
                _set_location(extract, node, point)
    elif element["type"] == "relation":
        members = [
            Member(member["role"], member["type"][0], int(member["ref"]))
            for member in element.get("members", ())
        ]
        extract.add_relation(members, tags)


def _set_location(extract: Extract, node: int, point: Any) -> None:
    lon = float(point["lon"])
    lat = float(point["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError
    extract.locations[int(node)] = lon, lat
