"""Running a planner, and viewing, comparing and downloading its plans."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import FileResponse

from kerbwork._base.languages import languages
from kerbwork._base.text import figure
from kerbwork._outputs.writing import FORMATS
from kerbwork._planners.registry import OUTLINES
from kerbwork._web.forms import run_asked
from kerbwork._web.pages.common import InApp, InCase, Posted, go_to, page
from kerbwork._web.workspace import RunRecord

router = APIRouter(prefix="/cases/{number}")

# A report has its own inline script, so it gets no share of the app's origin.
_REPORT_POLICY = "sandbox allow-scripts; frame-ancestors 'self'"


def _run(case: InCase, run: int, services: InApp) -> RunRecord:
    if (record := services.workspace.runs(case.id).get(run)) is None:
        raise HTTPException(404, "There is no such run.")
    return record


Run = Annotated[RunRecord, Depends(_run)]


@router.post("/runs")
def start(case: InCase, form: Posted, services: InApp) -> Response:
    if (kind := form.get("kind", "")) not in OUTLINES:
        raise HTTPException(404, "There is no such planner.")
    return go_to(f"{case.url}/runs/{services.runner.add(case.id, run_asked(kind, form))}")


@router.get("/runs/{run}")
def view(case: InCase, run: int, record: Run) -> Response:
    return page("run.html", case=case, number=run, run=record)


@router.get("/runs/{run}/progress")
def progress(case: InCase, run: int, record: Run, services: InApp) -> dict[str, Any]:
    news = services.runner.news.get((case.id, run), {})
    stage = news.get("stage", "Starting" if record.state == "running" else "Waiting for its turn")
    best = "" if news.get("objective") is None else f", best so far {figure(news['objective'])}"
    return {"over": record.over, "text": stage + best, "done": news.get("done")}


@router.post("/runs/{run}/stop")
def stop(case: InCase, run: int, _: Run, services: InApp) -> Response:
    services.runner.stop((case.id, run))
    return go_to(f"{case.url}/runs/{run}")


@router.get("/runs/{run}/report")
def report(case: InCase, run: int, record: Run, services: InApp) -> Response:
    _refuse_unless_done(record)
    path = services.workspace.run(case.id, run) / "out" / "report.html"
    return FileResponse(path, headers={"Content-Security-Policy": _REPORT_POLICY})


@router.get("/runs/{run}/download")
def download(
    case: InCase,
    run: int,
    record: Run,
    services: InApp,
    what: str,
    language: str = "en",
) -> Response:
    _refuse_unless_done(record)
    if language not in languages():
        raise HTTPException(400, "There is no such language.")
    if what in ("plan.json", "report.html"):
        path = services.workspace.run(case.id, run) / "out" / what
    elif what in FORMATS:
        path = services.runner.export((case.id, run), what, language)
    else:
        raise HTTPException(404, "There is no such format.")
    day = record.options.get("date") or f"run-{run}"
    return FileResponse(path, filename=f"{record.kind}-{day}-{path.name}")


@router.get("/compare")
def compare(case: InCase, services: InApp, run: Annotated[list[int], Query()] = []) -> Response:  # noqa: B006
    runs = {
        n: r for n, r in sorted(services.workspace.runs(case.id).items()) if n in run and r.figures
    }
    if len(runs) < 2:
        raise HTTPException(400, "Tick two or more finished plans to compare.")
    figures = {n: {label: rest for label, *rest in record.figures} for n, record in runs.items()}
    labels = dict.fromkeys(label for own in figures.values() for label in own)
    return page("compare.html", case=case, runs=runs, figures=figures, labels=labels)


def _refuse_unless_done(record: RunRecord) -> None:
    if record.state != "done":
        raise HTTPException(404, "This run has no plan.")
