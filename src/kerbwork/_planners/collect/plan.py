"""Define a collection plan, as it is stored in plan.json."""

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
    """A `Stop` is the emptying of a meter, a return to the depot to unload, or a break."""

    meter: str | None = None
    """The id of the meter that is emptied, or None for an unloading or a break."""
    unload: bool = False
    """True if the van goes back to its depot and unloads."""
    street: str | None = None
    """The id of the street by which the van comes to a meter at a junction.

    None means whichever street is quickest.
    """

    @model_validator(mode="after")
    def _check_one_kind(self) -> Self:
        kinds = [self.meter is not None, self.unload, self.is_break]
        if kinds.count(True) != 1:
            raise ValueError('Give a "meter", or "unload": true, or "break": true')
        return self

    @model_serializer
    def _serialise(self) -> dict[str, Any]:
        """Return only the keys that apply to this kind of stop."""
        if self.meter is None:
            return {"unload" if self.unload else "break": True} | self._history()
        street = {"street": self.street} if self.street else {}
        return {"meter": self.meter} | street | self._history()


class Route(PlanPart):
    """A `Route` is what one van does in one shift."""

    van: str | None = None
    """The van's name. None matches any van."""
    start: ClockTime | None = None
    """The start of the shift. None matches any start."""
    stops: tuple[Stop, ...]
    short_of_forced: bool = False
    """True if the plan admits that the route makes fewer forced collections than `min_forced`."""
    path: tuple[Passing, ...] = ()
    """Every street that is driven, where times come from streets. It follows from the stops."""


class MissedCollection(PlanPart):
    """A `MissedCollection` is a forced collection that the plan does not make."""

    meter: str
    """The id of the meter."""
    cause: str = ""
    """The reason why it is left out, in words for the user."""


class Plan(PlanFile):
    """A collection plan has one route for each row of the vans table.

    Its `objective` is the cash collected, and no plan can collect more than its `bound`.
    """

    _MAXIMISES: ClassVar[bool] = True

    kind: Literal["collect"] = "collect"
    replanned_at: ClockTime | None = Field(default=None, exclude_if=lambda time: time is None)
    """The time from which the rest of the day was planned, or None for a whole day's plan."""
    replanned_minute: ReplannedMinute = None
    compact_cash: float | None = Field(default=None, exclude_if=lambda cash: cash is None)
    """The cash that the vans' districts lose, against the best plan found without them."""
    missed: tuple[MissedCollection, ...] = ()
    routes: tuple[Route, ...]

    def _size(self) -> str:
        meter_count = sum(stop.meter is not None for route in self.routes for stop in route.stops)
        return f"{counted(len(self.routes), 'route')} to {counted(meter_count, 'meter')}"
