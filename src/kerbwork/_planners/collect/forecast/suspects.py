"""Meters whose last collections suggest that they are broken, hooded or robbed."""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.text import comma_list, counted, from_epoch_minutes, phrase
from kerbwork._planners.collect.forecast.history import History
from kerbwork._tables.staleness import stale_notice

OUT_OF_USE = phrase("probably out of use or faulty")
ROBBED = phrase("perhaps robbed or jammed")

_NEXT_TO_NOTHING, _FAR_TOO_LITTLE = 0.1, 1 / 3
_LOOK_BACK = 40
_FEWEST_BEFORE = 3


def suspicions(history: History) -> list[str]:
    """By meter: what seems wrong, or ''."""
    found = [""] * len(history.opening_of)
    spells = history.spells[history.spells["open_min"] > 0]
    for own in np.split(spells, np.flatnonzero(np.diff(spells["meter"])) + 1):
        own = own[-_LOOK_BACK:]
        if len(own) <= _FEWEST_BEFORE:
            continue
        rates = own["amount"] / own["open_min"]
        # What it took when it worked, even if that is now the smaller part of its history.
        working = rates >= _NEXT_TO_NOTHING * np.sort(rates)[-_FEWEST_BEFORE]
        usual = np.median(rates[working]) if rates.max() > 0 else 0
        idle = len(own) - 1 - np.flatnonzero(working)[-1] if usual > 0 else len(own)
        if idle >= 2:
            since = f"{from_epoch_minutes(own['since'][-idle]):%Y-%m-%d}"
            found[own["meter"][0]] = phrase("{}: next to nothing since {}", OUT_OF_USE, since)
        elif rates[-1] < _FAR_TOO_LITTLE * min(usual, rates[-2]):
            day, share = (
                f"{from_epoch_minutes(own['until'][-1]):%Y-%m-%d}",
                max(rates[-1], 0) / usual,
            )
            found[own["meter"][0]] = phrase(
                "{}: {} of its usual cash on {}", ROBBED, f"{share:.0%}", day
            )
    return found


def history_notices(source: str, history: History, ids: Sequence[str], at: float) -> list[str]:
    """On suspect meters, and on a history that ends too long ago."""
    told, found = (
        stale_notice(source, history.spells["until"].max(initial=0), at),
        suspicions(history),
    )
    titles = phrase("Probably out of use or faulty"), phrase("Perhaps robbed or jammed")
    for what, title in zip((OUT_OF_USE, ROBBED), titles, strict=True):
        if meters := [name for name, own in zip(ids, found, strict=True) if own.startswith(what)]:
            told.append(
                phrase("{}: {} ({}).", title, counted(len(meters), "meter"), comma_list(meters))
            )
    return told
