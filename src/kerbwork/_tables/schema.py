"""How a table is declared: a named tuple whose fields are annotated with their columns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar, get_type_hints

from kerbwork._tables.grids import Cell

Row = TypeVar("Row")


@dataclass(frozen=True)
class Column:
    parse: Callable[[Cell], object]
    name: str = ""
    """The header, where it is not the field's own name."""
    refers_to: "Schema[Any] | None" = None
    required: bool = True
    default: object = None


@dataclass(frozen=True)
class Schema(Generic[Row]):
    name: str
    row_type: type[Row]
    """Its first field is the row's number. A field with a default is an optional column."""
    key: tuple[str, ...] = ("id",)
    """Columns whose values, together, no two rows may share."""

    @cached_property
    def columns(self) -> list[Column]:
        defaults = vars(self.row_type)["_field_defaults"]
        _, *fields = get_type_hints(self.row_type, include_extras=True).items()
        return [
            replace(
                column := hint.__metadata__[0],
                name=column.name or field,
                required=field not in defaults,
                default=defaults.get(field),
            )
            for field, hint in fields
        ]


@dataclass(frozen=True)
class Table(Generic[Row]):
    source: str
    rows: list[Row]
    """The rows without a fault."""
    columns: frozenset[str] = frozenset()
    ids: frozenset[str] | None = None
    """Those of faulty rows too, so that one fault is not told again by all that refers to it."""
    whole: bool = False
    """Whether every row of the file is in `rows`."""
