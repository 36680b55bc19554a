"""Each meter's level of takings, which follows a lasting change and not a single odd amount."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._base.text import MINUTES_PER_DAY

# A level is a blend of two running means: half-life in days, and weight.
_HALF_LIVES, _WEIGHTS = np.array([(6.0, 0.6), (35.0, 0.4)]).T
# In a typical meter's days: what the city's level counts for, and what is too little to tell by.
_PRIOR, _SMALL_CHANGE = 0.05, 0.1
# How far off an amount must be: in multiples of the meter's usual error, and at least and at most.
_ODD = 3, np.log(1.12), np.log(1.35)
_WILD = 12, np.log(1.4), np.log(5)
_FIRST_ERROR, _ERROR_MEMORY = 0.12, 0.75
_KEPT_AFTER_A_CHANGE = 0.25


class Levels(NamedTuple):
    """Cash for each unit of exposure."""

    now: Floats
    """[meter]"""
    before: Floats
    """[spell]: what it was taken to be beforehand; NaN for a meter's first."""


def running_levels(spells: StructArray, exposures: Floats, meters: int, typical: float) -> Levels:
    """Two odd amounts in a row, off in the same way, mark a change. The past then counts less."""
    days = (spells["until"] - spells["since"]) / MINUTES_PER_DAY
    a_day = exposures.sum() / days.sum()
    sums = np.zeros((2, meters, len(_HALF_LIVES)))  # [cash | exposure, meter, memory]
    held_back = np.zeros((2, meters))
    last_off = np.zeros(meters)  # the logarithm of the last amount over what was expected
    usual_off = np.full(meters, _FIRST_ERROR)
    before = np.full(len(spells), np.nan)

    def levels(own: Ints) -> Floats:
        cash, exposure = sums[:, own]
        return (cash + _PRIOR * a_day * typical) / (exposure + _PRIOR * a_day) @ _WEIGHTS

    rank = np.arange(len(spells)) - np.searchsorted(spells["meter"], spells["meter"])
    for turn in range(rank.max() + 1):
        at = np.flatnonzero(rank == turn)
        own, found = spells["meter"][at], np.array([spells["amount"][at], exposures[at]])
        off = np.zeros(len(at))
        if turn:
            before[at], slack = levels(own), _SMALL_CHANGE * a_day * typical + 1e-9
            off = np.log((found[0] + slack) / (before[at] * found[1] + slack))
        both_off = np.where(off * last_off[own] > 0, np.minimum(abs(off), abs(last_off[own])), 0)
        odd, wild = (np.clip(times * usual_off[own], *limits) for times, *limits in (_ODD, _WILD))
        changed = both_off > odd
        kept = np.where(both_off > wild, 0, np.where(changed, _KEPT_AFTER_A_CHANGE, 1))
        sums[:, own] *= kept[:, None] * 0.5 ** (days[at, None] / _HALF_LIVES)
        # A wild amount counts only once the next bears it out.
        counts = changed | (abs(off) <= wild)
        sums[:, own] += (found * counts + held_back[:, own] * changed)[..., None]
        held_back[:, own], last_off[own] = (
            found * np.where(counts, 1 - _KEPT_AFTER_A_CHANGE, 1),
            off,
        )
        usual_off[own] += (1 - _ERROR_MEMORY) * (np.minimum(abs(off), odd) - usual_off[own])
    return Levels(levels(np.arange(meters)), before)
