"""The folder that keeps cases and runs. Users' names are only ever data in it, never paths.

workspace.json                  the format
cases/1/case.json               its name, and what its import said
cases/1/tables/                 a case like any other
cases/1/earlier/                uploads as they came, and tables as they were before each edit
cases/1/history.json            the latest changes, so that they can be undone
cases/1/runs/1/run.json         what was asked, and how it went
cases/1/runs/1/tables/, out/    the case as it was then, and the plan
"""

import datetime
import json
import secrets
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ValidationError

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_json
from kerbwork._base.languages import ENGLISH
from kerbwork._base.saving import changing, move, refuse_unless_writable, write_files
from kerbwork._base.stored_text import restored
from kerbwork._outputs.charts import Chart, Findings
from kerbwork._outputs.drawing import Figure
from kerbwork._workspace.troubles import Trouble

FORMAT = 1
Stored = TypeVar("Stored", "CaseRecord", "StoredRun")


class CaseRecord(BaseModel):
    name: str
    told: str = ""
    stored_told: Any = None
    """The same, line by line, with its phrases."""

    @property
    def lines_told(self) -> list[str]:
        return restored(self.stored_told) or self.told.splitlines()


class StoredRun(BaseModel):
    kind: str
    options: dict[str, Any] = {}
    seconds: float = 10
    asked: datetime.datetime
    state: Literal["waiting", "running", "done", "failed"] = "waiting"
    message: str = ""
    stopped: bool = False
    figures: list[tuple[str, str, str]] = []
    job: Literal["plan", "week", "staffing", "adjust"] = "plan"
    language: str = ENGLISH
    after: int | None = None
    """The run whose plan this one carries on from, or adjusts."""
    moves: dict[str, str] = {}
    """For an adjustment: the new sector of each kerb that was moved."""
    within: int | None = None
    """For a day of a week: that week's run, whose tables it shares."""
    stored_figures: Any = []
    stored_troubles: Any = []
    stored_findings: Any = None
    """These three keep their phrases, so that they can be shown in any language."""

    @property
    def date(self) -> datetime.date | None:
        date = self.options.get("date")
        return datetime.date.fromisoformat(date) if date else None

    @property
    def has_plan(self) -> bool:
        return self.state == "done" and self.job in ("plan", "adjust")

    @property
    def key_figures(self) -> list[Figure]:
        return [Figure(*own) for own in restored(self.stored_figures) or self.figures]

    @property
    def troubles(self) -> list[Trouble]:
        kept = [Trouble(*own) for own in restored(self.stored_troubles)]
        return kept or list(map(Trouble, self.message.splitlines()))

    @property
    def findings(self) -> Findings | None:
        if self.stored_findings is None:
            return None
        findings = Findings(*restored(self.stored_findings))
        return findings._replace(charts=[Chart(*own) for own in findings.charts])

    @property
    def over(self) -> bool:
        return self.state in ("done", "failed")


class Workspace:
    def __init__(self, root: Path) -> None:
        self.root, self.lock = root.resolve(), RLock()
        refuse_unless_writable(self.root)
        self.root.mkdir(exist_ok=True)
        marker = self.root / "workspace.json"
        if not marker.exists() and any(not p.name.startswith(".") for p in self.root.iterdir()):
            cause = "it holds other files, and is not a workspace"
            raise InputError(Fault(str(root), cause, "Name a new or empty folder"))
        if marker.exists() and read_json(marker) != {"format": FORMAT}:
            raise InputError(Fault(str(marker), "it is from another version", "Upgrade Kerbwork"))
        # SQLite's locks work on every system, and go with the process that holds them.
        self._claim = sqlite3.connect(self.root / ".lock", timeout=2, check_same_thread=False)
        try:
            self._claim.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            self._claim.close()
            cause = "another Kerbwork is serving this workspace"
            raise InputError(Fault(str(root), cause, "Use that one, or stop it")) from None
        write_files(self.root, {marker.name: json.dumps({"format": FORMAT})})
        shutil.rmtree(self.drafts, ignore_errors=True)

    def close(self) -> None:
        self._claim.close()

    def cases(self) -> dict[int, CaseRecord]:
        return _records(self.root / "cases", "case.json", CaseRecord)

    def case(self, case: int) -> Path:
        return self.root / "cases" / str(case)

    def runs(self, case: int) -> dict[int, StoredRun]:
        return _records(self.case(case) / "runs", "run.json", StoredRun)

    def run(self, case: int, run: int) -> Path:
        return self.case(case) / "runs" / str(run)

    @property
    def log(self) -> Path:
        return self.root / "errors.txt"

    @property
    def drafts(self) -> Path:
        """It is emptied at each start."""
        return self.root / "drafts"

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """A folder in which to build something, so that it appears whole or not at all."""
        folder = self.drafts / secrets.token_hex(8)
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def add_case(self, draft: Path, record: CaseRecord) -> int:
        write_files(draft, {"case.json": record.model_dump_json(indent=1)})
        return self._move_in(draft, self.root / "cases")

    def add_run(self, case: int, record: StoredRun) -> int:
        with self.lock, self.draft() as draft:
            with changing(tables := self.case(case) / "tables"):
                shutil.copytree(tables, draft / "tables", ignore=shutil.ignore_patterns(".*"))
            write_files(draft, {"run.json": record.model_dump_json(indent=1)})
            return self._move_in(draft, self.case(case) / "runs")

    def add_day(self, case: int, record: StoredRun, out: Path) -> int:
        """A plan that a week's run has written to `out` becomes a run of its own."""
        with self.draft() as draft:
            move(out, draft / "out")
            write_files(draft, {"run.json": record.model_dump_json(indent=1)})
            return self._move_in(draft, self.case(case) / "runs")

    def save_case(self, case: int, record: CaseRecord) -> None:
        write_files(self.case(case), {"case.json": record.model_dump_json(indent=1)})

    def save_run(self, case: int, run: int, record: StoredRun) -> None:
        write_files(self.run(case, run), {"run.json": record.model_dump_json(indent=1)})

    def set_aside(self, case: int, path: Path) -> str | None:
        """Keep a copy of what is about to be replaced, if anything is, and return its name."""
        if not path.exists():
            return None
        folder = self.case(case) / "earlier"
        folder.mkdir(exist_ok=True)
        stamp = f"{datetime.datetime.now():%Y%m%d-%H%M%S-%f}"
        # Windows' clock may not have moved on since the last copy.
        name = f"{stamp}-{secrets.token_hex(2)}-{path.name}"
        shutil.copy2(path, folder / name)
        return name

    def remove_case(self, case: int) -> None:
        """It moves to `removed/`, from where it can be moved back."""
        self._move_in(self.case(case), self.root / "removed")
        # Its number is not given again, or a page that is still open would act on another case.
        self.case(case).mkdir()

    def _move_in(self, folder: Path, parent: Path) -> int:
        with self.lock:
            parent.mkdir(exist_ok=True)
            number = max(_numbers(parent), default=0) + 1
            move(folder, parent / str(number))
            return number


def _numbers(folder: Path) -> list[int]:
    return [int(path.name) for path in folder.glob("*") if path.name.isdecimal()]


def _records(folder: Path, name: str, kind: type[Stored]) -> dict[int, Stored]:
    """The newest first. One that is damaged does not hide the others."""
    found = {}
    for number in sorted(_numbers(folder), reverse=True):
        try:
            found[number] = kind.model_validate_json((folder / str(number) / name).read_bytes())
        except (OSError, ValidationError):
            continue
    return found
