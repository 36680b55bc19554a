"""Read the parts of an OpenStreetMap PBF or XML file from which a case is made."""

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
"""A node with one of these keys may be a barrier, a stop, a ticket machine or a parking bay."""
_STREET_PARKING_VALUES = {"street_side", "lane", "on_kerb", "half_on_kerb", "layby", "shoulder"}
"""These values of `parking` mark an `amenity=parking` that lies along a street."""
_SCENERY_TAGS_BY_KIND = {
    "water": "natural=water waterway=riverbank waterway=dock landuse=reservoir landuse=basin",
    "park": "leisure=park landuse=recreation_ground landuse=forest natural=wood landuse=cemetery",
    "river": "waterway=river waterway=canal",
    "coast": "natural=coastline",
    "railway": "railway=rail railway=light_rail railway=narrow_gauge",
}
_SCENERY_KIND_BY_TAG = {
    tuple(tag.split("=")): kind
    for kind, tags in _SCENERY_TAGS_BY_KIND.items()
    for tag in tags.split()
}
_COPIES_IN_MEMORY = 4
"""Reading a file from a buffer is expected to take this many times its size in memory."""
_GIVE_A_WHOLE_EXTRACT = phrase(
    "Give a whole .osm.pbf or .osm extract; download it again if it was cut short"
)


class Way(NamedTuple):
    """A `Way` is an OpenStreetMap way: a list of node ids, with tags."""

    id: int
    nodes: list[int]
    tags: Tags


class Member(NamedTuple):
    """A `Member` is one element of an OpenStreetMap relation."""

    role: str
    type: str
    """The letter n for a node, w for a way, or r for a relation."""
    id: int


class Restriction(NamedTuple):
    """A `Restriction` is a turn restriction relation, with from, via and to members."""

    members: list[Member]
    tags: Tags

    def member_ids(self, role: str, member_type: str) -> list[int]:
        """Return the ids of the members that have this role and type."""
        return [
            member.id
            for member in self.members
            if member.role == role and member.type == member_type
        ]

    def nodes_passed(self, ways: Mapping[int, Way]) -> set[int]:
        """Return the via node, or all the nodes of the via ways."""
        nodes = set(self.member_ids("via", "n"))
        for way_id in self.member_ids("via", "w"):
            if way_id in ways:
                nodes.update(ways[way_id].nodes)
        return nodes


@dataclass
class Extract:
    """An `Extract` holds the OpenStreetMap elements from which a case is made."""

    ways: dict[int, Way] = field(default_factory=dict)
    """The ways that have a `highway` tag, by id."""
    restrictions: list[Restriction] = field(default_factory=list)
    locations: dict[int, LonLat] = field(default_factory=dict)
    """Coordinates by node id. A way may refer to nodes that the file does not hold."""
    node_tags: dict[int, Tags] = field(default_factory=dict)
    """The tags of the nodes that may be of use, by node id."""
    addresses: list[tuple[str, list[int]]] = field(default_factory=list)
    """Each address, with its node or the nodes of its building's outline."""
    parking_areas: list[tuple[Tags, list[int]]] = field(default_factory=list)
    """The tags and nodes of street parking that is mapped as an area or a point."""
    scenery: list[tuple[str, list[int]]] = field(default_factory=list)
    """The kind of each background feature, with the ids of the ways that outline it."""
    outlines: dict[int, list[int]] = field(default_factory=dict)
    """The nodes of the ways in `scenery`, by way id."""
    edge_nodes: set[int] = field(default_factory=set)
    """The nodes at which a road continues beyond the part of the map that is kept."""
    driving_sides: set[str] = field(default_factory=set)
    """The values of `driving_side` on the boundaries of countries and regions."""

    def locations_of(self, nodes: Iterable[int]) -> list[LonLat]:
        """Return the coordinates of these nodes, skipping any that the file does not hold."""
        return [self.locations[node] for node in nodes if node in self.locations]

    def add_way(self, way: Way) -> None:
        """Keep a way as a road or path, scenery, parking or an address, as its tags say."""
        if "highway" in way.tags:
            self.ways[way.id] = way
        if kind := _scenery_kind(way.tags):
            self.scenery.append((kind, [way.id]))
            self.outlines[way.id] = way.nodes
        self.add_parking_and_addresses(way.tags, way.nodes)

    def add_parking_and_addresses(self, tags: Tags, nodes: list[int]) -> None:
        """Keep any street parking and addresses that are tagged on a node or an outline."""
        if tags.get("amenity") == "parking" and tags.get("parking") in _STREET_PARKING_VALUES:
            self.parking_areas.append((tags, nodes))
        street = tags.get("addr:street") or tags.get("addr:place")
        if not street:
            return
        for number in re.split("[;,]", tags.get("addr:housenumber", "")):
            if re.match(" *[0-9]", number):
                self.addresses.append((f"{street}, {number.strip()}", nodes))

    def add_relation(self, members: Iterable[Member], tags: Tags) -> None:
        """Keep a relation that is a turn restriction or scenery, or states a driving side."""
        if tags.get("type", "").startswith("restriction"):
            self.restrictions.append(Restriction(list(members), tags))
        elif tags.get("type") == "multipolygon" and (kind := _scenery_kind(tags)):
            self.scenery.append((kind, [member.id for member in members if member.type == "w"]))
        elif "driving_side" in tags:
            self.driving_sides.add(tags["driving_side"])


