"""Add the new files in a schedule's folder to its case. The folder itself is only read."""

import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.limits import check_limit
from kerbwork._base.text import counted, format_number, join_phrases, phrase
from kerbwork._importers.table.kept_choices import KeptChoices, layout_of
from kerbwork._jobs.plan import open_case
from kerbwork._tables.case import table_name
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._workspace.access.audit import THE_APP, author_of
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS, DisplayedError, faults_to_display
from kerbwork._workspace.editing import uploads
from kerbwork._workspace.editing.accepting import add_unattended, tables_by_layout
from kerbwork._workspace.labels import TABLE_TITLES
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.scheduling.schedule import Line, Schedules
from kerbwork._workspace.tasks import Task
from kerbwork._workspace.versions import digest_of_file
from kerbwork._workspace.work.previews import Preview
from kerbwork._workspace.workspace import Workspace

_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
_MIN_USEFUL_SHARE = 0.1
"""If fewer of a file's rows are of use, its export has probably changed."""
_SETTLED_S = 30
"""A file that has changed more lately than this may not be whole yet."""


def take_new_files(
    task: Task[Any], workspace: Workspace, case: StoredCase, folder: Path
) -> Iterator[Line]:
    """Add each file that is new or has changed, the oldest first, and yield what became of it."""
    try:
        files = sorted(filter(_is_delivered, folder.iterdir()), key=_age_order)
    except OSError as error:
        text = phrase("The folder {} cannot be read ({}).", str(folder), error.strerror)
        yield Line(text, is_trouble=True)
        return
    schedules = Schedules(case)
    taken = schedules.files_taken()
    new_count = 0
    for file in files:
        table = ""
        try:
            digest = digest_of_file(file)
            if taken.get(file.name) == digest:
                continue
            new_count += 1
            with workspace.draft() as draft:
                copy = _copy_if_whole(file, draft)
                table = task.call(_table_in, copy, case.tables, tables_by_layout(case))
                added = add_unattended(task, case, author_of(THE_APP, ""), copy, table)
        except (*EXPECTED_ERRORS, OSError) as error:
            reason = DisplayedError(*faults_to_display(error)).message
            yield Line(phrase("{} was not added. {}", file.name, reason), True, table)
        else:
            taken[file.name] = digest
            schedules.set_files_taken(taken)
            yield _line_for(file, *added)
    if not new_count:
        yield Line(phrase("No new file had come."))


def _is_delivered(file: Path) -> bool:
    is_hidden = file.name.startswith((".", "~"))
    return file.is_file() and not is_hidden and file.suffix.lower() not in _UNFINISHED_SUFFIXES


def _age_order(file: Path) -> tuple[float, str]:
    return file.stat().st_mtime, file.name


def _copy_if_whole(file: Path, draft: Path) -> Path:
    """Copy a file into a draft, and return the copy. Raise `InputError` if it is still changing."""
    check_limit(file.name, phrase("bytes"), file.stat().st_size, uploads.MAX_BYTES)
    copy = Path(shutil.copyfile(file, draft / uploads.safe_name(file.name)))
    if 0 <= time.time() - file.stat().st_mtime < _SETTLED_S:
        cause = "it may still be being written"
        raise InputError(Fault(file.name, cause, "It is tried again in the next round"))
    return copy


def _table_in(_: WorkerContext, file: Path, tables: Path, added: Mapping[str, str]) -> str:
    """Return the table of records that a file holds. Raise `InputError` if that would be a guess.

    `added` is the table for each layout that has been added in the app.
    """
    kept_choices = KeptChoices(open_case(tables))
    seen = kept_choices.table_by_layout | dict(added)
    table = table_name(re.split(r"[-_ .]*[0-9]", file.stem)[0])
    # Each table's kept choices may name the sheet or the encoding in which its headers show.
    for candidate in dict.fromkeys(name for name in seen.values() if name in RECORD_SCHEMAS):
        with suppress(InputError):
            source, _kept = kept_choices.read_file(file, candidate, {}, FaultCollector())
            layout = layout_of(source)
            if seen.get(layout) == candidate or not layout:  # An empty list has no headers.
                return candidate
    if table in RECORD_SCHEMAS:
        return table
    cause = "no file of records with these headers has been added before"
    remedy = "Add it under Data, or take it out of the folder"
    raise InputError(Fault(file.name, cause, remedy))


def _line_for(file: Path, preview: Preview, added_count: int) -> Line:
    summary = preview.summary
    assert summary
    row_count = summary.found["rows in the file"]
    title = TABLE_TITLES[preview.contents]
    counts = counted(row_count, "row"), format_number(added_count)
    sentences = [phrase("{} ({}): {}, {} new.", file.name, title, *counts)]
    sentences.append(preview.headline if summary.found["rows kept"] else "")
    useful_count = summary.found.get("rows that match a kerb", summary.found["rows kept"])
    is_filtered = bool(preview.options.get("where"))
    is_of_no_use = not is_filtered and useful_count < _MIN_USEFUL_SHARE * row_count
    return Line(join_phrases(" ", sentences), is_of_no_use, preview.contents)
