"""Turn bans from restriction relations, through a node or along one or more ways."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import Extract, Restriction, Tags
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally
from kerbwork._streets.sizes import LORRY_FROM_T

_FOR_ALL = ("goods", "motorcar", "motor_vehicle", "vehicle")
_MOST_LINKS_THROUGH = 30

Move = tuple[Link, ...]
"""Links in the order in which they are driven, each turned to run that way."""


class Ban(NamedTuple):
    from_street: str
    via: int
    to_street: str
    through: str
    """The streets between the two, if it passes along any."""
    over_t: float
    """It binds only vehicles heavier than this."""


def find_bans(extract: Extract, links: Sequence[Link], tally: Tally) -> list[Ban]:
    leaving = defaultdict(list)
    for link in links:
        if link.access.drive:
            leaving[link.nodes[0]].append(link)
            leaving[link.nodes[-1]].append(link.turned())

    bans = set()
    for restriction in extract.restrictions:
        kind, over_t, is_timed = _meaning(restriction.tags)
        moves = (
            _banned(restriction, kind, extract, leaving) if kind else phrase("for other vehicles")
        )
        if isinstance(moves, str):
            tally.dropped[phrase("turn restrictions {}", moves)] += 1
            continue
        tally.found["turn restrictions"] += 1
        tally.assumed["turn restrictions for part of the day, taken as for all of it"] += is_timed
        for first, *through, last in moves:
            between = ";".join(link.id for link in through)
            bans.add(Ban(first.id, first.nodes[-1], last.id, between, over_t))
    return sorted(bans)


def _meaning(tags: Tags) -> tuple[str, float, bool]:
    """Its kind, or '' if it binds no van or lorry; from what weight; and if only at some times."""
    typed_for = tags["type"].partition(":")[2]
    excepted = set(tags.get("except", "").replace(" ", "").split(";"))
    for mode in (*_FOR_ALL, typed_for, "hgv"):
        for suffix in ("", ":conditional"):
            keys = [f"restriction:{mode}{suffix}", *[f"restriction{suffix}"] * (mode == typed_for)]
            values = ";".join(tags.get(key, "") for key in keys).split(";")
            kinds = (value.partition("@")[0].strip() for value in values)
            kind = next(
                (k for k in kinds if k.startswith(("no_", "only_")) and "_on_red" not in k), ""
            )
            if kind and mode in (*_FOR_ALL, "", "hgv") and excepted.isdisjoint(_FOR_ALL[2:]):
                spares_vans = mode == "hgv" or not excepted.isdisjoint(_FOR_ALL[:2])
                if not (spares_vans and "hgv" in excepted):
                    return kind, LORRY_FROM_T * spares_vans, bool(suffix) or "hour_on" in tags
    return "", 0, False


def _banned(
    restriction: Restriction, kind: str, extract: Extract, leaving: Mapping[int, list[Link]]
) -> list[Move] | str:
    """The moves, or else why the restriction is of no use."""
    from_ways, via_ways, to_ways = (
        restriction.member_ids(role, "w") for role in ("from", "via", "to")
    )
    via_nodes = restriction.member_ids("via", "n")
    if not (from_ways and to_ways and (via_ways or len(via_nodes) == 1)):
        return phrase("that lack a from, a via or a to")
    if any(way not in extract.ways for way in (*from_ways, *via_ways, *to_ways)):
        return phrase("on ways that are not in the file")
    starts = sorted(restriction.nodes_passed(extract.ways)) if via_ways else via_nodes
    entries = [
        link.turned()
        for node in starts
        for link in leaving.get(node, ())
        if link.ways[0] in from_ways and link.access.backward
    ]
    approaches = [move for entry in entries for move in _along((entry,), set(via_ways), leaving)]
    named = [
        (*move, link)
        for move in approaches
        for link in leaving[move[-1].nodes[-1]]
        if link.ways[0] in to_ways and link.access.forward
    ]
    if kind == "no_u_turn" and from_ways == to_ways and not via_ways:
        named = [move for move in named if move[0].id == move[-1].id]
    elif len(named) > len(from_ways) * len(to_ways):
        # A two-way way that runs on through the node leaves it open which half is meant.
        return phrase("that could mean several turns")
    if named:
        return named if kind.startswith("no_") else _all_but(named, leaving)
    # If the only way on is closed to us, as a bus lane is, there is no legal way on.
    on_to_way = {node for way in to_ways for node in extract.ways[way].nodes}
    stranded = [
        (*move, link)
        for move in approaches
        if (end := move[-1].nodes[-1]) in on_to_way
        and not any(link.ways[0] in to_ways for link in leaving[end])
        for link in leaving[end]
        if link.access.forward
    ]
    if stranded and kind.startswith("only_"):
        return stranded
    return phrase("for turns that no vehicle could make here anyway")


def _all_but(named: list[Move], leaving: Mapping[int, list[Link]]) -> list[Move]:
    """Each way of starting on one of these moves and then leaving it."""
    allowed = {_key(move[:length]) for move in named for length in range(2, len(move) + 1)}
    others = (
        (*move[:length], link)
        for move in named
        for length in range(1, len(move))
        for link in leaving[move[length - 1].nodes[-1]]
        if link.access.forward
    )
    return [move for move in others if _key(move) not in allowed]


def _along(move: Move, ways: set[int], leaving: Mapping[int, list[Link]]) -> Iterator[Move]:
    """Each way of going on until all these ways have been driven."""
    driven = {way for link in move[1:] for way in link.ways}
    if driven == ways:
        yield move
    for link in leaving[move[-1].nodes[-1]] if len(move) <= _MOST_LINKS_THROUGH else ():
        if (
            link.access.forward
            and ways.issuperset(link.ways)
            and all(link.id != own.id for own in move)
        ):
            yield from _along((*move, link), ways, leaving)


def _key(move: Move) -> tuple[tuple[str, int], ...]:
    return tuple((link.id, link.nodes[-1]) for link in move)
