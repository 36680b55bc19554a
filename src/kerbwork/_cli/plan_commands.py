"""Define the commands that make plans, or work with plans that exist.

A command's docstring is its help text. Each command imports its heavy modules only when it runs,
so that `--help` is quick.
"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._base import options
from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.text import comma_list
from kerbwork._cli.app import CaseArgument, InputArgument, OutFolderFlag, app, command
from kerbwork._cli.flags import Flags, parse_named_values, with_flags
from kerbwork._cli.help_panels import CommandPanel, FlagPanel, PanelledCommand
from kerbwork._cli.terminal import ExitStatus, print_message
from kerbwork._jobs.options import DEFAULT_DAYS, JobOptions
from kerbwork._planners.options import PlannerOutline
from kerbwork._planners.registry import PLANNER_OUTLINES, Settings

compare_app = typer.Typer(
    no_args_is_help=True, help="Compare a planner's methods, each with several seeds."
)
simulate_app = typer.Typer(
    no_args_is_help=True, help="Plan day after day, and see what each method achieves."
)

_BUDGET_OPTIONS = Settings.pick("seconds", "iterations", "seed", "threads")
_SOLVING_OPTIONS = [*Settings.pick("parameters"), *_BUDGET_OPTIONS]
_WRITING_OPTIONS = Settings.pick("formats", "language", "details")

SweptParametersFlag = Annotated[
    list[str] | None,
    Option(
        "--parameter",
        metavar="NAME=VALUE",
        help="Set a parameter of a published method. Repeat it with other values to try each.",
        rich_help_panel=FlagPanel.RESEARCH,
    ),
]
MethodsFlag = Annotated[
    list[str] | None,
    Option(
        "--method",
        "--methods",
        metavar="NAME",
        help="A method to run. Repeat it, or join names with commas. [default: all but exact]",
        rich_help_panel=FlagPanel.RESEARCH,
    ),
]


def _method_option(outline: PlannerOutline) -> options.Option:
    """Return the option `method`, with help that lists one planner's methods."""
    help_text = f"Plan with one of these methods: {comma_list(outline.methods)}."
    return replace(Settings.declared()["method"], help=help_text)


@command(CommandPanel.START)
@with_flags(run_flags=[*_SOLVING_OPTIONS, *_WRITING_OPTIONS])
def demo(*, out: OutFolderFlag = Path("out"), run_flags: Flags) -> None:
    """Copy the example cases to a folder, and plan them.

    This plans patrols, collection and covering in Helsinki, and sectors in Ponta Grossa. Edit the
    copies and run it again to see what changes.
    """
    from kerbwork._cli.planning import loaded_problem, plan_once
    from kerbwork._demo import EXAMPLES, copy_example

    copy_example("city-files", out)
    for kind, case_name, plan_folder in EXAMPLES:
        case, is_edited = copy_example(case_name, out)
        remark = ", with your changes" if is_edited else ""
        print_message(f"Running {kind} on the case in {case}{remark}.")
        with loaded_problem(kind, case, out / plan_folder, {}, run_flags) as (problem, stop):
            plan_once(problem, out / plan_folder, stop)


def _add_plan_command(kind: str, outline: PlannerOutline) -> None:
    """Add `kerbwork KIND`."""
    help_text = (
        f"{outline.purpose}\n\n"
        "This writes plan.json and report.html. Once the search has begun, Ctrl-C stops it and "
        "keeps the best plan so far."
    )

    @command(CommandPanel.PLANNERS, kind, help_text)
    @with_flags(
        load_flags=outline.options.offered_options(),
        job_flags=JobOptions.pick(*outline.series_options),
        run_flags=[_method_option(outline), *_SOLVING_OPTIONS, *_WRITING_OPTIONS],
    )
    def plan(
        source: InputArgument,
        out: OutFolderFlag,
        load_flags: Flags,
        run_flags: Flags,
        job_flags: Flags,
    ) -> None:
        from kerbwork._cli.planning import loaded_problem, plan_days, plan_once, plan_zones

        job = JobOptions().overridden(**job_flags)
        if job.zones and job.days:
            raise typer.BadParameter("it is for one day; drop it, or --days", param_hint="--zones")
        if job.cluster is not None and not job.zones:
            raise typer.BadParameter("give --zones too, to share out", param_hint="--cluster")
        results_name = "days" if job.days else ""
        loading = loaded_problem(kind, source, out, load_flags, run_flags, results_name)
        with loading as (problem, stop):
            if job.days:
                plan_days(problem, out, job.days, stop)
            elif job.zones:
                plan_zones(problem, out, job.zones, job.cluster, stop)
            else:
                plan_once(problem, out, stop)


