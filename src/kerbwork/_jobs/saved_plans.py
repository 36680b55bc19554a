"""Checking and exporting a plan that exists already, with the input read as it was for planning."""

from collections.abc import Sequence
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.text import quoted
from kerbwork._base.verdict import Verdict
from kerbwork._jobs.plan import load_problem, write
from kerbwork._jobs.results import Results
from kerbwork._planners.plan_file import PlanFile, is_worse_than, kind_of, read_plan_file
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import OUTLINES, planner


def check_plan(case: StrPath, plan: PlanFile | StrPath) -> Verdict:
    """Score any planner's plan, or its plan.json, with the date and options that it records."""
    return check_with(case, read_any(plan))


def export(
    case: StrPath,
    plan: PlanFile | StrPath,
    folder: StrPath,
    *,
    formats: Sequence[str] | None = None,
    language: str | None = None,
) -> Results[Path]:
    """Check a plan as `check_plan` does, and write its report and any further `formats`."""
    plan = read_any(plan)
    return write(load_as_planned(case, plan), plan, folder, formats=formats, language=language)


def better_one_in(folder: Path, problem: AnyProblem, draft: PlanFile) -> float | None:
    """The objective of the folder's plan, if that serves the same problem better than `draft`."""
    by = planner(problem.kind)
    try:
        earlier = read_plan_file(folder / "plan.json", by.plan_type)
    except InputError:
        return None
    left_out = [getattr(plan, "left_out", ()) for plan in (earlier, draft)]
    if _asked_of(earlier) != _asked_of(draft) or left_out[0] != left_out[1]:
        return None
    verdict = by.check(problem, earlier)
    return verdict.objective if verdict.valid and is_worse_than(draft, verdict.objective) else None


def _asked_of(plan: PlanFile) -> dict[str, object]:
    return {"date": getattr(plan, "date", None), **plan.options}


def check_with(source: StrPath, plan: PlanFile, **options: object) -> Verdict:
    return planner(plan.kind).check(load_as_planned(source, plan, **options), plan)


def read_any(plan: PlanFile | StrPath) -> PlanFile:
    if isinstance(plan, PlanFile):
        return plan
    return read_plan_file(plan, planner(kind_of(Path(plan), list(OUTLINES))).plan_type)


def load_as_planned(source: StrPath, plan: PlanFile, **options: object) -> AnyProblem:
    """With the options that the plan records, unless others are given."""
    wanted = _asked_of(plan)
    wanted |= {name: value for name, value in options.items() if value is not None}
    offered = OUTLINES[plan.kind].options.offered()
    # A plan may come from anywhere, so it does not get to name files to be read.
    known = {option.name for option in offered if option.in_file or option.recorded}
    for name, value in wanted.items():
        if value is not None and name not in known:
            cause = f"{quoted(name)} does not apply to checking a {plan.kind} plan"
            remedy = "Drop it from the flags or the plan's options"
            raise InputError(Fault("options", cause, remedy))
    return load_problem(planner(plan.kind), source, **wanted)
