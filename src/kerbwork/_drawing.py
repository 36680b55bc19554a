"""A plan as lines, points and rows. Planners describe; each output format is written once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from kerbwork._arrays import Floats
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg
from kerbwork._streets.shapes import node_points, street_shapes


class Figure(NamedTuple):
    label: str
    value: str
    note: str = ""


class Step(NamedTuple):
    """One line of a route's timed list."""

    kind: Literal["work", "travel", "pause"]
    minute: float
    minutes: float
    title: str
    detail: str = ""
    value: str = ""
    legs: Sequence[Leg] = ()


class Gauge(NamedTuple):
    """A level through the shift. Each change is a share of the shift and a share of the top."""

    label: str
    changes: Sequence[tuple[float, float]]


class Itinerary(NamedTuple):
    owner: str
    title: str
    summary: str
    steps: Sequence[Step]
    note: str = ""
    gauges: Sequence[Gauge] = ()


class Marker(NamedTuple):
    point: Floats
    label: str
    itinerary: int


class Entry(NamedTuple):
    cells: Sequence[str]
    legs: Sequence[Leg] = ()


class Listing(NamedTuple):
    title: str
    note: str
    columns: Sequence[str]
    entries: Sequence[Entry]


class Member(NamedTuple):
    """A kerb in a district: along `legs` if it has any, else a dot at `point`."""

    title: str
    detail: str
    load: int
    point: Floats
    legs: Sequence[Leg]
    occupancy: float | None
    centre: bool
    flagged: bool
    moved: bool


class District(NamedTuple):
    name: str
    area: str
    load: int
    summary: str
    members: Sequence[Member]


class Words(NamedTuple):
    """What this planner calls things."""

    owner: str
    work: str
    travel: str
    marker: str
    left_out: str
    at_points: bool = False
    """Whether the work is done at points, between which the travel is what the map shows."""


@dataclass(frozen=True)
class Backdrop:
    """The streets, in metres. A `Leg` counts along `shapes`, and on through `overlays`."""

    points: Floats
    shapes: Sequence[Floats]
    names: Sequence[str]
    major: Sequence[bool]
    schematic: bool
    overlays: Sequence[Floats] = ()

    @classmethod
    def of(cls, network: Network) -> "Backdrop":
        points = node_points(network)
        return cls(
            points,
            street_shapes(network, points),
            names=[street.name for street in network.streets],
            major=[street.access != "walk" for street in network.streets],
            schematic=network.points is None,
        )


@dataclass(frozen=True, kw_only=True)
class Drawing:
    title: str
    subtitle: str
    credit: str
    words: Words | None = None
    figures: Sequence[Figure]
    notices: Sequence[str]
    backdrop: Backdrop
    itineraries: Sequence[Itinerary] = ()
    turn_by_turn: bool = False
    """Whether travel is numbered too, and not only work."""
    by_the_clock: bool = True
    """Whether a step's `minute` is a time of day, and not a count from its route's start."""
    markers: Sequence[Marker] = ()
    districts: Sequence[District] = ()
    band: tuple[int | None, int | None] = (None, None)
    """The least and the largest load that a district may have."""
    listings: Sequence[Listing] = ()
