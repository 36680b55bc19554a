"""Read the parking along one side of a way, in either of OpenStreetMap's two tagging schemes.

The current scheme has keys like `parking:left:fee`. The old one has `parking:lane:left` and
`parking:condition:left`, and is translated into the current one first.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

from kerbwork._base.text import phrase
from kerbwork._importers.osm.conditional import conditional_values
from kerbwork._importers.osm.extract import Tags
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.hours.weeks import subtract_hours

Side = Literal["left", "right"]
ALWAYS = ""
"""Empty hours mean at all times."""

_POSITION_KEY = ""
"""Without its prefix, this is all that is left of `parking:left`, which says where cars stand."""
_PARALLEL_SPACE_M = 5.5
_SPACE_LENGTH_M = {
    "parallel": _PARALLEL_SPACE_M,
    "inline": _PARALLEL_SPACE_M,
    "marked": _PARALLEL_SPACE_M,
    "diagonal": 3.1,
    "perpendicular": 2.5,
    "orthogonal": 2.5,
}
"""This is the length of kerb that one space takes, by orientation."""
_MAPPED_SEPARATELY = {"separate", "drawn_separately"}
_POSITIONS_WITH_PARKING = {
    *_SPACE_LENGTH_M,
    *_MAPPED_SEPARATELY,
    "yes",
    "lane",
    "street_side",
    "on_kerb",
    "half_on_kerb",
    "shoulder",
}
_BANS = {"no_parking", "no_standing", "no_stopping", "fire_lane"}
_UNRESTRICTED = {"free", "none", "no", "yes", "unlimited"}
_USER_KEYS = (
    "disabled",
    "residents",
    "taxi",
    "car_sharing",
    "hgv",
    "goods",
    "motorcycle",
    "bus",
    "psv",
)
"""These keys reserve parking for one group of users."""
_ENFORCED_KEYS = ("fee", "maxstay", "authentication:disc", "access", "restriction", *_USER_KEYS)
"""These keys can give an officer something to check."""
_KEYS_WHERE_YES_RESTRICTS = ("fee", "authentication:disc")
_HIGHWAYS_WITH_PARKING = {"residential", "living_street", "unclassified", "tertiary", "secondary"}
"""Parking is assumed only on these kinds of road."""
_ASSUMED_PARKED_SHARE = 0.7
"""This share of an untagged side is parking. The rest goes to corners, crossings and gateways."""
_MAX_CAPACITY_DIGITS = 5
_NAMES_A_TIME = re.compile(
    r"[0-9]:[0-9]|\b(Mo|Tu|We|Th|Fr|Sa|Su|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b"
)
_OLD_KEY_PATTERN = re.compile(
    r"parking:(?P<group>lane|condition):(?:left|right|both)"
    r"(?::(?P<number>[2-9]))?(?::(?P<suffix>.*))?"
)


@dataclass(frozen=True)
class Spaces:
    """Count parking spaces by how they are known, in fractions that add up along a street."""

    counted: float = 0.0
    """The spaces that a `capacity` tag states."""
    measured: float = 0.0
    """The spaces that are worked out from a length or an area."""
    assumed: float = 0.0
    """The spaces that are assumed where the map says nothing."""
    hours: frozenset[str] = frozenset()
    """The periods, in `opening_hours` syntax, in which some of the spaces are enforced."""
    bans: frozenset[str] = frozenset()
    """The periods in which parking is banned on some of them."""
    added_parts: tuple[tuple[float, frozenset[str]], ...] = ()
    """For a sum of spaces, the number and the hours of each term."""

    @property
    def parts(self) -> tuple[tuple[float, frozenset[str]], ...]:
        """Return the number and the hours of each stretch that the spaces are made up of."""
        return self.added_parts or (((self.total, self.hours),) if self.total else ())

    @property
    def total(self) -> float:
        """Return the number of spaces, however they are known."""
        return self.counted + self.measured + self.assumed

    def __add__(self, other: "Spaces") -> "Spaces":
        return Spaces(
            self.counted + other.counted,
            self.measured + other.measured,
            self.assumed + other.assumed,
            self.hours | other.hours,
            self.bans | other.bans,
            self.parts + other.parts,
        )

    def __mul__(self, length_m: float) -> "Spaces":
        if not self.total:
            return self
        return Spaces(
            self.counted * length_m,
            self.measured * length_m,
            self.assumed * length_m,
            self.hours,
            self.bans,
            tuple((size * length_m, hours) for size, hours in self.added_parts),
        )


_ALWAYS_ENFORCED = Spaces(hours=frozenset([ALWAYS]))


class _Conditional(NamedTuple):
    """A `_Conditional` is one part of a tag like `fee:conditional=yes @ (Mo-Fr 09:00-19:00)`."""

    key: str
    """The whole key, which ends in `:conditional`."""
    value: str
    hours: str
    """When the value holds, in `opening_hours` syntax."""


class _OldKey(NamedTuple):
    """An `_OldKey` is a key like `parking:condition:left:2:time_interval`, without its side."""

    group: str
    """Either lane or condition."""
    number: str
    """The number of the condition, which is 1 if the key has none."""
    suffix: str


def spaces_per_metre(tags: Tags, side: Side, way_length_m: float, assume: bool) -> Spaces | str:
    """Return the spaces per metre on one side of a way, or else the reason why it has none.

    The reason is empty if the map says nothing about that side. With `assume`, such a side has
    parking if the road is of a kind that usually does.
    """
    side_tags = _tags_of_side(tags, side)
    rules = parking_rules(side_tags)
    if isinstance(rules, str):
        return rules
    position = side_tags.get(_POSITION_KEY, "")
    if not position:
        if not (assume and _usually_has_parking(tags)):
            return ""
        return replace(rules, assumed=_ASSUMED_PARKED_SHARE / _PARALLEL_SPACE_M)
    if position == "no" or position in _BANS:
        return phrase("with no parking")
    if position not in _POSITIONS_WITH_PARKING:
        return phrase("whose parking tag is not understood")
    if capacity := tagged_capacity(side_tags):
        return replace(rules, counted=capacity / max(way_length_m, 0.1))
    # Staggered cars stand on one side or the other, and never on both.
    share = 0.5 if side_tags.get("staggered") == "yes" else 1
    space_m = _SPACE_LENGTH_M.get(side_tags.get("orientation", position), _PARALLEL_SPACE_M)
    return replace(rules, measured=share / space_m)


def defers_to_parking_areas(tags: Tags, side: Side) -> bool:
    """Return whether a side is untagged, or says that its parking is mapped separately."""
    position = _tags_of_side(tags, side).get(_POSITION_KEY)
    return position is None or position in _MAPPED_SEPARATELY


def tagged_capacity(tags: Tags) -> int:
    """Return the number in the `capacity` tag, or 0 if it is missing or implausible."""
    capacity = tags.get("capacity", "")
    return int(capacity) if capacity.isdecimal() and len(capacity) <= _MAX_CAPACITY_DIGITS else 0


def parking_rules(tags: Tags) -> Spaces | str:
    """Return hours and bans with no spaces yet, or else the reason why there is nothing to enforce.

    The tags are those of a parking area, or those of one side of a way without their prefix. A
    kerb is enforced while a fee, a limit or a ban holds. With no fee or limit, it always is.
    """
    if tags.keys() <= {_POSITION_KEY, "orientation"}:
        return _ALWAYS_ENFORCED
    conditionals = [
        _Conditional(key, value, hours)
        for key, text in tags.items()
        if key.endswith(":conditional")
        for value, hours in _parse_conditional(text)
    ]
    if tags.get("restriction") in _BANS:
        ban_lifted = frozenset(
            rule.hours
            for rule in conditionals
            if rule.key == "restriction:conditional" and rule.value not in _BANS
        )
        return Spaces(hours=ban_lifted) if ban_lifted else phrase("with a ban at all times")
    if _is_private(tags, conditionals):
        return phrase("with private bays")

    bans = [rule.hours for rule in conditionals if rule.value in _BANS]
    enforced = [hours for key in _ENFORCED_KEYS for hours in _enforced_by(key, tags, conditionals)]
    hours = [*enforced, *bans] if enforced else [ALWAYS]
    return Spaces(hours=frozenset(hours), bans=frozenset(bans))


def _is_private(tags: Tags, conditionals: Sequence[_Conditional]) -> bool:
    """Return whether parking is closed to the public, with no zone, group or hours excepted."""
    is_reserved = tags.get("zone") or any(tags.get(key, "no") != "no" for key in _USER_KEYS)
    opens_at_times = any(
        rule.key.partition(":")[0] in ("access", *_USER_KEYS) and rule.value != "no"
        for rule in conditionals
    )
    return tags.get("access") in ("no", "private") and not (is_reserved or opens_at_times)


def _enforced_by(key: str, tags: Tags, conditionals: Sequence[_Conditional]) -> list[str]:
    """Return the periods in which one key, or its conditional form, gives something to check."""
    unrestricted = _UNRESTRICTED - {"yes"} if key in _KEYS_WHERE_YES_RESTRICTS else _UNRESTRICTED
    exceptions = [
        rule
        for rule in conditionals
        if rule.key == f"{key}:conditional" and rule.value not in _BANS
    ]
    periods = [rule.hours for rule in exceptions if rule.value not in unrestricted]
    value = tags.get(key)
    if value is not None and (value not in unrestricted or (key == "access" and value == "no")):
        free_periods = [rule.hours for rule in exceptions if rule.value in unrestricted]
        # The value itself may be hours, as in `fee=Mo-Fr 09:00-19:00`.
        hours = _hours_in(value)
        # An exception with no known times, like one for short stays, leaves something to check.
        periods.append(hours if ALWAYS in free_periods else subtract_hours(hours, free_periods))
    return periods


def _parse_conditional(text: str) -> Iterator[tuple[str, str]]:
    """Yield each value of a conditional tag, with its hours."""
    for value, condition in conditional_values(text):
        yield value, _hours_in(condition)


@lru_cache(maxsize=4096)
def _hours_in(condition: str) -> str:
    """Return the hours in a condition, or `ALWAYS` for one with none, like `stay > 1 hour`."""
    for part in re.split(" AND ", condition, flags=re.IGNORECASE):
        if _NAMES_A_TIME.search(part):
            hours = parse_written_hours(part.strip())
            if hours:
                return hours
    return ALWAYS


def _tags_of_side(tags: Tags, side: Side) -> dict[str, str]:
    """Return the parking tags of one side in the current scheme, without `parking:<side>:`.

    Tags for the side override those for both sides. The old scheme is read only if the current one
    gives no position.
    """
    old_tags: dict[_OldKey, str] = {}
    current_tags: dict[str, str] = {}
    for wanted_side in ("both", side):
        for key, value in tags.items():
            if not key.startswith("parking:"):
                continue
            _, second_part, *later_parts = key.split(":")
            if second_part == wanted_side:
                current_tags[":".join(later_parts)] = value
            elif later_parts[:1] == [wanted_side] and (old := _OLD_KEY_PATTERN.fullmatch(key)):
                old_tags[_OldKey(old["group"], old["number"] or "1", old["suffix"] or "")] = value
    if old_tags and _POSITION_KEY not in current_tags:
        return _translate_old_scheme(old_tags) | current_tags
    return current_tags


def _translate_old_scheme(old_tags: dict[_OldKey, str]) -> dict[str, str]:
    """Return the tags in the current scheme that have the same effect on enforcement."""
    tags = {key.suffix: value for key, value in old_tags.items() if key.group == "lane"}
    for condition, hours in _old_conditions(old_tags):
        key, value = _tag_for_old_condition(condition)
        if hours:
            earlier = tags.get(f"{key}:conditional", "")
            tags[f"{key}:conditional"] = f"{earlier}; {value} @ ({hours})"
        elif tags.get(key) in (None, "none"):
            tags[key] = value
    return tags


def _old_conditions(old_tags: dict[_OldKey, str]) -> Iterator[tuple[str, str]]:
    """Yield each value of `parking:condition`, such as ticket or residents, with its hours."""
    yield from _parse_conditional(old_tags.get(_OldKey("condition", "1", "conditional"), ""))
    for key, value in sorted(old_tags.items()):
        if key.group != "condition" or key.suffix not in ("", "default"):
            continue
        hours = ALWAYS
        has_time_limit = False
        if key.suffix != "default":
            hours = _hours_in(old_tags.get(key._replace(suffix="time_interval"), ""))
            has_time_limit = key._replace(suffix="maxstay") in old_tags
        # Free parking with a time limit has to be checked, just as disc parking has.
        conditions = "disc" if value == "free" and has_time_limit else value
        for condition in conditions.split(";"):
            yield condition.strip(), hours


def _tag_for_old_condition(condition: str) -> tuple[str, str]:
    if condition in _BANS or condition == "no":
        return "restriction", "no_parking"
    if condition == "private":
        return "access", "private"
    if condition == "free":
        return "restriction", "none"
    # A ticket, a disc or a permit is something to check, and it does not matter which.
    return "restriction", "some"


def _usually_has_parking(tags: Tags) -> bool:
    is_unsuitable = any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel", "junction"))
    return tags["highway"] in _HIGHWAYS_WITH_PARKING and not is_unsuitable
