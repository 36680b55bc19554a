"""A sectors problem, as frozen data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.blocks import Blocks
from kerbwork._planners.sectors.metric import Metric
from kerbwork._streets.plane import Plane
from kerbwork._tables.settings import Settings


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
class Problem:
    """A sectors case, read and found sound. `notices` says what was assumed or looks doubtful."""

    name: str
    notices: tuple[str, ...]
    settings: Settings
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
    sources: Sequence[Path] = ()
    options: Mapping[str, float] = field(default_factory=dict)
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
