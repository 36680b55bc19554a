"""The commands that plan. Each imports its heavy modules only when it runs."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list
from kerbwork._cli.app import CaseFolder, Input, Out, app
from kerbwork._cli.flags import Flags, named_values, with_flags
from kerbwork._cli.interrupts import ctrl_c
from kerbwork._cli.terminal import Exit, say
from kerbwork._jobs.options import DAYS, JobOptions
from kerbwork._planners.options import PlannerOutline
from kerbwork._planners.registry import OUTLINES, Settings

compare = typer.Typer(no_args_is_help=True, help="Run several methods over several seeds.")
simulate = typer.Typer(no_args_is_help=True, help="Plan day after day, by several methods.")

_BUDGET = Settings.pick("seconds", "iterations", "seed", "threads", "parameters")
_WRITING = Settings.pick("formats", "language")
_METHOD = Settings.declared()["method"]

Swept = Annotated[
    list[str] | None,
    Option(
        "--parameter",
        metavar="NAME=VALUE",
        help="A parameter of a study's method. Repeat it with other values to try each.",
    ),
]
Methods = Annotated[
    list[str] | None,
    Option(
        "--method",
        "--methods",
        metavar="NAME",
        help="Repeated, or with commas. [default: all but exact]",
    ),
]


@app.command()
@with_flags(running=[*_BUDGET, *_WRITING])
def demo(running: Flags, out: Out = Path("out")) -> None:
    """Plan the examples: three jobs in Helsinki, and sectors in Ponta Grossa."""
    from kerbwork._cli.planning import loaded, plan_once
    from kerbwork._demo import EXAMPLES, lay_out

    lay_out("city-files", out)
    for kind, name, folder in EXAMPLES:
        case, edited = lay_out(name, out)
        say(f"Running {kind} on the case in {case}{', with your changes' if edited else ''}.")
        with loaded(kind, case, out / folder, {}, running) as (problem, stop):
            plan_once(problem, out / folder, stop)


def _add_plan(kind: str, outline: PlannerOutline) -> None:
    method = replace(_METHOD, help=f"One of {comma_list(outline.methods)}.")

    @app.command(kind, help=outline.purpose)
    @with_flags(
        options=outline.options.offered(),
        series=JobOptions.pick(*outline.series),
        running=[*_BUDGET, *_WRITING, method],
    )
    def plan(source: Input, out: Out, options: Flags, series: Flags, running: Flags) -> None:
        from kerbwork._cli.planning import loaded, plan_days, plan_once, plan_zones

        job = JobOptions().overridden(**series)
        if job.zones and job.days:
            raise typer.BadParameter("it is for one day; drop it, or --days", param_hint="--zones")
        if job.cluster is not None and not job.zones:
            raise typer.BadParameter("give --zones too, to share out", param_hint="--cluster")
        results = "days" if job.days else ""
        with loaded(kind, source, out, options, running, results) as (problem, stop):
            if job.days:
                plan_days(problem, out, job.days, stop)
            elif job.zones:
                plan_zones(problem, out, job.zones, job.cluster, stop)
            else:
                plan_once(problem, out, stop)


def _add_compare(kind: str, outline: PlannerOutline) -> None:
    @compare.command(kind, help=f"Compare methods of `kerbwork {kind}` on one input.")
    @with_flags(
        options=outline.options.offered(),
        running=_BUDGET[:-1],
        job=JobOptions.pick("seeds", "cluster"),
    )
    def compare_methods(
        source: Input,
        out: Out,
        options: Flags,
        running: Flags,
        job: Flags,
        methods: Methods = None,
        parameters: Swept = None,
    ) -> None:
        from kerbwork._cli.planning import deliver, loaded, watched

        swept: dict[str, Any] = named_values(parameters or [], "--parameter")
        with loaded(kind, source, out, options, running, "compare") as (problem, stop):
            with watched() as progress:
                trials = kerbwork.compare(
                    problem, methods=methods, parameters=swept, progress=progress, stop=stop, **job
                )
            deliver(trials, out)
        if all(trial.objective is None for trial in trials):
            raise typer.Exit(Exit.NO_VALID_PLAN)


def _add_simulate(kind: str, outline: PlannerOutline) -> None:
    days, cluster = JobOptions.pick("days", "cluster")

    @simulate.command(
        kind, help=f"Run `kerbwork {kind}` day after day, and sum up what it achieves."
    )
    @with_flags(
        options=outline.options.offered(),
        running=_BUDGET,
        job=[replace(days, when_unset=str(DAYS)), cluster, *JobOptions.pick(*outline.replaying)],
    )
    def simulate_days(
        source: CaseFolder,
        out: Out,
        options: Flags,
        running: Flags,
        job: Flags,
        methods: Methods = None,
    ) -> None:
        from kerbwork._cli.planning import deliver, loaded, watched

        if plans := job.pop("plans", None):
            if job.get("live"):
                raise InputError(
                    Fault("options", "--live follows no plan", "Drop --plan or --live")
                )
            deliver(kerbwork.patrol.replay(source, plans, date=options.get("date")), out)
            return
        with loaded(kind, source, out, options, running, "simulate") as (problem, stop):
            with watched() as progress:
                diary = kerbwork.simulate(
                    problem, methods=methods, progress=progress, stop=stop, **job
                )
            deliver(diary, out)


for _kind, _outline in OUTLINES.items():
    _add_plan(_kind, _outline)
    _add_compare(_kind, _outline)
    if _outline.simulates:
        _add_simulate(_kind, _outline)
app.add_typer(compare, name="compare")
app.add_typer(simulate, name="simulate")


@app.command()
@with_flags(
    options=OUTLINES["patrol"].options.offered(),
    running=[*_BUDGET, _METHOD],
    job=JobOptions.pick("officers", "step", "cluster"),
)
def staffing(source: CaseFolder, out: Out, options: Flags, running: Flags, job: Flags) -> None:
    """Show what each further officer adds to a day's patrols."""
    from kerbwork import patrol
    from kerbwork._cli.planning import deliver, loaded, watched

    with loaded("patrol", source, out, options, running, "staffing") as (problem, stop):
        assert isinstance(problem, patrol.Problem)
        with watched() as progress:
            curve = patrol.staffing(problem, progress=progress, stop=stop, **job)
        deliver(curve, out)


