"""Serve the app on a free port of loopback, and make the common requests to it."""

import csv
import datetime
import io
import re
import socket
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest
import uvicorn

from kerbwork._web.app import build_app
from kerbwork._web.server import server_config
from kerbwork._workspace.workspace import Workspace
from tests.cases import TWO_STREETS


def zipped(files):
    """Return the bytes of a zip that holds these texts, by file name."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


OPEN_TO_ALL = ("/healthz", "/api/v1/openapi.json")
"""These tell nothing of any case, and so need no token."""
TODAY = datetime.date.today()
CASE_ZIP = zipped({f"{name}.csv": text for name, text in TWO_STREETS.items()})


@contextmanager
def serving(folder, token=None, names=(), **more):
    """Run the app in this process on a free port of loopback, and yield a client of it."""
    server = uvicorn.Server(server_config(build_app(Workspace(folder), token, names, **more)))
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        pool.submit(server.run, [listener])
        try:
            with httpx.Client(
                base_url=url, timeout=120, trust_env=False, follow_redirects=True
            ) as client:
                yield client
        finally:
            server.should_exit = True


def upload(client, content=CASE_ZIP, name="town.zip", **more):
    """Upload a file with no preview, and return the app's JSON."""
    return client.post("/uploads", params={"name": name, **more}, content=content).json()


def start(client, case, **form):
    """Ask for a run, which is of patrols by default, and return its address."""
    answer = client.post(f"{case}/runs", data={"kind": "patrol", **form}, follow_redirects=False)
    return answer.headers["location"]


def wait_for(client, run, condition=lambda progress: progress["over"]):
    """Wait until a run's progress meets a condition, by default its end, and return its page."""
    for _ in range(1200):
        if condition(client.get(f"{run}/progress").json()):
            return get_page(client, run)
        time.sleep(0.1)
    pytest.fail(f"{run} does not get there")


def hand_out(client, tables, kind="patrol", date=TODAY):
    """Plan a new case and hand the plan out. Return the path of each person's page."""
    case = upload(client, zipped({f"{name}.csv": text for name, text in tables.items()}))["url"]
    run = start(client, case, kind=kind, date=date, seconds=0.3)
    wait_for(client, run)
    page = get_page(client, client.post(f"{run}/handout").raise_for_status().url)
    people = re.findall(r'name="person" value="(.*?)"', page)
    return dict(zip(people, re.findall(r'href="[^"]*?(/crew/.*?)"', page), strict=True))


def get_page(client, url):
    """Return a page's HTML, once it has stopped waiting for something newer."""
    while True:
        response = client.get(url)
        if response.status_code != 202 and 'data-progress="/errands' not in response.text:
            return response.text
        time.sleep(0.05)


def downloaded(client, table, case="/cases/1"):
    """Return a table's rows as the case's download has them."""
    with zipfile.ZipFile(io.BytesIO(client.get(f"{case}/case.zip").content)) as archive:
        if f"{table}.csv" not in archive.namelist():
            return []
        return list(csv.DictReader(io.StringIO(archive.read(f"{table}.csv").decode())))
