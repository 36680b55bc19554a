"""The sheets of xlsx, xls and ods files as grids."""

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
from kerbwork._tables.files.grids import Cell, Grid, grid_of, plain_spaces, refuse_large_grid

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_CELL = rb'<c r="([A-Z]{1,3})([0-9]{1,9})"'
_FORMULA = rb"(?:<f[^<]*/>|<f[^<]*</f>)"
_ERROR = rb'[^>]* t="e"[^>]*>' + _FORMULA + rb"?<v>([^<]+)"
_NO_RESULT = rb'(?![^>]* t="str")[^>/]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>"
_UNSOUND = re.compile(_CELL + rb"(?:" + _ERROR + rb"|" + _NO_RESULT + rb")")
_FROM_1904 = {
    "xl/workbook.xml": rb"""date1904=["'](1|true)""",
    "content.xml": rb"""null-date[^>]*date-value=["']1904""",
}
_XLS_FROM_1904 = b"\x22\0\2\0\1\0\x0e\0\2\0"  # the record DATEMODE, and the one that follows


class Workbook:
    def __init__(self, path: Path) -> None:
        self._name, content = path.name, read_bytes(path)
        self._archive = None
        with self._failures_told():
            if content.startswith(b"PK"):
                self._archive = zipfile.ZipFile(io.BytesIO(content))
                self._refuse_large(self._archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            self.sheets: list[str] = self._book.sheet_names
            self._from_1904 = _counts_from_1904(self._archive, content)

    def grid(self, sheet: str) -> Grid:
        with self._failures_told():
            page = self._book.get_sheet_by_name(sheet)
            rows = page.to_python(skip_empty_area=False)
            for row, column, shown in _unsound_cells(self._archive, sheet) if self._archive else ():
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = shown
            # A cell that is merged downwards speaks for each of its rows.
            for (top, column), (bottom, _) in page.merged_cell_ranges or ():
                for cells in rows[top + 1 : bottom + 1]:
                    cells[column : column + 1] = rows[top][column : column + 1]
        read = _cell_from_1904 if self._from_1904 else cell_of
        grid = grid_of(
            phrase("{}, sheet {}", self._name, sheet), (list(map(read, row)) for row in rows)
        )
        return grid._replace(counts_from_1904=self._from_1904)

    def _refuse_large(self, archive: zipfile.ZipFile) -> None:
        """The reader lays out every cell up to the furthest, and would end the whole process."""
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit(
            self._name, phrase("bytes unpacked"), unpacked, limits.MAX_UNPACKED_BYTES
        )
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                rows = columns = 0
                for text in _in_pieces(archive, name):
                    used = re.findall(_CELL + rb"[^>/]*>", text)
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
            cause = phrase("it is not a workbook that can be read ({})", error)
            remedy = "Save it again as .xlsx, without a password"
            raise InputError(Fault(self._name, cause, remedy)) from None


def _counts_from_1904(archive: zipfile.ZipFile | None, content: bytes) -> bool:
    if archive is None:
        return _XLS_FROM_1904 in content
    for name, mark in _FROM_1904.items():
        if name in archive.namelist():
            with archive.open(name) as part:
                return bool(re.search(mark, part.read(1 << 22)))
    return False


def _cell_from_1904(value: object) -> Cell:
    """A time of 24:00 or more comes as one of the first days."""
    if isinstance(value, datetime.date) and value.year == 1904:
        value = datetime.datetime.fromisoformat(str(value)) - datetime.datetime(1904, 1, 1)
    return cell_of(value)


def from_1904(cells: list[Cell]) -> list[Cell]:
    """With day numbers as the dates that they stand for."""
    first = datetime.datetime(1904, 1, 1)
    return [
        cell_of(first + datetime.timedelta(cell))
        if isinstance(cell, float) and 24_000 < cell < 80_000
        else cell
        for cell in cells
    ]


def _unsound_cells(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str]]:
    """An xlsx sheet's errors, and formulas never worked out. The reader gives both as empty."""
    if "xl/_rels/workbook.xml.rels" not in archive.namelist():
        return
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = next(
        own
        for own in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        if own.get("name") == sheet
    )
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(own.attrib["Target"] for own in links if own.get("Id") == link)
    for text in _in_pieces(archive, posixpath.join("xl", target).lstrip("/")):
        if b't="e"' in text or b"<f" in text:
            for letters, number, error in _UNSOUND.findall(text):
                shown = error.decode() or phrase("a formula that was saved with no result")
                yield int(number) - 1, _column_number(letters) - 1, shown


def _in_pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Of a sheet's XML, cut between rows."""
    with archive.open(name) as sheet:
        rest = b""
        while more := sheet.read(1 << 22):
            whole, _, rest = (rest + more).rpartition(b"</row>")
            yield whole
            rest = rest[-(1 << 22) :]
        yield rest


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
    return plain_spaces(str(value))
