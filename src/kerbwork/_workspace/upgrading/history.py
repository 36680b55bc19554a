"""Move the undo history of format 1 into a case's database."""

import hashlib
import json
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from kerbwork._tables.records.database import Database
from kerbwork._workspace.editing.changes import UNKNOWN_AUTHOR
from kerbwork._workspace.editing.record_files import record_table_of
from kerbwork._workspace.versions import Versions


def move_history_in(database: Database, case_folder: Path) -> list[Path]:
    """Store each change that can still be undone, and return the files that this replaces.

    The copies of tables in `earlier/` stay, since they reach further back than the history does.
    """
    file = case_folder / "history.json"
    try:
        changes = list(json.loads(file.read_bytes()))
    except (OSError, ValueError, TypeError):
        return []
    versions = Versions(database)
    readable = []
    for change in changes:
        with suppress(OSError, KeyError, TypeError):
            readable.append((change["what"], _files_of(change, case_folder, versions)))
    with database.writing() as connection:
        for description, files in readable:
            after_digests = ((name, after) for name, (_, after) in files.items() if after)
            if all(
                _recover_version(after, case_folder / "tables" / name, versions)
                for name, after in after_digests
            ):
                connection.execute(
                    "INSERT INTO changes VALUES (NULL, ?, NULL, ?, ?, 0, 0, NULL)",
                    (UNKNOWN_AUTHOR, json.dumps(description), json.dumps(files)),
                )
    return [file]


def _files_of(
    change: Any, case_folder: Path, versions: Versions
) -> dict[str, tuple[str | None, str | None]]:
    """Keep what a change replaced, and return each file's digests before and after it."""
    files = {}
    for name, after in change["after"].items():
        copy = change["before"][name]
        before = copy and versions.keep_file(case_folder / "earlier" / Path(copy).name)
        files[Path(name).name] = before, after
    return files


def _recover_version(digest: str, file: Path, versions: Versions) -> bool:
    """Return whether a version is stored, after trying to recover it from the present file.

    If only checkoffs have been appended to a file of records since, the version is its first lines.
    """
    if versions.has(digest) or not (file.exists() and record_table_of(file)):
        return versions.has(digest)
    so_far = hashlib.sha256()
    with file.open("rb") as lines:
        for count, line in enumerate(lines, start=1):
            so_far.update(line)
            if so_far.hexdigest() == digest:
                lines.seek(0)
                versions.keep_lines(islice(lines, count))
                return True
    return False
