"""Define the options for importing a map and for importing a table."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from kerbwork._base.options import Option, Options
from kerbwork._base.text import phrase


@dataclass(frozen=True, kw_only=True)
class ImportOptions(Options):
    """These options apply to every import."""

    overwrite: Annotated[bool, Option("Replace tables that are already there.")] = False


@dataclass(frozen=True, kw_only=True)
class MapOptions(ImportOptions):
    """These options apply when an OpenStreetMap extract is imported as a case."""

    box: Annotated[
        tuple[float, ...] | None,
        Option("Map: plan only inside this box.", unit="degrees", value_pattern="W,S,E,N"),
    ] = None
    polygon: Annotated[
        Path | None, Option("Map: plan only inside the polygon in this GeoJSON or WKT file.")
    ] = None
    margin_m: Annotated[float, Option("Map: how far outside the area routes may pass.", ge=0)] = (
        300.0
    )
    traffic: Annotated[
        Literal["left", "right"] | None,
        Option(
            "Map: the side to keep to.",
            when_unset="as tagged, or right",
            label=phrase("Side that traffic keeps to"),
        ),
    ] = None
    assume_parking: Annotated[
        bool,
        Option(
            "Map: put kerbs where it says nothing of them.",
            label=phrase("Assume parking where the map says nothing"),
        ),
    ] = False


@dataclass(frozen=True, kw_only=True)
class TableOptions(ImportOptions):
    """These options apply when a file or a GIS layer is imported as one table."""

    columns: Annotated[
        dict[str, str],
        Option(
            "Which of the file's columns is ours.",
            flag="--column",
            value_pattern="NAME=THEIRS",
            label=phrase("Columns"),
        ),
    ] = field(default_factory=dict)
    values: Annotated[dict[str, str], Option("One value for every row.", flag="--set")] = field(
        default_factory=dict
    )
    where: Annotated[
        tuple[str, ...],
        Option(
            "Keep only such rows. != negates, and | means or.",
            value_pattern="THEIRS=VALUE",
            label=phrase("Keep only rows like"),
        ),
    ] = ()
    corrections: Annotated[
        dict[str, str],
        Option(
            "What a street's name or an address in the file means.",
            flag="--correct",
            value_pattern="TEXT=MEANS",
            label=phrase("Addresses to correct"),
        ),
    ] = field(default_factory=dict)
    add_kerbs: Annotated[
        bool,
        Option(
            "Make kerbs where the offences show that cars park.",
            label=phrase("Add the missing kerbs"),
        ),
    ] = False
    crs: Annotated[str | None, Option("The file's projection, like EPSG:25830.")] = None
    layer: Annotated[
        str | None, Option("The layer or sheet to read.", label=phrase("Layer or sheet"))
    ] = None
    tolerance_m: Annotated[
        float,
        Option(
            "Join streets that miss by this much.",
            ge=0,
            le=100,
            label=phrase("Join streets that miss by, in metres"),
        ),
    ] = 2.0
    crossings: Annotated[
        Literal["join", "bridge"] | None,
        Option("What lines do that cross with no vertex.", label=phrase("Lines that cross")),
    ] = None
    skip_bad_rows: Annotated[
        bool, Option("Leave out rows that cannot be read.", label=phrase("Leave out the bad rows"))
    ] = False
    append: Annotated[
        bool, Option("Add to the table's rows.", label=phrase("Add to the rows that are there"))
    ] = False
