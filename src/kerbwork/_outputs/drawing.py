"""Define a `Drawing`: a plan as lines, points and rows, in terms that all planners share.

Each planner describes its plans this way, so each output format needs to be written only once.
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Literal, NamedTuple

from kerbwork._base.arrays import Floats
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._streets.paths import Leg

Rows = Sequence[Sequence[object]]
"""A table, with its header as the first row."""


class KeyFigure(NamedTuple):
    """A `KeyFigure` is one headline number of a plan, already formatted."""

    label: str
    value: str
    note: str = ""
    """A few words to show after the value."""


class Work(NamedTuple):
    """A `Work` is the serving of one kerb, meter or task, in values that a program can use."""

    id: str
    minute: float
    """When it starts, counted as a step's `minute` is."""
    minutes: float
    legs: Sequence[Leg]
    """Where it is on the map."""
    side: str = ""
    """The side that is served, looking along `legs`: "left", "right", "both", or '' if unknown."""
    bay_ids: Sequence[str] = ()


class Step(NamedTuple):
    """A `Step` is one line of a route's timed list, as a crew reads it."""

    kind: Literal["work", "travel", "pause"]
    minute: float
    """When it starts, in minutes from midnight, or from the route's start if there is no clock."""
    minutes: float
    """How long it lasts."""
    title: str
    detail: str = ""
    """The smaller text that follows the title."""
    value: float | None = None
    """What it earns or carries, in the planner's own measure, or None if that does not apply."""
    legs: Sequence[Leg] = ()
    """Where it is on the map."""
    items: Sequence[str] = ()
    """The ids of the kerbs, meters or tasks that it serves."""
    worth: str = ""
    """The value in words, for the supervisor."""
    aside: str = ""
    """A remark that the supervisor sees, and the crew does not."""
    parts: Sequence["Step"] = ()
    """The steps that it sums up, such as several kerbs on one street and the paces between them."""
    turn: str = ""
    """The arrows for the turns by which a driver comes to it, or '' if that is not told."""
    is_on_left: bool = False
    """True if its work is on the left of the way in which it goes."""
    brief: str = ""
    """A shorter `detail`, for a very long list, without what the step before makes plain."""
    works: Sequence[Work] = ()
    """What it does at each of its `items`. A step that has parts leaves this to them."""

    @property
    def pieces(self) -> Sequence["Step"]:
        """Return the step's parts, or the step itself if it has none."""
        return self.parts or [self]


class LevelGauge(NamedTuple):
    """A `LevelGauge` is a small step chart of a level, such as a vehicle's load, over a shift."""

    label: str
    changes: Sequence[tuple[float, float]]
    """Each change, as its time and the new level. Both are shares: of the shift, and of the top."""


class Itinerary(NamedTuple):
    """An `Itinerary` is one route, as a list of steps for the crew that follows it."""

    owner: str
    """The name of the officer or the vehicle. One owner may have several itineraries."""
    title: str
    """The words that follow the owner's name in a heading, such as the hours of the shift."""
    summary: str
    """One line of totals."""
    steps: Sequence[Step]
    """What is still to do. There are none for someone who has finished, stopped or has no work."""
    note: str = ""
    """A remark that the crew must see."""
    gauges: Sequence[LevelGauge] = ()
    worth: str = ""
    """What the route should bring in, for the supervisor alone."""
    done: Sequence[str] = ()
    """The ids of the items that were done before the day was planned again. No step has them."""

    @property
    def pieces(self) -> list[Step]:
        """Return all the steps, with each one that has parts replaced by them."""
        return [piece for step in self.steps for piece in step.pieces]

    def numbered(self) -> list[tuple[int | None, Step]]:
        """Return each step with the number that it has in every format. Only work has one."""
        numbers = count(1)
        return [(next(numbers) if step.kind == "work" else None, step) for step in self.steps]

    def itemised(self) -> list[tuple[int | None, Step]]:
        """Return every piece with the number of its step, for the formats that programs read.

        A piece of another kind than its step, such as a walk between two kerbs, gets None.
        """
        return [
            (number if piece.kind == step.kind else None, piece)
            for number, step in self.numbered()
            for piece in step.pieces
        ]


class Marker(NamedTuple):
    """A `Marker` shows a base, a depot or a dump site of one route."""

    point: Floats
    """Its place on the backdrop, in metres."""
    label: str
    itinerary: int
    """The index of the itinerary that it belongs to."""


class ListingRow(NamedTuple):
    """A `ListingRow` is one row of a `Listing`."""

    cells: Sequence[str]
    legs: Sequence[Leg] = ()
    """The streets on the map that the row is about."""


