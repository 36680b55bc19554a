"""Declare every table of a case: the type of its rows, and its `Schema`.

A field is read from the column of the same name, and one with a default is an optional column.
docs/tables.md describes the tables for users. These fields mean the same in every table:

row             The row's number, as a spreadsheet shows it. A stored record has its own number.
node            A place, given as the id of a node.
lon, lat        A place, given in degrees.
x, y            A place, given in metres or in the projection that the setting `crs` names.
date            The only date on which the row holds, as minutes since 1970. None means any date.
weekdays        The only days of the week on which the row holds, like "Mo,Tu". Empty means all.
off             Whether the row says that its officer, vehicle or place is not used on those days.

`daily.py` applies the last three. All minutes since 1970 are on the city's clock, and all hours of
opening are in OpenStreetMap's `opening_hours` syntax.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from kerbwork._base.faults import FaultCollector
from kerbwork._base.text import natural_key, phrase
from kerbwork._tables.cells.dates_and_times import DateTimeParser, hour_of_day, parse_time_of_day
from kerbwork._tables.cells.numbers import NumberParser
from kerbwork._tables.cells.values import (
    PAIRED_PATTERN,
    WktLineParser,
    cell_text,
    one_of,
    parse_id,
    parse_priority,
    pattern_or_lisbon_type,
    yes_or_no,
)
from kerbwork._tables.hours.opening_hours import parse_hours_cell, parse_weekdays
from kerbwork._tables.schema import Column, Schema

PASSES_BY_PATTERN = {"forward": 1, "backward": 1, "either": 1, "out-and-back": 2, "three-pass": 3}
"""How many times an inspection walks along the street, for each pattern."""

SHARE_PARSER = NumberParser(0, 1, hint=phrase(", or a percentage with its sign"))
parse_pattern = pattern_or_lisbon_type(*PASSES_BY_PATTERN)
parse_side = one_of("left", "right", "both")

Id = Annotated[str, Column(parse_id)]
Text = Annotated[str, Column(cell_text)]
YesOrNo = Annotated[bool, Column(yes_or_no)]
Amount = Annotated[float | None, Column(NumberParser())]
"""A number that is not negative, or None for an empty cell."""
NewerAmount = Annotated[float | None, Column(NumberParser(), is_newer_than_cases=True)]
"""The same, under a name that a stored table may already use for something else."""
Longitude = Annotated[float | None, Column(NumberParser(-180, 180))]
Latitude = Annotated[
    float | None, Column(NumberParser(-90, 90, hint=phrase("; lon and lat may be swapped")))
]
PlaneCoordinate = Annotated[float | None, Column(NumberParser(-1e9))]
DateTime = Annotated[float, Column(DateTimeParser())]
"""A date and time, as minutes since 1970."""
OptionalDateTime = Annotated[float | None, Column(DateTimeParser())]
TimeOfDay = Annotated[int, Column(parse_time_of_day)]
"""Minutes after midnight, from 0 to 1,440."""
OptionalTimeOfDay = Annotated[int | None, Column(parse_time_of_day)]
Weekdays = Annotated[str, Column(parse_weekdays)]
Hours = Annotated[str, Column(parse_hours_cell)]
Side = Annotated[str, Column(parse_side)]


class Node(NamedTuple):
    """A `Node` is a junction, or the end of a street."""

    row: int
    id: Id
    lon: Longitude = None
    lat: Latitude = None
    x: PlaneCoordinate = None
    y: PlaneCoordinate = None
    edge: YesOrNo = False
    """Whether the road goes on beyond the map here, so that the node is no dead end."""


NODES = Schema("nodes", Node)


class Street(NamedTuple):
    """A `Street` is a stretch of road or path between two nodes."""

    row: int
    id: Id
    tail: Annotated[str, Column(parse_id, "from", NODES)]
    """The id of the node at which the street starts, from the column `from`."""
    head: Annotated[str, Column(parse_id, "to", NODES)]
    """The id of the node at which the street ends, from the column `to`."""
    length_m: Amount = None
    """The street's length. `walk_min` or `drive_min` can stand in for it."""
    walk_min: Amount = None
    """The time to walk its length, which wins over the time worked out from `length_m`."""
    drive_min: Amount = None
    """The time to drive its length. Without it, the setting `drive_km_per_h` is used."""
    oneway: YesOrNo = False
    """Whether vehicles may go only from `tail` to `head`. Walkers go both ways."""
    access: Annotated[str, Column(one_of("all", "walk", "drive"))] = "all"
    """Who may use the street: everyone, only walkers or only vehicles."""
    name: Text = ""
    geometry: Annotated[tuple[tuple[float, float], ...], Column(WktLineParser())] = ()
    """The points of the line that is drawn for the street, in the coordinates of the nodes."""
    stopping: YesOrNo = True
    """Whether a van can stop here at a meter, which it cannot in a tunnel."""
    kind: Text = ""
    """Any word, such as "residential", by which `cover --streets` can pick streets."""
    other_names: Text = ""
    """Further names by which an address may call the street, separated by semicolons."""
    max_height_m: Amount = None
    """The height of the tallest truck that may pass. None, here and below, means no limit."""
    max_weight_t: Amount = None
    """The weight, in tonnes, of the heaviest truck that may pass."""
    max_width_m: Amount = None
    """The width of the widest truck that may pass."""
    max_through_weight_t: NewerAmount = None
    """The weight above which a truck may enter only for access, because it has work there."""
    margin: YesOrNo = False
    """Whether `cover` only drives along the street, and serves it only if `tasks` lists it."""
    part_of: Id = ""
    """The id of the street from which this one was cut. Closing that one closes all its parts."""


