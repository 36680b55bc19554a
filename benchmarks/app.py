"""Measure how soon the app shows a city, and how large its pages are.

Run it as: python -m benchmarks.app DATA

It drives the real app in Chromium, so it needs the `dev` extra.
"""

import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.request import Request, urlopen

from playwright.sync_api import Page, sync_playwright

from benchmarks.measure import KERBWORK, SERVER_URL
from benchmarks.parts import Row, make_parser, markdown_table

_DRAWN_MAP = "canvas[data-painted]"
_SIZE_PROPERTIES = ("encodedBodySize", "decodedBodySize")
"""The browser's names for the bytes that were sent, and for those bytes once unpacked."""
_TOTAL_MB_SCRIPT = """(property) => ["navigation", "resource"]
  .flatMap((type) => performance.getEntriesByType(type))
  .reduce((sum, entry) => sum + entry[property], 0) / 1e6"""
_TIMEOUT_MS = 900_000


class Step(NamedTuple):
    """A `Step` is one thing that a supervisor does in the browser."""

    title: str
    action: Callable[[], None]
    is_size_measured: bool = False
    """True if the size of the page is reported afterwards."""


def main() -> None:
    """Print a row for each step on each case."""
    options = make_parser(__doc__, ["patrol-porto", "patrol-greater-porto"]).parse_args()
    rows = [row for name in options.only for row in _measure_case(options.data / "cases" / name)]
    print(markdown_table(("Case", "Step", "Seconds", "Sent, MB", "Unpacked, MB"), rows))


def _measure_case(case: Path) -> Iterator[Row]:
    """Start the app, upload a case to it, and yield a row for each step."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [*KERBWORK, "serve", f"{folder}/workspace", "--port", "0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                url = re.search(SERVER_URL, server.stderr.readline())[0]
                zipped = Path(shutil.make_archive(f"{folder}/case", "zip", case)).read_bytes()
                urlopen(Request(f"{url}/uploads?name=case.zip", zipped)).close()
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(_TIMEOUT_MS)
                for step in _steps(page, f"{url}/cases/1"):
                    yield [case.name, step.title, *_measure_step(page, step)]
            finally:
                server.terminate()


def _measure_step(page: Page, step: Step) -> list[str]:
    """Take a step, and return the cells of its seconds and of the page's two sizes."""
    began = time.monotonic()
    step.action()
    cells = [f"{time.monotonic() - began:.1f}"]
    for size_property in _SIZE_PROPERTIES:
        size_mb = page.evaluate(_TOTAL_MB_SCRIPT, size_property)
        cells.append(f"{size_mb:.1f}" if step.is_size_measured else "")
    return cells


def _steps(page: Page, case_url: str) -> list[Step]:
    """Return the steps in order. Each waits until its outcome is on the screen."""

    def open_page(url: str) -> None:
        page.goto(url, wait_until="commit")
        page.wait_for_selector(_DRAWN_MAP)

    def take_an_officer_off() -> None:
        page.locator("[name=works]").first.uncheck()
        page.get_by_role("button", name="Undo").wait_for()

    def plan() -> None:
        page.get_by_role("button", name="Plan the patrols").click()
        page.wait_for_selector(".timeline")
        page.wait_for_selector(_DRAWN_MAP)

    def choose_a_route() -> None:
        page.locator(".bar").first.click()
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

    return [
        Step(
            "Day page, first since the app started",
            lambda: open_page(case_url),
            is_size_measured=True,
        ),
        Step("Day page, again", lambda: open_page(case_url)),
        Step("Saving a change", take_an_officer_off),
        Step("Planning, with 10 s of search", plan),
        Step("Result page", lambda: open_page(page.url), is_size_measured=True),
        Step("Choosing a route", choose_a_route),
    ]


if __name__ == "__main__":
    main()
