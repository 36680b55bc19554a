"""Parking along one side of a way, from either of OpenStreetMap's two tagging schemes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import Tags
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.hours.weeks import to_opening_hours, union_of_hours, week_of

Side = Literal["left", "right"]
ALWAYS = ""

PARALLEL_M = 5.5
_METRES_A_SPACE = {
    "parallel": PARALLEL_M,
    "inline": PARALLEL_M,
    "marked": PARALLEL_M,
    "diagonal": 3.1,
    "perpendicular": 2.5,
    "orthogonal": 2.5,
}
_DRAWN_APART = {"separate", "drawn_separately"}
_PARKED = {
    *_METRES_A_SPACE,
    *_DRAWN_APART,
    "yes",
    "lane",
    "street_side",
    "on_kerb",
    "half_on_kerb",
    "shoulder",
}
_BANS = {"no_parking", "no_standing", "no_stopping", "fire_lane"}
_UNRESTRICTED = {"free", "none", "no", "yes", "unlimited"}
_USERS = (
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
_LIKELY_PARKED = {"residential", "living_street", "unclassified", "tertiary", "secondary"}
_ASSUMED_SHARE = 0.7
"""Of an untagged side's length; the rest goes to corners, crossings and gateways."""
_OLD_KEY = re.compile(r"parking:(lane|condition):(?:left|right|both)(?::([2-9]))?(?::(.*))?")
_CONDITIONAL = re.compile(r"([^;@]+?) *@ *(?:\(([^()]*)\)|([^;]*))")


@dataclass(frozen=True)
class Spaces:
    """Parking spaces, by how they are known. Fractions add up along a street."""

    counted: float = 0.0
    measured: float = 0.0
    assumed: float = 0.0
    hours: frozenset[str] = frozenset()
    """When each part of them is enforced."""
    bans: frozenset[str] = frozenset()

    @property
    def total(self) -> float:
        return self.counted + self.measured + self.assumed

    def __add__(self, other: "Spaces") -> "Spaces":
        return Spaces(
            self.counted + other.counted,
            self.measured + other.measured,
            self.assumed + other.assumed,
            self.hours | other.hours,
            self.bans | other.bans,
        )

    def __mul__(self, metres: float) -> "Spaces":
        counts = self.counted * metres, self.measured * metres, self.assumed * metres
        return Spaces(*counts, self.hours, self.bans) if self.total else self


_NO_RULES = Spaces(hours=frozenset([ALWAYS]))


def spaces_a_metre(tags: Tags, side: Side, way_m: float, assume: bool) -> Spaces | str:
    """Or else why the side has none; '' if the map says nothing of it.

    With `assume`, such a side has parking if the road is of a likely kind.
    """
    own = _of_the_side(tags, side)
    position = own.get("", "")
    rules = rules_of(own)
    if isinstance(rules, str):
        return rules
    if not position:
        if not (assume and _likely(tags)):
            return ""
        return replace(rules, assumed=_ASSUMED_SHARE / PARALLEL_M)
    if position not in _PARKED:
        known = position == "no" or position in _BANS
        return phrase("with no parking") if known else phrase("whose parking tag is not understood")
    if count := capacity(own):
        return replace(rules, counted=count / max(way_m, 0.1))
    # Staggered cars stand on one side or the other, and never on both.
    share = 0.5 if own.get("staggered") == "yes" else 1
    metres = _METRES_A_SPACE.get(own.get("orientation", position), PARALLEL_M)
    return replace(rules, measured=share / metres)


def is_only_a_guess(tags: Tags, side: Side) -> bool:
    """Whether bays that are drawn beside it take the place of what its own tags give."""
    return _of_the_side(tags, side).get("", "separate") in _DRAWN_APART


def capacity(tags: Tags) -> int:
    count = tags.get("capacity", "")
    return int(count) if count.isdecimal() and len(count) < 6 else 0


