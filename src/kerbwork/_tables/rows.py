"""The tables of a case. docs/tables.md says what each column means."""

from typing import Annotated, NamedTuple

from kerbwork._tables.schema import Column, Schema
from kerbwork._tables.values import (
    Number,
    line,
    moment,
    one_of,
    opening_hours,
    text,
    time_of_day,
    yes_or_no,
)

PASSES = {"forward": 1, "backward": 1, "either": 1, "out-and-back": 2, "three-pass": 3}
"""How many times an inspection walks the street, by pattern."""

Text = Annotated[str, Column(text)]
Amount = Annotated[float | None, Column(Number())]
Longitude = Annotated[float | None, Column(Number(-180, 180))]
Latitude = Annotated[float | None, Column(Number(-90, 90, hint="; lon and lat may be swapped"))]
Metres = Annotated[float | None, Column(Number(-1e9))]
TimeOfDay = Annotated[int, Column(time_of_day)]


class Node(NamedTuple):
    row: int
    id: Text
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None


NODES = Schema("nodes", Node)


class Street(NamedTuple):
    row: int
    id: Text
    tail: Annotated[str, Column(text, "from", NODES)]
    head: Annotated[str, Column(text, "to", NODES)]
    length_m: Amount = None
    walk_min: Amount = None
    drive_min: Amount = None
    oneway: Annotated[bool, Column(yes_or_no)] = False
    access: Annotated[str, Column(one_of("all", "walk", "drive"))] = "all"
    name: Text = ""
    geometry: Annotated[tuple[tuple[float, float], ...], Column(line)] = ()
    stopping: Annotated[bool, Column(yes_or_no)] = True
    kind: Text = ""


STREETS = Schema("streets", Street)
StreetId = Annotated[str, Column(text, refers_to=STREETS)]


class Turn(NamedTuple):
    row: int
    from_street: StreetId
    via: Text
    to_street: StreetId


TURNS = Schema("turns", Turn, key=())


class Kerb(NamedTuple):
    row: int
    id: Text
    street: StreetId = ""
    pattern: Annotated[str, Column(one_of(*PASSES))] = ""
    spaces: Amount = None
    occupancy: Annotated[float | None, Column(Number(0, 1))] = None
    check_min: Amount = None
    sector: Text = ""
    side: Annotated[str, Column(one_of("left", "right", "both"))] = ""
    area: Text = ""
    effort: Annotated[float, Column(Number(0, 100))] = 1.0
    supervise: Annotated[bool, Column(yes_or_no)] = False
    node: Annotated[str, Column(text, refers_to=NODES)] = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None


KERBS = Schema("kerbs", Kerb)


class Membership(NamedTuple):
    row: int
    kerb: Text
    sector: Text
    area: Text = ""


SECTORS = Schema("sectors", Membership, key=("kerb",))


class Criticality(NamedTuple):
    row: int
    kerb: Annotated[str, Column(text, refers_to=KERBS)]
    hour: Annotated[int, Column(Number(0, 23, whole=True))]
    criticality: Annotated[float, Column(Number(0, 1e12))]
    check_min: Amount = None
    recovery_h: Amount = None


CRITICALITY = Schema("criticality", Criticality, key=("kerb", "hour"))


class Base(NamedTuple):
    row: int
    node: Text = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    access_min: Annotated[float, Column(Number())] = 0.0
    name: Text = ""


BASES = Schema("bases", Base, key=())


class Shift(NamedTuple):
    row: int
    officer: Text
    start: TimeOfDay
    end: TimeOfDay
    sector: Text = ""


SHIFTS = Schema("shifts", Shift, key=())


class Meter(NamedTuple):
    row: int
    id: Text
    node: Text = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    key: Text = ""
    size: Annotated[float, Column(Number())] = 1.0
    service_min: Amount = None
    hours: Annotated[str, Column(opening_hours)] = ""
    cash: Amount = None
    cash_per_hour: Amount = None
    forced: Annotated[bool, Column(yes_or_no)] = False


METERS = Schema("meters", Meter)


class Collection(NamedTuple):
    row: int
    meter: Text
    time: Annotated[float, Column(moment)]
    amount: Annotated[float, Column(Number(-1e9))]
    van: Text = ""


COLLECTIONS = Schema("collections", Collection, key=())


class Key(NamedTuple):
    row: int
    key: Text
    copies: Annotated[int, Column(Number(whole=True))]


KEYS = Schema("keys", Key, key=("key",))


class Van(NamedTuple):
    row: int
    van: Text
    start: TimeOfDay
    end: TimeOfDay
    capacity: Amount = None
    max_cash: Amount = None


VANS = Schema("vans", Van, key=())


class Depot(NamedTuple):
    row: int
    id: Text
    node: Text = ""
    lon: Longitude = None
    lat: Latitude = None
    x: Metres = None
    y: Metres = None
    unload_min: Annotated[float, Column(Number())] = 0.0


DEPOTS = Schema("depots", Depot)


class Task(NamedTuple):
    row: int
    id: Text
    street: StreetId
    direction: Annotated[str, Column(one_of("forward", "backward", "either"))]
    demand: Amount = None
    service_min: Annotated[float | None, Column(Number(0, 10_000))] = None
    truck: Text = ""


TASKS = Schema("tasks", Task)


class Truck(NamedTuple):
    row: int
    truck: Text
    capacity: Amount = None
    start: Annotated[int | None, Column(time_of_day)] = None
    end: Annotated[int | None, Column(time_of_day)] = None


TRUCKS = Schema("trucks", Truck, key=())


class Journey(NamedTuple):
    row: int
    origin: Annotated[str, Column(text, "from")]
    goal: Annotated[str, Column(text, "to")]
    minutes: Amount = None


TRAVEL = Schema("travel", Journey, key=("from", "to"))
