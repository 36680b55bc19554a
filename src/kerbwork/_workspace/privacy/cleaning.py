"""Find and delete what a case holds but does not use: old uploads, and columns nobody reads."""

import shutil
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import InputError
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.privacy.stored_files import (
    delete_everywhere,
    drop_unused_versions,
    restored_versions,
    rewrite_everywhere,
    stored_versions,
)
from kerbwork._workspace.privacy.unread_columns import (
    is_kept_anyway,
    schema_of,
    unread_headers,
    without_columns,
)
from kerbwork._workspace.versions import plain_files

_OLD_UPLOADS_FOLDER = "earlier"
LEFT_OUT_ENDING = "-left-out.csv"


class Unused(NamedTuple):
    """An `Unused` lists what a case holds that no plan needs."""

    uploads: Collection[str]
    """The names of the files that an earlier version kept as they came."""
    left_out_lists: Collection[str]
    """The names of the lists of dropped rows, which an earlier version wrote with every column."""
    columns: Mapping[str, Collection[str]]
    """The headers that nothing reads, by table."""
    unchecked: Collection[str] = ()
    """The names of the files whose columns cannot be told apart, in some version of them."""


def find_unused(case: StoredCase, scratch: Path) -> Unused:
    """Return all that could be deleted, from the case as it is and from its history."""
    columns: dict[str, set[str]] = defaultdict(set)
    of_records = (
        "SELECT DISTINCT table_name, key FROM records, json_each(other_cells) "
        "WHERE other_cells IS NOT NULL AND table_name IS NOT NULL"
    )
    for table, header in case.database.rows(of_records):
        if not is_kept_anyway(table, header):
            columns[table].add(header)
    unchecked = set()
    present = plain_files(case.tables)
    earlier = (file for _, file in restored_versions(case, schema_of, scratch))
    for file in chain(present, earlier):
        if schema := schema_of(file.name):
            try:
                columns[schema.name].update(unread_headers(file, case.settings.encoding))
            except InputError:
                unchecked.add(file.name)
    names = {file.name for file in present} | {name for name, _ in stored_versions(case)}
    return Unused(
        sorted(file.name for file in (case.folder / _OLD_UPLOADS_FOLDER).glob("*")),
        sorted(name for name in names if name.endswith(LEFT_OUT_ENDING)),
        {table: sorted(headers) for table, headers in sorted(columns.items()) if headers},
        sorted(unchecked),
    )


def delete_unused(case: StoredCase, chosen: Unused, scratch: Path) -> None:
    """Delete for good a part of what `find_unused` has found. No run may be under way."""

    def is_chosen(name: str) -> bool:
        schema = schema_of(name)
        return schema is not None and schema.name in chosen.columns

    def without_chosen(file: Path) -> str | None:
        schema = schema_of(file.name)
        assert schema
        headers = set(_unread_headers(case, file)).intersection(chosen.columns[schema.name])
        return without_columns(file, headers, case.settings.encoding) if headers else None

    if chosen.uploads:
        delete_old_uploads(case)
    delete_everywhere(case, chosen.left_out_lists)
    rewrite_everywhere(case, is_chosen, without_chosen, scratch)
    with case.database.writing() as connection:
        for table, headers in chosen.columns.items():
            connection.executemany(
                "UPDATE records SET other_cells = "
                "nullif(json_patch(other_cells, json_object(?, NULL)), '{}') "
                "WHERE +table_name = ? AND other_cells IS NOT NULL",
                [(header, table) for header in headers],
            )
    drop_unused_versions(case)
    case.database.erase_deleted(is_thorough=True)


def delete_old_uploads(case: StoredCase) -> None:
    """Delete the files that an earlier version kept as they came."""
    with suppress(FileNotFoundError):
        shutil.rmtree(case.folder / _OLD_UPLOADS_FOLDER)


def _unread_headers(case: StoredCase, file: Path) -> list[str]:
    # In a file with faults, any column may be one that is needed.
    with suppress(InputError):
        return unread_headers(file, case.settings.encoding)
    return []
