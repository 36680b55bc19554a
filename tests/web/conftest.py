import re
import subprocess
import sys

import pytest

from tests.web.serving import serving
from tests.web.supervisor import Supervisor


@pytest.fixture
def serve(tmp_path):
    """Start the real command on a free port of loopback; give the process and its address."""
    started = []

    def start():
        command = [sys.executable, "-m", "kerbwork", "serve", tmp_path / "workspace", "--port", "0"]
        started.append(server := subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        return server, re.search(r"http://127\.0\.0\.1:[0-9]+", server.stderr.readline())[0]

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
