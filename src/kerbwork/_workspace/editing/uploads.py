"""An uploaded workbook, zipped case or table as a folder of tables, taken as they are."""

import re
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from kerbwork._base import limits
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.saving import write_files
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._tables.case import sheet_for, table_name
from kerbwork._tables.cells.values import text
from kerbwork._tables.columns.time_columns import names_a_time
from kerbwork._tables.files.grids import TEXT_SUFFIXES, Grid
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook, from_1904
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.rows import SCHEMAS
from kerbwork._tables.settings import FILE_NAME

MOST_BYTES = 200 * 10**6
_MOST_ENTRIES = 1000
_WINDOWS_DEVICE = re.compile("con|prn|aux|nul|(com|lpt)[0-9¹²³]", re.IGNORECASE)


def safe_name(name: str) -> str:
    """Enough of a file's name to tell what it holds, with nothing that could lead elsewhere."""
    safe = re.sub(r"[^\w.-]+", "_", PureWindowsPath(name).name)[-60:].strip(".") or "upload"
    return f"_{safe}" if _WINDOWS_DEVICE.fullmatch(safe.partition(".")[0]) else safe


def holds_tables(upload: Path) -> bool:
    return upload.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".toml", ".zip")


def unpack(uploads: Sequence[Path], tables: Path) -> str:
    """Every table becomes TABLE.csv, so that it can be edited. Returns what to tell the user."""
    tables.mkdir()
    passed_over = []
    for upload in uploads:
        passed_over += (_unzip if upload.suffix.lower() == ".zip" else _take)(upload, tables)
    if not any(tables.iterdir()):
        remedy = phrase("Name each file or sheet after its table: {}", comma_list(SCHEMAS, 99))
        raise InputError(Fault(uploads[0].name, "it holds no table", remedy))
    told = phrase("Passed over, as no table has such a name: {}.", comma_list(passed_over))
    return told if passed_over else ""


def _take(file: Path, tables: Path) -> list[str]:
    """Returns the names of what it did not take."""
    name, suffix = table_name(file.stem), file.suffix.lower()
    if file.name.lower() == FILE_NAME:
        shutil.copyfile(file, tables / FILE_NAME)
    elif suffix in TEXT_SUFFIXES and name in SCHEMAS:
        shutil.copyfile(file, _new_table(tables, name, file))
    elif suffix in WORKBOOK_SUFFIXES:
        book = Workbook(file)
        sheets = [sheet for sheet in book.sheets if table_name(sheet) in SCHEMAS]
        if name in SCHEMAS and len(sheets) < 2:
            _keep_sheet(sheet_for(book, file, name), _new_table(tables, name, file))
            return []
        for sheet in sheets:
            _keep_sheet(book.grid(sheet), _new_table(tables, table_name(sheet), file))
        return [sheet for sheet in book.sheets if sheet not in sheets]
    else:
        return [file.name]
    return []


def _new_table(tables: Path, name: str, file: Path) -> Path:
    if (path := tables / f"{name}.csv").exists():
        raise InputError(
            Fault(file.name, phrase("the table {} comes twice", name), "Keep one of them")
        )
    return path


def _keep_sheet(grid: Grid, path: Path) -> None:
    def typed(cell: str | float) -> str:
        written = text(cell)
        # A stored number has no thousands mark, so it must not look as if it might.
        return f"{written}0" if isinstance(cell, float) and written[-4:-3] == "." else written

    columns = grid.columns
    if grid.counts_from_1904:  # which a text file cannot say
        dated = {at for row in grid.top for at, cell in enumerate(row) if names_a_time(text(cell))}
        columns = [from_1904(own) if at in dated else own for at, own in enumerate(columns)]
    rows = [list(map(typed, row)) for row in zip(*columns, strict=True)] or [[]]
    write_files(path.parent, {path.name: csv_text(rows[0], rows[1:], delimiter=";")})


def _unzip(upload: Path, tables: Path) -> list[str]:
    loose, passed_over = tables.parent / "unzipped", []
    try:
        with zipfile.ZipFile(upload) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            limits.check_limit(upload.name, phrase("entries"), len(members), _MOST_ENTRIES)
            unpacked = sum(member.file_size for member in members)
            limits.check_limit(
                upload.name, phrase("bytes unpacked"), unpacked, limits.MAX_FILE_BYTES
            )
            loose.mkdir()
            for member in members:
                path = PureWindowsPath(member.filename)
                if path.anchor or ".." in path.parts:
                    cause = phrase("its entry {} points outside it", quoted(member.filename))
                    raise InputError(Fault(upload.name, cause, "Zip the case's folder again"))
                if not path.name.startswith((".", "~")):
                    (file := loose / safe_name(path.name)).write_bytes(archive.read(member))
                    passed_over += _take(file, tables)
    except InputError:
        raise
    except Exception as error:  # Each method of packing fails in its own way.
        cause = phrase("it cannot be unpacked ({})", error)
        raise InputError(Fault(upload.name, cause, "Zip the case's folder again")) from None
    finally:
        shutil.rmtree(loose, ignore_errors=True)
    return passed_over
