"""Rewrite a case's files together with every version of them that a run or a change refers to."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path

from kerbwork._base.saving import write_files
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.versions import plain_files

FileVersion = tuple[str, str]
"""This is a file's name, and the digest of one of its versions."""


def stored_versions(case: StoredCase) -> set[FileVersion]:
    """Return every version that a run or a change refers to, even a change that was undone."""
    of_runs = "SELECT DISTINCT key, value FROM runs, json_each(details, '$.versions')"
    of_changes = (
        "SELECT DISTINCT file.key, version.value FROM changes, json_each(files) AS file, "
        "json_each(file.value) AS version WHERE version.value IS NOT NULL"
    )
    return {*case.database.rows(of_runs), *case.database.rows(of_changes)}


def restored_versions(
    case: StoredCase, is_wanted: Callable[[str], object], scratch: Path
) -> Iterator[tuple[FileVersion, Path]]:
    """Yield each stored version of the files whose names are wanted, in turn as a file."""
    for name, digest in sorted(stored_versions(case)):
        if is_wanted(name):
            case.versions.restore({name: digest}, scratch)
            yield (name, digest), scratch / Path(name).name


def rewrite_everywhere(
    case: StoredCase,
    is_wanted: Callable[[str], object],
    rewritten: Callable[[Path], str | None],
    scratch: Path,
) -> bool:
    """Rewrite the wanted files and their versions, and return whether any has changed.

    `rewritten` returns a file's new text, or None to leave it. Since the past is rewritten as the
    present is, no plan comes to look outdated, and changes can still be undone.
    """
    replacements: dict[FileVersion, str | None] = {}
    for version, file in restored_versions(case, is_wanted, scratch):
        if (text := rewritten(file)) is not None:
            replacements[version] = case.versions.keep(text.encode())
    texts = {
        file.name: rewritten(file) for file in plain_files(case.tables) if is_wanted(file.name)
    }
    changed = {name: text for name, text in texts.items() if text is not None}
    with case.database.writing():
        _replace_versions(case, replacements)
        if changed:
            write_files(case.tables, changed)
    return bool(replacements or changed)


def delete_everywhere(case: StoredCase, names: Collection[str]) -> None:
    """Delete some files, as if the case had never had them."""
    versions = [(name, digest) for name, digest in stored_versions(case) if name in names]
    _replace_versions(case, dict.fromkeys(versions))
    if present := [name for name in names if (case.tables / name).exists()]:
        write_files(case.tables, {}, removing=present)


def _replace_versions(case: StoredCase, replacements: Mapping[FileVersion, str | None]) -> None:
    """Have runs and changes refer to other versions. With None, the file was never there."""
    if not replacements:
        return

    def replaced(name: str, digest: str | None) -> str | None:
        return digest and replacements.get((name, digest), digest)

    with case.database.writing() as connection:
        for run in case.runs.page(None, limit=-1):
            versions = {name: replaced(name, digest) for name, digest in run.versions.items()}
            if versions != run.versions:
                kept = {name: digest for name, digest in versions.items() if digest}
                case.runs.save(run.model_copy(update={"versions": kept}))
        for number, stored in connection.execute("SELECT number, files FROM changes").fetchall():
            pairs = {
                name: [replaced(name, digest) for digest in pair]
                for name, pair in json.loads(stored).items()
            }
            files = json.dumps({name: pair for name, pair in pairs.items() if pair[0] != pair[1]})
            if files != stored:
                connection.execute("UPDATE changes SET files = ? WHERE number = ?", (files, number))


def drop_unused_versions(case: StoredCase) -> None:
    """Delete every version that no run and no change refers to."""
    case.versions.keep_only({digest for _, digest in stored_versions(case)})
