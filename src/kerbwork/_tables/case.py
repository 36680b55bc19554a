"""A case: a folder of tables, or one workbook with a sheet for each."""

import datetime
import math
from collections import defaultdict
from collections.abc import Callable, Collection
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self

from typing_extensions import TypeVar

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.mentions import mention, table_mention
from kerbwork._base.saving import recover_folder
from kerbwork._base.text import and_list, phrase, slug, to_epoch_minutes
from kerbwork._tables.columns.layout import Layout, find_layout
from kerbwork._tables.columns.reshaping import reshape
from kerbwork._tables.columns.vocabulary import TABLES
from kerbwork._tables.files.grids import TEXT_SUFFIXES, Grid, read_delimited
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook
from kerbwork._tables.options import CaseOptions, first_dates
from kerbwork._tables.reader import read_table
from kerbwork._tables.records.additions import additions
from kerbwork._tables.records.columns import RecordColumns, columns_of_rows, stored_columns
from kerbwork._tables.records.day import Checkoff, DayRecord, what_happened, written_up
from kerbwork._tables.records.record import RECORD_SCHEMAS, Record, entries_of_rows, rows_of
from kerbwork._tables.records.snapshot import Snapshot, snapshot_for
from kerbwork._tables.schema import Row, Schema, Table
from kerbwork._tables.settings import FILE_NAME, read_settings

SomeOptions = TypeVar("SomeOptions", bound=CaseOptions, default=CaseOptions, covariant=True)


class Case(Generic[SomeOptions]):
    """Reads tables on demand. What is wrong gathers in `faults`, and what is odd in `doubts`.

    In a workspace's case, a table of records is its stored records and the rows of any file.
    """

    def __init__(
        self, path: StrPath, defaults: SomeOptions, missing_ok: bool = False, **flags: object
    ) -> None:
        """The case's settings win over the `defaults`, and `flags` that are not None over both."""
        self.path = Path(path)
        self._flags = flags
        self.faults = FaultCollector()
        self.warnings = FaultCollector()
        is_new = missing_ok and not self.path.is_dir()
        self._places = {} if is_new else find_tables(self.path)
        self._tables: dict[str, Table[Any]] = {}
        self._columns: dict[str, RecordColumns] = {}
        self.settings: SomeOptions = defaults
        try:
            folder = self.path if is_new or self.path.is_dir() else self.path.parent
            self.settings = defaults.with_file(read_settings(folder), FILE_NAME)
        except InputError as error:
            self.faults.add_error(error)
        self.settings = self.settings.overridden(**flags)

    @property
    def name(self) -> str:
        return self.path.resolve().name if self.path.is_dir() else self.path.stem

    @property
    def files(self) -> list[Path]:
        """Those that have been read."""
        return [path for name in self._tables for path, _ in self._places.get(name, ())]

    @cached_property
    def stored_records(self) -> Snapshot | None:
        """Return the case's stored records, as they are when they are first needed."""
        return snapshot_for(self.path)

    def what_happened(self, planner: str, date: datetime.date | None) -> DayRecord:
        """Return what crews' phones have reported of a day. A case of plain files has nothing."""
        if date is None or self.stored_records is None:
            return DayRecord()
        with self.stored_records.reading() as store:
            return what_happened(store, planner, date)

    def written_up(
        self, planner: str, date: datetime.date | None, first_minute: float
    ) -> list[Checkoff]:
        """Return the stored work of a day that came from no phone."""
        if date is None or self.stored_records is None:
            return []
        with self.stored_records.reading() as store:
            return written_up(store, planner, date, first_minute)

    def given_flags(self, *names: str) -> dict[str, Any]:
        """Those of these settings that were given as flags, as JSON would hold them."""
        values = {n: getattr(self.settings, n) for n in names if self._flags.get(n) is not None}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}

    def optional_table(self, schema: Schema[Row], needs: Collection[str] = ()) -> Table[Row] | None:
        """The table, if the case has it. `needs` names optional columns that this job requires."""
        if not self.has(schema):
            return None
        if schema.name not in self._tables:
            if schema.name in RECORD_SCHEMAS:
                self._tables[schema.name] = self._read_records(schema, needs)
            else:
                self._tables[schema.name] = self._read(schema, needs)
        return self._tables[schema.name]

    def record_columns(self, schema: Schema[Any]) -> RecordColumns | None:
        """Return a table of records as arrays, if the case has it."""
        if schema.name in self._columns or not self.has(schema):
            return self._columns.get(schema.name)
        if self.stored_records and not self.has_file(schema):
            with self.stored_records.reading() as store:
                columns = stored_columns(store, schema, self._first_minute(schema))
        else:
            table = self.optional_table(schema)
            assert table
            columns = columns_of_rows(schema, table.source, table.rows)
        self._columns[schema.name] = columns
        return columns

    def in_file(self, schema: Schema[Row]) -> Table[Row] | None:
        """Return all the rows of the table's file, if it has one, and none that are stored."""
        return self._read(schema, ()) if self.has_file(schema) else None

    def required_table(self, schema: Schema[Row], needs: Collection[str] = ()) -> Table[Row]:
        """The table; if it is missing or has no rows, that is a fault."""
        table = self.optional_table(schema, needs)
        if table is None:
            holder = (
                f"{schema.name}.csv"
                if self.path.is_dir()
                else phrase("a sheet named {}", schema.name)
            )
            self.faults.add(
                str(self.path),
                phrase("there is no {} table", schema.name),
                phrase("Add {}", holder),
            )
            return Table(schema.name, [])
        if table.is_complete and not table.rows:
            self.faults.add(table.source, "there are no rows", phrase("Add the {}", schema.name))
        return table

    def reopened(self, changing: Collection[str]) -> Self:
        """With no faults yet, and these tables unread. The others need not be read again."""
        other = copy(self)
        other.faults, other.warnings, other._places = (
            FaultCollector(),
            FaultCollector(),
            find_tables(self.path),
        )
        other._tables = {name: own for name, own in self._tables.items() if name not in changing}
        other._columns = {}
        for name in ("stored", "_stored_tables"):
            vars(other).pop(name, None)
        return other

    def has(self, schema: Schema[Any]) -> bool:
        if self.has_file(schema):
            return True
        return schema.name in RECORD_SCHEMAS and schema.name in self._stored_tables

    def has_file(self, schema: Schema[Any]) -> bool:
        """Return whether a file or a sheet goes by the table's name."""
        return schema.name in self._places

    @cached_property
    def _stored_tables(self) -> set[str]:
        if self.stored_records is None:
            return set()
        with self.stored_records.reading() as store:
            return {name for name in RECORD_SCHEMAS if store.latest_time(name) is not None}

    def _first_minute(self, schema: Schema[Any]) -> float:
        first = first_dates(self.settings.records_from).get(schema.name)
        return to_epoch_minutes(first) if first else -math.inf

    def _read_records(self, schema: Schema[Any], needs: Collection[str]) -> Table[Any]:
        table: Table[Any] = Table(table_mention(schema.name), [], is_complete=True)
        if self.has_file(schema):
            table = self._read(schema, needs)
        since = self._first_minute(schema)
        listed = [row for row in table.rows if row.time >= since]
        if self.stored_records is None or schema.name not in self._stored_tables:
            return replace(table, rows=listed)
        in_file = [
            Record(schema.name, 0, None, entry, number=row.row)
            for row, entry in zip(listed, entries_of_rows(schema, listed), strict=True)
        ]
        with self.stored_records.reading() as store:
            # A file that a script keeps writing may repeat what has been stored already.
            difference = additions(store, schema.name, in_file)
            corrected = {record.number for record in difference.withdrawn}
            stored = store.between(schema.name, since)
            kept = rows_of(schema, (record for record in stored if record.number not in corrected))
        return replace(table, rows=[*kept, *rows_of(schema, difference.added)])

    def _read(self, schema: Schema[Row], needs: Collection[str]) -> Table[Row]:
        try:
            layout = find_layout(self._grid(schema.name), schema, self.faults)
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

    def _grid(self, name: str) -> Grid:
        (path, sheet), *others = places = self._places[name]
        if others:
            cause = phrase(
                "{} each hold the {} table", and_list(s or p.name for p, s in places), name
            )
            raise InputError(Fault(str(self.path), cause, "Keep one of them"))
        if path.suffix.lower() in TEXT_SUFFIXES:
            return read_delimited(path, self.settings.encoding, self.warnings)
        return (
            sheet_for(Workbook(path), path, name) if sheet is None else Workbook(path).grid(sheet)
        )


