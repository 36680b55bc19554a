"""The commands that plan. Each imports its heavy modules only when it runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from kerbwork._cli import options as groups
from kerbwork._cli.app import CaseFolder, Input, Out, app
from kerbwork._cli.options import Flags, budget_flags, with_flags, writing_flags
from kerbwork._cli.planning import Job, export_plan, plan_and_write
from kerbwork._cli.terminal import say, stop_on_interrupt

compare = typer.Typer(no_args_is_help=True, help="Run several methods over several seeds.")
simulate = typer.Typer(no_args_is_help=True, help="Plan day after day, by several methods.")

Methods = Annotated[
    list[str] | None,
    Option("--method", "--methods", help="Repeated, or with commas. [default: all but exact]"),
]
Cluster = Annotated[
    str | None, Option(metavar="ADDRESS", help="Share the runs out on this Dask scheduler.")
]


def _nothing() -> Flags:
    return {}


def _series_flags(
    days: Annotated[
        int | None, Option(min=1, max=366, help="Plan so many days in a row, from --date on.")
    ] = None,
    zones: Annotated[
        int | None, Option(min=1, help="Plan so many zones apart, each with the whole budget.")
    ] = None,
    cluster: Cluster = None,
) -> Flags:
    if zones and days:
        raise typer.BadParameter("it is for one day; drop it, or --days", param_hint="--zones")
    if cluster is not None and not zones:
        raise typer.BadParameter("give --zones too, to share out", param_hint="--cluster")
    return {"days": days, "zones": zones, "cluster": cluster}


def _plans_flag(
    plan: Annotated[
        list[Path] | None,
        Option(metavar="PLAN_JSON", help="Replay this plan, and make none; may be repeated."),
    ] = None,
) -> Flags:
    return {"plans": plan}


@app.command()
@with_flags(flags=budget_flags, writing=writing_flags)
def demo(flags: Flags, writing: Flags, out: Out = Path("out")) -> None:
    """Plan the examples: three jobs in Helsinki, and sectors in Ponta Grossa."""
    from kerbwork._demo import EXAMPLES, lay_out

    for kind, name, folder in EXAMPLES:
        case, edited = lay_out(name, out)
        say(f"Planning the case in {case}{', with your changes' if edited else ''}.")
        with stop_on_interrupt() as stop:
            job = Job.prepare(kind, case, out / folder, {}, flags, writing)
            plan_and_write(job, out / folder, None, writing, stop)


def _add_planner(kind: str, own_flags: Callable[..., Flags], purpose: str, methods: str) -> None:
    """The planner's command, and its forms under `compare` and `simulate`."""
    shared = {"options": own_flags, "flags": budget_flags}

    @app.command(kind, help=purpose)
    @with_flags(
        **shared, writing=writing_flags, more=_series_flags if kind == "patrol" else _nothing
    )
    def plan(
        source: Input,
        out: Out,
        options: Flags,
        more: Flags,
        flags: Flags,
        writing: Flags,
        method: Annotated[str | None, Option(help=f"search (the default), {methods}.")] = None,
    ) -> None:
        with stop_on_interrupt() as stop:
            job = Job.prepare(kind, source, out, options, flags, writing)
            if more.get("days"):
                from kerbwork._cli.series import several_days

                several_days(job, out, method, more["days"], writing, stop)
            elif more.get("zones"):
                from kerbwork._cli.series import by_zones

                by_zones(job, out, method, more["zones"], writing, stop, more["cluster"])
            else:
                plan_and_write(job, out, method, writing, stop)

    @compare.command(kind, help=f"Compare methods of `kerbwork {kind}` on one input.")
    @with_flags(**shared)
    def compare_methods(
        source: Input,
        out: Out,
        options: Flags,
        flags: Flags,
        chosen: Methods = None,
        seeds: Annotated[int, Option(min=1, help="How many, counting up from --seed.")] = 3,
        cluster: Cluster = None,
    ) -> None:
        from kerbwork._cli import trials

        with stop_on_interrupt() as stop:
            job = Job.prepare(kind, source, out, options, flags)
            trials.compare(job, out, chosen, seeds, stop, cluster)

    @with_flags(**shared, more=_plans_flag if kind == "patrol" else _nothing)
    def simulate_days(
        source: CaseFolder,
        out: Out,
        options: Flags,
        more: Flags,
        flags: Flags,
        chosen: Methods = None,
        days: Annotated[int, Option(min=1, max=366, help="How many, from --date on.")] = 5,
        cluster: Cluster = None,
    ) -> None:
        from kerbwork._cli import series, trials

        if more.get("plans"):
            return series.replay(source, more["plans"], out, options["date"])
        with stop_on_interrupt() as stop:
            job = Job.prepare(kind, source, out, options, flags)
            return trials.simulate(job, out, chosen, days, stop, cluster)

    if kind in ("patrol", "collect"):
        simulate.command(kind, help=f"Run `kerbwork {kind}` day after day.")(simulate_days)


_add_planner(
    "patrol",
    groups.patrol_flags,
    "Plan each officer's walking route for each shift.",
    "exact, hca, hca-tabu, hcga, grasp-hm1, grasp-hm2",
)
_add_planner(
    "collect",
    groups.collect_flags,
    "Plan van routes that empty the meters with the most cash.",
    "exact, hc1, hc1-hm2, hc2, hc2-hm2",
)
_add_planner(
    "sectors",
    groups.sectors_flags,
    "Divide the kerbs into compact, evenly loaded sectors.",
    "exact, teitz-bart, genetic, tabu, genetic-teitz-bart, tabu-teitz-bart",
)
_add_planner(
    "cover",
    groups.cover_flags,
    "Plan the least-cost routes that serve every listed street.",
    "exact, matheuristic-rr, matheuristic-mr",
)
app.add_typer(compare, name="compare")
app.add_typer(simulate, name="simulate")


@app.command()
@with_flags(options=groups.patrol_flags, flags=budget_flags)
def staffing(
    source: CaseFolder,
    out: Out,
    options: Flags,
    flags: Flags,
    officers: Annotated[
        int | None, Option(min=1, max=2000, help="Up to so many. [default: half as many again]")
    ] = None,
    step: Annotated[int, Option(min=1, help="Add so many at a time.")] = 1,
    method: Annotated[str | None, Option(help="As for `kerbwork patrol`.")] = None,
    cluster: Cluster = None,
) -> None:
    """Show what each further officer adds to a day's patrols."""
    from kerbwork._cli import series

    with stop_on_interrupt() as stop:
        job = Job.prepare("patrol", source, out, options, flags)
        series.staffing(job, out, method, officers, step, stop, cluster)


@app.command()
@with_flags(writing=writing_flags)
def export(
    source: Input,
    plan: Annotated[Path, Argument(metavar="PLAN_JSON", help="A plan, as written or edited.")],
    out: Out,
    writing: Flags,
) -> None:
    """Check a plan, and write its report and any other formats."""
    export_plan(source, plan, out, writing)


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
) -> None:
    """Start the web app, for planning without a terminal."""
    from kerbwork._web.server import serve

    serve(workspace, host, port, token, allow_host or [], say)
