"""Join pieces of ways, which end wherever a tag changes, into streets between junctions."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

from scipy.cluster.hierarchy import DisjointSet

from kerbwork._importers.area import Area
from kerbwork._importers.osm.clipping import clip_to_area
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.parking import Side, Spaces
from kerbwork._importers.osm.parking_areas import with_parking_areas
from kerbwork._importers.osm.pieces import Link, split_ways
from kerbwork._importers.summary import Tally
from kerbwork._streets.sizes import VehicleSize


def build_links(
    extract: Extract, area: Area | None, driving_side: Side, assume_parking: bool, tally: Tally
) -> list[Link]:
    """Return the streets of the case, with ids. A one-way street is drawn as it is driven."""
    pieces = list(split_ways(extract, driving_side, assume_parking, tally))
    pieces = with_parking_areas(pieces, extract, tally)
    if area:
        clipped = clip_to_area(area, pieces, extract)
        ways_lost = _count_ways(pieces) - _count_ways(clipped)
        tally.dropped["ways beyond the area and its margin"] += ways_lost
        pieces = clipped
    pieces = _without_isolated_paths(pieces, tally)
    via_nodes = {
        node
        for restriction in extract.restrictions
        for node in restriction.nodes_passed(extract.ways)
    }

    def can_join(link: Link, following: Link) -> bool:
        return (
            link.access == following.access
            and link.driving_side == following.driving_side
            and link.is_tunnel == following.is_tunnel
            and link.through_weight_t == following.through_weight_t
            and link.is_in_margin == following.is_in_margin
            and (link.name == following.name or not link.name or not following.name)
            and link.nodes[-1] not in via_nodes
        )

    chains = find_chains(pieces, can_join)
    return _with_ids(_join(part) for chain in chains for part in _split_if_ring(chain))


def _with_ids(links: Iterable[Link]) -> list[Link]:
    """Name each link after its lowest way id, and reverse those that are one-way backward."""
    count_by_way: Counter[int] = Counter()
    finished = []
    for link in links:
        way_id = min(link.ways)
        count_by_way[way_id] += 1
        is_backward_only = link.access.backward and not link.access.forward
        oriented = link.reversed() if is_backward_only else link
        finished.append(replace(oriented, id=f"w{way_id}.{count_by_way[way_id]}"))
    return finished


def find_chains(
    links: Sequence[Link], can_join: Callable[[Link, Link], bool]
) -> Iterator[list[Link]]:
    """Yield chains of links that pass only through nodes where exactly two links meet.

    Every link is in one chain, reversed if need be so that it starts where the previous one ends.
    A chain also ends where `can_join(link, following)` is false.
    """
    links_at_node = defaultdict(list)
    for index, link in enumerate(links):
        for node in link.ends:
            links_at_node[node].append(index)
    is_used = [False] * len(links)

    def links_after(link: Link) -> Iterator[Link]:
        while len(links_at_node[link.nodes[-1]]) == 2:
            unused = [index for index in links_at_node[link.nodes[-1]] if not is_used[index]]
            if not unused:
                return
            following = links[unused[0]]
            if following.nodes[0] != link.nodes[-1]:
                following = following.reversed()
            if not can_join(link, following):
                return
            is_used[unused[0]] = True
            yield following
            # The name carries across an unnamed stretch, so that two streets never fuse.
            link = following if following.name else replace(following, name=link.name)

    for index, link in enumerate(links):
        if not is_used[index]:
            is_used[index] = True
            ahead = list(links_after(link))
            name = next((part.name for part in (link, *ahead) if part.name), "")
            behind = [part.reversed() for part in links_after(replace(link.reversed(), name=name))]
            yield [*reversed(behind), link, *ahead]


def connected_components(links: Iterable[Link]) -> DisjointSet:
    """Return the end nodes of the links, grouped into connected components."""
    components = DisjointSet()
    for link in links:
        for node in link.ends:
            components.add(node)
        components.merge(*link.ends)
    return components


def _without_isolated_paths(pieces: list[Link], tally: Tally) -> list[Link]:
    """Drop each connected component that has no road and no parking, unless none has any."""
    components = connected_components(pieces)
    useful = [
        piece for piece in pieces if piece.access.is_drivable or piece.is_road or piece.has_parking
    ]
    useful_components = {components[piece.nodes[0]] for piece in useful or pieces}
    kept = [piece for piece in pieces if components[piece.nodes[0]] in useful_components]
    tally.dropped["paths that lead to no road"] += _count_ways(pieces) - _count_ways(kept)
    return kept


def _count_ways(pieces: list[Link]) -> int:
    return len({piece.ways for piece in pieces})


def _split_if_ring(chain: list[Link]) -> list[list[Link]]:
    """Split a closed chain into halves, since two equal ends would not show a direction."""
    if chain[0].nodes[0] != chain[-1].nodes[-1]:
        return [chain]
    middle = len(chain) // 2
    return [chain[:middle], chain[middle:]]


def _join(chain: list[Link]) -> Link:
    """Return one link that runs the length of a chain."""
    return replace(
        chain[0],
        nodes=(chain[0].nodes[0], *(node for link in chain for node in link.nodes[1:])),
        ways=tuple(way for link in chain for way in link.ways),
        name=max(link.name for link in chain),  # A chain has at most one name that is not empty.
        highway=max(chain, key=lambda link: link.length_m).highway,
        is_bridge=all(link.is_bridge for link in chain),
        is_road=any(link.is_road for link in chain),
        limits=reduce(VehicleSize.tightest_with, (link.limits for link in chain)),
        length_m=sum(link.length_m for link in chain),
        left=sum((link.left for link in chain), Spaces()),
        right=sum((link.right for link in chain), Spaces()),
    )
