"""The commands and their flags. Heavy modules are imported only by the command that needs them."""

import datetime
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._cli.options import (
    Date,
    Flags,
    Model,
    budget_flags,
    collect_flags,
    cover_flags,
    patrol_flags,
    sectors_flags,
    with_flags,
)
from kerbwork._cli.planning import Job, check_plan, plan_and_write
from kerbwork._cli.terminal import say, stop_on_interrupt

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

compare = typer.Typer(no_args_is_help=True, help="Run several methods over several seeds.")
simulate = typer.Typer(no_args_is_help=True, help="Plan day after day, by several methods.")

Input = Annotated[
    Path, Argument(metavar="INPUT", help="A folder of tables, a workbook or a benchmark file.")
]
Out = Annotated[Path, Option("-o", "--out", help="The folder to write to.")]
Methods = Annotated[
    list[str] | None,
    Option("--method", "--methods", help="Repeated, or with commas. [default: all but exact]"),
]


class Traffic(StrEnum):
    LEFT = "left"
    RIGHT = "right"


def _version(asked: bool) -> None:
    if asked:
        print(f"kerbwork {kerbwork.__version__}")
        raise typer.Exit


@app.callback()
def _kerbwork(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plans for the people who run a city's on-street parking."""


@app.command()
@with_flags(flags=budget_flags)
def demo(flags: Flags, out: Out = Path("out")) -> None:
    """Plan the examples: three jobs in Helsinki, and sectors in Ponta Grossa."""
    from kerbwork._demo import EXAMPLES, lay_out

    for kind, name, folder in EXAMPLES:
        case, edited = lay_out(name, out)
        say(f"Planning the case in {case}{', with your changes' if edited else ''}.")
        plan_and_write(kind, case, out / folder, {}, flags)


@app.command("import")
def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="An .osm.pbf or .osm extract.")],
    out: Annotated[Path, Option("-o", "--out", help="The folder for the case's tables.")],
    box: Annotated[
        str | None, Option(metavar="W,S,E,N", help="Plan only inside this box, in degrees.")
    ] = None,
    polygon: Annotated[
        Path | None, Option(help="Plan only inside the polygon in this GeoJSON or WKT file.")
    ] = None,
    margin_m: Annotated[float, Option(help="How far outside the area routes may pass.")] = 300,
    traffic: Annotated[
        Traffic | None,
        Option(help="The side that vehicles keep to. [default: as tagged, or right]"),
    ] = None,
    assume_parking: Annotated[
        bool, Option("--assume-parking", help="Put kerbs on streets with no parking tags.")
    ] = False,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace tables that are already there.")
    ] = False,
) -> None:
    """Make a case from an OpenStreetMap extract."""
    try:
        corners = None if box is None else [float(part) for part in box.split(",")]
    except ValueError:
        raise typer.BadParameter(
            "give four numbers with commas between", param_hint="--box"
        ) from None
    summary = kerbwork.import_osm(
        file,
        out,
        box=corners,
        polygon=polygon,
        margin_m=margin_m,
        traffic=traffic.value if traffic else None,
        assume_parking=assume_parking,
        overwrite=overwrite,
    )
    say(f"{summary}\nWrote the case to {out}")


def _add_planner(
    kind: str, own_flags: Callable[..., Flags], purpose: str, methods: str, simulated: bool = False
) -> None:
    """The planner's command, and its forms under `compare` and `simulate`."""
    shared_flags = with_flags(options=own_flags, flags=budget_flags)

    @app.command(kind, help=purpose)
    @shared_flags
    def plan(
        source: Input,
        out: Out,
        options: Flags,
        flags: Flags,
        method: Annotated[str | None, Option(help=f"search (the default), {methods}.")] = None,
    ) -> None:
        plan_and_write(kind, source, out, options, flags, method)

    @compare.command(kind, help=f"Compare methods of `kerbwork {kind}` on one input.")
    @shared_flags
    def compare_methods(
        source: Input,
        out: Out,
        options: Flags,
        flags: Flags,
        chosen: Methods = None,
        seeds: Annotated[int, Option(min=1, help="How many, counting up from --seed.")] = 3,
    ) -> None:
        from kerbwork._cli import trials

        with stop_on_interrupt() as stop:
            trials.compare(Job.prepare(kind, source, out, options, flags), out, chosen, seeds, stop)

    @shared_flags
    def simulate_days(
        source: Input,
        out: Out,
        options: Flags,
        flags: Flags,
        chosen: Methods = None,
        days: Annotated[int, Option(min=1, help="How many, from --date on.")] = 5,
    ) -> None:
        from kerbwork._cli import trials

        with stop_on_interrupt() as stop:
            trials.simulate(Job.prepare(kind, source, out, options, flags), out, chosen, days, stop)

    if simulated:
        simulate.command(kind, help=f"Run `kerbwork {kind}` day after day.")(simulate_days)


_add_planner("patrol", patrol_flags, "Plan each officer's walking route for each shift.", "exact")
_add_planner(
    "sectors",
    sectors_flags,
    "Divide the kerbs into compact, evenly loaded sectors.",
    "exact, teitz-bart, genetic, tabu, genetic-teitz-bart, tabu-teitz-bart",
)
_add_planner(
    "collect",
    collect_flags,
    "Plan van routes that empty the meters with the most cash.",
    "exact, hc1, hc1-hm2, hc2, hc2-hm2",
    simulated=True,
)
_add_planner(
    "cover",
    cover_flags,
    "Plan the least-cost routes that serve every listed street.",
    "exact, matheuristic-rr, matheuristic-mr",
)
app.add_typer(compare, name="compare")
app.add_typer(simulate, name="simulate")


@app.command()
def forecast(
    case: Annotated[Path, Argument(metavar="CASE", help="With meters and collections.")],
    out: Annotated[Path, Option("-o", "--out", help="The CSV file to write.")],
    at: Annotated[
        datetime.datetime | None,
        Option(
            formats=["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d"],
            metavar="MOMENT",
            help='Like "2026-03-04 15:00". [default: now]',
        ),
    ] = None,
    model: Model = None,
    weights: Annotated[
        str | None, Option(help="The study's, latest collection first. [default: 1,1,1]")
    ] = None,
    backtest: Annotated[
        bool, Option("--backtest", help="Also score the models on the history.")
    ] = False,
) -> None:
    """Forecast the cash in each meter."""
    from kerbwork._collect.forecast.command import write_forecast
    from kerbwork._tables.case import Case

    tables = Case(
        case, model=model or (weights and "study"), weights=weights and weights.split(",")
    )
    say(
        "\n".join(
            [*write_forecast(tables, at or datetime.datetime.now(), out, backtest), f"Wrote {out}"]
        )
    )


@app.command()
def check(
    source: Input,
    plan: Annotated[Path, Argument(metavar="PLAN_JSON", help="A plan, as written or edited.")],
    date: Date = None,
    walk_m_per_min: Annotated[float | None, Option(help="[default: as planned]")] = None,
    problem: Annotated[int | None, Option(help="[default: as planned]")] = None,
) -> None:
    """Score a plan, and list every rule that it breaks."""
    check_plan(
        source,
        plan,
        {"date": date and date.date(), "walk_m_per_min": walk_m_per_min, "problem": problem},
    )
