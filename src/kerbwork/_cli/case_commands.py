"""Define the commands that make and examine cases.

A command's docstring is its help text. Each command imports its heavy modules only when it runs,
so that `--help` is quick.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kerbwork
from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, format_number
from kerbwork._cli.app import CaseArgument, InputArgument, OutFileFlag, OutFolderFlag, command
from kerbwork._cli.flags import Flags, with_flags
from kerbwork._cli.help_panels import CommandPanel, FlagPanel
from kerbwork._cli.naming import as_flag
from kerbwork._cli.terminal import ExitStatus, print_message, print_result, print_warnings
from kerbwork._importers.options import ImportOptions, MapOptions, TableOptions
from kerbwork._jobs.options import JobOptions
from kerbwork._planners.registry import Settings

_READING_OPTIONS = Settings.pick("encoding", "decimal", "day_first", "timezone", "clock_times")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson", ".shp", ".gpkg")


@command(CommandPanel.CASES, "import")
@with_flags(
    table_flags=[*TableOptions.declared_beyond(ImportOptions), *_READING_OPTIONS],
    map_flags=MapOptions.declared_beyond(ImportOptions),
    shared_flags=list(ImportOptions.declared().values()),
)
def import_(
    file: Annotated[
        Path, Argument(metavar="FILE", help="An OpenStreetMap extract, or with --as any table.")
    ],
    out: OutFolderFlag,
    *,
    table: Annotated[
        str | None,
        Option("--as", metavar="TABLE", help="Import the file as this table, such as meters."),
    ] = None,
    table_flags: Flags,
    map_flags: Flags,
    shared_flags: Flags,
) -> None:
    """Make a case from a map, or one table from your own file.

    Without --as, FILE is an extract of OpenStreetMap, and a whole case is made from it.

    With --as, FILE is a text file, a workbook or a map layer, and becomes one table of the case.
    """
    if table and map_flags:
        cause = f"{as_flag(mention(next(iter(map_flags))))} is for a map extract, not for --as"
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Drop it"))
    if table_flags and not table:
        cause = f"{as_flag(mention(next(iter(table_flags))))} is for importing a table"
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Add --as TABLE"))
    if table:
        summary = kerbwork.import_table(file, out, table, **table_flags, **shared_flags)
    else:
        _reject_table_file(file)
        summary = kerbwork.import_osm(file, out, **map_flags, **shared_flags)
    print_message(summary.message)
    if not table or summary.found["rows kept"]:
        print_message(f"Wrote {'the table' if table else 'the case'} to {out}")


def _reject_table_file(file: Path) -> None:
    """Raise `InputError` if a file that was given as a map looks like a table."""
    from kerbwork._importers.guessing import CASE, MAP, guess_contents

    if file.suffix.lower() not in _TABLE_SUFFIXES:
        return
    contents = guess_contents(file)
    if not contents:
        cause = "it is not an OpenStreetMap extract"
        raise InputError(Fault(str(file), cause, "Add --as TABLE, to say which table it holds"))
    if contents not in (MAP, CASE):
        cause = f"it is not an OpenStreetMap extract, and looks like a table of {contents}"
        raise InputError(Fault(str(file), cause, f"Add --as {contents}, or name another table"))


@command(CommandPanel.CASES)
def init(
    job: Annotated[str, Argument(help="The job to plan: patrol, collect, sectors or cover.")],
    out: Annotated[
        Path | None, Option("-o", "--out", help="The workbook to write. [default: JOB.xlsx]")
    ] = None,
) -> None:
    """Write a workbook to fill in with your own data.

    It has a sheet for each table that the job needs, with example rows and a note on each column.
    """
    from kerbwork._demo.starter import write_starter

    path = out or Path(f"{job}.xlsx")
    write_starter(job, path)
    print_message(f"Wrote {path}")


@command(CommandPanel.CASES)
@with_flags(
    load_flags=[
        replace(option, when_unset="as planned")
        for option in Settings.pick("date", "walk_m_per_min", "problem")
    ]
)
def check(
    source: InputArgument,
    load_flags: Flags,
    plan: Annotated[
        Path | None,
        Argument(metavar="PLAN_JSON", help="A plan.json, as it was written or after editing."),
    ] = None,
) -> None:
    """Check a case for faults, or a plan against the rules.

    With no plan, this lists what is wrong or doubtful in the tables, and which planners can run.
    The exit status is 2 if a table has a fault or no planner can run.

    With a plan, this scores it and lists every rule that it breaks. The exit status is 1 if it
    breaks any.
    """
    if plan:
        _check_plan(source, plan, load_flags)
        return
    case_check = kerbwork.check_case(source, date=load_flags.get("date"))
    print_result(case_check.message)
    if not case_check.sound:
        print_message(InputError(*case_check.faults).message or "No planner can run.")
        raise typer.Exit(ExitStatus.BAD_INPUT)


def _check_plan(source: Path, plan_path: Path, load_flags: Flags) -> None:
    """Print a plan's violations and its objective, and exit with an error if it is not valid."""
    from kerbwork._jobs.saved_plans import check_as_planned, read_any_plan

    plan = read_any_plan(plan_path)
    verdict = check_as_planned(source, plan, **load_flags)
    for violation in verdict.violations:
        print_message(str(violation))
    stated = verdict.objective if plan.objective is None else plan.objective
    if not math.isclose(stated, verdict.objective, rel_tol=1e-6, abs_tol=1e-6):
        print_message(
            f"Note: the file gives its objective as {format_number(stated)}, which is out of date."
        )
    outcome = "Valid" if verdict.valid else counted(len(verdict.violations), "broken rule")
    print_result(f"{outcome}. Objective: {round(verdict.objective, 6):.15g}")
    if not verdict.valid:
        raise typer.Exit(ExitStatus.NO_VALID_PLAN)


@command(CommandPanel.ESTIMATES)
@with_flags(flags=Settings.pick("date", "factors"))
def criticality(case: CaseArgument, out: OutFileFlag, flags: Flags) -> None:
    """Estimate what an inspection of each kerb is worth.

    The estimate comes from the case's records, such as offences and inspections. It is written as
    a CSV table, with a row for each kerb and hour of the day.
    """
    rows = kerbwork.patrol.criticality(case, **flags)
    rows.write(out)
    print_warnings(rows.notices)
    print_message(f"{rows.summary}\nWrote {out}")


@command(CommandPanel.ESTIMATES)
@with_flags(
    forecast_flags=[*JobOptions.pick("at"), *Settings.pick("model", "weights")],
    backtest_flags=JobOptions.pick("sweep", "by"),
)
def forecast(
    case: CaseArgument,
    out: OutFileFlag,
    forecast_flags: Flags,
    *,
    backtest: Annotated[
        bool,
        Option(
            "--backtest",
            help="Also test each model on the case's own history.",
            rich_help_panel=FlagPanel.RESEARCH,
        ),
    ] = False,
    backtest_flags: Flags,
) -> None:
    """Forecast the cash in each meter.

    The forecast comes from the case's past collections, and is for the moment that --at gives. It
    is written as a CSV table, with a row for each meter.
    """
    rows = kerbwork.collect.forecast(case, **forecast_flags)
    print_warnings(rows.notices)
    if backtest or backtest_flags:
        scores = kerbwork.collect.backtest(
            case,
            at=forecast_flags.get("at"),
            weights=forecast_flags.get("weights"),
            **backtest_flags,
        )
        print_message(scores.summary)
    rows.write(out)
    print_message(f"{rows.summary}\nWrote {out}")
