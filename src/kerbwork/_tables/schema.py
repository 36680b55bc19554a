"""How a table is declared: a named tuple whose fields are annotated with their columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar, get_type_hints

from kerbwork._base.faults import FaultCollector
from kerbwork._tables.cells.values import ColumnParser, Parser, identifier
from kerbwork._tables.files.grids import Cell

Row = TypeVar("Row")


@dataclass(frozen=True)
class Column:
    parse: Parser | ColumnParser
    name: str = ""
    """The header, where it is not the field's own name."""
    refers_to: "Schema[Any] | None" = None
    required: bool = True
    default: object = None
    may_be_empty: bool = False
    """Whether a cell may be empty although the column is required."""


@dataclass(frozen=True)
class Schema(Generic[Row]):
    name: str
    row_type: type[Row]
    """Its first field is the row's number. A field with a default is an optional column."""
    key: tuple[str, ...] = ("id",)
    """Columns whose values, together, no two rows may share."""
    post_process: Callable[[list[Row], str, FaultCollector], list[Row]] = (
        lambda rows, source, faults: rows
    )
    """Works out what depends on several rows."""

    @cached_property
    def columns(self) -> list[Column]:
        defaults = vars(self.row_type)["_field_defaults"]
        _, *fields = get_type_hints(self.row_type, include_extras=True).items()
        return [
            replace(
                column := hint.__metadata__[0],
                name=column.name or name,
                required=name not in defaults,
                default=defaults.get(name),
            )
            for name, hint in fields
        ]

    @cached_property
    def column_names(self) -> list[str]:
        """Return the headers of its columns, in their order."""
        return [column.name for column in self.columns]


@dataclass(frozen=True)
class Table(Generic[Row]):
    source: str
    rows: list[Row]
    """The rows without a fault."""
    cells: Mapping[str, list[Cell]] = field(default_factory=dict)
    """The columns that the file has. Those of ids keep their cells, the faulty rows' too."""
    is_complete: bool = False
    """Whether every row of the file is in `rows`."""
    ignored_headers: Sequence[str] = ()
    """The headers that were passed over."""

    def ids_in(self, *columns: str) -> frozenset[str] | None:
        """The ids in these columns; None if one is missing.

        Those of faulty rows count, so that a fault is not told again by all that refers to it.
        """
        if not all(column in self.cells for column in columns):
            return None
        return frozenset(identifier(cell) for column in columns for cell in self.cells[column])
