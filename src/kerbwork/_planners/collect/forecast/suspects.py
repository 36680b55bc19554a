"""Find meters whose last collections suggest that they are broken, hooded or robbed."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import StructArray
from kerbwork._base.text import comma_list, counted, from_epoch_minutes, phrase
from kerbwork._planners.collect.forecast.history import History
from kerbwork._tables.staleness import staleness_notices

_MAX_SPELLS = 40
"""The number of a meter's latest spells that are looked at."""
_MIN_EARLIER_SPELLS = 3
"""The number of spells that a meter needs before its last, to show what it usually takes."""
_IDLE_SHARE = 0.1
"""A spell is idle if its rate is under this share of what the meter took when it worked."""
_MIN_IDLE_SPELLS = 2
"""The number of idle spells in a row, up to the last, that mark a meter as out of use."""
_ROBBED_SHARE = 1 / 3
"""A last rate under this share of both the usual and the previous one suggests a robbery."""


class _Kind(Enum):
    """A `_Kind` says what seems to be wrong with a meter."""

    OUT_OF_USE = auto()
    ROBBED = auto()


class _Suspicion(NamedTuple):
    """A `_Suspicion` is what seems wrong with one meter, with the evidence in words."""

    kind: _Kind
    text: str


def describe_suspects(history: History) -> list[str]:
    """Return, for each meter, what seems wrong with it in words, or "" if nothing does."""
    texts = [""] * history.meter_count
    for meter, suspicion in _find_suspects(history).items():
        texts[meter] = suspicion.text
    return texts


def history_notices(
    source: str, history: History, meter_ids: Sequence[str], forecast_moment: float
) -> list[str]:
    """Return notices on suspect meters, and on a history that ends long before the forecast."""
    notices = staleness_notices(source, history.spells["until"].max(initial=0), forecast_moment)
    suspects = _find_suspects(history)
    titles = {
        _Kind.OUT_OF_USE: phrase("Probably out of use or faulty"),
        _Kind.ROBBED: phrase("Perhaps robbed or jammed"),
    }
    for kind, title in titles.items():
        ids = [meter_ids[meter] for meter, suspicion in suspects.items() if suspicion.kind is kind]
        if ids:
            notices.append(
                phrase("{}: {} ({}).", title, counted(len(ids), "meter"), comma_list(ids))
            )
    return notices


def _find_suspects(history: History) -> dict[int, _Suspicion]:
    """Return the suspicion for each meter that has one, in order of meter."""
    spells = history.spells[history.spells["open_min"] > 0]
    suspects = {}
    for meter_spells in np.split(spells, np.flatnonzero(np.diff(spells["meter"])) + 1):
        if suspicion := _examine(meter_spells[-_MAX_SPELLS:]):
            suspects[int(meter_spells["meter"][0])] = suspicion
    return suspects


def _examine(spells: StructArray) -> _Suspicion | None:
    """Return what seems wrong with the meter that has these spells, or None if nothing does."""
    if len(spells) <= _MIN_EARLIER_SPELLS:
        return None
    rates = spells["amount"] / spells["open_min"]
    # Its best few rates show what it took when it worked, even if it has been idle for longer.
    is_working = rates >= _IDLE_SHARE * np.sort(rates)[-_MIN_EARLIER_SPELLS]
    usual_rate = np.median(rates[is_working]) if rates.max() > 0 else 0
    idle_count = len(spells)
    if usual_rate > 0:
        last_working = int(np.flatnonzero(is_working)[-1])
        idle_count = len(spells) - 1 - last_working

    if idle_count >= _MIN_IDLE_SPELLS:
        since = f"{from_epoch_minutes(spells['since'][-idle_count]):%Y-%m-%d}"
        label = phrase("probably out of use or faulty")
        return _Suspicion(_Kind.OUT_OF_USE, phrase("{}: next to nothing since {}", label, since))
    if rates[-1] < _ROBBED_SHARE * min(usual_rate, rates[-2]):
        day = f"{from_epoch_minutes(spells['until'][-1]):%Y-%m-%d}"
        share = f"{max(rates[-1], 0) / usual_rate:.0%}"
        label = phrase("perhaps robbed or jammed")
        return _Suspicion(_Kind.ROBBED, phrase("{}: {} of its usual cash on {}", label, share, day))
    return None
