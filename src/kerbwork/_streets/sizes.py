"""Compare a vehicle's size with a street's limits on it."""

import math
from typing import NamedTuple

from kerbwork._base.text import format_number, join_phrases, phrase
from kerbwork._tables.rows import Street

LORRY_OVER_T = 3.5
"""The weight in tonnes above which a vehicle counts as a lorry."""


class VehicleSize(NamedTuple):
    """A `VehicleSize` is the size of a vehicle, or the largest size that a street admits.

    A dimension that a vehicle does not state is 0. One that a street does not limit is infinite.
    """

    height_m: float = 0.0
    weight_t: float = 0.0
    width_m: float = 0.0

    def fits(self, limits: "VehicleSize") -> bool:
        """Return whether a vehicle of this size is within all the limits."""
        return all(value <= limit for value, limit in zip(self, limits, strict=True))

    def tightest_with(self, other: "VehicleSize") -> "VehicleSize":
        """Return the lower of the two limits on each dimension."""
        return self if other is NO_LIMITS else VehicleSize(*map(min, self, other))

    def description(self) -> str:
        """Describe these limits, such as `limit: height 3.5 m`, or return '' if there are none."""
        limits = []
        if self.height_m < math.inf:
            limits.append(phrase("height {} m", format_number(self.height_m)))
        if self.weight_t < math.inf:
            limits.append(phrase("weight {} t", format_number(self.weight_t)))
        if self.width_m < math.inf:
            limits.append(phrase("width {} m", format_number(self.width_m)))
        return phrase("limit: {}", join_phrases(", ", limits)) if limits else ""


NO_SIZE = VehicleSize()
"""The size of a vehicle that states none, and so fits every street."""
NO_LIMITS = VehicleSize(math.inf, math.inf, math.inf)
"""The limits of a street that admits every vehicle."""


def limits_on(street: Street) -> VehicleSize:
    """Return a street's limits. A stated 0 means no limit, since GIS layers write it so."""
    stated = (street.max_height_m, street.max_weight_t, street.max_width_m)
    return VehicleSize(*(limit or math.inf for limit in stated)) if any(stated) else NO_LIMITS
