"""Snap the places that a table gives to nodes of the network.

Faults and warnings are added to the `case`, as being in the table named `source`.
"""

from collections.abc import Sequence
from typing import Protocol

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import as_phrase, format_number, phrase
from kerbwork._streets.network import Network
from kerbwork._streets.plane import Located, coordinates, has_coordinates
from kerbwork._tables.case import Case
from kerbwork._tables.rows import STREETS

SNAP_WARNING_M = 200
"""A place that is snapped further than this gets a warning."""
MAX_SNAP_M = 1000
"""No place is snapped further than this."""


class Place(Located, Protocol):
    """A `Place` is a table's row that gives a node, or else coordinates."""

    @property
    def node(self) -> str:
        """Return the id of the place's node, or '' if the row gives none."""


def check_nodes_exist(case: Case, source: str, places: Sequence[Place]) -> None:
    """Add a fault for each place that gives a node at which no street ends.

    This needs no network, so these faults can be reported together with those in the streets.
    """
    known_nodes = case.required_table(STREETS).ids_in("from", "to")
    if known_nodes is None:
        return
    for place in places:
        if place.node and place.node not in known_nodes:
            cause = "node is unknown: no street ends at it"
            case.faults.add(source, cause, "Correct the id", [place.row], place.node)


def snap_to_nodes(
    case: Case, source: str, places: Sequence[Place], network: Network, among: Ints
) -> list[int | None]:
    """Return the node that each place gives, or else the nearest to it of the nodes in `among`.

    A place gets None if it has a fault, or if there is no node to snap it to.
    """
    tree = None
    if network.points is not None and len(among) and not all(place.node for place in places):
        from scipy.spatial import KDTree

        tree = KDTree(network.points[among])

    def snap(place: Place) -> int | None:
        if place.node:
            return network.node_index.get(place.node)
        points = project_place(case, source, place, network)
        if points is None or tree is None:
            return None
        (distance_m, swapped_m), (nearest, _) = tree.query(points)
        if check_snap_distance(case, source, place, distance_m, swapped_m, phrase("junction")):
            return int(among[nearest])
        return None

    return [snap(place) for place in places]


def project_place(case: Case, source: str, place: Place, network: Network) -> Floats | None:
    """Return two points in metres: the place as given, and with its coordinates swapped.

    If the place cannot be put on the network's plane, add a fault and return None.
    """
    if not has_coordinates(place):
        cause = "there is no place"
        remedy = "Give a node, or lon and lat, or x and y"
    elif network.plane is None:
        cause = "coordinates cannot be matched to streets without a nodes table"
        remedy = "Add that table, or give a node"
    elif point := coordinates(place, network.plane.geographic):
        return network.plane.to_metres([point, point[::-1]])
    else:
        columns = phrase("lon and lat") if network.plane.geographic else phrase("x and y")
        cause = phrase("the nodes table has {}, but this has not", columns)
        remedy = phrase("Give {}", columns)
    case.faults.add(source, cause, remedy, [place.row])
    return None


def check_snap_distance(
    case: Case,
    source: str,
    place: Place,
    distance_m: float,
    swapped_m: float,
    target: str,
    is_required: bool = True,
) -> bool:
    """Return whether a place is near enough to be snapped, and report it if it is far.

    The distances are to the nearest `target`, such as "junction", from the place as given and with
    its coordinates swapped. A place that is too far is a fault. But if it is not required, and
    swapping would not help, it is left out with a warning.
    """
    place_id = getattr(place, "id", None)
    if distance_m > MAX_SNAP_M:
        cause = phrase("the place is over {} m from every {}", format_number(MAX_SNAP_M), target)
        remedy = "Check it"
        seems_swapped = swapped_m <= MAX_SNAP_M
        if seems_swapped:
            remedy = (
                "With its coordinates exchanged it lies among the streets: swap the two columns"
            )
        if is_required or seems_swapped:
            case.faults.add(source, cause, remedy, [place.row], place_id)
        else:
            cause = phrase("{}, so it is left out", as_phrase(cause))
            case.warnings.add(source, cause, remedy, [place.row], place_id)
    elif distance_m > SNAP_WARNING_M:
        cause = phrase(
            "the nearest {}, over {} m away, stands in for the place", target, SNAP_WARNING_M
        )
        case.warnings.add(source, cause, "Check its coordinates", [place.row], place_id)
    return bool(distance_m <= MAX_SNAP_M)
