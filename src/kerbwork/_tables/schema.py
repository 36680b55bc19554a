"""Define how a table is declared, and what reading one returns.

A table's row is a named tuple, each of whose fields is annotated with a `Column`. `rows.py` holds
all the declarations.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar, get_type_hints

from kerbwork._base.faults import FaultCollector
from kerbwork._tables.cells.values import ColumnParser, Parser, parse_id
from kerbwork._tables.files.grids import Cell

Row = TypeVar("Row")


@dataclass(frozen=True)
class Column:
    """A `Column` says how one field of a row is read, as that field's `Annotated` metadata."""

    parse: Parser | ColumnParser
    """What turns a filled cell into the field's value."""
    name: str = ""
    """The header. A declaration gives it only where it is not the field's name."""
    refers_to: "Schema[Any] | None" = None
    """The table whose `id` column must hold each value, if the case has that table."""
    required: bool = True
    """Whether a file must have the column. That is so unless the field has a default."""
    default: object = None
    """The value of an empty cell or a missing column, which is taken from the field's default."""
    may_be_empty: bool = False
    """Whether a cell may be empty although the column is required."""
    is_newer_than_cases: bool = False
    """True if a stored table may use the name for something else, and so must still open.

    A cell that cannot be read then gives a warning, and the whole column is passed over.
    """


@dataclass(frozen=True)
class Schema(Generic[Row]):
    """A `Schema` declares one kind of table: its name, its columns and its key."""

    name: str
    row_type: type[Row]
    """The named tuple for a row. Its first field is the row's number, and the rest are columns."""
    key: tuple[str, ...] = ("id",)
    """The columns whose values, taken together, no two rows may share."""
    post_process: Callable[[list[Row], str, FaultCollector], list[Row]] = (
        lambda rows, source, faults: rows
    )
    """A step that works out what depends on several rows. It runs only if every row was read."""
    telltale_column: str = ""
    """A file of the table's name that lacks this column is taken to be about something else.

    A table that is newer than some stored cases needs one, so that those cases still open.
    """

    @cached_property
    def columns(self) -> list[Column]:
        """Return the columns in order, each completed with its field's name and default."""
        defaults = vars(self.row_type)["_field_defaults"]
        _row_number, *hints = get_type_hints(self.row_type, include_extras=True).items()
        columns = []
        for field_name, hint in hints:
            declared = hint.__metadata__[0]
            column = replace(
                declared,
                name=declared.name or field_name,
                required=field_name not in defaults,
                default=defaults.get(field_name),
            )
            columns.append(column)
        return columns

    @cached_property
    def column_names(self) -> list[str]:
        """Return the headers of the columns, in order."""
        return [column.name for column in self.columns]


@dataclass(frozen=True)
class Table(Generic[Row]):
    """A `Table` holds the rows that have been read from one file or sheet, or from the database."""

    source: str
    """The name by which a fault refers to the table, such as "kerbs.csv"."""
    rows: list[Row]
    """The rows that have no fault."""
    file_columns: Mapping[str, list[Cell]] = field(default_factory=dict)
    """An entry for each of the schema's columns that the file has.

    A column of ids keeps its cells, even those of faulty rows. The other entries are empty.
    """
    is_complete: bool = False
    """Whether every row of the file is in `rows`."""
    ignored_headers: Sequence[str] = ()
    """The file's headers that were matched to no column."""

    def ids_in(self, *columns: str) -> frozenset[str] | None:
        """Return the ids in the named columns, or None if the file lacks one of those columns.

        The ids of faulty rows count too, so that the rows which refer to them get no fault as well.
        """
        if not all(column in self.file_columns for column in columns):
            return None
        return frozenset(parse_id(cell) for column in columns for cell in self.file_columns[column])
