"""Define a covering plan, as it is stored in plan.json."""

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
    """A `Service` is one step of a route: serving a task, unloading, or taking the break."""

    task: str | None = None
    """The id of the task that is served, going from `from_node` to `to_node`."""
    from_node: str | None = Field(default=None, validation_alias="from")
    to_node: str | None = Field(default=None, validation_alias="to")
    unload: str | None = None
    """The id of the dump site at which the truck unloads."""

    @model_validator(mode="after")
    def _check_one_kind_of_step(self) -> Self:
        is_given = [field is not None for field in (self.task, self.from_node, self.to_node)]
        is_task = any(is_given)
        kind_count = sum((is_task, self.unload is not None, self.is_break))
        if kind_count != 1 or (is_task and not all(is_given)):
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
    """A `Route` is what one truck does in one shift."""

    truck: str | None = None
    start: ClockTime | None = None
    tasks: tuple[Service, ...]
    """The steps in order, with unloadings and the break among the tasks."""
    path: tuple[Passing, ...] = ()
    """Every street that is driven, in order. A benchmark's routes have no path."""
    streets_done: int = Field(default=0, ge=0, exclude_if=lambda count: not count)
    """How many streets of `path` had been driven when the rest of the day was planned."""


class LeftOut(PlanPart):
    """A `LeftOut` names a task that the plan does not serve, and says why."""

    task: str
    cause: str = ""


class Plan(PlanFile):
    """A `Plan` holds the routes of one day. No plan for the same tasks costs less than `bound`."""

    _MAXIMISES: ClassVar[bool] = False

    kind: Literal["cover"] = "cover"
    replanned_at: ClockTime | None = Field(default=None, exclude_if=lambda time: time is None)
    """The time from which the rest of the day was planned again, if it was."""
    replanned_minute: ReplannedMinute = None
    partial: bool = False
    """True if some tasks are not served. They are listed in `left_out`."""
    left_out: tuple[LeftOut, ...] = ()
    compact_min: float | None = Field(default=None, exclude_if=lambda minutes: minutes is None)
    """The minutes that the trucks' districts add to the best plan found without districts."""
    routes: tuple[Route, ...]

    def __str__(self) -> str:
        summary = super().__str__()
        return f"Partial plan. {summary}" if self.partial else summary

    def _size(self) -> str:
        task_count = sum(step.task is not None for route in self.routes for step in route.tasks)
        return f"{counted(len(self.routes), 'route')} for {counted(task_count, 'task')}"
