"""The queue of runs, which take their turns one at a time."""

import shutil
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.saving import move
from kerbwork._outputs.writing import FORMATS
from kerbwork._web.processes import Worker, follow, start_worker
from kerbwork._web.workspace import RunRecord, Workspace

Key = tuple[int, int]
"""Of a case and its run."""


class Runner:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._queue = workspace, SimpleQueue[Key | None]()
        self._workers: dict[Key, Worker] = {}
        self._exporting, self._closed = Lock(), False
        self.news: dict[Key, dict[str, Any]] = {}
        """The latest from each run that is under way."""
        runs = [(r.asked, c, n, r) for c in workspace.cases() for n, r in workspace.runs(c).items()]
        for _, case, run, record in sorted(runs, key=lambda own: own[:3]):
            if record.state == "waiting":
                self._queue.put((case, run))
            elif record.state == "running":
                self._end((case, run), {}, "The app was closed during this run. Run it again.")
        self._thread = Thread(target=self._take_turns, daemon=True)
        self._thread.start()

    def add(self, case: int, record: RunRecord) -> int:
        run = self._workspace.add_run(case, record)
        self._queue.put((case, run))
        return run

    def stop(self, key: Key) -> None:
        """A run that is under way keeps its best plan."""
        with self._workspace.lock, suppress(OSError, ValueError):
            if (worker := self._workers.get(key)) and worker.stdin:
                worker.stdin.write(b"\n")
            elif self._record(key).state == "waiting":
                self._end(key, {}, "It was stopped before its turn came.")

    def close(self) -> None:
        with self._workspace.lock:
            self._closed = True
            for key in list(self._workers):
                self.stop(key)
        self._queue.put(None)
        self._thread.join(10)

    def export(self, key: Key, format_: str, language: str) -> Path:
        """The file, made when it is first asked for. Several files come zipped."""
        folder = self._workspace.run(*key) / "exports" / f"{format_}-{language}"
        with self._exporting:
            if not folder.exists():
                with self._workspace.draft() as draft:
                    order = {"format": format_, "language": language, "to": str(draft / "all")}
                    ending = follow(self._start(key, order))
                    if ending.get("state") != "done":
                        cause = ending.get("message", "the export failed").removesuffix(".")
                        raise InputError(Fault(format_, cause, "Run the planner again"))
                    _keep_only(draft / "all", draft / "kept", format_)
                    folder.parent.mkdir(exist_ok=True)
                    move(draft / "kept", folder)
        return next(folder.iterdir())

    def _take_turns(self) -> None:
        while (key := self._queue.get()) and not self._closed:
            try:
                self._run(key)
            except Exception as error:  # One run's trouble must not end the queue.
                with suppress(Exception):
                    self._end(key, {}, f"It could not be run ({error}).")

    def _run(self, key: Key) -> None:
        with self._workspace.lock:
            record = self._record(key)
            if record.state != "waiting":
                return
            self._workspace.save_run(*key, record.model_copy(update={"state": "running"}))
            self._workers[key] = worker = self._start(key, {"seconds": record.seconds})
        ending = follow(worker, lambda news: self.news.update({key: news}))
        with self._workspace.lock:
            del self._workers[key]
            self.news.pop(key, None)
            cause = "The run ended unexpectedly, perhaps for lack of memory; see its errors.txt."
            self._end(key, ending, cause)

    def _start(self, key: Key, order: dict[str, Any]) -> Worker:
        folder, record = self._workspace.run(*key), self._record(key)
        name = self._workspace.cases()[key[0]].name
        run = {"folder": str(folder), "name": name, "kind": record.kind, "options": record.options}
        return start_worker(order | run, folder / "errors.txt")

    def _record(self, key: Key) -> RunRecord:
        return self._workspace.runs(key[0])[key[1]]

    def _end(self, key: Key, ending: dict[str, Any], otherwise: str) -> None:
        if not ending:
            written = (self._workspace.run(*key) / "out" / "report.html").exists()
            ending = {"state": "done"} if written else {"state": "failed", "message": otherwise}
        record = RunRecord.model_validate(self._record(key).model_dump() | ending)
        self._workspace.save_run(*key, record)


def _keep_only(made: Path, kept: Path, format_: str) -> None:
    kept.mkdir()
    main = made / FORMATS[format_][1]
    if format_ == "csv":
        for path in made.glob("*"):
            if path.suffix != ".csv":
                path.unlink()
        shutil.make_archive(str(kept / "tables"), "zip", made)
    elif main.is_dir():
        shutil.make_archive(str(kept / format_), "zip", main)
    elif main.exists():
        main.rename(kept / main.name)
    else:
        cause = "the case's places are not in degrees"
        raise InputError(Fault(format_, cause, "Give lon and lat, or set crs in settings.toml"))
