"""Build first plans for the search: rough in their loads, but with every sector connected.

Kerbs here are numbered as in the instance, and `coordinates` is indexed by [kerb, axis].
"""

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.loading.street_layout import connected_pieces

# The spreads (sigma) of the log-normal noise on the choice of a sector to dissolve or to split.
_DISSOLVE_NOISE = 0.25
_SPLIT_NOISE = 0.2
_SHIELDED_SECTORS = 6
"""This many sectors nearest to a dissolved one, itself included, become less likely to follow."""
_SHIELD_FACTOR = 1.4
"""They count as larger by this factor."""


def spread_centres(
    instance: PMedianInstance, coordinates: Floats, rng: np.random.Generator
) -> Ints:
    """Bisect the kerbs again and again into parts of about equal load, and return their middles."""
    loads = instance.loads + 1e-6  # With this, kerbs that have no load are shared out evenly too.

    def bisect(kerbs: Ints, count: int) -> list[int]:
        offsets = coordinates[kerbs] - coordinates[kerbs].mean(axis=0)
        if count == 1:
            return [kerbs[(offsets**2).sum(axis=1).argmin()]]
        # One step of power iteration gives a random direction that leans to the longest axis.
        direction = offsets.T @ (offsets @ rng.normal(size=coordinates.shape[1]))
        kerbs = kerbs[np.argsort(offsets @ direction, kind="stable")]
        left_count = count // 2
        right_count = count - left_count
        cumulative_load = np.cumsum(loads[kerbs])
        cut = cumulative_load.searchsorted(cumulative_load[-1] * left_count / count)
        cut = np.clip(cut, left_count, len(kerbs) - right_count)  # Each sector needs a kerb.
        return bisect(kerbs[:cut], left_count) + bisect(kerbs[cut:], right_count)

    return np.array(bisect(np.arange(instance.kerb_count), instance.sector_count))


def adapt_home_sectors(
    instance: PMedianInstance, coordinates: Floats, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Turn today's sectors into the right number of connected ones.

    Return two arrays by kerb: its sector, and the sector that continues its home sector. The second
    is -1 for a kerb that has no home, or whose home was dissolved.
    """
    home_sector = instance.home_sector
    assert home_sector is not None
    kerbs_of = [np.flatnonzero(home_sector == home) for home in range(home_sector.max() + 1)]
    if instance.junctions is not None:
        # Each sector keeps only its largest piece.
        kerbs_of = [np.array(connected_pieces(instance.junctions, kerbs)[0]) for kerbs in kerbs_of]
    kept_homes = _choose_sectors_to_keep(kerbs_of, coordinates, instance.sector_count, rng)
    sector_of = np.full(instance.kerb_count, -1)
    for sector, home in enumerate(kept_homes):
        sector_of[kerbs_of[home]] = sector
    # Every other kerb joins the sector of the nearest one that has a sector.
    assigned = np.flatnonzero(sector_of >= 0)
    sector_of = sector_of[assigned][instance.metric.nearest_source(assigned)]
    for sector in range(len(kept_homes), instance.sector_count):
        sector_of[_seed_new_sector(instance, sector_of, rng)] = sector
    successor_of = np.full(len(kerbs_of) + 1, -1)  # The extra last element is for a home of -1.
    successor_of[kept_homes] = range(len(kept_homes))
    return sector_of, successor_of[home_sector]


def _choose_sectors_to_keep(
    kerbs_of: list[Ints], coordinates: Floats, max_count: int, rng: np.random.Generator
) -> list[int]:
    """Dissolve sectors until at most `max_count` are left, and return the indices of those.

    Small ones go first, but seldom side by side, since a sector's neighbours take up its load.
    """
    middles = np.array([coordinates[kerbs].mean(axis=0) for kerbs in kerbs_of])
    noise = rng.lognormal(0, _DISSOLVE_NOISE, len(kerbs_of))
    sizes = np.array([len(kerbs) for kerbs in kerbs_of]) * noise
    kept = list(range(len(kerbs_of)))
    while len(kept) > max_count:
        dissolved = min(kept, key=sizes.__getitem__)
        kept.remove(dissolved)
        squared_distances = ((middles - middles[dissolved]) ** 2).sum(axis=1)
        nearest = np.argsort(squared_distances, kind="stable")[:_SHIELDED_SECTORS]
        sizes[nearest] *= _SHIELD_FACTOR
    return kept


def _seed_new_sector(
    instance: PMedianInstance, sector_of: Ints, rng: np.random.Generator
) -> list[int]:
    """Return a random kerb of a heavy sector, with any kerbs that its removal would cut off."""
    sizes = np.bincount(sector_of)
    noise = rng.lognormal(0, _SPLIT_NOISE, len(sizes))
    noisy_loads = (instance.sector_loads(sector_of) + 1) * noise
    heaviest = np.where(sizes > 1, noisy_loads, 0).argmax()
    seed, *others = rng.permutation(np.flatnonzero(sector_of == heaviest)).tolist()
    if instance.junctions is None:
        return [seed]
    _, *cut_off_pieces = connected_pieces(instance.junctions, np.array(others))
    return [seed, *(kerb for piece in cut_off_pieces for kerb in piece)]
