"""Apply a previewed upload to a case, for the guide, the schedule and other programs alike."""

import json
from pathlib import Path
from typing import Any

from kerbwork._base.faults import outdated_page_error
from kerbwork._base.mentions import reword_options
from kerbwork._base.stored_text import phrase_to_json
from kerbwork._base.text import comma_list, format_number, join_phrases, phrase
from kerbwork._importers.summary import sections_of
from kerbwork._tables.records.database import read_fact, write_fact
from kerbwork._workspace.access.rights import has_cash_table
from kerbwork._workspace.case import StoredCase, stamp_of, write_details
from kerbwork._workspace.displayed_faults import DisplayedError
from kerbwork._workspace.editing.adding import add_files
from kerbwork._workspace.editing.changes import Change
from kerbwork._workspace.labels import label_of_mention
from kerbwork._workspace.tasks import Task
from kerbwork._workspace.work.previews import Preview, Upload, preview_upload

_LAYOUTS = "tables by layout"
_TRIES = 3
"""A file is read again if someone has edited the case while it was being read."""


def add_upload(case: StoredCase, author: str, upload: Upload, preview: Preview) -> None:
    """Make the previewed change, unless it has faults or the case has changed since."""
    if preview.faults:
        raise DisplayedError(*preview.faults)
    with case.changes.locked():
        if stamp_of(case.tables) != preview.version:
            raise outdated_page_error(phrase("The case"))
        add_files(
            case,
            author,
            phrase("{} added", comma_list((file.name for file in upload.files), 3)),
            [preview.trial / name for name in preview.written],
            preview.removed,
            preview.replaces_records,
            preview.moved_records,
        )
        write_details(case.folder, case.details.model_copy(update=summary_fields(preview)))
        if preview.layout:
            with case.database.writing() as connection:
                tables = tables_by_layout(case) | {preview.layout: preview.contents}
                write_fact(connection, _LAYOUTS, json.dumps(tables))


def tables_by_layout(case: StoredCase) -> dict[str, str]:
    """Return the table as which a file of each layout was last added in the app."""
    with case.database.reading() as connection:
        return dict(json.loads(read_fact(connection, _LAYOUTS) or "{}"))


def add_unattended(
    task: Task[Any], case: StoredCase, author: str, file: Path, table: str
) -> tuple[Preview, int]:
    """Add a draft's file of records, by the choices that are kept for its layout.

    Return its preview, and how many of its rows were new or corrected old ones. Raise
    `DisplayedError` if it has faults.
    """
    upload = Upload([file], table, {}, case.tables, starts_case=False)
    for number in range(_TRIES):
        preview = task.call(preview_upload, upload, file.parent / f"trial-{number}")
        with case.changes.locked():
            if stamp_of(case.tables) == preview.version:
                before = case.changes.recent(1)
                add_upload(case, author, upload, preview)
                made = [change for change in case.changes.recent(1) if change not in before]
                return preview, sum(_count_added(case, change, table) for change in made)
    raise outdated_page_error(phrase("The case"))


def _count_added(case: StoredCase, change: Change, table: str) -> int:
    query = "SELECT count(*) FROM records WHERE number > ? AND number <= ? AND +table_name = ?"
    ((count,),) = case.database.rows(query, change.records_after, change.records_up_to, table)
    return int(count)


def is_about_cash(preview: Preview) -> bool:
    """Return whether an upload holds a table of cash, or would change one."""
    return has_cash_table([preview.contents, *preview.written, *preview.removed])


def summary_fields(preview: Preview) -> dict[str, Any]:
    """Return the fields of `CaseDetails` that say what an upload has brought."""
    lines = _summary_lines(preview)
    return {
        "told": "\n".join(reword_options(line, label_of_mention) for line in lines),
        "stored_told": phrase_to_json(lines),
        "may_tell_of_cash": is_about_cash(preview),
    }


def _summary_lines(preview: Preview) -> list[str]:
    """Return the summary of an import, as the Data page shows it."""
    summary = preview.summary
    if not summary:
        return [preview.passed_over] if preview.passed_over else []
    lines = []
    for title, counts in sections_of(summary).items():
        if counts:
            entries = (
                join_phrases(" ", (format_number(count), label)) for label, count in counts.items()
            )
            lines.append(phrase("{}: {}", title, comma_list(entries)))
    # The questions quote columns that were passed over, of which nothing is to be stored.
    return [*lines, *(notice for notice in summary.notices if notice not in summary.questions)]
