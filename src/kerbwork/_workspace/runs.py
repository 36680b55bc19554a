"""Store what was asked of each run and how it ended. Its files are in a folder of its number."""

import datetime
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from kerbwork._base.languages import ENGLISH
from kerbwork._base.stored_text import phrase_from_json
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._outputs.drawing import KeyFigure
from kerbwork._tables.records.database import Database
from kerbwork._workspace.displayed_faults import DisplayedFault

SCHEDULE_REQUEST = "schedule"
"""This is the `request_id` of the schedule's runs."""


class StoredRun(BaseModel):
    """A `StoredRun` is one request for a plan, a week, a staffing curve or an adjustment.

    It is stored as JSON, so the names of its fields cannot change.
    """

    number: int = Field(default=0, exclude=True)
    """The run's number within its case. It is 0 until the run is stored."""
    kind: str
    """The name of the planner."""
    options: dict[str, Any] = {}
    """The planner's options that override the case's settings."""
    seconds: float = 10
    """The time allowed for the search."""
    asked: datetime.datetime
    """The instant at which it was asked for."""
    state: Literal["waiting", "running", "done", "failed"] = "waiting"
    message: str = ""
    """A summary of the plan, or the reason for a failure, in English."""
    stopped: bool = False
    """Whether the user stopped the search early."""
    figures: list[tuple[str, str, str]] = []
    """The label, value and note of each key figure, in English."""
    job: Literal["plan", "week", "staffing", "adjust"] = "plan"
    language: str = ENGLISH
    """The language in which its report is written."""
    after: int | None = None
    """The number of the run whose plan this one carries on from, or adjusts."""
    request_id: str = ""
    """What tells a repeated request for it from a new one, if a program or the schedule asked."""
    moves: dict[str, str] = {}
    """For an adjustment: the new sector of each kerb that was moved."""
    within: int | None = None
    """For a day of a week: the number of that week's run."""
    versions: dict[str, str] = {}
    """The digest of each plain file that it saw, by the file's name."""
    last_record: int = 0
    """The number of the last record that it saw."""
    records_from: list[str] = []
    """The option of that name: the date from which each table of records is read."""
    stored_figures: Any = []
    """The key figures as stored phrases, which can be shown in any language."""
    stored_troubles: Any = []
    """The faults of a failed run, as stored phrases."""
    stored_findings: Any = None
    """The table and charts of a week or a staffing curve, as stored phrases."""

    @property
    def date(self) -> datetime.date | None:
        """Return the day that is planned, if one was given."""
        date = self.options.get("date")
        return datetime.date.fromisoformat(date) if date else None

    @property
    def has_plan(self) -> bool:
        """Return whether the run has made a single plan, unlike a week or a staffing curve."""
        return self.state == "done" and self.job in ("plan", "adjust")

    @property
    def key_figures(self) -> list[KeyFigure]:
        """Return the figures at the top of the run's report."""
        return [
            KeyFigure(*parts) for parts in phrase_from_json(self.stored_figures) or self.figures
        ]

    @property
    def faults(self) -> list[DisplayedFault]:
        """Return the faults that made the run fail."""
        kept = [DisplayedFault(*parts) for parts in phrase_from_json(self.stored_troubles)]
        return kept or list(map(DisplayedFault, self.message.splitlines()))

    @property
    def findings(self) -> ChartPage | None:
        """Return the table and charts of a week or a staffing curve, or None for other runs."""
        if self.stored_findings is None:
            return None
        findings = ChartPage(*phrase_from_json(self.stored_findings))
        return findings._replace(charts=[Chart(*parts) for parts in findings.charts])

    @property
    def is_over(self) -> bool:
        """Return whether the run has ended, well or badly."""
        return self.state in ("done", "failed")


