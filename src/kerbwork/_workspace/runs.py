"""What was asked of each run and how it went. Its plan is in a folder of the same number."""

import datetime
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


class StoredRun(BaseModel):
    """One request for a plan, a week of plans, a staffing curve or an adjustment."""

    number: int = Field(default=0, exclude=True)
    """It is 0 until the run is stored."""
    kind: str
    """The planner."""
    options: dict[str, Any] = {}
    seconds: float = 10
    asked: datetime.datetime
    """The instant at which it was asked for."""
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
    """For a day of a week: that week's run."""
    versions: dict[str, str] = {}
    """The digest of each plain file that it saw, by the file's name."""
    last_record: int = 0
    """The number of the last record that it saw."""
    records_from: list[str] = []
    """The dates before which it passed over records, as the option of that name has them."""
    stored_figures: Any = []
    stored_troubles: Any = []
    stored_findings: Any = None
    """These three keep their phrases, so that they can be shown in any language."""

    @property
    def date(self) -> datetime.date | None:
        """Return the day that is planned, if one was given."""
        date = self.options.get("date")
        return datetime.date.fromisoformat(date) if date else None

    @property
    def has_plan(self) -> bool:
        """Return whether its folder holds a plan of one day."""
        return self.state == "done" and self.job in ("plan", "adjust")

    @property
    def key_figures(self) -> list[KeyFigure]:
        """Return the figures at the top of its report."""
        return [
            KeyFigure(*parts) for parts in phrase_from_json(self.stored_figures) or self.figures
        ]

    @property
    def troubles(self) -> list[DisplayedFault]:
        """Return why it failed."""
        kept = [DisplayedFault(*parts) for parts in phrase_from_json(self.stored_troubles)]
        return kept or list(map(DisplayedFault, self.message.splitlines()))

    @property
    def findings(self) -> ChartPage | None:
        """Return the table and charts of a week or of a staffing curve."""
        if self.stored_findings is None:
            return None
        findings = ChartPage(*phrase_from_json(self.stored_findings))
        return findings._replace(charts=[Chart(*parts) for parts in findings.charts])

    @property
    def over(self) -> bool:
        """Return whether it has ended, well or badly."""
        return self.state in ("done", "failed")


class Runs:
    """The runs of one case. Lists have the newest first."""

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
        is_possible = 0 < number < 2**63
        return next(iter(self._select("number = ?", number)), None) if is_possible else None

    def numbered(self, numbers: Collection[int]) -> list[StoredRun]:
        """Return those of these runs that there are."""
        return list(filter(None, map(self.get, sorted(set(numbers), reverse=True))))

    def page(self, before: int | None, most: int) -> list[StoredRun]:
        """Return so many runs, from the newest or from before a number."""
        return self._select("? IS NULL OR number < ?", before, before, most=most)

    def of_date(self, date: datetime.date | None, planner: str) -> list[StoredRun]:
        """Return a planner's runs for one date, or with None those that name no date."""
        return self._select("planner = ? AND date IS ?", planner, date and str(date))

    def latest_of(self, planner: str) -> list[StoredRun]:
        """Return a planner's latest run, if it has one."""
        return self._select("+planner = ?", planner, most=1)

    def days_of(self, week: StoredRun) -> list[StoredRun]:
        """Return the days that a week's run has planned, in their order."""
        return self._select("number > ? AND week = ?", week.number, week.number)[::-1]

    def unfinished(self) -> list[StoredRun]:
        """Return the runs that are waiting or under way."""
        return [run for run in self._select("state IN ('waiting', 'running')") if not run.over]

    def latest_plans(self, planner: str, up_to: datetime.date, most: int) -> dict[str, int]:
        """Return the number of the latest plan for each of the last so many dates that have one."""
        return dict(
            self._database.rows(
                "SELECT date, max(number) FROM runs WHERE planner = ? AND date <= ? AND has_plan "
                "GROUP BY date ORDER BY date DESC LIMIT ?",
                planner,
                str(up_to),
                most,
            )
        )

    def dated_before(self, date: datetime.date, most: int) -> list[int]:
        """Return the numbers of the latest runs that are about days before a date."""
        query = "SELECT number FROM runs WHERE +date < ? ORDER BY number DESC LIMIT ?"
        return [number for (number,) in self._database.rows(query, str(date), most)]

    def add(self, run: StoredRun) -> StoredRun:
        """Store a run under the next number, and return it with that number."""
        with self._database.writing() as connection:
            (number,) = connection.execute(
                "SELECT coalesce(max(number), 0) + 1 FROM runs"
            ).fetchone()
            # A copy of the database that has been put back knows nothing of later folders.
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

    def remember(self, run: StoredRun) -> None:
        """Keep a run's end in memory, since it could not be stored."""
        self._unsaved[run.number] = run

    def _select(self, condition: str, *values: object, most: int = -1) -> list[StoredRun]:
        query = f"SELECT number, details FROM runs WHERE {condition} ORDER BY number DESC LIMIT ?"
        return [
            self._unsaved.get(number)
            or StoredRun.model_validate_json(details).model_copy(update={"number": number})
            for number, details in self._database.rows(query, *values, most)
        ]
