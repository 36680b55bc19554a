"""Take records from other programs, and tell them what crews have done."""

import datetime
from pathlib import Path

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from kerbwork._base.mentions import reword_options
from kerbwork._tables.records.day import what_happened
from kerbwork._tables.records.store import RecordStore
from kerbwork._web.api.common import KeyCaseDep, new_router
from kerbwork._web.api.shapes import Added, Checkoff, Date, Planner, RecordTable
from kerbwork._web.pages.common import ServicesDep, read_body
from kerbwork._workspace.editing.accepting import add_unattended
from kerbwork._workspace.labels import label_of_mention
from kerbwork._workspace.live.board import work_entered_by_office
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.live.routes import PlannedRoutes, read_routes
from kerbwork._workspace.tasks import Lane
from kerbwork._workspace.work.previews import Preview

router = new_router()

_MAX_BODY_BYTES = 10**7
_BODY = {
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string"}},
        "application/json": {"schema": {"type": "array", "items": {"type": "object"}}},
    },
}


@router.post("/records/{table}", openapi_extra={"requestBody": _BODY})
async def add_records(
    table: RecordTable, request: Request, case: KeyCaseDep, services: ServicesDep
) -> Added:
    """Add rows to a table of records, as a file is added. Rows that it has already add nothing."""
    case.check_cash(table)
    content = await read_body(request, _MAX_BODY_BYTES)
    suffix = "json" if "json" in request.headers.get("content-type", "") else "csv"
    workspace = services.workspace

    def add() -> tuple[Preview, int]:
        with workspace.draft() as folder:
            file = Path(folder, f"{table}.{suffix}")
            file.write_bytes(content)
            adding = workspace.tasks.submit(
                Lane.FILES,
                file,
                lambda task: add_unattended(task, case.stored, case.author, file, table),
            )
            return adding.future.result()

    preview, added_count = await run_in_threadpool(add)
    summary = preview.summary
    assert summary
    notices = filter(None, (preview.headline, *summary.notices))
    return Added(
        rows=summary.found["rows in the file"],
        added=added_count,
        dropped=dict(summary.dropped),
        notices=[reword_options(notice, label_of_mention) for notice in notices],
    )


@router.get("/days/{date}/done")
def read_done(date: Date, case: KeyCaseDep, planner: Planner = "patrol") -> list[Checkoff]:
    """List what was done or skipped on a day, by crews' phones and by files, in order of time."""
    case.check_cash(planner)
    handout = Links(case.stored).handout(date, planner)
    routes = handout and read_routes(case.stored.runs.folder(handout.run))
    with case.stored.database.reading() as connection:
        store = RecordStore(connection)
        checkoffs = work_entered_by_office(store, planner, date, routes or PlannedRoutes({}))
        if not (handout and handout.practice_since):
            checkoffs += what_happened(store, planner, date).checkoffs
    midnight = datetime.datetime.combine(date, datetime.time())
    return [
        Checkoff(
            crew=checkoff.person,
            id=checkoff.item,
            time=(midnight + datetime.timedelta(seconds=round(60 * checkoff.minute))).isoformat(),
            is_done=checkoff.is_done,
            found=checkoff.found,
        )
        for checkoff in sorted(checkoffs, key=lambda checkoff: checkoff.minute)
    ]
