"""Serve scripts and style sheets: the app's own, the report's, and Leaflet's.

Starlette's `StaticFiles` would not do. Leaflet's files must first lose their references to images
and source maps, and crews fetch these files under their own keys.
"""

from collections.abc import Callable
from importlib.resources import files

from fastapi import APIRouter, Response

from kerbwork._outputs.pages import read_asset, read_leaflet_file
from kerbwork._web.pages.common import not_found

router = APIRouter()


@router.get("/static/{name}")
def static_file(name: str) -> Response:
    """Give a script or a style sheet by its name."""
    folder = files("kerbwork._web") / "static"
    readers: dict[str, Callable[[str], str]] = {
        **dict.fromkeys(("leaflet.js", "leaflet.css"), read_leaflet_file),
        **dict.fromkeys(("atlas.js", "routes.js", "districts.js", "report.css"), read_asset),
        **{path.name: lambda name: (folder / name).read_text("utf-8") for path in folder.iterdir()},
    }
    if name not in readers:
        raise not_found()
    media_type = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(str(readers[name](name)), media_type=media_type)