def _add_compare_command(kind: str, outline: PlannerOutline) -> None:
    """Add `kerbwork compare KIND`."""
    help_text = (
        f"Compare the methods of `kerbwork {kind}` on one input.\n\n"
        "This runs each method with each seed, prints a table, and writes compare.csv and "
        f"compare.html. The methods are {comma_list(outline.methods)}."
    )

    @compare_app.command(kind, cls=PanelledCommand, help=help_text)
    @with_flags(
        load_flags=outline.options.offered_options(),
        run_flags=_BUDGET_OPTIONS,
        job_flags=JobOptions.pick("seeds", "cluster"),
    )
    def compare(
        source: InputArgument,
        out: OutFolderFlag,
        load_flags: Flags,
        *,
        methods: MethodsFlag = None,
        parameters: SweptParametersFlag = None,
        run_flags: Flags,
        job_flags: Flags,
    ) -> None:
        from kerbwork._cli.planning import loaded_problem, output_results, watching_search

        swept: dict[str, Any] = parse_named_values(parameters or [], "--parameter")
        with loaded_problem(kind, source, out, load_flags, run_flags, "compare") as (problem, stop):
            with watching_search() as progress:
                trials = kerbwork.compare(
                    problem,
                    methods=methods,
                    parameters=swept,
                    progress=progress,
                    stop=stop,
                    **job_flags,
                )
            output_results(trials, out)
        if all(trial.objective is None for trial in trials):
            raise typer.Exit(ExitStatus.NO_VALID_PLAN)


def _add_simulate_command(kind: str, outline: PlannerOutline) -> None:
    """Add `kerbwork simulate KIND`."""
    help_text = (
        f"Run `kerbwork {kind}` day after day, and sum up what it achieves.\n\n"
        "Each day starts from what the same method's plans have left. This prints a table, and "
        f"writes simulate.csv and simulate.html. The methods are {comma_list(outline.methods)}."
    )
    days_option = replace(JobOptions.declared()["days"], when_unset=str(DEFAULT_DAYS))

    @simulate_app.command(kind, cls=PanelledCommand, help=help_text)
    @with_flags(
        load_flags=outline.options.offered_options(),
        run_flags=_SOLVING_OPTIONS,
        job_flags=[days_option, *JobOptions.pick("cluster", *outline.replay_options)],
    )
    def simulate(
        source: CaseArgument,
        out: OutFolderFlag,
        load_flags: Flags,
        *,
        methods: MethodsFlag = None,
        run_flags: Flags,
        job_flags: Flags,
    ) -> None:
        from kerbwork._cli.planning import loaded_problem, output_results, watching_search

        if plans := job_flags.pop("plans", None):
            if job_flags.get("live"):
                raise InputError(
                    Fault(OPTIONS_SOURCE, "--live follows no plan", "Drop --plan or --live")
                )
            output_results(kerbwork.patrol.replay(source, plans, date=load_flags.get("date")), out)
            return
        loading = loaded_problem(kind, source, out, load_flags, run_flags, "simulate")
        with loading as (problem, stop):
            with watching_search() as progress:
                days = kerbwork.simulate(
                    problem, methods=methods, progress=progress, stop=stop, **job_flags
                )
            output_results(days, out)


for _kind, _outline in PLANNER_OUTLINES.items():
    _add_plan_command(_kind, _outline)
    _add_compare_command(_kind, _outline)
    if _outline.can_simulate:
        _add_simulate_command(_kind, _outline)
app.add_typer(compare_app, name="compare", rich_help_panel=CommandPanel.RESEARCH)
app.add_typer(simulate_app, name="simulate", rich_help_panel=CommandPanel.RESEARCH)


@command(CommandPanel.ESTIMATES)
@with_flags(
    load_flags=PLANNER_OUTLINES["patrol"].options.offered_options(),
    run_flags=[_method_option(PLANNER_OUTLINES["patrol"]), *_SOLVING_OPTIONS],
    job_flags=JobOptions.pick("officers", "step", "cluster"),
)
def staffing(
    source: CaseArgument, out: OutFolderFlag, load_flags: Flags, run_flags: Flags, job_flags: Flags
) -> None:
    """Show what each further officer adds to a day's patrols.

    This plans the day with one officer, then two, and so on up to --officers. It prints a table,
    and writes staffing.csv and staffing.html.
    """
    from kerbwork import patrol
    from kerbwork._cli.planning import loaded_problem, output_results, watching_search

    loading = loaded_problem("patrol", source, out, load_flags, run_flags, "staffing")
    with loading as (problem, stop):
        assert isinstance(problem, patrol.Problem)
        with watching_search() as progress:
            levels = patrol.staffing(problem, progress=progress, stop=stop, **job_flags)
        output_results(levels, out)


@command(CommandPanel.PLANS)
@with_flags(writing_flags=_WRITING_OPTIONS)
def export(
    source: InputArgument,
    plan: Annotated[
        Path, Argument(metavar="PLAN_JSON", help="A plan.json, as it was written or after editing.")
    ],
    out: OutFolderFlag,
    writing_flags: Flags,
) -> None:
    """Write an existing plan's report, sheets and other formats.

    The plan is checked first, and nothing is written if it breaks a rule.
    """
    from kerbwork._cli.planning import output_plan
    from kerbwork._jobs.plan import prepare_run
    from kerbwork._jobs.saved_plans import load_as_planned, read_any_plan

    saved_plan = read_any_plan(plan)
    problem = prepare_run(load_as_planned(source, saved_plan), out, **writing_flags)
    output_plan(problem, saved_plan, out)


@command(CommandPanel.PLANS)
def review(
    source: CaseArgument,
    plans: Annotated[
        list[Path], Argument(metavar="PLAN_JSON...", help="A plan.json for each day to review.")
    ],
    out: OutFolderFlag,
) -> None:
    """Compare plans with the records of what was done and found.

    The plans must be all of patrols or all of collection. This prints a table with a row for each
    day, and writes review.csv and review.html.
    """
    from kerbwork._cli.planning import output_results

    output_results(kerbwork.review(source, plans), out)
