"""Apply Carvalho's forecasting formula (section 3.2.1) and her rules for outliers (3.2.4).

The formula is a weighted mean of a meter's last few rates, each in cash per open minute.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats
from kerbwork._planners.collect.forecast.history import History
from kerbwork._planners.collect.options import CollectOptions

_OUTLIER_FACTOR = 3


class SpellAssessment(NamedTuple):
    """A `SpellAssessment` holds what the study's rules make of each spell, in arrays by spell."""

    rate_before: Floats
    """The rate that the formula gave before the spell ended, or NaN if it had nothing to go by."""
    rate_after: Floats
    """The rate that the formula gave once the spell's amount was known, or NaN."""
    is_outlier: Bools
    """True if the rate is negative, or off by over a factor of three. The formula skips it."""
    is_overdue: Bools
    """True if the spell was too long, or was expected to overflow the box.

    The formula skips such a spell, unless it has no other.
    """

    def select(self, is_chosen: Bools) -> Self:
        """Return the assessment of only the spells that `is_chosen` marks."""
        return type(self)._make(column[is_chosen] for column in self)


def assess_spells(history: History, settings: CollectOptions) -> SpellAssessment:
    """Assess each spell, going only by that spell and the meter's earlier ones.

    Two outliers in a row that agree with each other mark a new level. The study does not say so,
    but without that rule a meter whose trade has changed would be an outlier for ever.
    """
    spell_count = len(history.spells)
    assessment = SpellAssessment(
        rate_before=np.full(spell_count, np.nan),
        rate_after=np.full(spell_count, np.nan),
        is_outlier=np.zeros(spell_count, bool),
        is_overdue=np.zeros(spell_count, bool),
    )
    current_meter = -1
    accepted_rates: list[float] = []
    previous_rate = np.nan
    for index, (meter, _, _, open_min, amount) in enumerate(history.spells.tolist()):
        if meter != current_meter:
            current_meter = meter
            accepted_rates = []
            previous_rate = np.nan
        expected_rate = _weighted_mean(accepted_rates, settings.weights)
        assessment.rate_before[index] = expected_rate
        if open_min > 0:
            rate = amount / open_min
            is_unexpected = bool(accepted_rates) and _is_far_from(rate, expected_rate)
            is_outlier = rate < 0 or (is_unexpected and _is_far_from(rate, previous_rate))
            is_too_full = expected_rate * open_min > settings.full_box
            is_overdue = is_too_full or open_min > 60 * settings.longest_gap_h
            assessment.is_outlier[index] = is_outlier
            assessment.is_overdue[index] = is_overdue
            if not is_outlier:
                if is_unexpected:
                    accepted_rates = [previous_rate]  # A new level began with the previous spell.
                if not is_overdue or not accepted_rates:
                    accepted_rates.append(rate)
            previous_rate = rate
        assessment.rate_after[index] = _weighted_mean(accepted_rates, settings.weights)
    return assessment


def _is_far_from(rate: float, other: float) -> bool:
    """Return whether `rate` is off `other` by over the outliers' factor, or `other` is NaN."""
    return not other / _OUTLIER_FACTOR <= rate <= other * _OUTLIER_FACTOR


def _weighted_mean(rates: list[float], weights: Sequence[float]) -> float:
    """Return the mean of the last rates, or NaN if none has any weight.

    The first weight is for the latest rate. With too few rates, the weights in use are scaled up.
    """
    pairs = list(zip(reversed(rates), weights, strict=False))
    total_weight = sum(weight for _, weight in pairs)
    return sum(rate * weight for rate, weight in pairs) / total_weight if total_weight else np.nan
