"""Hand a run to a worker, which can then restore the tables and records that the run saw."""

from collections.abc import Collection
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.text import phrase
from kerbwork._jobs.plan import load_problem
from kerbwork._jobs.saved_plans import read_any_plan
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import load_planner
from kerbwork._tables.case import table_name
from kerbwork._tables.records.database import Database
from kerbwork._tables.records.snapshot import Snapshot
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.versions import Versions


class RunInput(NamedTuple):
    """A `RunInput` is all that a worker needs to know about a run."""

    run: StoredRun
    folder: Path
    """The folder of the run's files."""
    case_name: str
    database: Path
    """The path of the case's database."""

    @classmethod
    def of(cls, case: StoredCase, run: StoredRun) -> Self:
        """Gather the input of one of a case's runs."""
        return cls(run, case.runs.folder(run.number), case.details.name, case.database.path)

    @property
    def out_folder(self) -> Path:
        """Return the folder of the run's plan and report."""
        return self.folder / "out"

    def plan_file(self, number: int | None = None) -> Path:
        """Return the path of this run's plan.json, or that of the run with `number`."""
        return self.folder.with_name(str(number or self.run.number)) / "out" / "plan.json"

    def plan(self, number: int | None = None) -> PlanFile:
        """Read this run's plan, or that of the run with `number`."""
        try:
            return read_any_plan(self.plan_file(number))
        except InputError:
            raise damaged_plan(self.plan_file(number)) from None

    def restore_tables(self, folder: Path, only: Collection[str] | None = None) -> Path:
        """Write the case into a folder as the run saw it, and return that folder.

        With `only`, just the tables of those names are written.
        """
        wanted = {
            name: digest
            for name, digest in self.run.versions.items()
            if only is None or table_name(Path(name).stem) in only
        }
        with closing(Database(self.database)) as database:
            Versions(database).restore(wanted, folder)
        Snapshot(self.database, self.run.last_record).write_pointer_in(folder)
        return folder

    def problem(self, context: WorkerContext) -> AnyProblem:
        """Load the run's problem, exactly as it was when the run was asked for."""
        context.report_progress(phrase("Reading the case"))
        options = dict(self.run.options)
        if "resume_at" in options:
            self.plan(self.run.after)  # If it is damaged, this error names the file.
            options["done"] = self.plan_file(self.run.after)
        if self.run.records_from:
            options["records_from"] = self.run.records_from
        tables = self.restore_tables(context.scratch / f"run-{self.run.number}" / "tables")
        problem = load_problem(load_planner(self.run.kind), tables, **options)
        return replace(problem, name=self.case_name)


def damaged_plan(file: Path) -> StorageError:
    """Return the error for a run's plan.json that cannot be read."""
    remedy = "Put back a copy of this file, or plan the day again and send that plan to the phones"
    return StorageError(Fault(str(file), "it is missing or damaged", remedy))
