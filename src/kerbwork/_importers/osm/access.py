"""Who may use a way, and in which direction, as its tags say."""

from typing import NamedTuple

from kerbwork._base.text import phrase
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
_VEHICLE_KEYS = ("goods", "motorcar", "motor_vehicle", "vehicle", "access")
_CLOSED = {"no", "private", "agricultural", "forestry", "military", "emergency", "psv", "bus"}
_OPEN = {"yes", "designated", "permissive", "destination", "delivery"}
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sally_port", "hampshire_gate"}
_LETS_VEHICLES_BY = {
    *_GATES,
    "no",
    "entrance",
    "arch",
    "toll_booth",
    "border_control",
    "cattle_grid",
    "height_restrictor",
}
_LOW_KERBS = {"lowered", "flush", "no"}
_STOPS_WALKERS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}
_PAVED = {"yes", "both", "left", "right", "separate"}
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
        return phrase("ways that are not streets or paths (platforms, indoors, unbuilt)")
    if tags["highway"] == "service" and tags.get("service") in _YARD_SERVICES:
        return phrase("driveways and car-park aisles")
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


def stops_vehicles(barrier: Tags) -> bool:
    """A barrier does, unless its kind or its tags let them by."""
    rule = _most_specific(barrier, _VEHICLE_KEYS)
    if rule in _CLOSED or barrier.get("locked") == "yes":
        return True
    is_low = barrier.get("kerb") in _LOW_KERBS or barrier.get("highway") == "crossing"
    return not (
        rule in _OPEN
        or barrier["barrier"] in _LETS_VEHICLES_BY
        or (barrier["barrier"] == "kerb" and is_low)
    )


def stops_walkers(barrier: Tags) -> bool:
    kind = barrier["barrier"]
    # On a bollard, access=no is about vehicles.
    closes_the_way = kind in _LETS_VEHICLES_BY | _STOPS_WALKERS
    rule = _most_specific(barrier, _WALKER_KEYS if closes_the_way else ("foot",))
    is_shut = kind in _STOPS_WALKERS or (kind in _GATES and barrier.get("locked") == "yes")
    return rule in _CLOSED or (is_shut and rule not in _OPEN)


def _most_specific(tags: Tags, keys: tuple[str, ...]) -> str | None:
    """Of several values, as in `agricultural;delivery`, the one that lets most by."""
    value = next((tags[key] for key in keys if key in tags), None)
    if value and ";" in value:
        return max(
            value.replace(" ", "").split(";"), key=lambda own: (own in _OPEN, own not in _CLOSED)
        )
    return value


def _walkable(tags: Tags) -> bool:
    """A road's centre line stands for its pavements, also where those are mapped separately."""
    if _most_specific(tags, ("foot",)) in _OPEN:
        return True
    if (
        tags.get("tunnel") == "yes"
        and tags["highway"] in _ROADS
        and _PAVED.isdisjoint(map(tags.get, _PAVEMENT_KEYS))
    ):
        return False
    if tags.get("access") not in _CLOSED and any(tags.get(k) == "separate" for k in _PAVEMENT_KEYS):
        return True
    if tags["highway"] in _FAST_ROADS or tags.get("motorroad") == "yes":
        return False
    return _most_specific(tags, _WALKER_KEYS) not in _CLOSED


def _drivable(tags: Tags, direction: str) -> bool:
    if tags["highway"] not in _ROADS:
        return _most_specific(tags, _VEHICLE_KEYS[:3]) in _OPEN
    keys = tuple(key + suffix for key in _VEHICLE_KEYS for suffix in (f":{direction}", ""))
    return _most_specific(tags, keys) not in _CLOSED


def _directions(tags: Tags) -> tuple[bool, bool]:
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
    # One rule serves vans and lorries, so a one-way rule for lorries binds both.
    values = [next((tags[key] for key in keys if key in tags), ""), tags.get("oneway:hgv", "")]
    stated = ";".join(values).replace(" ", "").split(";")
    oneway = next((own for own in stated if own not in ("", "no")), stated[0])
    match oneway or ("yes" if implied else "no"):
        case "yes" | "true" | "1":
            return True, False
        case "-1" | "reverse":
            return False, True
        case "reversible":
            return False, False
    return True, True
