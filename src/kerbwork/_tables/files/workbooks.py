"""Read the sheets of xlsx, xls and ods workbooks as grids.

The library calamine reads the cells. What it does not report, such as a sheet's size before it is
loaded, or the cells that hold errors, is found by searching the workbook's XML.
"""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from kerbwork._base import limits
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_bytes
from kerbwork._base.text import phrase
from kerbwork._tables.files.grids import Cell, Grid, check_grid_size, grid_of, with_plain_spaces

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_ZIP_SIGNATURE = b"PK"
_CHUNK_BYTES = 1 << 22
_XLSX_WORKBOOK = "xl/workbook.xml"
_XLSX_RELATIONSHIPS = "xl/_rels/workbook.xml.rels"

# These patterns match parts of an xlsx sheet's XML.
_CELL_START = rb'<c r="([A-Z]{1,3})([0-9]{1,9})"'
_FORMULA = rb"(?:<f[^<]*/>|<f[^<]*</f>)"
_ERROR = rb'[^>]* t="e"[^>]*>' + _FORMULA + rb"?<v>([^<]+)"
_NO_RESULT = rb'(?![^>]* t="str")[^>/]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>"
_BROKEN_CELL = re.compile(_CELL_START + rb"(?:" + _ERROR + rb"|" + _NO_RESULT + rb")")
"""A cell with an error or no result. The groups are its column, its row and any error's text."""
_FILLED_CELL = re.compile(_CELL_START + rb"[^>/]*>")
"""A cell that is not an empty element. The groups are its column's letters and its row."""

_EPOCH_1904 = datetime.datetime(1904, 1, 1)
"""The day from which the workbooks of old Macs count their dates."""
_PATTERN_1904_BY_MEMBER = {
    _XLSX_WORKBOOK: rb"""date1904=["'](1|true)""",
    "content.xml": rb"""null-date[^>]*date-value=["']1904""",
}
"""What shows that an xlsx or an ods file counts from 1904, by the member that holds it."""
_XLS_RECORDS_1904 = b"\x22\0\2\0\1\0\x0e\0\2\0"
"""What shows that an xls file does so: the record DATEMODE, and the start of the next one."""
_MIN_DAY_NUMBER_1904 = 24_000
_MAX_DAY_NUMBER_1904 = 80_000
"""Numbers between these two, which fall in 1969 and 2123, are taken for dates."""


class Workbook:
    """Open a workbook, list its `sheets` by name, and read each as a grid when it is asked for."""

    def __init__(self, path: Path) -> None:
        self._name = path.name
        content = read_bytes(path)
        self._archive = None
        with self._failures_as_faults():
            if content.startswith(_ZIP_SIGNATURE):
                self._archive = zipfile.ZipFile(io.BytesIO(content))
                self._check_size(self._archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            self.sheets: list[str] = self._book.sheet_names
            self._counts_from_1904 = _counts_from_1904(self._archive, content)

    def grid(self, sheet: str) -> Grid:
        """Return the cells of a sheet. A cell with an error, like #DIV/0!, holds that as text."""
        with self._failures_as_faults():
            worksheet = self._book.get_sheet_by_name(sheet)
            rows = worksheet.to_python(skip_empty_area=False)
            if self._archive:
                for row, column, shown in _broken_cells(self._archive, sheet):
                    if row < len(rows) and column < len(rows[row]):
                        rows[row][column] = shown
            # A cell that is merged downwards gives its value to each of its rows.
            for (top, column), (bottom, _) in worksheet.merged_cell_ranges or ():
                for cells in rows[top + 1 : bottom + 1]:
                    cells[column : column + 1] = rows[top][column : column + 1]
        to_cell = _cell_of_1904_value if self._counts_from_1904 else cell_of
        source = phrase("{}, sheet {}", self._name, sheet)
        grid = grid_of(source, (list(map(to_cell, values)) for values in rows))
        return grid._replace(counts_from_1904=self._counts_from_1904)

    def _check_size(self, archive: zipfile.ZipFile) -> None:
        """Raise an `InputError` if the workbook unpacks to too much, or a sheet reaches too far.

        Calamine allocates every cell up to the furthest, and would end the whole process.
        """
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        limits.check_limit(
            self._name, phrase("bytes unpacked"), unpacked_bytes, limits.MAX_UNPACKED_BYTES
        )
        for member in archive.namelist():
            if "worksheets/" in member and member.endswith(".xml"):
                check_grid_size(self._name, *_sheet_size(archive, member))

    @contextmanager
    def _failures_as_faults(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, SystemExit, InputError):
            raise
        except BaseException as error:  # Damage can make calamine panic, which is no `Exception`.
            cause = phrase("it is not a workbook that can be read ({})", error)
            remedy = "Save it again as .xlsx, without a password"
            raise InputError(Fault(self._name, cause, remedy)) from None


def cell_of(value: object) -> Cell:
    """Return a typed value as a cell: a number as a float, and anything else as text.

    A time or a duration becomes text like 9:05:00.
    """
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.time):
        return cell_of(datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min)
    if isinstance(value, datetime.datetime) and value.year < datetime.MAXYEAR:
        # Workbooks hold times as fractions of a day, so 09:00 can come back as 08:59:59.999.
        value = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
    return with_plain_spaces(str(value))


