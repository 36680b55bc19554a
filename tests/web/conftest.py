import re
import subprocess
import sys

import pytest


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
