"""Giving each row of a draft its place, from shapes, coordinates or an address."""

from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Bools
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import join_phrases, phrase, quoted
from kerbwork._importers.addresses.corrections import Corrections, list_name, told
from kerbwork._importers.options import TableOptions
from kerbwork._importers.summary import Unplaced
from kerbwork._importers.table.addresses import ADDRESSED, Placer, find_address_column
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.kerbs import STREET_NAMES, OnStreets, match_to_streets, middle_points
from kerbwork._importers.table.places import GIVE_CRS, Places, find_places, in_the_city
from kerbwork._importers.table.sources import Source
from kerbwork._streets.network import read_network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import ValueStyle, identifier
from kerbwork._tables.columns.layout import headers_of
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.schema import Schema

_LOCATORS = {"node", "kerb", "street"}
_NAMED_PLACES = mention("columns", {"lon": "THEIRS", "lat": "THEIRS"})
_NAMED_ADDRESS = mention("columns", {"address": "THEIRS"})


def locate(
    draft: Draft,
    schema: Schema[Any],
    source: Source,
    style: ValueStyle,
    home: Case,
    options: TableOptions,
) -> bool:
    """Give the draft its shapes, if the table has a use for them. Says if they are in degrees."""
    layout, faults = draft.layout, FaultCollector()
    placed = any(column.name == "lon" for column in schema.columns)
    linked = layout.named.keys() >= {"from", "to"} and source.shapes is None and not options.crs
    if not (placed or (schema is rows.STREETS and not linked)):
        return False
    if schema in ADDRESSED and "address" not in options.columns:
        find_address_column(layout)
    places = find_places(layout, source, options.crs, style, faults)
    if not options.skip_bad_rows:
        faults.raise_any()
    if places:
        places = _in_the_case(draft, schema, places, home)
    if schema in ADDRESSED and "address" in layout.named:
        places = _with_addresses(draft, schema, places, home, options)
    if places is None:
        if placed and not layout.named.keys() & _LOCATORS:
            _lack_places(draft, schema, options)
        return False
    draft.shapes = places.shapes
    draft.drop(_unlocated(draft, places), "rows with no place")
    return places.geographic


def _unlocated(draft: Draft, places: Places | None) -> Any:
    """Which rows have neither a shape nor the id of a node or a kerb."""
    lacking = (
        shapely.is_missing(places.shapes) if places else np.ones(len(draft.layout.numbers), bool)
    )
    for name in draft.layout.named.keys() & {"node", "kerb"}:
        lacking &= _empty(draft.layout.named[name])
    return lacking


def _empty(cells: list[Cell]) -> Bools:
    return np.array([cell == "" for cell in cells], bool)


def _lack_places(draft: Draft, schema: Schema[Any], options: TableOptions) -> None:
    if schema is rows.METERS and not options.crs:  # Forecasting needs none.
        draft.tally.notices.append(phrase("No places are found; see {}.", _NAMED_PLACES))
        return
    remedy = phrase("Name their columns, like {}", _NAMED_PLACES)
    if schema in ADDRESSED:
        remedy = phrase("Name their columns, like {} or {}", _NAMED_PLACES, _NAMED_ADDRESS)
    cause = phrase("no places are found in {}", headers_of(draft.layout))
    raise InputError(Fault(draft.layout.source, cause, remedy))


def _in_the_case(draft: Draft, schema: Schema[Any], places: Places, home: Case) -> Places:
    nodes = home.optional_table(rows.NODES) if schema not in (rows.NODES, rows.STREETS) else None
    in_degrees = nodes and nodes.rows and nodes.rows[0].lon is not None
    if in_degrees and not places.geographic:
        cause = (
            "its coordinates are not degrees, as the case's are, and their projection is unknown"
        )
        raise InputError(Fault(draft.layout.source, cause, GIVE_CRS))
    if not places.geographic:
        draft.tally.notices.append(
            phrase("With no projection known, x and y are taken as metres; see {}.", mention("crs"))
        )
    if nodes and in_degrees:
        draft.shapes = places.shapes
        city = np.array([(node.lon, node.lat) for node in nodes.rows], float)
        return places._replace(shapes=in_the_city(draft, city))
    return places


def _with_addresses(
    draft: Draft, schema: Schema[Any], places: Places | None, home: Case, options: TableOptions
) -> Places | None:
    layout = draft.layout
    wanted = _unlocated(draft, places) & ~_empty(layout.named["address"])
    if not wanted.any():
        del layout.origins["address"]
        return places
    layout.note("address", phrase("to place the rows that have no coordinates"))
    corrections = Corrections(home, schema.name, options.corrections)
    placer = Placer(home, layout, places, corrections.meanings)
    unplaced = placer.place(wanted)
    lost = wanted & shapely.is_missing(placer.shapes)
    if places is None and lost.sum() == wanted.sum() and not layout.named.keys() & _LOCATORS:
        trouble = (
            phrase("the case has no map to place its addresses on"),
            phrase("Import a map into it first"),
        )
        if placer.knows_anything:
            trouble = (
                phrase(
                    "none of its addresses, from {}, can be placed",
                    quoted(layout.origins["address"]),
                ),
                told(unplaced),
            )
        fault = Fault(layout.source, *trouble)
        if schema is not rows.METERS or "address" in options.columns:
            raise InputError(fault)
        draft.tally.notices.append(fault.message)
        return None
    draft.tally.found["rows placed from their address"] = int(wanted.sum() - lost.sum())
    draft.tally.assumed["rows placed at the one end of their block that is on the map"] = (
        placer.rough
    )
    draft.tally.notices += corrections.notices()
    draft.amended |= corrections.files()
    if unplaced:
        draft.tally.unplaced = unplaced
        draft.files[name := list_name(schema.name)] = csv_text(Unplaced._fields, unplaced)
        advice = phrase(", or fill in its `means` in {} and import again.", name)
        draft.tally.notices.append(join_phrases("", (told(unplaced), advice)))
    draft.shapes = placer.shapes
    draft.drop(lost, "rows whose address is doubtful")
    return Places(draft.shapes, placer.geographic)


def place_rows(
    draft: Draft, schema: Schema[Any], geographic: bool, home: Case, sided: bool
) -> OnStreets | None:
    """Give the rows coordinates. Kerbs that lack a street or a pattern may get those too."""
    layout, found = draft.layout, None
    if schema is rows.KERBS:
        streets = home.optional_table(rows.STREETS)
        known = (streets and streets.ids_in("id")) or frozenset()
        # Beside a place, such a column mostly holds the street's name, which is not its id.
        if not known.issuperset(map(identifier, layout.named.get("street", [""]))):
            layout.named[STREET_NAMES] = layout.named.pop("street", [""] * len(layout.numbers))
        if streets and not layout.named.keys() >= {"street", "pattern"}:
            network = read_network(home)
            home.faults.raise_any()
            if network and network.plane and network.plane.geographic == geographic:
                found = match_to_streets(draft, network, home.settings.traffic, sided)
        if layout.named.pop(STREET_NAMES, None) is not None and not found:
            layout.origins.pop("street", None)
    middles = middle_points(draft.shapes)
    names = ("lon", "lat") if geographic else ("x", "y")
    for name, axis in zip(names, (shapely.get_x, shapely.get_y), strict=True):
        layout.named[name] = [v if v == v else "" for v in axis(middles).round(7).tolist()]
    return found
