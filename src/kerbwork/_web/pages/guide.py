"""The upload guide: files wait in a draft, and change a case only once that is accepted."""

import re
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool

from kerbwork._base.faults import outdated_page_error
from kerbwork._base.mentions import reword_options
from kerbwork._base.saving import move
from kerbwork._base.stored_text import phrase_to_json
from kerbwork._base.text import comma_list, format_number, join_phrases, phrase
from kerbwork._importers.guessing import CASE, MAP
from kerbwork._importers.summary import sections_of
from kerbwork._importers.table.addresses import ADDRESSED
from kerbwork._tables.files.crew_sheets import crew_sheet
from kerbwork._tables.rows import SCHEMAS
from kerbwork._web.pages.common import (
    FormDep,
    OpenCase,
    Services,
    ServicesDep,
    VisitorDep,
    body_within,
    case_numbered,
    go_to,
    not_found,
)
from kerbwork._workspace.case import CaseDetails, stamp_of, write_details
from kerbwork._workspace.displayed_faults import DisplayedError
from kerbwork._workspace.editing import uploads
from kerbwork._workspace.editing.adding import add_files
from kerbwork._workspace.editing.settings import tidy_name
from kerbwork._workspace.tasks import Lane
from kerbwork._workspace.words import OPTIONS, as_field
from kerbwork._workspace.work.previews import MAP_CHOICES, TABLE_CHOICES, Preview, Upload, try_out

router = APIRouter()

_ONLY_FOR = {"add_kerbs": "offences", "crossings": "streets", "tolerance_m": "streets"}
_SHOWN_AFTER = {
    **dict.fromkeys(("offences", "inspections", "occupancy"), "/outlook/patrol"),
    **dict.fromkeys(("meters", "collections", "keys", "vans"), "/day/collect"),
    **dict.fromkeys(("tasks", "trucks"), "/day/cover"),
}


class Draft(NamedTuple):
    folder: Path
    case: OpenCase | None
    upload: Upload

    def preview(self, services: Services, wait: bool = False) -> Preview:
        version = repr((self.upload, self.case and stamp_of(self.case.tables)))
        trial = self.folder / f"trial-{secrets.token_hex(4)}"
        name = "preview", self.folder.name
        return services.made(
            Lane.FILES, name, try_out, self.upload, trial, version=version, wait=wait
        )


def _folder(draft: str, services: ServicesDep) -> Path:
    folder = services.workspace.drafts / draft
    if not re.fullmatch("[0-9a-f]{16}", draft) or not (folder / "earlier").is_dir():
        raise not_found()
    return folder


def _draft(
    request: Request,
    draft: str,
    services: ServicesDep,
    visitor: VisitorDep,
    into: int | None = None,
) -> Draft:
    """The address holds all that the user has chosen."""
    folder, asked = _folder(draft, services), dict(request.query_params)
    case = None if into is None else case_numbered(into, request, services)
    if (contents := asked.get("contents", "")) not in ("", MAP, CASE, *SCHEMAS):
        raise not_found()
    starts_case = asked["starts_case"] == "1" if "starts_case" in asked else None
    files, tables = sorted((folder / "earlier").iterdir()), case.tables if case else None
    return Draft(
        folder,
        case,
        Upload(files, contents, _options(asked), tables, starts_case, visitor.language),
    )


