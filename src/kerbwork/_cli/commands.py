"""The commands and their flags. Heavy modules are imported only by the command that needs them."""

import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._cli.planning import check_plan, plan_and_write
from kerbwork._cli.terminal import say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Input = Annotated[Path, Argument(metavar="INPUT", help="A folder of tables, or a workbook.")]
Out = Annotated[Path, Option("-o", "--out", help="The folder for plan.json and report.html.")]
Seconds = Annotated[float | None, Option(help="Wall time for the search and bound. [default: 10]")]
Iterations = Annotated[
    int | None, Option(help="For each thread, in place of --seconds: repeatable.")
]
Seed = Annotated[int | None, Option(help="For the random numbers. [default: 0]")]
Threads = Annotated[int | None, Option(help="[default: all cores]")]
Date = Annotated[datetime.datetime | None, Option(formats=["%Y-%m-%d"], help="The day planned.")]
WalkSpeed = Annotated[float | None, Option(help="Walking speed. [default: 75]")]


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
def demo(
    out: Out = Path("out"),
    seconds: Seconds = None,
    iterations: Iterations = None,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Plan central Helsinki: real streets and parking, made-up demand."""
    from kerbwork._demo import lay_out

    case, edited = lay_out("helsinki", out)
    say(f"Planning the case in {case}{', with your changes' if edited else ''}.")
    budget = {"seconds": seconds, "iterations": iterations, "seed": seed, "threads": threads}
    plan_and_write("patrol", lambda patrol: patrol.load(case), out, **budget)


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


@app.command()
def patrol(
    source: Input,
    out: Out,
    date: Date = None,
    walk_m_per_min: WalkSpeed = None,
    seconds: Seconds = None,
    iterations: Iterations = None,
    seed: Seed = None,
    threads: Threads = None,
    method: Annotated[str | None, Option(help="search (the default), or exact if tiny.")] = None,
) -> None:
    """Plan each officer's walking route for each shift."""
    options = {"date": date and date.date(), "walk_m_per_min": walk_m_per_min}
    budget = {"seconds": seconds, "iterations": iterations, "seed": seed, "threads": threads}
    plan_and_write("patrol", lambda p: p.load(source, **options), out, method=method, **budget)


@app.command()
def check(
    source: Input,
    plan: Annotated[Path, Argument(metavar="PLAN_JSON", help="A plan, as written or edited.")],
    walk_m_per_min: WalkSpeed = None,
) -> None:
    """Score a plan, and list every rule that it breaks."""
    check_plan(source, plan, walk_m_per_min=walk_m_per_min)
