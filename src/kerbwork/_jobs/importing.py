"""Import a whole case from OpenStreetMap, or one table from a city's own file."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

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
    """Make a case from OpenStreetMap data, and write its tables to the folder `case`.

    `file` is an .osm.pbf or .osm extract, or JSON from Overpass. To keep only the kerbs and meters
    in part of it, give `box` (west, south, east and north, in degrees) or `polygon` (the path of a
    GeoJSON or WKT file). Streets up to `margin_m` metres outside that area are kept, so that
    routes can pass along them.

    `traffic` is the side of the road that vehicles keep to. By default it comes from the case's
    settings, or else from the map, or else is taken to be the right. `assume_parking` puts kerbs
    along streets where the map says nothing about parking. Tables that are already in the folder
    are replaced only with `overwrite`, and the shifts and settings.toml never are.

    Return an `ImportSummary`, which counts what was found, assumed and dropped. Raise `InputError`
    if the file or an option cannot be used, or if a table would be replaced without `overwrite`.
    """
    from kerbwork._importers.osm.importing import import_map_as_case

    options = MapOptions().overridden(
        box=box,
        polygon=polygon and Path(polygon),
        margin_m=margin_m,
        traffic=traffic,
        assume_parking=assume_parking,
        overwrite=overwrite,
    )
    return import_map_as_case(Path(file), Path(case), options)


def import_table(
    file: StrPath | Any,
    case: StrPath,
    table: str,
    *,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, str] | None = None,
    parts: Mapping[str, str] | None = None,
    replacements: Mapping[str, str] | None = None,
    time_formats: Mapping[str, str] | None = None,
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
    forget: bool = False,
    append: bool = False,
    overwrite: bool = False,
) -> ImportSummary:
    """Turn a city's own file into one table, and write it to the folder `case`.

    `file` is a text file, a workbook or a map layer, and `table` names the table that it holds,
    such as "meters". `layer` picks a layer or sheet from a file that has several. In place of a
    file, it takes a data frame, a list of dicts, or for streets an OSMnx graph.

    Most columns are recognised by their headers. For the rest, `columns` maps Kerbwork's name of a
    column to the file's, and `values` gives a column one value in every row. `where` keeps only
    the rows that meet conditions like "status=active", in which `!=` negates and `|` means "or".

    Three arguments rewrite a column's cells, in this order. `parts` maps its name to a pattern like
    "Bay {} *", in which `{}` is the part to keep and `*` is any text. `replacements` maps a name
    and a value, like "share:Present", to what that value means. `time_formats` maps a name to the
    format of its dates or times, in the codes of `strptime`.

    Some arguments say how to read what the file leaves unclear. `crs` is the projection of its
    coordinates, `encoding` its code page and `decimal` its decimal mark. `day_first` says whether
    dates have the day before the month. `timezone` is the city's time zone, to which times are
    converted unless `clock_times` says to take them as they read. `corrections` maps a street name
    or an address in the file to what it means.

    For streets, ends that miss each other by up to `tolerance_m` metres are joined, and
    `crossings` says whether lines that cross with no shared vertex meet there or form a bridge.
    For offences, `add_kerbs` makes kerbs where the offences show that cars park.

    The choices about a file's layout are kept with the case, and used again for a file with the
    same headers. `where` and `replacements` go with the kept choices. Any other such argument
    starts afresh, and so does `forget`.

    An existing table is replaced only with `overwrite`, and `append` adds to a table of records.
    A row with an unreadable value stops the import, unless `skip_bad_rows` is set. Each row that
    is dropped is counted, and written to TABLE-left-out.csv with its reason.

    Return an `ImportSummary`. Raise `InputError` if the file or an option cannot be used, or if a
    table would be replaced without `overwrite`.
    """
    from kerbwork._importers.table.importing import import_file_as_table
    from kerbwork._importers.table.street_graphs import read_table_or_graph

    options = TableOptions().overridden(
        columns=columns,
        values=values,
        parts=parts,
        replacements=replacements,
        time_formats=time_formats,
        where=where,
        corrections=corrections,
        add_kerbs=add_kerbs,
        crs=crs,
        layer=layer,
        tolerance_m=tolerance_m,
        crossings=crossings,
        skip_bad_rows=skip_bad_rows,
        forget=forget,
        append=append,
        overwrite=overwrite,
    )
    expect_path(case)
    source = Path(file) if isinstance(file, str | PathLike) else read_table_or_graph(table, file)
    with changing_folder(Path(case)):
        opened = open_case(
            case,
            missing_ok=True,
            encoding=encoding,
            decimal=decimal,
            day_first=day_first,
            timezone=timezone,
            clock_times=clock_times,
        )
        return import_file_as_table(source, opened, table, options)
