"""Check passwords, sessions, the pages about accounts, and the audit log."""

import re
import subprocess
import sys

import pytest

from kerbwork._web.log import logging_to
from kerbwork._workspace.access.rights import Grant, Role
from tests.web.office import CASE, set_clock, text_of
from tests.web.serving import serving
from tests.web.staff import PASSWORD, Staff

SUPERVISOR = {1: Grant(Role.SUPERVISOR)}
NEW_PASSWORD = "another long password"
TOKEN = "twelve-letters-or-more"


def try_password(client, password, name="admin", address="192.0.2.1"):
    form = {"name": name, "password": password}
    return client.post("/sign-in", data=form, headers={"X-Forwarded-For": address})


def test_with_no_account_there_is_no_sign_in(office):
    home = office.client.get("/sign-in")
    assert home.url.path == "/"
    assert "account" not in home.text.lower()
    form = {"name": "first", "password": PASSWORD, "role-0": "administrator"}
    assert office.client.post("/accounts", data=form).status_code == 409


def test_signing_in_leads_on_to_the_page_that_was_asked_for(staff):
    client = staff.stranger()
    asked = client.get(f"{CASE}/plans?before=9")
    assert asked.status_code == 401
    back = re.search(r'action="/sign-in".*?name="back" value="(.*?)"', asked.text, re.S)[1]
    answer = client.post("/sign-in", data={"name": " Admin", "password": PASSWORD, "back": back})
    assert answer.headers["location"] == f"{CASE}/plans?before=9"
    assert "HttpOnly" in answer.headers["set-cookie"]
    assert client.get(back).status_code == 200


def test_a_form_sent_after_the_session_has_ended_says_so(staff):
    answer = staff.stranger().post(f"{CASE}/runs", headers={"Kerbwork-Script": "1"})
    assert "nothing was done" in answer.json()["trouble"]


@pytest.mark.parametrize("how", ["sign out", "own password", "given password", "closed", "idle"])
def test_a_session_ends(staff, how):
    here = staff.add("ana", SUPERVISOR)
    there = staff.sign_in("ana")
    copy = staff.stranger()
    copy.cookies.update(here.cookies)
    assert copy.get("/").status_code == 200
    if how == "sign out":
        here.post("/sign-out")
    elif how == "own password":
        form = {"present": PASSWORD, "new": NEW_PASSWORD, "again": NEW_PASSWORD}
        here.post("/account", data=form, headers={"Kerbwork-Script": "1"})
        assert here.get("/").status_code == 200
    elif how == "given password":
        staff.admin.post("/accounts/2", data={"password": NEW_PASSWORD})
    elif how == "closed":
        staff.admin.post("/accounts/2", data={"close": ""})
    else:
        set_clock("21:30")
    assert copy.get("/").status_code == 401
    assert there.get("/").status_code == (200 if how == "sign out" else 401)
    is_password_kept = how in ("sign out", "idle")
    assert (try_password(copy, PASSWORD, "ana").status_code == 303) == is_password_kept


def test_a_new_password_needs_the_present_one(staff):
    form = {"present": "a guess", "new": NEW_PASSWORD, "again": NEW_PASSWORD}
    assert staff.admin.post("/account", data=form).status_code == 403
    assert try_password(staff.stranger(), NEW_PASSWORD).status_code == 401


@pytest.mark.parametrize("name", ["admin", "nobody"])
def test_a_guesser_waits_and_the_owner_elsewhere_does_not(staff, name):
    guesser = staff.stranger()
    statuses = [try_password(guesser, f"guess {n}", name).status_code for n in range(7)]
    assert statuses == [401] * 5 + [429] * 2
    assert try_password(guesser, PASSWORD, name).status_code == 429
    assert try_password(staff.stranger(), PASSWORD, address="192.0.2.2").status_code == 303
    set_clock("09:00:03")
    assert try_password(guesser, "guess 8", name).status_code == 401


