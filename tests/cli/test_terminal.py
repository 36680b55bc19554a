"""Progress is shown as a bar on a terminal, and as lines in a log."""

import sys
import time

import pytest
import rich.progress

from kerbwork._cli import terminal
from kerbwork._search.budget import Progress


@pytest.fixture
def bars(monkeypatch):
    """Return a list that gets each progress bar as it starts. None of them is drawn."""
    started = []

    class RecordedBar(rich.progress.Progress):
        def start(self):
            started.append(self)

    monkeypatch.setattr(rich.progress, "Progress", RecordedBar)
    return started


def test_the_bar_keeps_moving_after_a_stage_has_filled_it(bars, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with terminal.showing_progress() as draw:
        draw(Progress("Measuring", 1.0))
        assert not bars[0].finished
        draw(Progress("Compiling"))
        (task,) = bars[0].tasks
        assert task.description == "Compiling"
        assert task.total is None
        assert not task.finished
        draw(Progress("Searching", 0.5, 1234))
        (task,) = bars[0].tasks
        assert task.description == "Searching, objective 1,234"
        assert task.percentage == 50


def test_a_log_shows_a_stage_only_if_it_takes_a_while(monkeypatch, capsys):
    with terminal.showing_stage("Reading the case"):
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(terminal, "_LOG_STAGE_AFTER_S", 0)
    with terminal.showing_stage("Writing the plan"):
        time.sleep(0.2)
    assert capsys.readouterr().err == "Writing the plan...\n"
