"""Print messages and results, and show progress."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from threading import Timer

from kerbwork._base.mentions import reword_options
from kerbwork._base.text import format_number, join_phrases
from kerbwork._cli.naming import as_flag
from kerbwork._search.budget import Progress, ProgressCallback

_LOG_STAGE_AFTER_S = 1.0
_MAX_BAR_SHARE = 0.999
"""The bar is never quite filled, because Rich stops the clock of a full one."""


class ExitStatus(IntEnum):
    """An `ExitStatus` tells the shell why a command did not succeed."""

    NO_VALID_PLAN = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def print_message(message: str) -> None:
    """Print a message to standard error."""
    print(_for_terminal(message), file=sys.stderr, flush=True)


def print_result(result: str) -> None:
    """Print a result to standard output, replacing any letter that its encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(_for_terminal(result).encode(encoding, "replace").decode(encoding), flush=True)


def print_warnings(notices: Iterable[str], subject: str = "") -> None:
    """Print each notice as a warning. `subject` says what they are about, such as a date."""
    for notice in notices:
        print_message(join_phrases(": ", ("Warning", subject, notice)))


def _for_terminal(text: str) -> str:
    """Return text with its options worded as flags, and any control codes from users blanked."""
    reworded = reword_options(text, as_flag)
    return "".join(char if char.isprintable() or char == "\n" else " " for char in reworded)


@contextmanager
def showing_progress() -> Iterator[ProgressCallback]:
    """Yield a callback that draws a bar on a terminal, or prints a line for each stage in a log."""
    if sys.stderr.isatty():
        with _progress_bar() as draw:
            yield draw
        return

    logged_stages = set()

    def log(progress: Progress) -> None:
        if progress.stage not in logged_stages:
            logged_stages.add(progress.stage)
            print_message(f"{progress.stage}...")

    yield log


@contextmanager
def _progress_bar() -> Iterator[ProgressCallback]:
    """Yield a callback that draws a bar, which pulses while the share done is unknown."""
    import rich.console
    import rich.progress

    columns = (
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TimeElapsedColumn(),
    )
    console = rich.console.Console(stderr=True)
    with rich.progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)
        shown_stage = ""
        was_pulsing = True

        def draw(progress: Progress) -> None:
            nonlocal task, shown_stage, was_pulsing
            is_pulsing = progress.done is None
            # Rich cannot make a bar pulse again, so each change gets a new one.
            if progress.stage != shown_stage or is_pulsing != was_pulsing:
                bar.remove_task(task)
                task = bar.add_task(progress.stage, total=None if is_pulsing else 1.0)
                shown_stage = progress.stage
                was_pulsing = is_pulsing
            description = progress.stage
            if progress.objective is not None:
                description += f", objective {format_number(progress.objective)}"
            share_done = min(progress.done or 0.0, _MAX_BAR_SHARE)
            bar.update(task, description=description, completed=share_done)

        yield draw


@contextmanager
def showing_stage(stage: str) -> Iterator[None]:
    """Show the name of some work that cannot tell how far it has come.

    A log gets a line only if the work takes a while.
    """
    with showing_progress() as show:
        timer = Timer(0 if sys.stderr.isatty() else _LOG_STAGE_AFTER_S, show, [Progress(stage)])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
