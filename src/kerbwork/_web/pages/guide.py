"""Guide the user through an upload. Files wait in a draft until the user accepts the preview."""

import re
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from kerbwork._base.mentions import mentions_in
from kerbwork._base.saving import move
from kerbwork._base.text import phrase
from kerbwork._importers.guessing import CASE, MAP
from kerbwork._importers.summary import sections_of
from kerbwork._importers.table.addresses import GEOCODABLE_SCHEMAS
from kerbwork._importers.table.street_columns import CROSS_STREET_COLUMNS
from kerbwork._importers.table.street_rows import SCHEMAS_ON_STREETS
from kerbwork._tables.files.crew_sheets import recognise_crew_sheet
from kerbwork._tables.rows import SCHEMAS
from kerbwork._tables.settings import SETTINGS_FILE_NAME
from kerbwork._web.pages.common import (
    FormDep,
    Services,
    ServicesDep,
    VisitorCase,
    VisitorDep,
    attachment,
    case_numbered,
    not_allowed,
    not_found,
    redirect_to,
    stream_body,
)
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.access.rights import User
from kerbwork._workspace.case import CaseDetails, stamp_of
from kerbwork._workspace.displayed_faults import DisplayedError
from kerbwork._workspace.editing import uploads
from kerbwork._workspace.editing.accepting import add_upload, is_about_cash, summary_fields
from kerbwork._workspace.editing.settings import tidy_name
from kerbwork._workspace.labels import OPTIONS
from kerbwork._workspace.tasks import Lane
from kerbwork._workspace.upkeep import UPLOADS_FOLDER
from kerbwork._workspace.work.previews import (
    MAP_CHOICES,
    TABLE_CHOICES,
    Preview,
    Upload,
    preview_upload,
)

router = APIRouter()

_DRAFT_ID = re.compile("[0-9a-f]{16}")
_REWRITES = ("parts", "replacements", "time_formats")
_REWRITE_HINTS = {
    "parts": phrase("Write {} for the part to keep, and * for any other text.", "{}"),
    "time_formats": phrase("Write it like {}.", "%d/%m/%Y %H:%M"),
}
_MAPPINGS = ("columns", "values", "corrections", *_REWRITES)
"""The options that are mappings, and have a field for each entry."""
_ONLY_FOR = {"add_kerbs": "offences", "crossings": "streets", "tolerance_m": "streets"}
"""The options that are offered for one table only, and that table."""
_SHOWN_AFTER = {
    **dict.fromkeys(("offences", "inspections", "occupancy"), "/outlook/patrol"),
    **dict.fromkeys(("meters", "collections", "keys", "vans"), "/day/collect"),
    **dict.fromkeys(("tasks", "trucks"), "/day/cover"),
}
"""The page of the case to show after each table has been added."""


class Draft(NamedTuple):
    """A `Draft` is an upload that waits to be accepted."""

    folder: Path
    """The draft's folder. Its files are in `UPLOADS_FOLDER`, and go with it."""
    case: VisitorCase | None
    """The case that is open, if any."""
    upload: Upload
    user: User

    def preview(self, services: Services, wait: bool = False) -> Preview:
        """Return what the upload would do. Raise `UnderWayError` if slow, unless `wait` is set."""
        version = repr((self.upload, self.case and stamp_of(self.case.tables)))
        trial = self.folder / f"trial-{secrets.token_hex(4)}"
        name = "preview", self.folder.name
        preview = services.result_of(
            Lane.FILES, name, preview_upload, self.upload, trial, version=version, wait=wait
        )
        # Whoever starts a case has brought all of it themselves.
        if self.case and not preview.starts_case:
            _check_may_apply(preview, self.case)
        return preview


def _check_may_apply(preview: Preview, case: VisitorCase) -> None:
    """Raise a 403 error if an upload would change what the visitor may not."""
    if is_about_cash(preview):
        case.check_cash()
    brings_settings = preview.contents == CASE and SETTINGS_FILE_NAME in preview.written
    if brings_settings and not case.may_administer:
        cause = phrase("Only an administrator may change the settings. Leave settings.toml out.")
        raise HTTPException(403, cause)


def _folder(draft: str, services: ServicesDep) -> Path:
    """Return the folder of the draft with this id, or raise a 404 error."""
    folder = services.workspace.drafts / draft
    if not _DRAFT_ID.fullmatch(draft) or not (folder / UPLOADS_FOLDER).is_dir():
        raise not_found()
    return folder