STREETS = Schema("streets", Street)
StreetId = Annotated[str, Column(parse_id, refers_to=STREETS)]


class Turn(NamedTuple):
    """A `Turn` is a turn from one street into another that vehicles may not make."""

    row: int
    from_street: StreetId
    via: Id
    """The id of the node at which a vehicle would leave `from_street`."""
    to_street: StreetId
    through: Text = ""
    """For a ban that spans more streets, the ids of those in between, separated by semicolons."""
    over_t: Amount = None
    """If given, the ban binds only trucks that weigh more tonnes than this, or state no weight."""


TURNS = Schema("turns", Turn, key=())


class Kerb(NamedTuple):
    """A `Kerb` is a stretch of parking on one street. For sectors, a place alone is enough."""

    row: int
    id: Id
    street: StreetId = ""
    pattern: Annotated[str, Column(parse_pattern)] = ""
    """How an officer walks the street to inspect the kerb, as a key of `PASSES_BY_PATTERN`."""
    spaces: Amount = None
    """The number of parking spaces."""
    occupancy: Annotated[float | None, Column(SHARE_PARSER)] = None
    """The share of the spaces that is taken, from 0 to 1. None counts as 1."""
    check_min: Amount = None
    """The time that checking the cars adds to the walk."""
    sector: Id = ""
    """The sector that the kerb is in now, unless the case has a `sectors` table."""
    side: Side = ""
    """The side of the street, looking from its tail to its head: "left", "right" or "both"."""
    area: Id = ""
    """The group of sectors that the kerb is in now, unless the case has a `sectors` table."""
    tariff: Id = ""
    """The price of parking, or the colour of its band, as a factor in criticality."""
    permits: Amount = None
    """The number of parking permits, as a factor in criticality."""
    effort: Annotated[float, Column(NumberParser(0, 100))] = 1.0
    """A factor on the kerb's load in a sector, such as 1.3 on a hill."""
    supervise: YesOrNo = False
    """Whether sector maps mark the kerb for extra supervision."""
    hours: Text = ""
    """When the kerb is enforced, as the file has it and not yet checked. Empty means always."""
    unread_hours: Text = ""
    """The hours that an import did not understand. Plans warn of them while `hours` is empty."""
    spaces_by_hours: Text = ""
    """How many of the spaces have which hours, where they differ. It is not yet checked."""
    no_parking: Text = ""
    """When parking is banned at the kerb, which is told to the officer."""
    bay_ids: Text = ""
    """The ids of the kerb's bays or meters, separated by semicolons. Records may name those."""
    node: Annotated[str, Column(parse_id, refers_to=NODES)] = ""
    lon: Longitude = None
    lat: Latitude = None
    x: PlaneCoordinate = None
    y: PlaneCoordinate = None
    assumed: YesOrNo = False
    """Whether `import --assume-parking` made the kerb up."""


