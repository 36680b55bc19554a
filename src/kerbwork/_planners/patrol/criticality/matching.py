"""Find the kerb to which an offence belongs, and the kerbs that lie near one another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.mentions import mention
from kerbwork._base.text import format_number, phrase
from kerbwork._planners.patrol.options import PatrolOptions
from kerbwork._streets.matching import NO_MATCH, KerbMatcher, describe_streets_without_kerbs
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.case import Case

_NEIGHBOUR_COUNT = 12
"""Each kerb borrows from the records of this many of the nearest."""
_DECAY_DISTANCE_M = 150
"""A neighbour this far away has the weight 1/e."""
_JUNCTION_WEIGHT = 0.7
"""Without coordinates, two kerbs have the square of this weight for each junction they share."""
_SWAP_SAMPLE_SIZE = 1000
"""This many offences are tried with their coordinates swapped, if none matches as given."""


def nearest_kerbs(
    case: Case[PatrolOptions],
    source: str,
    offences: Sequence[rows.Offence],
    kerbs: Sequence[rows.Kerb],
    network: Network | None,
) -> Ints:
    """Return the index of each offence's kerb, or `NO_MATCH`, going by coordinates or by node.

    Coordinates match the nearest street within `match_m`, and the kerb on their own side of it if
    there is one. `source` names the offences' file in faults and warnings.
    """
    kerb_indices = np.full(len(offences), NO_MATCH)
    if not offences or not any(kerb.street for kerb in kerbs):
        return kerb_indices
    if network and network.plane and network.plane.geographic:
        points = np.array([(offence.lon, offence.lat) for offence in offences], float)
    else:
        points = np.array([(offence.x, offence.y) for offence in offences], float)
    has_point = np.isfinite(points).all(axis=1)
    if network:
        kerb_by_node = _kerb_by_node(kerbs, network)
        kerb_indices[:] = [kerb_by_node.get(offence.node, NO_MATCH) for offence in offences]
    if network and network.plane and has_point.any():
        times = np.array([offence.time for offence in offences])
        kerb_indices[has_point] = _match_points(
            case, source, points[has_point], times[has_point], kerbs, network
        )
    elif any(offence.lon is not None or offence.x is not None for offence in offences):
        cause = "its coordinates cannot be matched to kerbs"
        case.faults.add(source, cause, "Add streets, and nodes with the same kind of coordinates")
    return kerb_indices


def _kerb_by_node(kerbs: Sequence[rows.Kerb], network: Network) -> dict[str, int]:
    """Return the index of the last kerb whose street ends at each node, by the node's id."""
    kerb_index = {kerb.id: index for index, kerb in enumerate(kerbs)}
    kerb_by_node = {}
    for kerb in kerbs:
        if kerb.street:
            street = network.streets[network.street_index[kerb.street]]
            kerb_by_node[street.tail] = kerb_index[kerb.id]
            kerb_by_node[street.head] = kerb_index[kerb.id]
    return kerb_by_node


def _match_points(
    case: Case[PatrolOptions],
    source: str,
    points: Floats,
    times: Floats,
    kerbs: Sequence[rows.Kerb],
    network: Network,
) -> Ints:
    """Return the kerb at each point, and report to the case the points that cannot be used."""
    assert network.plane
    matcher = KerbMatcher(network, kerbs, case.settings.traffic)
    max_distance_m = case.settings.match_m
    matches = matcher.match(network.plane.to_metres(points), times, max_distance_m)
    if streets := describe_streets_without_kerbs(network, matcher, matches):
        cause = phrase("some lie where there is no kerb, and are not used ({})", streets)
        remedy = phrase("Add kerbs there, or import it with {}", mention("add_kerbs", True))
        case.warnings.add(source, cause, remedy)
    if (matches.street == NO_MATCH).all():
        swapped_points = network.plane.to_metres(points[:_SWAP_SAMPLE_SIZE, ::-1])
        swapped_matches = matcher.match(swapped_points, times[:_SWAP_SAMPLE_SIZE], max_distance_m)
        is_swapped = (swapped_matches.street != NO_MATCH).any()
        cause = phrase("no offence lies within {} m of a kerb", format_number(max_distance_m))
        remedy = "Swap the two columns" if is_swapped else "Check the coordinates"
        case.faults.add(source, cause, remedy)
    return matches.kerb


def proximity_matrix(kerbs: Sequence[rows.Kerb], network: Network | None) -> Any:
    """Return a sparse matrix, indexed by [kerb, neighbour], of how near each neighbour is.

    The weights go by distance or, without coordinates, by the junctions that kerbs share.
    """
    located = np.array([index for index, kerb in enumerate(kerbs) if kerb.street], int)
    shape = len(kerbs), len(kerbs)
    if network is None or len(located) < 2:
        return csr_array(shape)
    streets = [network.street_index[kerbs[index].street] for index in located]
    end_nodes = np.c_[network.tail[streets], network.head[streets]]
    if network.points is None:
        entries = np.full(end_nodes.size, _JUNCTION_WEIGHT), (located.repeat(2), end_nodes.ravel())
        incidence = csr_array(entries, (len(kerbs), len(network.nodes)))
        pairs = (incidence @ incidence.T).tocoo()
        kerb_indices = pairs.row
        neighbours = pairs.col
        weights = pairs.data
    else:
        midpoints = network.points[end_nodes].mean(axis=1)
        query_count = min(_NEIGHBOUR_COUNT + 1, len(located))  # Each kerb also finds itself.
        distances_m, nearest = KDTree(midpoints).query(midpoints, query_count)
        kerb_indices = located.repeat(query_count)
        neighbours = located[nearest.ravel()]
        weights = np.exp(-distances_m.ravel() / _DECAY_DISTANCE_M)
    weights = np.where(kerb_indices == neighbours, 0.0, weights)
    return csr_array((weights, (kerb_indices, neighbours)), shape)
