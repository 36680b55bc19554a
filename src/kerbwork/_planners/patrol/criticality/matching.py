"""Which kerb a place belongs to, and which kerbs lie near one another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from kerbwork._base.arrays import Ints
from kerbwork._base.mentions import mention
from kerbwork._base.text import format_number, phrase
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._streets.matching import NO_MATCH, KerbMatcher, streets_without_kerbs
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.case import Case

_NEIGHBOURS = 12
_NEIGHBOURHOOD_M = 150


def nearest_kerbs(
    case: Case[PatrolOptions],
    source: str,
    offences: Sequence[rows.Offence],
    kerbs: Sequence[rows.Kerb],
    network: Network | None,
) -> Ints:
    """On the nearest street within `match_m`, and on its own side where that has a kerb."""
    found = np.full(len(offences), NO_MATCH)
    if not offences or not any(kerb.street for kerb in kerbs):
        return found
    geographic = bool(network and network.plane and network.plane.geographic)
    points = np.array([(o.lon, o.lat) if geographic else (o.x, o.y) for o in offences], float)
    placed = np.isfinite(points).all(axis=1)
    if network:
        ends = ((network.streets[network.street_index[k.street]], k) for k in kerbs if k.street)
        index = {kerb.id: number for number, kerb in enumerate(kerbs)}
        at_node = {node: index[k.id] for street, k in ends for node in (street.tail, street.head)}
        found[:] = [at_node.get(offence.node, NO_MATCH) for offence in offences]
    if network and network.plane and placed.any():
        matcher, reach = KerbMatcher(network, kerbs, case.settings.traffic), case.settings.match_m
        minutes = np.array([offence.time for offence in offences])[placed]
        matches = matcher.match(network.plane.metres(points[placed]), minutes, reach)
        found[placed] = matches.kerb
        if where := streets_without_kerbs(network, matcher, matches):
            cause = phrase("some lie where there is no kerb, and are not used ({})", where)
            remedy = phrase("Add kerbs there, or import it with {}", mention("add_kerbs", True))
            case.warnings.add(source, cause, remedy)
        if (matches.street == NO_MATCH).all():
            swapped = network.plane.metres(points[placed][:1000, ::-1])
            fits = (matcher.match(swapped, minutes[:1000], reach).street != NO_MATCH).any()
            remedy = "Swap the two columns" if fits else "Check the coordinates"
            case.faults.add(
                source,
                phrase("no offence lies within {} m of a kerb", format_number(reach)),
                remedy,
            )
    elif any(offence.lon is not None or offence.x is not None for offence in offences):
        cause = "its coordinates cannot be matched to kerbs"
        case.faults.add(source, cause, "Add streets, and nodes with the same kind of coordinates")
    return found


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
