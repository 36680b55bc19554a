"""Two supervisors change one case at once, while crews tick."""

import re

import httpx
import pytest

from tests.cases import rows_of
from tests.web.office import CASE, DAY, text_of
from tests.web.serving import get_page

DAY_PAGE = f"{CASE}/day/patrol?date={DAY}"
ANA = {
    "do": "member",
    "name": "ana",
    "shown-0": "09:00 13:00",
    "start-0": "09:00",
    "end-0": "13:00",
}


@pytest.fixture
def people(office):
    """Give two browsers, each of which has opened a page and so has an id."""
    options = {"base_url": office.client.base_url, "follow_redirects": True, "trust_env": False}
    with (
        httpx.Client(**options, timeout=60) as first,
        httpx.Client(**options, timeout=60) as second,
    ):
        first.get(DAY_PAGE)
        second.get(DAY_PAGE)
        yield first, second


def undo(browser):
    """Press a browser's Undo button, and return the text of the page that follows."""
    mark = re.search(r'name="mark" value="(\d+)"', get_page(browser, DAY_PAGE))[1]
    return text_of(browser.post(f"{CASE}/undo", data={"mark": mark, "back": DAY_PAGE}).text)


def form_of(browser, table, **cells):
    """Return the table editor's form with some fields changed. `cell_2_3` is `cell-2-3`."""
    page = get_page(browser, f"{CASE}/tables/{table}")
    version = re.search(r'name="version" value="(.*?)"', page)[1]
    return {"version": version, "row": 2} | {
        name.replace("_", "-"): cell for name, cell in cells.items()
    }


def test_a_tick_does_not_stand_in_the_way_of_undo(office):
    office.send(office.plan("patrol"))
    office.tap("ana", found=1)
    office.client.post(DAY_PAGE, data={"do": "close", "street": "0010"})
    office.client.post(
        f"{CASE}/tables/inspections", data=form_of(office.client, "inspections", cell_2_2="4")
    )
    office.tap("ana", found=2)
    assert [row["tickets"] for row in office.rows("inspections")] == ["4", "2"]
    assert len(office.rows("offences")) == 6
    undo(office.client)
    assert sorted(row["tickets"] for row in office.rows("inspections")) == ["1", "2"]
    assert len(office.rows("offences")) == 3
    undo(office.client)
    assert office.rows("closures") == []


def test_undo_brings_back_no_tick_that_the_crew_has_taken_back(office):
    office.send(office.plan("collect"))
    office.tap("van-1", found=1)
    office.client.post(
        f"{CASE}/tables/collections", data=form_of(office.client, "collections", remove_2="on")
    )
    office.poll("van-1", {"id": "1", "what": "undo"})
    undo(office.client)
    assert office.rows("collections") == []


def test_each_undoes_their_own_change_and_the_others_stays(office, people):
    first, second = people
    first.post(DAY_PAGE, data=ANA)
    assert "Undo" not in text_of(get_page(second, DAY_PAGE))
    second.post(DAY_PAGE, data=ANA | {"name": "rui", "works": "on", "start-0": "10:00"})
    assert "by someone else, Wed 4 Mar 09:00" in text_of(get_page(first, f"{CASE}/data"))
    undo(first)
    dated = [row for row in rows_of(office.folder / "tables", "shifts") if row["date"]]
    assert [(row["officer"], row["start"]) for row in dated] == [("rui", "10:00")]


def test_a_change_that_another_has_built_on_is_not_undone(office, people):
    first, second = people
    first.post(DAY_PAGE, data=ANA | {"works": "on", "start-0": "10:00"})
    later = {"works": "on", "shown-0": "10:00 13:00", "start-0": "11:00"}
    second.post(DAY_PAGE, data=ANA | later)
    assert "has been changed again since" in undo(first)
    undo(second)
    undo(first)
    assert 'value="09:00 13:00"' in get_page(first, DAY_PAGE)
    assert "This day only" not in get_page(first, DAY_PAGE)


@pytest.mark.parametrize(
    ("earlier", "expected"),
    [({}, "given them the day off"), ({"works": "on", "start-0": "09:30"}, "made it '09:30'")],
)
def test_the_second_person_is_shown_a_clash_and_the_first_change_stays(
    office, people, earlier, expected
):
    first, second = people
    first.post(DAY_PAGE, data=ANA | earlier)
    as_the_first_left_it = (office.folder / "tables/shifts.csv").read_text()
    assert expected in text_of(
        second.post(DAY_PAGE, data=ANA | {"works": "on", "start-0": "10:00"}).text
    )
    assert (office.folder / "tables/shifts.csv").read_text() == as_the_first_left_it


def test_edits_of_one_table_are_both_kept_unless_they_are_of_one_cell(office, people):
    first, second = people
    forms = [
        form_of(first, "kerbs", cell_2_3="1", remove_3="on"),
        form_of(second, "kerbs", cell_2_2="forward", cell_4_3="3"),
        form_of(second, "kerbs", cell_2_3="2"),
    ]
    answers = [
        browser.post(f"{CASE}/tables/kerbs", data=form)
        for browser, form in zip((first, second, second), forms, strict=True)
    ]
    assert "k0010, 0010, either has changed since" in answers[2].text
    kerbs = [(row["pattern"], row["spaces"]) for row in rows_of(office.folder / "tables", "kerbs")]
    assert kerbs[:2] == [("forward", "1"), ("either", "3")]
    assert len(kerbs) == 11


def test_settings_that_one_person_did_not_touch_stay_as_the_other_made_them(office, people):
    first, second = people
    page = get_page(first, f"{CASE}/data")
    form = dict(
        re.findall(r'name="((?:shown-)?(?:name|holidays|currency|timezone))" value="(.*?)"', page)
    )
    first.post(f"{CASE}/settings", data=form | {"currency": "AUD"})
    second.post(f"{CASE}/settings", data=form | {"holidays": "AU"})
    assert "made it 'AUD'" in text_of(
        second.post(f"{CASE}/settings", data=form | {"currency": "EUR"}).text
    )
    undo(first)
    lines = (office.folder / "tables/settings.toml").read_text().splitlines()
    assert lines == ['holidays = "AU"', 'timezone = "Australia/Melbourne"']
