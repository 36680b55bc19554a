"""The commands and their flags. Heavy modules are imported only by the command that needs them."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._cli.options import Flags, budget_flags, patrol_flags, sectors_flags, with_flags
from kerbwork._cli.planning import check_plan, plan_and_write
from kerbwork._cli.terminal import say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

compare = typer.Typer(no_args_is_help=True, help="Run several methods over several seeds.")

Input = Annotated[
    Path, Argument(metavar="INPUT", help="A folder of tables, a workbook or a benchmark file.")
]
Out = Annotated[Path, Option("-o", "--out", help="The folder to write to.")]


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
    """Plan the examples: patrols in Helsinki, and sectors in Ponta Grossa."""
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


def _add_planner(kind: str, own_flags: Callable[..., Flags], purpose: str, methods: str) -> None:
    """The planner's command, and its form under `compare`."""

    @app.command(kind, help=purpose)
    @with_flags(options=own_flags, flags=budget_flags)
    def plan(
        source: Input,
        out: Out,
        options: Flags,
        flags: Flags,
        method: Annotated[str | None, Option(help=f"search (the default), {methods}.")] = None,
    ) -> None:
        plan_and_write(kind, source, out, options, flags, method)

    @compare.command(kind, help=f"Compare methods of `kerbwork {kind}` on one input.")
    @with_flags(options=own_flags, flags=budget_flags)
    def compare_methods(
        source: Input,
        out: Out,
        options: Flags,
        flags: Flags,
        chosen: Annotated[
            list[str] | None,
            Option(
                "--method", "--methods", help="Repeated, or with commas. [default: all but exact]"
            ),
        ] = None,
        seeds: Annotated[int, Option(min=1, help="How many, counting up from --seed.")] = 3,
    ) -> None:
        from kerbwork._cli import comparing

        names = [name.strip() for text in chosen or () for name in text.split(",")]
        comparing.compare(kind, source, out, names, seeds, options, flags)


_add_planner("patrol", patrol_flags, "Plan each officer's walking route for each shift.", "exact")
_add_planner(
    "sectors",
    sectors_flags,
    "Divide the kerbs into compact, evenly loaded sectors.",
    "exact, teitz-bart, genetic, tabu, genetic-teitz-bart, tabu-teitz-bart",
)
app.add_typer(compare, name="compare")


@app.command()
def check(
    source: Input,
    plan: Annotated[Path, Argument(metavar="PLAN_JSON", help="A plan, as written or edited.")],
    walk_m_per_min: Annotated[float | None, Option(help="[default: as planned]")] = None,
    problem: Annotated[int | None, Option(help="[default: as planned]")] = None,
) -> None:
    """Score a plan, and list every rule that it breaks."""
    check_plan(source, plan, {"walk_m_per_min": walk_m_per_min, "problem": problem})
