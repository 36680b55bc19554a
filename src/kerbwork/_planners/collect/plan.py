"""A collection plan, as it stands in plan.json."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_serializer, model_validator

from kerbwork._base.text import counted
from kerbwork._planners.plan_file import (
    ClockTime,
    Passing,
    PlanFile,
    PlanPart,
    ReplannedMinute,
    RouteStep,
)


class Stop(RouteStep):
    """The emptying of a `meter`, a return to the depot to `unload`, or a break.

    The van comes to a meter at a junction by `street`, or without it by whichever is quickest.
    """

    meter: str | None = None
    unload: bool = False
    street: str | None = None

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if (self.meter is not None) + self.unload + self.is_break != 1:
            raise ValueError('Give a "meter", or "unload": true, or "break": true')
        return self

    @model_serializer
    def _as_stored(self) -> dict[str, Any]:
        if self.meter is None:
            return {"unload" if self.unload else "break": True} | self._history()
        street = {"street": self.street} if self.street else {}
        return {"meter": self.meter} | street | self._history()


class Route(PlanPart):
    """`path` is every street driven, where times come from streets. It follows from the stops."""

    van: str | None = None
    start: ClockTime | None = None
    stops: tuple[Stop, ...]
    short_of_forced: bool = False
    path: tuple[Passing, ...] = ()


class Missed(PlanPart):
    """A forced collection that the plan does not make."""

    meter: str
    cause: str = ""


class Plan(PlanFile):
    """One route for each row of the vans table. No plan can collect more than `bound`."""

    _MAXIMISES: ClassVar[bool] = True

    kind: Literal["collect"] = "collect"
    replanned_at: ClockTime | None = Field(default=None, exclude_if=lambda time: time is None)
    replanned_minute: ReplannedMinute = None
    compact_cash: float | None = Field(default=None, exclude_if=lambda cash: cash is None)
    """What the vans' districts lose against the best plan that was found without them."""
    missed: tuple[Missed, ...] = ()
    routes: tuple[Route, ...]

    def _size(self) -> str:
        meters = sum(stop.meter is not None for route in self.routes for stop in route.stops)
        return f"{counted(len(self.routes), 'route')} to {counted(meters, 'meter')}"
