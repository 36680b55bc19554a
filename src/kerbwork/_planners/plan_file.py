"""Define what every planner's plan.json holds, and read and write that file."""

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
"""The version of plan.json that this release reads and writes."""

_UNPROVEN_NOTICE = phrase("The exact method ran out of budget, so this plan may not be the best.")
_GAP_NOT_KNOWN = phrase("how near that is to the best is not known")
_MAX_SHOWN_GAP = 0.1
"""The widest gap between bound and objective that is shown, as a share of the objective.

A wider gap says more about the bound than about the plan, and would only alarm the reader.
"""


def _normalise_clock_time(time: str) -> str:
    """Return a time such as `9:00` or `09:00:00` as `09:00`."""
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(:00)?", time.strip())
    if not match:
        raise ValueError("Write it like 09:00")
    return f"{int(match[1]) % 24:02}:{match[2]}"


ClockTime = Annotated[str, AfterValidator(_normalise_clock_time)]
"""A time of day in a plan, written as HH:MM."""

ReplannedMinute = Annotated[int | None, Field(ge=0, exclude_if=lambda minute: minute is None)]
"""A plan's `replanned_at`, in minutes after the day's first midnight.

It is written only where a checkoff has postponed that time, perhaps to one that no shift reaches.
"""


def minute_of_day(time: str) -> int:
    """Return a `ClockTime` as minutes after midnight."""
    hours, minutes = time.split(":")
    return 60 * int(hours) + int(minutes)


class PlanPart(BaseModel):
    """A `PlanPart` is any immutable piece of a plan. Unknown keys are ignored when it is read."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)


class RouteStep(PlanPart):
    """A `RouteStep` is one step of a van's or a truck's route."""

    model_config = ConfigDict(populate_by_name=True)

    is_break: bool = Field(default=False, validation_alias="break")
    done: bool = False
    """True if the step had been taken when the rest of the day was planned."""
    minute: float | None = Field(default=None, ge=0)
    """The start of a step that is done, in minutes after the day's first midnight."""

    def _history(self) -> dict[str, Any]:
        """Return the keys that plan.json adds to a step that is done."""
        return {"done": True, "minute": self.minute} if self.done else {}


class Passing(PlanPart):
    """A `Passing` is one street on a route's path, with the direction in which it is driven."""

    model_config = ConfigDict(populate_by_name=True)

    street: str
    from_node: str = Field(validation_alias="from", serialization_alias="from")
    to_node: str = Field(validation_alias="to", serialization_alias="to")


