"""Test the app over HTTP: its guard, its uploads, its runs and its forms."""

import io
import json
import re
import shutil
import zipfile

import httpx
import pytest

from kerbwork._demo.starter import build_starter_workbook
from kerbwork._planners.registry import PLANNER_OUTLINES, Settings
from kerbwork._search.kernels import compiled_marker_file
from kerbwork._web.app import ROUTERS
from kerbwork._web.forms import run_from_form, starting_values
from kerbwork._workspace.editing import uploads
from kerbwork._workspace.processes import Worker, WorkerCall
from kerbwork._workspace.work.warming import warm_up
from kerbwork._workspace.workspace import Workspace
from tests.cases import SAMPLES, TWO_STREETS, faults_of
from tests.web.serving import (
    CASE_ZIP,
    OPEN_TO_ALL,
    downloaded,
    get_page,
    serving,
    start,
    upload,
    wait_for,
    zipped,
)

TOKEN = "a-token-of-our-own"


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
    assert (
        client.post("/uploads?name=a.zip", content=CASE_ZIP, headers=headers).status_code == status
    )
    assert ("/cases/1" in client.get("/").text) == (status == 200)


def test_beyond_loopback_it_needs_a_token(run, tmp_path):
    for token_flags in ([], ["--token", ""]):
        status, _, message = run("serve", tmp_path / "a", "--host", "0.0.0.0", *token_flags)
        assert status == 2
        assert "needs a good token" in message
    with serving(tmp_path / "b", TOKEN, ["desk"]) as client:
        for url in ("/", "/?token=é", "/static/app.js"):
            assert client.get(url).status_code == 401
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
    monkeypatch.setattr(uploads, "MAX_BYTES", 100)
    assert "which is the limit" in upload(client)["error"]
    assert "which is the limit" in upload(client, iter([CASE_ZIP]))["error"]


def test_a_workbook_and_a_map_become_cases(client):
    assert "Plan the vans" in get_page(
        client, upload(client, build_starter_workbook("collect", "x"), "x.xlsx")["url"]
    )
    extract = (
        '<osm version="0.6"><node id="1" lon="1" lat="41"/><node id="2" lon="1.002" lat="41"/>'
        '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>'
    )
    assert "Plan the patrols" in get_page(
        client, upload(client, extract, "a.osm", assume_parking=True)["url"]
    )


def test_an_edit_keeps_the_old_table_and_never_one_that_it_has_not_seen(client, tmp_path):
    url = upload(client)["url"] + "/tables/shifts"
    folder = tmp_path / "workspace/cases/1"
    version = get_page(client, url).split('name="version" value="')[1][:64]
    edit = {"version": version, "row": 1, "remove-2": "on", "cell-3-0": "=eva", "cell-3-1": "9h"}
    client.post(url, data=edit)
    assert "end is empty" in get_page(client, "/cases/1/data")
    assert (folder / "tables/shifts.csv").read_text() == "officer,start,end,weekdays\n'=eva,9h,,\n"
    clashing = {"version": version, "row": 1, "cell-2-1": "10:00"}
    assert "changed since" in client.post(url, data=clashing).text
    client.post("/cases/1/undo", data={"mark": 1})
    assert (folder / "tables/shifts.csv").read_text() == TWO_STREETS["shifts"]


@pytest.mark.worker_processes
def test_runs_queue_and_a_failure_does_not_end_them(client):
    case = upload(client)["url"]
    started = [
        start(client, case, kind="cover", closed_streets="Nowhere"),
        start(client, case),
        start(client, case),
    ]
    client.post(f"{started[2]}/stop")
    failed, done, stopped = (wait_for(client, run) for run in started)
    assert "to be closed is not there" in failed
    assert ": <b>260</b>; no plan can do better" in done
    assert "before its turn" in stopped
    assert "not in degrees" in client.get(f"{started[1]}/download?what=gpx").text
    tables = zipfile.ZipFile(io.BytesIO(client.get(f"{started[1]}/download?what=csv").content))
    assert sorted(tables.namelist()) == ["inspections-to-fill-in.csv", "routes.csv", "stops.csv"]


