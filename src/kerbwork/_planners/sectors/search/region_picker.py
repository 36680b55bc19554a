"""Choosing the sectors to reheat."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.search.data import SearchData
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.state import Region, State, rearrange

_DRAWS = 8  # of which the lightest sector is moved, to the dearest of as many


class Surroundings(NamedTuple):
    distances: KerbDistances
    state: State
    territory: Ints
    """The sectors that may be chosen."""

    def sectors_near(self, kerb: int, count: int) -> Ints:
        centres = self.distances.profile_at(self.state.sectors["centre"][self.territory])
        away = ((centres - self.distances.profile_at(np.array(kerb))) ** 2).sum(axis=1)
        return self.territory[np.argsort(away, kind="stable")[:count]]

    def relocate(self, data: SearchData, count: int, rng: np.random.Generator) -> Ints:
        """Dissolve a light sector, and start it again in a dear one. Returns those near either.

        Moving kerbs one by one would take far too long to carry a centre across the town.
        """
        state, sectors = self.state, self.state.sectors
        some, others = rng.choice(self.territory, (2, _DRAWS))
        light, dear = some[sectors["load"][some].argmin()], others[sectors["cost"][others].argmax()]
        left = self.sectors_near(sectors["centre"][light], 2 * count // 3)
        joined = self.sectors_near(sectors["centre"][dear], 2 * count // 3)
        chosen = np.unique(np.r_[left, joined, light, dear])
        if light == dear or light in joined or sectors["size"][dear] < 2:
            return chosen
        sector_of = state.members["sector"].copy()
        region = Region.of(chosen, np.flatnonzero(np.isin(sector_of, chosen)))
        sector_of[sector_of == light] = left[left != light][0]
        own = state.kerbs_of[dear, : sectors["size"][dear]]
        sector_of[own[state.members["as_centre"][own].argmax()]] = light
        rearrange(data, state, region, sector_of)
        return chosen
