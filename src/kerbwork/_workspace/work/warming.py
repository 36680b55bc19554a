"""Compiling the searches while the user is still looking at the first page."""

from contextlib import suppress
from pathlib import Path

import psutil

from kerbwork import _demo
from kerbwork._jobs.warming import compile_search
from kerbwork._workspace.processes import WorkerContext

_LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10)


def warm_up(context: WorkerContext) -> None:
    with suppress(psutil.Error):
        psutil.Process().nice(_LOW_PRIORITY)
    for kind, example, _ in _demo.EXAMPLES:
        compile_search(kind, Path(_demo.__file__).with_name(example))