def test_killed_during_a_run_it_still_has_every_case_and_plan(serve):
    server, url = serve()
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        small = upload(client)["url"]
        finished = start(client, small)
        wait_for(client, finished)
        demo = client.post("/demos", data={"demo": "helsinki"}).headers["location"]
        cut_off = start(client, demo, seconds=600)
        waiting = start(client, small)
        wait_for(client, cut_off, lambda progress: progress["done"] is not None)
    server.kill()
    server.wait()
    with httpx.Client(base_url=serve()[1], timeout=120, trust_env=False) as client:
        assert all(case in client.get("/").text for case in (small, demo))
        assert client.get(f"{finished}/download?what=plan.json").json()["objective"] == 260
        assert "closed during this run" in client.get(cut_off).text
        assert ": <b>260</b>; no plan can do better" in wait_for(client, waiting)


def test_a_workspace_is_its_own_folder_and_one_servers(client, tmp_path):
    assert "another Kerbwork" in faults_of(Workspace, tmp_path / "workspace")[0]
    assert "is not a workspace" in faults_of(Workspace, tmp_path)[0]


def test_the_stored_sample_still_opens(tmp_path):
    folder = shutil.copytree(SAMPLES / "format-1" / "workspace", tmp_path / "workspace")
    with serving(folder) as client:
        assert "Criticality: <b>260" in get_page(client, "/cases/1/plans")
        assert "High Street" in get_page(client, "/cases/1/runs/1")
        assert "Left out of this sample" in client.get("/cases/1/runs/1/report").text
        assert client.get("/cases/1/runs/1/download?what=pdf").content.startswith(b"%PDF")
        plan = json.loads(client.get("/cases/1/runs/1/download?what=plan.json").content)
        assert plan["format"] == 1


def test_a_crews_sheet_is_added_to_the_records(client):
    case = upload(client)["url"]
    upload(client, b"kerb,time\nk2,2026-03-03 10:00", "inspections.csv", into=1)
    sheet = "officer,step,planned,place,kerb,date,time\nana,1,09:00,High Street,k1,2026-03-04,"
    assert "nothing is filled in" in upload(client, sheet.encode(), "ana.csv", into=1)["error"]
    upload(client, f"{sheet}9:05".encode(), "ana.csv", into=1)
    assert downloaded(client, "inspections") == [
        {"kerb": "k2", "time": "2026-03-03 10:00:00"},
        {"kerb": "k1", "time": "2026-03-04 09:05:00"},
    ]
    assert "1 rows kept" in get_page(client, f"{case}/data")


def test_a_form_keeps_its_own_choices_and_can_undo_the_settings():
    settings = Settings(closed_streets=["High Street"], even_out=True)
    runs = [run_from_form("cover", {"closed_streets": "", "seconds": "3"}, settings)]
    cover, collect = (starting_values(kind, settings, runs) for kind in ("cover", "collect"))
    assert cover["even_out"] is False
    assert cover["seconds"] == 3
    assert collect["even_out"] is True
    assert runs[0].options == {"closed_streets": [], "even_out": False}


def test_every_address_is_guarded(tmp_path):
    routes = [route for router in ROUTERS for route in router.routes]
    routes = [route for route in routes if route.path not in OPEN_TO_ALL]
    requests = [(min(route.methods), re.sub(r"{\w+}", "1", route.path)) for route in routes]
    assert len(requests) > 25
    with serving(tmp_path, TOKEN) as client:
        for method, path in requests:
            assert client.request(method, path).status_code == (404 if "/crew/" in path else 401)
        client.get(f"/?token={TOKEN}")
        foreign = {"Origin": "http://elsewhere.example"}
        for method, path in requests:
            assert client.request(method, path, headers=foreign).status_code == 403


@pytest.mark.parametrize(
    "back", ["//elsewhere.example", "/\\elsewhere.example", "http://a.example", "/\t/a"]
)
def test_no_form_leads_to_another_site(client, back):
    answer = client.post("/language", data={"language": "pt", "back": back}, follow_redirects=False)
    assert answer.headers["location"] == "/"


