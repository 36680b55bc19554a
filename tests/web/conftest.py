"""Provide the app, as a process or in this one, and the people who use it."""

import datetime
import re
import subprocess
import sys

import pytest

from kerbwork._base import clock as the_clock
from kerbwork._workspace import tasks
from tests.web.office import Office, set_clock
from tests.web.serving import TODAY, serving
from tests.web.staff import Staff
from tests.web.supervisor import Supervisor
from tests.workspace.town import PicklingWorker, planning_inline


@pytest.fixture
def serve(tmp_path):
    """Give a function that starts the real command on loopback, and returns its process and URL."""
    started = []

    def start(*flags):
        command = [sys.executable, "-m", "kerbwork", "serve", tmp_path / "workspace", "--port", "0"]
        server = subprocess.Popen([*command, *flags], stderr=subprocess.PIPE, text=True)
        started.append(server)
        return server, re.search(r"https?://127\.0\.0\.1:[0-9]+", server.stderr.readline())[0]

    yield start
    for server in started:
        server.kill()
        with server:
            assert "Traceback" not in server.stderr.read()


@pytest.fixture
def client(tmp_path, request, monkeypatch):
    """Give an HTTP client of an app with an empty workspace.

    Its slow work is done in this process, unless the test is marked `worker_processes`.
    """
    if not request.node.get_closest_marker("worker_processes"):
        monkeypatch.setattr(tasks, "Worker", PicklingWorker)
    with serving(tmp_path / "workspace") as opened:
        yield opened


@pytest.fixture
def user(client, page, tmp_path):
    """Give a supervisor at a browser."""
    return Supervisor(page, client, tmp_path)


@pytest.fixture
def clock():
    """Hold the time at 09:00 today, and give a function that sets another time."""

    def set_to(time, days=0):
        moment = datetime.datetime.combine(TODAY, datetime.time.fromisoformat(time))
        the_clock.freeze_at((moment + datetime.timedelta(days)).astimezone())

    set_to("09:00")
    yield set_to
    the_clock.freeze_at(None)


@pytest.fixture
def open_office(tmp_path):
    """Give a function that puts the made-up town in an app that plans without workers.

    Its keywords replace the town's tables.
    """
    with planning_inline(), serving(tmp_path / "workspace") as client:
        set_clock("09:00")
        yield lambda **tables: Office(client, tmp_path, **tables)


@pytest.fixture
def office(open_office):
    """Give the made-up town as it is, at 09:00."""
    return open_office()


@pytest.fixture
def staff(office, tmp_path):
    """Give the town's app its first account, with which `office` then acts."""
    staff = Staff(office.client.base_url, tmp_path / "workspace")
    office.client.cookies.update(staff.admin.cookies)
    yield staff
    staff.close()
