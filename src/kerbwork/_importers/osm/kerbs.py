"""Make kerbs from the parking along links, each with the pattern in which it is walked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from kerbwork._importers.osm.links import find_chains
from kerbwork._importers.osm.parking import ALWAYS, Spaces
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally
from kerbwork._tables.hours.spaces import format_spaces_by_hours
from kerbwork._tables.hours.weeks import union_of_hours

_SHORT_LINK_M = 30
"""The parking on a link shorter than this is moved to a longer link of its block."""
_MIN_SPACES = 0.999
"""A kerb must hold one car, give or take rounding."""


class Kerb(NamedTuple):
    """A `Kerb` is one row of the kerbs table."""

    id: str
    link: Link
    pattern: str
    """How an officer walks it: forward, backward or out-and-back."""
    spaces: int
    side: str
    """The side of the link: left, right or both."""
    hours: str
    """When it is enforced, in `opening_hours` syntax. Empty means always."""
    spaces_by_hours: str
    """How many of its spaces have which hours, if they differ."""
    no_parking: str
    """When parking is banned, in `opening_hours` syntax. Empty means never."""
    is_assumed: bool
    """True if some of its spaces are assumed where the map says nothing."""


def find_kerbs(links: Sequence[Link], tally: Tally) -> list[Kerb]:
    """Return the kerbs inside the area that can be reached on foot and hold at least one car."""
    kerbs = []
    for link in _move_parking_off_short_links(links, tally):
        for side, pattern, spaces in _parked_sides(link):
            if link.is_in_margin:
                tally.dropped["kerbs outside the area"] += 1
            elif not link.access.walk:
                tally.dropped["kerbs on roads closed to walkers"] += 1
            elif spaces.total < _MIN_SPACES:
                tally.dropped["kerbs too short for one car"] += 1
            else:
                kerb = Kerb(
                    id=link.id + side[0].upper(),
                    link=link,
                    pattern=pattern,
                    spaces=round(spaces.total),
                    side=side,
                    hours=union_of_hours(spaces.hours),
                    spaces_by_hours=format_spaces_by_hours(
                        (size, union_of_hours(hours)) for size, hours in spaces.parts
                    ),
                    no_parking=union_of_hours(spaces.bans - {ALWAYS}),
                    is_assumed=spaces.assumed > 0,
                )
                kerbs.append(kerb)
                tally.found["kerbs with hours"] += bool(kerb.hours)
                tally.assumed["kerbs with parking where the map says nothing"] += kerb.is_assumed
                tally.assumed["kerbs whose spaces come from their length"] += spaces.measured > 0
    return kerbs


def _parked_sides(link: Link) -> Iterator[tuple[str, str, Spaces]]:
    """Yield the side, the inspection pattern and the spaces of each kerb on a link.

    An officer walks with the traffic. A one-way street that is parked on both sides is a single
    kerb, which is walked up one side and down the other.
    """
    if link.access.is_one_way and link.left.total and link.right.total:
        yield "both", "out-and-back", link.left + link.right
        return
    for side, spaces in (("left", link.left), ("right", link.right)):
        if spaces.total:
            is_forward = link.access.is_one_way or side == link.driving_side
            yield side, "forward" if is_forward else "backward", spaces


def _move_parking_off_short_links(links: Sequence[Link], tally: Tally) -> list[Link]:
    """Return the links, with the parking of short ones moved to the nearest long one of the block.

    Crossings and footpaths cut a block into several links, but a crew sees one row of cars.
    """
    by_id = {link.id: link for link in links}
    roads = [link for link in links if link.is_road and link.access.walk]
    for block in find_chains(roads, _is_same_block):
        min_length_m = min(_SHORT_LINK_M, max(link.length_m for link in block))
        long_indices = [index for index, link in enumerate(block) if link.length_m >= min_length_m]
        groups = defaultdict(list)  # by the index of the long link that gets their parking
        for index, link in enumerate(block):
            nearest = min(long_indices, key=lambda long_index: abs(long_index - index))
            groups[nearest].append(link)
            if index != nearest and link.has_parking:
                tally.assumed["short stretches of parking counted with the rest of the block"] += 1
                by_id[link.id] = replace(by_id[link.id], left=Spaces(), right=Spaces())
        for index, group in groups.items():
            left = sum((link.left for link in group), Spaces())
            right = sum((link.right for link in group), Spaces())
            merged = replace(block[index], left=left, right=right)
            # The chain may have reversed the link, which must keep its original direction.
            is_reversed = merged.nodes != by_id[merged.id].nodes
            by_id[merged.id] = merged.reversed() if is_reversed else merged
    return list(by_id.values())


def _is_same_block(link: Link, following: Link) -> bool:
    return link.name == following.name and link.is_in_margin == following.is_in_margin
