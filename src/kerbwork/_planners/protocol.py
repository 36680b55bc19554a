"""Define what the jobs need of a planner. Each planner's module `planner.py` provides it."""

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
    """A problem is an input that has been read and has no faults. Each planner extends this."""

    kind: ClassVar[str]
    """The name of the planner."""

    name: str
    notices: tuple[str, ...]
    """Remarks on what was assumed in reading the input, or looks doubtful in it."""
    settings: SharedOptions
    _: KW_ONLY
    sources: Sequence[Path] = ()
    """The files that were read, which no output may replace."""
    recorded_options: Mapping[str, Any] = field(default_factory=dict)
    """The options that the problem's plans keep, so that they can be checked later."""

    def __repr__(self) -> str:
        notices = counted(len(self.notices), "notice")
        return f"The {self.kind} problem {quoted(self.name)}, with {notices}."

    def warnings(self) -> Sequence[str]:
        """Return the notices. A planner may add some on what no plan will be able to do."""
        return self.notices


AnyProblem = BaseProblem[Any]
SomeProblem = TypeVar("SomeProblem", bound=AnyProblem)
_SimulatedPlan = TypeVar("_SimulatedPlan", bound=PlanFile, contravariant=True)


class Simulation(Protocol[SomeProblem, _SimulatedPlan]):
    """A `Simulation` carries out one day's plan, and sets up the next day's problem."""

    @property
    def summed_measure_count(self) -> int:
        """Return how many of a day's measures, from the first on, are added up over the days."""

    def simulate_day(self, problem: SomeProblem, plan: _SimulatedPlan) -> tuple[Any, SomeProblem]:
        """Carry out the plan, and return the day's results and the next day's problem.

        The results are a named tuple of the method, the date and then the day's measures.
        """


class Planner(Protocol[SomeProblem, SomePlan]):
    """A `Planner` loads and solves one kind of problem, and checks and describes its plans."""

    @property
    def plan_type(self) -> type[SomePlan]:
        """Return the class of the planner's plans."""

    @property
    def simulation(self) -> Simulation[SomeProblem, SomePlan] | None:
        """Return the planner's simulation of successive days, or None if it has none."""

    @property
    def read_benchmark(self) -> Callable[[Path, Mapping[str, object]], SomeProblem] | None:
        """Return the reader of public benchmark files, or None if the planner has no such files.

        The reader takes a file's path and the options that were given.
        """

    def load_problem(self, case: Case[Any]) -> SomeProblem:
        """Read the case, or raise `InputError` with every fault in the tables that are needed."""

    def solve(self, problem: SomeProblem, context: SolveContext, /) -> SomePlan:
        """Return a checked plan with its bound, or raise `NoPlanError` if none is found."""

    def check(self, problem: SomeProblem, plan: SomePlan) -> Verdict:
        """Score any plan from scratch, and list its violations."""

    def describe(self, problem: SomeProblem, plan: SomePlan) -> Drawing:
        """Return the plan as the outputs draw it. Raise `InvalidPlanError` if it breaks a rule."""


AnyPlanner = Planner[AnyProblem, PlanFile]
