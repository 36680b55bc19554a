"""Do a supervisor's everyday tasks in a browser, each within its count of clicks."""

import datetime
import json
import re

import pytest

from tests.outputs.test_formats import pdf_text
from tests.web.serving import downloaded
from tests.web.supervisor import CITY_FILES, town_map

KERB_COLOUR = "4f8fd6"
BASE_COLOUR = "1d2733"
TOMORROW = str(datetime.date.today() + datetime.timedelta(1))
A_WORKING_DAY = str(datetime.date.today() - datetime.timedelta(datetime.date.today().weekday()))


def plan_of(user):
    """Return the plan.json of the run whose page is open."""
    return user.client.get(f"{user.page.url}/download?what=plan.json").json()


def test_from_the_first_screen_to_a_plan_in_plain_words(user):
    user.open("/")
    user.click("Central Helsinki")
    user.click("Plan the patrols")
    assert user.clicks == 2
    assert re.search(r"Need covered\s+\d+%", user.text)
    assert "Objective" not in user.text
    assert user.page.locator("iframe").count() == 0
    assert user.page.locator(".main").count() == 1


def test_from_a_map_to_printed_sheets_knowing_what_was_assumed(user):
    user.open("/")
    user.choose_file("Choose a file", "extract (1).json", town_map())
    assumed = re.search(r"\d+ of the \d+ kerbs are assumed", user.text)[0]
    assert not user.tables.exists()
    user.click("Use this file")
    user.shorten_searches()
    user.page.reload()
    user.click("Plan the patrols")
    assert assumed in user.text
    assert len(user.sheets()) <= 2 * 4
    assert user.clicks == 4


def test_tickets_under_any_name_are_seen_on_the_map_before_they_are_used(user):
    user.open_town()
    user.choose_file("Add a file", "export_2026.csv", (CITY_FILES / "tickets.csv").read_bytes())
    assert user.page.get_by_label("This file holds").input_value() == "offences"
    assert re.search(r"of the rows \(\d+%\) match no kerb", user.text)
    assert (
        user.page.evaluate("JSON.parse(document.getElementById('map-data').text).dots.length") > 50
    )
    assert downloaded(user.client, "offences") == []
    user.type(re.compile("OLD POST RD 26 rows"), "Market Street")
    user.click("Add the missing kerbs")
    assert "Every row matches a kerb" in user.text
    user.click("Use this file")
    assert user.clicks <= 4
    assert len(downloaded(user.client, "offences")) == 700
    assert "Tickets a day" in user.text


