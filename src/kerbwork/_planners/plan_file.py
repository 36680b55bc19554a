"""plan.json: what every planner's plan has, and how it is read and written."""

import json
import math
import re
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath, read_json
from kerbwork._base.saving import recover_folder
from kerbwork._base.text import FormattedValue, format_number, join_phrases, phrase, quoted
from kerbwork._search.budget import SolveContext
from kerbwork._streets.driving import RoadNetwork

FORMAT = 1
UNPROVEN = phrase("The exact method ran out of budget, so this plan may not be the best.")


def _as_clock(time: str) -> str:
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(:00)?", time.strip())
    if not match:
        raise ValueError("Write it like 09:00")
    return f"{int(match[1]) % 24:02}:{match[2]}"


ClockTime = Annotated[str, AfterValidator(_as_clock)]


ReplannedMinute = Annotated[int | None, Field(ge=0, exclude_if=lambda minute: minute is None)]
"""A plan's `replanned_at`, counted from the day's first midnight.

It is written only where a tick has put that time off, perhaps to one that no shift reaches.
"""


def minute_of_day(time: str) -> int:
    """Of a `Clock`."""
    hours, minutes = time.split(":")
    return 60 * int(hours) + int(minutes)


_NOT_KNOWN = phrase("how near that is to the best is not known")
_WIDEST_TOLD_GAP = 0.1
"""A wider one says more of the bound than of the plan, and would only alarm."""


class PlanPart(BaseModel):
    """A piece of a plan. Keys that it does not know are passed over."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)


class RouteStep(PlanPart):
    """A step of a vehicle's route. In a plan for the rest of a day, it may be `done` already."""

    model_config = ConfigDict(populate_by_name=True)

    is_break: bool = Field(default=False, validation_alias="break")
    done: bool = False
    minute: float | None = Field(default=None, ge=0)
    """When a step that is done began, counted from the day's first midnight."""

    def _history(self) -> dict[str, Any]:
        return {"done": True, "minute": self.minute} if self.done else {}


class Passing(PlanPart):
    """A street on a route's path."""

    model_config = ConfigDict(populate_by_name=True)

    street: str
    from_node: str = Field(validation_alias="from", serialization_alias="from")
    to_node: str = Field(validation_alias="to", serialization_alias="to")


