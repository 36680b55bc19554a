"""Make what pages show and offer for download: plans, comparisons, outlooks and files."""

import datetime
import io
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.languages import Translator
from kerbwork._base.mentions import reword_options
from kerbwork._base.text import phrase
from kerbwork._jobs.check_case import run_case_check
from kerbwork._jobs.differences import draw_differences
from kerbwork._jobs.plan import draw_plan, open_case, write_drawn_plan
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.pages import View
from kerbwork._outputs.report import report_view
from kerbwork._outputs.stops import Stop, StopLister
from kerbwork._outputs.writing import FORMATS
from kerbwork._workspace.displayed_faults import DisplayedFault
from kerbwork._workspace.labels import label_of_mention
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.recent_records import TABLES_READ_BY, records_from
from kerbwork._workspace.run_input import RunInput


class DataSummary(NamedTuple):
    """A `DataSummary` is what the Data page says about a case's tables."""

    sizes: Iterable[tuple[str, int]]
    """Each table's name and number of rows."""
    faults: Iterable[DisplayedFault]
    notices: Iterable[str]
    faulty_rows: Iterable[tuple[str, Iterable[int]]]
    """For each fault: the name of its table, and the numbers of all its rows."""


def plan_view(context: WorkerContext, run_input: RunInput, language: str) -> View:
    """Draw a run's plan."""
    return report_view(_drawing(context, run_input), Translator(language))


def comparison(context: WorkerContext, before: RunInput, after: RunInput, language: str) -> View:
    """Draw what has changed between two plans."""
    changes = draw_differences(_drawing(context, before), _drawing(context, after))
    return report_view(changes, Translator(language))


def outlook(
    context: WorkerContext,
    planner: str,
    tables: Path,
    name: str,
    time: datetime.datetime,
    language: str,
) -> View:
    """Draw the offences to be expected on the day of `time`, or the meters' cash at that time.

    `name` is the case's name, for the title.
    """
    from kerbwork._jobs.outlooks import draw_cash_map, draw_hot_spots

    context.report_progress(phrase("Going through the records"))
    first_dates = _first_dates(tables, planner, time.date())
    if planner == "collect":
        drawing = draw_cash_map(tables, time, name, first_dates)
    else:
        drawing = draw_hot_spots(tables, time.date(), name, first_dates)
    notices = [reword_options(notice, label_of_mention) for notice in drawing.notices]
    return report_view(replace(drawing, notices=notices), Translator(language))


def data_summary(context: WorkerContext, tables: Path) -> DataSummary:
    """Check a case's tables, and return their sizes, faults and notices."""
    context.report_progress(phrase("Checking the tables"))
    first_dates = [
        text for planner in TABLES_READ_BY for text in _first_dates(tables, planner, None)
    ]
    found = run_case_check(tables, None, first_dates)
    faults = list(map(DisplayedFault.of, found.all_faults))
    rows = [(DisplayedFault.of(fault).table, fault.rows) for fault in found.all_faults]
    return DataSummary(list(found.sizes.items()), faults, found.doubts, rows)


def exported(
    context: WorkerContext, run_input: RunInput, format_: str, language: str, links: dict[str, str]
) -> tuple[str, bytes]:
    """Return the name and content of a plan's file in some format. Several files come zipped."""
    plan = run_input.plan()
    problem = run_input.problem(context)
    context.report_progress(phrase("Writing the file"))
    drawing = replace(draw_plan(problem, plan, label_of_mention), links=links)
    folder = context.scratch / "out"
    write_drawn_plan(problem, plan, drawing, folder, formats=[format_], language=language)
    _, file_name = FORMATS[format_]
    output = folder / file_name
    if format_ == "csv":
        return "tables.zip", _zipped(folder.glob("*.csv"))
    if output.is_dir():
        return f"{format_}.zip", _zipped(output.iterdir())
    if format_ == "turns" and not output.exists():
        raise InputError(Fault(format_, "only trucks' routes have turns", "Print the sheets"))
    if not output.exists():
        cause = "the case's places are not in degrees"
        raise InputError(Fault(format_, cause, "Give lon and lat, or set crs in settings.toml"))
    return output.name, output.read_bytes()


def stops_of(context: WorkerContext, run_input: RunInput, date: datetime.date) -> list[Stop]:
    """Return the stops of a run's plan. They have no times if its routes have no hours."""
    problem = run_input.problem(context)
    drawing = draw_plan(problem, run_input.plan(), label_of_mention)
    lister = StopLister(drawing, problem.settings.crs, date if drawing.by_the_clock else None)
    return list(lister.stops())


def sheets_of_days(
    context: WorkerContext, days: Sequence[tuple[RunInput, dict[str, str]]], language: str
) -> tuple[str, bytes]:
    """Return the name and content of one PDF with the sheets of some days, each with its links."""
    from kerbwork._outputs.print.sheets import print_drawings

    drawings = (replace(_drawing(context, day), links=links) for day, links in days)
    return FORMATS["pdf"].main_path, print_drawings(drawings, language)


def _first_dates(tables: Path, planner: str, date: datetime.date | None) -> list[str]:
    """Return the option `records_from` for a case, which is empty if it has no database."""
    case = open_case(tables)
    if not case.stored_records:
        return []
    return records_from(case.stored_records, case.settings, planner, date)


def _zipped(files: Iterable[Path]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(files):
            archive.write(path, path.name)
    return content.getvalue()


def _drawing(context: WorkerContext, run_input: RunInput) -> Drawing:
    plan = run_input.plan()
    problem = run_input.problem(context)
    context.report_progress(phrase("Drawing the plan"))
    return draw_plan(problem, plan, label_of_mention)
