"""Check that plates and expired names are nowhere in a workspace, by searching all of it."""

import datetime
import gzip
import html
import os
import re
import sqlite3
import zlib
from contextlib import closing

import pytest

from kerbwork._workspace import upkeep
from kerbwork._workspace.work import previews
from kerbwork._workspace.workspace import Workspace
from tests.cases import as_csv
from tests.web.office import CASE, DAY, set_clock
from tests.web.serving import get_page, start, upload, wait_for, zipped
from tests.workspace.town import KERBS

PLATE = "XX-00-AA"
TICKETS = as_csv(
    "time,kerb,plate,unit",
    [(f"2026-03-02 10:{minute:02}", KERBS[0], PLATE, f"Unit-{minute % 2}") for minute in range(12)],
)
STAFF = "officer,start,end\nZenobia,09:00,13:00\nrui,09:00,13:00"


def files_with(text, workspace):
    """Return the files that hold a text, be it packed or in a database's unused pages."""
    found = []
    for path in filter(os.path.isfile, workspace.rglob("*")):
        content = path.read_bytes()
        if path.suffix == ".gz":
            content = gzip.decompress(content)
        if path.name == "kerbwork.sqlite":
            with closing(sqlite3.connect(path)) as database:
                pieces = database.execute("SELECT packed FROM pieces").fetchall()
            content += b"".join(zlib.decompress(piece) for (piece,) in pieces)
        if text.encode() in content:
            found.append(path.name)
    return found


@pytest.fixture
def workspace(tmp_path):
    return tmp_path / "workspace"


def test_a_column_that_an_import_passes_over_is_stored_nowhere(office, workspace):
    tickets = f"{TICKETS}\n,{KERBS[0]},{PLATE},Unit-0\n"
    draft = office.client.post("/drafts?name=week.csv", content=tickets).json()["draft"]
    url = f"/drafts/{draft}?into=1&contents=offences&skip_bad_rows=1"
    get_page(office.client, url)
    left_out = office.client.get(url.replace("?", "/left-out?")).text
    assert left_out.lstrip("\ufeff").splitlines()[0] == "row,reason,time,kerb"
    office.client.post(url).raise_for_status()
    office.plan("patrol")
    assert len(office.rows("offences")) == 12
    assert files_with(PLATE, workspace) == files_with("Unit-1", workspace) == []


def test_nor_is_one_in_a_zipped_case(open_office, workspace):
    collections = "time,meter,amount,seal,driver\n2026-03-02 10:00,m01,20,S-7,Zenobia"
    office = open_office(offences=TICKETS, collections=collections)
    assert "Passed over in offences.csv, and not kept: 'plate', 'unit'" in office.page_text("/data")
    assert len(office.rows("offences")) == 12
    assert office.rows("collections")[0]["seal"] == "S-7"
    assert files_with(PLATE, workspace) == files_with("Zenobia", workspace) == []


def test_a_needed_column_under_another_name_is_not_thrown_away(office):
    answer = upload(office.client, zipped({"offences.csv": TICKETS.replace("time", "q")}), into=1)
    assert "there is no column time. Rename the right one of 'q'" in answer["error"]


def test_an_upload_that_nobody_accepts_goes_after_half_a_day(workspace):
    with closing(Workspace(workspace)) as opened:
        for name in ("new", "old"):
            (opened.drafts / name / upkeep.UPLOADS_FOLDER).mkdir(parents=True)
        long_ago = (opened.drafts / "old").stat().st_mtime - 13 * 3600
        os.utime(opened.drafts / "old", (long_ago, long_ago))
        upkeep.tidy_up(opened)
        assert [path.name for path in opened.drafts.iterdir()] == ["new"]


def test_what_an_earlier_version_kept_is_cleaned_and_plans_still_print(
    open_office, workspace, monkeypatch
):
    monkeypatch.setattr(previews, "strip_record_files", lambda *_: "")
    shifts = f"officer,start,end,car,note\nana,09:00,13:00,{PLATE},keep me"
    office = open_office(offences=TICKETS, shifts=shifts)
    (office.folder / "earlier").mkdir()
    (office.folder / "earlier/week.csv").write_text(TICKETS)
    (office.folder / "tables/offences-left-out.csv").write_text(TICKETS)
    run = office.send(office.plan("patrol"))
    upload(office.client, zipped({"shifts.csv": shifts.replace("13:00", "12:00")}), into=1)
    page = office.page_text("/personal-data")
    assert "The files as they came (1)" in page
    assert "“plate”" in page
    assert "kerbwork.sqlite" in files_with(PLATE, workspace)

    ticked = ["uploads", "lists", "column-offences-plate", "column-shifts-car"]
    office.client.post(f"{CASE}/personal-data/delete", data=dict.fromkeys(ticked, "on"))
    office.page_text("/data")
    assert files_with(PLATE, workspace) == []
    assert "“plate”" not in office.page_text("/personal-data")
    assert [row["unit"] for row in office.rows("offences")][:2] == ["Unit-0", "Unit-1"]
    office.client.post(f"{CASE}/undo", data={"mark": 1}).raise_for_status()
    assert office.rows("shifts") == [
        {"officer": "ana", "start": "09:00", "end": "13:00", "note": "keep me"}
    ]
    assert "Changed since" not in get_page(office.client, run)
    assert office.client.get(f"{run}/download?what=pdf").content.startswith(b"%PDF")
    assert office.tap("ana")


