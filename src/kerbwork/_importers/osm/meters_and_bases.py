"""Make meters from the map's ticket machines, and bases from its public transport stops."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from kerbwork._base.text import phrase
from kerbwork._importers.area import Area
from kerbwork._importers.osm.extract import Extract, Tags
from kerbwork._importers.osm.kerbs import Kerb
from kerbwork._importers.osm.links import connected_components
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally
from kerbwork._streets.plane import Plane

_MAX_STOP_TO_JUNCTION_M = 150


def find_meters(extract: Extract, area: Area | None, tally: Tally) -> list[int]:
    """Return the node ids of the parking ticket machines inside the area."""
    machines = [
        node
        for node, tags in sorted(extract.node_tags.items())
        if "parking_tickets" in tags.get("vending", "") and node in extract.locations
    ]
    inside = [node for node in machines if not area or area.contains([extract.locations[node]])]
    tally.dropped["ticket machines outside the area"] += len(machines) - len(inside)
    return inside


def find_bases(
    extract: Extract, links: Sequence[Link], kerbs: Sequence[Kerb], area: Area | None, tally: Tally
) -> dict[int, str]:
    """Return the name of each base, by the node id of its junction.

    Each stop in or near the area makes a base of the nearest junction from which a kerb can be
    reached on foot, if one is close enough.

    If the connected component with the most kerbs has no stop, it gets a base at its centre. On a
    map with no kerbs, walkable links count in their place.
    """
    walkable = [link for link in links if link.access.walk]
    if not walkable:
        return {}
    components = connected_components(walkable)
    links_with_work = [kerb.link for kerb in kerbs] or walkable
    work_by_component = Counter(components[link.nodes[0]] for link in links_with_work)
    junctions = sorted(node for node in components if components[node] in work_by_component)
    junction_locations = extract.locations_of(junctions)
    plane = Plane.around(junction_locations, geographic=True)
    points = plane.to_metres(junction_locations)
    tree = KDTree(points)

    bases: dict[int, str] = {}
    for node, tags in sorted(extract.node_tags.items()):
        location = extract.locations.get(node)
        if location and _is_stop(tags) and (not area or area.is_near([location])):
            distance_m, nearest = tree.query(plane.to_metres(location))
            if distance_m > _MAX_STOP_TO_JUNCTION_M:
                reason = phrase("stops over {} m from a junction on foot", _MAX_STOP_TO_JUNCTION_M)
                tally.dropped[reason] += 1
            elif not bases.get(junctions[nearest]):
                bases[junctions[nearest]] = tags.get("name", "")

    ((busiest, _),) = work_by_component.most_common(1)
    if not any(components[node] == busiest for node in bases):
        candidates = np.flatnonzero([components[node] == busiest for node in junctions])
        centre = points[candidates].mean(axis=0)
        central = candidates[np.linalg.norm(points[candidates] - centre, axis=1).argmin()]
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
