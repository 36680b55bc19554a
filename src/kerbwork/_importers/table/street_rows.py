"""Put tasks or closures on the case's streets, where their rows give names or shapes for ids.

One row of a schedule may stand for many streets of the network, and then becomes a row for each.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._importers.addresses.corrections import Corrections
from kerbwork._importers.addresses.gazetteer import GeocodeFailure
from kerbwork._importers.addresses.stretches import Piece, StretchFinder, needs_a_map
from kerbwork._importers.options import TableOptions
from kerbwork._importers.table.addresses import RowGeocoder, group_failures
from kerbwork._importers.table.coordinates import read_shapes
from kerbwork._importers.table.draft import Columns, Draft
from kerbwork._importers.table.locating import fit_to_case, list_unplaced
from kerbwork._importers.table.sources import Source
from kerbwork._importers.table.street_columns import CROSS_STREET_COLUMNS
from kerbwork._streets.network import Network, read_network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import ValueStyle, parse_id
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.schema import Schema

SCHEMAS_ON_STREETS = (rows.TASKS, rows.CLOSURES)

_INDEX_COLUMN = "stretch-index"
"""This carries each row's place in the list of stretches through the steps that drop rows."""
_STATED_SIDE = "stated-side"
_ADDITIVE_COLUMNS = ("demand", "service_min")
_OPPOSITE_DIRECTIONS = {"forward": "backward", "backward": "forward"}


