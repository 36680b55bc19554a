"""Tables as the clean CSV that the reader likes best."""

import csv
import io
from collections.abc import Iterable, Sequence

from kerbwork._tables.values import FORMULA


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula. The reader drops it."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell
