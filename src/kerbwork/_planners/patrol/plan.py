"""A patrol plan, as it stands in plan.json."""

import datetime
from typing import ClassVar, Literal

from pydantic import ConfigDict, Field

from kerbwork._base.text import MINUTES_PER_DAY, counted
from kerbwork._planners.plan_file import ClockTime, PlanFile, PlanPart, ReplannedMinute


class Visit(PlanPart):
    """An inspection of `kerb` that starts at the node `from_node`, in the clock hour `hour`."""

    model_config = ConfigDict(populate_by_name=True)

    kerb: str
    from_node: str = Field(validation_alias="from", serialization_alias="from")
    hour: int = Field(ge=-10_000, le=10_000)
    done: bool = Field(default=False, exclude_if=lambda done: not done)
    """Whether it had begun when the day was planned again."""
    minute: float | None = Field(
        default=None, ge=0, le=2 * MINUTES_PER_DAY, exclude_if=lambda minute: minute is None
    )
    """When it began, by the officer's phone, counted from midnight. It counts only if `done`."""


class Route(PlanPart):
    """What `officer` does in the shift that begins at `start`."""

    officer: str
    start: ClockTime
    visits: tuple[Visit, ...]


class Missed(PlanPart):
    """A kerb that must be inspected in one of some hours, and is not."""

    kerb: str
    hours: tuple[int, ...]


class Plan(PlanFile):
    """One route for each shift. No plan can be worth more than `bound`."""

    _MAXIMISES: ClassVar[bool] = True

    kind: Literal["patrol"] = "patrol"
    date: datetime.date | None = None
    replanned_at: ClockTime | None = Field(default=None, exclude_if=lambda time: time is None)
    replanned_minute: ReplannedMinute = None
    missed: tuple[Missed, ...] = ()
    routes: tuple[Route, ...]

    def _size(self) -> str:
        visits = sum(len(route.visits) for route in self.routes)
        return f"{counted(len(self.routes), 'route')} with {counted(visits, 'inspection')}"
