"""Define the lists that jobs return, which also carry a summary and can write themselves out."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.saving import check_not_a_source, write_files
from kerbwork._base.text import slug
from kerbwork._outputs.charts import ChartPage
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES
from kerbwork._tables.files.writer import csv_text

Item = TypeVar("Item")
Row = TypeVar("Row", bound=Sequence[object])

NO_VALUE = "–"
"""What a page's table shows in a cell that has no number."""


class Results(list[Item]):
    """A job's results are a list that also has a `summary` and `notices`.

    The summary is a short text for people to read. Each notice says what was assumed or looks
    doubtful. A notebook shows both in place of the items.
    """

    def __init__(self, items: Iterable[Item], summary: str, notices: Iterable[str] = ()) -> None:
        super().__init__(items)
        self.summary = summary
        self.notices = tuple(notices)

    def __repr__(self) -> str:
        return "\n".join([self.summary, *self.notices])


class TableResults(Results[Row]):
    """These results are named tuples, which `write` saves as one CSV file."""

    def __init__(
        self, rows: Iterable[Row], summary: str, notices: Iterable[str], sources: Sequence[Path]
    ) -> None:
        """Keep the rows, and the `sources` that they were worked out from."""
        super().__init__(rows, summary, notices)
        self._sources = sources

    def write(self, file: StrPath) -> list[Path]:
        """Write the rows to a CSV file, and return a list that holds its path.

        Raise `InputError` if `file` names a folder, a workbook, or a file that the rows were
        worked out from.
        """
        path = Path(file)
        if path.is_dir() or path.suffix.lower() in WORKBOOK_SUFFIXES:
            raise InputError(
                Fault(str(path), "it cannot take a CSV table", "Name a file like table.csv")
            )
        check_not_a_source(path, self._sources)
        header = getattr(self[0], "_fields", ()) if self else ()
        return write_files(path.parent, {path.name: csv_text(header, self)})


class ChartResults(Results[Row]):
    """These results are named tuples, which `write` saves with a page of tables and charts."""

    def __init__(
        self,
        rows: Iterable[Row],
        page: ChartPage,
        file_stem: str,
        table_csv: str,
        extra_files: Mapping[str, str] | None = None,
    ) -> None:
        """Keep the rows and what `write` needs. `extra_files` holds texts by file name."""
        super().__init__(rows, str(page), page.remarks)
        self._page = page
        self._file_stem = file_stem
        self._table_csv = table_csv
        self._extra_files = dict(extra_files or {})

    def write(self, folder: StrPath) -> list[Path]:
        """Write the same files to `folder` as the job's command does, and return their paths.

        They are a CSV file and an HTML page that are named after the job, such as staffing.csv
        and staffing.html, and any further tables that the job makes.
        """
        files = {
            f"{self._file_stem}.csv": self._table_csv,
            f"{self._file_stem}.html": self._page.html(),
        }
        return write_files(Path(folder), files | self._extra_files)


def chart_page_of(results: ChartResults[Row]) -> ChartPage:
    """Return the page of tables and charts that some results hold.

    This is no attribute, because `ChartResults` is public and `ChartPage` is not.
    """
    return results._page


def field_titles(row: Any) -> list[str]:
    """Return a title for each field of a named tuple, like "Added by each" for `added_by_each`."""
    return [name.replace("_", " ").capitalize() for name in row._fields]


def rounded_csv(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table as CSV text, with its titles as slugs and its numbers to two decimals."""
    header = [slug(title.replace("%", "percent")) for title in titles]
    rounded_rows = (
        [round(cell, 2) if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    return csv_text(header, rounded_rows)
