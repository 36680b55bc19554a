"""Messages and the progress bar."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from threading import Timer

from kerbwork._base.mentions import reword_options
from kerbwork._base.text import format_number, join_phrases
from kerbwork._cli.naming import as_flag
from kerbwork._search.budget import Progress, ProgressCallback

_A_WHILE_S = 1.0
_NEARLY_FULL = 0.999


class Exit(IntEnum):
    NO_VALID_PLAN = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def say(message: str) -> None:
    """Print to standard error, without the control codes that users' text might hold."""
    print(_printable(reword_options(message, as_flag)), file=sys.stderr, flush=True)


def show(result: str) -> None:
    """The same, to standard output."""
    encoding = sys.stdout.encoding or "utf-8"
    print(
        _printable(reword_options(result, as_flag)).encode(encoding, "replace").decode(encoding),
        flush=True,
    )


def warn(notices: Iterable[str], about: str = "") -> None:
    for notice in notices:
        say(join_phrases(": ", ("Warning", about, notice)))


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


@contextmanager
def progress_shown() -> Iterator[ProgressCallback]:
    """A bar on a terminal; one line for each stage in a log."""
    if not sys.stderr.isatty():
        stages = set()

        def log(progress: Progress) -> None:
            if progress.stage not in stages:
                stages.add(progress.stage)
                say(f"{progress.stage}...")

        yield log
        return

    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task, shown = bar.add_task("", total=None), ("", True)

        def draw(now: Progress) -> None:
            nonlocal task, shown
            # Rich stops the clock of a full bar, and cannot make it pulse again.
            if shown != (now.stage, now.done is None):
                bar.remove_task(task)
                task = bar.add_task(now.stage, total=None if now.done is None else 1.0)
                shown = now.stage, now.done is None
            so_far = "" if now.objective is None else f", objective {format_number(now.objective)}"
            done = min(now.done or 0.0, _NEARLY_FULL)
            bar.update(task, description=now.stage + so_far, completed=done)

        yield draw


@contextmanager
def stage_shown(stage: str) -> Iterator[None]:
    """For work that cannot tell how far it has come. A log gets a line only if it takes a while."""
    with progress_shown() as draw:
        timer = Timer(0 if sys.stderr.isatty() else _A_WHILE_S, draw, [Progress(stage)])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
