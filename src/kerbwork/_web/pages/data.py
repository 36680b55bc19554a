"""Show, edit and download a case's tables and settings, and remove the case."""

import re
import secrets
from typing import Any, NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from kerbwork._base.text import phrase, slug
from kerbwork._demo.starter import COLUMN_NOTES
from kerbwork._tables.case import find_tables
from kerbwork._tables.rows import SCHEMAS
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    Services,
    ServicesDep,
    VisitorCase,
    VisitorDep,
    not_found,
    redirect_to,
)
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.access.rights import CASH_TABLES
from kerbwork._workspace.displayed_faults import DisplayedFault
from kerbwork._workspace.editing import settings
from kerbwork._workspace.editing.record_sheet import RecordSheet, editor_for, has_stored_records
from kerbwork._workspace.results import CaseVersion
from kerbwork._workspace.tasks import Lane, Task, UnderWayError
from kerbwork._workspace.work import views
from kerbwork._workspace.work.exporting import zip_case

router = APIRouter(prefix="/cases/{number}")

_CHANGES_SHOWN = 20
_MAX_FILE_NAME = 60
_BEYOND_ANY_TABLE = 10**12
"""A row number that leads to the last page of any table."""


class TableCheck(NamedTuple):
    """A `TableCheck` is what is known so far about a case's tables. Pages do not wait for it."""

    summary: views.DataSummary
    task: Task[Any] | None
    """The task that is checking the tables, while the summary is still empty."""

    @property
    def status(self) -> int:
        """Return 202 while the check is under way."""
        return 202 if self.task else 200


@router.get("/data")
def show_data(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show every table with its size and faults, the latest changes, and the settings."""
    check = _check_tables(case, services)
    stored = {name: state.size for name, state in case.stored.record_tables().items() if state.size}
    in_files = dict.fromkeys(find_tables(case.tables))
    known = {name: size for name, size in check.summary.sizes if name in in_files}
    notices = list(check.summary.notices)
    import_summary = case.stored.details.import_summary
    hides_cash = not case.grant.sees_cash and case.stored.has_cash()
    if hides_cash:
        notices = [text for text in notices if not any(name in text for name in CASH_TABLES)]
        if case.stored.details.may_tell_of_cash:
            import_summary = []
    return visitor.page(
        "data.html",
        check.status,
        tab="data",
        checking=check.task,
        sizes=stored | in_files | known,
        faults=check.summary.faults,
        hides_cash=hides_cash,
        notices=notices,
        import_summary=import_summary,
        changes=list(filter(case.may_see_change, case.stored.changes.recent(_CHANGES_SHOWN))),
        settings={name: getattr(case.stored.settings, name) for name in settings.CITY_SETTINGS},
    )


@router.post("/settings")
def save_settings(case: CaseDep, form: FormDep) -> Response:
    """Save the case's name and its city's settings."""
    settings.save_settings(case.stored, form, case.author)
    if (name := case.stored.details.name) != case.name:
        case.note(Action.CHANGED, phrase("Renamed the case from {} to {}", case.name, name))
    return redirect_to(f"{case.url}/data")


@router.get("/tables/{table}")
def edit_table(
    case: CaseDep,
    table: str,
    services: ServicesDep,
    visitor: VisitorDep,
    row: int | None = None,
    stored: bool = False,
) -> Response:
    """Show the page of a table that holds one row.

    With `stored`, show the stored records even if there is a plain file of them.
    """
    if table not in SCHEMAS:
        raise not_found()
    case.check_cash(table)
    has_stored = has_stored_records(case.stored, table)
    editor = (
        RecordSheet(case.stored, table) if stored and has_stored else editor_for(case.stored, table)
    )
    sheet = editor.page(row)
    check = _check_tables(case, services)
    faults = [fault for fault in check.summary.faults if fault.table == table]
    return visitor.page(
        "table.html",
        check.status,
        tab="data",
        table=table,
        sheet=sheet,
        stored=stored,
        hides_stored=has_stored and not isinstance(editor, RecordSheet),
        checking=check.task,
        faults=faults,
        faulty={
            number for name, rows in check.summary.faulty_rows if name == table for number in rows
        },
        notes={
            name: COLUMN_NOTES[name] for name in SCHEMAS[table].column_names if name in COLUMN_NOTES
        },
    )


@router.post("/tables/{table}")
def save_table(case: CaseDep, table: str, form: FormDep, services: ServicesDep) -> Response:
    """Save a page of a table, and show it again or the one with the row `go`.

    With `drop`, remove the whole table instead.
    """
    if table not in SCHEMAS:
        raise not_found()
    case.check_cash(table)
    sheet = editor_for(case.stored, table, form.get("version", ""))
    if "drop" in form:
        sheet.drop(form, case.author)
        return redirect_to(f"{case.url}/data")
    with services.workspace.draft() as scratch:
        sheet.save(form, case.author, scratch)
    row = str(_BEYOND_ANY_TABLE) if "more" in form else form.get("go") or form.get("row", "")
    query = {"row": row if re.fullmatch("[0-9]{1,13}", row) else "1"}
    if "stored" in form:
        query["stored"] = "1"
    return redirect_to(f"{case.url}/tables/{table}?{urlencode(query)}")


@router.get("/case.zip")
def download_case(case: CaseDep, services: ServicesDep) -> Response:
    """Give the case as plain files, with all its records."""
    if case.stored.has_cash():
        case.check_cash()
    workspace = services.workspace
    target = workspace.drafts / f"{secrets.token_hex(8)}.zip"
    with workspace.draft() as draft:
        tables = draft / "tables"
        case.stored.copy_to(tables)
        task = workspace.tasks.submit(
            Lane.FILES, target, lambda task: task.call(zip_case, tables, target)
        )
        task.future.result()
    case.note(Action.DOWNLOADED, phrase("The whole case"))
    name = slug(case.name).replace("_", "-")[:_MAX_FILE_NAME] or "case"
    return FileResponse(
        target,
        filename=f"{name}-{case.stored.city_now():%Y-%m-%d}.zip",
        media_type="application/octet-stream",
        background=BackgroundTask(target.unlink),
    )


@router.post("/remove")
def remove_case(case: CaseDep, services: ServicesDep) -> Response:
    """Take the case out of the app."""
    if case.stored.runs.unfinished():
        raise HTTPException(409, phrase("A plan of this case is being made. Stop that first."))
    services.workspace.remove_case(case.stored)
    case.note(Action.REMOVED, phrase("The case {}", case.name))
    return redirect_to("/")


def _check_tables(case: VisitorCase, services: Services) -> TableCheck:
    """Return the check of the case's present tables, starting it if need be."""
    nothing_yet = views.DataSummary((), (), (), ())
    version = CaseVersion(case.stored.edits_stamp())
    try:
        result = services.latest_result_of(
            ("data", case.id), version, views.data_summary, case.tables
        )
    except UnderWayError as waiting:
        return TableCheck(nothing_yet, waiting.task)
    # Faults from before an edit would point at the wrong rows.
    if result.is_before_an_edit:
        return TableCheck(nothing_yet, result.next_task)
    summary = views.DataSummary(*result.value)
    return TableCheck(
        summary._replace(faults=[DisplayedFault(*parts) for parts in summary.faults]), None
    )
