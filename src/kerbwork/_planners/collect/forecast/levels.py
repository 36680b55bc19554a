"""Track each meter's level of takings, which follows a lasting change but not one odd amount.

A level is the cash for each unit of exposure, as `seasonal.py` defines that. An error is the
logarithm of an amount over what was expected of it.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._base.text import MINUTES_PER_DAY

# A level is a blend of two exponentially weighted means, with these half-lives and weights.
_HALF_LIVES_DAYS = np.array([6.0, 35.0])
_BLEND_WEIGHTS = np.array([0.6, 0.4])

_PRIOR_DAYS = 0.05
"""The weight of the city's typical level in each mean, in days of a typical meter."""
_NEGLIGIBLE_DAYS = 0.1
"""The cash, in days of a typical meter, that is too little to judge an error by."""
_INITIAL_USUAL_ERROR = 0.12
_USUAL_ERROR_MEMORY = 0.75
"""The weight of a meter's usual error so far, against its latest error."""
_WEIGHT_AFTER_CHANGE = 0.25
"""The share of its weight that the past keeps when a change of level is found."""


class _Threshold(NamedTuple):
    """A `_Threshold` on errors is a multiple of a meter's usual error, kept between two limits."""

    multiple: float
    min_error: float
    max_error: float

    def given(self, usual_errors: Floats) -> Floats:
        """Return the threshold for meters that have these usual errors."""
        return np.clip(self.multiple * usual_errors, self.min_error, self.max_error)


_UNUSUAL = _Threshold(3, np.log(1.12), np.log(1.35))
"""Two errors in a row beyond this, in the same direction, mark a change of level."""
_EXTREME = _Threshold(12, np.log(1.4), np.log(5))
"""One error beyond this is held back, and two in a row make the meter's past count for nothing."""


class Levels(NamedTuple):
    """`Levels` holds the meters' levels as they are now, and as they were before each spell."""

    current: Floats
    """The level of each meter after its last spell."""
    before_spell: Floats
    """The level before each spell, or NaN for a meter's first."""


def running_levels(
    spells: StructArray, exposures: Floats, meter_count: int, typical_level: float
) -> Levels:
    """Follow every meter's level through its spells, which have these exposures.

    All meters advance together: by each one's first spell, then by its second, and so on.
    """
    spell_days = (spells["until"] - spells["since"]) / MINUTES_PER_DAY
    daily_exposure = exposures.sum() / spell_days.sum()
    prior_exposure = _PRIOR_DAYS * daily_exposure
    negligible_cash = _NEGLIGIBLE_DAYS * daily_exposure * typical_level + 1e-9
    # The decayed sums are indexed by [cash or exposure, meter, half-life].
    sums = np.zeros((2, meter_count, len(_HALF_LIVES_DAYS)))
    # This part of each meter's previous spell is added if the next one shows a change of level.
    held_back = np.zeros((2, meter_count))
    previous_errors = np.zeros(meter_count)
    usual_errors = np.full(meter_count, _INITIAL_USUAL_ERROR)
    before_spell = np.full(len(spells), np.nan)

    def levels_of(meters: Ints) -> Floats:
        cash, exposure = sums[:, meters]
        means = (cash + prior_exposure * typical_level) / (exposure + prior_exposure)
        return means @ _BLEND_WEIGHTS

    rank_in_meter = np.arange(len(spells)) - np.searchsorted(spells["meter"], spells["meter"])
    for rank in range(rank_in_meter.max() + 1):
        indices = np.flatnonzero(rank_in_meter == rank)
        meters = spells["meter"][indices]
        amounts = spells["amount"][indices]
        errors = np.zeros(len(indices))
        if rank > 0:
            before_spell[indices] = levels_of(meters)
            expected = before_spell[indices] * exposures[indices]
            errors = np.log((amounts + negligible_cash) / (expected + negligible_cash))

        is_same_direction = errors * previous_errors[meters] > 0
        smaller_errors = np.minimum(abs(errors), abs(previous_errors[meters]))
        repeated_errors = np.where(is_same_direction, smaller_errors, 0)
        unusual = _UNUSUAL.given(usual_errors[meters])
        extreme = _EXTREME.given(usual_errors[meters])
        has_changed = repeated_errors > unusual
        past_weights = np.where(has_changed, _WEIGHT_AFTER_CHANGE, 1)
        past_weights[repeated_errors > extreme] = 0
        decay = 0.5 ** (spell_days[indices, None] / _HALF_LIVES_DAYS)
        sums[:, meters] *= past_weights[:, None] * decay

        # An extreme amount counts only once the next one bears it out.
        is_counted = has_changed | (abs(errors) <= extreme)
        observed = np.array([amounts, exposures[indices]])
        sums[:, meters] += (observed * is_counted + held_back[:, meters] * has_changed)[..., None]
        held_back[:, meters] = observed * np.where(is_counted, 1 - _WEIGHT_AFTER_CHANGE, 1)
        previous_errors[meters] = errors
        capped_errors = np.minimum(abs(errors), unusual)
        usual_errors[meters] += (1 - _USUAL_ERROR_MEMORY) * (capped_errors - usual_errors[meters])
    return Levels(levels_of(np.arange(meter_count)), before_spell)
