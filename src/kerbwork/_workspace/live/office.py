"""Every case's log, and the plans that are being followed."""

from contextlib import suppress
from threading import Lock

from kerbwork._base.faults import InputError
from kerbwork._search.budget import Watcher
from kerbwork._workspace.live.filing import file_records
from kerbwork._workspace.live.live_plan import Watch
from kerbwork._workspace.live.log import FieldLog
from kerbwork._workspace.run_queue import Runner
from kerbwork._workspace.tasks import Errands
from kerbwork._workspace.workspace import Workspace


class FieldOffice:
    def __init__(
        self, workspace: Workspace, runner: Runner, errands: Errands, url: str | None
    ) -> None:
        self._workspace, self._runner, self._errands = workspace, runner, errands
        self._logs: dict[int, FieldLog] = {}
        self._lock, self.url = Lock(), url
        """At which phones reach the app, if that has been said."""
        self.heard: dict[int, float] = {}
        """By case: when its feed last spoke, in minutes since 1970 on the city's clock."""

    def log(self, case: int) -> FieldLog:
        with self._lock:
            if case not in self._logs:
                self._logs[case] = FieldLog(self._workspace.case(case), case)
            return self._logs[case]

    def log_in_use(self, case: int) -> FieldLog | None:
        """None for a case that has never had a link or a feed."""
        return self.log(case) if (self._workspace.case(case) / "field.sqlite").exists() else None

    def watch(self, case: int, run: int, wait: bool) -> Watch:
        def prepare(watcher: Watcher) -> Watch:
            return Watch(self._runner.run((case, run)), watcher)

        return self._errands.outcome(("watch", case, run), prepare, wait=wait)

    def file(self, case: int) -> None:
        """To be called before the case's records are read. What cannot be filed now waits."""
        if log := self.log_in_use(case):
            with self._workspace.lock, suppress(InputError):
                file_records(log, self._workspace.case(case) / "tables")

    def close(self, case: int | None = None) -> None:
        for own in list(self._logs) if case is None else [case] * (case in self._logs):
            self.file(own)
            self._logs.pop(own).close()
