"""Build small, made-up OpenStreetMap extracts for tests."""

import csv
from xml.sax.saxutils import quoteattr

DEGREES_PER_M = 1 / 111_319.5  # of longitude, at the equator
PARKED_ON_BOTH_SIDES = {"parking:both": "lane"}

# Four nodes in a row, 110 m apart.
LINE = {1: (0, 0), 2: (110, 0), 3: (220, 0), 4: (330, 0)}
# The nodes of a crossroads at node 1, and its ways to the west, east, north and south.
CROSS = {1: (0, 0), 2: (-100, 0), 3: (100, 0), 4: (0, 100), 5: (0, -100)}
ARMS = [([2, 1], {}), ([1, 3], {}), ([1, 4], {}), ([5, 1], {})]


def osm(nodes, ways, relations=()):
    """Return the XML of an extract, in which ways and relations are numbered from 1.

    `nodes` maps each id to (x, y) in metres, or to (x, y, tags). A way is (node ids, tags), and is
    residential by default. A relation is (members, tags), and a member is (role, type, id).
    """
    elements = []
    for node_id, (x, y, *optional_tags) in nodes.items():
        location = f'lon="{x * DEGREES_PER_M:.7f}" lat="{y * DEGREES_PER_M:.7f}"'
        elements.append(f'<node id="{node_id}" {location}>{_tags_xml(dict(*optional_tags))}</node>')
    for way_id, (node_ids, tags) in enumerate(ways, start=1):
        nodes_xml = "".join(f'<nd ref="{node_id}"/>' for node_id in node_ids)
        tags_xml = _tags_xml({"highway": "residential", **tags})
        elements.append(f'<way id="{way_id}">{nodes_xml}{tags_xml}</way>')
    for relation_id, (members, tags) in enumerate(relations, start=1):
        members_xml = "".join(
            f'<member role="{role}" type="{member_type}" ref="{member_id}"/>'
            for role, member_type, member_id in members
        )
        elements.append(f'<relation id="{relation_id}">{members_xml}{_tags_xml(tags)}</relation>')
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(elements)}</osm>'


def _tags_xml(tags):
    """Return the XML of the tags that have a value."""
    return "".join(
        f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items() if value
    )


class ImportedMap:
    """An `ImportedMap` is the case folder and the summary that importing an extract gave."""

    def __init__(self, folder, summary):
        self.folder = folder
        self.summary = summary

    def rows(self, table, *columns):
        """Return some columns of a table, as sorted tuples of text."""
        with (self.folder / f"{table}.csv").open(encoding="utf-8") as file:
            return sorted(tuple(row[name] for name in columns) for row in csv.DictReader(file))
