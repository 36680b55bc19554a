"""Find the kerb of one offence at a time, as a feed reports them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import format_number, phrase, quoted
from kerbwork._streets.matching import NO_MATCH, KerbMatcher
from kerbwork._streets.network import Network
from kerbwork._tables import rows
from kerbwork._tables.options import CaseOptions


class KerbFinder:
    """Look up a kerb by its id, by the id of one of its bays, or by a place on the map."""

    def __init__(self, network: Network, kerbs: Sequence[rows.Kerb], settings: CaseOptions) -> None:
        self._network = network
        self._kerbs = kerbs
        self._settings = settings
        self._index_of = rows.kerb_index_by_id(kerbs)

    def find(self, offence: str, kerb: str | None, place: Sequence[float] | None) -> str:
        """Return the id of the kerb where an offence is, or raise `InputError` if there is none.

        `kerb`, the id of a kerb or a bay, is tried first, and then `place`, in the case's
        coordinates. The id `offence` is used only in the fault.
        """
        if kerb in self._index_of:
            return self._kerbs[self._index_of[kerb]].id
        if place is None or not self._network.plane:
            cause = (
                phrase("the case has no kerb or bay {}", quoted(kerb)) if kerb else "it has no kerb"
            )
            remedy = "Give a kerb, a bay, or a place on the map"
            raise InputError(Fault(quoted(offence), cause, remedy))
        points = self._network.plane.to_metres([place])
        radius_m = self._settings.match_m
        index = NO_MATCH
        if np.isfinite(points).all():
            index = self._matcher.match(points, np.zeros(1), radius_m).kerb[0]
        if index == NO_MATCH:
            cause = phrase("there is no kerb within {} m of its place", format_number(radius_m))
            raise InputError(Fault(quoted(offence), cause, "Check the order of its coordinates"))
        return self._kerbs[index].id

    @cached_property
    def _matcher(self) -> KerbMatcher:
        return KerbMatcher(self._network, self._kerbs, self._settings.traffic)
