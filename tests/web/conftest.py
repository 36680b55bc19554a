import datetime
import re
import subprocess
import sys

import pytest

from kerbwork._base import clock as the_clock
from tests.web.office import Office, set_clock
from tests.web.serving import TODAY, serving
from tests.web.supervisor import Supervisor
from tests.workspace.town import planning_inline


@pytest.fixture
def serve(tmp_path):
    """Start the real command on a free port of loopback; give the process and its address."""
    started = []

    def start(*flags):
        command = [sys.executable, "-m", "kerbwork", "serve", tmp_path / "workspace", "--port", "0"]
        started.append(
            server := subprocess.Popen([*command, *flags], stderr=subprocess.PIPE, text=True)
        )
        return server, re.search(r"https?://127\.0\.0\.1:[0-9]+", server.stderr.readline())[0]

    yield start
    for server in started:
        server.kill()
        with server:
            assert "Traceback" not in server.stderr.read()


@pytest.fixture
def client(tmp_path):
    with serving(tmp_path / "workspace") as opened:
        yield opened


@pytest.fixture
def user(client, page, tmp_path):
    return Supervisor(page, client, tmp_path)


@pytest.fixture
def clock():
    """Holds the city's time at 09:00 today, and sets it to another."""

    def set_to(time, days=0):
        moment = datetime.datetime.combine(TODAY, datetime.time.fromisoformat(time))
        the_clock.hold_at((moment + datetime.timedelta(days)).astimezone())

    set_to("09:00")
    yield set_to
    the_clock.hold_at(None)


@pytest.fixture
def open_office(tmp_path):
    """Put the made-up town, with some tables replaced, in an app that plans without workers."""
    with planning_inline(), serving(tmp_path / "workspace") as client:
        set_clock("09:00")
        yield lambda **tables: Office(client, tmp_path, **tables)


@pytest.fixture
def office(open_office):
    return open_office()