def convert_days_from_1904(cells: list[Cell]) -> list[Cell]:
    """Return cells with the day numbers that count from 1904 replaced by their dates."""
    return [
        cell_of(_EPOCH_1904 + datetime.timedelta(cell))
        if isinstance(cell, float) and _MIN_DAY_NUMBER_1904 < cell < _MAX_DAY_NUMBER_1904
        else cell
        for cell in cells
    ]


def _counts_from_1904(archive: zipfile.ZipFile | None, content: bytes) -> bool:
    if archive is None:
        return _XLS_RECORDS_1904 in content
    for member, pattern in _PATTERN_1904_BY_MEMBER.items():
        if member in archive.namelist():
            with archive.open(member) as file:
                return bool(re.search(pattern, file.read(_CHUNK_BYTES)))
    return False


def _cell_of_1904_value(value: object) -> Cell:
    """Return a value as a cell, where a time of 24:00 or more has come as a date in 1904."""
    if isinstance(value, datetime.date) and value.year == _EPOCH_1904.year:
        value = datetime.datetime.fromisoformat(str(value)) - _EPOCH_1904
    return cell_of(value)


def _sheet_size(archive: zipfile.ZipFile, member: str) -> tuple[int, int]:
    """Return the numbers of the last row and the last column that an xlsx sheet fills."""
    last_row = 0
    last_column = 0
    for xml in _read_in_chunks(archive, member):
        if addresses := _FILLED_CELL.findall(xml):
            _, row_digits = addresses[-1]
            last_row = max(last_row, int(row_digits))
            column_letters = {letters for letters, _ in addresses}
            last_column = max(last_column, *map(_column_number, column_letters))
    return last_row, last_column


def _broken_cells(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Yield the row, column and text of an xlsx sheet's errors, and its formulas with no result.

    Calamine gives both kinds as empty cells. Rows and columns count from 0.
    """
    if _XLSX_RELATIONSHIPS not in archive.namelist():
        return
    for xml in _read_in_chunks(archive, _member_of_sheet(archive, sheet)):
        if b't="e"' in xml or b"<f" in xml:
            for letters, row_digits, error in _BROKEN_CELL.findall(xml):
                shown = error.decode() or phrase("a formula that was saved with no result")
                yield int(row_digits) - 1, _column_number(letters) - 1, shown


def _member_of_sheet(archive: zipfile.ZipFile, sheet: str) -> str:
    """Return the path, within an xlsx archive, of the XML of the sheet with this name."""
    links = ElementTree.fromstring(archive.read(_XLSX_RELATIONSHIPS))
    entries = ElementTree.fromstring(archive.read(_XLSX_WORKBOOK)).iterfind(".//{*}sheet")
    sheet_entry = next(entry for entry in entries if entry.get("name") == sheet)
    link_id = next(value for key, value in sheet_entry.items() if key.endswith("}id"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == link_id)
    return posixpath.join("xl", target).lstrip("/")


def _read_in_chunks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """Yield a sheet's XML in chunks that are cut between rows, so that memory stays small."""
    with archive.open(member) as file:
        partial_row = b""
        while chunk := file.read(_CHUNK_BYTES):
            whole_rows, _, partial_row = (partial_row + chunk).rpartition(b"</row>")
            yield whole_rows
            partial_row = partial_row[-_CHUNK_BYTES:]
        yield partial_row


def _column_number(letters: bytes) -> int:
    """Return the number of a column from its letters, where A is 1 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
