"""The options that say which files a plan becomes."""

from dataclasses import dataclass
from typing import Annotated, Literal

from kerbwork._base.languages import ENGLISH, languages
from kerbwork._base.options import Option
from kerbwork._base.text import listed, phrase
from kerbwork._tables.options import CaseOptions

Format = Literal["all", "pdf", "gpx", "geojson", "xlsx", "csv"]


def _known_language(code: str) -> None:
    if code not in languages():
        raise ValueError(phrase("Use one of {}", listed(languages())))


@dataclass(frozen=True, kw_only=True)
class OutputOptions(CaseOptions):
    formats: Annotated[tuple[Format, ...], Option("Also write these.", form="NAME,NAME")] = ()
    language: Annotated[
        str, Option(f"Of crews' sheets: {listed(languages())}.", check=_known_language)
    ] = ENGLISH
    credit: Annotated[str, Option("A line for the foot of the report.")] = ""
