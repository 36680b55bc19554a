"""Define what a checker finds, and the two errors that leave a planner with no plan to write."""

from dataclasses import dataclass

from kerbwork._base.text import counted, format_number, join_phrases, phrase

_MAX_VIOLATIONS_SHOWN = 5


@dataclass(frozen=True)
class Violation:
    """A `Violation` is one rule that a plan breaks at one place."""

    rule: str
    """The rule's short name, as the planner's page of the manual lists it."""
    where: str
    """The place in the plan, such as a route or a stop."""
    detail: str
    """How the rule is broken there, with no full stop."""

    def __str__(self) -> str:
        return f"{self.where}: {self.detail}."


@dataclass(frozen=True, repr=False)
class Verdict:
    """A `Verdict` is the result of checking a plan. It is true only if the plan is valid."""

    objective: float
    """The plan's objective, as the checker has worked it out again."""
    violations: tuple[Violation, ...]

    @property
    def valid(self) -> bool:
        """Return whether the plan breaks no rule."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        status = "Valid" if self.valid else counted(len(self.violations), "broken rule")
        lines = [f"{status}. Objective: {format_number(self.objective)}"]
        lines += map(str, self.violations[:_MAX_VIOLATIONS_SHOWN])
        if len(self.violations) > _MAX_VIOLATIONS_SHOWN:
            lines.append("...")
        return "\n".join(lines)

    def valid_objective(self) -> float:
        """Return the objective, or raise an `InvalidPlanError` if the plan breaks a rule."""
        if not self.valid:
            raise InvalidPlanError(self)
        return self.objective


class NoPlanError(Exception):
    """There is no valid plan to give: none exists if `impossible`, and otherwise none was found."""

    def __init__(self, reason: str, impossible: bool) -> None:
        super().__init__(reason, impossible)
        self.reason = reason
        self.impossible = impossible

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> str:
        """Return a phrase that says why there is no plan."""
        return phrase("Impossible: {}" if self.impossible else "None found: {}", self.reason)


class InvalidPlanError(ValueError):
    """A plan breaks the rules, so it was not written."""

    def __init__(self, verdict: Verdict) -> None:
        super().__init__(verdict)
        self.verdict = verdict

    def __str__(self) -> str:
        return self.message

    @property
    def message(self) -> str:
        """Return a phrase with a heading, and then one line for each violation."""
        heading = phrase("The plan breaks these rules:")
        return join_phrases("\n", [heading, *map(str, self.verdict.violations)])
