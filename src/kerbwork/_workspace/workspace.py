"""Manage the folder that keeps cases and runs. Names that users type never become paths in it.

workspace.json                    the format
workspace.sqlite                  accounts, sessions, keys and the audit log
cases/1/case.json                 its name, and the summary of its last import
cases/1/tables/                   a case like any other
cases/1/tables/kerbwork.sqlite    its records, links, runs, changes, and versions of its files
cases/1/earlier/                  uploads that an earlier version kept
cases/1/runs/1/out/               a run's plan and report
cases/1/runs/1/phones/            that plan as phones show it, which can be made again
cache/, drafts/                   what can be made again, and what is being made
logs/                             the app's log
"""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock

from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.saving import move
from kerbwork._base.text import phrase
from kerbwork._workspace.access.accounts import Accounts
from kerbwork._workspace.access.audit import Action, AuditLog
from kerbwork._workspace.access.database import open_access_database
from kerbwork._workspace.access.keys import Keys
from kerbwork._workspace.access.password_check import PasswordCheck
from kerbwork._workspace.access.sessions import Sessions
from kerbwork._workspace.case import CaseDetails, StoredCase, read_details, write_details
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS, DisplayedError, faults_to_display
from kerbwork._workspace.live.registry import LivePlans
from kerbwork._workspace.marker import open_workspace_folder
from kerbwork._workspace.results import PageResults
from kerbwork._workspace.run_queue import RunQueue
from kerbwork._workspace.tasks import TaskQueue
from kerbwork._workspace.upgrading.cases import needs_upgrade, upgrade_case

_PROBE_BYTES = 2**16
_CASE_NUMBERS = range(1, 10**9)


class Workspace:
    """A `Workspace` holds all the cases of one app. Only one process can have it open."""

    def __init__(self, root: Path, on_message: Callable[[str], None] = lambda _: None) -> None:
        """Open the workspace, and upgrade it to the present format.

        `on_message` is called with a line for the administrator when an upgrade starts or fails.
        """
        self.root = root.resolve()
        self._on_message = on_message
        self._lock = RLock()
        self._cases: dict[int, StoredCase] = {}
        self._not_upgraded: dict[int, DisplayedError] = {}
        self._folder_lock = open_workspace_folder(self.root, shown_as=str(root))
        shutil.rmtree(self.drafts, ignore_errors=True)
        self._access_database = open_access_database(self.root)
        self.accounts = Accounts(self._access_database)
        self.sessions = Sessions(self._access_database, self.accounts)
        self.keys = Keys(self._access_database)
        self.audit = AuditLog(self._access_database)
        self.password_check = PasswordCheck(self.accounts, self.audit)
        self.tasks = TaskQueue(self.root / "errors.txt", self.draft)
        self.results = PageResults(self.tasks, self.root / "cache")
        self.live_plans = LivePlans(self.tasks)
        self.run_queue = RunQueue(self.tasks, self.live_plans)
        for number in self.cases():
            with suppress(DisplayedError):
                self.case(number)

    def resume(self) -> None:
        """Take up what was under way when the app last stopped."""
        for case in list(self._cases.values()):
            # If a case fails, its own pages will say what is wrong with it.
            with suppress(*EXPECTED_ERRORS, OSError):
                self.live_plans.resume(case)
                self.run_queue.resume(case)

    def close(self) -> None:
        """Stop all work, and release the folder. A running search keeps its best plan."""
        self.run_queue.close()
        self.tasks.close()
        for case in self._cases.values():
            case.database.close()
        self._access_database.close()
        self._folder_lock.close()

    def cases(self) -> dict[int, CaseDetails]:
        """Return every case by its number, the newest first."""
        folders = ((number, self._folder(number)) for number in _numbers(self.root / "cases"))
        return {
            number: read_details(path) for number, path in folders if (path / "tables").is_dir()
        }

    def case(self, number: int) -> StoredCase | None:
        """Return the case with this number, or None if there is none.

        Raise `DisplayedError` if it cannot be opened.
        """
        if case := self._cases.get(number):
            return case
        with self._lock:
            folder = self._folder(number)
            if (
                number not in self._cases
                and number in _CASE_NUMBERS
                and (folder / "tables").is_dir()
            ):
                self._upgrade(number)
                self._cases[number] = StoredCase(folder, self.tasks, self.audit)
            return self._cases.get(number)

    @property
    def drafts(self) -> Path:
        """Return the folder of unfinished things, which is emptied at each start."""
        return self.root / "drafts"

    @property
    def log_file(self) -> Path:
        """Return the path of the app's log."""
        return self.root / "logs" / "kerbwork.log"

    def check_storage(self) -> None:
        """Raise `OSError` or `StorageError` unless files can be written, and every case be read."""
        with self.draft() as folder, (folder / "probe").open("wb") as probe:
            probe.write(bytes(_PROBE_BYTES))
            probe.flush()
            os.fsync(probe.fileno())
        self.audit.entries(limit=1)
        for number in self._not_upgraded:
            cause = "it could not be upgraded"
            raise StorageError(Fault(str(self._folder(number)), cause, "Open it, to see why"))
        for case in list(self._cases.values()):
            case.record_tables()

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """Lend a folder in which to build something, so that it appears whole or not at all."""
        folder = self.drafts / secrets.token_hex(8)
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def add_case(self, draft: Path, details: CaseDetails, who: str = "") -> int:
        """Turn a draft that has a folder `tables` into a case, and return the case's number."""
        write_details(draft, details)
        upgrade_case(draft)
        number = self._move_in(draft, self.root / "cases")
        self.audit.add(who, Action.CHANGED, phrase("Started the case {}", details.name), number)
        return number

    def remove_case(self, case: StoredCase) -> None:
        """Move a case to `removed/`, from where it can be moved back."""
        with self._lock, case.changes.locked():
            self.live_plans.forget(case)
            case.database.close()
            del self._cases[case.number]
        with self._lock:
            self._move_in(case.folder, self.root / "removed")
            # An empty folder reserves the number, or a page left open would act on a new case.
            case.folder.mkdir()

    def _folder(self, number: int) -> Path:
        return self.root / "cases" / str(number)

    def _upgrade(self, number: int) -> None:
        """Upgrade a case if need be. One that fails is left as it was, and stops no other."""
        if number in self._not_upgraded:
            raise self._not_upgraded[number]
        folder = self._folder(number)
        if needs_upgrade(folder):
            self._on_message(f"Upgrading case {number}. Years of records can take some minutes.")
        try:
            upgrade_case(folder)
        except (InputError, OSError) as error:
            failure = DisplayedError(*faults_to_display(error))
            self._not_upgraded[number] = failure
            self._on_message(
                f"Case {number} cannot be opened. {failure.message} Then start the app again."
            )
            raise failure from None

    def _move_in(self, folder: Path, parent: Path) -> int:
        """Move a folder into `parent` under the next free number, and return that number."""
        with self._lock:
            parent.mkdir(exist_ok=True)
            number = max(_numbers(parent), default=0) + 1
            move(folder, parent / str(number))
            return number


def _numbers(folder: Path) -> list[int]:
    """Return the numbers that name a folder's entries, the highest first."""
    return sorted(
        (int(path.name) for path in folder.glob("*") if path.name.isdecimal()), reverse=True
    )
