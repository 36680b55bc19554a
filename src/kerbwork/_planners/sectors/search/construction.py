"""First plans for the search: rough in their loads, but with every sector in one piece."""

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.loading.blocks import pieces


def spread_centres(division: Division, profile: Floats, rng: np.random.Generator) -> Ints:
    """The middle kerbs of parts of about equal load, cut one after another across their width."""
    shares = division.loads + 1e-6

    def split(group: Ints, count: int) -> list[int]:
        offsets = profile[group] - profile[group].mean(axis=0)
        if count == 1:
            return [group[(offsets**2).sum(axis=1).argmin()]]
        # One step of power iteration: a random direction, leaning to the longest one.
        direction = offsets.T @ (offsets @ rng.normal(size=profile.shape[1]))
        group = group[np.argsort(offsets @ direction, kind="stable")]
        first = count // 2
        sums = np.cumsum(shares[group])
        by_load = sums.searchsorted(sums[-1] * first / count)
        cut = np.clip(by_load, first, len(group) - count + first)  # a kerb for each sector
        return split(group[:cut], first) + split(group[cut:], count - first)

    return np.array(split(np.arange(division.size), division.count))


def from_today(division: Division, profile: Floats, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Today's sectors, made right in number and shape.

    Returns each kerb's sector, and the sector that carries on its home of today, or -1.
    """
    assert division.home is not None
    groups = [np.flatnonzero(division.home == home) for home in range(division.home.max() + 1)]
    if division.junctions is not None:
        groups = [np.array(pieces(division.junctions, group)[0]) for group in groups]
    homes = _survivors(groups, profile, division.count, rng)
    sector_of = np.full(division.size, -1)
    for sector, home in enumerate(homes):
        sector_of[groups[home]] = sector
    kept = np.flatnonzero(sector_of >= 0)
    sector_of = sector_of[kept][division.metric.nearest_of(kept)]
    for sector in range(len(homes), division.count):
        sector_of[_splinter(division, sector_of, rng)] = sector
    carried_on = np.full(len(groups) + 1, -1)
    carried_on[homes] = range(len(homes))
    return sector_of, carried_on[division.home]


def _survivors(
    groups: list[Ints], profile: Floats, count: int, rng: np.random.Generator
) -> list[int]:
    """Dissolve small sectors first, and not side by side, since neighbours take up their load."""
    middles = np.array([profile[group].mean(axis=0) for group in groups])
    burden = np.array([len(group) for group in groups]) * rng.lognormal(0, 0.25, len(groups))
    homes = list(range(len(groups)))
    while len(homes) > count:
        homes.remove(dissolved := min(homes, key=burden.__getitem__))
        beside = np.argsort(((middles - middles[dissolved]) ** 2).sum(axis=1), kind="stable")[:6]
        burden[beside] *= 1.4
    return homes


def _splinter(division: Division, sector_of: Ints, rng: np.random.Generator) -> list[int]:
    """The seed of a new sector: a kerb from a heavy one, with whatever would be cut off by it."""
    sizes = np.bincount(sector_of)
    weight = (division.loads_of(sector_of) + 1) * rng.lognormal(0, 0.2, len(sizes)) * (sizes > 1)
    seed, *rest = rng.permutation(np.flatnonzero(sector_of == weight.argmax())).tolist()
    if division.junctions is None:
        return [seed]
    return [seed, *(k for piece in pieces(division.junctions, np.array(rest))[1:] for k in piece)]
