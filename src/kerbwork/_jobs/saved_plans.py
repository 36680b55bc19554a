"""Check or export an existing plan, reading its case just as it was read for planning."""

from collections.abc import Sequence
from pathlib import Path

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.text import quoted
from kerbwork._base.verdict import Verdict
from kerbwork._jobs.arguments import CaseSource
from kerbwork._jobs.plan import load_problem, write
from kerbwork._jobs.results import Results
from kerbwork._planners.plan_file import PlanFile, is_worse_than, read_plan_file, read_plan_kind
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import PLANNER_OUTLINES, load_planner


def check_plan(case: CaseSource, plan: PlanFile | StrPath) -> Verdict:
    """Check any planner's plan against a case, and return a `Verdict`.

    `case` is the path of a case or a benchmark file, and is read with the date and the options
    that the plan records. `plan` is a `Plan`, or the path of a plan.json.

    The verdict has the objective, worked out again, and a `Violation` for each broken rule. Raise
    `InputError` if the case or the plan's file cannot be read.
    """
    return check_as_planned(case, read_any_plan(plan))


def export(
    case: CaseSource,
    plan: PlanFile | StrPath,
    folder: StrPath,
    *,
    formats: Sequence[str] | None = None,
    language: str | None = None,
) -> Results[Path]:
    """Check any planner's plan, and write plan.json and report.html to `folder`.

    `case` and `plan` are read as for `check_plan`. `formats` names further files to write: any of
    "pdf", "turns", "gpx", "geojson", "xlsx" and "csv", or "all". `language` is the language of the
    report and the sheets, as a code like "pt". Both default to the case's settings.

    Return the list of paths written. Raise `InvalidPlanError` if the plan breaks a rule, and
    `InputError` if something cannot be read or written.
    """
    plan = read_any_plan(plan)
    return write(load_as_planned(case, plan), plan, folder, formats=formats, language=language)


def read_any_plan(plan: PlanFile | StrPath) -> PlanFile:
    """Read the plan.json of any planner. A plan that has been read already is returned as it is."""
    if isinstance(plan, PlanFile):
        return plan
    kind = read_plan_kind(Path(plan), list(PLANNER_OUTLINES))
    return read_plan_file(plan, load_planner(kind).plan_type)


def load_as_planned(source: CaseSource, plan: PlanFile, **options: object) -> AnyProblem:
    """Load a plan's problem with the options that the plan records, unless others are given."""
    given = {name: value for name, value in options.items() if value is not None}
    load_options = _recorded_options(plan) | given
    offered = PLANNER_OUTLINES[plan.kind].options.offered_options()
    # A plan may come from anywhere, so it must not be able to name files to be read.
    allowed_names = {
        option.name for option in offered if option.is_allowed_in_settings or option.is_recorded
    }
    for name, value in load_options.items():
        if value is not None and name not in allowed_names:
            cause = f"{quoted(name)} does not apply to checking a {plan.kind} plan"
            remedy = "Drop it from the flags or the plan's options"
            raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
    return load_problem(load_planner(plan.kind), source, **load_options)


def check_as_planned(source: CaseSource, plan: PlanFile, **options: object) -> Verdict:
    """Check a plan against the problem that `load_as_planned` gives for it."""
    return load_planner(plan.kind).check(load_as_planned(source, plan, **options), plan)


def better_saved_objective(folder: Path, problem: AnyProblem, draft: PlanFile) -> float | None:
    """Return the objective of the plan in `folder`, if it is better than `draft`, or else None.

    The saved plan counts only if it is valid for `problem`, was made for the same date and
    options, and leaves out the same tasks.
    """
    planner_module = load_planner(problem.kind)
    try:
        saved = read_plan_file(folder / "plan.json", planner_module.plan_type)
    except InputError:
        return None
    if _recorded_options(saved) != _recorded_options(draft):
        return None
    if getattr(saved, "left_out", ()) != getattr(draft, "left_out", ()):
        return None
    verdict = planner_module.check(problem, saved)
    return verdict.objective if verdict.valid and is_worse_than(draft, verdict.objective) else None


def _recorded_options(plan: PlanFile) -> dict[str, object]:
    """Return the options with which a plan's problem was loaded, including its date."""
    return {"date": getattr(plan, "date", None), **plan.options}
