import io
import json
import shutil
import socket
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest
import uvicorn

from kerbwork._demo.starter import starter
from kerbwork._planners.registry import Settings
from kerbwork._web import uploads
from kerbwork._web.forms import run_asked, starting_values
from kerbwork._web.server import build_app
from kerbwork._web.workspace import Workspace
from tests.cases import SAMPLES, TWO_STREETS, faults_of

TOKEN = "a-token-of-our-own"


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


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


@pytest.fixture
def client(tmp_path):
    with serving(tmp_path / "workspace") as opened:
        yield opened


def upload(client, content=CASE, name="town.zip", **more):
    return client.post("/uploads", params={"name": name, **more}, content=content).json()


def start(client, case, **form):
    answer = client.post(f"{case}/runs", data={"kind": "patrol", **form}, follow_redirects=False)
    return answer.headers["location"]


def wait_for(client, run, is_so=lambda news: news["over"]):
    for _ in range(1200):
        if is_so(client.get(f"{run}/progress").json()):
            return client.get(run).text
        time.sleep(0.1)
    pytest.fail(f"{run} does not get there")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:8765", "Origin": "http://localhost:8765"}, 200),
        ({"Host": "elsewhere.example"}, 400),
        ({"Host": "127.0.0.1.elsewhere.example"}, 400),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_only_its_own_pages_may_post(client, headers, status):
    assert client.post("/uploads?name=a.zip", content=CASE, headers=headers).status_code == status
    assert ("/cases/1" in client.get("/").text) == (status == 200)


def test_beyond_loopback_it_needs_a_token(run, tmp_path):
    status, _, told = run("serve", tmp_path / "a", "--host", "0.0.0.0")
    assert (status, "needs a good token" in told) == (2, True)
    with serving(tmp_path / "b", TOKEN, ["desk"]) as client:
        assert [client.get(url).status_code for url in ("/", "/?token=é", "/static/app.js")] == [
            401
        ] * 3
        assert client.get(f"/?token={TOKEN}").url.query == b""
        assert client.get("/static/app.js", headers={"Host": "desk"}).status_code == 200


@pytest.mark.parametrize(
    "entry", ["../kerbs.csv", "/kerbs.csv", "a\\..\\..\\kerbs.csv", "C:\\kerbs.csv"]
)
def test_no_entry_or_name_leaves_the_workspace(client, tmp_path, entry):
    assert "points outside it" in upload(client, zipped({entry: "id\nk"}))["error"]
    assert upload(client, b"id\nk", entry) == {"url": "/cases/1"}
    assert [path.name for path in tmp_path.iterdir()] == ["workspace"]
    assert (tmp_path / "workspace/cases/1/tables/kerbs.csv").exists()
    for url in ("/static/..%2Fserver.py", "/cases/1/tables/..%2Fcase", "/cases/..%2F", "/cases/9"):
        assert client.get(url).status_code in (400, 404)


def test_uploads_are_limited_and_explained(client, monkeypatch):
    assert "it holds no table" in upload(client, zipped({"notes.txt": "hello"}))["error"]
    assert "not an OpenStreetMap extract" in upload(client, b"hello", "photo.png")["error"]
    monkeypatch.setattr(uploads, "MOST_BYTES", 100)
    assert "which is the limit" in upload(client)["error"]
    assert "which is the limit" in upload(client, iter([CASE]))["error"]


def test_a_workbook_and_a_map_become_cases(client):
    assert (
        "Plan collection"
        in client.get(upload(client, starter("collect", "x"), "x.xlsx")["url"]).text
    )
    extract = (
        '<osm version="0.6"><node id="1" lon="1" lat="41"/><node id="2" lon="1.002" lat="41"/>'
        '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>'
    )
    assert (
        "Plan patrols"
        in client.get(upload(client, extract, "a.osm", assume_parking=True)["url"]).text
    )


