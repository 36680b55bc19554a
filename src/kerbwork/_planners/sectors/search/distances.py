"""Measure an instance's distances as integers, for the search's kernels and the lower bound."""

from dataclasses import dataclass

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.metric import GraphMetric, Metric
from kerbwork._search.budget import SolveContext
from kerbwork._search.shortest_paths.distances import (
    CELL,
    NEAR_CELLS,
    DistanceFunction,
    DistanceTable,
    build_distance_table,
    graph_distance_function,
    nearest_items,
)

_NEIGHBOUR_COUNT = 16
"""The length of each kerb's neighbour list."""
_MAX_DISTANCE = 2**26
"""The unit of distance is chosen so that no two kerbs are further apart than this."""
_EXACT_SECTORS_PER_KERB = 6
"""The table should have exact distances from each kerb to this many sectors' worth of others."""
_MAX_EXACT_DISTANCES = 50_000_000
"""The table grows beyond its default size for that purpose only up to this many entries."""


@dataclass(frozen=True, eq=False)
class KerbDistances:
    """A `KerbDistances` holds the distances between kerbs, rounded down to integer units.

    The distance table puts the kerbs in an order of its own. A kerb's position in that order is
    its "place", and the kernels know kerbs only by their places.
    """

    table: DistanceTable
    place_of: Ints
    """The place of each kerb."""
    kerb_at: Ints
    """The kerb at each place."""
    exact_within: Ints
    """For each place, the distance below which the table is exact."""
    coordinates: Floats
    """Distances to landmarks, which serve as coordinates, indexed by [kerb, landmark]."""
    neighbours: Ints
    """The nearest places, indexed by [place, rank]."""
    sector_radius: Ints
    """For each place, the radius of a sector around it that has the mean number of kerbs."""
    units_per_m: float
    """The number of units in a metre. It is a power of two, so that whole metres stay exact."""
    measure: DistanceFunction
    """A function of kerbs, not places, that is exact however far apart they are."""

    def coordinates_at(self, places: Ints) -> Floats:
        """Return the `coordinates` of the kerbs at these places."""
        return self.coordinates[self.kerb_at[places]]

    def plan_cost(self, instance: PMedianInstance, centre_of: Ints) -> float:
        """Return a plan's cost in weighted metres, which the rounding makes slightly too low."""
        total = 0.0
        for centre in np.unique(centre_of):
            kerbs = np.flatnonzero(centre_of == centre)
            total += (self.measure(np.array([centre]), kerbs) @ instance.weights[kerbs]).item()
        return total / self.units_per_m


def measure_distances(instance: PMedianInstance, context: SolveContext) -> KerbDistances:
    """Build the distance table and the neighbour lists of an instance."""
    kerb_count = instance.kerb_count
    kerbs = np.arange(kerb_count)
    # No two kerbs are further apart than twice the longest distance from the first.
    longest_m = 2 * instance.metric.between(np.zeros(1, int), kerbs).max() + 2
    units_per_m = float(2 ** np.floor(np.log2(_MAX_DISTANCE / longest_m)))
    measure = _integer_distance_function(instance.metric, units_per_m)

    exact_per_kerb = min(
        _EXACT_SECTORS_PER_KERB * kerb_count // instance.sector_count,
        _MAX_EXACT_DISTANCES // kerb_count,
    )
    near_cell_count = max(NEAR_CELLS, exact_per_kerb // CELL)
    table, place_of, exact_within, coordinates = build_distance_table(
        measure, kerb_count, context, near_cell_count
    )

    radius_rank = min(kerb_count - 1, kerb_count // instance.sector_count)
    rank_count = min(max(radius_rank + 1, _NEIGHBOUR_COUNT), kerb_count)
    nearest, nearest_distances = nearest_items(table, kerbs, rank_count, context)
    return KerbDistances(
        table=table,
        place_of=place_of,
        kerb_at=np.argsort(place_of),
        exact_within=exact_within,
        coordinates=coordinates,
        neighbours=nearest[:, :_NEIGHBOUR_COUNT].copy(),
        sector_radius=nearest_distances[:, radius_rank].copy(),
        units_per_m=units_per_m,
        measure=measure,
    )


def _integer_distance_function(metric: Metric, units_per_m: float) -> DistanceFunction:
    if isinstance(metric, GraphMetric):
        graph = metric.graph.copy()
        graph.data = np.floor(graph.data * units_per_m)
        return graph_distance_function(graph, metric.nodes)

    def measure(sources: Ints, targets: Ints) -> Ints:
        return (metric.between(sources, targets) * units_per_m).astype(np.int32)

    return measure
