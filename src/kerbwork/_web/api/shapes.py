"""Define the JSON of requests and answers. A released field is never removed or renamed.

The docstrings become the OpenAPI description.
"""

import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

Planner = Literal["patrol", "collect", "cover"]
RecordTable = Literal["offences", "inspections", "occupancy", "collections", "tasks_done"]
_MAX_LIST = 10_000


def _in_range(date: datetime.date) -> datetime.date:
    if not 1970 < date.year < 2199:
        raise ValueError("it is not a date that can be planned")
    return date


def _tidied(name: str) -> str:
    if not (name.isprintable() and name.strip()):
        raise ValueError("it is not a name")
    return " ".join(name.split())


Date = Annotated[datetime.date, AfterValidator(_in_range)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_tidied)]
ClockTime = Annotated[str, Field(pattern="^([01][0-9]|2[0-3]):[0-5][0-9]$", examples=["09:00"])]
LocalTime = Annotated[
    str, Field(description="A time on the city's clock.", examples=["2026-03-04T09:12:30"])
]


class _Shape(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class _Request(_Shape):
    model_config = ConfigDict(extra="forbid")


class Error(_Shape):
    """The request was refused, and has changed nothing."""

    error: str
    """The causes and their remedies, for a person, one on each line."""


class Added(_Shape):
    """This says what became of the rows that were sent."""

    rows: int
    """How many were sent."""
    added: int
    """How many were stored. The case had the others already, unless they were dropped."""
    dropped: dict[str, int]
    """How many were left out, by the reason."""
    notices: list[str]


class Shift(_Request):
    """An officer works from `start` to `end`. An earlier end is on the next day."""

    officer: Name
    start: ClockTime
    end: ClockTime


class Shifts(_Request):
    """These are all the shifts of a day."""

    shifts: Annotated[list[Shift], Field(max_length=_MAX_LIST)]


class Closures(_Request):
    """These streets are closed for one day."""

    streets: Annotated[list[Name], Field(max_length=_MAX_LIST)]
    """Their ids or their names."""


class Day(_Shape):
    """This is a day as it would be planned."""

    date: datetime.date
    shifts: list[Shift]
    closed_streets: list[str]
    """The streets that are closed for this date alone."""
    closed_for_longer: list[str]
    """The streets that are closed on this date and others."""


class PlanRequest(_Request):
    """This asks for a day's plan."""

    planner: Planner = "patrol"
    date: Date
    seconds: Annotated[float | None, Field(gt=0, le=3600)] = None
    """The time for the search. By default it is that of the planner's latest plan."""


class Plan(_Shape):
    """This says how a plan stands."""

    id: int
    planner: Planner
    date: datetime.date
    state: Literal["waiting", "running", "done", "failed"]
    message: str
    """A summary of the plan, or why there is none, for a person."""
    is_sent: bool
    """Whether it is the plan that phones follow on its day."""


class Stop(_Shape):
    """One kerb, meter or task is to be served."""

    route: int
    crew: str
    step: int | None
    """The number on the crew's sheet, which several stops may share."""
    id: str
    start: LocalTime | None
    end: LocalTime | None
    side: str
    """left, right or both, looking along `geometry`. It is empty if the case gives none."""
    bay_ids: list[str]
    geometry: dict[str, Any] | None
    """A GeoJSON line or point, or null if the case has no coordinates."""


class Checkoff(_Shape):
    """A crew or the office has reported on one kerb, meter or task."""

    crew: str
    """It is empty for an inspection that came in a file."""
    id: str
    time: LocalTime
    is_done: bool
    """False if it was skipped."""
    found: float | None
    """The tickets or the cash, if they are known."""
