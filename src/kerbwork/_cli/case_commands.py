"""The commands that make and examine cases. Each imports its heavy modules only when it runs."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import counted, format_number
from kerbwork._cli.app import CaseFolder, Input, Out, OutFile, app
from kerbwork._cli.flags import Flags, with_flags
from kerbwork._cli.terminal import Exit, say, show, warn
from kerbwork._importers.options import ImportOptions, MapOptions, TableOptions
from kerbwork._jobs.options import JobOptions
from kerbwork._planners.registry import Settings

_READING = Settings.pick("encoding", "decimal", "day_first", "timezone", "clock_times")


@app.command("import")
@with_flags(
    of_table=[*TableOptions.declared_beyond(ImportOptions), *_READING],
    of_map=MapOptions.declared_beyond(ImportOptions),
    of_both=list(ImportOptions.declared().values()),
)
def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="A map extract, or with --as any table.")],
    out: Out,
    of_table: Flags,
    of_map: Flags,
    of_both: Flags,
    table: Annotated[
        str | None, Option("--as", metavar="TABLE", help="The table that the file holds.")
    ] = None,
) -> None:
    """Make a case from OpenStreetMap, or one of its tables from the city's own file."""
    for flag in of_map if table else of_table:
        cause = f"{flag} is for {'a map extract, not for --as' if table else 'importing a table'}"
        raise InputError(Fault("options", cause, "Drop it" if table else "Add --as TABLE"))
    if table:
        summary = kerbwork.import_table(file, out, table, **of_table, **of_both)
    else:
        _refuse_a_table(file)
        summary = kerbwork.import_osm(file, out, **of_map, **of_both)
    say(summary.message)
    say(f"Wrote {'the table' if table else 'the case'} to {out}")


def _refuse_a_table(file: Path) -> None:
    from kerbwork._importers.guessing import CASE, MAP, guess_contents

    if file.suffix.lower() not in (".csv", ".tsv", ".xlsx", ".geojson", ".shp", ".gpkg"):
        return
    if (table := guess_contents(file)) not in (MAP, CASE):
        cause = f"it is not an OpenStreetMap extract, and looks like a table of {table}"
        raise InputError(Fault(str(file), cause, f"Add --as {table}, or name another table"))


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
@with_flags(
    options=[
        replace(o, when_unset="as planned")
        for o in Settings.pick("date", "walk_m_per_min", "problem")
    ]
)
def check(
    source: Input,
    options: Flags,
    plan: Annotated[
        Path | None, Argument(metavar="PLAN_JSON", help="A plan, as written or edited.")
    ] = None,
) -> None:
    """Score a plan and list every rule that it breaks; or, with none, look a case over."""
    if plan:
        _check_plan(source, plan, options)
        return
    found = kerbwork.check_case(source, date=options.get("date"))
    show(found.message)
    if not found.sound:
        say(InputError(*found.faults).message or "No planner can run.")
        raise typer.Exit(Exit.BAD_INPUT)


def _check_plan(source: Path, path: Path, options: Flags) -> None:
    from kerbwork._jobs.saved_plans import check_with, read_any

    plan = read_any(path)
    verdict = check_with(source, plan, **options)
    for violation in verdict.violations:
        say(str(violation))
    stated = verdict.objective if plan.objective is None else plan.objective
    if not math.isclose(stated, verdict.objective, rel_tol=1e-6, abs_tol=1e-6):
        say(f"Note: the file gives its objective as {format_number(stated)}, which is out of date.")
    state = "Valid" if verdict.valid else counted(len(verdict.violations), "broken rule")
    show(f"{state}. Objective: {round(verdict.objective, 6):.15g}")
    if not verdict.valid:
        raise typer.Exit(Exit.NO_VALID_PLAN)


@app.command()
@with_flags(options=Settings.pick("date", "factors"))
def criticality(case: CaseFolder, out: OutFile, options: Flags) -> None:
    """Estimate each kerb's worth in each hour, from the city's records."""
    rows = kerbwork.patrol.criticality(case, **options)
    rows.write(out)
    warn(rows.notices)
    say(f"{rows.summary}\nWrote {out}")


@app.command()
@with_flags(
    options=[*JobOptions.pick("at"), *Settings.pick("model", "weights")],
    testing=JobOptions.pick("sweep", "by"),
)
def forecast(
    case: CaseFolder,
    out: OutFile,
    options: Flags,
    testing: Flags,
    backtest: Annotated[
        bool, Option("--backtest", help="Also score the models on the history.")
    ] = False,
) -> None:
    """Forecast the cash in each meter."""
    rows = kerbwork.collect.forecast(case, **options)
    warn(rows.notices)
    if backtest or testing:
        at, weights = options.get("at"), options.get("weights")
        say(kerbwork.collect.backtest(case, at=at, weights=weights, **testing).summary)
    rows.write(out)
    say(f"{rows.summary}\nWrote {out}")
