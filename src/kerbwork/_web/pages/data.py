"""A case's tables and settings: looking them over, editing them, and taking them away."""

import secrets
from typing import Any, NamedTuple

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from kerbwork._base.text import phrase
from kerbwork._demo.starter import NOTES
from kerbwork._tables.case import find_tables
from kerbwork._tables.rows import SCHEMAS
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    OpenCase,
    Services,
    ServicesDep,
    VisitorDep,
    go_to,
    not_found,
)
from kerbwork._workspace.displayed_faults import DisplayedFault
from kerbwork._workspace.editing import settings
from kerbwork._workspace.editing.record_sheet import RecordSheet, has_stored_records, sheet_of
from kerbwork._workspace.results import CaseVersion
from kerbwork._workspace.tasks import Lane, Task, UnderWayError
from kerbwork._workspace.work import views
from kerbwork._workspace.work.exporting import zip_case

router = APIRouter(prefix="/cases/{number}")

_CHANGES_SHOWN = 20
_BEYOND_ANY_TABLE = 10**12


class Checked(NamedTuple):
    """What is known so far of a case's tables. A page is shown without waiting for the rest."""

    summary: views.DataSummary
    task: Task[Any] | None
    """The one that is checking them, if the summary is still empty."""

    @property
    def status(self) -> int:
        """Return 202 while the check is under way."""
        return 202 if self.task else 200


@router.get("/data")
def look_over(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show every table with its size and faults, the latest changes, and the settings."""
    checked = _checked(case, services)
    stored = {name: state.size for name, state in case.stored.record_tables().items() if state.size}
    in_files = dict.fromkeys(find_tables(case.tables))
    known = {name: size for name, size in checked.summary.sizes if name in in_files}
    return visitor.page(
        "data.html",
        checked.status,
        tab="data",
        checking=checked.task,
        sizes=stored | in_files | known,
        troubles=checked.summary.troubles,
        doubts=checked.summary.doubts,
        told=case.stored.details.lines_told,
        changes=case.stored.changes.recent(_CHANGES_SHOWN),
        settings={name: getattr(case.stored.settings, name) for name in settings.OF_THE_CITY},
    )


@router.post("/settings")
def save_settings(case: CaseDep, form: FormDep) -> Response:
    """Save the case's name and its city's settings."""
    settings.save_settings(case.stored, form, case.author)
    return go_to(f"{case.url}/data")


@router.get("/tables/{table}")
def edit_table(
    case: CaseDep,
    table: str,
    services: ServicesDep,
    visitor: VisitorDep,
    row: int | None = None,
    stored: bool = False,
) -> Response:
    """Show the page of a table that holds one row. `stored` passes over a file of records."""
    if table not in SCHEMAS:
        raise not_found()
    has_stored = has_stored_records(case.stored, table)
    editor = (
        RecordSheet(case.stored, table) if stored and has_stored else sheet_of(case.stored, table)
    )
    sheet = editor.page(row)
    checked = _checked(case, services)
    troubles = [trouble for trouble in checked.summary.troubles if trouble.table == table]
    return visitor.page(
        "table.html",
        checked.status,
        tab="data",
        table=table,
        sheet=sheet,
        stored=stored,
        hides_stored=has_stored and not isinstance(editor, RecordSheet),
        checking=checked.task,
        troubles=troubles,
        faulty={
            number for name, rows in checked.summary.faulty_rows if name == table for number in rows
        },
        notes={name: NOTES[name] for name in SCHEMAS[table].column_names if name in NOTES},
    )


@router.post("/tables/{table}")
def save_table(case: CaseDep, table: str, form: FormDep, services: ServicesDep) -> Response:
    """Save a page of a table, or with `drop` remove the whole table."""
    if table not in SCHEMAS:
        raise not_found()
    sheet = sheet_of(case.stored, table, form.get("version", ""))
    if "drop" in form:
        sheet.drop(form, case.author)
    else:
        with services.workspace.draft() as scratch:
            sheet.save(form, case.author, scratch)
    further = f"tables/{table}?row={_BEYOND_ANY_TABLE}" if "more" in form else "data"
    return go_to(f"{case.url}/{further}")


@router.get("/case.zip")
def download_case(case: CaseDep, services: ServicesDep) -> Response:
    """Give the case as plain files, with all its records."""
    workspace = services.workspace
    target = workspace.drafts / f"{secrets.token_hex(8)}.zip"
    with workspace.draft() as draft:
        case.stored.copy_to(tables := draft / "tables")
        task = workspace.tasks.submit(
            Lane.FILES, target, lambda task: task.call(zip_case, tables, target)
        )
        task.future.result()
    return FileResponse(
        target,
        filename="case.zip",
        media_type="application/octet-stream",
        background=BackgroundTask(target.unlink),
    )


@router.post("/remove")
def remove_case(case: CaseDep, services: ServicesDep) -> Response:
    """Take the case out of the app."""
    if case.stored.runs.unfinished():
        raise HTTPException(409, phrase("A plan of this case is being made. Stop that first."))
    services.workspace.remove_case(case.stored)
    return go_to("/")


def _checked(case: OpenCase, services: Services) -> Checked:
    nothing_yet = views.DataSummary((), (), (), ())
    version = CaseVersion(case.stored.edits_stamp())
    try:
        result = services.latest(("data", case.id), version, views.data_summary, case.tables)
    except UnderWayError as waiting:
        return Checked(nothing_yet, waiting.task)
    # Faults from before an edit would point at the wrong rows.
    if result.is_before_an_edit:
        return Checked(nothing_yet, result.next_task)
    summary = views.DataSummary(*result.value)
    return Checked(
        summary._replace(troubles=[DisplayedFault(*parts) for parts in summary.troubles]), None
    )
