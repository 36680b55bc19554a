"""A case from a map, and a table from a city's own file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from kerbwork._base.files import StrPath
from kerbwork._base.saving import changing_folder
from kerbwork._importers.options import MapOptions, TableOptions
from kerbwork._importers.summary import ImportSummary
from kerbwork._jobs.arguments import expect_path
from kerbwork._jobs.plan import open_case


def import_osm(
    file: StrPath,
    case: StrPath,
    *,
    box: Sequence[float] | None = None,
    polygon: StrPath | None = None,
    margin_m: float = 300.0,
    traffic: Literal["left", "right"] | None = None,
    assume_parking: bool = False,
    overwrite: bool = False,
) -> ImportSummary:
    """Write a case to the folder `case` from an .osm.pbf or .osm extract, or Overpass JSON.

    `box` (west, south, east, north, in degrees) or `polygon` (a GeoJSON or WKT file) limits the
    work; streets up to `margin_m` outside are kept for passing through. `traffic` is the side that
    vehicles keep to. Tables already in the folder are replaced only with `overwrite`.
    """
    from kerbwork._importers.osm.importing import make_case

    options = MapOptions().overridden(
        box=box,
        polygon=polygon and Path(polygon),
        margin_m=margin_m,
        traffic=traffic,
        assume_parking=assume_parking,
        overwrite=overwrite,
    )
    return make_case(Path(file), Path(case), options)


def import_table(
    file: StrPath,
    case: StrPath,
    table: str,
    *,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, str] | None = None,
    where: Sequence[str] = (),
    crs: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    clock_times: bool | None = None,
    tolerance_m: float = 2.0,
    crossings: Literal["join", "bridge"] | None = None,
    corrections: Mapping[str, str] | None = None,
    add_kerbs: bool = False,
    skip_bad_rows: bool = False,
    append: bool = False,
    overwrite: bool = False,
) -> ImportSummary:
    """Write one table to the folder `case` from a text file, a workbook or a map layer.

    `columns` maps our names to the file's, and `values` gives a column one value in every row.
    Each row that is dropped is counted, and written to TABLE-left-out.csv with its reason.
    """
    from kerbwork._importers.table.importing import make_table

    options = TableOptions().overridden(
        columns=columns,
        values=values,
        where=where,
        corrections=corrections,
        add_kerbs=add_kerbs,
        crs=crs,
        layer=layer,
        tolerance_m=tolerance_m,
        crossings=crossings,
        skip_bad_rows=skip_bad_rows,
        append=append,
        overwrite=overwrite,
    )
    expect_path(case)
    with changing_folder(Path(case)):
        home = open_case(
            case,
            missing_ok=True,
            encoding=encoding,
            decimal=decimal,
            day_first=day_first,
            timezone=timezone,
            clock_times=clock_times,
        )
        return make_table(Path(file), home, table, options)