def _resolve_paired_kerbs(kerbs: list[Kerb], source: str, faults: FaultCollector) -> list[Kerb]:
    """Return the kerbs with a real pattern for each one of Lisbon's type 2.

    A street of that type has two kerbs. The one whose id sorts first is walked forwards, and the
    other backwards.
    """
    pairs_by_street = defaultdict(list)
    for kerb in kerbs:
        if kerb.pattern == PAIRED_PATTERN:
            pairs_by_street[kerb.street].append(kerb)
    patterns = {}
    for pair in pairs_by_street.values():
        if len(pair) != 2:
            cause = "type 2 is two kerbs on one street, each with its own spaces and criticality"
            remedy = "Give the street two such rows, or write forward and backward"
            faults.add(source, cause, remedy, [kerb.row for kerb in pair])
        for index, kerb in enumerate(sorted(pair, key=lambda kerb: natural_key(kerb.id))):
            patterns[kerb.id] = "forward" if index == 0 else "backward"
    return [
        kerb._replace(pattern=patterns[kerb.id]) if kerb.id in patterns else kerb for kerb in kerbs
    ]


KERBS = Schema("kerbs", Kerb, post_process=_resolve_paired_kerbs)
KerbId = Annotated[str, Column(parse_id, refers_to=KERBS)]


class SectorAssignment(NamedTuple):
    """A `SectorAssignment` puts one kerb in a sector, in place of the kerb's own columns."""

    row: int
    kerb: Id
    sector: Id
    area: Id = ""
    """The group of sectors that the sector belongs to."""


SECTORS = Schema("sectors", SectorAssignment, key=("kerb",))


class District(NamedTuple):
    """A `District` is a named area, such as a neighbourhood, or one part of such an area."""

    row: int
    id: Annotated[str | None, Column(parse_id, may_be_empty=True)]
    geometry: Text = ""
    """The shape, as well-known text (WKT) in the coordinates of the nodes."""


DISTRICTS = Schema("districts", District, key=(), telltale_column="id")


class Criticality(NamedTuple):
    """A `Criticality` says what inspecting one kerb is worth in one hour of the day."""

    row: int
    kerb: KerbId
    hour: Annotated[int, Column(hour_of_day)]
    """The hour in which the inspection starts, from 0 to 23."""
    criticality: Annotated[float, Column(NumberParser(0, 1e12))]
    """What the inspection is worth, in any unit."""
    check_min: Amount = None
    """The time that checking the cars adds to the walk. With None, the kerb's own is used."""
    recovery_h: Amount = None
    """The time after which a repeat inspection is worth the full amount."""


CRITICALITY = Schema("criticality", Criticality, key=("kerb", "hour"))


class Base(NamedTuple):
    """A `Base` is a place at which officers can start and end their shifts."""

    row: int
    node: Id = ""
    lon: Longitude = None
    lat: Latitude = None
    x: PlaneCoordinate = None
    y: PlaneCoordinate = None
    access_min: Annotated[float, Column(NumberParser())] = 0.0
    """The ride between the depot and the base, either way."""
    name: Text = ""
    date: OptionalDateTime = None
    weekdays: Weekdays = ""
    off: YesOrNo = False


BASES = Schema("bases", Base, key=())


class Shift(NamedTuple):
    """A `Shift` is one officer's working period."""

    row: int
    officer: Id
    start: TimeOfDay
    """Minutes after midnight."""
    end: TimeOfDay
    """Minutes after midnight. If it is not after `start`, the shift runs past midnight."""
    sector: Id = ""
    """The only sector whose kerbs the officer inspects. Empty leaves it to the rota."""
    date: OptionalDateTime = None
    weekdays: Weekdays = ""
    off: YesOrNo = False


