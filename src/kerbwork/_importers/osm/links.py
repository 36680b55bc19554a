"""Joining pieces of ways, which end wherever a tag changes, into streets between junctions."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

from scipy.cluster.hierarchy import DisjointSet

from kerbwork._importers.area import Area
from kerbwork._importers.osm.bays import with_drawn_bays
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.margin import around
from kerbwork._importers.osm.parking import Side, Spaces
from kerbwork._importers.osm.pieces import Link, cut_ways
from kerbwork._importers.summary import Tally
from kerbwork._streets.sizes import VehicleSize


def build_links(
    extract: Extract, area: Area | None, traffic: Side, assume_parking: bool, tally: Tally
) -> list[Link]:
    """The streets of the case, with ids; one-way ones run from their first node to their last."""
    pieces = with_drawn_bays(
        list(cut_ways(extract, traffic, assume_parking, tally)), extract, tally
    )
    if area:
        near = around(area, pieces, extract)
        tally.dropped["ways beyond the area and its margin"] += _ways(pieces) - _ways(near)
        pieces = near
    pieces = _without_path_islands(pieces, tally)
    restricted = {node for rule in extract.restrictions for node in rule.nodes_passed(extract.ways)}

    def continues(link: Link, following: Link) -> bool:
        same_rules = (link.access, link.keeps_to) == (following.access, following.keeps_to)
        names = {link.name, following.name} - {""}
        return (
            same_rules
            and (link.tunnel, link.margin) == (following.tunnel, following.margin)
            and len(names) < 2
            and link.nodes[-1] not in restricted
        )

    links = [_joined(part) for chain in chains(pieces, continues) for part in _unlooped(chain)]
    numbers: Counter[int] = Counter()
    named = []
    for link in links:
        numbers[way := min(link.ways)] += 1
        upright = link.turned() if link.access.backward and not link.access.forward else link
        named.append(replace(upright, id=f"w{way}.{numbers[way]}"))
    return named


def chains(links: Sequence[Link], continues: Callable[[Link, Link], bool]) -> Iterator[list[Link]]:
    """Runs of links, turned to follow one another, through nodes where just two of them meet."""
    at_node = defaultdict(list)
    for number, link in enumerate(links):
        for node in link.ends:
            at_node[node].append(number)
    used = [False] * len(links)

    def onward(link: Link) -> Iterator[Link]:
        while len(meeting := at_node[link.nodes[-1]]) == 2:
            number = next((number for number in meeting if not used[number]), None)
            if number is None:
                return
            following = links[number]
            if following.nodes[0] != link.nodes[-1]:
                following = following.turned()
            if not continues(link, following):
                return
            used[number] = True
            yield following
            # The name carries across an unnamed stretch, so that two streets never fuse.
            link = following if following.name else replace(following, name=link.name)

    for number, link in enumerate(links):
        if not used[number]:
            used[number] = True
            ahead = list(onward(link))
            name = next((part.name for part in (link, *ahead) if part.name), "")
            behind = [part.turned() for part in onward(replace(link.turned(), name=name))]
            yield [*reversed(behind), link, *ahead]


def components(links: Iterable[Link]) -> DisjointSet:
    joined = DisjointSet()
    for link in links:
        for node in link.ends:
            joined.add(node)
        joined.merge(*link.ends)
    return joined


def _without_path_islands(pieces: list[Link], tally: Tally) -> list[Link]:
    joined = components(pieces)
    useful = [p for p in pieces if p.access.drive or p.road or p.left.total or p.right.total]
    wanted = {joined[piece.nodes[0]] for piece in useful or pieces}
    kept = [piece for piece in pieces if joined[piece.nodes[0]] in wanted]
    tally.dropped["paths that lead to no road"] += _ways(pieces) - _ways(kept)
    return kept


def _ways(pieces: list[Link]) -> int:
    return len({piece.ways for piece in pieces})


def _unlooped(chain: list[Link]) -> list[list[Link]]:
    """A ring comes in two halves, since its two ends would not tell a direction."""
    if chain[0].nodes[0] != chain[-1].nodes[-1]:
        return [chain]
    return [chain[: len(chain) // 2], chain[len(chain) // 2 :]]


def _joined(chain: list[Link]) -> Link:
    return replace(
        chain[0],
        nodes=(chain[0].nodes[0], *(node for link in chain for node in link.nodes[1:])),
        ways=tuple(way for link in chain for way in link.ways),
        name=max(link.name for link in chain),
        kind=max(chain, key=lambda link: link.length_m).kind,
        bridge=all(link.bridge for link in chain),
        road=any(link.road for link in chain),
        limits=reduce(VehicleSize.tighter, (link.limits for link in chain)),
        length_m=sum(link.length_m for link in chain),
        left=sum((link.left for link in chain), Spaces()),
        right=sum((link.right for link in chain), Spaces()),
    )
