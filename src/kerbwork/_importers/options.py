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
        Option(
            "Keep only the map's kerbs and meters inside these four edges.",
            unit="degrees",
            value_pattern="W,S,E,N",
        ),
    ] = None
    polygon: Annotated[
        Path | None,
        Option(
            "Keep only the map's kerbs and meters inside the polygon in this GeoJSON or WKT file."
        ),
    ] = None
    margin_m: Annotated[
        float,
        Option("Keep the map's streets up to this many metres outside --box or --polygon.", ge=0),
    ] = 300.0
    traffic: Annotated[
        Literal["left", "right"] | None,
        Option(
            "Say which side of the road traffic keeps to on the map.",
            when_unset="worked out from the map",
            label=phrase("Side that traffic keeps to"),
        ),
    ] = None
    assume_parking: Annotated[
        bool,
        Option(
            "Assume parking on ordinary streets where the map says nothing about it.",
            label=phrase("Assume parking where the map says nothing"),
        ),
    ] = False


@dataclass(frozen=True, kw_only=True)
class TableOptions(ImportOptions):
    """These options apply when a file or a GIS layer is imported as one table."""

    columns: Annotated[
        dict[str, str],
        Option(
            "Read Kerbwork's column NAME from the file's column THEIRS.",
            flag="--column",
            value_pattern="NAME=THEIRS",
            label=phrase("Columns"),
        ),
    ] = field(default_factory=dict)
    values: Annotated[
        dict[str, str], Option("Give every row this value in the column NAME.", flag="--set")
    ] = field(default_factory=dict)
    parts: Annotated[
        dict[str, str],
        Option(
            "Keep a part of each cell of the column NAME. In PATTERN, {} is that part, and * is "
            "any other text.",
            flag="--part",
            value_pattern="NAME=PATTERN",
            label=phrase("Part of the cell"),
        ),
    ] = field(default_factory=dict)
    replacements: Annotated[
        dict[str, str],
        Option(
            "Read the value THEIRS in the column NAME as VALUE.",
            flag="--replace",
            value_pattern="NAME:THEIRS=VALUE",
            label=phrase("Values to replace"),
        ),
    ] = field(default_factory=dict)
    time_formats: Annotated[
        dict[str, str],
        Option(
            "Read the dates or times in the column NAME by a format, like %d/%m/%Y %H:%M.",
            flag="--time-format",
            value_pattern="NAME=FORMAT",
            label=phrase("Format of dates and times"),
        ),
    ] = field(default_factory=dict)
    where: Annotated[
        tuple[str, ...],
        Option(
            "Keep only rows whose column THEIRS holds VALUE. Use != to negate, and a|b for either.",
            value_pattern="THEIRS=VALUE",
            label=phrase("Keep only rows like"),
        ),
    ] = ()
    corrections: Annotated[
        dict[str, str],
        Option(
            "Read the street name or address TEXT in the file as MEANS.",
            flag="--correct",
            value_pattern="TEXT=MEANS",
            label=phrase("Addresses to correct"),
        ),
    ] = field(default_factory=dict)
    add_kerbs: Annotated[
        bool,
        Option(
            "Add the missing kerbs where the imported offences show that cars park.",
            label=phrase("Add the missing kerbs"),
        ),
    ] = False
    crs: Annotated[
        str | None, Option("Read the file's coordinates in this projection, like EPSG:25830.")
    ] = None
    layer: Annotated[
        str | None, Option("Read this layer or sheet of the file.", label=phrase("Layer or sheet"))
    ] = None
    tolerance_m: Annotated[
        float,
        Option(
            "Join streets whose ends miss by up to this many metres.",
            ge=0,
            le=100,
            label=phrase("Join streets that miss by, in metres"),
        ),
    ] = 2.0
    crossings: Annotated[
        Literal["join", "bridge"] | None,
        Option(
            "Treat street lines that cross with no shared vertex as joined, or as bridges.",
            when_unset="bridge if such crossings are rare, or else join",
            label=phrase("Lines that cross"),
        ),
    ] = None
    skip_bad_rows: Annotated[
        bool, Option("Leave out rows that cannot be read.", label=phrase("Leave out the bad rows"))
    ] = False
    forget: Annotated[
        bool,
        Option(
            "Drop the choices that the case has kept for files with these columns.",
            label=phrase("Forget the earlier choices"),
        ),
    ] = False
    append: Annotated[
        bool,
        Option(
            "Add the file's rows to a table of records that is already there.",
            label=phrase("Add to the rows that are there"),
        ),
    ] = False
