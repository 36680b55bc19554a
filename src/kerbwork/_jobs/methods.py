"""Read a user's choice of methods, for the jobs that run several."""

from collections.abc import Sequence

from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import PLANNER_OUTLINES
from kerbwork._search.budget import Budget, SolveContext


def methods_to_run(problem: AnyProblem, chosen: Sequence[str] | None) -> list[str]:
    """Return each chosen method once, or if none is chosen, every method but the exact one.

    Raise `InputError` for a name that the problem's planner does not know.
    """
    known = PLANNER_OUTLINES[problem.kind].methods
    names = split_method_names(chosen)
    for name in names:
        # This raises the same error for an unknown name as solving would.
        SolveContext(Budget(), name).choose_method(dict.fromkeys(known))
    return list(dict.fromkeys(names)) or [name for name in known if name != "exact"]


def split_method_names(chosen: Sequence[str] | None) -> list[str]:
    """Return the names in one text or a list of texts, each of which may join some with commas."""
    texts = [chosen] if isinstance(chosen, str) else chosen or ()
    return [name.strip() for text in texts for name in text.split(",")]
