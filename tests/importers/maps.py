"""Made-up map extracts."""

import csv
from xml.sax.saxutils import quoteattr

METRE = 1 / 111_319.5  # of longitude, at the equator
BOTH_SIDES = {"parking:both": "lane"}


def osm(nodes, ways, relations=()):
    """Nodes are id: (x, y[, tags]) in metres; ways are (node ids, tags), residential by default."""

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items() if v)

    parts = [
        f'<node id="{id_}" lon="{x * METRE:.7f}" lat="{y * METRE:.7f}">{tagged(dict(*tags))}</node>'
        for id_, (x, y, *tags) in nodes.items()
    ]
    for id_, (refs, tags) in enumerate(ways, start=1):
        members = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        parts.append(f'<way id="{id_}">{members}{tagged({"highway": "residential", **tags})}</way>')
    for id_, (members, tags) in enumerate(relations, start=1):
        listed = "".join(f'<member role="{r}" type="{t}" ref="{ref}"/>' for r, t, ref in members)
        parts.append(f'<relation id="{id_}">{listed}{tagged(tags)}</relation>')
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(parts)}</osm>'


class Imported:
    def __init__(self, folder, summary):
        self.folder, self.summary = folder, summary

    def rows(self, table, *columns):
        with (self.folder / f"{table}.csv").open(encoding="utf-8") as file:
            return sorted(tuple(row[name] for name in columns) for row in csv.DictReader(file))


LINE = {1: (0, 0), 2: (110, 0), 3: (220, 0), 4: (330, 0)}
CROSS = {1: (0, 0), 2: (-100, 0), 3: (100, 0), 4: (0, 100), 5: (0, -100)}
ARMS = [([2, 1], {}), ([1, 3], {}), ([1, 4], {}), ([5, 1], {})]
