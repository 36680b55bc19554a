"""Read how high, heavy and wide a vehicle may be on a way or at a barrier."""

import math
import re

from kerbwork._importers.osm.extract import Tags
from kerbwork._streets.sizes import LORRY_OVER_T, NO_LIMITS, VehicleSize

_METRES_PER_UNIT = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "'": 0.3048}
_METRES_PER_INCH = 0.0254
_TONNES_PER_UNIT = {
    "": 1,
    "t": 1,
    "kg": 0.001,
    "st": 0.9072,  # short ton
    "lt": 1.016,  # long ton
    "lbs": 0.0004536,
    "lb": 0.0004536,
}
_QUANTITY = re.compile(
    r"(?P<number>[0-9]+(?:[.,][0-9]+)?) ?(?P<unit>[a-z']*)"
    r"(?: ?(?P<inches>[0-9]+(?:\.[0-9]+)?) ?(?:\"|''|in))?"
)
_WEIGHT_KEYS = ("maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv")
_DEFAULT_HEIGHT_RESTRICTOR_M = 2.2
"""This is the clearance of a `barrier=height_restrictor` that states none."""


def limits_of(tags: Tags) -> VehicleSize:
    """Return the largest vehicle that the tags allow, with infinity where there is no limit.

    A ban on lorries (`hgv=no`) becomes a weight limit of 3.5 t.
    """
    if not any(key.startswith(("max", "hgv", "barrier")) and key != "maxspeed" for key in tags):
        return NO_LIMITS
    height_m = _lowest_limit(tags, ("maxheight", "maxheight:physical"), _METRES_PER_UNIT)
    if tags.get("barrier") == "height_restrictor" and height_m == math.inf:
        height_m = _DEFAULT_HEIGHT_RESTRICTOR_M
    weight_t = _lowest_limit(tags, _WEIGHT_KEYS, _TONNES_PER_UNIT)
    lorry_access = set(tags.get("hgv", "yes").replace(" ", "").split(";"))
    if lorry_access <= {"no", "private"}:
        weight_t = min(weight_t, LORRY_OVER_T)
    width_m = _lowest_limit(tags, ("maxwidth", "maxwidth:physical"), _METRES_PER_UNIT)
    return VehicleSize(height_m, weight_t, width_m)


def _lowest_limit(tags: Tags, keys: tuple[str, ...], factors: dict[str, float]) -> float:
    """Return the lowest positive value of these keys, converted by its unit's factor."""
    limits = [math.inf]
    for value in ";".join(tags.get(key, "") for key in keys).lower().split(";"):
        quantity = _QUANTITY.fullmatch(value.strip())
        if quantity and quantity["unit"] in factors:
            limit = float(quantity["number"].replace(",", ".")) * factors[quantity["unit"]]
            limit += _METRES_PER_INCH * float(quantity["inches"] or 0)
            limits.append(round(limit, 2))
    return min(limit for limit in limits if limit > 0)
