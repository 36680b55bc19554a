"""Starting a case, looking it over, and editing its tables."""

import io
import zipfile
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from kerbwork import _demo
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import reworded
from kerbwork._base.saving import changing, write_files
from kerbwork._base.text import listed
from kerbwork._demo.starter import JOBS, NOTES, starter
from kerbwork._jobs.check_case import Survey, check_case
from kerbwork._jobs.importing import import_table
from kerbwork._jobs.plan import open_case
from kerbwork._tables.crew_sheets import crew_sheet
from kerbwork._tables.rows import SCHEMAS
from kerbwork._web import uploads
from kerbwork._web.case_map import case_map
from kerbwork._web.editing import PAGE_ROWS, Sheet
from kerbwork._web.forms import as_field, starting_values
from kerbwork._web.pages.common import InApp, InCase, OpenCase, Posted, body_within, go_to, page
from kerbwork._web.workspace import CaseRecord, Workspace

router = APIRouter()

_DEMOS = {"helsinki": "Central Helsinki (demo)", "ponta-grossa": "Ponta Grossa (demo)"}


@router.get("/")
def home(services: InApp) -> Response:
    return page("home.html", cases=services.workspace.cases(), demos=_DEMOS)


@router.get("/starters/{job}")
def starter_workbook(job: str) -> Response:
    if job not in JOBS:
        raise HTTPException(404, "There is no such job.")
    return _attachment(starter(job, f"{job}.xlsx"), f"{job}.xlsx")


@router.post("/demos")
def start_from_demo(form: Posted, services: InApp) -> Response:
    if (name := form.get("demo", "")) not in _DEMOS:
        raise HTTPException(404, "There is no such demo.")
    with services.workspace.draft() as draft:
        _demo.lay_out(name, draft)[0].rename(draft / "tables")
        return go_to(f"/cases/{services.workspace.add_case(draft, CaseRecord(name=_DEMOS[name]))}")


@router.post("/uploads")
async def upload(
    request: Request,
    services: InApp,
    name: str,
    into: int | None = None,
    assume_parking: bool = False,
) -> dict[str, str]:
    """The body is the file. Its tables make a new case, or go into the case `into`."""
    workspace = services.workspace
    with workspace.draft() as draft:
        (file := draft / "earlier" / uploads.safe_name(name)).parent.mkdir()
        with file.open("wb") as content:
            async for chunk in body_within(request, uploads.MOST_BYTES):
                content.write(chunk)
        if into is not None:
            await run_in_threadpool(_add_to, workspace, into, file, draft / "tables")
            return {"url": f"/cases/{into}?just_uploaded=1"}
        told = await run_in_threadpool(uploads.unpack, file, draft / "tables", assume_parking)
        title = PureWindowsPath(name).name.partition(".")[0][:100] or "Case"
        return {"url": f"/cases/{workspace.add_case(draft, CaseRecord(name=title, told=told))}"}


def _add_to(workspace: Workspace, case: int, file: Path, unpacked: Path) -> None:
    """A crew's sheet is added to the records. Any other tables replace those of their names."""
    sheet, tables = crew_sheet(file), workspace.case(case) / "tables"
    told = "" if sheet else uploads.unpack(file, unpacked, assume_parking=False)
    with workspace.lock, ExitStack() as stack:
        if (record := workspace.cases().get(case)) is None:
            raise HTTPException(404, "There is no such case.")
        stack.enter_context(changing(tables))
        workspace.set_aside(case, file)
        if sheet and not sheet.has_entries:
            remedy = "Write the time at each stop that was made"
            raise InputError(Fault(file.name, "nothing is filled in", remedy))
        if sheet:
            workspace.set_aside(case, tables / f"{sheet.table}.csv")
            added = import_table(file, tables, sheet.table, append=True)
            told = f"Added to {sheet.table}.\n{reworded(added.message, as_field)}"
        else:
            new = sorted(unpacked.iterdir())
            told = f"Now in use: {listed(path.name for path in new)}.\n{told}"
            for path in new:
                workspace.set_aside(case, tables / path.name)
            write_files(tables, {path.name: path.read_bytes() for path in new})
        workspace.save_case(case, record.model_copy(update={"told": told.strip()}))


@router.get("/cases/{number}")
def look_over(case: InCase, services: InApp, just_uploaded: bool = False) -> Response:
    found, drawn = _examined(case)
    runs, settings = services.workspace.runs(case.id), open_case(case.tables).settings
    values = starting_values(settings, reversed(runs.values()))
    shown: dict[str, Any] = {
        "survey": found,
        "faults": found.all_faults,
        "map_data": drawn,
        "just_uploaded": just_uploaded,
    }
    return page("case.html", case=case, runs=runs, values=values, **shown)


def _examined(case: OpenCase) -> tuple[Survey, dict[str, Any] | None]:
    stats = [(path.name, path.stat()) for path in sorted(case.tables.glob("[!.]*"))]
    return _examine(case.tables, tuple((name, s.st_mtime_ns, s.st_ino) for name, s in stats))


@lru_cache(maxsize=4)
def _examine(tables: Path, _version: object) -> tuple[Survey, dict[str, Any] | None]:
    return check_case(tables), case_map(tables)


@router.get("/cases/{number}/tables/{table}")
def edit_table(case: InCase, table: str, row: int = 1) -> Response:
    sheet, (found, _) = _sheet(case, table), _examined(case)
    faults = [fault for fault in found.all_faults if fault.source == sheet.path.name]
    return page(
        "table.html",
        case=case,
        table=table,
        sheet=sheet,
        shown=sheet.page(row),
        row=row,
        page_rows=PAGE_ROWS,
        faults=faults,
        faulty={number for fault in faults for number in fault.rows},
        notes={c.name: NOTES[c.name] for c in SCHEMAS[table].columns if c.name in NOTES},
    )


@router.post("/cases/{number}/tables/{table}")
def save_table(case: InCase, table: str, form: Posted, services: InApp) -> Response:
    with services.workspace.lock, changing(case.tables):
        sheet = _sheet(case, table)
        sheet.edit(form)
        services.workspace.set_aside(case.id, sheet.path)
        if "drop" in form:
            write_files(case.tables, {}, removing=[sheet.path.name])
        else:
            sheet.save()
    return go_to(f"{case.url}/tables/{table}?row={len(sheet.rows)}" if "more" in form else case.url)


def _sheet(case: OpenCase, table: str) -> Sheet:
    if table not in SCHEMAS:
        raise HTTPException(404, "There is no such table.")
    return Sheet(case.tables, table)


@router.get("/cases/{number}/case.zip")
def download_case(case: InCase) -> Response:
    content = io.BytesIO()
    with changing(case.tables), zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(case.tables.glob("[!.]*")):
            archive.write(path, path.name)
    return _attachment(content.getvalue(), "case.zip")


@router.post("/cases/{number}/remove")
def remove_case(case: InCase, services: InApp) -> Response:
    with services.workspace.lock:
        if not all(run.over for run in services.workspace.runs(case.id).values()):
            raise HTTPException(409, "This case has a run that is not over. Stop that first.")
        services.workspace.remove_case(case.id)
    return go_to("/")


def _attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")