class Runs:
    """Store and look up the runs of one case. Lists have the newest run first."""

    def __init__(self, database: Database, folder: Path) -> None:
        self._database = database
        self._folder = folder
        self._unsaved: dict[int, StoredRun] = {}
        """Runs whose end could not be written, as when the disk is full."""

    def folder(self, number: int) -> Path:
        """Return the folder of a run's files."""
        return self._folder / str(number)

    def get(self, number: int) -> StoredRun | None:
        """Return a run, if there is one with this number."""
        is_possible = 0 < number < 2**63  # SQLite's integers have 64 bits.
        return next(iter(self._select("number = ?", number)), None) if is_possible else None

    def with_numbers(self, numbers: Collection[int]) -> list[StoredRun]:
        """Return the runs that have these numbers, skipping any that do not exist."""
        return list(filter(None, map(self.get, sorted(set(numbers), reverse=True))))

    def page(self, before: int | None, limit: int, without: str = "") -> list[StoredRun]:
        """Return up to `limit` runs, starting from the newest or from just before a number.

        The runs of the planner that `without` names are left out.
        """
        condition = "(? IS NULL OR number < ?) AND +planner != ?"
        return self._select(condition, before, before, without, limit=limit)

    def of_date(self, date: datetime.date | None, planner: str) -> list[StoredRun]:
        """Return a planner's runs for one date, or with None those that name no date."""
        return self._select("planner = ? AND date IS ?", planner, date and str(date))

    def latest_of(self, planner: str, limit: int = 1) -> list[StoredRun]:
        """Return up to so many of the planner's latest runs."""
        return self._select("+planner = ?", planner, limit=limit)

    def days_of(self, week: StoredRun) -> list[StoredRun]:
        """Return the days that a week's run has planned, in their order."""
        return self._select("number > ? AND week = ?", week.number, week.number)[::-1]

    def unfinished(self) -> list[StoredRun]:
        """Return the runs that are waiting or under way."""
        return [run for run in self._select("state IN ('waiting', 'running')") if not run.is_over]

    def latest_plans(self, planner: str, up_to: datetime.date, limit: int) -> dict[str, int]:
        """Return the number of each date's latest plan, for the last `limit` dates with one."""
        return dict(
            self._database.rows(
                "SELECT date, max(number) FROM runs WHERE planner = ? AND date <= ? AND has_plan "
                "GROUP BY date ORDER BY date DESC LIMIT ?",
                planner,
                str(up_to),
                limit,
            )
        )

    def dated_before(self, date: datetime.date, limit: int) -> list[int]:
        """Return the numbers of the latest `limit` runs that plan days before a date."""
        query = "SELECT number FROM runs WHERE +date < ? ORDER BY number DESC LIMIT ?"
        return [number for (number,) in self._database.rows(query, str(date), limit)]

    def add(self, run: StoredRun) -> StoredRun:
        """Store a run under the next number, and return it with that number."""
        with self._database.writing() as connection:
            (number,) = connection.execute(
                "SELECT coalesce(max(number), 0) + 1 FROM runs"
            ).fetchone()
            # A database that was restored from a backup knows nothing of later folders.
            while self.folder(number).exists():
                number += 1
            run = run.model_copy(update={"number": number})
            self.save(run)
        return run

    def save(self, run: StoredRun) -> None:
        """Store a run under its own number."""
        with self._database.writing() as connection:
            connection.execute(
                "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)",
                (
                    run.number,
                    run.kind,
                    run.options.get("date"),
                    run.state,
                    run.within,
                    run.has_plan,
                    run.model_dump_json(),
                ),
            )
        self._unsaved.pop(run.number, None)

    def delete(self, run: StoredRun) -> None:
        """Delete a run with its files and any hand-out. Its empty folder keeps its number taken."""
        shutil.rmtree(self.folder(run.number), ignore_errors=True)
        self.folder(run.number).mkdir(parents=True, exist_ok=True)
        with self._database.writing() as connection:
            connection.execute("DELETE FROM runs WHERE number = ?", [run.number])
            connection.execute("DELETE FROM handouts WHERE run = ?", [run.number])

    def remember(self, run: StoredRun) -> None:
        """Keep a run that has ended in memory, because it could not be stored."""
        self._unsaved[run.number] = run

    def _select(self, condition: str, *values: object, limit: int = -1) -> list[StoredRun]:
        query = f"SELECT number, details FROM runs WHERE {condition} ORDER BY number DESC LIMIT ?"
        return [
            self._unsaved.get(number)
            or StoredRun.model_validate_json(details).model_copy(update={"number": number})
            for number, details in self._database.rows(query, *values, limit)
        ]