SHIFTS = Schema("shifts", Shift, key=())


class Duty(NamedTuple):
    """A `Duty` is a row of the rota, which gives an officer a sector on a date."""

    row: int
    officer: Id
    date: DateTime
    sector: Annotated[str | None, Column(parse_id, may_be_empty=True)]
    """None means that the officer may go anywhere."""
    every_weeks: Annotated[float | None, Column(NumberParser(1, 1000), may_be_empty=True)]
    """The row holds again after so many weeks, for ever. None means that it holds only once."""


ROTA = Schema("rota", Duty, key=("officer", "date"), telltale_column="every_weeks")


class Order(NamedTuple):
    """An `Order` is a supervisor's instruction that a kerb must be inspected, or is closed."""

    row: int
    kerb: KerbId
    rule: Annotated[str, Column(one_of("must", "closed"))]
    start: OptionalTimeOfDay = None
    """When the order begins, in minutes after midnight. An order with no times holds all day."""
    end: OptionalTimeOfDay = None
    """When the order ends, in minutes after midnight."""
    date: OptionalDateTime = None


ORDERS = Schema("orders", Order, key=())


class Closure(NamedTuple):
    """A `Closure` closes a street to vehicles and to inspections. Walkers may still pass."""

    row: int
    street: Id
    """The street's id or its name."""
    date: OptionalDateTime = None
    """The first day. With no `until` it is the only one, and with neither every day counts."""
    until: Annotated[float | None, Column(DateTimeParser(), is_newer_than_cases=True)] = None
    """The last day."""


CLOSURES = Schema("closures", Closure, key=())


class Offence(NamedTuple):
    """An `Offence` is one parking offence on record, at a kerb or else at a place."""

    row: int
    time: DateTime
    """When the offence began or was ticketed, in minutes since 1970."""
    kerb: Id = ""
    """The id of the kerb, or of one of its bays."""
    ended: OptionalDateTime = None
    """When the offence ended, in minutes since 1970, if that is known."""
    severity: Amount = None
    """How serious the offence is, in any unit, such as its fine."""
    node: Id = ""
    lon: Longitude = None
    lat: Latitude = None
    x: PlaneCoordinate = None
    y: PlaneCoordinate = None
    counted: YesOrNo = False
    """Whether the row only repeats a ticket that an inspection has counted already."""


OFFENCES = Schema("offences", Offence, key=())


class Inspection(NamedTuple):
    """An `Inspection` is one past visit to a kerb, even one that found nothing."""

    row: int
    kerb: Id
    time: DateTime
    """Minutes since 1970."""
    tickets: Annotated[int | None, Column(NumberParser(0, 1000, is_whole=True))] = None
    """The number of tickets issued, if that is known."""


INSPECTIONS = Schema("inspections", Inspection, key=())


class Occupancy(NamedTuple):
    """An `Occupancy` is one count of how full a kerb was."""

    row: int
    kerb: Id
    time: DateTime
    """Minutes since 1970."""
    share: Annotated[float, Column(SHARE_PARSER)]
    """The share of the kerb's spaces that was taken, from 0 to 1."""


OCCUPANCY = Schema("occupancy", Occupancy, key=())


class Meter(NamedTuple):
    """A `Meter` is a parking meter whose cash is collected."""

    row: int
    id: Id
    node: Id = ""
    lon: Longitude = None
    lat: Latitude = None
    x: PlaneCoordinate = None
    y: PlaneCoordinate = None
    key: Id = ""
    """The key that opens the meter."""
    size: Annotated[float, Column(NumberParser())] = 1.0
    """The room that the meter's cash box takes, in the units of a van's `capacity`."""
    service_min: Amount = None
    """The time that emptying the meter takes. With None, the setting of this name is used."""
    hours: Hours = ""
    """When the meter takes money. Empty means always."""
    unread_hours: Text = ""
    """The hours that an import did not understand. Plans warn of them while `hours` is empty."""
    cash: Amount = None
    """What the meter holds at 00:00 on the day planned. With None, it is forecast."""
    cash_per_hour: Amount = None
    """What the meter takes in an hour while it is open. With None, it is forecast."""
    forced: YesOrNo = False
    """Whether the meter should be emptied whatever it holds."""
    visit_hours: Hours = ""
    """When a van may empty the meter, as in a pedestrian zone. Empty means always."""
    stop_street: Text = ""
    """The name or id of the street on which a van stops. Empty means the nearest."""
    zone: Id = ""
    """A group of meters, by which the forecast's errors can be split."""


