"""Use the app as another program does."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import httpx
import pytest

from kerbwork._workspace.access.rights import Grant, Role
from tests.web.office import CASE, DAY, Office
from tests.web.serving import get_page
from tests.web.test_service_page import program
from tests.workspace.town import KERBS

TICKETS = f"time,kerb,plate\n2026-03-03 10:00,{KERBS[0]},XX\n2026-03-03 10:30,{KERBS[1]},YY\n"
NORTH = {"officer": "north", "start": "22:00", "end": "02:00"}


@pytest.fixture
def api(office):
    """Give a client with a supervisor's key, which may not see cash."""
    headers = {"Authorization": f"Bearer {office.key()}"}
    url = f"{office.client.base_url}/api/v1"
    with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=120) as client:
        yield client


def finished(api, headers=None, **asked):
    plan = api.post("/plans", json={"date": str(DAY), **asked}, headers=headers).json()
    while plan["state"] in ("waiting", "running"):
        time.sleep(0.05)
        plan = api.get(f"/plans/{plan['id']}").json()
    return plan


def test_every_request_that_is_sent_twice_does_its_work_once(office, api):
    for new_count in (2, 0):
        assert api.post("/records/offences", content=TICKETS).json()["added"] == new_count
        api.put(f"/days/{DAY}/shifts", json={"shifts": [NORTH]}).raise_for_status()
        api.put(f"/days/{DAY}/closures", json={"streets": ["Street 0010"]}).raise_for_status()
        assert finished(api)["id"] == 1
        assert api.post("/plans/1/send").json()["is_sent"]
    assert len(office.rows("offences")) == 2
    assert office.page_text("/audit").count("vendor (key 1) ") == 5
    assert "north" in office.page_text(f"/progress?date={DAY}")


def test_a_new_plan_comes_of_an_edit_or_of_a_new_idempotency_key(api):
    first = {"Idempotency-Key": "first"}
    assert [finished(api)["id"], finished(api, first)["id"]] == [1, 2]
    api.post("/records/offences", json=[{"time": "2026-03-03T10:00", "kerb": KERBS[0]}])
    assert [finished(api, first)["id"], finished(api)["id"]] == [2, 3]
    assert [plan["id"] for plan in api.get(f"/days/{DAY}/plans").json()] == [3, 2, 1]


def test_a_days_shifts_and_closures_are_replaced_for_that_day_alone(office, api):
    late = {"officer": "ana", "start": "14:00", "end": "15:00"}
    usual = api.get(f"/days/{DAY}").json()
    assert api.put(f"/days/{DAY}/shifts", json={"shifts": [NORTH, late]}).json()["shifts"] == [
        late,
        NORTH,
    ]
    api.put(f"/days/{DAY}/closures", json={"streets": ["0010", "0001"]})
    day = api.put(f"/days/{DAY}/closures", json={"streets": ["0001"]}).json()
    assert day["closed_streets"] == ["0001"]
    assert api.get("/days/2026-03-05").json() == usual | {"date": "2026-03-05"}
    stops = api.get(f"/plans/{finished(api)['id']}/stops").json()
    assert {stop["crew"] for stop in stops} == {"ana", "north"}
    assert "k0001" not in {stop["id"] for stop in stops}
    api.put(f"/days/{DAY}/closures", json={"streets": []})
    assert api.put(f"/days/{DAY}/shifts", json={"shifts": usual["shifts"]}).json() == usual


