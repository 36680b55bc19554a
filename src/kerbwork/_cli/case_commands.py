"""The commands that make and examine cases. Each imports its heavy modules only when it runs."""

import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._base.faults import Fault, InputError
from kerbwork._cli.app import CaseFolder, Input, Out, OutFile, app
from kerbwork._cli.options import Date, Flags, Model, given, numbers, pairs, with_flags
from kerbwork._cli.terminal import Exit, say, show


def _map_flags(
    box: Annotated[
        str | None, Option(metavar="W,S,E,N", help="Map: plan only inside this box, in degrees.")
    ] = None,
    polygon: Annotated[
        Path | None, Option(help="Map: plan only inside the polygon in this GeoJSON or WKT file.")
    ] = None,
    margin_m: Annotated[
        float | None, Option(help="Map: how far outside the area routes may pass. [default: 300]")
    ] = None,
    traffic: Annotated[
        str | None, Option(help="Map: traffic keeps left or right. [default: as tagged, or right]")
    ] = None,
    assume_parking: Annotated[
        bool | None,
        Option("--assume-parking", help="Map: put kerbs where it says nothing of them."),
    ] = None,
) -> Flags:
    flags = dict(locals())
    try:
        flags["box"] = box and [float(part) for part in box.split(",")]
    except ValueError:
        raise typer.BadParameter(
            "give four numbers with commas between", param_hint="--box"
        ) from None
    return given(flags)


def _table_flags(
    column: Annotated[
        list[str] | None,
        Option(metavar="NAME=THEIRS", help="Which of the file's columns is ours; may be repeated."),
    ] = None,
    set_: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="One value for every row.")
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(metavar="THEIRS=VALUE", help="Keep only such rows. != negates, and | means or."),
    ] = None,
    crs: Annotated[str | None, Option(help="The file's projection, like EPSG:25830.")] = None,
    layer: Annotated[str | None, Option(help="The layer or sheet to read.")] = None,
    encoding: Annotated[str | None, Option(help="If not Unicode. [default: cp1252]")] = None,
    decimal: Annotated[str | None, Option(help="The mark, where numbers do not show it.")] = None,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="Where dates do not show it.")
    ] = None,
    timezone: Annotated[str | None, Option(help="The city's, like Europe/Lisbon.")] = None,
    tolerance_m: Annotated[
        float | None, Option(help="Join streets that miss by this much. [default: 2]")
    ] = None,
    crossings: Annotated[
        str | None, Option(help="Lines that cross with no vertex: join or bridge.")
    ] = None,
    skip_bad_rows: Annotated[
        bool | None, Option("--skip-bad-rows", help="Leave out rows that cannot be read.")
    ] = None,
    append: Annotated[bool | None, Option("--append", help="Add to the table's rows.")] = None,
) -> Flags:
    flags = dict(locals())
    flags["columns"] = pairs(flags.pop("column"), "--column")
    flags["values"] = pairs(flags.pop("set_"), "--set")
    return given(flags)


@app.command("import")
@with_flags(of_table=_table_flags, of_map=_map_flags)
def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="A map extract, or with --as any table.")],
    out: Out,
    of_table: Flags,
    of_map: Flags,
    table: Annotated[
        str | None, Option("--as", metavar="TABLE", help="The table that the file holds.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace tables that are already there.")
    ] = False,
) -> None:
    """Make a case from OpenStreetMap, or one of its tables from the city's own file."""
    for flag in of_map if table else of_table:
        cause = f"{flag} is for {'a map extract, not for --as' if table else 'importing a table'}"
        raise InputError(Fault("options", cause, "Drop it" if table else "Add --as TABLE"))
    if table:
        summary = kerbwork.import_table(file, out, table, overwrite=overwrite, **of_table)
    else:
        summary = kerbwork.import_osm(file, out, overwrite=overwrite, **of_map)
    say(summary.message)
    say(f"Wrote {'the table' if table else 'the case'} to {out}")


@app.command()
def init(
    job: Annotated[str, Argument(help="patrol, collect, sectors or cover.")],
    out: Annotated[Path | None, Option("-o", "--out", help="[default: JOB.xlsx]")] = None,
) -> None:
    """Write a workbook to fill in, with example rows and a note on each column."""
    from kerbwork._demo.starter import write_starter

    write_starter(job, path := out or Path(f"{job}.xlsx"))
    say(f"Wrote {path}")


@app.command()
def check(
    source: Input,
    plan: Annotated[
        Path | None, Argument(metavar="[PLAN_JSON]", help="A plan, as written or edited.")
    ] = None,
    date: Date = None,
    walk_m_per_min: Annotated[float | None, Option(help="[default: as planned]")] = None,
    problem: Annotated[int | None, Option(help="[default: as planned]")] = None,
) -> None:
    """Score a plan and list every rule that it breaks; or, with none, look a case over."""
    from kerbwork._cli.planning import check_plan
    from kerbwork._jobs.check_case import survey

    day = date and date.date()
    if plan:
        check_plan(
            source, plan, {"date": day, "walk_m_per_min": walk_m_per_min, "problem": problem}
        )
        return
    found = survey(source, day)
    show("\n".join(found.lines()))
    if not found.sound:
        say("\n".join(map(str, found.faults)) or "No planner can run.")
        raise typer.Exit(Exit.BAD_INPUT)


@app.command()
def criticality(
    case: CaseFolder,
    out: OutFile,
    date: Date = None,
    weight: Annotated[
        list[str] | None,
        Option(
            metavar="FACTOR=VALUE",
            help="Of offences [default: 1], severity, occupancy, tariff, permits or neglect [0].",
        ),
    ] = None,
) -> None:
    """Estimate each kerb's worth in each hour, from the city's records."""
    from kerbwork._planners.patrol.criticality.command import write_criticality
    from kerbwork._tables.case import Case

    tables = Case(case, date=date and date.date(), factors=numbers(weight, "--weight"))
    told = write_criticality(tables, tables.settings.date or datetime.date.today(), out)
    say("\n".join([*told, f"Wrote {out}"]))


@app.command()
def forecast(
    case: CaseFolder,
    out: OutFile,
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
    from kerbwork._planners.collect.forecast.command import write_forecast
    from kerbwork._tables.case import Case

    flags: Flags = {
        "model": model or (weights and "study"),
        "weights": weights and weights.split(","),
    }
    told = write_forecast(Case(case, **flags), at or datetime.datetime.now(), out, backtest)
    say("\n".join([*told, f"Wrote {out}"]))
