"""Read a layer of polygons as districts, or as the sectors of the kerbs that lie in them."""

from collections import Counter
from typing import Any

import shapely

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, format_number, natural_key, phrase
from kerbwork._importers.options import TableOptions
from kerbwork._importers.table.coordinates import read_shapes
from kerbwork._importers.table.draft import Columns, Draft
from kerbwork._importers.table.locating import fit_to_case
from kerbwork._importers.table.profiles import profile_unused_columns
from kerbwork._importers.table.recognising import PORTAL_ID_HEADERS
from kerbwork._importers.table.sources import Source
from kerbwork._streets.districts import Districts
from kerbwork._streets.network import read_network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import ValueStyle, parse_id
from kerbwork._tables.columns.layout import format_headers
from kerbwork._tables.schema import Schema

_NAME_HEADERS = (
    r"^(name|nome?|nombre|naam)$",
    r"district|sector|setor|zon[ea]|beat|neighbo|ward|ba[ir]+o|freguesia|quartier|bezirk|wijk|name",
)
"""These match the header of an area's name, with the surer first."""
_WKT_DECIMALS = 7


def read_polygons(
    draft: Draft,
    schema: Schema[Any],
    source: Source,
    style: ValueStyle,
    case: Case,
    options: TableOptions,
) -> Columns | None:
    """Return the table that a layer of polygons gives, or None if the file is no such layer."""
    layout = draft.layout
    is_for_polygons = schema is rows.DISTRICTS or (
        schema is rows.SECTORS and "kerb" not in layout.named
    )
    row_shapes = (
        read_shapes(layout, source, options.crs, style, case.faults) if is_for_polygons else None
    )
    if row_shapes is None:
        return None
    draft.shapes = fit_to_case(draft, schema, row_shapes, case).shapes
    draft.drop(shapely.get_dimensions(draft.shapes) != 2, "rows that are not polygons")
    column = "id" if schema is rows.DISTRICTS else "sector"
    _find_names(draft, column, is_chosen=column in options.columns)
    draft.drop([cell == "" for cell in layout.named[column]], phrase("rows with no {}", column))
    names = list(map(parse_id, layout.named[column]))
    area_by_kerb = _join_kerbs(draft, names, case)
    if schema is rows.DISTRICTS:
        return {"id": [*names], "geometry": shapely.to_wkt(draft.shapes, _WKT_DECIMALS).tolist()}
    if not area_by_kerb:
        cause = "no kerb of the case lies in these polygons"
        remedy = phrase("Import the streets and kerbs first, and check {}", mention("crs"))
        raise InputError(Fault(layout.source, cause, remedy))
    return {"kerb": [*area_by_kerb], "sector": [*area_by_kerb.values()]}


def _find_names(draft: Draft, column: str, is_chosen: bool) -> None:
    """Give the layout the column that names its polygons, or raise `InputError`."""
    layout = draft.layout
    profiles = profile_unused_columns(layout)
    for pattern in _NAME_HEADERS:
        called = [profile for profile in profiles if profile.is_called(pattern)]
        in_words = [profile for profile in called if not profile.mostly(str.isdecimal)]
        found = [profile.header for profile in in_words or called]
        if len(found) != 1 or is_chosen:
            continue
        ids = layout.named.get(column, [])
        names = layout.column(found[0]) or []
        # An id that polygons of different names share would make them one area.
        is_shared = column == "id" and len(set(zip(ids, names, strict=False))) > len(set(ids))
        is_unnamed = column not in layout.named or layout.origins.get(column) in PORTAL_ID_HEADERS
        if is_unnamed or (is_shared and pattern == _NAME_HEADERS[0]):
            layout.assign_column(column, layout.headers.index(found[0]))
    if column not in layout.named:
        cause = phrase("it is not clear which of {} names the polygons", format_headers(layout))
        remedy = phrase("Give {}", mention("columns", {column: "THEIRS"}))
        raise InputError(Fault(layout.source, cause, remedy))


def _join_kerbs(draft: Draft, names: list[str], case: Case) -> dict[str, str]:
    """Return the polygon of each kerb that lies in one, and tell the user how many each holds."""
    network = read_network(case) if case.has(rows.STREETS) else None
    table = case.optional_table(rows.KERBS)
    if not (network and network.plane and table and table.is_complete):
        return {}
    area_of_street = Districts(names, draft.shapes).of_streets(network)
    area_by_kerb = {
        kerb.id: area
        for kerb in table.rows
        if kerb.street and (area := area_of_street[network.street_index[kerb.street]])
    }
    counts = Counter(area_by_kerb.values())
    draft.tally.found["kerbs that lie in a polygon"] = len(area_by_kerb)
    draft.tally.found["kerbs that lie in none"] = len(table.rows) - len(area_by_kerb)
    listed = (
        phrase("{} ({})", name, format_number(counts[name]))
        for name in sorted(set(names), key=natural_key)
    )
    draft.tally.notices.append(phrase("Kerbs in each: {}.", comma_list(listed)))
    return area_by_kerb
