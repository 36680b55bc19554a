"""Cut a city into regions, so that threads, machines or vehicles can each have their own."""

import numpy as np

from kerbwork._base.arrays import Floats, Ints

_DEPOT_WEIGHT = 3
"""A point's distances from the depots count so many times as much as its coordinates."""


def split_into_regions(
    points: Floats,
    weights: Floats | Ints,
    count: int,
    rng: np.random.Generator | None = None,
    shares: Floats | None = None,
) -> Ints:
    """Return the number of each point's region, found by recursive bisection.

    The `count` regions get equal weight, or weight in proportion to their `shares`. Points of no
    weight have no say in where a cut falls. Each cut runs across the points' principal axis. With
    an `rng`, its direction is random and only leans towards that.
    """
    region_of = np.zeros(len(points), int)
    region_shares = np.ones(count) if shares is None else shares

    def bisect(group: Ints, first_region: int, region_count: int) -> None:
        if region_count == 1 or len(group) < 2:
            region_of[group] = first_region
            return
        weighted = group[weights[group] > 0] if weights[group].any() else group
        direction = _spread_direction(points[weighted], rng)
        group = group[np.argsort(points[group] @ direction, kind="stable")]
        running_weight = np.cumsum(weights[group])
        half = region_count // 2
        group_shares = region_shares[first_region : first_region + region_count]
        wanted_weight = running_weight[-1] * group_shares[:half].sum() / group_shares.sum()
        miss = np.abs(running_weight - wanted_weight)
        # Points of no weight make several cuts equally good. Take the one in the middle.
        best_cuts = np.flatnonzero(miss == miss.min())
        cut = np.clip(int(best_cuts.mean()) + 1, 1, len(group) - 1)
        bisect(group[:cut], first_region, half)
        bisect(group[cut:], first_region + half, region_count - half)

    bisect(np.arange(len(points)), 0, count)
    return region_of


def assign_districts(
    points: Floats, weights: Floats, shares: Floats, depot_distances: Floats
) -> Ints:
    """Return the vehicle for each point, so that each vehicle has one region near its depot.

    A region's weight is in proportion to its vehicle's entry in `shares`. `depot_distances` is
    indexed by [vehicle, point].
    """
    from scipy.optimize import linear_sum_assignment

    working = np.flatnonzero(shares > 0)
    from_depots = np.unique(depot_distances[working], axis=0)
    if len(from_depots) > 1:
        # With these as further coordinates, cuts run between the depots and not across them.
        points = np.c_[points, _DEPOT_WEIGHT * (from_depots - from_depots.mean(axis=0)).T]
    equal_regions = split_into_regions(points, weights, len(working))
    costs = [
        depot_distances[working][:, equal_regions == region].sum(axis=1)
        for region in range(len(working))
    ]
    _, chosen = linear_sum_assignment(costs)
    vehicle_of_region = working[chosen]
    regions = split_into_regions(points, weights, len(working), shares=shares[vehicle_of_region])
    return vehicle_of_region[regions]


def _spread_direction(points: Floats, rng: np.random.Generator | None) -> Floats:
    """Return the points' principal axis or, with an `rng`, a random direction that leans to it."""
    offsets = points - points.mean(axis=0)
    variances, axes = np.linalg.eigh(offsets.T @ offsets)
    axis_weights = rng.normal(size=len(axes)) if rng else variances == variances.max()
    return axes @ (np.sqrt(np.abs(variances)) * axis_weights)
