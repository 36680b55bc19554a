"""Pick the sectors that an annealing run reheats."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.search.data import SearchData
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.state import Region, State, assign_region

_TOURNAMENT_SIZE = 8
"""A relocation moves the lightest of this many random sectors into the costliest of as many."""


class RegionPicker(NamedTuple):
    """A `RegionPicker` picks groups of neighbouring sectors from a chain's current plan."""

    distances: KerbDistances
    state: State
    territory: Ints
    """The sectors that may be picked."""

    def sectors_near(self, kerb: int, count: int) -> Ints:
        """Return the `count` sectors whose centres are nearest to a kerb, nearest first."""
        centres = self.distances.coordinates_at(self.state.sectors["centre"][self.territory])
        offsets = centres - self.distances.coordinates_at(np.array(kerb))
        return self.territory[np.argsort((offsets**2).sum(axis=1), kind="stable")[:count]]

    def relocate_sector(self, data: SearchData, count: int, rng: np.random.Generator) -> Ints:
        """Dissolve a light sector and start it again in a costly one. Return those near either.

        Two thirds of `count` sectors are taken around each. Moving kerbs one by one would take far
        too long to carry a centre across the town. Nothing is changed if the light sector is among
        those around the costly one, or if the costly one has a single kerb.
        """
        state = self.state
        sectors = state.sectors
        first_draw, second_draw = rng.choice(self.territory, (2, _TOURNAMENT_SIZE))
        light = first_draw[sectors["load"][first_draw].argmin()]
        costly = second_draw[sectors["cost"][second_draw].argmax()]
        near_light = self.sectors_near(sectors["centre"][light], 2 * count // 3)
        near_costly = self.sectors_near(sectors["centre"][costly], 2 * count // 3)
        picked = np.unique(np.r_[near_light, near_costly, light, costly])
        if light == costly or light in near_costly or sectors["size"][costly] < 2:
            return picked

        sector_of = state.assignments["sector"].copy()
        region = Region.from_indices(picked, np.flatnonzero(np.isin(sector_of, picked)))
        nearest_other = near_light[near_light != light][0]
        sector_of[sector_of == light] = nearest_other
        costly_kerbs = state.kerbs_of[costly, : sectors["size"][costly]]
        outermost = costly_kerbs[state.assignments["cost_as_centre"][costly_kerbs].argmax()]
        sector_of[outermost] = light
        assign_region(data, state, region, sector_of)
        return picked
