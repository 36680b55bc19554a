"""Ticket machines as meters, and public transport stops as bases."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from kerbwork._base.text import phrase
from kerbwork._importers.area import Area
from kerbwork._importers.osm.extract import Extract, Tags
from kerbwork._importers.osm.kerbs import Kerb
from kerbwork._importers.osm.links import components
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally
from kerbwork._streets.plane import Plane

STOP_WITHIN_M = 150


def find_meters(extract: Extract, area: Area | None, tally: Tally) -> list[int]:
    machines = [
        node
        for node, tags in sorted(extract.node_tags.items())
        if "parking_tickets" in tags.get("vending", "") and node in extract.places
    ]
    inside = [node for node in machines if not area or area.holds([extract.places[node]])]
    tally.dropped["ticket machines outside the area"] += len(machines) - len(inside)
    return inside


def find_bases(
    extract: Extract, links: Sequence[Link], kerbs: Sequence[Kerb], area: Area | None, tally: Tally
) -> dict[int, str]:
    """The name of the base at each junction that has one."""
    walkable = [link for link in links if link.access.walk]
    if not walkable:
        return {}
    joined = components(walkable)
    work = Counter(joined[link.nodes[0]] for link in [k.link for k in kerbs] or walkable)
    junctions = sorted(node for node in joined if joined[node] in work)
    plane = Plane.around([extract.places[node] for node in junctions], geographic=True)
    points = plane.metres([extract.places[node] for node in junctions])
    tree = KDTree(points)

    bases: dict[int, str] = {}
    for stop, tags in sorted(extract.node_tags.items()):
        place = extract.places.get(stop)
        if place and _is_stop(tags) and (not area or area.is_near([place])):
            metres, nearest = tree.query(plane.metres(place))
            if metres > STOP_WITHIN_M:
                tally.dropped[phrase("stops over {} m from a junction on foot", STOP_WITHIN_M)] += 1
            else:
                bases[junctions[nearest]] = bases.get(junctions[nearest]) or tags.get("name", "")

    ((busiest, _),) = work.most_common(1)
    if not any(joined[node] == busiest for node in bases):
        own = np.flatnonzero([joined[node] == busiest for node in junctions])
        central = own[np.linalg.norm(points[own] - points[own].mean(axis=0), axis=1).argmin()]
        bases[junctions[central]] = phrase("Central junction")
        tally.assumed["base at a central junction, for want of a public transport stop"] += 1
    tally.assumed["bases with no ride from the depot: set access_min"] += len(bases)
    return bases


def _is_stop(tags: Tags) -> bool:
    return (
        tags.get("highway") == "bus_stop"
        or tags.get("public_transport") in ("platform", "stop_position", "station")
        or tags.get("railway") in ("tram_stop", "subway_entrance", "station", "halt")
        or tags.get("amenity") == "bus_station"
    )
