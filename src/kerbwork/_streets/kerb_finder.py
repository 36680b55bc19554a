"""The kerb of one offence at a time, as a feed reports them."""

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
    def __init__(self, network: Network, kerbs: Sequence[rows.Kerb], settings: CaseOptions) -> None:
        self._network, self._kerbs, self._settings = network, kerbs, settings
        self._numbers = rows.kerb_numbers(kerbs)

    def find(self, offence: str, kerb: str | None, place: Sequence[float] | None) -> str:
        """By the id of the kerb or of one of its bays, or else by a place in the case's units."""
        if kerb in self._numbers:
            return self._kerbs[self._numbers[kerb]].id
        if place is None or not self._network.plane:
            cause = (
                phrase("the case has no kerb or bay {}", quoted(kerb)) if kerb else "it has no kerb"
            )
            raise InputError(
                Fault(quoted(offence), cause, "Give a kerb, a bay, or a place on the map")
            )
        point, reach_m = self._network.plane.metres([place]), self._settings.match_m
        is_finite = np.isfinite(point).all()
        if (
            not is_finite
            or (number := self._matcher.match(point, np.zeros(1), reach_m).kerb[0]) == NO_MATCH
        ):
            cause = phrase("there is no kerb within {} m of its place", format_number(reach_m))
            raise InputError(Fault(quoted(offence), cause, "Check the order of its coordinates"))
        return self._kerbs[number].id

    @cached_property
    def _matcher(self) -> KerbMatcher:
        return KerbMatcher(self._network, self._kerbs, self._settings.traffic)
