"""What pages show and hand out: plans, comparisons, outlooks and files."""

import datetime
import io
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.languages import Translator
from kerbwork._base.mentions import reworded
from kerbwork._base.text import phrase
from kerbwork._jobs.check_case import Survey, check_case
from kerbwork._jobs.differences import differences
from kerbwork._jobs.outlooks import cash_map, hot_spots
from kerbwork._jobs.plan import drawing_of, write_drawn
from kerbwork._jobs.results import findings_of
from kerbwork._jobs.review import reviewed
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.pages import View
from kerbwork._outputs.report import report_view
from kerbwork._outputs.writing import FORMATS
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._search.budget import Progress
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.words import as_field
from kerbwork._workspace.work.plans import Run


def plan_view(context: WorkerContext, run: Run, language: str) -> View:
    return report_view(_drawing(context, run), Translator(language))


def comparison(context: WorkerContext, before: Run, after: Run, language: str) -> View:
    changes = differences(_drawing(context, before), _drawing(context, after))
    return report_view(changes, Translator(language))


def outlook(
    context: WorkerContext, kind: str, tables: Path, name: str, date: datetime.date, language: str
) -> View:
    context.tell(phrase("Going through the records"))
    if kind == "collect":
        drawing = cash_map(tables, datetime.datetime.combine(date, datetime.time()), name)
    else:
        drawing = hot_spots(tables, date, name)
    notices = [reworded(notice, as_field) for notice in drawing.notices]
    return report_view(replace(drawing, notices=notices), Translator(language))


def reviewing(context: WorkerContext, tables: Path, runs: list[Run], language: str) -> View:
    def each() -> Iterator[tuple[AnyProblem, PlanFile]]:
        for number, run in enumerate(runs):
            problem = run.problem(context._replace(watch=lambda _: None))
            context.watch(Progress(phrase("Going through the records"), number / len(runs)))
            yield problem, run.plan()

    return findings_of(reviewed(tables, each())).view(Translator(language))


def survey(context: WorkerContext, tables: Path) -> Survey:
    context.tell(phrase("Checking the tables"))
    return check_case(tables)


def exported(
    context: WorkerContext,
    run: Run,
    format_: str,
    language: str,
    links: dict[str, str],
    draft: Path,
) -> tuple[str, bytes]:
    """A file's name and content. Several files come zipped."""
    problem = run.problem(context)
    context.tell(phrase("Writing the file"))
    drawing = replace(drawing_of(problem, plan := run.plan(), as_field), links=links)
    write_drawn(problem, plan, drawing, draft, formats=[format_], language=language)
    main = draft / FORMATS[format_][1]
    if format_ == "csv":
        return "tables.zip", zipped(draft.glob("*.csv"))
    if main.is_dir():
        return f"{format_}.zip", zipped(main.iterdir())
    if not main.exists():
        cause = "the case's places are not in degrees"
        raise InputError(Fault(format_, cause, "Give lon and lat, or set crs in settings.toml"))
    return main.name, main.read_bytes()


def zipped(files: Iterable[Path]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(files):
            archive.write(path, path.name)
    return content.getvalue()


def _drawing(context: WorkerContext, run: Run) -> Drawing:
    problem = run.problem(context)
    context.tell(phrase("Drawing the plan"))
    return drawing_of(problem, run.plan(), as_field)