def _draft(
    request: Request,
    draft: str,
    services: ServicesDep,
    visitor: VisitorDep,
    into: int | None = None,
) -> Draft:
    """Return a draft with all that the user has chosen, which is in the address's query."""
    folder = _folder(draft, services)
    query = dict(request.query_params)
    case = _case_to_add_to(into, services, visitor)
    contents = query.get("contents", "")
    if contents not in ("", MAP, CASE, *SCHEMAS):
        raise not_found()
    starts_case = query["starts_case"] == "1" if "starts_case" in query else None
    if not visitor.user.is_administrator:
        starts_case = False
    files = sorted((folder / UPLOADS_FOLDER).iterdir())
    tables = case.tables if case else None
    options = _options(query)
    if conditions := list(filter(None, map(str.strip, request.query_params.getlist("where")))):
        options["where"] = list(dict.fromkeys(conditions))
    upload = Upload(
        files, contents, options, tables, starts_case, visitor.language, "chosen" in query
    )
    return Draft(folder, case, upload, visitor.user)


def _case_to_add_to(into: int | None, services: Services, visitor: Visitor) -> VisitorCase | None:
    """Return the case that an upload is for, or None if it may start one and does."""
    if into is not None:
        return case_numbered(into, visitor.request, services)
    if not visitor.user.is_administrator:
        raise not_allowed()
    return None


def _options(query: Mapping[str, str]) -> dict[str, Any]:
    """Return the import's options from a query. A field `NAME.KEY` is one entry of a mapping."""
    options: dict[str, Any] = {}
    for field, typed in query.items():
        name, _, key = field.partition(".")
        value = typed.strip()
        if not value or name not in (*MAP_CHOICES, *TABLE_CHOICES):
            continue
        if OPTIONS[name].type is bool:
            options[name] = value == "1"
        elif name in _MAPPINGS:
            if name == "columns":
                # A header comes after an equals sign, so that a bare one can mean "no column".
                value = value.removeprefix("=")
            options.setdefault(name, {})[key or _typed_key(name, query)] = value
        elif name != "where":
            options[name] = value
    return options


def _typed_key(option: str, query: Mapping[str, str]) -> str:
    """Return the key of a new entry in one of the mappings, which has fields of its own."""
    column = query.get("rewritten", "")
    keys = {
        "corrections": query.get("corrected", ""),
        "replacements": f"{column}:{query.get('replaced', '')}",
    }
    return keys.get(option, column)


DraftDep = Annotated[Draft, Depends(_draft)]


@router.post("/drafts")
async def receive(
    request: Request, services: ServicesDep, name: str, draft: str = ""
) -> dict[str, str]:
    """Save the request's body as a file, in a new draft or in the one that `draft` names."""
    folder = _folder(draft, services) if draft else services.workspace.drafts / secrets.token_hex(8)
    await _save(request, folder, name)
    return {"draft": folder.name}


@router.get("/drafts/{draft}")
def guide(
    request: Request,
    draft: str,
    services: ServicesDep,
    visitor: VisitorDep,
    into: int | None = None,
    name: str = "",
) -> Response:
    """Show what a draft's files would do, or after Back that the draft is no longer waiting."""
    if _DRAFT_ID.fullmatch(draft) and not (services.workspace.drafts / draft).exists():
        if into is not None:
            case_numbered(into, request, services)
        return visitor.page("used_draft.html", name=name)
    return _show_preview(_draft(request, draft, services, visitor, into), services, visitor, name)


def _show_preview(draft: Draft, services: Services, visitor: Visitor, name: str) -> Response:
    """Show what a draft's files would do, with the choices that change that."""
    preview = draft.preview(services)
    schema = SCHEMAS.get(preview.contents)
    columns = {column.name: column.required for column in schema.columns} if schema else {}
    if schema in GEOCODABLE_SCHEMAS:
        columns["address"] = False
    if schema in SCHEMAS_ON_STREETS:
        columns |= dict.fromkeys(CROSS_STREET_COLUMNS, False)
    choices = {MAP: MAP_CHOICES, CASE: ()}.get(preview.contents, TABLE_CHOICES)
    return visitor.page(
        "guide.html",
        preview=preview,
        sections=sections_of(preview.summary) if preview.summary else {},
        files=[file.name for file in draft.upload.files],
        name=name,
        title=_title(name),
        columns=columns,
        left_out_url=f"{visitor.request.url.path}/left-out?{visitor.request.url.query}",
        rewrites=_rewrite_fields(preview),
        REWRITE_HINTS=_REWRITE_HINTS,
        choices=[
            OPTIONS[choice]
            for choice in choices
            if choice not in _MAPPINGS
            and preview.contents == _ONLY_FOR.get(choice, preview.contents)
        ],
    )


