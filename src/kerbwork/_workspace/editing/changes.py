"""Every change to a case's tables goes through here, so that the latest can be undone in turn."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from kerbwork._base.faults import Fault, InputError, outdated
from kerbwork._base.saving import changing, write_files
from kerbwork._base.stored_text import restored, stored
from kerbwork._base.text import phrase
from kerbwork._workspace.workspace import Workspace

_MOST_KEPT = 100


class History:
    def __init__(self, workspace: Workspace, case: int) -> None:
        self._workspace, self._case = workspace, case
        self._tables = workspace.case(case) / "tables"
        self._file = workspace.case(case) / "history.json"

    @contextmanager
    def alone(self) -> Iterator[None]:
        """To be held from reading the tables until after the change."""
        with self._workspace.lock, changing(self._tables):
            yield

    def latest(self) -> tuple[str, str] | None:
        """What the last change did, and a mark by which to undo that very one."""
        changes = self._changes()
        return (restored(changes[-1]["what"]), _mark(changes)) if changes else None

    def change(
        self, what: str, files: Mapping[str, str | bytes], removing: Collection[str] = ()
    ) -> None:
        contents = {n: own.encode() if isinstance(own, str) else own for n, own in files.items()}
        after = {name: _digest(own) for name, own in contents.items()} | dict.fromkeys(removing)
        with self.alone():
            if all(self._digest_of(name) == digest for name, digest in after.items()):
                return
            before = {n: self._workspace.set_aside(self._case, self._tables / n) for n in after}
            write_files(self._tables, contents, removing)
            self._keep([*self._changes(), {"what": stored(what), "before": before, "after": after}])

    def undo(self, mark: str) -> None:
        with self.alone():
            if not (changes := self._changes()) or _mark(changes) != mark:
                raise outdated(phrase("The case"))
            last, earlier = changes.pop(), self._file.with_name("earlier")
            for name, digest in last["after"].items():
                copy = last["before"][name]
                if self._digest_of(name) != digest or (copy and not (earlier / copy).exists()):
                    self._keep([])
                    cause = "it has been changed outside the app, so this cannot be undone"
                    raise InputError(Fault(name, cause, "Edit it under Data"))
            for name in last["after"]:
                self._workspace.set_aside(self._case, self._tables / name)
            copies = {n: (earlier / own).read_bytes() for n, own in last["before"].items() if own}
            write_files(self._tables, copies, removing=last["before"].keys() - copies.keys())
            self._keep(changes)

    def _digest_of(self, name: str) -> str | None:
        path = self._tables / name
        return _digest(path.read_bytes()) if path.exists() else None

    def _changes(self) -> list[dict[str, Any]]:
        try:
            return json.loads(self._file.read_bytes())
        except (OSError, ValueError):
            return []

    def _keep(self, changes: list[dict[str, Any]]) -> None:
        write_files(self._file.parent, {self._file.name: json.dumps(changes[-_MOST_KEPT:])})


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _mark(changes: list[dict[str, Any]]) -> str:
    return _digest(json.dumps(changes[-1]).encode())[:16]