def rules_of(own: Tags) -> Spaces | str:
    """No spaces yet, but their hours and bans; or else why they are no kerb to enforce.

    A kerb is enforced while a fee, a limit or a ban holds. One that has none but bans is always so.
    """
    restriction, access = own.get("restriction", ""), own.get("access", "")
    if own.keys() <= {"", "orientation"}:
        return _NO_RULES
    timed = [(key, *rule) for key, text in own.items() for rule in _conditions(key, text)]
    lifted = [
        when
        for key, value, when in timed
        if key == "restriction:conditional" and value not in _BANS
    ]
    bans = [when for _, value, when in timed if value in _BANS]
    reserved = own.get("zone") or any(own.get(user, "no") != "no" for user in _USERS)
    opened = [
        when
        for key, value, when in timed
        if key.partition(":")[0] in ("access", *_USERS) and value != "no"
    ]
    if restriction in _BANS:
        return Spaces(hours=frozenset(lifted)) if lifted else phrase("with a ban at all times")
    if access in ("no", "private") and not (reserved or opened):
        return phrase("with private bays")

    hours = []
    for key in ("fee", "maxstay", "authentication:disc", "access", "restriction", *_USERS):
        is_free = (
            _UNRESTRICTED - {"yes"} if key in ("fee", "authentication:disc") else _UNRESTRICTED
        )
        exceptions = [
            (value in is_free, when)
            for name, value, when in timed
            if name == f"{key}:conditional" and value not in _BANS
        ]
        hours += [when for free, when in exceptions if not free]
        if own.get(key, "no") not in is_free or (key == "access" and access == "no"):
            hours.append(_outside([when for free, when in exceptions if free], _hours(own[key])))
    return Spaces(hours=frozenset([*hours, *bans] if hours else [ALWAYS]), bans=frozenset(bans))


def _outside(exceptions: list[str], hours: str) -> str:
    if not exceptions or ALWAYS in exceptions:
        return hours
    return to_opening_hours(week_of(hours) & ~week_of(union_of_hours(exceptions)))


def _conditions(key: str, text: str) -> Iterator[tuple[str, str]]:
    """Each value of a tag like `yes @ (Mo-Fr 09:00-19:00); no @ Su`, with its hours."""
    for value, bracketed, bare in (
        _CONDITIONAL.findall(text) if key.endswith(":conditional") else ()
    ):
        yield value.strip(), _hours(bracketed or bare)


@lru_cache(maxsize=4096)
def _hours(condition: str) -> str:
    """A condition that is not a time, such as a length of stay, may hold at any."""
    for part in re.split(" AND ", condition, flags=re.IGNORECASE):
        if re.search(r"[0-9]:[0-9]|\b(Mo|Tu|We|Th|Fr|Sa|Su)\b", part) and (
            hours := parse_written_hours(part.strip())
        ):
            return hours
    return ALWAYS


def _of_the_side(tags: Tags, side: Side) -> dict[str, str]:
    """Without their prefix, and in the new scheme's terms. The key '' says where cars stand."""
    old: dict[tuple[str, str, str], str] = {}
    new: dict[str, str] = {}
    for which in ("both", side):
        for key, value in tags.items():
            if not key.startswith("parking:"):
                continue
            if (parts := key.split(":"))[1] == which:
                new[":".join(parts[2:])] = value
            elif which in parts[2:3] and (found := _OLD_KEY.fullmatch(key)):
                old[found[1], found[2] or "1", found[3] or ""] = value
    return (_as_new(old) if old and "" not in new else {}) | new


def _as_new(old: dict[tuple[str, str, str], str]) -> dict[str, str]:
    own = {suffix: value for (scheme, _, suffix), value in old.items() if scheme == "lane"}
    rules = list(_conditions(":conditional", old.get(("condition", "1", "conditional"), "")))
    for (scheme, number, suffix), value in sorted(old.items()):
        if scheme == "condition" and suffix in ("", "default"):
            interval = not suffix and old.get((scheme, number, "time_interval"))
            when = _hours(interval) if interval else ALWAYS
            limited = value == "free" and not suffix and (scheme, number, "maxstay") in old
            rules += [(part.strip(), when) for part in ("disc" if limited else value).split(";")]
    for value, when in rules:
        if value in _BANS or value == "no":
            key, new_value = "restriction", "no_parking"
        elif value == "private":
            key, new_value = "access", "private"
        else:  # A ticket, a disc or a permit: each is something to check.
            key, new_value = "restriction", "none" if value == "free" else "some"
        if when:
            own[f"{key}:conditional"] = (
                f"{own.get(f'{key}:conditional', '')}; {new_value} @ ({when})"
            )
        elif own.get(key) in (None, "none"):
            own[key] = new_value
    return own


def _likely(tags: Tags) -> bool:
    special = any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel", "junction"))
    return tags["highway"] in _LIKELY_PARKED and not special