@app.command()
@with_flags(writing=_WRITING)
def export(
    source: Input,
    plan: Annotated[Path, Argument(metavar="PLAN_JSON", help="A plan, as written or edited.")],
    out: Out,
    writing: Flags,
) -> None:
    """Check a plan, and write its report and any other formats."""
    from kerbwork._cli.planning import hand_over
    from kerbwork._jobs.plan import prepared
    from kerbwork._jobs.saved_plans import load_as_planned, read_any

    saved = read_any(plan)
    hand_over(prepared(load_as_planned(source, saved), out, **writing), saved, out)


@app.command()
def review(
    source: CaseFolder,
    plans: Annotated[list[Path], Argument(metavar="PLAN_JSON...", help="One for each day.")],
    out: Out,
) -> None:
    """Set patrol or collection plans beside the case's records of what was done and found."""
    from kerbwork._cli.planning import deliver

    deliver(kerbwork.review(source, plans), out)


@app.command()
def serve(
    workspace: Annotated[Path, Argument(help="The folder that keeps cases and runs.")] = Path(
        "kerbwork-workspace"
    ),
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any that is free.")] = 8765,
    host: Annotated[str, Option(help="Any but loopback needs a token.")] = "127.0.0.1",
    token: Annotated[
        str | None, Option(envvar="KERBWORK_TOKEN", help="What visitors must give.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A further name for this machine.")
    ] = None,
    url: Annotated[
        str | None, Option(metavar="ADDRESS", help="At which phones reach the app.")
    ] = None,
    certificate: Annotated[
        Path | None, Option(metavar="PEM_FILE", help="Serve HTTPS with this certificate.")
    ] = None,
    private_key: Annotated[
        Path | None, Option(metavar="PEM_FILE", help="Its key, if that is a file of its own.")
    ] = None,
) -> None:
    """Start the web app, for planning without a terminal."""
    from kerbwork._web.server import Access, serve

    ctrl_c.leave_to_python()
    serve(
        workspace, Access(host, port, token, allow_host or [], url, certificate, private_key), say
    )
