"""Which kerb a place belongs to, and which kerbs lie near one another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._streets.network import Network
from kerbwork._streets.shapes import street_shapes
from kerbwork._tables import rows
from kerbwork._tables.case import Case

UNMATCHED = -1

_SPACING_M = 4
_OFFSET_M = 3
_NEIGHBOURS = 12
_NEIGHBOURHOOD_M = 150


def nearest_kerbs(
    case: Case[PatrolOptions],
    source: str,
    offences: Sequence[rows.Offence],
    kerbs: Sequence[rows.Kerb],
    network: Network | None,
) -> Ints:
    """The nearest within `match_m`, on the right side of the street where that is known."""
    found = np.full(len(offences), UNMATCHED)
    if not offences or not any(kerb.street for kerb in kerbs):
        return found
    geographic = bool(network and network.plane and network.plane.geographic)
    points = np.array([(o.lon, o.lat) if geographic else (o.x, o.y) for o in offences], float)
    placed = np.isfinite(points).all(axis=1)
    if network:
        ends = ((network.streets[network.street_index[k.street]], k) for k in kerbs if k.street)
        index = {kerb.id: number for number, kerb in enumerate(kerbs)}
        at_node = {node: index[k.id] for street, k in ends for node in (street.tail, street.head)}
        found[:] = [at_node.get(offence.node, UNMATCHED) for offence in offences]
    if network and network.plane and placed.any():
        dots, owner = _kerb_dots(kerbs, network, case.settings.traffic)
        tree, reach = KDTree(dots), case.settings.match_m
        _, dot = tree.query(network.plane.metres(points[placed]), distance_upper_bound=reach)
        found[placed] = np.r_[owner, UNMATCHED][dot]
        if (dot == len(dots)).all():
            swapped, _ = tree.query(network.plane.metres(points[placed][:1000, ::-1]))
            remedy = "Swap the two columns" if swapped.min() < reach else "Check the coordinates"
            case.faults.add(source, f"no offence lies within {reach:g} m of a kerb", remedy)
    elif any(offence.lon is not None or offence.x is not None for offence in offences):
        cause = "its coordinates cannot be matched to kerbs"
        case.faults.add(source, cause, "Add streets, and nodes with the same kind of coordinates")
    return found


def _kerb_dots(kerbs: Sequence[rows.Kerb], network: Network, traffic: str) -> tuple[Floats, Ints]:
    """Points all along each kerb, a little to its side of the street; and whose they are."""
    assert network.points is not None
    shapes = street_shapes(network, network.points)
    numbers = np.array([number for number, kerb in enumerate(kerbs) if kerb.street])
    lines = [shapely.LineString(shapes[network.street_index[kerbs[n].street]]) for n in numbers]
    points, line = shapely.get_coordinates(shapely.segmentize(lines, _SPACING_M), return_index=True)
    follows = line[1:] == line[:-1]
    steps, owner = np.diff(points, axis=0)[follows], numbers[line[1:][follows]]
    to_right = steps[:, ::-1] * (1, -1) / (np.linalg.norm(steps, axis=1, keepdims=True) + 1e-9)
    kerb_side = 1 if traffic == "right" else -1
    signs = {"right": 1, "left": -1, "forward": kerb_side, "backward": -kerb_side}
    side = np.array([signs.get(kerb.side or kerb.pattern, 0) for kerb in kerbs])[owner, None]
    return points[1:][follows] - steps / 2 + _OFFSET_M * side * to_right, owner


def neighbourhoods(kerbs: Sequence[rows.Kerb], network: Network | None) -> Any:
    """By distance, or without coordinates by the junctions that kerbs share."""
    own = np.array([number for number, kerb in enumerate(kerbs) if kerb.street], int)
    shape = len(kerbs), len(kerbs)
    if network is None or len(own) < 2:
        return csr_array(shape)
    streets = [network.street_index[kerbs[number].street] for number in own]
    ends = np.c_[network.tail[streets], network.head[streets]]
    if network.points is None:
        entries = np.full(ends.size, 0.7), (own.repeat(2), ends.ravel())
        touching = csr_array(entries, (len(kerbs), len(network.nodes)))
        pairs = (touching @ touching.T).tocoo()
        one, other, weight = pairs.row, pairs.col, pairs.data
    else:
        middles = network.points[ends].mean(axis=1)
        apart, near = KDTree(middles).query(middles, min(_NEIGHBOURS + 1, len(own)))
        one, other = own.repeat(near.shape[1]), own[near.ravel()]
        weight = np.exp(-apart.ravel() / _NEIGHBOURHOOD_M)
    return csr_array((weight * (one != other), (one, other)), shape)
