"""Who may use a way, and in which direction, as its tags say."""

from typing import NamedTuple

from kerbwork._importers.osm.extract import Tags

_FAST_ROADS = {"motorway", "motorway_link"}
_MAIN_ROADS = {"trunk", "primary", "secondary", "tertiary"}
_ROADS = {
    *_FAST_ROADS,
    *_MAIN_ROADS,
    *(f"{road}_link" for road in _MAIN_ROADS),
    *("unclassified", "residential", "living_street", "service", "road"),
}
_PATHS = {"footway", "pedestrian", "path", "steps", "track", "cycleway", "bridleway", "crossing"}
_YARD_SERVICES = {"driveway", "parking_aisle", "drive-through", "emergency_access"}

_WALKER_KEYS = ("foot", "access")
_VEHICLE_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_CLOSED = {"no", "private", "agricultural", "forestry", "military", "emergency", "psv", "bus"}
_OPEN = {"yes", "designated", "permissive", "destination", "delivery"}
_STOPS_VEHICLES = {"bollard", "block", "cycle_barrier", "jersey_barrier", "planter", "turnstile"}
_PAVEMENT_KEYS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")


class Access(NamedTuple):
    walk: bool
    forward: bool
    """Whether vehicles may go in the direction in which the way is drawn."""
    backward: bool

    @property
    def drive(self) -> bool:
        return self.forward or self.backward

    def turned(self) -> "Access":
        return Access(self.walk, self.backward, self.forward)


def why_no_street(tags: Tags) -> str | None:
    """The reason for leaving a way out, whoever may use it."""
    surface = tags.get("area") == "yes" and tags["highway"] != "pedestrian"
    if tags["highway"] not in _ROADS | _PATHS or tags.get("indoor", "no") != "no" or surface:
        return "ways that are not streets or paths (platforms, indoors, unbuilt)"
    if tags["highway"] == "service" and tags.get("service") in _YARD_SERVICES:
        return "driveways and car-park aisles"
    return None


def is_road(tags: Tags) -> bool:
    """Whether the way is a street proper: one that ends a block where it meets another."""
    return tags["highway"] in _ROADS and tags["highway"] != "service"


def way_access(tags: Tags) -> Access:
    forward, backward = _directions(tags)
    return Access(
        _walkable(tags),
        forward and _drivable(tags, "forward"),
        backward and _drivable(tags, "backward"),
    )


def past_barrier(access: Access, tags: Tags) -> Access:
    """What is left of `access` at a node with these tags."""
    if "barrier" not in tags:
        return access
    rule = _most_specific(tags, _VEHICLE_KEYS)
    drive = rule not in _CLOSED and (rule in _OPEN or tags["barrier"] not in _STOPS_VEHICLES)
    # On a bollard, access=no is about vehicles.
    walk_keys = ("foot",) if tags["barrier"] in _STOPS_VEHICLES else _WALKER_KEYS
    walk = _most_specific(tags, walk_keys) not in _CLOSED
    return Access(access.walk and walk, access.forward and drive, access.backward and drive)


def _most_specific(tags: Tags, keys: tuple[str, ...]) -> str | None:
    return next((tags[key] for key in keys if key in tags), None)


def _walkable(tags: Tags) -> bool:
    """A road's centre line stands for its pavements, also where those are mapped separately."""
    if tags.get("foot") in _OPEN:
        return True
    if tags.get("access") not in _CLOSED and any(tags.get(k) == "separate" for k in _PAVEMENT_KEYS):
        return True
    if tags["highway"] in _FAST_ROADS or tags.get("motorroad") == "yes":
        return False
    return _most_specific(tags, _WALKER_KEYS) not in _CLOSED


def _drivable(tags: Tags, direction: str) -> bool:
    if tags["highway"] not in _ROADS:
        return _most_specific(tags, ("motorcar", "motor_vehicle")) in _OPEN
    keys = tuple(key + suffix for key in _VEHICLE_KEYS for suffix in (f":{direction}", ""))
    return _most_specific(tags, keys) not in _CLOSED


def _directions(tags: Tags) -> tuple[bool, bool]:
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = _most_specific(tags, ("oneway:motor_vehicle", "oneway:vehicle", "oneway"))
    match oneway or ("yes" if implied else "no"):
        case "yes" | "true" | "1":
            return True, False
        case "-1" | "reverse":
            return False, True
        case "reversible":
            return False, False
    return True, True
