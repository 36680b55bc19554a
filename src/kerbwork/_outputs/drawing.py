"""A plan as lines, points and rows. Planners describe; each output format is written once."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Literal, NamedTuple

from kerbwork._base.arrays import Floats
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._streets.paths import Leg

Rows = Sequence[Sequence[object]]
"""A header, and then the rows."""


class KeyFigure(NamedTuple):
    label: str
    value: str
    note: str = ""


class Step(NamedTuple):
    """One line of a route's timed list, as a crew reads it."""

    kind: Literal["work", "travel", "pause"]
    minute: float
    minutes: float
    title: str
    detail: str = ""
    value: float | None = None
    legs: Sequence[Leg] = ()
    items: Sequence[str] = ()
    """The ids of the kerbs, meters or tasks."""
    worth: str = ""
    """The value in words, for the supervisor."""
    parts: Sequence["Step"] = ()
    """What it sums up, such as several kerbs along one street and the few paces between them."""

    @property
    def pieces(self) -> Sequence["Step"]:
        return self.parts or [self]


class LevelGauge(NamedTuple):
    """A level through the shift. Each change is a share of the shift and a share of the top."""

    label: str
    changes: Sequence[tuple[float, float]]


class Itinerary(NamedTuple):
    owner: str
    title: str
    summary: str
    steps: Sequence[Step]
    note: str = ""
    gauges: Sequence[LevelGauge] = ()

    def itemised(self, travel_too: bool) -> list[tuple[int | None, Step]]:
        """For formats that programs read: every piece, with the number of its step."""
        return [
            (number if piece.kind == step.kind else None, piece)
            for number, step in self.numbered(travel_too)
            for piece in step.pieces
        ]

    @property
    def pieces(self) -> list[Step]:
        return [piece for step in self.steps for piece in step.pieces]

    def numbered(self, travel_too: bool) -> list[tuple[int | None, Step]]:
        """Each step with the number that it has in every format."""
        numbers = count(1)
        return [(next(numbers) if travel_too or s.kind == "work" else None, s) for s in self.steps]


class Marker(NamedTuple):
    point: Floats
    label: str
    itinerary: int


class ListingRow(NamedTuple):
    cells: Sequence[str]
    legs: Sequence[Leg] = ()


class Listing(NamedTuple):
    title: str
    note: str
    columns: Sequence[str]
    entries: Sequence[ListingRow]
    is_main: bool = False
    """Whether it is what the page is about, and so is open from the start."""


class DistrictKerb(NamedTuple):
    """A kerb in a district: along `legs` if it has any, else a dot at `point`."""

    id: str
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
    members: Sequence[DistrictKerb]


class HeatLayer(NamedTuple):
    """A value along some streets, or at some points."""

    label: str
    hours: Sequence[int]
    """Empty if it is the same all day."""
    legs: Sequence[Leg]
    values: Floats
    """[leg, hour], with one column if there are no hours."""
    at_points: bool = False
    keys: Sequence[tuple[str, str]] = ()
    """If its values are kinds and not amounts: the name and colour of each, from 0 on."""


class Vocabulary(NamedTuple):
    """What this planner calls things."""

    owner: str
    work: str
    travel: str
    marker: str
    item: str
    value: str
    record: str = ""
    """The table that crews' filled-in sheets come back as."""
    at_points: bool = False
    """Whether the work is done at points, between which the travel is what the map shows."""


@dataclass(frozen=True, kw_only=True)
class Drawing:
    objective: float
    """As the checker counted it."""
    title: str
    subtitle: str
    credit: str
    date: datetime.date | None = None
    words: Vocabulary | None = None
    figures: Sequence[KeyFigure]
    """What a supervisor wants to know."""
    details: Sequence[KeyFigure] = ()
    """What a planner or a researcher does."""
    notices: Sequence[str]
    backdrop: Backdrop
    itineraries: Sequence[Itinerary] = ()
    done: Collection[str] = ()
    """The ids of what was done before the day was planned again, and is in no itinerary."""
    turn_by_turn: bool = False
    """Whether travel is numbered too, and not only work."""
    by_the_clock: bool = True
    """Whether a step's `minute` is a time of day, and not a count from its route's start."""
    markers: Sequence[Marker] = ()
    heats: Sequence[HeatLayer] = ()
    districts: Sequence[District] = ()
    band: tuple[int | None, int | None] = (None, None)
    """The least and the largest load that a district may have."""
    listings: Sequence[Listing] = ()
    links: Mapping[str, str] = field(default_factory=dict)
    """By owner: the address of their page for a phone."""
    tables: Mapping[str, Rows] = field(default_factory=dict)
    """By name: those that are always written."""
