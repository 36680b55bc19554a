"""Check that cash and van routes are shown only to those who have the right to them."""

import re

import pytest

from kerbwork._workspace.access.rights import Grant, Role
from tests.web.office import CASE, DAY, text_of
from tests.web.serving import get_page, upload, zipped
from tests.workspace.town import TOWN


@pytest.fixture
def no_cash(staff):
    """Give the client of an administrator of the town who lacks the right."""
    return staff.add("chief", {1: Grant(Role.ADMINISTRATOR)})


def test_every_way_to_a_van_route_or_an_amount_is_refused(office, no_cash):
    office.plan("patrol")
    run = office.send(office.plan("collect"))
    key = office.links["van-1"].split("/")[2]
    pages = ["day/collect", "outlook/collect", "review/collect", "amounts", "case.zip"]
    pages += [f"tables/{table}" for table in ("meters", "collections", "keys", "vans")]
    pages += ["compare?run=1&run=2", f"links/{key}.svg"]
    of_run = ["", "/report", "/map.json", "/progress", "/download?what=gpx"]
    for path in [f"{CASE}/{page}" for page in pages] + [run + end for end in of_run]:
        assert no_cash.get(path).status_code == 403, path
    form = {"kind": "collect", "day": DAY, "person": "van-1", "drop": ""}
    posts = [
        f"{CASE}/{page}" for page in ("runs", "day/collect", "amounts", "links", "tables/vans")
    ]
    for path in posts + [f"{run}/{end}" for end in ("again", "rest", "handout", "stop")]:
        assert no_cash.post(path, data=form).status_code == 403, path


def test_the_pages_that_they_may_see_say_nothing_of_vans(office, no_cash):
    office.plan("patrol")
    office.send(office.plan("collect"))
    office.tap("van-1")
    upload(office.client, zipped({"vans.csv": "van,start,end\nvan-9,09:00,noon"}), into=1)
    pages = ["", "/plans", "/data", "/audit", f"/progress?date={DAY}&kind=collect"]
    for path in pages:
        page = get_page(no_cash, CASE + path)
        assert not re.search(r"van-|/collect|/runs/2|no\. 2|/amounts|tables/meters|noon", page), (
            path
        )
    assert "noon" in office.page_text("/data")
    assert "no. 2" in office.page_text("/audit")


def test_they_can_neither_replace_a_cash_table_nor_undo_a_change_to_one(office, no_cash):
    meters = zipped({"meters.csv": TOWN["meters"].replace("100", "200")})
    assert "right to see cash" in upload(no_cash, meters, into=1)["error"]
    assert "url" in upload(office.client, meters, into=1)
    assert no_cash.post(f"{CASE}/undo", data={"mark": 1}).status_code == 403
    assert office.rows("meters")[0]["cash"] == "200"
    shifts = zipped({"shifts.csv": "officer,start,end\neva,09:00,12:00"})
    assert "url" in upload(no_cash, shifts, into=1)
    assert "by chief" in text_of(get_page(office.client, f"{CASE}/data"))
