"""Open a case, which is a folder of tables or one workbook with a sheet for each table."""

import datetime
import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self

from typing_extensions import TypeVar

from kerbwork._base import clock
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.mentions import mention, table_mention
from kerbwork._base.saving import recover_folder
from kerbwork._base.text import and_list, comma_list, phrase, slug, to_epoch_minutes
from kerbwork._tables.columns.layout import Layout, find_layout
from kerbwork._tables.columns.reshaping import reshape
from kerbwork._tables.columns.vocabulary import TABLE_SYNONYMS
from kerbwork._tables.files.grids import TEXT_SUFFIXES, Grid, read_delimited
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook
from kerbwork._tables.options import DAYS_AHEAD, CaseOptions, first_dates
from kerbwork._tables.reader import TableLookup, read_table
from kerbwork._tables.records.additions import compare_with_stored
from kerbwork._tables.records.columns import RecordColumns, columns_of_rows, stored_columns
from kerbwork._tables.records.day import Checkoff, DayRecord, checkoffs_from_files, what_happened
from kerbwork._tables.records.record import RECORD_SCHEMAS, Record, entries_of_rows, rows_of
from kerbwork._tables.records.snapshot import Snapshot, snapshot_for
from kerbwork._tables.schema import Row, Schema, Table
from kerbwork._tables.settings import SETTINGS_FILE_NAME, read_settings

OptionsT = TypeVar("OptionsT", bound=CaseOptions, default=CaseOptions, covariant=True)
TableLocation = tuple[Path, str | None]
"""A table's file, with the name of its sheet if the whole case is one workbook."""


