"""Find the dead ends that are short enough to leave to a crew on foot."""

from collections import defaultdict
from collections.abc import Collection

from kerbwork._streets.network import Network


def find_short_dead_ends(network: Network, max_m: float, kept_nodes: Collection[int]) -> set[int]:
    """Return the streets of each dead end that is at most `max_m` long, with all its branches.

    A dead end is measured from the junction at which it leaves other roads. One that leads to any
    of the `kept_nodes`, or off the edge of the map, does not count.
    """
    if not max_m:
        return set()
    roads_at = defaultdict(list)
    for street, row in enumerate(network.streets):
        if row.access != "walk":
            roads_at[int(network.tail[street])].append(street)
            roads_at[int(network.head[street])].append(street)
    junctions = {node for node, roads in roads_at.items() if len(roads) > 2}

    # Streets are cut back from their tips, and each node collects those that lay beyond it.
    beyond: dict[int, list[int]] = defaultdict(list)
    short_streets = set()
    tips = [node for node, roads in roads_at.items() if len(roads) == 1]
    for tip in tips:
        if not roads_at[tip] or tip in kept_nodes or tip in network.boundary_nodes:
            continue
        street = roads_at[tip].pop()
        mouth = int(network.tail[street] + network.head[street]) - tip
        roads_at[mouth].remove(street)
        branch = [*beyond[tip], street]
        if mouth in junctions and network.length_m[branch].sum() <= max_m:
            short_streets.update(branch)
        beyond[mouth] += branch
        if len(roads_at[mouth]) == 1:
            tips.append(mouth)
    return short_streets
