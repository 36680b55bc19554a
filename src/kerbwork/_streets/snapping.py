"""From a place in a table to a node of the network."""

from collections.abc import Sequence
from typing import Protocol

from kerbwork._arrays import Ints
from kerbwork._streets.network import Network
from kerbwork._streets.plane import Located, coordinates
from kerbwork._tables.case import Case
from kerbwork._tables.rows import STREETS

FAR_M = 200
TOO_FAR_M = 1000


class Place(Located, Protocol):
    @property
    def node(self) -> str: ...


def refuse_unknown_nodes(case: Case, source: str, places: Sequence[Place]) -> None:
    """This needs no network, so it can be told together with faults in the streets."""
    known = case.required(STREETS).names("from", "to")
    for place in places:
        if place.node and known is not None and place.node not in known:
            cause = "node is unknown: no street ends at it"
            case.faults.add(source, cause, "Correct the id", [place.row], place.node)


def snap_to_nodes(
    case: Case, source: str, places: Sequence[Place], network: Network, among: Ints
) -> list[int | None]:
    """Each place's own node, else the nearest of `among`. None where that is a fault."""
    tree = None
    if network.points is not None and len(among) and not all(place.node for place in places):
        from scipy.spatial import KDTree

        tree = KDTree(network.points[among])

    def refuse(place: Place, cause: str, remedy: str) -> None:
        case.faults.add(source, cause, remedy, [place.row])

    def snap(place: Place) -> int | None:
        if place.node:
            return network.node_index.get(place.node)
        if not (coordinates(place, True) or coordinates(place, False)):
            refuse(place, "there is no place", "Give a node, or lon and lat, or x and y")
            return None
        if network.plane is None or tree is None:
            cause = "coordinates cannot be matched to streets without a nodes table"
            refuse(place, cause, "Add that table, or give a node")
            return None
        columns = "lon and lat" if network.plane.geographic else "x and y"
        point = coordinates(place, network.plane.geographic)
        if point is None:
            refuse(place, f"the nodes table has {columns}, but this has not", f"Give {columns}")
            return None
        (metres, if_swapped), (nearest, _) = tree.query(network.plane.metres([point, point[::-1]]))
        if metres > TOO_FAR_M:
            remedy = f"Check {columns}"
            if if_swapped <= TOO_FAR_M:
                remedy = f"With {columns} exchanged it lies among the streets: swap the two columns"
            refuse(place, f"the place is over {TOO_FAR_M:,} m from every junction", remedy)
            return None
        if metres > FAR_M:
            cause = f"the nearest junction, over {FAR_M} m away, stands in for the place"
            case.doubts.add(source, cause, f"Check {columns}", [place.row])
        return int(among[nearest])

    return [snap(place) for place in places]