class Case(Generic[OptionsT]):
    """Read a case's settings at once, and each of its tables when it is first asked for.

    Reading a table raises no error for bad rows. They are collected in `faults`, which the caller
    raises when it has read all that it needs. What is only odd is collected in `warnings`.

    In a workspace's case, a table of records holds the stored records and the rows of any file.
    """

    def __init__(
        self, path: StrPath, defaults: OptionsT, missing_ok: bool = False, **flags: object
    ) -> None:
        """Open a case. Its settings win over `defaults`, and `flags` that are not None over both.

        With `missing_ok`, a path that is no folder yet opens as a case with no tables.
        """
        self.path = Path(path)
        self._flags = flags
        self.faults = FaultCollector()
        self.warnings = FaultCollector()
        is_new = missing_ok and not self.path.is_dir()
        self._locations = {} if is_new else self._find_tables()
        self._tables: dict[str, Table[Any]] = {}
        self._record_columns: dict[str, RecordColumns] = {}
        self.settings: OptionsT = defaults
        try:
            self.settings = defaults.with_file(*self._read_own_settings(is_new))
        except InputError as error:
            self.faults.add_error(error)
        self.settings = self.settings.overridden(**_with_date_named(flags, self.settings))

    @property
    def name(self) -> str:
        """Return the name of the case's folder, or that of its workbook without the suffix."""
        return self.path.resolve().name if self.path.is_dir() else self.path.stem

    @property
    def files(self) -> list[Path]:
        """Return the files of the tables that have been read so far."""
        return [path for name in self._tables for path, _ in self._locations.get(name, ())]

    @cached_property
    def stored_records(self) -> Snapshot | None:
        """Return the stored records as they are when first needed, or None with no database."""
        return snapshot_for(self.path)

    def what_happened(self, planner: str, date: datetime.date | None) -> DayRecord:
        """Return what crews' phones have reported of a day. A case of plain files has nothing."""
        if date is None or self.stored_records is None:
            return DayRecord()
        with self.stored_records.reading() as store:
            return what_happened(store, planner, date)

    def checkoffs_from_files(
        self, planner: str, date: datetime.date | None, first_minute: float
    ) -> list[Checkoff]:
        """Return the stored work of a day that came from files, and not from phones.

        The day runs for 24 hours from `first_minute`, which counts from the date's midnight.
        """
        if date is None or self.stored_records is None:
            return []
        with self.stored_records.reading() as store:
            return checkoffs_from_files(store, planner, date, first_minute)

    def given_flags(self, *names: str) -> dict[str, Any]:
        """Return those of the named settings that were given as flags, with tuples as lists."""
        given = {}
        for name in names:
            if self._flags.get(name) is not None:
                value = getattr(self.settings, name)
                given[name] = list(value) if isinstance(value, tuple) else value
        return given

    def optional_table(self, schema: Schema[Row], needs: Collection[str] = ()) -> Table[Row] | None:
        """Return a table, or None if the case lacks it.

        `needs` names optional columns that this job requires. A table is read only once, so
        `needs` counts only the first time that it is asked for.
        """
        if not self.has(schema):
            return None
        if schema.name not in self._tables:
            if schema.name in RECORD_SCHEMAS:
                self._tables[schema.name] = self._read_records(schema, needs)
            else:
                self._tables[schema.name] = self._read_file(schema, needs)
        return self._tables[schema.name]

    def required_table(self, schema: Schema[Row], needs: Collection[str] = ()) -> Table[Row]:
        """Return a table. If it is missing or has no rows, add a fault and return an empty one."""
        table = self.optional_table(schema, needs)
        if table is None:
            missing = self._holder_of(schema)
            cause = phrase("there is no {} table", schema.name)
            columns = [column.name for column in schema.columns if column.required]
            columns += needs or (("lon", "lat") if "lon" in schema.column_names else ())
            remedy = phrase("Add {}, with the columns {}", missing, comma_list(columns))
            self.faults.add(str(self.path), cause, remedy)
            return Table(schema.name, [])
        if table.is_complete and not table.rows:
            self.faults.add(table.source, "there are no rows", phrase("Add the {}", schema.name))
        return table

    def record_columns(self, schema: Schema[Any]) -> RecordColumns | None:
        """Return a table of records as arrays, or None if the case lacks it."""
        if schema.name in self._record_columns or not self.has(schema):
            return self._record_columns.get(schema.name)
        if self.stored_records and not self.has_file(schema):
            with self.stored_records.reading() as store:
                columns = stored_columns(store, schema, self._records_from_minute(schema))
        else:
            table = self.optional_table(schema)
            assert table
            columns = columns_of_rows(schema, table.source, table.rows)
        self._record_columns[schema.name] = columns
        return columns

    def table_in_file(self, schema: Schema[Row]) -> Table[Row] | None:
        """Return every row of a table's file but no stored records, or None if it has no file."""
        return self._read_file(schema, ()) if self.has_file(schema) else None

    def reopened(self, changing: Collection[str]) -> Self:
        """Return a copy with no faults or warnings, which reads the tables in `changing` again.

        The copy keeps the settings and the other tables that have been read, which saves time.
        """
        case = copy(self)
        case.faults = FaultCollector()
        case.warnings = FaultCollector()
        case._locations = self._find_tables()
        case._tables = {name: table for name, table in self._tables.items() if name not in changing}
        case._record_columns = {}
        for cached_property_name in ("stored_records", "_stored_table_names"):
            vars(case).pop(cached_property_name, None)
        return case

    def has(self, schema: Schema[Any]) -> bool:
        """Return whether the case has a table, as a file or as stored records."""
        if self.has_file(schema):
            return True
        return schema.name in RECORD_SCHEMAS and schema.name in self._stored_table_names

    def has_file(self, schema: Schema[Any]) -> bool:
        """Return whether a file or a sheet goes by a table's name."""
        return schema.name in self._locations

    def _find_tables(self) -> dict[str, list[TableLocation]]:
        return find_tables(self.path)

    def _read_own_settings(self, is_new: bool) -> tuple[Mapping[str, object], str]:
        """Return the unchecked settings, and the name by which a fault refers to them."""
        folder = self.path if is_new or self.path.is_dir() else self.path.parent
        return read_settings(folder), SETTINGS_FILE_NAME

    def _holder_of(self, schema: Schema[Any]) -> str:
        """Return what the user has to add to give the case a table."""
        return (
            f"{schema.name}.csv" if self.path.is_dir() else phrase("a sheet named {}", schema.name)
        )

    @cached_property
    def _stored_table_names(self) -> set[str]:
        if self.stored_records is None:
            return set()
        with self.stored_records.reading() as store:
            return {name for name in RECORD_SCHEMAS if store.latest_time(name) is not None}

    def _records_from_minute(self, schema: Schema[Any]) -> float:
        """Return the minute since 1970 before which `records_from` leaves out a table's records."""
        first_date = first_dates(self.settings.records_from).get(schema.name)
        return to_epoch_minutes(first_date) if first_date else -math.inf

    def _read_records(self, schema: Schema[Any], needs: Collection[str]) -> Table[Any]:
        """Return a table of records as it would be if its file were added to what is stored."""
        table: Table[Any] = Table(table_mention(schema.name), [], is_complete=True)
        if self.has_file(schema):
            table = self._read_file(schema, needs)
        since = self._records_from_minute(schema)
        file_rows = [row for row in table.rows if row.time >= since]
        if self.stored_records is None or schema.name not in self._stored_table_names:
            return replace(table, rows=file_rows)
        file_records = [
            Record(schema.name, 0, None, entry, number=row.row)
            for row, entry in zip(file_rows, entries_of_rows(schema, file_rows), strict=True)
        ]
        with self.stored_records.reading() as store:
            # A file that a script keeps writing may repeat what has been stored already.
            difference = compare_with_stored(store, schema.name, file_records)
            corrected = {record.number for record in difference.withdrawn}
            stored = store.between(schema.name, since)
            kept = rows_of(schema, (record for record in stored if record.number not in corrected))
        return replace(table, rows=[*kept, *rows_of(schema, difference.added)])

    def _read_file(self, schema: Schema[Row], needs: Collection[str]) -> Table[Row]:
        """Read a table from its file or sheet. If that fails, add the faults and return no rows."""
        if schema.telltale_column and not self._is_meant_as(schema):
            return Table(schema.name, [], is_complete=True)
        try:
            layout = find_layout(self._read_grid(schema.name), schema, self.faults)
            return read_laid_out_table(
                layout,
                schema,
                needs,
                self.settings,
                self.optional_table,
                self.faults,
                self.warnings,
            )
        except InputError as error:
            self.faults.add_error(error)
            return Table(schema.name, [])

    def _is_meant_as(self, schema: Schema[Any]) -> bool:
        """Return whether a file has its table's telltale column, and warn if it does not.

        An older case may use the name for something else, so no fault in it may stop a plan.
        """
        try:
            top_rows = self._read_grid(schema.name).top_rows
        except InputError as error:
            self.warnings.add_error(error)
        else:
            if any(slug(str(cell)) == schema.telltale_column for row in top_rows for cell in row):
                return True
        (path, sheet), *_ = self._locations[schema.name]
        cause = phrase("no column {} was found, so it is not used", schema.telltale_column)
        remedy = phrase("Add that column if it is meant as the {} table", schema.name)
        self.warnings.add(sheet or path.name, cause, remedy)
        return False

    def _read_grid(self, name: str) -> Grid:
        """Return the cells of the one file or sheet that holds a table."""
        locations = self._locations[name]
        if len(locations) > 1:
            holders = and_list(sheet or path.name for path, sheet in locations)
            cause = phrase("{} each hold the {} table", holders, name)
            raise InputError(Fault(str(self.path), cause, "Keep one of them"))
        path, sheet = locations[0]
        if path.suffix.lower() in TEXT_SUFFIXES:
            return read_delimited(path, self.settings.encoding, self.warnings)
        if sheet is None:
            return grid_for_table(Workbook(path), path, name)
        return Workbook(path).grid(sheet)