def test_tomorrows_changes_are_made_on_one_page_and_for_that_day_alone(user):
    user.open_town()
    user.click("Tomorrow")
    user.page.evaluate("window.isTheSamePage = true")
    user.click(user.page.get_by_label("officer-2", exact=True))
    user.type("Start officer-1", "10h30", then="Tab")
    kerbs = user.drawn_in(KERB_COLOUR)
    user.click(kerbs[len(kerbs) // 3])
    street = user.page.inner_text(".leaflet-popup b")
    user.click("Close the whole street")
    user.page.mouse.move(*user.drawn_in(BASE_COLOUR)[-1])
    user.page.mouse.down()
    user.page.mouse.move(*kerbs[-1], steps=4)
    user.page.mouse.up()
    user.settle()
    assert user.page.evaluate("window.isTheSamePage")
    assert user.rows("closures") == [{"street": street, "date": TOMORROW}]
    assert [row["off"] for row in user.rows("bases") if row["date"] == TOMORROW] == ["1", ""]

    user.click("Plan the patrols")
    plan = plan_of(user)
    starts = [(route["officer"], route["start"]) for route in plan["routes"]]
    assert plan["date"] == TOMORROW
    assert starts == [("officer-1", "10:30"), ("officer-1", "14:00")]
    assert street not in user.page.locator("li.work b").all_text_contents()
    user.click("Patrols")
    assert "1 of 2" in user.text
    user.click("Undo")
    assert "date" not in user.rows("bases")[0]
    user.click("Today")
    assert "2 of 2" in user.text
    assert "Lift" not in user.text


def test_a_refused_time_is_explained_beside_it_and_stops_the_plan(user):
    user.open_town()
    user.page.get_by_label("End officer-1", exact=True).fill("soon")
    user.click("Plan the patrols")
    assert "'soon'" in user.page.inner_text(".crew [role=alert]")
    assert user.page.url.endswith("/cases/1")


@pytest.mark.parametrize(
    ("button", "answer", "rows"),
    [
        ("Plan the week", "These days inspect", 7),
        ("How many officers?", "what the best-placed one does", 4),
    ],
)
def test_the_week_and_the_size_of_the_team_take_a_click_each(user, button, answer, rows):
    user.open_town()
    user.click(button)
    assert answer in user.text
    assert user.page.locator(".findings tbody tr").count() >= rows


def test_when_an_officer_goes_home_the_rest_of_the_day_is_planned(user):
    user.open_town()
    user.click("Plan the patrols")
    morning = plan_of(user)["routes"][0]["visits"]
    user.clicks = 0
    user.click("Plan the rest of the day")
    user.click(user.page.get_by_label("officer-1", exact=True))
    user.page.get_by_label("From").fill("11:00")
    user.click("Plan from then on")
    assert user.clicks == 3
    (route,) = [route for route in plan_of(user)["routes"] if route["officer"] == "officer-1"]
    assert route["visits"] == [visit | {"done": True} for visit in morning if visit["hour"] < 11]
    user.click("What changed")
    assert re.search(r"officer-1\s+09:00–13:00, 14:00–17:00, .*\s+09:00–11:00", user.text)


def test_sectors_are_drawn_and_patrolled(user):
    user.open_town()
    for name in ("Sectors", "Draw the sectors", "Use these sectors"):
        user.click(name)
    user.open(f"/cases/1/day/patrol?date={A_WORKING_DAY}")
    user.click("Plan the patrols")
    sector_of = {row["kerb"]: row["sector"] for row in user.rows("sectors")}
    routes = plan_of(user)["routes"]
    walked = {
        (route["officer"], sector_of[visit["kerb"]])
        for route in routes
        for visit in route["visits"]
    }
    rota = user.rows("rota")
    on_that_day = {(row["officer"], row["sector"]) for row in rota if row["date"] == A_WORKING_DAY}
    assert walked == on_that_day
    assert len(walked) == 2


def test_a_kerb_is_moved_to_another_sector_by_hand(user):
    user.open_town()
    for name in ("Sectors", "Draw the sectors", "Sector 2"):
        user.click(name)
    user.page.get_by_label("Move clicked kerbs").select_option("1")
    first, second = plan_of(user)["sectors"][1]["kerbs"][:2]
    for kerb in (first, second):
        user.click(user.page.locator(f"[data-kerb={json.dumps(kerb)}]"))
    user.click("Undo")
    user.click("Keep, to print")
    user.click("Use these sectors")
    sector_of = {row["kerb"]: row["sector"] for row in user.rows("sectors")}
    assert sector_of[first] == "1"
    assert sector_of[second] == "2"


@pytest.mark.parametrize(
    ("tab", "then", "expected"),
    [
        ("Vans", ["Add", "Plan the vans"], "The cash is only a guess"),
        ("Trucks", ["Plan the trucks"], "Street served"),
    ],
)
def test_vans_and_sweepers_set_out_from_a_depot_put_on_the_map(user, tab, then, expected):
    user.open_town()
    for target in (tab, [900, 400], "Put a depot here", *then):
        user.click(target)
    assert user.clicks <= 5
    assert expected in user.text
    assert [bool(row["lon"]) for row in user.rows("depots")] == [True]
    assert "Partial" not in user.text


@pytest.mark.parametrize(
    ("tab", "names", "time"),
    [("Vans", ("van-1", "van-2"), "13:30"), ("Trucks", ("sweeper-1", "sweeper-2"), "05:40")],
)
def test_a_vehicle_breaks_down_while_another_is_late(user, tab, names, time):
    user.open("/")
    user.click("Central Helsinki")
    for name in (tab, f"Plan the {tab.lower()}", "Plan the rest of the day"):
        user.click(name)
    user.click(user.page.get_by_role("checkbox", name=names[0]))
    user.page.get_by_role("group", name=names[1]).get_by_label("minutes behind").fill("10")
    user.page.get_by_label("From").fill(time)
    user.click("Plan from then on")
    broken, late = (
        [stop for stop in route.get("stops") or route["tasks"] if "unload" not in stop]
        for route in plan_of(user)["routes"]
    )
    assert all(stop.get("done") for stop in broken)
    assert late[0].get("done") is True
    assert late[-1].get("done") is None
    assert f"planned again at {time}" in user.text


def test_a_day_is_planned_in_portuguese_by_keyboard_alone(user):
    def press_on(name, *keys):
        focused = (
            "e = document.activeElement, (e.ariaLabel ?? (e.labels?.[0] ?? e).innerText).trim()"
        )
        for _ in range(80):
            user.page.keyboard.press("Tab")
            if user.page.evaluate(focused) == name:
                break
        else:
            pytest.fail(f"no key leads to {name}")
        for key in keys:
            if key in ("Enter", "Space"):
                user.page.keyboard.press(key)
            else:
                user.page.keyboard.type(key)
        user.settle()

    user.open_town()
    press_on("Português", "Enter")
    press_on("Amanhã", "Enter")
    press_on("Início officer-1", "10", "Enter")
    press_on("officer-2", "Space")
    press_on("Nome da rua", "dogwood", "Enter")
    press_on("Colocar pelo nome da rua", "Enter")
    press_on("Para esta rua", "market street", "Enter")
    press_on("Planear a fiscalização", "Enter")
    press_on("officer-1 10:00–13:00", "Enter")
    with user.page.expect_download() as started:
        press_on("Imprimir as folhas", "Enter")
    assert "Página 1 de" in pdf_text(started.value.path())[0]
    assert len(user.rows("closures")) == 1
    assert user.rows("bases")[-1]["name"] == "Market Street"
    assert user.clicks == 0


def test_a_doubtful_time_is_settled_with_one_click_and_enter_orders_an_inspection(user):
    user.open_town()
    user.type("End officer-1 (2)", "4", then="Tab")
    user.click("16:00")
    assert user.page.get_by_label("End officer-1 (2)").input_value() == "16:00"
    assert "16:00" in {row["end"] for row in user.rows("shifts")}
    user.page.get_by_label("Street name").fill("Alder Street")
    user.click("Hours for an inspection")
    user.type("From", "10")
    assert {row["start"] for row in user.rows("orders")} == {"10:00"}
    assert not (user.tables / "closures.csv").exists()


def test_a_change_that_could_not_be_sent_is_taken_off_the_page_and_planning_still_works(user):
    user.open_town()
    user.page.evaluate("() => { window.realFetch = fetch; fetch = () => Promise.reject(); }")
    box = user.page.get_by_label("officer-2", exact=True)
    user.click(box)
    assert box.is_checked()
    assert user.page.locator(".beside").is_visible()
    user.page.evaluate("() => { fetch = realFetch; }")
    user.click("Plan the patrols")
    assert "officer-2" in {route["officer"] for route in plan_of(user)["routes"]}