class StreetRows:
    """Find the stretch of each row of a draft, and later make a row for each of its pieces."""

    def __init__(self, draft: Draft, schema: Schema[Any], network: Network) -> None:
        self._draft = draft
        self._schema = schema
        self._network = network
        self._stretches: list[Sequence[Piece]] = []

    @classmethod
    def place(
        cls,
        draft: Draft,
        schema: Schema[Any],
        source: Source,
        style: ValueStyle,
        case: Case,
        options: TableOptions,
    ) -> "StreetRows | None":
        """Place a draft's rows, and drop those that cannot be. Return None if there is no need."""
        layout = draft.layout
        if schema is rows.TASKS and "direction" not in layout.named:
            layout.named["direction"] = ["either"] * draft.row_count
        network = read_network(case) if case.has(rows.STREETS) else None
        is_id = network and all(name in network.street_index for name in _texts(layout, "street"))
        if not (network and network.plane) or (is_id and _STATED_SIDE not in layout.named):
            if "street" not in layout.named and not (network and network.plane):
                cause = "there is no column street, and the case has no map to place its rows on"
                remedy = phrase(
                    "Import a map first, or give {}", mention("columns", {"street": "THEIRS"})
                )
                raise InputError(Fault(layout.source, cause, remedy))
            for name in (*CROSS_STREET_COLUMNS, *vocabulary.COORDINATE_COLUMNS):
                layout.origins.pop(name, None)
            if layout.named.pop(_STATED_SIDE, None):
                layout.origins.pop("side", None)
            return None
        if _STATED_SIDE in layout.named:
            layout.named["side"] = layout.named.pop(_STATED_SIDE)
        shapes = np.full(draft.row_count, None)
        if row_shapes := read_shapes(layout, source, options.crs, style, case.faults):
            in_case = fit_to_case(draft, schema, row_shapes, case).shapes
            shapes = shapely.transform(in_case, network.plane.to_metres)
        elif "street" not in layout.named:
            return None
        placed = cls(draft, schema, network)
        placed._find_stretches(shapes, case, options)
        return placed

    def places_and_hours(self) -> list[Sequence[object]]:
        """Return the columns by which rows of one id differ, if they are not repeats."""
        named = self._draft.layout.named
        places = [tuple(self._stretches[int(index)]) for index in named[_INDEX_COLUMN]]
        return [places, _texts(self._draft.layout, "hours")]

    def expand(self, columns: Columns) -> Columns:
        """Return the parsed columns with a row for each piece of each stretch."""
        table_rows = []
        for row, index in enumerate(self._draft.layout.named[_INDEX_COLUMN]):
            values = {name: column[row] for name, column in columns.items()}
            stretch = self._stretches[int(index)]
            is_task = self._schema is rows.TASKS
            table_rows += (self._tasks if is_task else self._closures)(values, stretch)
        if self._schema is rows.TASKS:
            self._draft.tally.found["tasks"] = len(table_rows)
        names = dict.fromkeys(name for row in table_rows for name in row)
        return {name: [row.get(name) for row in table_rows] for name in names}

    def _find_stretches(self, shapes: Any, case: Case, options: TableOptions) -> None:
        draft = self._draft
        layout = draft.layout
        corrections = Corrections(case, self._schema.name, options.corrections)
        gazetteer = RowGeocoder(case, layout, None, corrections.meanings).gazetteer
        finder = StretchFinder(self._network, gazetteer)
        wrong_names: dict[str, GeocodeFailure] = {}
        name_counts = Counter[str]()
        unclear_sides: dict[str, str] = {}
        reasons = []
        cells = (_texts(layout, name) for name in ("street", *CROSS_STREET_COLUMNS, "side"))
        for shape, name, start, end, side in zip(shapes, *cells, strict=True):
            found: Sequence[Piece] | GeocodeFailure
            if name in self._network.street_index:
                found = [Piece(self._network.street_index[name])]
            elif shape is None and not name:
                found = GeocodeFailure(phrase("it names no street"), name)
            elif shape is None or shape.is_empty or (start and end and shape.geom_type == "Point"):
                found = finder.by_names(name, start, end)
            else:
                found = finder.by_shape(shape, name)
            if not isinstance(found, GeocodeFailure):
                found = finder.on_side(found, side)
                if isinstance(found, GeocodeFailure):
                    unclear_sides[f"side:{side}"] = "VALUE"
            elif found.is_name_at_fault:
                text = ", ".join(filter(None, (name, start, end)))
                wrong_names[text] = found
                name_counts[text] += 1
            self._stretches.append(() if isinstance(found, GeocodeFailure) else found)
            reasons.append(found.reason if isinstance(found, GeocodeFailure) else "")

        layout.named[_INDEX_COLUMN] = list(map(float, range(draft.row_count)))
        # The pieces now say where a row is, so these cells only have to pass the parser.
        layout.named["street"] = ["placed"] * draft.row_count
        layout.named.pop("side", None)
        unplaced = group_failures(gazetteer, wrong_names, name_counts)
        corrections.withdraw_failed(unplaced)
        draft.tally.notices += corrections.notices()
        draft.amended_files |= corrections.files()
        if unplaced:
            list_unplaced(draft, self._schema, unplaced, takes_places=False)
        if unclear_sides:
            draft.tally.notices.append(
                phrase(
                    "Some sides are not clear. Odd and even need the street's house numbers, and "
                    "{} can make a side north, left and so on.",
                    mention("replacements", unclear_sides),
                )
            )
        for reason in dict.fromkeys(filter(None, reasons)):
            has_reason = [reasons[int(row)] == reason for row in layout.named[_INDEX_COLUMN]]
            draft.drop(has_reason, phrase("rows that cannot be placed: {}", reason))

    def _tasks(self, values: dict[str, Any], stretch: Sequence[Piece]) -> list[dict[str, Any]]:
        """Return a task for each piece. The pieces share the row's load and time by length."""
        lengths_m = self._network.length_m[[piece.street for piece in stretch]]
        tasks = []
        for number, (piece, length_m) in enumerate(zip(stretch, lengths_m, strict=True), start=1):
            task = values | {"street": self._network.streets[piece.street].id}
            if piece.side:
                task["side"] = piece.side
            if not piece.is_forward:
                task["direction"] = _OPPOSITE_DIRECTIONS.get(task["direction"], "either")
            if len(stretch) > 1:
                task["id"] = f"{values['id']}:{number}"
                for name in _ADDITIVE_COLUMNS:
                    if values.get(name):
                        task[name] = round(values[name] * float(length_m / lengths_m.sum()), 4)
            tasks.append(task)
        return tasks

    def _closures(self, values: dict[str, Any], stretch: Sequence[Piece]) -> list[dict[str, Any]]:
        """Return a closure for each piece, or one by name if they make up a whole street."""
        network = self._network
        streets = sorted({piece.street for piece in stretch})
        name = network.streets[streets[0]].name
        if name and np.flatnonzero(network.streets_named([name])).tolist() == streets:
            return [values | {"street": name}]
        return [values | {"street": network.streets[street].id} for street in streets]


def set_aside_stated_sides(layout: Layout) -> None:
    """Keep sides such as odd and north from being passed over, as no stored table may have them."""
    if any(map(needs_a_map, set(_texts(layout, "side")))):
        layout.named[_STATED_SIDE] = layout.named.pop("side")


def _texts(layout: Layout, name: str) -> list[str]:
    return list(map(parse_id, layout.named.get(name, [""] * len(layout.row_numbers))))
