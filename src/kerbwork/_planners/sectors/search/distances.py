"""A division's distances as whole numbers, for the kernels and the bound."""

from dataclasses import dataclass

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.metric import Metric, ShortestPaths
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

_NEIGHBOURS = 16
_LONGEST = 2**26
_MOST_EXACT_DISTANCES = 50_000_000
_SECTORS_MEASURED_EXACTLY = 6


@dataclass(frozen=True, eq=False)
class KerbDistances:
    """Kernels number kerbs by their place in the distance table. Distances are rounded down."""

    table: DistanceTable
    place: Ints
    """[kerb]"""
    kerb_at: Ints
    """[place]"""
    exact_within: Ints
    profile: Floats
    near: Ints
    """[place, rank]: the nearest places."""
    radius: Ints
    """[place]: of a sector of the mean size around it."""
    scale: float
    """Whole units in a metre: a power of two, so that whole metres stay exact."""
    measure: DistanceFunction
    """By kerb, and exact however far."""

    def profile_at(self, places: Ints) -> Floats:
        return self.profile[self.kerb_at[places]]

    def cost_of(self, division: Division, centre_of: Ints) -> float:
        """A plan's cost, a hair too low from the rounding."""
        total = 0.0
        for centre in np.unique(centre_of):
            kerbs = np.flatnonzero(centre_of == centre)
            total += (self.measure(np.array([centre]), kerbs) @ division.weights[kerbs]).item()
        return total / self.scale


def measure_distances(division: Division, run: SolveContext) -> KerbDistances:
    metric, size = division.metric, division.size
    longest = 2 * metric.between(np.zeros(1, int), np.arange(size)).max() + 2
    scale = float(2 ** np.floor(np.log2(_LONGEST / longest)))
    wanted = _SECTORS_MEASURED_EXACTLY * size // division.count
    near_cells = max(NEAR_CELLS, min(wanted, _MOST_EXACT_DISTANCES // size) // CELL)
    measure = _measure(metric, scale)
    table, place, exact_within, profile = build_distance_table(measure, size, run, near_cells)
    last = min(size - 1, size // division.count)
    near, apart = nearest_items(table, np.arange(size), min(max(last + 1, _NEIGHBOURS), size), run)
    near, radius = near[:, :_NEIGHBOURS].copy(), apart[:, last].copy()
    return KerbDistances(
        table, place, np.argsort(place), exact_within, profile, near, radius, scale, measure
    )


def _measure(metric: Metric, scale: float) -> DistanceFunction:
    if isinstance(metric, ShortestPaths):
        graph = metric.graph.copy()
        graph.data = np.floor(graph.data * scale)
        return graph_distance_function(graph, metric.nodes)
    return lambda sources, targets: (metric.between(sources, targets) * scale).astype(np.int32)
