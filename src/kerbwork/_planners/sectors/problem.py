"""Hold a sectors problem as frozen data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.protocol import BaseProblem
from kerbwork._planners.sectors.loading.staff import Staff
from kerbwork._planners.sectors.loading.street_layout import StreetLayout, connected_pieces
from kerbwork._planners.sectors.metric import Metric
from kerbwork._planners.sectors.options import SectorsOptions
from kerbwork._planners.sectors.plan import Plan
from kerbwork._streets.plane import Plane


class Kerb(NamedTuple):
    """A `Kerb` is one stretch of parking that has to be put in a sector."""

    id: str
    sector: str = ""
    """The sector that it is in today, or '' for none."""
    area: str = ""
    """The area that it is in today, or '' for none."""
    occupancy: float | None = None
    """The share of its spaces that are taken, or None if that is not known."""
    needs_supervision: bool = False
    """True if it is marked for extra supervision."""
    is_on_right: bool = True
    """True if it is on the right of its street, looking from the `from` node to the `to` node."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem(BaseProblem[Plan]):
    """A `Problem` is a sectors case that has been read without faults.

    Its `notices` say what was assumed, and what looks wrong in the input.
    """

    kind = "sectors"

    settings: SectorsOptions
    """The options, which include the numbers of sectors and areas and the limits on loads."""
    kerbs: Sequence[Kerb]
    loads: Ints
    """The load of each kerb: its parked cars times its effort, rounded up."""
    weights: Ints
    """The factor on each kerb's distance to its centre: its load, or 1 in a benchmark."""
    metric: Metric
    points: Floats | None = None
    """Where to draw each kerb. It is None if kerbs lie on streets, or have no known places."""
    layout: StreetLayout | None = None
    """Where the kerbs lie on the streets. It is None if distances are not measured on streets."""
    has_integer_distances: bool = False
    """True if every plan's cost is an integer, so that a lower bound can be rounded up."""
    staff: Staff = field(default_factory=Staff)
    """The officers for the rota."""
    plane: Plane | None = None
    """The projection in which `points` are given."""

    @cached_property
    def kerb_index(self) -> dict[str, int]:
        """Map each kerb's id to its position in `kerbs`."""
        return {kerb.id: index for index, kerb in enumerate(self.kerbs)}

    @cached_property
    def current_sectors(self) -> dict[str, list[int]]:
        """Map the name of each sector in use today to the indices of its kerbs."""
        sectors: dict[str, list[int]] = {}
        for index, kerb in enumerate(self.kerbs):
            if kerb.sector:
                sectors.setdefault(kerb.sector, []).append(index)
        return sectors

    def count_pieces(self, kerbs: Ints) -> int:
        """Return how many connected pieces these kerbs form, which is 1 if there are no streets."""
        return len(connected_pieces(self.layout.junctions, kerbs)) if self.layout else 1