def test_the_stops_and_what_was_done_agree_with_the_phones(office, api):
    plan = finished(api)["id"]
    office.send(f"{CASE}/runs/{plan}")
    stops = [stop for stop in api.get(f"/plans/{plan}/stops").json() if stop["crew"] == "ana"]
    assert [stop["id"] for stop in stops] == [kerb for step in office.route("ana") for kerb in step]
    assert stops[0]["geometry"]["type"] == "LineString"
    (kerb,) = office.tap("ana", found=2)
    (done,) = api.get(f"/days/{DAY}/done").json()
    assert (done["crew"], done["id"], done["found"], done["is_done"]) == ("ana", kerb, 2, True)
    assert done["time"].startswith(f"{DAY}T0")


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "told"),
    [
        ("POST", "/records/offences", [{"time": "soon", "kerb": "k"}], 400, "row 1"),
        ("POST", "/records/kerbs", [], 400, "path.table"),
        ("POST", "/records/collections", [], 403, "cash"),
        ("POST", "/plans", {"date": str(DAY), "planner": "collect"}, 403, "cash"),
        ("GET", f"/days/{DAY}/done?planner=collect", None, 403, "cash"),
        ("POST", "/plans", {"date": str(DAY), "second": 1}, 400, "body.second"),
        ("PUT", f"/days/{DAY}/shifts", {"shifts": [NORTH, NORTH]}, 400, "overlap"),
        ("PUT", f"/days/{DAY}/closures", {"streets": ["0010", "Nowhere"]}, 400, "Nowhere"),
        ("GET", "/plans/7", None, 404, "nothing"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(office, api, method, path, body, status, told):
    answer = api.request(method, path, json=body)
    assert answer.status_code == status
    assert told in answer.json()["error"]
    assert "Latest changes" not in office.page_text("/data")


@pytest.mark.parametrize("content", [TICKETS.replace("\n", ""), "foo,bar\n"])
def test_one_line_that_is_no_header_is_not_taken_for_an_empty_day(api, content):
    assert api.post("/records/offences", content=content).status_code == 400


def test_a_program_neither_undoes_a_newer_plan_nor_sets_the_usual_seconds(office, api):
    office.client.post(f"{CASE}/runs", data={"kind": "patrol", "seconds": 300})
    first = finished(api, seconds=2)["id"]
    newer = finished(api)["id"]
    api.post(f"/plans/{newer}/send")
    assert api.post(f"/plans/{first}/send").status_code == 409
    assert 'name="seconds" value="300"' in get_page(office.client, f"{CASE}/day/patrol")


def test_a_plan_that_fails_says_why(api):
    api.put(f"/days/{DAY}/shifts", json={"shifts": []})
    plan = finished(api)
    assert (plan["state"], api.get("/plans/1/stops").status_code) == ("failed", 409)
    assert str(DAY) in plan["message"]


def test_a_key_is_shown_once_and_can_be_withdrawn(office, api):
    secret = api.headers["Authorization"].split()[1]
    assert secret not in office.client.get(f"{CASE}/keys").text
    assert api.get(f"/days/{DAY}").is_success
    office.client.post(f"{CASE}/keys/withdraw", data={"key": 1})
    assert api.get(f"/days/{DAY}").status_code == 401


def test_nobody_gives_a_key_a_right_that_they_lack(staff):
    chief = staff.add("chief", {1: Grant(Role.ADMINISTRATOR)})
    assert chief.post(f"{CASE}/keys", data={"name": "vans", "cash": "on"}).status_code == 403


def test_the_manuals_example_runs_with_curl_against_the_command(serve, tmp_path):
    for name in ("curl", "jq"):
        program(name)
    _, url = serve()
    with httpx.Client(base_url=url, trust_env=False, timeout=120) as client:
        key = Office(client, tmp_path).key()
    manual = (Path(__file__).parents[2] / "docs/http.md").read_text("utf-8")
    script = re.search("```sh\n(.*?)```", manual, re.S)[1]
    (tmp_path / "tickets.csv").write_text(TICKETS)
    variables = os.environ | {"URL": url, "KEY": key, "DAY": str(DAY), "no_proxy": "127.0.0.1"}
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=variables, check=True)
    assert {stop["crew"] for stop in json.loads((tmp_path / "stops.json").read_text())} == {"north"}


def test_schemathesis_finds_no_server_error_and_no_undescribed_answer(office, tmp_path):
    office.send(office.plan("patrol"))
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run"),
        f"{office.client.base_url}/api/v1/openapi.json",
        *("--header", f"Authorization: Bearer {office.key(cash='on')}"),
        *("--checks", "not_a_server_error,status_code_conformance,response_schema_conformance"),
        *("--max-examples", "15", "--seed", "1", "--suppress-health-check", "all"),
    ]
    variables = os.environ | {"no_proxy": "127.0.0.1"}
    ended = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout[-5000:]