def test_names_expire_and_the_estimates_stay(open_office, workspace):
    office = open_office(shifts=STAFF)
    old_run = office.send(office.plan("patrol"))
    van_run = office.plan("collect")
    for tickets in (3, 0, 1):
        office.tap("Zenobia", found=tickets)
    link = {"day": DAY, "kind": "patrol", "person": "Zenobia", "renew": ""}
    office.client.post(f"{CASE}/links", data=link)
    roster = f"officer,start,end,date\nrui,09:00,13:00,\nZenobia,09:00,13:00,{DAY}"
    upload(office.client, zipped({"shifts.csv": roster}), into=1)
    (office.folder / "earlier").mkdir()
    for name in ("earlier/shifts.csv", "tables/shifts-left-out.csv"):
        (office.folder / name).write_text(STAFF)
    later = DAY + datetime.timedelta(31)
    set_clock("09:00", later)
    recent_run = office.plan("patrol", later)
    inspections = office.rows("inspections")
    plan = office.plan_json(recent_run)

    office.client.post(f"{CASE}/personal-data/expiry", data={"days": 31})
    assert office.client.get(old_run).is_success
    office.client.post(f"{CASE}/personal-data/expiry", data={"days": 30})
    assert files_with("Zenobia", workspace) == []
    assert office.client.get(old_run).status_code == 404
    assert office.rows("inspections") == inspections != []
    assert office.plan_json(office.plan("patrol", later))["routes"] == plan["routes"]
    assert "Changed since" not in get_page(office.client, recent_run)
    for run in (recent_run, van_run):
        assert office.client.get(f"{run}/download?what=pdf").content.startswith(b"%PDF")
    assert "the app Removed Officers' names from before 2026-03-05" in office.page_text("/audit")
    assert office.client.get(f"{CASE}/progress?date={DAY}").is_success


@pytest.mark.parametrize("days", ["6", "-1", "1.5", "a year", "9" * 30])
def test_a_number_of_days_that_makes_no_sense_is_refused(office, days):
    answer = office.client.post(f"{CASE}/personal-data/expiry", data={"days": days})
    assert "Write 7 or more" in answer.text


def test_a_name_in_a_saved_page_expires_too(open_office, workspace):
    rows = [("rui", "09:00", "13:00", ""), *[("Zenobia", "09:00", "13:00", DAY)] * 2]
    office = open_office(shifts=as_csv("officer,start,end,date", rows))
    office.page_text("/data")
    assert any(name.endswith(".gz") for name in files_with("Zenobia", workspace))
    set_clock("09:00", DAY + datetime.timedelta(8))
    office.client.post(f"{CASE}/personal-data/expiry", data={"days": 7})
    assert files_with("Zenobia", workspace) == []


def test_every_plan_that_outlasts_an_expiry_still_prints_and_leads_nowhere_dead(open_office):
    office = open_office(shifts=f"officer,start,end,date\nrui,09:00,13:00,\nana,09:00,13:00,{DAY}")
    client = office.client
    wait_for(client, start(client, CASE, job="week", date=DAY))
    sectors = start(client, CASE, kind="sectors", count=2)
    wait_for(client, sectors)
    set_clock("09:00", DAY + datetime.timedelta(10))
    practice = office.send(office.plan("patrol", DAY))
    wait_for(client, client.post(f"{sectors}/sectors", data={"keep": ""}).url.path)
    client.post(f"{CASE}/personal-data/expiry", data={"days": 7})
    kept = re.findall(r'href="(/cases/1/runs/\d+)"', get_page(client, f"{CASE}/plans"))
    assert practice not in kept
    assert len(kept) == 4 + 2
    for run in kept:
        assert client.get(f"{run}/download?what=pdf").content.startswith(b"%PDF")
        for link in re.findall(r'href="(/cases/1/(?:runs/\d+|compare.*?))"', get_page(client, run)):
            assert client.get(html.unescape(link)).is_success


@pytest.mark.parametrize("header", ["time,kerb,", "time,kerb,seal", "time,kerb"])
def test_a_plate_under_an_odd_header_or_none_is_not_kept(office, workspace, header):
    tickets = f"{header}\n2026-03-02 10:00,{KERBS[0]},{PLATE}\n"
    answer = upload(office.client, zipped({"offences.csv": tickets}), into=1)
    assert ("more cells than headers" in answer.get("error", "")) == (header == "time,kerb")
    assert files_with(PLATE, workspace) == []


def test_the_page_does_not_call_a_file_clean_that_it_cannot_check(open_office):
    page = open_office(shifts=f"{STAFF},{PLATE}").page_text("/personal-data")
    assert "cannot be found: shifts.csv" in page
    assert "no column that is not read" not in page
