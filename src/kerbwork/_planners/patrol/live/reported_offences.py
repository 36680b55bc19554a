"""The offences that a feed has reported. Their reports may come twice, late or in any order."""

import math

import numpy as np

from kerbwork._base.arrays import Floats, Ints

QUIET_AFTER_MIN = 15
_STALE_MIN = 12 * 60
"""The end of an older one has been lost."""


class Board:
    def __init__(self) -> None:
        self._kerb: dict[str, int] = {}
        self._began: dict[str, float] = {}
        """Of those that are not known to have ended."""
        self._ended: set[str] = set()
        self._heard = -math.inf

    def hear(self, minute: float) -> None:
        self._heard = max(self._heard, minute)

    def is_live(self, now: float) -> bool:
        return now - self._heard <= QUIET_AFTER_MIN

    def began(self, offence: str, kerb: int, minute: float) -> None:
        if offence not in self._ended:
            self._kerb[offence] = kerb
            self._began[offence] = min(minute, self._began.get(offence, math.inf))

    def ended(self, offence: str) -> None:
        self._ended.add(offence)
        self._began.pop(offence, None)
        self._kerb.pop(offence, None)

    def open_at(self, now: float, inspected: Floats) -> tuple[Ints, Floats]:
        """Their kerbs, in order, and their ages. One that an inspection has seen is dealt with."""
        kerbs = np.fromiter(self._kerb.values(), int)
        began = np.fromiter(self._began.values(), float)
        wanted = np.flatnonzero(
            (inspected[kerbs] < began) & (began <= now) & (began > now - _STALE_MIN)
        )
        wanted = wanted[np.lexsort((began[wanted], kerbs[wanted]))]
        return kerbs[wanted], now - began[wanted]