def test_an_edit_keeps_the_old_table_and_never_one_that_it_has_not_seen(client, tmp_path):
    url, folder = upload(client)["url"] + "/tables/shifts", tmp_path / "workspace/cases/1"
    version = client.get(url).text.split('name="version" value="')[1][:64]
    edit = {"version": version, "row": 1, "remove-2": "on", "cell-3-0": "=eva", "cell-3-1": "9h"}
    assert "end is empty" in client.post(url, data=edit).text
    assert (folder / "tables/shifts.csv").read_text() == "officer,start,end\n'=eva,9h,\n"
    assert [path.read_text() for path in folder.glob("earlier/*shifts.csv")] == [
        TWO_STREETS["shifts"]
    ]
    assert "changed since" in client.post(url, data=edit).text


def test_runs_queue_and_a_failure_does_not_end_them(client):
    case = upload(client)["url"]
    runs = [
        start(client, case, kind="cover", closed_streets="Nowhere"),
        start(client, case),
        start(client, case),
    ]
    client.post(f"{runs[2]}/stop")
    failed, done, stopped = (wait_for(client, run) for run in runs)
    assert "to be closed is not there" in failed
    assert "Objective 260" in done
    assert "before its turn" in stopped
    assert "not in degrees" in client.get(f"{runs[1]}/download?what=gpx").text
    tables = zipfile.ZipFile(io.BytesIO(client.get(f"{runs[1]}/download?what=csv").content))
    assert sorted(tables.namelist()) == ["inspections-to-fill-in.csv", "routes.csv"]


def test_killed_during_a_run_it_still_has_every_case_and_plan(serve):
    server, url = serve()
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        small = upload(client)["url"]
        wait_for(client, finished := start(client, small))
        demo = client.post("/demos", data={"demo": "helsinki"}).headers["location"]
        cut_off, waiting = start(client, demo, seconds=600), start(client, small)
        wait_for(client, cut_off, lambda news: news["done"] is not None)
    server.kill()
    server.wait()
    with httpx.Client(base_url=serve()[1], timeout=120, trust_env=False) as client:
        assert all(case in client.get("/").text for case in (small, demo))
        assert client.get(f"{finished}/download?what=plan.json").json()["objective"] == 260
        assert "closed during this run" in client.get(cut_off).text
        assert "Objective 260" in wait_for(client, waiting)


def test_a_workspace_is_its_own_folder_and_one_servers(client, tmp_path):
    assert "another Kerbwork" in faults_of(Workspace, tmp_path / "workspace")[0]
    assert "is not a workspace" in faults_of(Workspace, tmp_path)[0]


def test_the_stored_sample_still_opens(tmp_path):
    folder = shutil.copytree(SAMPLES / "format-1" / "workspace", tmp_path / "workspace")
    with serving(folder) as client:
        assert "Objective 260" in client.get("/cases/1").text
        assert client.get("/cases/1/runs/1/download?what=pdf").content.startswith(b"%PDF")
        assert (
            json.loads(client.get("/cases/1/runs/1/download?what=plan.json").content)["format"] == 1
        )


def test_a_crews_sheet_is_added_to_the_records(client, tmp_path):
    case = upload(client)["url"]
    upload(client, b"kerb,time\nk2,2026-03-03 10:00", "inspections.csv", into=1)
    sheet = "officer,step,planned,place,kerb,date,time\nana,1,09:00,High Street,k1,2026-03-04,"
    assert "nothing is filled in" in upload(client, sheet.encode(), "ana.csv", into=1)["error"]
    upload(client, f"{sheet}9:05".encode(), "ana.csv", into=1)
    table = tmp_path / "workspace" / "cases" / "1" / "tables" / "inspections.csv"
    assert table.read_text() == "kerb,time\nk2,2026-03-03 10:00\nk1,2026-03-04 09:05\n"
    assert "Added to inspections" in client.get(case).text


def test_a_form_keeps_its_own_choices_and_can_undo_the_settings():
    settings = Settings(closed_streets=["High Street"], even_out=True)
    runs = [run_asked("cover", {"closed_streets": "Low Road"}), run_asked("sectors", {})]
    values = starting_values(settings, runs)
    assert values["closed_streets"] == ["Low Road"]
    assert (values["cover.even_out"], values["collect.even_out"]) == (False, True)
    assert not settings.overridden(**run_asked("patrol", {}).options).closed_streets
