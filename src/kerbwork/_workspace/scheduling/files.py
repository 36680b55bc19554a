"""Add the new files in a schedule's folder to its case. The folder itself is only read."""

import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.limits import check_limit
from kerbwork._base.text import format_number, join_phrases, phrase
from kerbwork._importers.guessing import guess_contents
from kerbwork._importers.table.kept_choices import KeptChoices
from kerbwork._jobs.plan import open_case
from kerbwork._tables.case import table_name
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._workspace.access.audit import THE_APP, author_of
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS, DisplayedError, faults_to_display
from kerbwork._workspace.editing import uploads
from kerbwork._workspace.editing.accepting import add_unattended
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.scheduling.schedule import Line, Schedules
from kerbwork._workspace.tasks import Task
from kerbwork._workspace.versions import digest_of_file
from kerbwork._workspace.work.previews import Preview
from kerbwork._workspace.workspace import Workspace

_REPLACED_TABLES = ("shifts", "closures", "orders", "vans", "trucks")
"""Besides records, only these tables change often enough to be replaced with nobody looking."""
_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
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
                table = task.call(_table_in, copy, case.tables)
                preview = add_unattended(task, case, author_of(THE_APP, ""), copy, table)
        except (*EXPECTED_ERRORS, OSError) as error:
            reason = DisplayedError(*faults_to_display(error)).message
            yield Line(phrase("{} was not added. {}", file.name, reason), True, table)
        else:
            taken[file.name] = digest
            schedules.set_files_taken(taken)
            yield _line_for(file, preview)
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


def _table_in(_: WorkerContext, file: Path, tables: Path) -> str:
    """Return the table that a file holds. Raise `InputError` unless it is safe to add it unseen."""
    case = open_case(tables)
    seen = KeptChoices(case).table_by_layout
    table = guess_contents(file, case.settings.encoding, seen)
    is_known = table == table_name(file.stem) or table in seen.values()
    if table in RECORD_SCHEMAS or (table in _REPLACED_TABLES and is_known):
        return table
    remedy = "Add it under Data, or take it out of the folder"
    raise InputError(
        Fault(file.name, "it is not plainly records, or a day's crews or closures", remedy)
    )


def _line_for(file: Path, preview: Preview) -> Line:
    summary = preview.summary
    assert summary
    kept = summary.found["rows kept"]
    counts = format_number(kept), format_number(summary.found["rows in the file"])
    sentences = [phrase("{}: {} rows kept, of {}.", file.name, *counts)]
    sentences.append(preview.headline if kept else "")
    if summary.questions and not preview.uses_kept_choices:
        sentences.append(phrase("It raises questions, which you see if you add it under Data."))
    return Line(join_phrases(" ", sentences), subject=preview.contents)
