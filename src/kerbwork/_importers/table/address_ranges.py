"""Make house numbers from the ranges that a layer of streets gives for each side of a block."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from kerbwork._base.text import phrase, quoted
from kerbwork._importers.table.draft import Draft, axis_names
from kerbwork._importers.table.profiles import profile_unused_columns
from kerbwork._streets.plane import Plane
from kerbwork._tables.cells.values import parse_id
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.files.writer import csv_text

_SIDES = {"left": r"l|lt|left|i|izq|e|esq|g|gch", "right": r"r|rt|right|d|der|dir|drt"}
_ENDS = {"first": r"f|fr|from|low|lo|desde|ini|inicio|deb", "last": r"t|to|high|hi|hasta|fim|fin"}
_FILLER = r"(?:add?r?(?:ess)?|hn|hse|house|num|no|range)?"
_SHARES_OF_ENDS = (0.02, 0.98)
"""A range's first and last house stand at these shares of the block, clear of its junctions."""
_LEFT_OFFSET_M = {"left": 10, "right": -10}


def find_range_headers(layout: Layout) -> dict[str, list[str]]:
    """Return the headers of the first and the last number of each side that has both."""
    profiles = [profile for profile in profile_unused_columns(layout) if profile.mostly(_is_number)]
    headers = {}
    for side, side_words in _SIDES.items():
        found = []
        for end_words in _ENDS.values():
            both_orders = (
                f"({side_words}){_FILLER}({end_words})",
                f"({end_words}){_FILLER}({side_words})",
            )
            pattern = f"{_FILLER}({'|'.join(both_orders)}){_FILLER}"
            matching = (
                profile.header
                for profile in profiles
                if re.fullmatch(pattern, profile.words.replace(" ", ""))
            )
            found.append(next(matching, ""))
        if all(found):
            headers[side] = found
    return headers


def add_addresses_from_ranges(draft: Draft, is_geographic: bool) -> None:
    """Add a table of addresses to a draft of streets, whose lines are still as drawn."""
    layout = draft.layout
    headers = find_range_headers(layout)
    if not (headers and "name" in layout.named):
        return
    plane = Plane.around(shapely.get_coordinates(draft.shapes), is_geographic)
    lines = shapely.transform(draft.shapes, plane.to_metres)
    houses = [
        house for side, pair in headers.items() for house in _houses(layout, lines, side, pair)
    ]
    if not houses:
        return
    points = plane.to_coordinates(np.array([point for _, point in houses])).round(7).tolist()
    table_rows = ((address, *point) for (address, _), point in zip(houses, points, strict=True))
    draft.extra_files["addresses.csv"] = csv_text(
        ("address", *axis_names(is_geographic)), table_rows
    )
    draft.tally.found["house numbers, from the ends of ranges"] = len(houses)
    used = [header for pair in headers.values() for header in pair]
    layout.note("address", phrase("from {}", ", ".join(map(quoted, used))), *used)


def _is_number(value: str) -> bool:
    return value.removeprefix("-").isdecimal()


def _houses(layout: Layout, lines: Any, side: str, headers: list[str]) -> Iterator[tuple[str, Any]]:
    """Yield the address and the point in metres of each end of each range on one side."""
    has_length = (shapely.get_dimensions(lines) == 1) & (shapely.length(lines) > 0)
    for header, share in zip(headers, _SHARES_OF_ENDS, strict=True):
        before, after = (
            shapely.get_coordinates(
                shapely.line_interpolate_point(lines[has_length], at, normalized=True)
            )
            for at in (share - 0.01, share + 0.01)
        )
        directions = (after - before) / (np.hypot(*(after - before).T)[:, None] + 1e-9)
        points = (before + after) / 2 + _LEFT_OFFSET_M[side] * directions[:, ::-1] * (-1, 1)
        numbers = layout.column(header) or []
        for row, point in zip(np.flatnonzero(has_length), points, strict=True):
            name = parse_id(layout.named["name"][row])
            number = parse_id(numbers[row])
            # Layers write 0 or −1 for a side with no houses.
            if name and number.isdecimal() and int(number):
                yield f"{name}, {number}", point
