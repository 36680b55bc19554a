import sys

import pytest
import rich.progress

from kerbwork._cli.terminal import showing_progress
from kerbwork._search.budget import Progress


@pytest.fixture
def bars(monkeypatch):
    made = []

    class Recorded(rich.progress.Progress):
        def start(self):
            made.append(self)

    monkeypatch.setattr(rich.progress, "Progress", Recorded)
    return made


def test_the_bar_keeps_moving_after_a_stage_has_filled_it(bars, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with showing_progress() as draw:
        draw(Progress("Measuring", 1.0))
        assert not bars[0].finished
        draw(Progress("Compiling"))
        (task,) = bars[0].tasks
        assert (task.description, task.total, task.finished) == ("Compiling", None, False)
        draw(Progress("Searching", 0.5, 1234))
        (task,) = bars[0].tasks
        assert (task.description, task.percentage) == ("Searching, objective 1,234", 50)
