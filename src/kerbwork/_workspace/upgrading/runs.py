"""Move the runs of format 1 into a case's database. Their plans and reports stay in place."""

import datetime
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from kerbwork._base import clock
from kerbwork._base.stored_text import phrase_to_json
from kerbwork._base.text import phrase
from kerbwork._planners.registry import PLANNER_OUTLINES
from kerbwork._tables.records.database import Database
from kerbwork._workspace.displayed_faults import DisplayedFault
from kerbwork._workspace.runs import Runs, StoredRun
from kerbwork._workspace.versions import Versions, plain_files


def move_runs_in(database: Database, case_folder: Path, present: Mapping[str, str]) -> list[Path]:
    """Store each run with the versions of its copied tables, and return the paths replaced.

    `present` has the digests of the case's own files, for a run that has lost its copies.
    """
    runs = Runs(database, case_folder / "runs")
    versions = Versions(database)
    digests: dict[tuple[int, int, int], str] = {}
    """The digests by inode, size and time, so that hard links to one file are read once."""
    replaced = []
    folders = (path for path in (case_folder / "runs").glob("*") if path.name.isdecimal())
    for folder in sorted(folders, key=lambda path: int(path.name)):
        run = _read(folder)
        if run:
            replaced.append(folder / "run.json")
        run = run or _recovered(folder)
        copies = {}
        for path in plain_files(folder / "tables"):
            status = path.stat()
            identity = status.st_ino, status.st_size, status.st_mtime_ns
            if identity not in digests or not status.st_ino:
                digests[identity] = versions.keep_file(path)
            copies[path.name] = digests[identity]
        week = runs.get(run.within) if run.within else None
        seen = copies or (week.versions if week else dict(present))
        runs.save(run.model_copy(update={"number": int(folder.name), "versions": seen}))
        replaced.append(folder / "tables")
    return replaced


def _read(folder: Path) -> StoredRun | None:
    """Return the run in a folder's run.json, or None if that is missing or damaged."""
    with suppress(OSError, ValueError):
        run = StoredRun.model_validate_json((folder / "run.json").read_bytes())
        # Format 1 wrote the time on this computer's clock.
        return run.model_copy(update={"asked": run.asked.astimezone(datetime.UTC)})
    return None


def _recovered(folder: Path) -> StoredRun:
    """Rebuild what can be known of a run from its plan, when its run.json cannot be read."""
    asked = clock.from_timestamp(folder.stat().st_mtime)
    with suppress(OSError, ValueError, KeyError, TypeError):
        plan = json.loads((folder / "out" / "plan.json").read_bytes())
        options = dict(plan["options"])
        if date := plan.get("date"):
            options["date"] = date
        if plan["kind"] in PLANNER_OUTLINES:
            return StoredRun(kind=plan["kind"], options=options, asked=asked, state="done")
    fault = DisplayedFault(phrase("The record of this run was damaged, and it has left no plan."))
    return StoredRun(
        kind="patrol", asked=asked, state="failed", stored_troubles=phrase_to_json([fault])
    )
