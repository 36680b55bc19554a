"""A sectors problem, as frozen data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.protocol import BaseProblem
from kerbwork._planners.sectors.loading.blocks import Blocks
from kerbwork._planners.sectors.metric import Metric
from kerbwork._planners.sectors.options import SectorsOptions
from kerbwork._planners.sectors.plan import Plan
from kerbwork._streets.plane import Plane


class Kerb(NamedTuple):
    id: str
    sector: str = ""
    """Today's, like `area`; empty for none."""
    area: str = ""
    occupancy: float | None = None
    supervise: bool = False
    on_right: bool = True
    """Of its street, looking from `from` to `to`."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A sectors case, read and found sound. `notices` says what was assumed or looks doubtful."""

    kind = "sectors"

    settings: SectorsOptions
    """These hold the number of sectors and areas, and the limits on loads."""
    kerbs: Sequence[Kerb]
    loads: Ints
    weights: Ints
    """What a kerb's distance is multiplied by: its load, except in benchmarks."""
    metric: Metric
    points: Floats | None = None
    """[kerb]: where to draw it, if it is not on a street and its place is known."""
    blocks: Blocks | None = None
    whole_distances: bool = False
    officers: Sequence[str] = ()
    plane: Plane | None = None
    """That of `points`."""

    @cached_property
    def kerb_index(self) -> dict[str, int]:
        return {kerb.id: index for index, kerb in enumerate(self.kerbs)}

    @cached_property
    def today(self) -> dict[str, list[int]]:
        """The kerbs of each of today's sectors."""
        sectors: dict[str, list[int]] = {}
        for index, kerb in enumerate(self.kerbs):
            if kerb.sector:
                sectors.setdefault(kerb.sector, []).append(index)
        return sectors