def _options(asked: Mapping[str, str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for field, typed in asked.items():
        name, _, key = field.partition(".")
        if not (value := typed.strip()) or name not in (*MAP_CHOICES, *TABLE_CHOICES):
            continue
        if OPTIONS[name].type is bool:
            options[name] = value == "1"
        elif name in ("columns", "values", "corrections"):
            # A header comes after an equals sign, so that no header can be chosen too.
            own = value.removeprefix("=") if name == "columns" else value
            options.setdefault(name, {})[key or asked.get("corrected", "")] = own
        else:
            options[name] = value
    return options


InDraft = Annotated[Draft, Depends(_draft)]


@router.post("/drafts")
async def receive(
    request: Request, services: ServicesDep, name: str, draft: str = ""
) -> dict[str, str]:
    """The body is a file. It starts a draft, or joins one."""
    folder = _folder(draft, services) if draft else services.workspace.drafts / secrets.token_hex(8)
    await _save(request, folder, name)
    return {"draft": folder.name}


@router.get("/drafts/{draft}")
def guide(own: InDraft, services: ServicesDep, visitor: VisitorDep, name: str = "") -> Response:
    preview = own.preview(services)
    schema = SCHEMAS.get(preview.contents)
    columns = {column.name: column.required for column in schema.columns} if schema else {}
    choices = {MAP: MAP_CHOICES, CASE: ()}.get(preview.contents, TABLE_CHOICES)
    return visitor.page(
        "guide.html",
        preview=preview,
        sections=sections_of(preview.summary) if preview.summary else {},
        files=[file.name for file in own.upload.files],
        name=name,
        title=_title(name),
        columns=columns | ({"address": False} if schema in ADDRESSED else {}),
        choices=[
            OPTIONS[choice]
            for choice in choices
            if preview.contents == _ONLY_FOR.get(choice, preview.contents)
        ],
    )


@router.post("/drafts/{draft}")
def accept(own: InDraft, form: FormDep, services: ServicesDep) -> Response:
    preview = own.preview(services, wait=True)
    url = _accept(own, preview, services, form.get("title", ""))
    return go_to(url + _SHOWN_AFTER.get(preview.contents, ""))


@router.post("/uploads")
async def upload_at_once(
    request: Request,
    services: ServicesDep,
    name: str,
    into: int | None = None,
    assume_parking: bool = False,
) -> dict[str, str]:
    """With no guide. The body is a map, a crew's sheet, or tables that go by their own names."""
    case = None if into is None else case_numbered(into, request, services)

    def take(folder: Path, file: Path) -> str:
        contents = CASE if uploads.holds_tables(file) else MAP
        if case and (sheet := crew_sheet(file)):
            contents = sheet.table
        options, tables = {"assume_parking": assume_parking}, case.tables if case else None
        own = Draft(folder, case, Upload([file], contents, options, tables, starts_case=False))
        return _accept(own, own.preview(services, wait=True), services, _title(name))

    with services.workspace.draft() as folder:
        return {"url": await run_in_threadpool(take, folder, await _save(request, folder, name))}


async def _save(request: Request, folder: Path, name: str) -> Path:
    (file := folder / "earlier" / uploads.safe_name(name)).parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("wb") as content:
            async for chunk in body_within(request, uploads.MOST_BYTES):
                content.write(chunk)
    except Exception:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return file


def _title(file_name: str) -> str:
    return PureWindowsPath(file_name).name.partition(".")[0]


def _accept(own: Draft, preview: Preview, services: Services, title: str) -> str:
    """Returns the case's address."""
    if preview.troubles:
        raise DisplayedError(*preview.troubles)
    workspace, case, lines = services.workspace, own.case, _told(preview)
    told = {
        "told": "\n".join(reword_options(line, as_field) for line in lines),
        "stored_told": phrase_to_json(lines),
    }
    if preview.starts_case or case is None:
        with workspace.draft() as folder:
            move(preview.trial, folder / "tables")
            move(own.folder / "earlier", folder / "earlier")
            details = CaseDetails(name=tidy_name(title) or "Kerbwork", **told)
            number = workspace.add_case(folder, details)
    else:
        number = case.id
        with case.stored.changes.alone():
            if stamp_of(case.tables) != preview.version:
                raise outdated_page_error(phrase("The case"))
            what = phrase("{} added", comma_list((file.name for file in own.upload.files), 3))
            files = [preview.trial / name for name in preview.written]
            add_files(
                case.stored, case.author, what, files, preview.removed, preview.replaces_records
            )
            for file in own.upload.files:
                case.stored.keep_upload(file)
            write_details(case.stored.folder, case.stored.details.model_copy(update=told))
    shutil.rmtree(own.folder, ignore_errors=True)
    return f"/cases/{number}"


def _told(preview: Preview) -> list[str]:
    if not (summary := preview.summary):
        return [preview.told] * bool(preview.told)
    lines = [
        phrase(
            "{}: {}",
            title,
            comma_list(join_phrases(" ", (format_number(n), what)) for what, n in counts.items()),
        )
        for title, counts in sections_of(summary).items()
        if counts
    ]
    return [*lines, *summary.notices]
