"""The sheets of xlsx, xls and ods files as grids."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from python_calamine import CalamineWorkbook

from kerbwork import _limits
from kerbwork._faults import Fault, InputError
from kerbwork._files import read_bytes
from kerbwork._tables.grids import Cell, Grid, grid_of, refuse_large_grid

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


class Workbook:
    def __init__(self, path: Path) -> None:
        self._name, content = path.name, read_bytes(path)
        with self._failures_told():
            if content.startswith(b"PK"):
                self._refuse_large(zipfile.ZipFile(io.BytesIO(content)))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            self.sheets: list[str] = self._book.sheet_names

    def grid(self, sheet: str) -> Grid:
        with self._failures_told():
            rows = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        return grid_of(f"{self._name}, sheet {sheet}", (list(map(cell_of, row)) for row in rows))

    def _refuse_large(self, archive: zipfile.ZipFile) -> None:
        """The reader lays out every cell up to the furthest, and would end the whole process."""
        unpacked = sum(member.file_size for member in archive.infolist())
        _limits.refuse_over(self._name, "bytes unpacked", unpacked, _limits.UNPACKED_BYTES)
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                rows = columns = 0
                with archive.open(name) as sheet:
                    while text := sheet.read(1 << 22):
                        used = re.findall(rb'<c r="([A-Z]{1,3})([0-9]{1,9})"[^>/]*>', text)
                        rows = max(rows, int(used[-1][1]) if used else 0)
                        columns = max([columns, *map(_column_number, {c for c, _ in used})])
                refuse_large_grid(self._name, rows, columns)

    @contextmanager
    def _failures_told(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, SystemExit, InputError):
            raise
        except BaseException as error:  # A damaged file can make the reader panic, past Exception.
            cause = f"it is not a workbook that can be read ({error})"
            remedy = "Save it again as .xlsx, without a password"
            raise InputError(Fault(self._name, cause, remedy)) from None


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(letters)))


def cell_of(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.time):
        return cell_of(datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min)
    if isinstance(value, datetime.datetime) and value.year < 9999:
        # Workbooks hold times as fractions of a day, so 09:00 can come back as 08:59:59.999.
        value = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    return str(value).replace("\xa0", " ")
