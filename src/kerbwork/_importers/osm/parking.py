"""Parking along one side of a way, from either of OpenStreetMap's two tagging schemes."""

from dataclasses import dataclass
from typing import Literal

from kerbwork._importers.osm.extract import Tags

Side = Literal["left", "right"]

_PARALLEL_M = 5.5
_METRES_A_SPACE = {
    "parallel": _PARALLEL_M,
    "inline": _PARALLEL_M,
    "marked": _PARALLEL_M,
    "diagonal": 3.1,
    "perpendicular": 2.5,
    "orthogonal": 2.5,
}
_PARKED = {
    *_METRES_A_SPACE,
    *("yes", "lane", "street_side", "on_kerb", "half_on_kerb", "shoulder"),
    *("separate", "drawn_separately"),
}
_FORBIDDEN = {"no", "no_parking", "no_standing", "no_stopping", "private"}
_LIKELY_PARKED = {"residential", "living_street", "unclassified", "tertiary", "secondary"}
_ASSUMED_SHARE = 0.7
"""Of an untagged side's length; the rest goes to corners, crossings and gateways."""


@dataclass(frozen=True)
class Spaces:
    """Parking spaces, by how they are known. Fractions add up along a street."""

    counted: float = 0.0
    measured: float = 0.0
    assumed: float = 0.0

    @property
    def total(self) -> float:
        return self.counted + self.measured + self.assumed

    def __add__(self, other: "Spaces") -> "Spaces":
        return Spaces(
            self.counted + other.counted,
            self.measured + other.measured,
            self.assumed + other.assumed,
        )

    def __mul__(self, metres: float) -> "Spaces":
        return Spaces(self.counted * metres, self.measured * metres, self.assumed * metres)


def spaces_a_metre(tags: Tags, side: Side, way_m: float, assume: bool) -> Spaces:
    """With `assume`, a side that says nothing of parking has it if the road is of a likely kind."""

    def sided(prefix: str, suffix: str = "") -> str | None:
        return tags.get(f"{prefix}:{side}{suffix}") or tags.get(f"{prefix}:both{suffix}")

    if position := sided("parking"):
        orientation = sided("parking", ":orientation") or position
        capacity = sided("parking", ":capacity")
    else:
        position = orientation = sided("parking:lane") or ""
        capacity = sided("parking:lane", ":capacity")
    all_day = not sided("parking:condition", ":time_interval")
    rules = {
        sided("parking", ":restriction"),
        sided("parking", ":access"),
        sided("parking:condition") if all_day else None,
    }
    if rules & _FORBIDDEN:
        return Spaces()
    if not position:
        return Spaces(assumed=_ASSUMED_SHARE / _PARALLEL_M if assume and _likely(tags) else 0)
    if position not in _PARKED:
        return Spaces()
    if capacity and capacity.isdecimal() and len(capacity) < 6:
        return Spaces(counted=int(capacity) / max(way_m, 0.1))
    return Spaces(measured=1 / _METRES_A_SPACE.get(orientation, _PARALLEL_M))


def _likely(tags: Tags) -> bool:
    special = any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel", "junction"))
    return tags["highway"] in _LIKELY_PARKED and not special
