"""Share out, among a street's kerbs, the tickets that name only the street."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._streets.network import Network
from kerbwork._streets.shapes import street_shapes
from kerbwork._tables.rows import Kerb

_OFFSET_M_BY_SIDE = {"right": -4.0, "left": 4.0}
"""A ticket is put this far to the left of the street's line."""


class TicketSpreader:
    """Choose a kerb for each ticket, in proportion to the kerbs' spaces."""

    def __init__(self, network: Network, kerbs: Iterable[Kerb]) -> None:
        assert network.points is not None
        self._shapes = street_shapes(network, network.points)
        self._kerbs_on: dict[int, list[Kerb]] = defaultdict(list)
        for kerb in kerbs:
            if kerb.street in network.street_index:
                self._kerbs_on[network.street_index[kerb.street]].append(kerb)

    def points_for(self, streets: Sequence[int], tickets: Sequence[str]) -> Floats | None:
        """Return a point in metres for each ticket, or None if the streets have no kerb.

        The choice rests on a ticket's text alone, so it is the same when a later file repeats it.
        """
        kerbs = [(street, kerb) for street in streets for kerb in self._kerbs_on.get(street, ())]
        if not kerbs:
            return None
        points = np.array([self._middle_of(street, kerb) for street, kerb in kerbs])
        running_spaces = np.cumsum([kerb.spaces or 1 for _, kerb in kerbs])
        draws = np.array([zlib.crc32(ticket.encode()) for ticket in tickets]) / 2**32
        return points[np.searchsorted(running_spaces, draws * running_spaces[-1], side="right")]

    def _middle_of(self, street: int, kerb: Kerb) -> Floats:
        line = shapely.LineString(self._shapes[street])
        before, middle = shapely.get_coordinates(line.interpolate([0.49, 0.5], normalized=True))
        east, north = (middle - before) / (np.hypot(*(middle - before)) or 1)
        return middle + _OFFSET_M_BY_SIDE.get(kerb.side, 0.0) * np.array([-north, east])