def _scenery_kind(tags: Tags) -> str | None:
    """Return the kind of scenery that the tags describe, or None if there is nothing to draw."""
    is_underground = tags.get("tunnel", "no") != "no"
    is_siding = "service" in tags
    if is_underground or is_siding:
        return None
    kinds = (_SCENERY_KIND_BY_TAG[tag] for tag in tags.items() if tag in _SCENERY_KIND_BY_TAG)
    return next(kinds, None)


def read_extract(path: Path) -> Extract:
    """Read a PBF file, or an XML file that may be compressed with gzip or bzip2."""
    file_format = _detect_format(path)
    limits.check_limit(path.name, phrase("bytes"), path.stat().st_size, limits.MAX_UNPACKED_BYTES)
    try:
        if file_format == "pbf":
            return _read_with_osmium(path, path.name, file_format)
        with as_plain_extract(path, file_format) as plain_path:
            return _read_with_osmium(plain_path, path.name, "osm")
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
        cause = phrase("it cannot be read ({})", error)
        raise InputError(Fault(path.name, cause, _GIVE_A_WHOLE_EXTRACT)) from None


def _read_with_osmium(path: Path, file_name: str, file_format: str) -> Extract:
    """Read a file in several passes, since editors and Overpass write elements in any order."""
    file = _open_for_osmium(path, file_name, file_format)
    extract = Extract()
    _read_ways(file, file_name, extract)
    for relation in _elements(file, osmium.osm.RELATION, "type"):
        members = (Member(member.role, member.type, member.ref) for member in relation.members)
        extract.add_relation(members, dict(relation.tags))
    for node in _elements(file, osmium.osm.NODE, *NODE_KEYS, "addr:housenumber"):
        tags = dict(node.tags)
        extract.node_tags[node.id] = tags
        extract.add_parking_and_addresses(tags, [node.id])
    _read_missing_outlines(file, extract)
    _read_locations(file, extract)
    return extract


def _elements(file: Any, element_type: Any, *keys: str) -> Iterator[Any]:
    """Iterate over the elements of one type that have any of `keys`, or all if none is given."""
    processor = osmium.FileProcessor(file, element_type)
    if keys:
        processor.with_filter(KeyFilter(*keys))
    return iter(processor)


def _read_ways(file: Any, file_name: str, extract: Extract) -> None:
    max_roads = limits.MAX_ROWS_BY_TABLE["streets"]
    keys = {"highway", "addr:housenumber", "parking"} | {key for key, _ in _SCENERY_KIND_BY_TAG}
    for way in _elements(file, osmium.osm.WAY, *keys):
        extract.add_way(Way(way.id, [node.ref for node in way.nodes], dict(way.tags)))
        limits.check_limit(file_name, phrase("roads"), len(extract.ways), max_roads)
        # Some files give the locations of a way's nodes inside the way.
        for node in way.nodes:
            if node.location.valid():
                extract.locations[node.ref] = (node.lon, node.lat)


def _read_missing_outlines(file: Any, extract: Extract) -> None:
    """Read the member ways of multipolygons, which need not have any tags themselves."""
    missing = {way for _, ways in extract.scenery for way in ways} - extract.outlines.keys()
    if not missing:
        return
    for way in _elements(file, osmium.osm.WAY):
        if way.id in missing:
            extract.outlines[way.id] = [node.ref for node in way.nodes]


def _read_locations(file: Any, extract: Extract) -> None:
    """Read the coordinates of every node that the extract refers to."""
    wanted = set(extract.node_tags)
    wanted.update(*(way.nodes for way in extract.ways.values()))
    wanted.update(*(nodes for _, nodes in extract.addresses))
    wanted.update(*(nodes for _, nodes in extract.parking_areas))
    wanted.update(*extract.outlines.values())
    # Osmium's id filter refuses the negative ids that editors give to new nodes.
    for node in _elements(file, osmium.osm.NODE):
        if node.id in wanted and node.location.valid():
            extract.locations[node.id] = (node.lon, node.lat)


def _open_for_osmium(path: Path, file_name: str, file_format: str) -> Any:
    """Give osmium the path, or the bytes if the path is not ASCII, which fails on Windows."""
    absolute_path = str(path.resolve())
    if absolute_path.isascii():
        return osmium.io.File(absolute_path, file_format)
    limits.check_memory(file_name, _COPIES_IN_MEMORY * path.stat().st_size)
    return osmium.io.FileBuffer(path.read_bytes(), file_format)


def _detect_format(path: Path) -> str:
    """Return osmium's name for the format of a file, going by its first bytes."""
    start = read_bytes(path, 4096)
    if b"OSMHeader" in start[:64]:
        return "pbf"
    if start.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if start.startswith(b"BZh"):
        return "osm.bz2"
    if b"<osm" in start.replace(b"\0", b""):  # UTF-16 puts zero bytes between the letters.
        return "osm"
    remedy = phrase(
        "{}. For any other file, say which table it holds with {}",
        _GIVE_A_WHOLE_EXTRACT,
        mention("import_table"),
    )
    raise InputError(Fault(path.name, "it is not an OpenStreetMap extract", remedy))
