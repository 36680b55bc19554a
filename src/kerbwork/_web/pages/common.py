"""What every page needs from a request, and how a page is made."""

from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple
from urllib.parse import parse_qsl

from babel import Locale
from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse

from kerbwork._base.languages import Translator, languages
from kerbwork._base.mentions import reworded
from kerbwork._outputs.pages import templates
from kerbwork._planners.registry import OUTLINES
from kerbwork._tables.rows import SCHEMAS
from kerbwork._web.forms import as_field, input_type, own_fields
from kerbwork._web.runner import Runner
from kerbwork._web.workspace import Workspace

_MOST_FORM_BYTES = 5 * 10**6

_templates = templates("kerbwork._web", "templates", Translator())
_templates.globals |= {"PLANNERS": OUTLINES, "TABLES": list(SCHEMAS), "own_fields": own_fields}
_templates.filters |= {"input_type": input_type, "worded": lambda text: reworded(text, as_field)}
_templates.globals["LANGUAGES"] = {code: Locale(code).language_name for code in languages()}


class Services(NamedTuple):
    workspace: Workspace
    runner: Runner


class OpenCase(NamedTuple):
    id: int
    name: str
    told: str
    tables: Path

    @property
    def url(self) -> str:
        return f"/cases/{self.id}"


def page(template: str, status: int = 200, **values: Any) -> HTMLResponse:
    return HTMLResponse(_templates.get_template(template).render(values), status)


def go_to(url: str) -> RedirectResponse:
    return RedirectResponse(url, 303)


async def body_within(request: Request, most: int) -> AsyncIterator[bytes]:
    too_much = HTTPException(413, f"That is over {most // 10**6} MB, which is the limit.")
    declared, size = request.headers.get("content-length", "0"), 0
    if not declared.isdecimal() or int(declared) > most:
        raise too_much
    async for chunk in request.stream():
        if (size := size + len(chunk)) > most:
            raise too_much
        yield chunk


async def _form(request: Request) -> dict[str, str]:
    body = b"".join([chunk async for chunk in body_within(request, _MOST_FORM_BYTES)])
    return dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))


def _services(request: Request) -> Services:
    return request.app.state.services


InApp = Annotated[Services, Depends(_services)]
Posted = Annotated[dict[str, str], Depends(_form)]


def _case(number: int, services: InApp) -> OpenCase:
    if (record := services.workspace.cases().get(number)) is None:
        raise HTTPException(404, "There is no such case.")
    return OpenCase(number, record.name, record.told, services.workspace.case(number) / "tables")


InCase = Annotated[OpenCase, Depends(_case)]
