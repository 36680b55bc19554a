"""Keep the choices for a file's layout with the case, so that the next such file needs none.

A layout is known by its table and its headers.
"""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kerbwork._base.faults import FaultCollector, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, phrase, slug
from kerbwork._importers.options import TableOptions
from kerbwork._importers.table.sources import Source, guess_header, read_source
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.files.frames import Frame
from kerbwork._tables.files.writer import csv_text

Choices = dict[str, Any]
"""The values of some options, by their names."""

READING_OPTIONS = ("encoding", "decimal", "day_first", "timezone", "clock_times")
"""These choices override the case's settings of the same names."""
ANSWERS_ABOUT_VALUES = {"where", "replacements"}
"""A new value in a known layout may call for one of these, so they go with the kept choices."""
_MAPPINGS = ("columns", "values", "parts", "replacements", "time_formats")
_SWITCHES = ("day_first", "clock_times")
_TABLE_OPTIONS = (*_MAPPINGS, "where", "crs", "layer", "tolerance_m", "crossings")
_SET_FOR_ONE_FILE = {"date", "until", "time", "kerb", "meter", "street", "officer", "van", "truck"}
"""A value that is given to one of these columns is about the file, and not about its layout."""


def layout_of(source: Source) -> str:
    """Return the text by which a file's layout is known, whatever the order of its columns."""
    return " | ".join(sorted(set(guess_header(source)) - source.added_headers - {""}))


def given_choices(options: TableOptions, case: Case) -> Choices:
    """Return the choices about a layout that the user has made for this import."""
    defaults = TableOptions()
    chosen = {
        name: getattr(options, name)
        for name in _TABLE_OPTIONS
        if getattr(options, name) != getattr(defaults, name)
    }
    return chosen | case.given_flags(*READING_OPTIONS)


def combined(kept: Choices, given: Mapping[str, Any]) -> Choices:
    """Return the kept choices with the given ones in their place.

    Mappings are merged, and a filter replaces only those on the same column.
    """
    merged = {
        name: {**kept[name], **given[name]} for name in _MAPPINGS if name in kept and name in given
    }
    choices = {**kept, **given, **merged}
    if "where" in kept and "where" in given:
        filtered = set(map(filtered_header, given["where"]))
        others = [old for old in kept["where"] if filtered_header(old) not in filtered]
        choices["where"] = [*others, *given["where"]]
    return choices


def _is_for_one_file(option: str, name: str) -> bool:
    """Return whether a choice fills in what the next file will not share, like a date."""
    if option == "replacements":
        return name.endswith(":") and name[:-1] in (*_SET_FOR_ONE_FILE, "until")
    return option == "values" and name in _SET_FOR_ONE_FILE


def filtered_header(condition: str) -> str:
    """Return the slug of the header that a filter is about."""
    return slug(condition.partition("=")[0])


class KeptChoices:
    """`KeptChoices` reads and renews a case's table of import choices."""

    def __init__(self, case: Case) -> None:
        self._case = case
        table = case.optional_table(rows.IMPORT_CHOICES)
        self._rows = table.rows if table else []
        self._is_something_else = bool(table and "option" not in table.file_columns)

    @property
    def table_by_layout(self) -> dict[str, str]:
        """Return the table as which files of each layout were last imported."""
        return {row.headers: row.table for row in self._rows}

    def read_file(
        self,
        file: Path | Frame,
        table: str,
        given: Mapping[str, Any],
        warnings: FaultCollector,
        forget: bool = False,
    ) -> tuple[Source, Choices]:
        """Read a file, and return it with the choices that are kept for its layout, if any."""
        by_layout = {} if forget else self._choices_by_layout(table)
        encoding = given.get("encoding") or self._case.settings.encoding
        for layout, kept in reversed(by_layout.items()):
            # Its headers show only once the right sheet is read in the right encoding.
            if kept.keys() & {"layer", "encoding"} - given.keys():
                chosen = combined(kept, given)
                with suppress(InputError):
                    source = read_source(
                        file,
                        table,
                        chosen.get("layer"),
                        chosen.get("encoding", encoding),
                        FaultCollector(),
                    )
                    if layout_of(source) == layout:
                        return source, kept
        source = read_source(file, table, given.get("layer"), encoding, warnings)
        return source, by_layout.get(layout_of(source), {})

    def files_with(self, table: str, layout: str, choices: Choices) -> dict[str, str]:
        """Return the table's new text by file name, or nothing if the choices are as kept."""
        old_rows = [tuple(row[1:]) for row in self._rows]
        new_rows = [row for row in old_rows if row[:2] != (table, layout)]
        for option, value in choices.items():
            if option in _MAPPINGS:
                entries = [
                    (name, text)
                    for name, text in value.items()
                    if not _is_for_one_file(option, name)
                ]
            else:
                items = value if option == "where" else [value]
                entries = [("", str(int(item) if option in _SWITCHES else item)) for item in items]
            new_rows += [(table, layout, option, *entry) for entry in entries]
        if set(new_rows) == set(old_rows) or self._is_something_else:
            return {}
        header = rows.IMPORT_CHOICES.column_names
        return {f"{rows.IMPORT_CHOICES.name}.csv": csv_text(header, new_rows)}

    def _choices_by_layout(self, table: str) -> dict[str, Choices]:
        by_layout: dict[str, Choices] = defaultdict(dict)
        for row in self._rows:
            if row.table != table or row.option not in (*_TABLE_OPTIONS, *READING_OPTIONS):
                continue
            choices = by_layout[row.headers]
            if row.option in _MAPPINGS:
                choices.setdefault(row.option, {})[row.name] = row.value
            elif row.option == "where":
                choices.setdefault(row.option, []).append(row.value)
            else:
                choices[row.option] = row.value == "1" if row.option in _SWITCHES else row.value
        return by_layout


def describe_kept(kept: Choices) -> str:
    """Return the words that say which kept choices were used."""
    mentions = (mention(name, value) for name, value in kept.items())
    return phrase("read like the last file with these columns, with {}", comma_list(mentions))
