"""Pages and sheets show what is left, and say so when something under a plan has changed."""

import datetime
import io
import json
import re

import pypdf
import pytest

from tests.web.office import CASE, DAY, set_clock, text_of
from tests.web.serving import get_page, start, wait_for
from tests.workspace.town import CREWS, TOWN


def sheets(office, run, what="pdf"):
    """Return the text of each page of a run's PDF."""
    content = office.client.get(f"{run}/download?what={what}").raise_for_status().content
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def page_of(office, run):
    return text_of(get_page(office.client, run))


def post(office, path, **form):
    """Send a form, and return the address that it leads to."""
    return office.client.post(path, data=form, follow_redirects=False).headers["location"]


@pytest.mark.parametrize("kind", CREWS)
def test_after_a_replan_whoever_has_stopped_gets_no_route_and_the_other_only_the_rest(office, kind):
    first = office.plan(kind)
    routes = office.plan_json(first)["routes"]
    steps_key = {"patrol": "visits", "collect": "stops", "cover": "tasks"}[kind]
    stopping, staying = CREWS[kind]
    assert all(route[steps_key] for route in routes)
    rest = office.replan(first, at="10:00", **{"absent-1": stopping})
    *own_pages, last_page = sheets(office, rest)
    assert all(staying in page and stopping not in page for page in own_pages)
    assert "Still to do" in own_pages[0]
    assert "Carry on from" in own_pages[0]
    assert not re.search(r"\b09:\d\d\n", "".join(own_pages))
    reason = "Shift ended at 10:00" if kind == "patrol" else "Stopped at 10:00"
    assert re.search(f"No route.*{stopping}.*{reason}", last_page, re.S)
    assert reason in page_of(office, rest)


def test_an_officer_between_two_shifts_has_not_stopped(open_office):
    office = open_office(shifts="officer,start,end\nana,09:00,10:00\nana,11:00,12:00")
    page = get_page(office.client, office.replan(office.plan("patrol"), at="10:00"))
    assert "Shift ended at 10:00" in page
    assert "Stopped" not in page
    assert re.search('class="idle"[^>]* hidden>', page)


def test_a_truck_that_has_finished_is_told_from_one_that_has_stopped(office):
    rest = office.replan(office.plan("cover"), at="11:59")
    (page,) = sheets(office, rest)
    assert page.count("Finished") == 2


def test_a_time_that_may_mean_the_afternoon_is_asked_about_before_the_morning_is_lost(open_office):
    office = open_office(shifts="officer,start,end\nana,09:00,17:00")
    run = office.plan("patrol")
    answer = office.client.post(f"{run}/rest", data={"at": "2"}, headers={"Kerbwork-Script": "1"})
    assert re.findall(r'data-answers="at">(.*?)<', answer.json()["trouble"]) == ["14:00", "02:00"]
    assert office.plan_json(office.replan(run, at="10"))["replanned_at"] == "10:00"


def test_hours_for_an_inspection_never_close_a_street(office):
    form = {"do": "close", "street": "Street 0010", "start": "10:00"}
    answer = office.client.post(f"{CASE}/day/patrol?date={DAY}", data=form)
    assert "Must inspect" in answer.text
    assert office.rows("closures") == []


def test_a_seal_is_kept_with_its_meter_when_the_office_adds_the_amount(office):
    office.send(office.plan("collect"))
    set_clock("09:30")
    office.tap("van-1", seal=" A 0042 ")
    assert "A 0042" in office.page_text("/amounts")
    field = re.search(r'name="(amount-\d+)"', get_page(office.client, f"{CASE}/amounts"))[1]
    post(office, f"{CASE}/amounts", **{field: "12.5"})
    (row,) = office.rows("collections")
    assert (row["amount"], row["seal"]) == ("12.5", "A 0042")


def test_kerbs_moved_by_hand_are_in_the_sheets_the_tables_and_the_patrols(office):
    drawn = office.plan("sectors")
    first, second = office.plan_json(drawn)["sectors"]
    moved = next(kerb for kerb in first["kerbs"] if kerb != first["centre"])
    adjusted = post(office, f"{drawn}/sectors", moves=json.dumps({moved: second["id"]}))
    wait_for(office.client, adjusted)
    printed = {
        kerb: sector["id"]
        for sector in office.plan_json(adjusted)["sectors"]
        for kerb in sector["kerbs"]
    }
    assert printed[moved] == second["id"]
    assert printed == {row["kerb"]: row["sector"] for row in office.rows("sectors")}
    assert "These sectors are in use" in page_of(office, adjusted)
    assert "Other sectors are in use" in page_of(office, drawn)
    assert f'href="{adjusted}">Their sheets' in get_page(office.client, f"{CASE}/day/sectors")
    for date in (DAY, DAY + datetime.timedelta(1)):
        rota = {
            row["officer"]: row["sector"] for row in office.rows("rota") if row["date"] == str(date)
        }
        for route in office.plan_json(office.plan("patrol", date))["routes"]:
            assert {printed[visit["kerb"]] for visit in route["visits"]} == {rota[route["officer"]]}


def test_plans_and_the_week_say_what_has_changed_under_them_until_it_is_undone(office):
    day = office.plan("patrol")
    tomorrow = DAY + datetime.timedelta(1)
    week = start(office.client, CASE, kind="patrol", date=tomorrow, job="week")
    wait_for(office.client, week)
    post(office, f"{CASE}/day/patrol?date={DAY + datetime.timedelta(2)}", do="member", name="ana")
    assert "Changed since" not in page_of(office, day)
    assert "since this plan was made: Officers and shifts." in page_of(office, week)
    post(office, f"{office.plan('sectors')}/sectors")
    assert "since this plan was made: Sectors, Rota." in page_of(office, day)
    post(office, f"{CASE}/sectors/stop")
    assert "Changed since" not in page_of(office, day)
    assert "Stop using sectors" not in office.page_text("/day/sectors")


