"""Derive turn bans from restriction relations, whose via is a node or one or more ways."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import Extract, Restriction, Tags
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally
from kerbwork._streets.sizes import LORRY_OVER_T

# OpenStreetMap's transport modes, from the most specific to the most general.
_VAN_MODES = ("goods", "motorcar")
_GENERAL_MODES = ("motor_vehicle", "vehicle")
_MODES_BINDING_ALL = (*_VAN_MODES, *_GENERAL_MODES)
"""A restriction for one of these modes is taken to bind both vans and lorries."""
_MAX_VIA_LINKS = 30
_WEIGHT_CONDITION = re.compile(r"\(?\s*weight\s*>\s*([0-9]+(?:\.[0-9]+)?)\s*t?\s*\)?")

Manoeuvre = tuple[Link, ...]
"""A manoeuvre lists links in the order in which they are driven, each drawn in that direction."""
Outgoing = Mapping[int, list[Link]]
"""This gives the drivable links at each node, drawn away from it even against a one-way rule."""


class TurnBan(NamedTuple):
    """A `TurnBan` is one row of the turns table."""

    from_street: str
    via: int
    """The id of the node at which a vehicle leaves `from_street`."""
    to_street: str
    through: str
    """The ids of any streets between the two, joined by semicolons."""
    over_t: float
    """The ban binds only vehicles that weigh more than this, in tonnes."""


class _Rule(NamedTuple):
    """A `_Rule` is what the tags of a restriction mean for vans and lorries."""

    value: str
    """The tag's value, such as `no_left_turn` or `only_straight_on`."""
    over_t: float
    """The rule binds only vehicles that weigh more than this, in tonnes."""
    is_conditional: bool
    """True if it holds only at some times."""


def find_turn_bans(extract: Extract, links: Sequence[Link], tally: Tally) -> list[TurnBan]:
    """Return the bans that the map's restrictions put on these links, in sorted order."""
    outgoing = defaultdict(list)
    for link in links:
        if link.access.is_drivable:
            outgoing[link.nodes[0]].append(link)
            outgoing[link.nodes[-1]].append(link.reversed())

    bans = set()
    for restriction in extract.restrictions:
        rule = _parse_rule(restriction.tags)
        if rule is None:
            reason = phrase("for other vehicles, or that ban no turn outright")
            tally.dropped[phrase("turn restrictions {}", reason)] += 1
            continue
        banned = _banned_manoeuvres(restriction, rule.value, extract, outgoing)
        if isinstance(banned, str):
            tally.dropped[phrase("turn restrictions {}", banned)] += 1
            continue
        tally.found["turn restrictions"] += 1
        tally.assumed["turn restrictions for part of the day, taken as for all of it"] += (
            rule.is_conditional
        )
        for first, *between, last in banned:
            through = ";".join(link.id for link in between)
            bans.add(TurnBan(first.id, first.nodes[-1], last.id, through, rule.over_t))
    return sorted(bans)


def _parse_rule(tags: Tags) -> _Rule | None:
    """Return the first rule in the tags that binds vans or lorries, or None if there is none."""
    # The older tagging names the mode in the type, as in type=restriction:hgv.
    mode_in_type = tags["type"].partition(":")[2]
    excepted = set(tags.get("except", "").replace(" ", "").split(";"))
    if not excepted.isdisjoint(_GENERAL_MODES):
        return None
    for mode in (*_MODES_BINDING_ALL, mode_in_type, "hgv"):
        if mode not in (*_MODES_BINDING_ALL, "", "hgv"):
            continue
        exempts_vans = mode == "hgv" or not excepted.isdisjoint(_VAN_MODES)
        if exempts_vans and "hgv" in excepted:
            continue
        for suffix in ("", ":conditional"):
            keys = [f"restriction:{mode}{suffix}"]
            if mode == mode_in_type:
                keys.append(f"restriction{suffix}")
            value, condition = _value_and_condition(tags, keys)
            if not value:
                continue
            over_t = LORRY_OVER_T if exempts_vans else 0.0
            if weight := _WEIGHT_CONDITION.fullmatch(condition):
                return _Rule(value, max(over_t, float(weight[1])), is_conditional=False)
            return _Rule(value, over_t, is_conditional=bool(suffix) or "hour_on" in tags)
    return None


def _value_and_condition(tags: Tags, keys: Sequence[str]) -> tuple[str, str]:
    """Return the first `no_*` or `only_*` value of these keys, and what follows its `@`.

    Bans at red lights are ignored. Both texts are empty if there is no such value.
    """
    for key in keys:
        parts = tags.get(key, "").split(";")
        for part in parts:
            value, _, condition = part.strip().partition("@")
            if value.startswith(("no_", "only_")) and "_on_red" not in value:
                # With several conditions, the ban holds under more than any one of them.
                return value.strip(), condition.strip() if len(parts) == 1 else ""
    return "", ""


