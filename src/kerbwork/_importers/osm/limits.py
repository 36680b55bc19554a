"""Read how high, heavy and wide a vehicle may be on a way or at a barrier."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from kerbwork._importers.osm.conditional import conditional_values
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
_DIRECTIONS = ("forward", "backward")
_LIMIT_KEY = re.compile(
    r"max(?P<dimension>height|weight|width)(?:rating)?(?::physical|:hgv|:goods)?"
    r"(?::(?P<direction>forward|backward))?"
)
_ACCESS_KEY = re.compile(
    r"(?P<mode>hgv|goods|motor_vehicle|vehicle|access)(?::(?P<direction>forward|backward))?"
    r"(?P<conditional>:conditional)?"
)
_TOO_LARGE = re.compile(r"(?P<dimension>height|weight|width)(?:rating)? *>=? *(?P<quantity>.+)")
"""This matches a condition like `weight>7.5`."""
_BANS = {"no", "private"}
_FOR_ACCESS = {"destination", "delivery"}
_DEFAULT_HEIGHT_RESTRICTOR_M = 2.2
"""This is the clearance of a `barrier=height_restrictor` that states none."""


class Limits(NamedTuple):
    """`Limits` say how large a vehicle may be on a way. Infinity means that there is no limit."""

    size: VehicleSize = NO_LIMITS
    through_weight_t: float = math.inf
    """The weight above which a vehicle may enter only for access."""
    is_for_one_direction: bool = False
    """True if a limit holds in only one of the directions in which the way is driven."""


class _Limit(NamedTuple):
    """A `_Limit` is what one tag says of one dimension."""

    dimension: str
    value: float
    """The limit in metres or tonnes."""
    direction: str | None
    """Either forward or backward, or None for both."""
    lets_in_access: bool = False


def limits_of(tags: Tags, directions: Collection[str] = _DIRECTIONS) -> Limits:
    """Return the limits on a way that is driven in some `directions`, or at a barrier.

    A street has one set of limits, so the lower of the two directions' holds for both.
    """
    stated = [limit for key in tags for limit in _limits_in_tag(key, tags)]
    if tags.get("barrier") == "height_restrictor" and all(
        limit.dimension != "height" for limit in stated
    ):
        stated.append(_Limit("height", _DEFAULT_HEIGHT_RESTRICTOR_M, None))
    if not stated:
        return Limits()

    def lowest(dimension: str, ways: Collection[str], lets_in_access: bool = False) -> float:
        return min(
            (
                limit.value
                for limit in stated
                if (limit.dimension, limit.lets_in_access) == (dimension, lets_in_access)
                and limit.direction in (None, *ways)
            ),
            default=math.inf,
        )

    def combined(ways: Collection[str]) -> Limits:
        size = VehicleSize(lowest("height", ways), lowest("weight", ways), lowest("width", ways))
        return Limits(size, lowest("weight", ways, lets_in_access=True))

    by_direction = {combined([direction]) for direction in directions}
    return combined(directions)._replace(is_for_one_direction=len(by_direction) > 1)


def _limits_in_tag(key: str, tags: Tags) -> Iterator[_Limit]:
    """Yield the limits that a tag states, outright or as a ban on some vehicles."""
    if match := _LIMIT_KEY.fullmatch(key):
        dimension = match["dimension"]
        exceptions = conditional_values(tags.get(f"{key}:conditional", ""))
        lets_in_access = dimension == "weight" and any(
            value == "none" and _FOR_ACCESS & set(re.split("[ ;]+", condition))
            for value, condition in exceptions
        )
        for text in tags[key].split(";"):
            if value := _parse_quantity(text, dimension):
                yield _Limit(dimension, value, match["direction"], lets_in_access)
    elif match := _ACCESS_KEY.fullmatch(key):
        if match["conditional"]:
            yield from _bans_by_size(tags[key], match["direction"])
        elif match["mode"] == "hgv" and set(tags[key].replace(" ", "").split(";")) <= _BANS:
            yield _Limit("weight", LORRY_OVER_T, match["direction"])


def _bans_by_size(text: str, direction: str | None) -> Iterator[_Limit]:
    """Yield the limits in a value like `no @ (weight>7.5)`.

    A condition that also names hours is passed over, like other access rules for part of the day.
    """
    for access, condition in conditional_values(text):
        too_large = _TOO_LARGE.fullmatch(condition)
        if too_large is None:
            continue
        dimension = too_large["dimension"]
        lets_in_access = access in _FOR_ACCESS and dimension == "weight"
        value = _parse_quantity(too_large["quantity"], dimension)
        if value and (access in _BANS or lets_in_access):
            yield _Limit(dimension, value, direction, lets_in_access)


def _parse_quantity(text: str, dimension: str) -> float | None:
    """Return a length in metres or a weight in tonnes, or None if the text is neither."""
    factors = _TONNES_PER_UNIT if dimension == "weight" else _METRES_PER_UNIT
    quantity = _QUANTITY.fullmatch(text.strip().lower())
    if not (quantity and quantity["unit"] in factors):
        return None
    value = float(quantity["number"].replace(",", ".")) * factors[quantity["unit"]]
    return round(value + _METRES_PER_INCH * float(quantity["inches"] or 0), 2)
