"""How the app does on old workspaces while crews tick: python -m benchmarks.ages WORKSPACE...

Each workspace has format 1, and one patrol case whose days run up to yesterday. It is copied
first, so that it can be measured again. Sizes count a file for each name that it has.
"""

import argparse
import itertools
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

import httpx
import numpy as np
import psutil

from benchmarks.measure import KERBWORK, markdown

CASE = "/cases/1"
_TICK_EVERY_S = 0.5
_PAGES = {
    "Day page": "/day/patrol",
    "Progress": "/progress",
    "Plans": "/plans",
    "An old plan": "/runs/2",
    "Data": "/data",
    "The table of inspections": "/tables/inspections",
    "Hot spots": "/outlook/patrol",
    "Day by day": "/review/patrol",
}


class App:
    """`kerbwork serve` on a free port of loopback."""

    def __init__(self, workspace: Path) -> None:
        command = [*KERBWORK, "serve", workspace, "--port", "0"]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        self.peak_mb = 0.0
        Thread(target=self._watch_memory, daemon=True).start()
        lines = (re.search(r"http://[\d.:]+", line) for line in self.process.stderr)
        self.client = httpx.Client(
            base_url=next(filter(None, lines))[0], timeout=600, trust_env=False
        )
        self.client.get("/").raise_for_status()

    def wait_for_workers(self) -> None:
        """Wait until it has finished what it does at its start."""
        time.sleep(1)
        while psutil.Process(self.process.pid).children():
            time.sleep(0.2)

    def close(self) -> None:
        """Stop it."""
        self.process.terminate()
        self.process.wait()

    def _watch_memory(self) -> None:
        server = psutil.Process(self.process.pid)
        while self.process.poll() is None:
            with suppress(psutil.Error):
                used = sum(process.memory_info().rss for process in [server, *server.children()])
                self.peak_mb = max(self.peak_mb, used / 1e6)
            time.sleep(0.05)


def main() -> None:
    """Print a column of figures for each workspace."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspaces", type=Path, nargs="+")
    workspaces = parser.parse_args().workspaces
    columns = []
    for workspace in workspaces:
        with tempfile.TemporaryDirectory(dir=workspace.parent) as folder:
            copy = shutil.copytree(workspace, Path(folder, "copy"), copy_function=_link_or_copy)
            columns.append(dict(_measured(copy)))
    rows = [(name, *(column[name] for column in columns)) for name in columns[0]]
    print(*markdown(("", *(workspace.name for workspace in workspaces)), *rows), sep="")


def _measured(workspace: Path) -> Iterator[tuple[str, str]]:
    yield "Disk before the upgrade, MB", f"{_size_mb(workspace):,.0f}"
    seconds, app = _timed(App, workspace)
    app.close()
    yield "The upgrade, s", f"{seconds:.0f}"
    yield "Its memory, MB", f"{app.peak_mb:,.0f}"
    yield "Disk after it, MB", f"{_size_mb(workspace):,.0f}"
    app = App(workspace)
    try:
        app.wait_for_workers()
        run = _plan(app)[1]
        app.client.post(f"{run}/handout")
        links = re.findall('href="[^"]*?(/crew/.*?)"', app.client.get(f"{CASE}/progress").text)
        with _crews_ticking(app, links) as tick_waits:
            yield from _while_crews_tick(app, workspace)
        quantiles = np.quantile(tick_waits, (0.5, 0.99, 1))
        yield "A tick: median, 99% and longest, s", ", ".join(f"{wait:.3f}" for wait in quantiles)
        yield "Ticks timed", str(len(tick_waits))
        yield "Memory of the app and its workers, MB", f"{app.peak_mb:,.0f}"
    finally:
        app.close()


def _while_crews_tick(app: App, workspace: Path) -> Iterator[tuple[str, str]]:
    for name, path in _PAGES.items():
        first_s = _timed(_open, app, CASE + path)[0]
        time.sleep(1)
        again_s, again = _timed(app.client.get, CASE + path)
        assert again.status_code == 200
        _open(app, CASE + path)
        yield f"{name}: first ever, and again, s", f"{first_s:.1f}, {again_s:.2f}"
    form = {"do": "member", "name": re.search(r'name="name" value="(.*?)"', _open(app, CASE))[1]}
    yield "Saving a change, s", f"{_timed(app.client.post, f'{CASE}/day/patrol', data=form)[0]:.2f}"
    before_mb = _size_mb(workspace / "cases")
    to_search_s, run = _plan(app)
    yield "From the button to the search, s", f"{to_search_s:.1f}"
    yield "Disk for that plan, MB", f"{_size_mb(workspace / 'cases') - before_mb:.1f}"
    yield "Its page, s", f"{_timed(_open, app, run)[0]:.2f}"
    yield "Send to phones, s", f"{_timed(app.client.post, f'{run}/handout')[0]:.1f}"


def _plan(app: App) -> tuple[float, str]:
    """Plan today, and return the seconds until its search had begun, and the run's address."""
    date = re.search('name="date" value="(.*?)"', _open(app, CASE))[1]
    began = time.monotonic()
    form = {"kind": "patrol", "date": date, "seconds": 2}
    run = app.client.post(f"{CASE}/runs", data=form).headers["location"]
    to_search_s = None
    while not (news := app.client.get(f"{run}/progress").json())["over"]:
        if to_search_s is None and news["text"].startswith("Searching"):
            to_search_s = time.monotonic() - began
        time.sleep(0.1)
    assert to_search_s
    return to_search_s, run


def _open(app: App, path: str) -> str:
    """Return a page, once the work for which it waits is over, as a browser would."""
    while True:
        answer = app.client.get(path).raise_for_status()
        if not (task := re.search(r"/errands/\d+", answer.text)):
            return answer.text
        while not app.client.get(task[0]).json()["over"]:
            time.sleep(0.2)


@contextmanager
def _crews_ticking(app: App, links: list[str]) -> Iterator[list[float]]:
    """Have the officers tick their next steps in turn, and yield a list of how long each took."""
    waits = []
    is_over = Event()

    def tick() -> None:
        with httpx.Client(base_url=app.client.base_url, timeout=600, trust_env=False) as phone:
            answers = {link: phone.post(f"{link}ticks", json={"taps": []}).json() for link in links}
            for number, link in enumerate(itertools.cycle(links)):
                if is_over.wait(_TICK_EVERY_S):
                    return
                for step in answers[link]["stretches"][:1]:
                    tap = {"id": str(number), "what": "done", "items": step["items"], "found": 1}
                    seconds, answer = _timed(phone.post, f"{link}ticks", json={"taps": [tap]})
                    answers[link] = answer.raise_for_status().json()
                    waits.append(seconds)

    thread = Thread(target=tick)
    thread.start()
    try:
        yield waits
    finally:
        is_over.set()
        thread.join()


def _timed(work: Callable, *arguments: object, **named: object) -> tuple[float, object]:
    began = time.monotonic()
    outcome = work(*arguments, **named)
    return time.monotonic() - began, outcome


def _link_or_copy(source: str, target: str) -> None:
    """Copy a database, which is written in place, and link any other file."""
    (shutil.copy2 if ".sqlite" in source or source.endswith(".txt") else os.link)(source, target)


def _size_mb(folder: Path) -> float:
    """Return a folder's size, less a database's log, which is used again and again."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return sum(path.stat().st_size for path in files if not path.name.endswith("-wal")) / 1e6


if __name__ == "__main__":
    main()