METERS = Schema("meters", Meter)


class Collection(NamedTuple):
    """A `Collection` is one past emptying of a meter."""

    row: int
    meter: Id
    time: DateTime
    """Minutes since 1970."""
    amount: Annotated[float | None, Column(NumberParser(-1e9), may_be_empty=True)]
    """The cash, or None if it has not been counted yet. A negative amount is an adjustment."""
    van: Id = ""


COLLECTIONS = Schema("collections", Collection, key=())


class Key(NamedTuple):
    """A `Key` opens some of the meters."""

    row: int
    key: Id
    copies: Annotated[int, Column(NumberParser(is_whole=True))]
    """How many vans can carry the key at the same time."""


KEYS = Schema("keys", Key, key=("key",))


class Van(NamedTuple):
    """A `Van` is one shift of a vehicle that empties meters."""

    row: int
    van: Id
    start: TimeOfDay
    """Minutes after midnight."""
    end: TimeOfDay
    """Minutes after midnight. If it is not after `start`, the shift runs past midnight."""
    capacity: Amount = None
    """The room for cash boxes, in the units of a meter's `size`. None means no limit."""
    max_cash: Amount = None
    """The most cash that the van may have aboard. None means no limit."""
    depot: Id = ""
    """The depot at which the van starts, unloads and ends. Empty means the first one."""
    break_min: Amount = None
    """The length of the crew's break, if it has one."""
    break_from: OptionalTimeOfDay = None
    """The earliest start of the break, in minutes after midnight."""
    break_until: OptionalTimeOfDay = None
    """The latest start of the break, in minutes after midnight."""
    date: OptionalDateTime = None
    weekdays: Weekdays = ""
    off: YesOrNo = False


VANS = Schema("vans", Van, key=())


class Depot(NamedTuple):
    """A `Depot` is a place where vehicles are based, or a dump site where trucks unload."""

    row: int
    id: Id
    node: Id = ""
    lon: Longitude = None
    lat: Latitude = None
    x: PlaneCoordinate = None
    y: PlaneCoordinate = None
    unload_min: Annotated[float, Column(NumberParser())] = 0.0
    """The time that unloading here takes."""
    dump: Annotated[bool | None, Column(yes_or_no)] = None
    """Whether this is a dump site. With None it is, unless it is first or a truck is based here."""
    date: OptionalDateTime = None
    weekdays: Weekdays = ""
    off: YesOrNo = False


DEPOTS = Schema("depots", Depot, key=("id", "date", "weekdays"))


class Task(NamedTuple):
    """A `Task` is one pass along a street that a truck must make, such as to sweep one side."""

    row: int
    id: Id
    street: StreetId
    direction: Annotated[str, Column(one_of("forward", "backward", "either"))]
    """The way in which the street is served, where "forward" is from its tail to its head."""
    demand: Amount = None
    """The load that the task adds to a truck, in the units of its `capacity`."""
    service_min: Annotated[float | None, Column(NumberParser(0, 10_000))] = None
    """The time that serving the street takes."""
    truck: Id = ""
    """The only truck that may serve the task. Empty means any."""
    side: Side = ""
    """The side of the street, looking from its tail to its head: "left", "right" or "both"."""
    hours: Hours = ""
    """When the task may be served. Empty means always."""
    unread_hours: Text = ""
    """The hours that an import did not understand. Plans warn of them while `hours` is empty."""
    priority: Annotated[float, Column(parse_priority)] = 0.0
    """If the fleet cannot serve every task, those with a higher priority come first."""