def test_the_whole_week_prints_at_once(open_office):
    office = open_office(shifts="officer,start,end,weekdays\nana,09:00,10:00,Mo-Th")
    week = start(office.client, CASE, kind="patrol", date=DAY, job="week")
    wait_for(office.client, week)
    dates = re.findall(r"\w+day (\d+) March", "".join(sheets(office, week)))
    assert list(dict.fromkeys(dates)) == ["4", "5", "9", "10"]


def test_a_walk_round_the_sectors_is_not_refused_for_a_setting_that_is_for_trucks(office):
    with (office.folder / "tables/settings.toml").open("a") as settings:
        settings.write("\ndead_end_min = 1\n")
    run = start(office.client, CASE, kind="cover", date=DAY, on_foot="1", dead_end_min="1.0")
    wait_for(office.client, run)
    assert office.plan_json(run)["routes"]


def test_the_table_editor_saves_before_it_turns_a_page_and_keeps_its_place(open_office):
    bases = "node,name\r\n" + "".join(f"n00, stop {number}\r\n" for number in range(120))
    office = open_office(bases=bases)
    path = f"{CASE}/tables/bases"
    version = re.search(r'name="version" value="(.*?)"', get_page(office.client, path))[1]
    assert post(office, path, version=version, row="2", go="52") == f"{path}?row=52"
    assert (office.folder / "tables/bases.csv").read_bytes() == bases.encode()
    typed = {"version": version, "row": "52", "cell-60-1": "Rossio"}
    assert post(office, path, **typed) == f"{path}?row=52"
    assert office.rows("bases")[58]["name"] == "Rossio"


def test_bases_of_one_name_are_told_apart(open_office):
    office = open_office(bases="node,name\nn00,Stop\nn22,Stop\nn11,Square")
    listed = re.findall(
        r'<option value="n\d\d">(.*?)<', get_page(office.client, f"{CASE}/day/patrol")
    )
    assert len(set(listed)) == 3
    assert "Square" in listed


def test_a_case_downloads_under_its_own_name_and_the_date(office):
    post(office, f"{CASE}/settings", name="São João / 2", timezone="Australia/Melbourne")
    disposition = office.client.get(f"{CASE}/case.zip").headers["content-disposition"]
    assert disposition == 'attachment; filename="sao-joao-2-2026-03-04.zip"'


def test_back_to_a_file_that_has_been_used_is_no_error(office):
    draft = office.client.post("/drafts?name=vans.csv", content=TOWN["vans"]).json()["draft"]
    address = f"/drafts/{draft}?name=vans.csv&into=1"
    post(office, address)
    assert "no longer waiting" in office.client.get(address).raise_for_status().text


@pytest.mark.parametrize(
    ("today", "opens_on"), [("2029-10-10", ""), ("2029-10-14", "?date=2029-10-15")]
)
def test_the_demo_opens_on_a_present_working_day_with_fresh_records(office, today, opens_on):
    set_clock("20:00", datetime.date.fromisoformat(today))
    assert post(office, "/demos", demo="helsinki") == f"/cases/2{opens_on}"
    settings = (office.folder.with_name("2") / "tables/settings.toml").read_text("utf-8")
    assert "date" not in settings
    yesterday = datetime.date.fromisoformat(today) - datetime.timedelta(1)
    assert f"{yesterday} 19:30" in get_page(office.client, "/cases/2/tables/collections?row=999")


def test_a_long_name_leaves_the_hours_on_a_sheet(open_office):
    office = open_office(shifts=f"officer,start,end\n{'Maria da Conceição ' * 5},09:00,10:00")
    assert re.search("Maria.*… +09:00–10:00", sheets(office, office.plan("patrol"))[0])


@pytest.mark.parametrize(("start", "is_shared"), [("09:00", True), ("06:00", False)])
def test_the_day_page_calls_a_sector_shared_only_if_a_neighbour_works_then(
    office, start, is_shared
):
    post(office, f"{office.plan('sectors')}/sectors")
    staying, leaving = CREWS["patrol"]
    day = f"{CASE}/day/patrol?date={DAY}"
    post(office, day, do="member", name=leaving)
    times = {"start-0": start, "end-0": "11:00" if is_shared else "08:00"}
    post(office, day, do="member", name=staying, works="on", **times)
    page = get_page(office.client, day)
    assert ("Neighbours help in sector " in page) == is_shared
    assert ("Nobody patrols sector " in page) != is_shared


def test_a_rota_that_patrols_do_not_follow_says_so_and_one_that_they_do_is_printed(office):
    drawn = office.plan("sectors")
    post(office, f"{drawn}/sectors")
    assert "These sectors are in use." in page_of(office, drawn)
    with (office.folder / "tables/shifts.csv").open("a") as shifts:
        shifts.write("\nzoe,09:00,12:00\n")
    assert "any, not in the rota" in office.page_text("/day/patrol")
    again = post(office, f"{drawn}/again")
    wait_for(office.client, again)
    assert "patrols do not follow this rota" in page_of(office, again)
    post(office, f"{again}/sectors")
    assert "These sectors are in use." in page_of(office, again)
    first_duty = next(row for row in office.rows("rota") if row["officer"] == "ana")
    assert re.search(
        f"ana, week from .*\nMon {first_duty['sector']}, Tue", sheets(office, again)[-1]
    )


def test_what_has_changed_under_a_plan_is_said_in_the_pages_language(office):
    day = office.plan("patrol")
    post(office, f"{office.plan('sectors')}/sectors")
    page = office.client.get(day, headers={"Accept-Language": "pt"}).text
    assert "Setores, Escala." in page
