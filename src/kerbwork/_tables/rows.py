"""The tables of a case. docs/tables.md says what each column means."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from kerbwork._base.faults import FaultCollector
from kerbwork._base.text import natural_key, phrase
from kerbwork._tables.cells.dates_and_times import DateTimeParser, hour_of_day, time_of_day
from kerbwork._tables.cells.numbers import NumberParser
from kerbwork._tables.cells.values import (
    WktLine,
    identifier,
    one_of,
    pattern_or_type,
    text,
    urgency,
    yes_or_no,
)
from kerbwork._tables.hours.opening_hours import opening_hours, weekdays
from kerbwork._tables.schema import Column, Schema

PASSES = {"forward": 1, "backward": 1, "either": 1, "out-and-back": 2, "three-pass": 3}
"""How many times an inspection walks the street, by pattern."""

Id = Annotated[str, Column(identifier)]
Text = Annotated[str, Column(text)]
Amount = Annotated[float | None, Column(NumberParser())]
Longitude = Annotated[float | None, Column(NumberParser(-180, 180))]
Latitude = Annotated[
    float | None, Column(NumberParser(-90, 90, hint=phrase("; lon and lat may be swapped")))
]
Metres = Annotated[float | None, Column(NumberParser(-1e9))]
Time = Annotated[float, Column(DateTimeParser())]
Share = NumberParser(0, 1, hint=phrase(", or a percentage with its sign"))
TimeOfDay = Annotated[int, Column(time_of_day)]
Date = Annotated[float | None, Column(DateTimeParser())]
Weekdays = Annotated[str, Column(weekdays)]
side_of_street = one_of("left", "right", "both")
Side = Annotated[str, Column(side_of_street)]
Off = Annotated[bool, Column(yes_or_no)]


class Node(NamedTuple):
    row: int
    id: Id
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    edge: Annotated[bool, Column(yes_or_no)] = False


NODES = Schema("nodes", Node)


class Street(NamedTuple):
    row: int
    id: Id
    tail: Annotated[str, Column(identifier, "from", NODES)]
    head: Annotated[str, Column(identifier, "to", NODES)]
    length_m: Amount = None
    walk_min: Amount = None
    drive_min: Amount = None
    oneway: Annotated[bool, Column(yes_or_no)] = False
    access: Annotated[str, Column(one_of("all", "walk", "drive"))] = "all"
    name: Text = ""
    geometry: Annotated[tuple[tuple[float, float], ...], Column(WktLine())] = ()
    stopping: Annotated[bool, Column(yes_or_no)] = True
    kind: Text = ""
    other_names: Text = ""
    max_height_m: Amount = None
    max_weight_t: Amount = None
    max_width_m: Amount = None
    margin: Annotated[bool, Column(yes_or_no)] = False
    part_of: Id = ""


STREETS = Schema("streets", Street)
StreetId = Annotated[str, Column(identifier, refers_to=STREETS)]


class Turn(NamedTuple):
    row: int
    from_street: StreetId
    via: Id
    to_street: StreetId
    through: Text = ""
    over_t: Amount = None


TURNS = Schema("turns", Turn, key=())


class Kerb(NamedTuple):
    row: int
    id: Id
    street: StreetId = ""
    pattern: Annotated[str, Column(pattern_or_type(*PASSES))] = ""
    spaces: Amount = None
    occupancy: Annotated[float | None, Column(Share)] = None
    check_min: Amount = None
    sector: Id = ""
    side: Side = ""
    area: Id = ""
    tariff: Id = ""
    permits: Amount = None
    effort: Annotated[float, Column(NumberParser(0, 100))] = 1.0
    supervise: Annotated[bool, Column(yes_or_no)] = False
    hours: Text = ""
    no_parking: Text = ""
    bay_ids: Text = ""
    node: Annotated[str, Column(identifier, refers_to=NODES)] = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    assumed: Annotated[bool, Column(yes_or_no)] = False


def _paired(kerbs: list[Kerb], source: str, faults: FaultCollector) -> list[Kerb]:
    """Of the two kerbs of a street of type 2, the one with the first id is walked forwards."""
    by_street, patterns = defaultdict(list), {}
    for kerb in kerbs:
        if kerb.pattern == "type-2":
            by_street[kerb.street].append(kerb)
    for own in by_street.values():
        if len(own) != 2:
            cause = "type 2 is two kerbs on one street, each with its own spaces and criticality"
            remedy = "Give the street two such rows, or write forward and backward"
            faults.add(source, cause, remedy, [kerb.row for kerb in own])
        for at, kerb in enumerate(sorted(own, key=lambda kerb: natural_key(kerb.id))):
            patterns[kerb.id] = "backward" if at else "forward"
    return [k._replace(pattern=patterns[k.id]) if k.id in patterns else k for k in kerbs]


KERBS = Schema("kerbs", Kerb, post_process=_paired)


class Membership(NamedTuple):
    row: int
    kerb: Id
    sector: Id
    area: Id = ""


SECTORS = Schema("sectors", Membership, key=("kerb",))


class Criticality(NamedTuple):
    row: int
    kerb: Annotated[str, Column(identifier, refers_to=KERBS)]
    hour: Annotated[int, Column(hour_of_day)]
    criticality: Annotated[float, Column(NumberParser(0, 1e12))]
    check_min: Amount = None
    recovery_h: Amount = None


CRITICALITY = Schema("criticality", Criticality, key=("kerb", "hour"))


class Base(NamedTuple):
    row: int
    node: Id = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    access_min: Annotated[float, Column(NumberParser())] = 0.0
    name: Text = ""
    date: Date = None
    weekdays: Weekdays = ""
    off: Off = False


BASES = Schema("bases", Base, key=())


class Shift(NamedTuple):
    row: int
    officer: Id
    start: TimeOfDay
    end: TimeOfDay
    sector: Id = ""
    date: Date = None
    weekdays: Weekdays = ""
    off: Off = False


SHIFTS = Schema("shifts", Shift, key=())


class Order(NamedTuple):
    row: int
    kerb: Annotated[str, Column(identifier, refers_to=KERBS)]
    rule: Annotated[str, Column(one_of("must", "closed"))]
    start: Annotated[int | None, Column(time_of_day)] = None
    end: Annotated[int | None, Column(time_of_day)] = None
    date: Date = None


ORDERS = Schema("orders", Order, key=())


class Closure(NamedTuple):
    row: int
    street: Id
    date: Date = None


CLOSURES = Schema("closures", Closure, key=())


class Offence(NamedTuple):
    row: int
    time: Time
    kerb: Id = ""
    ended: Annotated[float | None, Column(DateTimeParser())] = None
    severity: Amount = None
    node: Id = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    counted: Annotated[bool, Column(yes_or_no)] = False


OFFENCES = Schema("offences", Offence, key=())


class Inspection(NamedTuple):
    row: int
    kerb: Id
    time: Time
    tickets: Annotated[int | None, Column(NumberParser(0, 1000, whole=True))] = None


INSPECTIONS = Schema("inspections", Inspection, key=())


class Occupancy(NamedTuple):
    row: int
    kerb: Id
    time: Time
    share: Annotated[float, Column(Share)]


OCCUPANCY = Schema("occupancy", Occupancy, key=())


class Meter(NamedTuple):
    row: int
    id: Id
    node: Id = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    key: Id = ""
    size: Annotated[float, Column(NumberParser())] = 1.0
    service_min: Amount = None
    hours: Annotated[str, Column(opening_hours)] = ""
    cash: Amount = None
    cash_per_hour: Amount = None
    forced: Annotated[bool, Column(yes_or_no)] = False
    visit_hours: Annotated[str, Column(opening_hours)] = ""
    zone: Id = ""


METERS = Schema("meters", Meter)


class Collection(NamedTuple):
    row: int
    meter: Id
    time: Time
    amount: Annotated[float | None, Column(NumberParser(-1e9), may_be_empty=True)]
    """None if the meter was emptied, but its cash has not been counted yet."""
    van: Id = ""


COLLECTIONS = Schema("collections", Collection, key=())


class Key(NamedTuple):
    row: int
    key: Id
    copies: Annotated[int, Column(NumberParser(whole=True))]


KEYS = Schema("keys", Key, key=("key",))


class Van(NamedTuple):
    row: int
    van: Id
    start: TimeOfDay
    end: TimeOfDay
    capacity: Amount = None
    max_cash: Amount = None
    depot: Id = ""
    break_min: Amount = None
    break_from: Annotated[int | None, Column(time_of_day)] = None
    break_until: Annotated[int | None, Column(time_of_day)] = None
    date: Date = None
    weekdays: Weekdays = ""
    off: Off = False


VANS = Schema("vans", Van, key=())


class Depot(NamedTuple):
    row: int
    id: Id
    node: Id = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    unload_min: Annotated[float, Column(NumberParser())] = 0.0
    dump: Annotated[bool | None, Column(yes_or_no)] = None
    date: Date = None
    weekdays: Weekdays = ""
    off: Off = False


DEPOTS = Schema("depots", Depot, key=("id", "date", "weekdays"))


class Task(NamedTuple):
    row: int
    id: Id
    street: StreetId
    direction: Annotated[str, Column(one_of("forward", "backward", "either"))]
    demand: Amount = None
    service_min: Annotated[float | None, Column(NumberParser(0, 10_000))] = None
    truck: Id = ""
    side: Side = ""
    hours: Annotated[str, Column(opening_hours)] = ""
    priority: Annotated[float, Column(urgency)] = 0.0


TASKS = Schema("tasks", Task)


class TaskDone(NamedTuple):
    row: int
    task: Id
    time: Time
    truck: Id = ""


TASKS_DONE = Schema("tasks_done", TaskDone, key=())


class Truck(NamedTuple):
    row: int
    truck: Id
    capacity: Amount = None
    start: Annotated[int | None, Column(time_of_day)] = None
    end: Annotated[int | None, Column(time_of_day)] = None
    height_m: Amount = None
    weight_t: Amount = None
    width_m: Amount = None
    depot: Id = ""
    break_min: Amount = None
    break_from: Annotated[int | None, Column(time_of_day)] = None
    break_until: Annotated[int | None, Column(time_of_day)] = None
    date: Date = None
    weekdays: Weekdays = ""
    off: Off = False


TRUCKS = Schema("trucks", Truck, key=())


class TravelTime(NamedTuple):
    row: int
    origin: Annotated[str, Column(identifier, "from")]
    goal: Annotated[str, Column(identifier, "to")]
    minutes: Amount = None


TRAVEL = Schema("travel", TravelTime, key=("from", "to"))


class Address(NamedTuple):
    row: int
    address: Text = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None


ADDRESSES = Schema("addresses", Address, key=())


class Scenery(NamedTuple):
    row: int
    kind: Text = ""
    geometry: Text = ""


SCENERY = Schema("scenery", Scenery, key=())


class Correction(NamedTuple):
    row: int
    text: Text = ""
    means: Text = ""


CORRECTIONS = Schema("corrections", Correction, key=())

SCHEMAS: dict[str, Schema[Any]] = {
    schema.name: schema for schema in list(globals().values()) if isinstance(schema, Schema)
}


def kerb_numbers(kerbs: Sequence[Kerb]) -> dict[str, int]:
    """By every id that a record may use: each kerb's own, and those of its bays."""
    bays = {
        bay.strip(): n for n, kerb in enumerate(kerbs) for bay in kerb.bay_ids.split(";") if bay
    }
    return bays | {kerb.id: number for number, kerb in enumerate(kerbs)}