TASKS = Schema("tasks", Task)


class TaskDone(NamedTuple):
    """A `TaskDone` says that a truck has served a task."""

    row: int
    task: Id
    time: DateTime
    """Minutes since 1970."""
    truck: Id = ""


TASKS_DONE = Schema("tasks_done", TaskDone, key=())


class Truck(NamedTuple):
    """A `Truck` is one shift of a vehicle that serves tasks."""

    row: int
    truck: Id
    capacity: Amount = None
    """The load that the truck can carry, in the units of tasks' `demand`. None means no limit."""
    start: OptionalTimeOfDay = None
    """Minutes after midnight."""
    end: OptionalTimeOfDay = None
    """Minutes after midnight. If it is not after `start`, the shift runs past midnight."""
    height_m: Amount = None
    weight_t: Amount = None
    """The truck's weight, in tonnes."""
    width_m: Amount = None
    depot: Id = ""
    """The depot at which the truck starts and ends. Empty means the first one."""
    break_min: Amount = None
    """The length of the crew's break, if it has one."""
    break_from: OptionalTimeOfDay = None
    """The earliest start of the break, in minutes after midnight."""
    break_until: OptionalTimeOfDay = None
    """The latest start of the break, in minutes after midnight."""
    date: OptionalDateTime = None
    weekdays: Weekdays = ""
    off: YesOrNo = False


TRUCKS = Schema("trucks", Truck, key=())


class TravelTime(NamedTuple):
    """A `TravelTime` is the drive from one meter or depot to another."""

    row: int
    origin: Annotated[str, Column(parse_id, "from")]
    """The id of the meter or depot at which the drive starts, from the column `from`."""
    destination: Annotated[str, Column(parse_id, "to")]
    """The id of the meter or depot at which the drive ends, from the column `to`."""
    minutes: Amount = None


TRAVEL = Schema("travel", TravelTime, key=("from", "to"))


class Address(NamedTuple):
    """An `Address` is a known house number with its place, from which others are located."""

    row: int
    address: Text = ""
    """The street's name and the house number, as one text."""
    lon: Longitude = None
    lat: Latitude = None
    x: PlaneCoordinate = None
    y: PlaneCoordinate = None


ADDRESSES = Schema("addresses", Address, key=())


class Scenery(NamedTuple):
    """A `Scenery` row is water, a park or a railway, which is only drawn on maps."""

    row: int
    kind: Text = ""
    geometry: Text = ""
    """The shape, as well-known text (WKT)."""


SCENERY = Schema("scenery", Scenery, key=())


class Correction(NamedTuple):
    """A `Correction` says what an address means, where it could not be located."""

    row: int
    text: Text = ""
    """The address, or the street's name, as the city's file writes it."""
    means: Text = ""
    """The street, address or coordinates that are meant."""


CORRECTIONS = Schema("corrections", Correction, key=())


class ImportChoice(NamedTuple):
    """An `ImportChoice` is one option with which files of some layout are imported."""

    row: int
    table: Text = ""
    headers: Text = ""
    """The layout, as the file's headers with a bar between them."""
    option: Text = ""
    name: Text = ""
    """The key, for an option that is a mapping."""
    value: Text = ""


IMPORT_CHOICES = Schema("import_choices", ImportChoice, key=(), telltale_column="option")

SCHEMAS: dict[str, Schema[Any]] = {
    schema.name: schema for schema in list(globals().values()) if isinstance(schema, Schema)
}
"""Every schema that is declared above, by the name of its table."""


def kerb_index_by_id(kerbs: Sequence[Kerb]) -> dict[str, int]:
    """Return each kerb's index by every id that a record may use: its own, and its bays'."""
    index_by_id = {}
    for index, kerb in enumerate(kerbs):
        for bay_id in filter(None, kerb.bay_ids.split(";")):
            index_by_id[bay_id.strip()] = index
    # A kerb's own id wins over a bay that has the same id.
    return index_by_id | {kerb.id: index for index, kerb in enumerate(kerbs)}
