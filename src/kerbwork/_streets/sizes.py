"""A vehicle's size, and a street's limits on it."""

import math
from typing import NamedTuple

from kerbwork._base.text import format_number, join_phrases, phrase
from kerbwork._tables.rows import Street

LORRY_FROM_T = 3.5


class VehicleSize(NamedTuple):
    """What a vehicle does not state is 0, and what a street does not limit is infinite."""

    height_m: float = 0.0
    weight_t: float = 0.0
    width_m: float = 0.0

    def fits(self, limits: "VehicleSize") -> bool:
        return all(own <= limit for own, limit in zip(self, limits, strict=True))

    def tighter(self, other: "VehicleSize") -> "VehicleSize":
        return self if other is NO_LIMITS else VehicleSize(*map(min, self, other))

    def description(self) -> str:
        """As limits."""
        if self is NO_LIMITS:
            return ""
        height, weight, width = (own < math.inf and format_number(own) for own in self)
        limits = (
            phrase("height {} m", height) if height else "",
            phrase("weight {} t", weight) if weight else "",
            phrase("width {} m", width) if width else "",
        )
        return phrase("limit: {}", join_phrases(", ", limits)) if any(limits) else ""


NO_SIZE = VehicleSize()
NO_LIMITS = VehicleSize(math.inf, math.inf, math.inf)


def limits_on(street: Street) -> VehicleSize:
    """Layers write 0 for no limit."""
    stated = street.max_height_m, street.max_weight_t, street.max_width_m
    return VehicleSize(*(own or math.inf for own in stated)) if any(stated) else NO_LIMITS
