"""Define a patrol plan, in the form that it has in plan.json."""

import datetime
from typing import ClassVar, Literal

from pydantic import ConfigDict, Field

from kerbwork._base.text import MINUTES_PER_DAY, counted
from kerbwork._planners.plan_file import ClockTime, PlanFile, PlanPart, ReplannedMinute


class Visit(PlanPart):
    """A `Visit` is one inspection of a kerb."""

    model_config = ConfigDict(populate_by_name=True)

    kerb: str
    """The kerb's id."""
    from_node: str = Field(validation_alias="from", serialization_alias="from")
    """The id of the node where the inspection starts."""
    hour: int = Field(ge=-10_000, le=10_000)
    """The clock hour in which it begins, counting on past midnight on a night shift."""
    done: bool = Field(default=False, exclude_if=lambda done: not done)
    """Whether the inspection had begun when the day was re-planned."""
    minute: float | None = Field(
        default=None, ge=0, le=2 * MINUTES_PER_DAY, exclude_if=lambda minute: minute is None
    )
    """The start that the officer's phone reported, in minutes after midnight, if `done`."""


class Route(PlanPart):
    """A `Route` lists the visits of `officer` in the shift that begins at `start`."""

    officer: str
    start: ClockTime
    visits: tuple[Visit, ...]


class MissedOrder(PlanPart):
    """A `MissedOrder` is an order to inspect a kerb that the plan admits it does not meet."""

    kerb: str
    """The kerb's id."""
    hours: tuple[int, ...]
    """The hours of the day, any one of which would have met the order."""


class Plan(PlanFile):
    """A `Plan` has one route for each shift. No plan can be worth more than its `bound`."""

    _MAXIMISES: ClassVar[bool] = True

    kind: Literal["patrol"] = "patrol"
    date: datetime.date | None = None
    replanned_at: ClockTime | None = Field(default=None, exclude_if=lambda time: time is None)
    """The time from which the day was re-planned, or None for a plan of the whole day."""
    replanned_minute: ReplannedMinute = None
    """The same time in minutes after midnight, given only if a checkoff postponed it."""
    missed: tuple[MissedOrder, ...] = ()
    routes: tuple[Route, ...]

    def _size(self) -> str:
        """Return the numbers of routes and inspections, in words."""
        visit_count = sum(len(route.visits) for route in self.routes)
        return f"{counted(len(self.routes), 'route')} with {counted(visit_count, 'inspection')}"
