"""Cutting a city into regions, so that threads or machines can each work on their own."""

import numpy as np

from kerbwork._base.arrays import Floats, Ints


def split_into_regions(
    points: Floats,
    weights: Floats | Ints,
    count: int,
    rng: np.random.Generator | None = None,
    shares: Floats | None = None,
) -> Ints:
    """Each point's region. Regions weigh the same, or in step with their `shares`.

    Points of no weight just go along.
    Cuts run across the longest spread or, given an `rng`, in a direction that only leans to it.
    """
    found, sizes = np.zeros(len(points), int), np.ones(count) if shares is None else shares

    def cut(group: Ints, first: int, count: int) -> None:
        if count == 1 or len(group) < 2:
            found[group] = first
            return
        heavy = points[group[weights[group] > 0]] if weights[group].any() else points[group]
        offsets = heavy - heavy.mean(axis=0)
        strengths, axes = np.linalg.eigh(offsets.T @ offsets)
        leaning = rng.normal(size=len(axes)) if rng else strengths == strengths.max()
        direction = axes @ (np.sqrt(np.abs(strengths)) * leaning)
        group = group[np.argsort(points[group] @ direction, kind="stable")]
        sums, half = np.cumsum(weights[group]), count // 2
        # Halfway between the two weighted points on either side of the share.
        own = sizes[first : first + count]
        miss = np.abs(sums - sums[-1] * own[:half].sum() / own.sum())
        closest = np.flatnonzero(miss == miss.min())
        at = np.clip(int(closest.mean()) + 1, 1, len(group) - 1)
        cut(group[:at], first, half)
        cut(group[at:], first + half, count - half)

    cut(np.arange(len(points)), 0, count)
    return found


def assign_districts(points: Floats, weights: Floats, shares: Floats, away: Floats) -> Ints:
    """Each point's vehicle: regions in step with `shares`, each for a vehicle based near it.

    `away` is [vehicle, point], from its depot.
    """
    from scipy.optimize import linear_sum_assignment

    working = np.flatnonzero(shares > 0)
    if len(yards := np.unique(away[working], axis=0)) > 1:
        # Cuts should run between the yards, and not across them.
        points = np.c_[points, 3 * (yards - yards.mean(axis=0)).T]
    even = split_into_regions(points, weights, len(working))
    distances = [away[working][:, even == region].sum(axis=1) for region in range(len(working))]
    vehicles = working[linear_sum_assignment(distances)[1]]
    return vehicles[split_into_regions(points, weights, len(working), shares=shares[vehicles])]
