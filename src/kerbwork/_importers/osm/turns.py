"""Turn bans from restriction relations."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._importers.osm.extract import Restriction
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally

_KEYS = ("restriction:motorcar", "restriction:motor_vehicle", "restriction")


class Ban(NamedTuple):
    from_street: str
    via: int
    to_street: str


def find_bans(
    restrictions: Sequence[Restriction], links: Sequence[Link], tally: Tally
) -> list[Ban]:
    leaving = defaultdict(list)
    for link in links:
        if link.access.drive:
            leaving[link.nodes[0]].append(link)
            leaving[link.nodes[-1]].append(link.turned())

    bans = set()
    for restriction in restrictions:
        tags = restriction.tags
        kind = next((tags[key] for key in _KEYS if key in tags), "")
        excepted = {mode.strip() for mode in tags.get("except", "").split(";")}
        vias = restriction.member_ids("via", "n")
        if not kind.startswith(("no_", "only_")) or excepted & {"motorcar", "motor_vehicle"}:
            tally.dropped["turn restrictions for other vehicles, or for part of the day"] += 1
        elif restriction.member_ids("via", "w"):
            tally.dropped["turn restrictions that pass along a way, not through one node"] += 1
        elif len(vias) != 1 or (found := _bans(restriction, kind, leaving[vias[0]])) is None:
            tally.dropped["turn restrictions that are broken, or off the drivable streets"] += 1
        else:
            bans.update(found)
    return sorted(bans)


def _bans(restriction: Restriction, kind: str, leaving: list[Link]) -> list[Ban] | None:
    """`leaving` holds the links at the via node, each turned to start there."""
    from_ways, to_ways = (restriction.member_ids(role, "w") for role in ("from", "to"))
    entries = [link for link in leaving if link.ways[0] in from_ways and link.access.backward]
    exits = [link for link in leaving if link.access.forward]
    named = [link for link in exits if link.ways[0] in to_ways]
    if kind == "no_u_turn" and from_ways == to_ways:
        return [Ban(link.id, link.nodes[0], link.id) for link in entries] or None
    # A two-way way that runs on through the node leaves it open which half is meant.
    if not (0 < len(entries) <= len(from_ways) and 0 < len(named) <= len(to_ways)):
        return None
    banned = named if kind.startswith("no_") else [link for link in exits if link not in named]
    return [Ban(entry.id, entry.nodes[0], link.id) for entry in entries for link in banned]
