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
_BESIDE_A_STREET = {"street_side", "lane", "on_kerb", "half_on_kerb", "layby", "shoulder"}
_SCENERY = {
    "water": "natural=water waterway=riverbank waterway=dock landuse=reservoir landuse=basin",
    "park": "leisure=park landuse=recreation_ground landuse=forest natural=wood landuse=cemetery",
    "river": "waterway=river waterway=canal",
    "coast": "natural=coastline",
    "railway": "railway=rail railway=light_rail railway=narrow_gauge",
}
_SCENERY_TAGS = {
    tuple(tag.split("=")): kind for kind, tags in _SCENERY.items() for tag in tags.split()
}
_COPIES_IN_MEMORY = 4
_REMEDY = phrase("Give a whole .osm.pbf or .osm extract; download it again if it was cut short")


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

    def nodes_passed(self, ways: Mapping[int, Way]) -> set[int]:
        """Its via node, or all those of its via ways."""
        along = (
            node for way in self.member_ids("via", "w") if way in ways for node in ways[way].nodes
        )
        return {*self.member_ids("via", "n"), *along}


@dataclass
class Extract:
    ways: dict[int, Way] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    places: dict[int, LonLat] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    houses: list[tuple[str, list[int]]] = field(default_factory=list)
    """Each address, with its node or those of its building's outline."""
    bays: list[Way] = field(default_factory=list)
    """Street parking that is drawn as an area or a point."""
    scenery: list[tuple[str, list[int]]] = field(default_factory=list)
    """Each one's kind, and the ways that outline it."""
    outlines: dict[int, list[int]] = field(default_factory=dict)
    """The nodes of those ways."""
    edges: set[int] = field(default_factory=set)
    """Nodes where a road goes on beyond what is kept of the map."""
    driving_sides: set[str] = field(default_factory=set)
    """As tagged on the boundaries of countries and regions."""

    def add_way(self, way: Way) -> None:
        if "highway" in way.tags:
            self.ways[way.id] = way
        if kind := _scenery_kind(way.tags):
            self.scenery.append((kind, [way.id]))
            self.outlines[way.id] = way.nodes
        self.add_place(way.tags, way.nodes)

    def add_place(self, tags: Tags, nodes: list[int]) -> None:
        """Of a node or an outline: its addresses, and its bays."""
        if tags.get("amenity") == "parking" and tags.get("parking") in _BESIDE_A_STREET:
            self.bays.append(Way(0, nodes, tags))
        street = tags.get("addr:street") or tags.get("addr:place")
        numbers = re.split("[;,]", tags.get("addr:housenumber", "")) if street else []
        self.houses += [
            (f"{street}, {n.strip()}", nodes) for n in numbers if re.match(" *[0-9]", n)
        ]

    def add_relation(self, members: Iterable[tuple[str, str, int]], tags: Tags) -> None:
        if tags.get("type", "").startswith("restriction"):
            self.restrictions.append(Restriction(list(members), tags))
        elif tags.get("type") == "multipolygon" and (kind := _scenery_kind(tags)):
            self.scenery.append((kind, [ref for _, member, ref in members if member == "w"]))
        elif "driving_side" in tags:
            self.driving_sides.add(tags["driving_side"])


def _scenery_kind(tags: Tags) -> str | None:
    if tags.get("tunnel", "no") != "no" or "service" in tags:  # underground, or a siding
        return None
    return next((_SCENERY_TAGS[tag] for tag in tags.items() if tag in _SCENERY_TAGS), None)


def read_extract(path: Path) -> Extract:
    file_format = _file_format(path)
    limits.check_limit(path.name, phrase("bytes"), path.stat().st_size, limits.MAX_UNPACKED_BYTES)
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
        raise InputError(
            Fault(path.name, phrase("it cannot be read ({})", error), _REMEDY)
        ) from None


def _read(path: Path, name: str, file_format: str) -> Extract:
    """In several passes, since files from editors and from Overpass come in any order."""

    source = _for_osmium(path, name, file_format)

    def elements(kind: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(source, kind)
        for element_filter in filters:
            processor.with_filter(element_filter)
        return iter(processor)

    extract = Extract()
    keys = "highway", "addr:housenumber", "parking", *{key for key, _ in _SCENERY_TAGS}
    for way in elements(osmium.osm.WAY, KeyFilter(*keys)):
        extract.add_way(Way(way.id, [node.ref for node in way.nodes], dict(way.tags)))
        limits.check_limit(
            name, phrase("roads"), len(extract.ways), limits.MAX_ROWS_BY_TABLE["streets"]
        )
        extract.places |= _located(way)
    for relation in elements(osmium.osm.RELATION, KeyFilter("type")):
        members = ((member.role, member.type, member.ref) for member in relation.members)
        extract.add_relation(members, dict(relation.tags))
    for node in elements(osmium.osm.NODE, KeyFilter(*NODE_KEYS, "addr:housenumber")):
        extract.node_tags[node.id] = tags = dict(node.tags)
        extract.add_place(tags, [node.id])
    if (
        members_left := {way for _, ways in extract.scenery for way in ways}
        - extract.outlines.keys()
    ):
        for way in elements(osmium.osm.WAY):
            if way.id in members_left:
                extract.outlines[way.id] = [node.ref for node in way.nodes]

    wanted = {node for way in extract.ways.values() for node in way.nodes} | set(extract.node_tags)
    wanted.update(*(nodes for _, nodes in extract.houses), *extract.outlines.values())
    wanted.update(*(bay.nodes for bay in extract.bays))
    # Osmium's own id filter refuses the negative ids that editors give to new nodes.
    for node in elements(osmium.osm.NODE):
        if node.id in wanted and node.location.valid():
            extract.places[node.id] = (node.lon, node.lat)
    return extract


def _for_osmium(path: Path, name: str, file_format: str) -> Any:
    """On Windows osmium cannot open a path with an accent in it, so it then gets the bytes."""
    if (whole_path := str(path.resolve())).isascii():
        return osmium.io.File(whole_path, file_format)
    limits.check_memory(name, _COPIES_IN_MEMORY * path.stat().st_size)
    return osmium.io.FileBuffer(path.read_bytes(), file_format)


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
