"""What a checker finds, and the two ways in which a planner can have no plan to write."""

from dataclasses import dataclass

from kerbwork._base.text import counted, format_number, join_phrases, phrase

_MOST_SHOWN = 5


@dataclass(frozen=True)
class Violation:
    """One broken `rule`, at the place in the plan that `where` names."""

    rule: str
    where: str
    detail: str

    def __str__(self) -> str:
        return f"{self.where}: {self.detail}."


@dataclass(frozen=True, repr=False)
class Verdict:
    """A plan's objective, counted afresh, and every rule that it breaks."""

    objective: float
    violations: tuple[Violation, ...]

    @property
    def valid(self) -> bool:
        return not self.violations

    def __repr__(self) -> str:
        broken = counted(len(self.violations), "broken rule")
        lines = [f"{'Valid' if self.valid else broken}. Objective: {format_number(self.objective)}"]
        lines += map(str, self.violations[:_MOST_SHOWN])
        return "\n".join([*lines, "..."] if self.violations[_MOST_SHOWN:] else lines)

    def valid_objective(self) -> float:
        """Raises InvalidPlanError if the plan breaks a rule."""
        if not self.valid:
            raise InvalidPlanError(self)
        return self.objective


class NoPlanError(Exception):
    """There is no valid plan to give: none exists if `impossible`, else none was found."""

    def __init__(self, reason: str, impossible: bool) -> None:
        super().__init__(reason, impossible)
        self.reason = reason
        self.impossible = impossible

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> str:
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
        return join_phrases(
            "\n", [phrase("The plan breaks these rules:"), *map(str, self.verdict.violations)]
        )
