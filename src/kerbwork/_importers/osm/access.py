"""Work out from its tags who may use a way or pass a barrier, and in which direction."""

from itertools import compress
from typing import NamedTuple

from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import Tags

# Values of `highway`.
_MOTORWAYS = {"motorway", "motorway_link"}
_MAIN_ROADS = {"trunk", "primary", "secondary", "tertiary"}
_MAIN_ROAD_LINKS = {f"{road}_link" for road in _MAIN_ROADS}
_MINOR_ROADS = {"unclassified", "residential", "living_street", "service", "road"}
_ROADS = _MOTORWAYS | _MAIN_ROADS | _MAIN_ROAD_LINKS | _MINOR_ROADS
_PATHS = {"footway", "pedestrian", "path", "steps", "track", "cycleway", "bridleway", "crossing"}

# Values of `service`.
_OFF_STREET_SERVICES = {"driveway", "parking_aisle", "drive-through", "emergency_access"}

# Access keys, from the most specific to the most general, and their values.
_FOOT_KEYS = ("foot", "access")
_MOTOR_VEHICLE_KEYS = ("goods", "motorcar", "motor_vehicle")
_VEHICLE_KEYS = (*_MOTOR_VEHICLE_KEYS, "vehicle", "access")
_ALLOWED = {"yes", "designated", "official", "public", "permissive", "destination", "delivery"}
_TOLERATED = {"customers", "residents", "discouraged", "use_sidepath", "optional_sidepath"}
"""These values leave a way as open as its kind makes it. Any that is not listed closes it."""
_FORBIDDEN = {
    "no",
    "private",
    "permit",
    "agricultural",
    "forestry",
    "military",
    "emergency",
    "psv",
    "bus",
    "taxi",
}
_NO_INFORMATION = {"", "unknown"}

# Values of `barrier`, and of `kerb` on a barrier.
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sally_port", "hampshire_gate"}
_BARRIERS_OPEN_TO_VEHICLES = {
    *_GATES,
    "no",
    "entrance",
    "arch",
    "toll_booth",
    "border_control",
    "cattle_grid",
    "height_restrictor",
}
_BARRIERS_CLOSED_TO_WALKERS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}
_LOW_KERBS = {"lowered", "flush", "no"}

_SIDEWALK_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_SIDEWALK_PRESENT = {"yes", "both", "left", "right", "separate"}
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")


class Access(NamedTuple):
    """An `Access` says who may use a way."""

    walk: bool
    """True if people may walk along it, which they may then do in both directions."""
    forward: bool
    """True if vehicles may drive in the direction in which the way is drawn."""
    backward: bool
    """True if vehicles may drive against that direction."""

    @property
    def is_drivable(self) -> bool:
        """Return whether vehicles may drive in at least one direction."""
        return self.forward or self.backward

    @property
    def is_one_way(self) -> bool:
        """Return whether vehicles may drive in exactly one direction."""
        return self.forward != self.backward

    @property
    def is_two_way(self) -> bool:
        """Return whether vehicles may drive in both directions."""
        return self.forward and self.backward

    @property
    def directions(self) -> list[str]:
        """Return the directions in which vehicles may drive, as tags name them."""
        return list(compress(("forward", "backward"), (self.forward, self.backward)))

    @property
    def is_usable(self) -> bool:
        """Return whether either walkers or vehicles may use the way."""
        return self.walk or self.is_drivable

    def reversed(self) -> "Access":
        """Return the access of the same way drawn in the other direction."""
        return Access(self.walk, self.backward, self.forward)


def reason_to_exclude(tags: Tags) -> str | None:
    """Return the reason to leave a way out whoever may use it, or None if there is none."""
    highway = tags["highway"]
    is_area = tags.get("area") == "yes" and highway != "pedestrian"
    is_indoors = tags.get("indoor", "no") != "no"
    if highway not in _ROADS | _PATHS or is_indoors or is_area:
        return phrase("ways that are not streets or paths (platforms, indoors, unbuilt)")
    if highway == "service" and tags.get("service") in _OFF_STREET_SERVICES:
        return phrase("driveways and car-park aisles")
    return None


def is_road(tags: Tags) -> bool:
    """Return whether a way is a road that ends a block, unlike a path or a service road."""
    return tags["highway"] in _ROADS and tags["highway"] != "service"


def way_access(tags: Tags) -> Access:
    """Return who may use a way, going by its highway, access and oneway tags."""
    forward, backward = _oneway_directions(tags)
    return Access(
        walk=_is_walkable(tags),
        forward=forward and _is_drivable(tags, "forward"),
        backward=backward and _is_drivable(tags, "backward"),
    )


