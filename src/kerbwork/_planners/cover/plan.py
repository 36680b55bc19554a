"""A covering plan, as it stands in plan.json."""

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


class Service(RouteStep):
    """A `task` served from one node to another, the dump site at which to `unload`, or a break."""

    task: str | None = None
    from_node: str | None = Field(default=None, validation_alias="from")
    to_node: str | None = Field(default=None, validation_alias="to")
    unload: str | None = None

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        missing = [self.task, self.from_node, self.to_node].count(None)
        if (missing, (self.unload is not None) + self.is_break) not in ((0, 0), (3, 1)):
            raise ValueError('Give "task", "from" and "to", or else "unload", or "break": true')
        return self

    @model_serializer
    def _as_stored(self) -> dict[str, Any]:
        if self.is_break:
            return {"break": True} | self._history()
        if self.unload is not None:
            return {"unload": self.unload} | self._history()
        return {"task": self.task, "from": self.from_node, "to": self.to_node} | self._history()


class Route(PlanPart):
    """`path` is every street driven, in order. A benchmark's routes have none."""

    truck: str | None = None
    start: ClockTime | None = None
    tasks: tuple[Service, ...]
    path: tuple[Passing, ...] = ()
    streets_done: int = Field(default=0, ge=0, exclude_if=lambda count: not count)
    """How much of `path` had been driven when the rest of the day was planned."""


class LeftOut(PlanPart):
    task: str
    cause: str = ""


class Plan(PlanFile):
    """No plan for the same tasks costs less than `bound`. A `partial` one leaves some out."""

    _MAXIMISES: ClassVar[bool] = False

    kind: Literal["cover"] = "cover"
    replanned_at: ClockTime | None = Field(default=None, exclude_if=lambda time: time is None)
    replanned_minute: ReplannedMinute = None
    partial: bool = False
    left_out: tuple[LeftOut, ...] = ()
    compact_min: float | None = Field(default=None, exclude_if=lambda minutes: minutes is None)
    """What the trucks' districts add to the best plan that was found without them."""
    routes: tuple[Route, ...]

    def __str__(self) -> str:
        return f"{'Partial plan. ' * self.partial}{super().__str__()}"

    def _size(self) -> str:
        tasks = sum(own.task is not None for route in self.routes for own in route.tasks)
        return f"{counted(len(self.routes), 'route')} for {counted(tasks, 'task')}"
