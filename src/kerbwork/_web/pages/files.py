"""Scripts and style sheets: the app's own, the report's, and Leaflet's."""

from collections.abc import Callable
from importlib.resources import files

from fastapi import APIRouter, Response

from kerbwork._outputs.pages import asset, leaflet
from kerbwork._web.pages.common import not_found

router = APIRouter()


@router.get("/static/{name}")
def static_file(name: str) -> Response:
    own = files("kerbwork._web") / "static"
    readers: dict[str, Callable[[str], str]] = {
        **dict.fromkeys(("leaflet.js", "leaflet.css"), leaflet),
        **dict.fromkeys(("atlas.js", "routes.js", "districts.js", "report.css"), asset),
        **{path.name: lambda name: (own / name).read_text("utf-8") for path in own.iterdir()},
    }
    if name not in readers:
        raise not_found()
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(str(readers[name](name)), media_type=kind)