def _with_date_named(flags: Mapping[str, object], settings: CaseOptions) -> Mapping[str, object]:
    """Return the flags with a date in place of "today" or "tomorrow", by the city's clock."""
    word = flags.get("date")
    if not (isinstance(word, str) and word in DAYS_AHEAD):
        return flags
    zone = settings.overridden(timezone=flags.get("timezone")).timezone
    return {**flags, "date": clock.today(zone) + datetime.timedelta(DAYS_AHEAD[word])}


def read_laid_out_table(
    layout: Layout,
    schema: Schema[Row],
    needs: Collection[str],
    settings: CaseOptions,
    look_up_table: TableLookup,
    faults: FaultCollector,
    warnings: FaultCollector,
) -> Table[Row]:
    """Drop a layout's row of totals, reshape its columns, and parse its rows with `read_table`."""
    if is_totals := layout.totals_row_flags():
        cause = "the row of totals is passed over"
        remedy = "If it is none, rename it"
        warnings.add(layout.source, cause, remedy, layout.row_numbers[-1:])
        layout.keep_rows([not is_dropped for is_dropped in is_totals])
    reshape(layout, schema, faults)
    return read_table(
        layout,
        schema,
        needs=needs,
        settings=settings,
        look_up_table=look_up_table,
        faults=faults,
        warnings=warnings,
    )


def grid_for_table(book: Workbook, path: Path, table: str) -> Grid:
    """Return the sheet that is named after a table, or else the only sheet that is not empty."""
    named_sheets = [sheet for sheet in book.sheets if table_name(sheet) == table]
    grids = map(book.grid, named_sheets or book.sheets)
    filled_grids = [grid for grid in grids if grid.columns]
    if len(filled_grids) != 1:
        cause = "it is not clear which sheet holds the table"
        raise InputError(Fault(path.name, cause, phrase("Name that sheet {}", table)))
    return filled_grids[0]


def is_case(path: Path) -> bool:
    """Return whether a path should be read as a case. Any file but a workbook is a benchmark."""
    return not path.is_file() or path.suffix.lower() in WORKBOOK_SUFFIXES


def find_tables(case: Path) -> dict[str, list[TableLocation]]:
    """Return a folder's files, or a workbook's sheets, grouped by the table that they name.

    Names that belong to no known table are included.
    """
    locations: dict[str, list[TableLocation]] = defaultdict(list)
    try:
        if case.is_dir():
            recover_folder(case)
            for path in sorted(case.iterdir()):
                # Spreadsheets and file managers leave files like ~$kerbs.xlsx and ._kerbs.csv.
                is_hidden = path.name.startswith(("~", "."))
                if path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES and not is_hidden:
                    locations[table_name(path.stem)].append((path, None))
            return dict(locations)
        case.stat()  # This fails if the path does not exist.
    except OSError as error:
        cause = phrase("it cannot be opened ({})", error.strerror)
        raise InputError(Fault(str(case), cause, "Check the path and its permissions")) from None
    if case.suffix.lower() not in WORKBOOK_SUFFIXES:
        importer = mention("import_osm")
        remedy = phrase("Give a folder of tables or a workbook; {} makes one from a map", importer)
        raise InputError(Fault(str(case), "this is not a case", remedy))
    for sheet in Workbook(case).sheets:
        locations[table_name(sheet)].append((case, sheet))
    return dict(locations)


def table_name(written: str) -> str:
    """Return the table that a file's or sheet's name means, such as `streets` for "Ruas".

    A name that is no synonym is returned as its slug.
    """
    name = slug(written)
    for table, synonyms in TABLE_SYNONYMS.items():
        if name in synonyms.split():
            return table
    return name
