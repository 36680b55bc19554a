"""From a place in a table to a node of the network."""

from collections.abc import Sequence
from typing import Protocol

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import as_phrase, format_number, phrase
from kerbwork._streets.network import Network
from kerbwork._streets.plane import Located, coordinates
from kerbwork._tables.case import Case
from kerbwork._tables.rows import STREETS

FAR_M = 200
TOO_FAR_M = 1000


class Place(Located, Protocol):
    @property
    def node(self) -> str: ...


def check_nodes_exist(case: Case, source: str, places: Sequence[Place]) -> None:
    """This needs no network, so it can be told together with faults in the streets."""
    known = case.required_table(STREETS).ids_in("from", "to")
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

    def snap(place: Place) -> int | None:
        if place.node:
            return network.node_index.get(place.node)
        points = points_of(case, source, place, network)
        if points is None or tree is None:
            return None
        metres, (nearest, _) = tree.query(points)
        return (
            int(among[nearest])
            if is_near(case, source, place, metres, phrase("junction"))
            else None
        )

    return [snap(place) for place in places]


def points_of(case: Case, source: str, place: Place, network: Network) -> Floats | None:
    """The place in metres, as given and with its coordinates exchanged; None with a fault."""
    if not (coordinates(place, True) or coordinates(place, False)):
        cause, remedy = "there is no place", "Give a node, or lon and lat, or x and y"
    elif network.plane is None:
        cause = "coordinates cannot be matched to streets without a nodes table"
        remedy = "Add that table, or give a node"
    elif point := coordinates(place, network.plane.geographic):
        return network.plane.metres([point, point[::-1]])
    else:
        columns = phrase("lon and lat") if network.plane.geographic else phrase("x and y")
        cause, remedy = (
            phrase("the nodes table has {}, but this has not", columns),
            phrase("Give {}", columns),
        )
    case.faults.add(source, cause, remedy, [place.row])
    return None


def is_near(
    case: Case, source: str, place: Place, metres: Floats, target: str, essential: bool = True
) -> bool:
    """Judge the distances from the two `points_of` a place to the nearest `target`.

    One that is too far is a fault, unless it can be left out and is not merely swapped.
    """
    name = getattr(place, "id", None)
    if metres[0] > TOO_FAR_M:
        cause, remedy = (
            phrase("the place is over {} m from every {}", format_number(TOO_FAR_M), target),
            "Check it",
        )
        if swapped := metres[1] <= TOO_FAR_M:
            remedy = (
                "With its coordinates exchanged it lies among the streets: swap the two columns"
            )
        if essential or swapped:
            case.faults.add(source, cause, remedy, [place.row], name)
        else:
            case.warnings.add(
                source, phrase("{}, so it is left out", as_phrase(cause)), remedy, [place.row], name
            )
    elif metres[0] > FAR_M:
        cause = phrase("the nearest {}, over {} m away, stands in for the place", target, FAR_M)
        case.warnings.add(source, cause, "Check its coordinates", [place.row], name)
    return bool(metres[0] <= TOO_FAR_M)
