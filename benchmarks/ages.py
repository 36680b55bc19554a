"""Measure the app on workspaces with a long history, while crews check their work off.

Run it as: python -m benchmarks.ages WORKSPACE...

Each workspace has format 1, and one patrol case whose days run up to yesterday. It is copied
first, so that it can be measured again. Sizes count a file once for each hard link to it.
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
from typing import TypeVar

import httpx
import numpy as np
import psutil

from benchmarks.measure import KERBWORK, SERVER_URL
from benchmarks.parts import markdown_table
from kerbwork._search.budget import SEARCHING

Outcome = TypeVar("Outcome")

_CASE_PATH = "/cases/1"
_CHECKOFF_EVERY_S = 0.5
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
    """An `App` runs `kerbwork serve` on a free port of loopback, and watches its memory."""

    def __init__(self, workspace: Path) -> None:
        command = [*KERBWORK, "serve", workspace, "--port", "0"]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        self.peak_mb = 0.0
        Thread(target=self._watch_memory, daemon=True).start()
        matches = (re.search(SERVER_URL, line) for line in self.process.stderr)
        url = next(match[0] for match in matches if match)
        self.client = httpx.Client(base_url=url, timeout=600, trust_env=False)
        self.client.get("/").raise_for_status()

    def wait_for_workers(self) -> None:
        """Wait until the app has finished the work that it does at its start."""
        time.sleep(1)
        while psutil.Process(self.process.pid).children():
            time.sleep(0.2)

    def close(self) -> None:
        """Stop the app."""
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
            columns.append(dict(_measure_workspace(copy)))
    rows = [(name, *(column[name] for column in columns)) for name in columns[0]]
    header = ["", *(workspace.name for workspace in workspaces)]
    print(markdown_table(header, rows))


def _measure_workspace(workspace: Path) -> Iterator[tuple[str, str]]:
    """Upgrade a workspace and then use it, and yield the title and the cell of each figure."""
    yield "Disk before the upgrade, MB", f"{_size_mb(workspace):,.0f}"
    seconds, app = _timed(App, workspace)
    app.close()
    yield "The upgrade, s", f"{seconds:.0f}"
    yield "Its memory, MB", f"{app.peak_mb:,.0f}"
    yield "Disk after it, MB", f"{_size_mb(workspace):,.0f}"
    app = App(workspace)
    try:
        app.wait_for_workers()
        _, run_path = _plan_today(app)
        app.client.post(f"{run_path}/handout")
        links = re.findall(
            'href="[^"]*?(/crew/.*?)"', app.client.get(f"{_CASE_PATH}/progress").text
        )
        with _crews_checking_off(app, links) as checkoff_waits_s:
            yield from _measure_office_work(app, workspace)
        quantiles = np.quantile(checkoff_waits_s, (0.5, 0.99, 1))
        yield "A tick: median, 99% and longest, s", ", ".join(f"{wait:.3f}" for wait in quantiles)
        yield "Ticks timed", str(len(checkoff_waits_s))
        yield "Memory of the app and its workers, MB", f"{app.peak_mb:,.0f}"
    finally:
        app.close()


def _measure_office_work(app: App, workspace: Path) -> Iterator[tuple[str, str]]:
    """Do what a supervisor does, and yield the title and the cell of each figure."""
    for name, path in _PAGES.items():
        first_s, _ = _timed(_open, app, _CASE_PATH + path)
        time.sleep(1)
        again_s, response = _timed(app.client.get, _CASE_PATH + path)
        assert response.status_code == 200
        _open(app, _CASE_PATH + path)
        yield f"{name}: first ever, and again, s", f"{first_s:.1f}, {again_s:.2f}"

    officer = re.search('name="name" value="(.*?)"', _open(app, _CASE_PATH))[1]
    form = {"do": "member", "name": officer}
    saving_s, _ = _timed(app.client.post, f"{_CASE_PATH}/day/patrol", data=form)
    yield "Saving a change, s", f"{saving_s:.2f}"

    before_mb = _size_mb(workspace / "cases")
    to_search_s, run_path = _plan_today(app)
    yield "From the button to the search, s", f"{to_search_s:.1f}"
    yield "Disk for that plan, MB", f"{_size_mb(workspace / 'cases') - before_mb:.1f}"
    page_s, _ = _timed(_open, app, run_path)
    yield "Its page, s", f"{page_s:.2f}"
    handout_s, _ = _timed(app.client.post, f"{run_path}/handout")
    yield "Send to phones, s", f"{handout_s:.1f}"


def _plan_today(app: App) -> tuple[float, str]:
    """Plan today, and return the seconds until its search had begun, and the run's address."""
    date = re.search('name="date" value="(.*?)"', _open(app, _CASE_PATH))[1]
    began = time.monotonic()
    form = {"kind": "patrol", "date": date, "seconds": 2}
    run_path = app.client.post(f"{_CASE_PATH}/runs", data=form).headers["location"]
    to_search_s = None
    while True:
        progress = app.client.get(f"{run_path}/progress").json()
        if progress["over"]:
            break
        if to_search_s is None and progress["text"].startswith(SEARCHING):
            to_search_s = time.monotonic() - began
        time.sleep(0.1)
    assert to_search_s
    return to_search_s, run_path


def _open(app: App, path: str) -> str:
    """Return a page, once the work for which it waits is over, as a browser would."""
    while True:
        page = app.client.get(path).raise_for_status().text
        task_path = re.search(r"/errands/\d+", page)
        if not task_path:
            return page
        while not app.client.get(task_path[0]).json()["over"]:
            time.sleep(0.2)


@contextmanager
def _crews_checking_off(app: App, links: list[str]) -> Iterator[list[float]]:
    """Have the officers check off steps in turn, and yield a list of the seconds taken."""
    waits_s: list[float] = []
    is_over = Event()

    def check_off_in_turn() -> None:
        with httpx.Client(base_url=app.client.base_url, timeout=600, trust_env=False) as phone:
            state_of = {
                link: phone.post(f"{link}ticks", json={"taps": []}).json() for link in links
            }
            for number, link in enumerate(itertools.cycle(links)):
                if is_over.wait(_CHECKOFF_EVERY_S):
                    return
                for step in state_of[link]["stretches"][:1]:
                    tap = {"id": str(number), "what": "done", "items": step["items"], "found": 1}
                    seconds, response = _timed(phone.post, f"{link}ticks", json={"taps": [tap]})
                    state_of[link] = response.raise_for_status().json()
                    waits_s.append(seconds)

    thread = Thread(target=check_off_in_turn)
    thread.start()
    try:
        yield waits_s
    finally:
        is_over.set()
        thread.join()


def _timed(
    work: Callable[..., Outcome], *arguments: object, **keywords: object
) -> tuple[float, Outcome]:
    """Call `work`, and return the seconds that it took and what it returned."""
    began = time.monotonic()
    outcome = work(*arguments, **keywords)
    return time.monotonic() - began, outcome


def _link_or_copy(source: str, target: str) -> None:
    """Copy a database or a .txt file, which may be written in place, and link any other file."""
    if ".sqlite" in source or source.endswith(".txt"):
        shutil.copy2(source, target)
    else:
        os.link(source, target)


def _size_mb(folder: Path) -> float:
    """Return a folder's size, less a database's log, which is used again and again."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return sum(path.stat().st_size for path in files if not path.name.endswith("-wal")) / 1e6


if __name__ == "__main__":
    main()
