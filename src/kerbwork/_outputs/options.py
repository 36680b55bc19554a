"""The options that say which files a plan becomes."""

from dataclasses import dataclass
from typing import Annotated, Literal

from kerbwork._base.languages import ENGLISH, languages
from kerbwork._base.options import Option, Options
from kerbwork._base.text import listed

Format = Literal["all", "pdf", "gpx", "geojson", "xlsx", "csv"]


def _known_language(code: str) -> None:
    if code not in languages():
        raise ValueError(f"Use one of {listed(languages())}")


def _known_projection(name: str) -> None:
    import pyproj

    try:
        pyproj.CRS(name or "EPSG:4326")
    except pyproj.exceptions.CRSError:
        raise ValueError('Name a projection, like "EPSG:25830"') from None


@dataclass(frozen=True, kw_only=True)
class OutputOptions(Options):
    formats: Annotated[tuple[Format, ...], Option("Also write these.", form="NAME,NAME")] = ()
    language: Annotated[
        str, Option(f"Of crews' sheets: {listed(languages())}.", check=_known_language)
    ] = ENGLISH
    credit: Annotated[str, Option("A line for the foot of the report.")] = ""
    crs: Annotated[str | None, Option("The projection of x and y.", check=_known_projection)] = None
