"""Carvalho's formula (section 3.2.1) and her rules for outliers (3.2.4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats
from kerbwork._planners.collect.forecast.history import History
from kerbwork._planners.collect.options import CollectOptions

_FACTOR = 3


class Reading(NamedTuple):
    expected: Floats
    """[spell]: the cash a minute that the formula gave beforehand; NaN if it had nothing."""
    after: Floats
    """[spell]: the same, once this collection was known."""
    strange: Bools
    """[spell]: off by over a factor of three."""
    doubted: Bools
    """[spell]: strange, or too long, or expected to overflow the box. The formula skips these."""


def read_spells(history: History, settings: CollectOptions) -> Reading:
    """Each value depends only on earlier collections.

    Two strange collections that agree with each other mark a new level. The study does not say
    so, but without it a meter whose trade has changed would be an outlier for ever.
    """
    size = len(history.spells)
    reading = Reading(*np.full((2, size), np.nan), *np.zeros((2, size), bool))
    current, rates, previous = -1, [0.0], np.nan
    for at, (meter, _, _, open_min, amount) in enumerate(history.spells.tolist()):
        if meter != current:
            current, rates, previous = meter, [], np.nan
        reading.expected[at] = expected = _weighted(rates, settings.weights)
        if open_min > 0:
            rate = amount / open_min
            strange = rate < 0 or bool(rates and _far(rate, expected) and _far(rate, previous))
            too_much = (
                expected * open_min > settings.full_box or open_min > 60 * settings.longest_gap_h
            )
            reading.strange[at], reading.doubted[at] = strange, strange or too_much
            if rates and not strange and _far(rate, expected):
                rates = [previous]
            if not strange and not (too_much and rates):
                rates.append(rate)
            previous = rate
        reading.after[at] = _weighted(rates, settings.weights)
    return reading


def _far(rate: float, other: float) -> bool:
    return not other / _FACTOR <= rate <= other * _FACTOR


def _weighted(rates: list[float], weights: Sequence[float]) -> float:
    """The first weight is for the latest collection. With too few, the rest are scaled up."""
    pairs = list(zip(reversed(rates), weights, strict=False))
    total = sum(weight for _, weight in pairs)
    return sum(rate * weight for rate, weight in pairs) / total if total else np.nan