def read_laid_out_table(
    layout: Layout,
    schema: Schema[Row],
    needs: Collection[str],
    settings: CaseOptions,
    referred: Callable[[Schema[Any]], Table[Any] | None],
    faults: FaultCollector,
    warnings: FaultCollector,
) -> Table[Row]:
    """Read the rows of a table that has been found in its file."""
    if totals := layout.totals_row():
        cause, remedy = "the row of totals is passed over", "If it is none, rename it"
        warnings.add(layout.source, cause, remedy, layout.numbers[-1:])
        layout.keep([not row for row in totals])
    reshape(layout, schema, faults)
    return read_table(
        layout,
        schema,
        needs=needs,
        settings=settings,
        referred=referred,
        faults=faults,
        doubts=warnings,
    )


def sheet_for(book: Workbook, path: Path, table: str) -> Grid:
    """The sheet that is named after the table, or else the only one that holds anything."""
    named = [sheet for sheet in book.sheets if table_name(sheet) == table]
    grids = [grid for sheet in named or book.sheets if (grid := book.grid(sheet)).columns]
    if len(grids) != 1:
        cause = "it is not clear which sheet holds the table"
        raise InputError(Fault(path.name, cause, phrase("Name that sheet {}", table)))
    return grids[0]


def is_case(path: Path) -> bool:
    """Whether it is a folder or a workbook, and so no benchmark file."""
    return not path.is_file() or path.suffix.lower() in WORKBOOK_SUFFIXES


def find_tables(case: Path) -> dict[str, list[tuple[Path, str | None]]]:
    """By table name: each file, and in a one-workbook case each sheet, that goes by that name."""
    places: dict[str, list[tuple[Path, str | None]]] = defaultdict(list)
    try:
        if case.is_dir():
            recover_folder(case)
            for path in sorted(case.iterdir()):
                # Spreadsheets and file managers leave ~$kerbs.xlsx and ._kerbs.csv about.
                hidden = path.name.startswith(("~", "."))
                if path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES and not hidden:
                    places[table_name(path.stem)].append((path, None))
            return dict(places)
        case.stat()
    except OSError as error:
        cause = phrase("it cannot be opened ({})", error.strerror)
        raise InputError(Fault(str(case), cause, "Check the path and its permissions")) from None
    if case.suffix.lower() not in WORKBOOK_SUFFIXES:
        maker = mention("import_osm")
        remedy = phrase("Give a folder of tables or a workbook; {} makes one from a map", maker)
        raise InputError(Fault(str(case), "this is not a case", remedy))
    for sheet in Workbook(case).sheets:
        places[table_name(sheet)].append((case, sheet))
    return dict(places)


def table_name(written: str) -> str:
    name = slug(written)
    return next((table for table, others in TABLES.items() if name in others.split()), name)
