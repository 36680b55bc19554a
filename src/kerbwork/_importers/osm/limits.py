"""How high, heavy and wide a vehicle may be on a way, or at a barrier."""

import math
import re

from kerbwork._importers.osm.extract import Tags
from kerbwork._streets.sizes import LORRY_FROM_T, NO_LIMITS, VehicleSize

_METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "'": 0.3048}
_TONNES = {"": 1, "t": 1, "kg": 0.001, "st": 0.9072, "lt": 1.016, "lbs": 0.0004536, "lb": 0.0004536}
_MEASURE = re.compile(
    r"([0-9]+(?:[.,][0-9]+)?) ?([a-z']*)(?: ?([0-9]+(?:\.[0-9]+)?) ?(?:\"|''|in))?"
)
_WEIGHT_KEYS = ("maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv")
_UNSTATED_BAR_M = 2.2


def limits_of(tags: Tags) -> VehicleSize:
    """A ban on lorries is one on all that weighs over 3.5 t."""
    if not any(key.startswith(("max", "hgv", "barrier")) and key != "maxspeed" for key in tags):
        return NO_LIMITS
    height = _least(tags, ("maxheight", "maxheight:physical"), _METRES)
    if tags.get("barrier") == "height_restrictor" and height == math.inf:
        height = _UNSTATED_BAR_M
    weight = _least(tags, _WEIGHT_KEYS, _TONNES)
    if set(tags.get("hgv", "yes").replace(" ", "").split(";")) <= {"no", "private"}:
        weight = min(weight, LORRY_FROM_T)
    return VehicleSize(height, weight, _least(tags, ("maxwidth", "maxwidth:physical"), _METRES))


def _least(tags: Tags, keys: tuple[str, ...], units: dict[str, float]) -> float:
    values = [math.inf]
    for part in ";".join(tags.get(key, "") for key in keys).lower().split(";"):
        if (found := _MEASURE.fullmatch(part.strip())) and found[2] in units:
            inches = 0.0254 * float(found[3] or 0)
            values.append(round(float(found[1].replace(",", ".")) * units[found[2]] + inches, 2))
    return min(value for value in values if value > 0)