class Listing(NamedTuple):
    """A `Listing` is a table in the report, which also becomes a sheet of the workbook."""

    title: str
    note: str
    """The text above the table."""
    columns: Sequence[str]
    entries: Sequence[ListingRow]
    is_main: bool = False
    """True if it is what the page is about, and so is unfolded from the start."""
    repeats_a_table: bool = False
    """True if one of the drawing's `tables` has the same facts. The workbook then leaves it out."""
    printed: Sequence[tuple[str, str]] = ()
    """A title and a detail for each line that the sheets give it, if crews need it on paper."""


class DistrictKerb(NamedTuple):
    """A `DistrictKerb` is a kerb of a sector, drawn along its `legs` or else as a dot."""

    id: str
    title: str
    detail: str
    """The smaller text that follows the title."""
    load: int
    point: Floats
    """Its middle on the backdrop, in metres."""
    legs: Sequence[Leg]
    """Its street, in the direction that has the kerb on the right, or nothing if it has none."""
    occupancy: float | None
    """The share of its spaces that are taken, or None if that is not known."""
    is_centre: bool
    """True if it is the centre of its sector."""
    flagged: bool
    """True if it gets extra supervision."""
    moved: bool
    """True if there are sectors in use today, and it is new or was in another one."""


class District(NamedTuple):
    """A `District` is one sector of a sectors plan, as it is drawn."""

    name: str
    area: str
    """The name of its supervisor's area."""
    load: int
    summary: str
    """Its size in words."""
    members: Sequence[DistrictKerb]
    """Its kerbs, in the order in which they are listed."""


class HeatLayer(NamedTuple):
    """A `HeatLayer` colours some streets, or some points, by a value."""

    label: str
    hours: Sequence[int]
    """The hours of the day that it has values for, or nothing if it is the same all day."""
    legs: Sequence[Leg]
    values: Floats
    """The values, indexed by [leg, position in `hours`], with one column if there are no hours."""
    at_points: bool = False
    """True if each leg is drawn as a dot."""
    keys: Sequence[tuple[str, str]] = ()
    """If the values are categories and not amounts: the name and colour of each, from 0 on."""


class Vocabulary(NamedTuple):
    """A `Vocabulary` holds one planner's words for things, for legends and column headings."""

    owner: str
    """The word for whoever follows a route, such as an officer."""
    work: str
    """The legend's label for steps of work."""
    travel: str
    """The legend's label for steps of travel."""
    marker: str
    """The legend's label for markers."""
    item: str
    """The word for what is served, such as a kerb."""
    value: str
    """The heading for a step's value."""
    record: str = ""
    """The name of the table that crews' filled-in sheets are imported into, or '' for none."""
    blanks: Sequence[str] = ()
    """What a crew writes down at each stop."""
    signatures: Sequence[str] = ()
    """Who signs each page of a route."""
    at_points: bool = False
    """True if work is done at points, so that the map's lines show the travel between them."""


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """A `Drawing` holds all that the outputs show of a plan: its routes, or else its sectors."""

    objective: float
    """The plan's objective, as the checker counted it."""
    title: str
    subtitle: str
    credit: str
    """The line at the foot of each output."""
    date: datetime.date | None = None
    """The day of the plan, or None if it is for no particular day."""
    words: Vocabulary | None = None
    """The planner's words for its routes, or None if it makes no routes."""
    figures: Sequence[KeyFigure]
    """The figures that a supervisor wants to know."""
    details: Sequence[KeyFigure] = ()
    """The figures that a planner or a researcher wants to know."""
    notices: Sequence[str]
    backdrop: Backdrop
    itineraries: Sequence[Itinerary] = ()
    is_rest_of_day: bool = False
    """True if the day was planned again, so that the itineraries hold only what is left."""
    has_turn_list: bool = False
    """True if the pieces of the steps are worded turn by turn, so that they can be printed so."""
    by_the_clock: bool = True
    """True if a step's `minute` is a time of day, and False if it counts from its route's start."""
    markers: Sequence[Marker] = ()
    heats: Sequence[HeatLayer] = ()
    districts: Sequence[District] = ()
    band: tuple[int | None, int | None] = (None, None)
    """The minimum and the maximum load of a district, where None means no limit."""
    listings: Sequence[Listing] = ()
    links: Mapping[str, str] = field(default_factory=dict)
    """The address of each owner's page for a phone."""
    tables: Mapping[str, Rows] = field(default_factory=dict)
    """The tables, by name, that are written as CSV files whatever formats are asked for."""
