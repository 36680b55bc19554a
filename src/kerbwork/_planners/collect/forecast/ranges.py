"""How far off a forecast may be, from how far off the model was on each meter's past spells."""

import numpy as np

from kerbwork._base.arrays import Floats, StructArray

CONFIDENCE = 0.8
ENDS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
WIDE = (1 / 3, 3)

_ENOUGH_ERRORS = 20
_FEWEST_OF_ITS_OWN = 4
_USUAL_ERROR = 0.15
_CITY_COUNTS_AS = 2  # of a meter's own errors
_MOST_ERROR = 3  # times the usual one; a robbery says nothing of the next week's scatter
_NORMAL_ENDS = np.array([-1.6, 1.6])  # of a normal error, in mean absolute errors


def range_factors(spells: StructArray, ratios: Floats, open_min: Floats) -> Floats:
    """[meter, low | high]. `ratios` are the spells' amounts over what was expected of them.

    Errors are logarithms. The city's errors give the size for each length of spell and the shape,
    and a meter's own say by how much it is steadier or wilder than that.
    """
    known = np.isfinite(ratios)
    meter, past_min = spells["meter"][known], spells["open_min"][known]
    errors = np.log(np.clip(ratios[known], 0.05, 20))
    counts = np.bincount(meter, minlength=len(open_min))

    def scatter(usual: Floats | float) -> Floats:
        own = np.bincount(meter, np.minimum(abs(errors) / usual, _MOST_ERROR), len(open_min))
        return (own + _CITY_COUNTS_AS) / (counts + _CITY_COUNTS_AS)

    if len(errors) < _ENOUGH_ERRORS:
        size = _USUAL_ERROR * scatter(_USUAL_ERROR) * (1 + 2 / np.maximum(counts, 1))
        factors = np.exp(size[:, None] * _NORMAL_ENDS)
        return np.where(counts[:, None] >= _FEWEST_OF_ITS_OWN, factors, WIDE)
    order = np.argsort(past_min, kind="stable")
    groups = np.array_split(order, min(8, len(order) // _ENOUGH_ERRORS))
    lengths = [past_min[group].mean() for group in groups]
    # A broken meter's errors are no guide to a sound one's.
    sound = [own[own < np.log(_MOST_ERROR)] for own in (abs(errors[group]) for group in groups)]
    usual = [1.2 * np.median(own) + 1e-3 if len(own) else _USUAL_ERROR for own in sound]
    own = scatter(np.interp(past_min, lengths, usual))
    shapes = np.array([np.quantile((errors / own[meter])[group], ENDS) for group in groups])
    shapes = np.clip(shapes.T, -_MOST_ERROR * np.array(usual), _MOST_ERROR * np.array(usual))
    ends = np.array([np.interp(open_min, lengths, end) for end in shapes]).T  # [meter, low | high]
    return np.exp(ends * own[:, None])
