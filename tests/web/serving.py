"""The app on a free port of loopback, and a plain client of it."""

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

from kerbwork._web.server import build_app
from kerbwork._workspace.workspace import Workspace
from tests.cases import TWO_STREETS


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


TODAY = datetime.date.today()
CASE = zipped({f"{name}.csv": text for name, text in TWO_STREETS.items()})


@contextmanager
def serving(folder, token=None, names=()):
    """A client of the app, which runs in this process on a free port of loopback."""
    config = uvicorn.Config(
        build_app(Workspace(folder), token, names), log_level="warning", ws="none"
    )
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        pool.submit(server.run, [listener])
        try:
            with httpx.Client(
                base_url=url, timeout=120, trust_env=False, follow_redirects=True
            ) as own:
                yield own
        finally:
            server.should_exit = True


def upload(client, content=CASE, name="town.zip", **more):
    return client.post("/uploads", params={"name": name, **more}, content=content).json()


def start(client, case, **form):
    answer = client.post(f"{case}/runs", data={"kind": "patrol", **form}, follow_redirects=False)
    return answer.headers["location"]


def wait_for(client, run, is_so=lambda news: news["over"]):
    for _ in range(1200):
        if is_so(client.get(f"{run}/progress").json()):
            return shown(client, run)
        time.sleep(0.1)
    pytest.fail(f"{run} does not get there")


def hand_out(client, tables, kind="patrol", date=TODAY):
    """Plans a new case, and gives the path of each person's page."""
    case = upload(client, zipped({f"{name}.csv": text for name, text in tables.items()}))["url"]
    wait_for(client, run := start(client, case, kind=kind, date=date, seconds=0.3))
    page = shown(client, client.post(f"{run}/handout").raise_for_status().url)
    people = re.findall(r'name="person" value="(.*?)"', page)
    return dict(zip(people, re.findall(r'href="[^"]*?(/crew/.*?)"', page), strict=True))


def shown(client, url):
    """Return the page, once it has stopped waiting for something newer."""
    while (
        answer := client.get(url)
    ).status_code == 202 or 'data-progress="/errands' in answer.text:
        time.sleep(0.05)
    return answer.text


def downloaded(client, table, case="/cases/1"):
    """Return a table's rows as the case's download has them."""
    with zipfile.ZipFile(io.BytesIO(client.get(f"{case}/case.zip").content)) as archive:
        if f"{table}.csv" not in archive.namelist():
            return []
        return list(csv.DictReader(io.StringIO(archive.read(f"{table}.csv").decode())))