def closes(access: str | None) -> bool:
    """Return whether a value of an access tag shuts people out, as one that is not known does."""
    return not (access is None or access in _ALLOWED or access in _TOLERATED)


def is_access_value(word: str) -> bool:
    """Return whether a word is one of the known values of an access tag."""
    return any(word in known for known in (_ALLOWED, _TOLERATED, _FORBIDDEN, _NO_INFORMATION))


def unknown_access_tags(tags: Tags) -> list[str]:
    """Return each tag, as `key=value`, that closes a way only because its value is not known."""
    deciding_keys = {
        next((key for key in keys if _parts_of(tags.get(key, ""))), "")
        for keys in (_FOOT_KEYS, _VEHICLE_KEYS)
    }
    return [
        f"{key}={tags[key]}"
        for key in sorted(deciding_keys - {""})
        if not any(map(is_access_value, _parts_of(tags[key])))
    ]


def stops_vehicles(barrier: Tags) -> bool:
    """Return whether a barrier stops vehicles, as it does unless its kind or tags let them by."""
    access = _access_value(barrier, _VEHICLE_KEYS)
    if closes(access) or barrier.get("locked") == "yes":
        return True
    is_low = barrier.get("kerb") in _LOW_KERBS or barrier.get("highway") == "crossing"
    return not (
        access in _ALLOWED
        or barrier["barrier"] in _BARRIERS_OPEN_TO_VEHICLES
        or (barrier["barrier"] == "kerb" and is_low)
    )


def stops_walkers(barrier: Tags) -> bool:
    """Return whether a barrier stops people on foot."""
    kind = barrier["barrier"]
    # On a barrier with gaps, such as a bollard, access=no is about vehicles.
    spans_the_way = kind in _BARRIERS_OPEN_TO_VEHICLES | _BARRIERS_CLOSED_TO_WALKERS
    access = _access_value(barrier, _FOOT_KEYS if spans_the_way else ("foot",))
    is_locked_gate = kind in _GATES and barrier.get("locked") == "yes"
    is_closed_by_default = kind in _BARRIERS_CLOSED_TO_WALKERS or is_locked_gate
    return closes(access) or (is_closed_by_default and access not in _ALLOWED)


def _access_value(tags: Tags, keys: tuple[str, ...]) -> str | None:
    """Return the value of the first of `keys` that is tagged, or None if none is.

    Of several values, as in `agricultural;delivery`, return the most permissive.
    """
    for key in keys:
        if key in tags and (parts := _parts_of(tags[key])):
            return max(parts, key=lambda part: (part in _ALLOWED, part in _TOLERATED))
    return None


def _parts_of(value: str) -> list[str]:
    parts = value.lower().replace(" ", "").split(";")
    return [part for part in parts if part not in _NO_INFORMATION]


def _is_walkable(tags: Tags) -> bool:
    """Return whether people may walk along a way.

    A road's centre line stands for its sidewalks, even where those are mapped as separate ways.
    """
    if _access_value(tags, ("foot",)) in _ALLOWED:
        return True
    sidewalks = {tags.get(key) for key in _SIDEWALK_KEYS}
    is_road_tunnel = tags.get("tunnel") == "yes" and tags["highway"] in _ROADS
    if is_road_tunnel and sidewalks.isdisjoint(_SIDEWALK_PRESENT):
        return False
    if not closes(_access_value(tags, ("access",))) and "separate" in sidewalks:
        return True
    if tags["highway"] in _MOTORWAYS or tags.get("motorroad") == "yes":
        return False
    return not closes(_access_value(tags, _FOOT_KEYS))


def _is_drivable(tags: Tags, direction: str) -> bool:
    """Return whether the access tags admit vehicles. By default roads do, and paths do not."""
    if tags["highway"] not in _ROADS:
        return _access_value(tags, _MOTOR_VEHICLE_KEYS) in _ALLOWED
    keys = tuple(key + suffix for key in _VEHICLE_KEYS for suffix in (f":{direction}", ""))
    return not closes(_access_value(tags, keys))


def _oneway_directions(tags: Tags) -> tuple[bool, bool]:
    """Return whether the oneway tags allow driving forward, and whether they allow backward."""
    for_cars = next((tags[key] for key in _ONEWAY_KEYS if key in tags), "")
    # Vans and lorries share one network, so a one-way rule for lorries binds both.
    for_lorries = tags.get("oneway:hgv", "")
    values = f"{for_cars};{for_lorries}".replace(" ", "").split(";")
    oneway = next((value for value in values if value not in ("", "no")), values[0])
    is_implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    if not oneway and is_implied:
        oneway = "yes"
    match oneway:
        case "yes" | "true" | "1":
            return True, False
        case "-1" | "reverse":
            return False, True
        case "reversible":
            return False, False
    return True, True
