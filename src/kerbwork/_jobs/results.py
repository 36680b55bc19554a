"""What jobs return: a list that can also sum itself up, and write itself down."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.saving import check_not_a_source, write_files
from kerbwork._base.text import slug
from kerbwork._outputs.charts import ChartPage
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES
from kerbwork._tables.files.writer import csv_text

Item = TypeVar("Item")
Row = TypeVar("Row", bound=Sequence[object])


class Results(list[Item]):
    """A list with a short `summary`, and `notices` of what was assumed or looks doubtful."""

    def __init__(self, items: Iterable[Item], summary: str, notices: Iterable[str] = ()) -> None:
        super().__init__(items)
        self.summary, self.notices = summary, tuple(notices)

    def __repr__(self) -> str:
        return "\n".join([self.summary, *self.notices])


class TableResults(Results[Row]):
    """Named tuples that were worked out from the files in `sources`."""

    def __init__(
        self, rows: Iterable[Row], summary: str, notices: Iterable[str], sources: Sequence[Path]
    ) -> None:
        super().__init__(rows, summary, notices)
        self._sources = sources

    def write(self, file: StrPath) -> list[Path]:
        """As a CSV file."""
        path = Path(file)
        if path.is_dir() or path.suffix.lower() in WORKBOOK_SUFFIXES:
            raise InputError(
                Fault(str(path), "it cannot take a CSV table", "Name a file like table.csv")
            )
        check_not_a_source(path, self._sources)
        header = getattr(self[0], "_fields", ()) if self else ()
        return write_files(path.parent, {path.name: csv_text(header, self)})


class ChartResults(Results[Row]):
    """Named tuples, with a page that sums them up and draws them."""

    def __init__(
        self,
        rows: Iterable[Row],
        findings: ChartPage,
        name: str,
        table: str,
        further: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(rows, str(findings), findings.remarks)
        self._findings, self._name, self._table = findings, name, table
        self._further = dict(further or {})

    def write(self, folder: StrPath) -> list[Path]:
        """As a CSV file and a page, both named after the job."""
        files = {f"{self._name}.csv": self._table, f"{self._name}.html": self._findings.html()}
        return write_files(Path(folder), files | self._further)


def chart_page_of(results: ChartResults[Row]) -> ChartPage:
    """Not an attribute, since `Charted` is public and these are not."""
    return results._findings


def table_of(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """As CSV, with the titles made plain and the numbers short."""
    rounded = ([round(c, 2) if isinstance(c, float) else c for c in row] for row in rows)
    return csv_text([slug(title.replace("%", "percent")) for title in titles], rounded)
