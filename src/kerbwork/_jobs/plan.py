"""Load a problem, solve it, check the plan and write it, in the same way for all four planners."""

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
from kerbwork._jobs.arguments import CaseSource, expect_path, expect_plan, expect_problem
from kerbwork._jobs.results import Results
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.writing import check_output_folder, output_notices, write_outputs
from kerbwork._planners.plan_file import PlanFile, SomePlan, plan_to_json
from kerbwork._planners.protocol import AnyProblem, BaseProblem, Planner, SomeProblem
from kerbwork._planners.registry import Settings, load_planner
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._tables.case import Case, is_case

_MAX_PATHS_IN_SUMMARY = 8


def open_case(path: CaseSource, missing_ok: bool = False, **options: object) -> Case[Settings]:
    """Open a case with every planner's settings. The `options` win over its settings.toml.

    With `missing_ok`, the case need not exist yet.
    """
    if isinstance(path, Mapping):
        from kerbwork._jobs.frames import open_frames

        return open_frames(path, **options)
    expect_path(path)
    return Case(path, Settings(), missing_ok, **options)


def load_problem(
    planner_module: Planner[SomeProblem, SomePlan], source: CaseSource, **options: object
) -> SomeProblem:
    """Read a planner's problem from a case or a benchmark file, ignoring options that are None."""
    given = {name: value for name, value in options.items() if value is not None}
    if not isinstance(source, Mapping):
        expect_path(source)
        if planner_module.read_benchmark and not is_case(Path(source)):
            return planner_module.read_benchmark(Path(source), given)
    return planner_module.load_problem(open_case(source, False, **given))


def prepare_run(
    problem: SomeProblem, folder: Path, results_name: str = "", **options: object
) -> SomeProblem:
    """Return the problem with these options for solving and writing added to its settings.

    Raise `InputError` now, before any search, if the budget is invalid or `folder` cannot take a
    plan. A job that makes several plans writes a table and a page instead, and gives the stem of
    their file names as `results_name`.
    """
    settings = problem.settings.overridden(**options)
    SolveParams.from_settings(settings)  # This raises an error for an invalid budget.
    if results_name:
        check_writable(folder, [f"{results_name}.csv", f"{results_name}.html"])
    else:
        check_output_folder(folder, problem.kind, problem.sources)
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
    """Search for a good plan, and return the best one found, with its objective and a bound.

    `problem` is what this planner's `load` returns, and `budget` says how long to work. `method`
    is "search" (the default), "exact", or one of the published methods that the planner offers.
    `parameters` gives values, by name, to the parameters of a published method. Any of these three
    that is not given comes from the case's settings.

    `progress` is called now and then with a `Progress`. Setting the event `stop`, from any thread,
    ends the work early with the best plan so far.

    The plan has been checked against every rule. Raise `NoPlanError` if no plan that keeps the
    rules exists or was found, and `InputError` if the method or a parameter cannot be used.
    """
    expect_problem(problem)
    params = SolveParams.from_settings(problem.settings, budget, method, parameters)
    context = params.new_context(progress, stop)
    return cast(SomePlan, load_planner(problem.kind).solve(problem, context))


def check(problem: BaseProblem[SomePlan], plan: SomePlan) -> Verdict:
    """Check a plan against the rules of `problem`, and return a `Verdict`.

    The plan may come from `solve` or `read_plan`, or be built by hand. The verdict has the
    objective, worked out again from the problem, and a `Violation` for each broken rule. A plan
    that breaks rules raises no error.
    """
    expect_problem(problem)
    expect_plan(plan, problem.kind)
    return load_planner(problem.kind).check(problem, plan)


def write(
    problem: BaseProblem[SomePlan],
    plan: SomePlan,
    folder: StrPath,
    *,
    formats: Sequence[str] | None = None,
    language: str | None = None,
) -> Results[Path]:
    """Check a plan against `problem`, and write plan.json and report.html to `folder`.

    `formats` names further files to write: any of "pdf", "turns", "gpx", "geojson", "xlsx" and
    "csv", or "all". `language` is the language of the report and the sheets, as a code like "pt".
    Both default to the case's settings. The folder is made if it does not exist.

    Return the list of paths written. Its `notices` mention any format that could not be made, and
    any file of an earlier plan that was moved aside. Raise `InvalidPlanError` if the plan breaks a
    rule, and `InputError` if a file cannot be written or would replace one of the case's own.
    """
    expect_problem(problem)
    expect_plan(plan, problem.kind)
    return write_plan(problem, plan, Path(folder), str, formats=formats, language=language)


def write_plan(
    problem: AnyProblem, plan: SomePlan, folder: Path, naming: OptionNaming, **options: object
) -> Results[Path]:
    """Draw a plan and write its files. `naming` words the options that its notices mention."""
    return write_drawn_plan(problem, plan, draw_plan(problem, plan, naming), folder, **options)


def draw_plan(problem: AnyProblem, plan: PlanFile, naming: OptionNaming) -> Drawing:
    """Return the drawing from which every output format of a plan is made.

    `naming` words the options that its notices mention. Raise `InvalidPlanError` if the plan
    breaks a rule.
    """
    drawing = load_planner(problem.kind).describe(problem, plan)
    return replace(drawing, notices=[reword_options(notice, naming) for notice in drawing.notices])


def write_drawn_plan(
    problem: AnyProblem, plan: PlanFile, drawing: Drawing, folder: Path, **options: object
) -> Results[Path]:
    """Write the files of a plan that has been drawn already, and return their paths.

    plan.json gets the objective that the checker counted, whatever the plan itself states.
    """
    settings = problem.settings.overridden(**options)
    scored_plan = plan.model_copy(update={"objective": round(drawing.objective, 6)})
    paths = write_outputs(folder, plan_to_json(scored_plan), drawing, settings, problem.sources)
    summary = f"Wrote {comma_list(map(str, paths), _MAX_PATHS_IN_SUMMARY)}"
    return Results(paths, summary, output_notices(folder, paths, settings))
