"""Show the manual inside the app, so that help works with no internet.

A page's address ends in the name of its Markdown file. So the manual's links to its other pages and
to its pictures work as they are written.
"""

import re
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse
from markupsafe import Markup

import kerbwork
from kerbwork._web.pages.common import VisitorDep, not_found

router = APIRouter(prefix="/help")

_PACKAGE = Path(kerbwork.__file__).parent
_INSTALLED_MANUAL = _PACKAGE / "_manual"
_MANUAL_IN_CLONE = _PACKAGE.parents[1] / "docs"
_API_DIRECTIVE = re.compile(r"^:::.*(\n .*)*", re.MULTILINE)
"""Only `make docs` can expand these lines into the API reference."""


@router.get("")
@router.get("/")
def manual_contents() -> Response:
    """Lead to the manual's list of contents."""
    return RedirectResponse("/help/index.md")


@router.get("/{name}")
def manual_page(name: str, visitor: VisitorDep) -> Response:
    """Show one page or picture of the manual."""
    from markdown import markdown

    folder = _INSTALLED_MANUAL if _INSTALLED_MANUAL.is_dir() else _MANUAL_IN_CLONE
    files = {path.name: path for path in folder.glob("*") if path.suffix in (".md", ".png")}
    if name not in files:
        raise not_found()
    if name.endswith(".png"):
        return Response(files[name].read_bytes(), media_type="image/png")
    heading, _, body = files[name].read_text("utf-8").partition("\n")
    html = markdown(_API_DIRECTIVE.sub("", body), extensions=["fenced_code", "tables", "toc"])
    return visitor.page("manual.html", title=heading.removeprefix("# "), content=Markup(html))