def _banned_manoeuvres(
    restriction: Restriction, value: str, extract: Extract, outgoing: Outgoing
) -> list[Manoeuvre] | str:
    """Return the manoeuvres that a restriction bans, or else the reason why it cannot be used."""
    from_ways = restriction.member_ids("from", "w")
    via_ways = restriction.member_ids("via", "w")
    via_nodes = restriction.member_ids("via", "n")
    to_ways = restriction.member_ids("to", "w")
    if not (from_ways and to_ways and (via_ways or len(via_nodes) == 1)):
        return phrase("that lack a from, a via or a to")
    if any(way not in extract.ways for way in (*from_ways, *via_ways, *to_ways)):
        return phrase("on ways that are not in the file")

    entry_nodes = sorted(restriction.nodes_passed(extract.ways)) if via_ways else via_nodes
    approaches: list[Manoeuvre] = []
    for node in entry_nodes:
        for link in outgoing.get(node, ()):
            if link.ways[0] in from_ways and link.access.backward:
                approaches += _extend_along((link.reversed(),), set(via_ways), outgoing)
    described = [
        (*approach, link)
        for approach in approaches
        for link in _exits(approach, outgoing)
        if link.ways[0] in to_ways
    ]
    if value == "no_u_turn" and from_ways == to_ways and not via_ways:
        described = [manoeuvre for manoeuvre in described if manoeuvre[0].id == manoeuvre[-1].id]
    elif len(described) > len(from_ways) * len(to_ways):
        # If a two-way way runs on through the via node, either half of it could be meant.
        return phrase("that could mean several turns")
    if described:
        return described if value.startswith("no_") else _deviations_from(described, outgoing)
    if value.startswith("only_"):
        banned = _exits_if_to_way_is_closed(approaches, to_ways, extract, outgoing)
        if banned:
            return banned
    return phrase("for turns that no vehicle could make here anyway")


def _exits(manoeuvre: Manoeuvre, outgoing: Outgoing) -> list[Link]:
    """Return the links on which a vehicle may drive away from the end of a manoeuvre."""
    return [link for link in outgoing[manoeuvre[-1].nodes[-1]] if link.access.forward]


def _exits_if_to_way_is_closed(
    approaches: Sequence[Manoeuvre], to_ways: Sequence[int], extract: Extract, outgoing: Outgoing
) -> list[Manoeuvre]:
    """Return every way on from the approaches whose mandatory exit is closed to vans and lorries.

    If the only permitted exit is a bus lane, for example, then no exit is legal.
    """
    to_way_nodes = {node for way in to_ways for node in extract.ways[way].nodes}
    banned = []
    for approach in approaches:
        end = approach[-1].nodes[-1]
        if end in to_way_nodes and not any(link.ways[0] in to_ways for link in outgoing[end]):
            banned += [(*approach, link) for link in _exits(approach, outgoing)]
    return banned


def _deviations_from(mandatory: list[Manoeuvre], outgoing: Outgoing) -> list[Manoeuvre]:
    """Return each manoeuvre that starts like a mandatory one, and then turns off it."""
    allowed = {
        _manoeuvre_key(manoeuvre[:length])
        for manoeuvre in mandatory
        for length in range(2, len(manoeuvre) + 1)
    }
    starts = [manoeuvre[:length] for manoeuvre in mandatory for length in range(1, len(manoeuvre))]
    possible = [(*start, link) for start in starts for link in _exits(start, outgoing)]
    return [manoeuvre for manoeuvre in possible if _manoeuvre_key(manoeuvre) not in allowed]


def _extend_along(
    manoeuvre: Manoeuvre, via_ways: set[int], outgoing: Outgoing
) -> Iterator[Manoeuvre]:
    """Yield each continuation of a manoeuvre that drives along all the via ways and no others."""
    driven_ways = {way for link in manoeuvre[1:] for way in link.ways}
    if driven_ways == via_ways:
        yield manoeuvre
    if len(manoeuvre) > _MAX_VIA_LINKS:
        return
    for link in _exits(manoeuvre, outgoing):
        if via_ways.issuperset(link.ways) and all(link.id != driven.id for driven in manoeuvre):
            yield from _extend_along((*manoeuvre, link), via_ways, outgoing)


def _manoeuvre_key(manoeuvre: Manoeuvre) -> tuple[tuple[str, int], ...]:
    """Return each link's id and end node, since links themselves compare by identity."""
    return tuple((link.id, link.nodes[-1]) for link in manoeuvre)
