"""Find out what a run rests on that has changed since it was made."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from kerbwork._base.faults import InputError
from kerbwork._base.text import comma_list, phrase
from kerbwork._jobs.plan import open_case
from kerbwork._tables import rows
from kerbwork._tables.case import Case, table_name
from kerbwork._tables.sectors import rota_on_date
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.day_tables import DayTable
from kerbwork._workspace.labels import TABLE_TITLES
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.versions import digest_of_file, plain_files
from kerbwork._workspace.workspace import Workspace

_SETTINGS = "settings"
_INPUTS = {
    "patrol": "shifts bases closures orders sectors rota criticality kerbs streets nodes",
    "collect": "vans depots closures meters keys travel streets nodes turns",
    "cover": "trucks depots closures tasks streets nodes turns",
    "sectors": "shifts kerbs streets nodes",
}
"""The tables that each planner's plans rest on. Records are left out, since they always grow."""
_DAILY_TABLES = ("shifts", "vans", "trucks", "bases", "depots", "closures", "orders", "rota")
"""In these tables, only a change to the rows of the days that were planned counts."""
_DAYS_IN_WEEK = 7
_MAX_PLANS_SEARCHED = 20
_MAX_DIGESTS_KEPT = 512


def changed_inputs(workspace: Workspace, case: StoredCase, run: StoredRun) -> str:
    """Return, in words, the tables and the settings that differ from what a run saw, if any."""
    names = [*_INPUTS[run.kind].split(), _SETTINGS]
    if run.options.get("on_foot"):
        names = ["kerbs", "sectors", "closures", "streets", "nodes", _SETTINGS]
    seen = {table_name(Path(name).stem): digest for name, digest in run.versions.items()}
    files = {table_name(path.stem): path for path in plain_files(case.tables)}
    changed = [name for name in names if seen.get(name) != _digest(files.get(name))]
    if daily_tables := [name for name in changed if name in _DAILY_TABLES]:
        with workspace.draft() as folder:
            RunInput.of(case, run).restore_tables(folder, only=[*daily_tables, _SETTINGS])
            then = open_case(folder)
            now = open_case(case.tables)
            for name in daily_tables:
                if _rows_in_force(then, name, run) == _rows_in_force(now, name, run):
                    changed.remove(name)
    return comma_list(TABLE_TITLES.get(name) or phrase("Settings") for name in changed)


def plan_in_use(case: StoredCase, tables: Case[Any]) -> StoredRun | None:
    """Return the latest run whose sectors are those in use, or None if no recent one has them."""
    from kerbwork._jobs.sectors_in_use import is_in_use

    for run in case.runs.latest_of("sectors", _MAX_PLANS_SEARCHED):
        with suppress(InputError):
            if run.has_plan and is_in_use(tables, RunInput.of(case, run).plan()):
                return run
    return None


def _rows_in_force(case: Case[Any], name: str, run: StoredRun) -> object:
    """Return what matters to a run in one of the daily tables, in a form that can be compared."""
    if run.kind == "sectors":
        from kerbwork._planners.sectors.loading.staff import read_staff

        return read_staff(case)
    dates = _dates_of(run, case)
    if name == rows.ROTA.name:
        table = case.optional_table(rows.ROTA)
        return [rota_on_date(table.rows if table else (), date) for date in dates]
    return [DayTable(case, rows.SCHEMAS[name], date).in_force() for date in dates]


def _dates_of(run: StoredRun, case: Case[Any]) -> Sequence[datetime.date]:
    first = run.date or case.settings.date or run.asked.date()
    count = _DAYS_IN_WEEK if run.job == "week" else 1
    return [first + datetime.timedelta(offset) for offset in range(count)]


def _digest(path: Path | None) -> str | None:
    if path is None:
        return None
    status = path.stat()
    return _digest_of_version(path, status.st_ino, status.st_mtime_ns, status.st_size)


@lru_cache(_MAX_DIGESTS_KEPT)
def _digest_of_version(path: Path, *_: int) -> str:
    """Return a file's digest. The further arguments tell its versions apart, for the cache."""
    return digest_of_file(path)
