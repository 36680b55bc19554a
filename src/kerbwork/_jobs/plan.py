"""The public functions that are the same for all four planners."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Generic, Protocol, TypeVar

from kerbwork._base.files import StrPath
from kerbwork._base.verdict import InvalidPlanError
from kerbwork._outputs.writing import Review, write_outputs
from kerbwork._planners.plan_file import PlanFile, plan_text, read_plan_file
from kerbwork._search.budget import Budget, Run, Watcher
from kerbwork._tables.settings import Settings


class _Loaded(Protocol):
    @property
    def settings(self) -> Settings: ...
    @property
    def sources(self) -> Sequence[Path]: ...


Problem = TypeVar("Problem", bound=_Loaded)
Plan = TypeVar("Plan", bound=PlanFile)


@dataclass(frozen=True)
class Face(Generic[Problem, Plan]):
    form: type[Plan]
    work: Callable[[Problem, Run], Plan]
    review: Callable[[Problem, Plan], Review]

    def solve(
        self,
        problem: Problem,
        budget: Budget | None = None,
        *,
        method: str | None = None,
        parameters: Mapping[str, float] | None = None,
        progress: Watcher | None = None,
        stop: Event | None = None,
    ) -> Plan:
        """The best plan found, with a bound. Raises `NoPlanError` if none keeps the rules.

        What is not given comes from the case's settings. `progress` is called now and then, and
        setting `stop` ends the work early with the best plan so far.
        """
        run = Run.under(problem.settings, budget, method, progress, stop, parameters)
        return self.work(problem, run)

    def read_plan(self, path: StrPath) -> Plan:
        """Read a plan.json. Raises `InputError` if it does not have this planner's form."""
        return read_plan_file(path, self.form)

    def write(
        self,
        problem: Problem,
        plan: Plan,
        folder: StrPath,
        *,
        formats: Sequence[str] | None = None,
        language: str | None = None,
    ) -> list[Path]:
        """Write plan.json, report.html and any further `formats`.

        Raises `InvalidPlanError` if the plan breaks a rule.
        """
        settings = problem.settings.overridden(formats=formats, language=language)
        verdict, describe = self.review(problem, plan)
        if not verdict.valid:
            raise InvalidPlanError(verdict)
        scored = plan_text(plan.model_copy(update={"objective": round(verdict.objective, 6)}))
        return write_outputs(Path(folder), scored, describe(), settings, problem.sources)
