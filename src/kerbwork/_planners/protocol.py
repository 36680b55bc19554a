"""What the jobs need of a planner. Each planner's module `planner.py` offers it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from kerbwork._base.text import counted, quoted
from kerbwork._base.verdict import Verdict
from kerbwork._outputs.drawing import Drawing
from kerbwork._planners.options import SharedOptions
from kerbwork._planners.plan_file import PlanFile, SomePlan
from kerbwork._search.budget import SolveContext
from kerbwork._tables.case import Case


@dataclass(frozen=True, eq=False, repr=False)
class BaseProblem(Generic[SomePlan]):
    """An input, read and found sound. `notices` says what was assumed or looks doubtful."""

    kind: ClassVar[str]

    name: str
    notices: tuple[str, ...]
    settings: SharedOptions
    _: KW_ONLY
    sources: Sequence[Path] = ()
    """The files that were read, which no output may replace."""
    recorded: Mapping[str, Any] = field(default_factory=dict)
    """The options that its plans keep, for checking them."""

    def __repr__(self) -> str:
        notices = counted(len(self.notices), "notice")
        return f"The {self.kind} problem {quoted(self.name)}, with {notices}."

    def warnings(self) -> Sequence[str]:
        """The notices, and what no plan will be able to do."""
        return self.notices


AnyProblem = BaseProblem[Any]
SomeProblem = TypeVar("SomeProblem", bound=AnyProblem)
_Taken = TypeVar("_Taken", bound=PlanFile, contravariant=True)


class Simulation(Protocol[SomeProblem, _Taken]):
    """Living through one day after another."""

    @property
    def summed_measures(self) -> int:
        """How many of a day's measures, from the first on, add up over the days."""

    def live_through(self, problem: SomeProblem, plan: _Taken) -> tuple[Any, SomeProblem]:
        """A named tuple of the method, the date and the day's measures; and the next day."""


class Planner(Protocol[SomeProblem, SomePlan]):
    @property
    def plan_type(self) -> type[SomePlan]: ...

    @property
    def simulation(self) -> Simulation[SomeProblem, SomePlan] | None: ...

    @property
    def read_benchmark(self) -> Callable[[Path, Mapping[str, object]], SomeProblem] | None:
        """From a public benchmark file and the options that were given, if it has such files."""

    def load_problem(self, case: Case[Any]) -> SomeProblem:
        """Raises InputError with every fault in the tables that it needs."""

    def solve(self, problem: SomeProblem, run: SolveContext) -> SomePlan:
        """A checked plan with its bound. Raises NoPlanError if it has none."""

    def check(self, problem: SomeProblem, plan: SomePlan) -> Verdict: ...

    def describe(self, problem: SomeProblem, plan: SomePlan) -> Drawing:
        """Raises InvalidPlanError if the plan breaks a rule."""


AnyPlanner = Planner[AnyProblem, PlanFile]