def passage_for_arc(roads: RoadNetwork, arc: int) -> Passing:
    """Return an arc of the road network as an entry in a route's path."""
    network = roads.network
    return Passing(
        street=network.streets[arc // 2].id,
        from_node=network.nodes[roads.tail[arc]],
        to_node=network.nodes[roads.head[arc]],
    )


class PlanFile(PlanPart):
    """A `PlanFile` has the fields that all plans share. Each planner's `Plan` extends it."""

    _MAXIMISES: ClassVar[bool]
    """True if a higher objective is better."""

    format: int = FORMAT
    kind: str
    """The name of the planner."""
    objective: float | None = None
    """The plan's score, or None if it has not been scored."""
    bound: float | None = None
    """A score that no plan can beat, or None if none is known."""
    method: str | None = None
    """The name of the method that made the plan."""
    cut_short: bool = Field(default=False, exclude_if=lambda is_cut_short: not is_cut_short)
    """True if the method was stopped before its end. The default search has no such end."""
    options: dict[str, bool | int | float | str | list[str]] = {}
    """The flags that the input was read with, which are needed again to check the plan."""
    notices: Annotated[tuple[str, ...], Field(exclude=True)] = ()
    """The planner's remarks on this run. They are not saved."""
    measures: Annotated[dict[str, float], Field(exclude=True)] = {}
    """Figures of this run, such as the score from each starting plan. They are not saved."""

    def __str__(self) -> str:
        if self.objective is None:
            return "Not yet scored."
        return f"Objective {format_number(self.objective)}; {describe_bound(self, self.objective)}."

    def __repr__(self) -> str:
        """Summarise the plan in a few lines, for a notebook."""
        by_method = f", by the method {self.method}" if self.method else ""
        heading = f"A {self.kind} plan{by_method}: {self._size()}."
        return "\n".join([heading, str(self), *self.notices])

    @abstractmethod
    def _size(self) -> str:
        """Return the plan's size in words, such as `2 routes to 40 meters`."""


SomePlan = TypeVar("SomePlan", bound=PlanFile)


def with_result(
    plan: SomePlan,
    objective: float,
    bound: float | None,
    context: SolveContext,
    notices: Iterable[str],
) -> SomePlan:
    """Return a copy of the plan with its score, bound, method and notices.

    The bound is rounded away from the objective, so that it stays valid. A bound of None means
    that the plan is proven to be the best.
    """
    objective = round(objective, 6)
    if bound is None or math.isclose(bound, objective, rel_tol=1e-9):
        bound = objective
    elif plan._MAXIMISES:
        bound = max(objective, math.ceil(bound * 1e4) / 1e4)
    else:
        bound = min(objective, math.floor(bound * 1e4) / 1e4)
    if context.cut_short:
        stopped_notice = phrase(
            "The method {} was stopped before its own end. With more time it may do better.",
            context.method,
        )
        notices = [*notices, _UNPROVEN_NOTICE if context.method == "exact" else stopped_notice]
    return plan.model_copy(
        update={
            "objective": objective,
            "bound": bound,
            "method": context.method,
            "notices": tuple(notices),
            "cut_short": context.cut_short,
            "measures": context.measures,
        }
    )


def is_worse_than(plan: PlanFile, objective: float) -> bool:
    """Return whether `objective` beats the plan's score by more than a rounding error."""
    difference = objective - (plan.objective or 0.0)
    improvement = difference if plan._MAXIMISES else -difference
    return improvement > 1e-6


def describe_bound(plan: PlanFile, objective: float) -> str:
    """Say in words how near `objective` is to the best possible, going by the plan's bound."""
    if plan.bound is None:
        return _GAP_NOT_KNOWN
    if math.isclose(objective, plan.bound, rel_tol=1e-7, abs_tol=1e-6):
        return phrase("no plan can do better")
    if not objective:
        return _GAP_NOT_KNOWN
    gap = plan.bound / objective - 1
    if abs(gap) > _MAX_SHOWN_GAP:
        return _GAP_NOT_KNOWN
    return phrase(
        "no plan can pass {}{}" if plan._MAXIMISES else "no plan can go below {}{}",
        format_number(plan.bound),
        _format_gap(gap),
    )


def _format_gap(gap: float) -> str:
    """Return a share as a signed percentage to follow a figure, such as ` (+4.8%)`."""
    digits = f"{abs(100 * gap):.1f}"
    percentage = FormattedValue.of(digits, Decimal(digits))
    return join_phrases("", (" (-" if gap < 0 else " (+", percentage, "%)"))


def plan_to_json(plan: PlanFile) -> str:
    """Return the text of the plan's plan.json."""
    content = plan.model_dump(mode="json", by_alias=True)
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def read_plan_file(path: StrPath, plan_type: type[SomePlan]) -> SomePlan:
    """Read a plan.json as a `plan_type`, or raise `InputError` with every fault in its form."""
    path = Path(path)
    content = _read_plan_json(path, [plan_type.model_fields["kind"].default])
    try:
        return plan_type.model_validate(content)
    except ValidationError as error:
        faults = [_validation_fault(path.name, detail) for detail in error.errors()]
        raise InputError(*faults) from None


def read_plan_kind(path: Path, kinds: Sequence[str]) -> str:
    """Return the kind of a plan.json, or raise `InputError` if it is not one of `kinds`."""
    return str(_read_plan_json(path, kinds)["kind"])


def _read_plan_json(path: Path, kinds: Sequence[str]) -> dict[str, Any]:
    """Return the file's JSON object, once its format and its kind have been checked."""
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


def _validation_fault(file_name: str, detail: Any) -> Fault:
    """Reword one of Pydantic's validation errors as a fault."""
    location = _format_location(detail["loc"])
    if detail["type"] == "missing":
        return Fault(file_name, f"{location} is missing", "Add it")
    remedy = detail["msg"].removeprefix("Value error, ").replace("Input", "It")
    cause = f"{location} cannot be {quoted(detail['input'])}"
    return Fault(file_name, cause, remedy.replace("tuple", "list"))


def _format_location(keys: Sequence[int | str]) -> str:
    """Turn Pydantic's `("routes", 0, "visits", 2, "hour")` into `route 1, visit 3, hour`."""
    parts: list[str] = []
    for key in keys:
        if isinstance(key, int):
            parts[-1] = f"{parts[-1].removesuffix('s')} {key + 1}"
        else:
            parts.append(key)
    return ", ".join(parts)