def test_rights_that_are_given_in_the_app_hold_at_once(staff):
    form = {"name": "ana@city.example", "password": PASSWORD, "role-1": "viewer"}
    assert staff.admin.post("/accounts", data=form).status_code == 303
    ana = staff.sign_in("ana@city.example")
    assert ana.get(f"{CASE}/amounts").status_code == 403
    version = re.search(r'name="version" value="(.*?)"', staff.admin.get("/accounts/2").text)[1]
    form = {"version": version, "role-1": "supervisor", "cash-1": "on"}
    assert staff.admin.post("/accounts/2", data=form).status_code == 303
    assert ana.get(f"{CASE}/amounts").status_code == 200
    assert "town: Supervisor, with cash and van routes" in ana.get("/account").text
    from_an_old_page = form | {"role-1": "administrator"}
    assert staff.admin.post("/accounts/2", data=from_an_old_page).status_code == 400


def test_the_last_administrator_cannot_be_closed(staff):
    assert "no administrator" in staff.admin.post("/accounts/1", data={"close": ""}).text
    assert staff.admin.get("/accounts").status_code == 200


def test_the_audit_log_says_who_did_what(office, staff):
    office.client.cookies.update(staff.add("ana", {1: Grant(Role.ADMINISTRATOR, True)}).cookies)
    office.client.post(f"{CASE}/settings", data={"name": "Town", "currency": "EUR"})
    office.client.post(f"{CASE}/undo", data={"mark": 1})
    run = office.send(office.plan("patrol"))
    office.plan_json(run)
    office.client.post(
        f"{CASE}/links", data={"day": "2026-03-04", "kind": "patrol", "person": "rui"}
    )
    assert "2026-03-04 09:00:00 ana Sent to phones Patrols, no. 1" in office.page_text("/audit")
    office.client.post(f"{CASE}/remove")
    try_password(staff.stranger(), "a password in the wrong field", "ana")
    try_password(staff.stranger(), "ana", "a password in the wrong field")
    log = text_of(staff.admin.get("/audit").text)
    for line in [
        "someone with no account case 1 Changed Started the case town",
        "ana Access Signed in, from 127.0.0.1",
        "ana case 1 Changed Settings changed",
        "ana case 1 Changed Renamed the case from town to Town",
        "ana case 1 Undid Settings changed",
        "ana case 1 Asked for a plan Patrols, no. 1, for 2026-03-04",
        "ana case 1 Downloaded Patrols, no. 1, for 2026-03-04: plan.json",
        "ana case 1 Access Withdrew the link of rui",
        "ana case 1 Removed The case Town",
        "ana Access Refused, from 192.0.2.1",
    ]:
        assert line in log
    assert "wrong field" not in log
    assert "Signed in" not in staff.admin.get("/audit?action=removed").text


def test_the_token_works_beside_accounts_and_no_browser_keeps_it(tmp_path):
    with serving(tmp_path / "workspace", TOKEN) as client:
        staff = Staff(client.base_url, tmp_path / "workspace")
        assert client.get("/accounts").status_code == 401
        assert client.get(f"/?token={TOKEN}").status_code == 200
        assert TOKEN not in client.cookies.values()
        assert client.get("/accounts").status_code == 200
        as_a_program = staff.stranger().get("/", headers={"Cookie": f"kerbwork_token={TOKEN}"})
        assert as_a_program.status_code == 200
        staff.close()


def test_with_an_account_the_command_serves_others_without_a_token(serve, tmp_path):
    command = [sys.executable, "-m", "kerbwork", "account", tmp_path / "workspace", "admin"]
    subprocess.run([*command, "--new-administrator"], input=PASSWORD, text=True, check=True)
    _, url = serve("--url", "https://127.0.0.1:8443")
    assert url == "https://127.0.0.1:8443"


def test_the_log_has_the_refusal_that_a_script_gets_as_an_answer(staff, tmp_path):
    viewer = staff.add("ana", {1: Grant(Role.VIEWER)})
    with logging_to(tmp_path / "log"):
        answer = viewer.post(f"{CASE}/remove", headers={"Kerbwork-Script": "1"})
    assert "may not" in answer.json()["trouble"]
    assert f"POST {CASE}/remove 403" in (tmp_path / "log").read_text()