def _rewrite_fields(preview: Preview) -> dict[str, dict[str, str]]:
    """Return the entries of each rewriting option: those chosen, and empty ones as advised."""
    fields = {name: dict(preview.options.get(name, {})) for name in _REWRITES}
    notices = preview.summary.notices if preview.summary else ()
    for message in (*(fault.message for fault in preview.faults), *notices):
        for advised in mentions_in(message):
            if advised.option in fields and isinstance(advised.value, dict):
                fields[advised.option] = dict.fromkeys(advised.value, "") | fields[advised.option]
    return fields


@router.get("/drafts/{draft}/left-out")
def left_out(draft: DraftDep, services: ServicesDep) -> Response:
    """Give the rows that a draft's file would leave out, with their reasons."""
    preview = draft.preview(services, wait=True)
    file = preview.trial / f"{preview.contents}-left-out.csv"
    if not (preview.summary and preview.summary.dropped and file.is_file()):
        raise not_found()
    if draft.case:
        detail = phrase("The rows left out of {}", draft.upload.files[0].name)
        draft.case.note(Action.DOWNLOADED, detail)
    return attachment(file.read_bytes(), file.name)


@router.post("/drafts/{draft}")
def accept(draft: DraftDep, form: FormDep, services: ServicesDep) -> Response:
    """Apply a draft, and go to the page that best shows what it brought."""
    preview = draft.preview(services, wait=True)
    url = _accept(draft, preview, services, form.get("title", ""))
    return redirect_to(url + _SHOWN_AFTER.get(preview.contents, ""))


@router.post("/uploads")
async def upload_at_once(
    request: Request,
    services: ServicesDep,
    visitor: VisitorDep,
    name: str,
    into: int | None = None,
    assume_parking: bool = False,
) -> dict[str, str]:
    """Apply the request's body with no preview, and return the address of the case.

    The body is a map, a crew's sheet, or tables that have their standard names.
    """
    case = _case_to_add_to(into, services, visitor)

    def apply(folder: Path, file: Path) -> str:
        contents = CASE if uploads.holds_tables(file) else MAP
        if case and (sheet := recognise_crew_sheet(file)):
            contents = sheet.table
        options = {"assume_parking": assume_parking}
        tables = case.tables if case else None
        upload = Upload([file], contents, options, tables, starts_case=False)
        draft = Draft(folder, case, upload, visitor.user)
        return _accept(draft, draft.preview(services, wait=True), services, _title(name))

    with services.workspace.draft() as folder:
        file = await _save(request, folder, name)
        return {"url": await run_in_threadpool(apply, folder, file)}


async def _save(request: Request, folder: Path, name: str) -> Path:
    """Write the request's body into a draft and return its path. If that fails, drop the draft."""
    file = folder / UPLOADS_FOLDER / uploads.safe_name(name)
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("wb") as content:
            async for chunk in stream_body(request, uploads.MAX_BYTES):
                content.write(chunk)
    except Exception:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return file


def _title(file_name: str) -> str:
    """Return the name to suggest for a new case, which is the file's name without its suffixes."""
    return PureWindowsPath(file_name).name.partition(".")[0]


def _accept(draft: Draft, preview: Preview, services: Services, title: str) -> str:
    """Apply a previewed draft to its case or to a new one, and return that case's address."""
    if preview.faults:
        raise DisplayedError(*preview.faults)
    if preview.starts_case or draft.case is None:
        with services.workspace.draft() as folder:
            move(preview.trial, folder / "tables")
            details = CaseDetails(name=tidy_name(title) or "Kerbwork", **summary_fields(preview))
            number = services.workspace.add_case(folder, details, draft.user.name)
    else:
        number = draft.case.id
        add_upload(draft.case.stored, draft.case.author, draft.upload, preview)
    shutil.rmtree(draft.folder, ignore_errors=True)
    return f"/cases/{number}"
