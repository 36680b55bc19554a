"""The few things in an OpenStreetMap file that a case is made from."""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import osmium
from osmium.filter import KeyFilter

from kerbwork._base import limits
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_bytes
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._importers.area import LonLat
from kerbwork._importers.osm.overpass_xml import as_plain_extract

Tags = Mapping[str, str]

NODE_KEYS = ("barrier", "highway", "public_transport", "railway", "vending", "amenity")
_REMEDY = "Give a whole .osm.pbf or .osm extract; download it again if it was cut short"


class Way(NamedTuple):
    id: int
    nodes: list[int]
    tags: Tags


class Restriction(NamedTuple):
    members: list[tuple[str, str, int]]
    """Role, type (n or w) and id."""
    tags: Tags

    def member_ids(self, role: str, kind: str) -> list[int]:
        return [member[2] for member in self.members if member[:2] == (role, kind)]


@dataclass
class Extract:
    ways: dict[int, Way] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    places: dict[int, LonLat] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    houses: list[tuple[str, list[int]]] = field(default_factory=list)
    """Each address, with its node or those of its building's outline."""
    driving_sides: set[str] = field(default_factory=set)
    """As tagged on the boundaries of countries and regions."""

    def add_house(self, tags: Tags, nodes: list[int]) -> None:
        street = tags.get("addr:street") or tags.get("addr:place")
        numbers = re.split("[;,]", tags.get("addr:housenumber", "")) if street else []
        self.houses += [
            (f"{street}, {n.strip()}", nodes) for n in numbers if re.match(" *[0-9]", n)
        ]

    def add_relation(self, members: Iterable[tuple[str, str, int]], tags: Tags) -> None:
        if tags.get("type", "").startswith("restriction"):
            self.restrictions.append(Restriction(list(members), tags))
        elif "driving_side" in tags:
            self.driving_sides.add(tags["driving_side"])


def read_extract(path: Path) -> Extract:
    file_format = _file_format(path)
    limits.refuse_over(path.name, "bytes", path.stat().st_size, limits.UNPACKED_BYTES)
    try:
        if file_format == "pbf":
            return _read(path, path.name, file_format)
        with as_plain_extract(path, file_format) as plain:
            return _read(plain, path.name, "osm")
    except InputError:
        raise
    except (
        RuntimeError,
        ValueError,
        OSError,
        EOFError,
        zlib.error,
        osmium.InvalidLocationError,
    ) as error:
        raise InputError(Fault(path.name, f"it cannot be read ({error})", _REMEDY)) from None


def _read(path: Path, name: str, file_format: str) -> Extract:
    """In several passes, since files from editors and from Overpass come in any order."""

    def elements(kind: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(osmium.io.File(str(path.resolve()), file_format), kind)
        for element_filter in filters:
            processor.with_filter(element_filter)
        return iter(processor)

    extract = Extract()
    for way in elements(osmium.osm.WAY, KeyFilter("highway")):
        extract.ways[way.id] = Way(way.id, [node.ref for node in way.nodes], dict(way.tags))
        limits.refuse_over(name, "roads", len(extract.ways), limits.ROWS_OF["streets"])
        extract.places |= _located(way)
    for relation in elements(osmium.osm.RELATION, KeyFilter("type")):
        members = ((member.role, member.type, member.ref) for member in relation.members)
        extract.add_relation(members, dict(relation.tags))
    for node in elements(osmium.osm.NODE, KeyFilter(*NODE_KEYS)):
        extract.node_tags[node.id] = dict(node.tags)
    for house in elements(osmium.osm.NODE | osmium.osm.WAY, KeyFilter("addr:housenumber")):
        nodes = [node.ref for node in house.nodes] if house.is_way() else [house.id]
        extract.add_house(dict(house.tags), nodes)
        if house.is_way():
            extract.places |= _located(house)

    wanted = {node for way in extract.ways.values() for node in way.nodes} | set(extract.node_tags)
    wanted.update(node for _, nodes in extract.houses for node in nodes)
    # Osmium's own id filter refuses the negative ids that editors give to new nodes.
    for node in elements(osmium.osm.NODE):
        if node.id in wanted and node.location.valid():
            extract.places[node.id] = (node.lon, node.lat)
    return extract


def _located(way: Any) -> dict[int, LonLat]:
    """Those of its nodes whose places the file gives within it."""
    return {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}


def _file_format(path: Path) -> str:
    start = read_bytes(path, 4096)
    if b"OSMHeader" in start[:64]:
        return "pbf"
    if start.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if start.startswith(b"BZh"):
        return "osm.bz2"
    if b"<osm" in start.replace(b"\0", b""):
        return "osm"
    remedy = phrase(
        "{}. For any other file, say which table it holds with {}", _REMEDY, mention("import_table")
    )
    raise InputError(Fault(path.name, "it is not an OpenStreetMap extract", remedy))
