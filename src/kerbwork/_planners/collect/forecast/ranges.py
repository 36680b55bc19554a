"""Estimate how far off a forecast may be, from how far off the model was on past spells.

A range is a pair of factors on the forecast, for its low and its high end. An error is the
logarithm of an amount over what was expected of it.
"""

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray

CONFIDENCE = 0.8
"""The chance with which a range should hold the true amount."""

_END_QUANTILES = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
_NORMAL_ENDS = np.array([-1.6, 1.6])
"""Those quantiles of a normal error, in mean absolute errors."""
_MEAN_PER_MEDIAN = 1.2
"""About the ratio of the mean to the median, for the absolute value of a normal error."""
_WIDE_RANGE = (1 / 3, 3)
"""The range where there is too little evidence for any other."""

_MIN_RATIO = 0.05
_MAX_RATIO = 20
_MIN_ERRORS_PER_GROUP = 20
"""The number of errors that a group of spells of about one length needs to be judged by."""
_MAX_GROUPS = 8
_MIN_ERRORS_PER_METER = 4
"""The errors that a meter needs for a range of its own, if the city has too few for a group."""
_MIN_METERS_TO_COMPARE = 10
_DEFAULT_USUAL_ERROR = 0.15
_PRIOR_ERROR_COUNT = 2
"""The number of a meter's errors that the city's usual error counts as."""
_MAX_RELATIVE_ERROR = 3
"""The cap on an error, in usual errors. A robbery says nothing of the next week's scatter."""
_FAULTY_ERROR = np.log(3)
"""An error of this size or more is taken to come from a broken meter."""


def range_factors(spells: StructArray, ratios: Floats, open_min: Floats) -> Floats:
    """Return each meter's range, indexed by [meter, low or high].

    `ratios` are the spells' amounts over what was expected of them, and `open_min` is the length
    of each meter's current spell. The city's errors give the range's size and shape for each
    length of spell. A meter's errors say by how much it is steadier or more erratic than that.
    """
    is_known = np.isfinite(ratios)
    meters = spells["meter"][is_known]
    lengths_min = spells["open_min"][is_known]
    errors = np.log(np.clip(ratios[is_known], _MIN_RATIO, _MAX_RATIO))
    error_counts = np.bincount(meters, minlength=len(open_min))
    if len(errors) < _MIN_ERRORS_PER_GROUP:
        return _normal_range_factors(meters, errors, error_counts)

    shortest_first = np.argsort(lengths_min, kind="stable")
    groups = np.array_split(shortest_first, min(_MAX_GROUPS, len(errors) // _MIN_ERRORS_PER_GROUP))
    group_lengths_min = [lengths_min[group].mean() for group in groups]
    usual_by_group = np.array([_usual_error(errors[group]) for group in groups])
    usual_by_spell = np.interp(lengths_min, group_lengths_min, usual_by_group)
    scatter = _relative_scatter(meters, errors, error_counts, usual_by_spell)

    scaled_errors = errors / scatter[meters]
    ends_by_group = np.array(
        [np.quantile(scaled_errors[group], _END_QUANTILES) for group in groups]
    )
    max_by_group = _MAX_RELATIVE_ERROR * usual_by_group
    low_ends, high_ends = np.clip(ends_by_group.T, -max_by_group, max_by_group)
    low_by_meter = np.interp(open_min, group_lengths_min, low_ends)
    high_by_meter = np.interp(open_min, group_lengths_min, high_ends)
    return np.exp(np.array([low_by_meter, high_by_meter]).T * scatter[:, None])


def range_among_meters(levels: Floats) -> Floats:
    """Return the range for a meter with no history, from the spread of the other meters' levels."""
    if len(levels) < _MIN_METERS_TO_COMPARE:
        return np.array(_WIDE_RANGE)
    return np.nan_to_num(np.quantile(levels / np.median(levels), _END_QUANTILES), nan=1)


def _normal_range_factors(meters: Ints, errors: Floats, error_counts: Ints) -> Floats:
    """Return each meter's range where the city has few errors, taking errors to be normal."""
    scatter = _relative_scatter(meters, errors, error_counts, _DEFAULT_USUAL_ERROR)
    small_sample_widening = 1 + 2 / np.maximum(error_counts, 1)
    mean_errors = _DEFAULT_USUAL_ERROR * scatter * small_sample_widening
    factors = np.exp(mean_errors[:, None] * _NORMAL_ENDS)
    return np.where(error_counts[:, None] >= _MIN_ERRORS_PER_METER, factors, _WIDE_RANGE)


def _usual_error(errors: Floats) -> float:
    """Return the mean absolute error of working meters. A broken one's is no guide to theirs."""
    sizes = abs(errors)
    sizes = sizes[sizes < _FAULTY_ERROR]
    if not len(sizes):
        return _DEFAULT_USUAL_ERROR
    return float(_MEAN_PER_MEDIAN * np.median(sizes) + 1e-3)


def _relative_scatter(
    meters: Ints, errors: Floats, error_counts: Ints, usual_errors: Floats | float
) -> Floats:
    """Return each meter's mean error as a multiple of the usual one, pulled towards 1."""
    relative_errors = np.minimum(abs(errors) / usual_errors, _MAX_RELATIVE_ERROR)
    sums = np.bincount(meters, relative_errors, len(error_counts))
    return (sums + _PRIOR_ERROR_COUNT) / (error_counts + _PRIOR_ERROR_COUNT)
