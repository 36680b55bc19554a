"""Kerbs from the parking along links, with the inspection patterns of the Lisbon studies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from kerbwork._importers.osm.links import chains
from kerbwork._importers.osm.parking import ALWAYS, Spaces
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally
from kerbwork._tables.hours.weeks import union_of_hours

SHORT_M = 30


class Kerb(NamedTuple):
    id: str
    link: Link
    pattern: str
    spaces: int
    side: str
    hours: str
    no_parking: str
    assumed: bool


def find_kerbs(links: Sequence[Link], tally: Tally) -> list[Kerb]:
    parked = _gathered(links, tally)
    kerbs = []
    for link in parked:
        for side, pattern, spaces in _sides(link):
            if link.margin:
                tally.dropped["kerbs outside the area"] += 1
            elif not link.access.walk:
                tally.dropped["kerbs on roads closed to walkers"] += 1
            elif spaces.total < 0.999:
                tally.dropped["kerbs too short for one car"] += 1
            else:
                rules = union_of_hours(spaces.hours), union_of_hours(spaces.bans - {ALWAYS})
                kerb_id = link.id + side[0].upper()
                size, assumed = round(spaces.total), spaces.assumed > 0
                kerbs.append(Kerb(kerb_id, link, pattern, size, side, *rules, assumed))
                tally.found["kerbs with hours"] += bool(rules[0])
                tally.assumed["kerbs with parking where the map says nothing"] += assumed
                tally.assumed["kerbs whose spaces come from their length"] += spaces.measured > 0
    return kerbs


def _sides(link: Link) -> Iterator[tuple[str, str, Spaces]]:
    """An officer walks with the traffic; on a one-way street parked on both sides, up and down."""
    oneway = link.access.forward != link.access.backward
    if oneway and link.left.total and link.right.total:
        yield "both", "out-and-back", link.left + link.right
        return
    for side, spaces in (("left", link.left), ("right", link.right)):
        if spaces.total:
            pattern = "forward" if oneway or side == link.keeps_to else "backward"
            yield side, pattern, spaces


def _gathered(links: Sequence[Link], tally: Tally) -> list[Link]:
    """The links, with the parking of short ones moved to the nearest long one of their block.

    Crossings and footpaths cut a block into several links, but a crew sees one row of cars.
    """
    by_id = {link.id: link for link in links}
    roads = [link for link in links if link.road and link.access.walk]
    for block in chains(
        roads,
        lambda link, following: (link.name, link.margin) == (following.name, following.margin),
    ):
        longest = max(link.length_m for link in block)
        hosts = [at for at, link in enumerate(block) if link.length_m >= min(SHORT_M, longest)]
        guests = defaultdict(list)
        for at, link in enumerate(block):
            guests[min(hosts, key=lambda host: abs(host - at))].append(link)
            if at not in hosts and (link.left.total or link.right.total):
                tally.assumed["short stretches of parking counted with the rest of the block"] += 1
                by_id[link.id] = replace(by_id[link.id], left=Spaces(), right=Spaces())
        for at, group in guests.items():
            left = sum((link.left for link in group), Spaces())
            right = sum((link.right for link in group), Spaces())
            host = replace(block[at], left=left, right=right)
            by_id[host.id] = host if host.nodes == by_id[host.id].nodes else host.turned()
    return list(by_id.values())
