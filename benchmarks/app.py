"""How soon the app shows a city, and how large its pages are: python -m benchmarks.app DATA

It drives the real app in Chromium, so it needs the `dev` extra.
"""

import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.request import Request, urlopen

from playwright.sync_api import Page, sync_playwright

from benchmarks.measure import KERBWORK, markdown, parser_for

_DRAWN = "canvas[data-painted]"
_SIZES = ("encodedBodySize", "decodedBodySize")
_MEGABYTES = """(name) => ["navigation", "resource"]
  .flatMap((own) => performance.getEntriesByType(own))
  .reduce((sum, entry) => sum + entry[name], 0) / 1e6"""


def main() -> None:
    options = parser_for(__doc__, "patrol-porto", "patrol-greater-porto").parse_args()
    rows = [row for name in options.only for row in _measured(options.data / "cases" / name)]
    titles = "Case", "Step", "Seconds", "Sent, MB", "Unpacked, MB"
    print("".join(markdown(titles, *rows)))


def _measured(case: Path) -> Iterator[tuple[str, ...]]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [*KERBWORK, "serve", f"{folder}/workspace", "--port", "0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                url = re.search(r"http://[\d.:]+", server.stderr.readline())[0]
                zipped = Path(shutil.make_archive(f"{folder}/case", "zip", case)).read_bytes()
                urlopen(Request(f"{url}/uploads?name=case.zip", zipped)).close()
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(900_000)
                for name, step, is_page in _steps(page, f"{url}/cases/1"):
                    began = time.monotonic()
                    step()
                    seconds = f"{time.monotonic() - began:.1f}"
                    sizes = (page.evaluate(_MEGABYTES, own) for own in _SIZES)
                    yield case.name, name, seconds, *(f"{s:.1f}" * is_page for s in sizes)
            finally:
                server.terminate()


def _steps(page: Page, url: str) -> Iterator[tuple[str, Callable[[], None], bool]]:
    def open_(address: str) -> None:
        page.goto(address, wait_until="commit")
        page.wait_for_selector(_DRAWN)

    def change() -> None:
        page.locator("[name=works]").first.uncheck()
        page.get_by_role("button", name="Undo").wait_for()

    def plan() -> None:
        page.get_by_role("button", name="Plan the patrols").click()
        page.wait_for_selector(".timeline")
        page.wait_for_selector(_DRAWN)

    def choose() -> None:
        page.locator(".bar").first.click()
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

    yield "Day page, first since the app started", lambda: open_(url), True
    yield "Day page, again", lambda: open_(url), False
    yield "Saving a change", change, False
    yield "Planning, with 10 s of search", plan, False
    yield "Result page", lambda: open_(page.url), True
    yield "Choosing a route", choose, False


if __name__ == "__main__":
    main()