def test_the_language_follows_the_browser_until_one_is_chosen(client):
    def language(accepted):
        return re.search(
            'lang="(..)"', client.get("/", headers={"Accept-Language": accepted}).text
        )[1]

    assert language("pt-BR,en;q=0.8") == "pt"
    assert language("fi,pt;q=0.5") == "pt"
    assert language("de") == "en"
    assert language("") == "en"
    client.post("/language", data={"language": "en"})
    assert language("pt-PT") == "en"


def test_changes_are_undone_in_turn_but_never_over_an_edit_from_outside(client, tmp_path):
    def undo(page):
        mark = re.search(r'name="mark" value="(\w+)"', page)[1]
        return client.post(f"{case}/undo", data={"mark": mark, "back": day}).text

    case = upload(client)["url"]
    tables = tmp_path / "workspace/cases/1/tables"
    day = f"{case}/day/patrol?date=2026-03-04"
    first = client.post(day, data={"do": "member", "name": "ana"}).text
    second = client.post(day, data={"do": "close", "street": "low road"}).text
    assert "Undo" not in undo(undo(second))
    assert "changed since" in undo(first)
    assert (tables / "shifts.csv").read_text() == TWO_STREETS["shifts"]
    assert not (tables / "closures.csv").exists()

    third = client.post(day, data={"do": "close", "street": "low road"}).text
    (tables / "closures.csv").write_text("street\nab")
    assert "has been changed again since" in undo(third)
    assert (tables / "closures.csv").read_text() == "street\nab"


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"do": "close", "piece": "gone"},
        {"do": "place", "east": "nan", "north": "1"},
        {"do": "member", "name": "?"},
    ],
)
def test_a_change_from_an_outdated_page_is_refused(client, form):
    assert "changed since" in client.post(f"{upload(client)['url']}/day/patrol", data=form).text


def test_the_citys_settings_are_saved_among_the_others(client, tmp_path):
    case = upload(client)["url"]
    file = tmp_path / "workspace/cases/1/tables/settings.toml"
    file.write_text('# ours\nholidays = "FI"\n[factors]\ntariff = 1\n')
    assert "ISO 4217" in client.post(f"{case}/settings", data={"currency": "euros"}).text
    client.post(f"{case}/settings", data={"name": "Lisboa", "holidays": "PT"})
    assert file.read_text() == 'holidays = "PT"\n# ours\n[factors]\ntariff = 1\n'
    assert "Lisboa" in client.get("/").text


def test_the_warm_up_readies_every_planner(tmp_path):
    worker = Worker(tmp_path / "errors.txt")
    worker.start_call(WorkerCall(warm_up), tmp_path)
    worker.wait_for_result()
    assert all(compiled_marker_file(kind).exists() for kind in PLANNER_OUTLINES)


def test_a_plan_says_when_its_day_has_changed_or_has_a_newer_one(client):
    case = upload(client)["url"]
    first = start(client, case, date="2026-03-04")
    wait_for(client, first)
    for date, is_outdated in (("2026-03-05", False), ("2026-03-04", True)):
        client.post(f"{case}/day/patrol?date={date}", data={"do": "close", "street": "low"})
        assert (
            "since this plan was made: Closed streets." in get_page(client, first)
        ) == is_outdated
    wait_for(client, client.post(f"{first}/again", follow_redirects=False).headers["location"])
    assert "There is a newer plan" in get_page(client, first)


def test_two_pages_that_change_one_officer_both_have_their_way(client):
    day = f"{upload(client)['url']}/day/patrol?date=2026-03-04"
    form = {"do": "member", "name": "ana", "works": "on", "shown-0": "09:00 13:00"}
    client.post(day, data=form | {"start-0": "10:00", "end-0": "13:00"})
    page = client.post(day, data=form | {"start-0": "09:00", "end-0": "12"}).text
    assert 'value="10:00 12:00"' in page