def passing_for_arc(roads: RoadNetwork, arc: int) -> Passing:
    nodes, street = roads.network.nodes, roads.network.streets[arc // 2]
    ends = nodes[roads.tail[arc]], nodes[roads.head[arc]]
    return Passing(street=street.id, from_node=ends[0], to_node=ends[1])


class PlanFile(PlanPart):
    _MAXIMISES: ClassVar[bool]

    format: int = FORMAT
    kind: str
    objective: float | None = None
    bound: float | None = None
    method: str | None = None
    cut_short: bool = Field(default=False, exclude_if=lambda is_so: not is_so)
    """Whether the method was stopped before its own end. The default one has none."""
    options: dict[str, bool | int | float | str | list[str]] = {}
    """The flags that the input was read with, which checking the plan needs again."""
    notices: Annotated[tuple[str, ...], Field(exclude=True)] = ()
    """What the planner has to say about this run. It is not saved."""
    measures: Annotated[dict[str, float], Field(exclude=True)] = {}
    """Figures of this run, such as each start's value. They are not saved."""

    def __str__(self) -> str:
        if self.objective is None:
            return "Not yet scored."
        return f"Objective {format_number(self.objective)}; {bound_remark(self, self.objective)}."

    def __repr__(self) -> str:
        """A few lines, for a notebook."""
        by = f", by the method {self.method}" if self.method else ""
        return "\n".join([f"A {self.kind} plan{by}: {self._size()}.", str(self), *self.notices])

    @abstractmethod
    def _size(self) -> str: ...


SomePlan = TypeVar("SomePlan", bound=PlanFile)


def with_result(
    plan: SomePlan, objective: float, bound: float | None, run: SolveContext, notices: Iterable[str]
) -> SomePlan:
    """The plan with its score. A bound is rounded outwards; None means the plan is the best."""
    objective = round(objective, 6)
    if bound is None or math.isclose(bound, objective, rel_tol=1e-9):
        bound = objective
    elif plan._MAXIMISES:
        bound = max(objective, math.ceil(bound * 1e4) / 1e4)
    else:
        bound = min(objective, math.floor(bound * 1e4) / 1e4)
    if run.cut_short:
        told = phrase(
            "The method {} was stopped before its own end. With more time it may do better.",
            run.method,
        )
        notices = [*notices, UNPROVEN if run.method == "exact" else told]
    facts = {
        "objective": objective,
        "bound": bound,
        "method": run.method,
        "notices": tuple(notices),
    }
    return plan.model_copy(update=facts | {"cut_short": run.cut_short, "measures": run.measures})


def is_worse_than(plan: PlanFile, objective: float) -> bool:
    lead = objective - (plan.objective or 0.0)
    return (lead if plan._MAXIMISES else -lead) > 1e-6


def bound_remark(plan: PlanFile, objective: float) -> str:
    """What the plan's bound says of this objective."""
    if plan.bound is None:
        return _NOT_KNOWN
    if math.isclose(objective, plan.bound, rel_tol=1e-7, abs_tol=1e-6):
        return phrase("no plan can do better")
    if not objective or abs(plan.bound / objective - 1) > _WIDEST_TOLD_GAP:
        return _NOT_KNOWN
    told = format_number(plan.bound), _in_brackets(plan.bound / objective - 1)
    return phrase(
        "no plan can pass {}{}" if plan._MAXIMISES else "no plan can go below {}{}", *told
    )


def plan_text(plan: PlanFile) -> str:
    return (
        json.dumps(plan.model_dump(mode="json", by_alias=True), indent=1, ensure_ascii=False) + "\n"
    )


def read_plan_file(path: StrPath, plan_type: type[SomePlan]) -> SomePlan:
    content = _json_object(Path(path), [plan_type.model_fields["kind"].default])
    try:
        return plan_type.model_validate(content)
    except ValidationError as error:
        raise InputError(*(_fault(Path(path).name, detail) for detail in error.errors())) from None


def kind_of(path: Path, kinds: Sequence[str]) -> str:
    return str(_json_object(path, kinds)["kind"])


def _json_object(path: Path, kinds: Sequence[str]) -> dict[str, Any]:
    recover_folder(path.parent)
    content = read_json(path)
    if not isinstance(content, dict):
        raise InputError(Fault(path.name, "it is not a plan", "Give a plan.json from a planner"))
    if content.get("format", FORMAT) != FORMAT:
        cause = f"its format is {quoted(content['format'])}, and this version reads format {FORMAT}"
        raise InputError(Fault(path.name, cause, "Upgrade Kerbwork"))
    if (kind := content.get("kind")) not in kinds:
        cause = "it has no kind" if kind is None else f"its kind is {quoted(kind)}"
        raise InputError(Fault(path.name, cause, f"Give a plan whose kind is {' or '.join(kinds)}"))
    return content


def _fault(name: str, detail: Any) -> Fault:
    """Pydantic's ('routes', 0, 'visits', 2, 'hour') becomes `route 1, visit 3, hour`."""
    parts: list[str] = []
    for key in detail["loc"]:
        parts.append(f"{parts.pop().removesuffix('s')} {key + 1}" if isinstance(key, int) else key)
    if detail["type"] == "missing":
        return Fault(name, f"{', '.join(parts)} is missing", "Add it")
    remedy = detail["msg"].removeprefix("Value error, ").replace("Input", "It")
    cause = f"{', '.join(parts)} cannot be {quoted(detail['input'])}"
    return Fault(name, cause, remedy.replace("tuple", "list"))


def _in_brackets(share: float) -> str:
    """In brackets after a figure, like ` (+14.8%)`."""
    size = FormattedValue.of(f"{abs(100 * share):.1f}", Decimal(f"{abs(100 * share):.1f}"))
    return join_phrases("", (" (-" if share < 0 else " (+", size, "%)"))
