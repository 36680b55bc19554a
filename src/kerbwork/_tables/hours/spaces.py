"""Read and write a kerb's `spaces_by_hours`, like `10 @ Mo-Fr 09:00-18:00 | 2 @ 24/7`."""

import re
from collections import defaultdict
from collections.abc import Iterable

from kerbwork._tables.hours.opening_hours import parse_written_hours

Part = tuple[float, str]
"""Some spaces of a kerb, and the hours in which they are enforced. Empty hours mean always."""

_ALWAYS = "24/7"
_SEPARATOR = " | "
_PART = re.compile(r" *([0-9]+(?:\.[0-9]+)?) *@(.+)")


def format_spaces_by_hours(parts: Iterable[Part]) -> str:
    """Return the cell for the parts of a kerb, which is empty if they all have the same hours."""
    spaces_by_hours: dict[str, float] = defaultdict(float)
    for spaces, hours in parts:
        spaces_by_hours[hours or _ALWAYS] += spaces
    cells = [f"{round(spaces, 1):g} @ {hours}" for hours, spaces in sorted(spaces_by_hours.items())]
    return _SEPARATOR.join(cells) if len(cells) > 1 else ""


def parse_spaces_by_hours(cell: str) -> list[Part] | None:
    """Return the parts in a cell, or None if it is not understood."""
    parts = []
    for text in filter(None, cell.split(_SEPARATOR)):
        match = _PART.fullmatch(text)
        hours = match and parse_written_hours(match[2].strip())
        if not (match and hours):
            return None
        parts.append((float(match[1]), hours))
    return parts
