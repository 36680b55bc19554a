"""Keep the offences that a feed has reported. Reports may come twice, late or in any order."""

import math

import numpy as np

from kerbwork._base.arrays import Floats, Ints

QUIET_AFTER_MIN = 15
"""A feed that has been silent for longer than this is taken to have stopped."""
_MAX_AGE_MIN = 12 * 60
"""An older offence no longer counts as open, since the report of its end must have been lost."""


class ReportedOffences:
    """`ReportedOffences` holds the offences that are open, by id, and when the feed last worked.

    Times are in minutes after midnight.
    """

    def __init__(self) -> None:
        # These two hold the offences that are not known to have ended, in the same order.
        self._kerb_by_id: dict[str, int] = {}
        self._began_min_by_id: dict[str, float] = {}
        self._ended_ids: set[str] = set()
        self._last_heard_min = -math.inf

    def record_heartbeat(self, minute: float) -> None:
        """Note that the feed was working at that minute."""
        self._last_heard_min = max(self._last_heard_min, minute)

    def is_live(self, now: float) -> bool:
        """Return whether the feed has been heard from lately."""
        return now - self._last_heard_min <= QUIET_AFTER_MIN

    def record_start(self, offence: str, kerb: int, minute: float) -> None:
        """Record an offence's start, unless its end is already known. The earliest start counts."""
        if offence not in self._ended_ids:
            known_min = self._began_min_by_id.get(offence, math.inf)
            self._kerb_by_id[offence] = kerb
            self._began_min_by_id[offence] = min(minute, known_min)

    def record_end(self, offence: str) -> None:
        """Record that an offence is over, even if its start has not been reported yet."""
        self._ended_ids.add(offence)
        self._began_min_by_id.pop(offence, None)
        self._kerb_by_id.pop(offence, None)

    def open_at(self, now_min: float, last_inspected_min: Floats) -> tuple[Ints, Floats]:
        """Return the kerbs of the open offences, in order, and the offences' ages in minutes.

        An offence counts as dealt with if its kerb has been inspected since it began.
        `last_inspected_min` is indexed by [kerb].
        """
        kerbs = np.fromiter(self._kerb_by_id.values(), int)
        began_min = np.fromiter(self._began_min_by_id.values(), float)
        is_unseen = last_inspected_min[kerbs] < began_min
        is_current = (began_min <= now_min) & (began_min > now_min - _MAX_AGE_MIN)
        indices = np.flatnonzero(is_unseen & is_current)
        indices = indices[np.lexsort((began_min[indices], kerbs[indices]))]
        return kerbs[indices], now_min - began_min[indices]
