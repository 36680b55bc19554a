"""Compile the searches while the user is still looking at the first page."""

from pathlib import Path

from kerbwork import _demo
from kerbwork._workspace.processes import WorkerContext


def warm_up(context: WorkerContext) -> None:
    """Compile each planner's search, unless that has been done."""
    from kerbwork._jobs.warming import compile_search

    for kind, example, _ in _demo.EXAMPLES:
        compile_search(kind, Path(_demo.__file__).with_name(example))
