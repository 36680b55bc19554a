import os

# Numba checks no bounds unless told to. This must come before it is imported.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
# With those checks, full optimisation takes four times as long to compile and gains little.
os.environ.setdefault("NUMBA_OPT", "1")

import datetime
import shutil
import sys

import pytest
from hypothesis import settings

import kerbwork
from kerbwork._cli import main
from tests.cases import TWO_STREETS, write_case

OWN = ("file:", "http://127.0.0.1:")

settings.register_profile("kerbwork", derandomize=True, deadline=None, database=None)
settings.load_profile("kerbwork")


def pytest_collection_modifyitems(items):
    """Start with the app's tests, which are the slowest, so that all workers end together."""
    items.sort(key=lambda item: item.path.parent.name != "web")


@pytest.fixture
def case(tmp_path):
    """Write the two-street case, with some tables replaced or, given None, left out."""

    def write(**tables):
        shutil.rmtree(tmp_path / "case", ignore_errors=True)
        return write_case(tmp_path / "case", **{**TWO_STREETS, **tables})

    return write


@pytest.fixture(scope="session")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        if os.environ.get("KERBWORK_REQUIRE_BROWSER"):
            pytest.fail("chromium is required, but is not on PATH")
        pytest.skip("chromium is not on PATH, so pages are not tested in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A page that fails its test on any console error or request beyond this machine."""
    page, troubles = browser.new_page(), []
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("request", lambda sent: sent.url.startswith(OWN) or troubles.append(sent.url))
    yield page
    page.close()
    assert troubles == []


@pytest.fixture
def collect_case(tmp_path_factory):
    """Write some tables to a new folder, and load them as a collection problem on a Wednesday."""

    def load(tables, **options):
        folder = write_case(tmp_path_factory.mktemp("case"), **tables)
        return kerbwork.collect.load(folder, **{"date": datetime.date(2026, 3, 4), **options})

    return load


@pytest.fixture
def cover_case(tmp_path_factory):
    """Write some tables to a new folder, and load them as a covering problem."""

    def load(tables, **options):
        return kerbwork.cover.load(write_case(tmp_path_factory.mktemp("case"), **tables), **options)

    return load


@pytest.fixture
def sector_case(tmp_path_factory):
    """Write some tables to a new folder, and load them as a sectors problem."""

    def load(tables, **options):
        return kerbwork.sectors.load(
            write_case(tmp_path_factory.mktemp("case"), **tables), **options
        )

    return load


@pytest.fixture
def run(monkeypatch, capsys):
    """Run a command in this process; give its exit status, output and messages."""

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["kerbwork", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return command
