"""Unpack an uploaded workbook, zipped case or table into a folder, without importing its rows."""

import re
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from kerbwork._base import limits
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.saving import write_files
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._importers.guessing import sheet_names
from kerbwork._tables.case import grid_for_table, table_name
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.time_columns import is_date_or_time_header
from kerbwork._tables.files.grids import TEXT_SUFFIXES, Grid
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook, convert_days_from_1904
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.rows import SCHEMAS
from kerbwork._tables.settings import SETTINGS_FILE_NAME

MAX_BYTES = 200 * 10**6
_MAX_ZIP_ENTRIES = 1000
_MAX_NAME_LENGTH = 60
_WINDOWS_DEVICE = re.compile("con|prn|aux|nul|(com|lpt)[0-9¹²³]", re.IGNORECASE)


def safe_name(name: str) -> str:
    """Return a short form of a file's name that is safe on any system and has no folder in it."""
    safe = (
        re.sub(r"[^\w.-]+", "_", PureWindowsPath(name).name)[-_MAX_NAME_LENGTH:].strip(".")
        or "upload"
    )
    return f"_{safe}" if _WINDOWS_DEVICE.fullmatch(safe.partition(".")[0]) else safe


def holds_tables(upload: Path) -> bool:
    """Return whether a file's suffix is that of a table, a workbook, settings or a zip."""
    return upload.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".toml", ".zip")


def holds_named_tables(upload: Path) -> bool:
    """Return whether a file is settings, a zip, a table under its own name, or has such sheets."""
    names = [upload.stem, *sheet_names(upload)]
    is_named = any(table_name(name) in SCHEMAS for name in names)
    return is_named or upload.suffix.lower() in (".toml", ".zip")


def unpack(uploads: Sequence[Path], tables: Path) -> str:
    """Put the uploads' tables into a new folder, each as TABLE.csv so that it can be edited.

    Return a notice that names what was passed over, or an empty text if nothing was.
    """
    tables.mkdir()
    passed_over = []
    for upload in uploads:
        if upload.suffix.lower() == ".zip":
            passed_over += _unzip(upload, tables)
        else:
            passed_over += _copy_tables(upload, tables)
    if not any(tables.iterdir()):
        remedy = phrase("Name each file or sheet after its table: {}", comma_list(SCHEMAS, 99))
        raise InputError(Fault(uploads[0].name, "it holds no table", remedy))
    notice = phrase("Passed over, as no table has such a name: {}.", comma_list(passed_over))
    return notice if passed_over else ""


def _copy_tables(file: Path, tables: Path) -> list[str]:
    """Copy a file's tables or settings into the folder, and return the names passed over."""
    name = table_name(file.stem)
    suffix = file.suffix.lower()
    if file.name.lower() == SETTINGS_FILE_NAME:
        shutil.copyfile(file, tables / SETTINGS_FILE_NAME)
    elif suffix in TEXT_SUFFIXES and name in SCHEMAS:
        shutil.copyfile(file, _new_table_path(tables, name, file))
    elif suffix in WORKBOOK_SUFFIXES:
        book = Workbook(file)
        sheets = [sheet for sheet in book.sheets if table_name(sheet) in SCHEMAS]
        if name in SCHEMAS and len(sheets) < 2:
            _write_sheet(grid_for_table(book, file, name), _new_table_path(tables, name, file))
            return []
        for sheet in sheets:
            _write_sheet(book.grid(sheet), _new_table_path(tables, table_name(sheet), file))
        return [sheet for sheet in book.sheets if sheet not in sheets]
    else:
        return [file.name]
    return []


def _new_table_path(tables: Path, name: str, file: Path) -> Path:
    """Return the path for a table from `file`. Raise `InputError` if it is already there."""
    if (path := tables / f"{name}.csv").exists():
        raise InputError(
            Fault(file.name, phrase("the table {} comes twice", name), "Keep one of them")
        )
    return path


def _write_sheet(grid: Grid, path: Path) -> None:
    """Write a workbook's sheet as a CSV file that will be read to the same values."""

    def as_text(cell: str | float) -> str:
        written = cell_text(cell)
        # A stored number has no thousands mark, so it must not look as if it might.
        return f"{written}0" if isinstance(cell, float) and written[-4:-3] == "." else written

    columns = grid.columns
    # A text file cannot say that its dates count from 1904, so they are converted.
    if grid.counts_from_1904:
        time_columns = {
            index
            for row in grid.top_rows
            for index, cell in enumerate(row)
            if is_date_or_time_header(cell_text(cell))
        }
        columns = [
            convert_days_from_1904(cells) if index in time_columns else cells
            for index, cells in enumerate(columns)
        ]
    rows = [list(map(as_text, row)) for row in zip(*columns, strict=True)] or [[]]
    write_files(path.parent, {path.name: csv_text(rows[0], rows[1:], delimiter=";")})


def _unzip(upload: Path, tables: Path) -> list[str]:
    """Copy the tables in a zip into the folder, and return the names passed over."""
    unzipped = tables.parent / "unzipped"
    passed_over = []
    try:
        with zipfile.ZipFile(upload) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            limits.check_limit(upload.name, phrase("entries"), len(members), _MAX_ZIP_ENTRIES)
            unpacked_bytes = sum(member.file_size for member in members)
            limits.check_limit(
                upload.name, phrase("bytes unpacked"), unpacked_bytes, limits.MAX_FILE_BYTES
            )
            unzipped.mkdir()
            for member in members:
                path = PureWindowsPath(member.filename)
                if path.anchor or ".." in path.parts:
                    cause = phrase("its entry {} points outside it", quoted(member.filename))
                    raise InputError(Fault(upload.name, cause, "Zip the case's folder again"))
                if not path.name.startswith((".", "~")):
                    file = unzipped / safe_name(path.name)
                    file.write_bytes(archive.read(member))
                    passed_over += _copy_tables(file, tables)
    except InputError:
        raise
    except Exception as error:  # Each method of packing fails in its own way.
        cause = phrase("it cannot be unpacked ({})", error)
        raise InputError(Fault(upload.name, cause, "Zip the case's folder again")) from None
    finally:
        shutil.rmtree(unzipped, ignore_errors=True)
    return passed_over
