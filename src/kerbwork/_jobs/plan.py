"""Loading, solving and writing, which are the same for all four planners."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import cast

from kerbwork._base.files import StrPath
from kerbwork._base.mentions import OptionNaming, reword_options
from kerbwork._base.saving import check_writable
from kerbwork._base.text import comma_list
from kerbwork._base.verdict import Verdict
from kerbwork._jobs.arguments import expect_path, expect_plan, expect_problem
from kerbwork._jobs.results import Results
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.writing import output_notices, prepare_output, write_outputs
from kerbwork._planners.plan_file import PlanFile, SomePlan, plan_text
from kerbwork._planners.protocol import AnyProblem, BaseProblem, Planner, SomeProblem
from kerbwork._planners.registry import Settings, planner
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._tables.case import Case, is_case


def open_case(path: StrPath, missing_ok: bool = False, **options: object) -> Case[Settings]:
    expect_path(path)
    return Case(path, Settings(), missing_ok, **options)


def load_problem(
    by: Planner[SomeProblem, SomePlan], source: StrPath, **options: object
) -> SomeProblem:
    """From a case or a benchmark file. An option that is None is not given."""
    expect_path(source)
    given = {name: value for name, value in options.items() if value is not None}
    if by.read_benchmark and not is_case(Path(source)):
        return by.read_benchmark(Path(source), given)
    return by.load_problem(Case(source, Settings(), False, **given))


def prepared(
    problem: SomeProblem, folder: Path, results: str = "", **options: object
) -> SomeProblem:
    """With these options for solving and writing, once it is sure that `folder` can take a plan.

    If it is to take the `results` of a job of several plans instead, this is that job's name.
    """
    settings = problem.settings.overridden(**options)
    SolveParams.from_settings(settings)  # which refuses an unsound budget
    if results:
        check_writable(folder, [f"{results}.csv", f"{results}.html"])
    else:
        prepare_output(folder, problem.kind, problem.sources)
    return replace(problem, settings=settings)


def solve(
    problem: BaseProblem[SomePlan],
    budget: Budget | None = None,
    *,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> SomePlan:
    """The best plan found, with a bound. Raises `NoPlanError` if none keeps the rules.

    What is not given comes from the case's settings. `progress` is called now and then, and
    setting `stop` ends the work early with the best plan so far.
    """
    expect_problem(problem)
    run = SolveParams.from_settings(problem.settings, budget, method, parameters).new_context(
        progress, stop
    )
    return cast(SomePlan, planner(problem.kind).solve(problem, run))


def check(problem: BaseProblem[SomePlan], plan: SomePlan) -> Verdict:
    """Score any plan afresh, and list every rule that it breaks."""
    expect_problem(problem)
    expect_plan(plan, problem.kind)
    return planner(problem.kind).check(problem, plan)


def write(
    problem: BaseProblem[SomePlan],
    plan: SomePlan,
    folder: StrPath,
    *,
    formats: Sequence[str] | None = None,
    language: str | None = None,
) -> Results[Path]:
    """Write plan.json, report.html and any further `formats`, and return their paths.

    Raises `InvalidPlanError` if the plan breaks a rule.
    """
    expect_problem(problem)
    expect_plan(plan, problem.kind)
    return write_plan(problem, plan, Path(folder), str, formats=formats, language=language)


def write_plan(
    problem: AnyProblem, plan: SomePlan, folder: Path, naming: OptionNaming, **options: object
) -> Results[Path]:
    """`naming` words the options that the report's notices mention."""
    return write_drawn(problem, plan, drawing_of(problem, plan, naming), folder, **options)


def drawing_of(problem: AnyProblem, plan: PlanFile, naming: OptionNaming) -> Drawing:
    """Raises `InvalidPlanError` if the plan breaks a rule."""
    drawing = planner(problem.kind).describe(problem, plan)
    return replace(drawing, notices=[reword_options(notice, naming) for notice in drawing.notices])


def write_drawn(
    problem: AnyProblem, plan: PlanFile, drawing: Drawing, folder: Path, **options: object
) -> Results[Path]:
    settings = problem.settings.overridden(**options)
    scored = plan.model_copy(update={"objective": round(drawing.objective, 6)})
    written = write_outputs(folder, plan_text(scored), drawing, settings, problem.sources)
    summary = f"Wrote {comma_list(map(str, written), 8)}"
    return Results(written, summary, output_notices(folder, written, settings))
