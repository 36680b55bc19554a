"""Ticks, plans, Progress and the records tell one story, whatever happens to the day."""

import datetime
import re

import pytest

from kerbwork import collect
from kerbwork._base import clock
from tests.web.office import CASE, DAY, set_clock
from tests.web.serving import get_page, upload
from tests.workspace.town import METERS, TOWN

ONE_DAY = datetime.timedelta(1)
FROM_HISTORY = {
    "meters": "id,node,service_min\n" + "\n".join(f"{meter},n{meter[1:]},25" for meter in METERS),
    "collections": "meter,time,amount\n"
    + "\n".join(f"{meter},2026-02-{day} 10:00,240" for meter in METERS for day in (22, 24, 26)),
}


def done_in(plan, crew, person, steps, item):
    """Return the items that a plan holds as done for one person, given its JSON keys."""
    routes = (route for route in plan["routes"] if route[crew] == person)
    return [
        step[item] for route in routes for step in route[steps] if step.get("done") and item in step
    ]


def test_the_rest_of_a_day_starts_from_an_officers_ticks(office):
    morning = office.send(office.plan("patrol"))
    set_clock("10:10")
    ticked = office.tap("ana")
    office.tap("ana", what="skipped")
    set_clock("11:00")
    assert re.search(r"ana (1 h \d+|\d+ min) behind", office.page_text("/progress"))

    rest = office.send(office.replan(morning, at="11:00"))
    assert done_in(office.plan_json(rest), "officer", "ana", "visits", "kerb") == ticked
    assert len(done_in(office.plan_json(rest), "officer", "rui", "visits", "kerb")) > len(ticked)
    assert "behind" not in office.page_text("/progress")
    assert office.route("ana")[0] != ticked


def test_the_rest_of_a_day_starts_now_while_phones_are_in_use(office):
    morning = office.send(office.plan("patrol"))
    set_clock("09:30")
    assert office.plan_json(office.replan(morning, at="12:00"))["replanned_at"] == "12:00"
    office.tap("ana")
    assert "taken to have kept to the plan: rui" in office.page_text("/runs/1")
    assert office.plan_json(office.replan(morning, at="12:00"))["replanned_at"] == "09:30"


@pytest.mark.parametrize(
    ("kind", "crews"), [("collect", ["van-1", "van-2"]), ("cover", ["t1", "t2"])]
)
def test_what_a_vehicle_skipped_comes_back_with_the_next_plan(office, kind, crews):
    morning = office.send(office.plan(kind))
    for name in crews:
        assert office.poll(name)
    crew = next(name for name in crews if office.route(name))
    set_clock("09:05")
    skipped = office.tap(crew, what="skipped")
    assert skipped not in office.route(crew)
    set_clock("09:06")
    office.send(office.replan(morning, at="09:06"))
    assert set(skipped) <= {
        item for name in crews for items in office.route(name) for item in items
    }


def test_late_ticks_count_although_their_meters_have_left_the_route(office):
    morning = office.send(office.plan("collect"))
    first_three = office.route("van-1")[:3]
    office.poll("van-2")
    set_clock("09:02")
    office.send(office.replan(morning, at="09:02", **{"absent-1": "van-1"}))
    assert office.route("van-1") == []

    set_clock("10:40")
    for items, cash in zip(first_three, (900, 1500, 1600), strict=True):
        office.tap("van-1", items, found=cash, age_s=60)
    assert [row["amount"] for row in office.rows("collections")] == ["900", "1500", "1600"]
    assert "Cash 4,000" in office.page_text("/progress")
    assert not any(items in first_three for items in office.route("van-2"))
    for done, planned in re.findall(r"(\d+) of (\d+)", office.page_text("/progress")):
        assert int(done) <= int(planned)


def test_a_tick_that_is_undone_after_replanning_is_pointed_out(office):
    morning = office.send(office.plan("collect"))
    set_clock("09:30")
    office.tap("van-1", found=10)
    office.send(office.replan(morning, at="09:30"))
    office.poll("van-1", {"id": "1", "what": "undo"})
    assert "1 stop that this plan holds as done has been undone" in office.page_text("/progress")


def test_a_meter_with_no_amount_is_empty_until_the_office_fills_it_in(open_office):
    office = open_office(**FROM_HISTORY)
    office.send(office.plan("collect"))
    set_clock("10:00")
    (meter,) = office.tap("van-1")
    forecast = collect.forecast(office.folder / "tables", at=datetime.datetime(2026, 3, 5, 10))
    cash = {row.meter: row.cash for row in forecast}
    assert cash.pop(meter) == pytest.approx(120, rel=0.05)
    assert min(cash.values()) > 700
    for page in ("/day/collect", "/progress"):
        assert "1 meter has been emptied with no amount" in office.page_text(page)

    field = re.search(r'name="(amount-\d+)" value=""', get_page(office.client, f"{CASE}/amounts"))[
        1
    ]
    response = office.client.post(f"{CASE}/amounts", data={field: "1.234,5"})
    assert "'1.234,5' is not an amount" in response.text.replace("&#39;", "'")
    office.client.post(f"{CASE}/amounts", data={field: "712,50"})
    assert office.rows("collections")[-1] == {
        "meter": meter,
        "time": f"{DAY} 10:00:00",
        "amount": "712.5",
        "van": "van-1",
    }
    assert "no amount" not in office.page_text("/progress")
    response = office.client.post(f"{CASE}/amounts", data={field: "7"})
    assert "someone else has changed" in response.text


def test_the_counting_offices_file_settles_what_is_owed_and_can_be_undone(office):
    office.send(office.plan("collect"))
    (meter,) = office.tap("van-1")
    upload(
        office.client,
        f"meter,time,amount\n{meter},{DAY} 16:00,55".encode(),
        "collections.csv",
        into=1,
    )
    assert [row["amount"] for row in office.rows("collections")] == ["55"]
    office.client.post(f"{CASE}/undo", data={"mark": 1})
    assert [row["amount"] for row in office.rows("collections")] == [""]


def test_a_trucks_ticks_are_records(office):
    office.send(office.plan("cover"))
    truck = next(iter(office.links))
    set_clock("09:25")
    expected = [
        {"task": task, "time": f"{DAY} 09:25:00", "truck": truck} for task in office.tap(truck)
    ]
    assert office.rows("tasks_done") == expected


def test_two_offences_of_one_kerb_and_second_are_two_records(office):
    offence = {"kerb": "k0010", "began": f"{DAY} 08:00", "ended": f"{DAY} 08:30"}
    report = office.feed()
    for _ in range(2):
        response = report(offence | {"id": "a"}, offence | {"id": "b"}, scheme="bearer")
        assert response.json()["accepted"] == 2
    assert len(office.rows("offences")) == 2


@pytest.mark.parametrize("time", ["0001-01-01T00:00:00", "0001-01-01T00:00:00Z", 0, "0"])
@pytest.mark.parametrize("field", ["began", "ended"])
def test_a_stand_in_for_no_time_is_refused(office, time, field):
    offence = {"id": "a", "kerb": "k0010", "began": f"{DAY} 08:00", "ended": f"{DAY} 08:30"}
    (refused,) = office.feed()(offence | {field: time}).json()["refused"]
    assert "cannot be right" in refused["reason"]
    assert office.rows("offences") == []


def test_a_bad_cell_in_a_file_of_records_holds_back_no_tick(office):
    office.send(office.plan("patrol"))
    (office.folder / "tables/offences.csv").write_text(
        "kerb,time\nk0010,yesterday\nk0010,2026-03-01 10:00"
    )
    office.tap("ana", found=2)
    assert [row["tickets"] for row in office.rows("inspections")] == ["2"]
    assert "offences.csv, row 2" in office.page_text("/review/patrol")
    assert "offences.csv, row 2" in office.page_text(
        office.plan("patrol", DAY + ONE_DAY).removeprefix(CASE)
    )
    assert len(office.rows("offences-to-mend")) == 2

    version = re.search(
        r'name="version" value="(.*?)"', get_page(office.client, f"{CASE}/tables/offences")
    )[1]
    office.client.post(
        f"{CASE}/tables/offences", data={"version": version, "cell-2-1": "2026-03-02 10:00"}
    )
    assert len(office.rows("offences")) == 4
    assert "1 inspection found 2 offences" in office.page_text(
        office.plan("patrol", DAY + ONE_DAY).removeprefix(CASE)
    )


def test_an_officer_who_is_taken_off_stays_on_progress_and_can_lose_the_link(office):
    office.send(office.plan("patrol"))
    set_clock("09:30")
    office.tap("ana", found=3)
    office.client.post(f"{CASE}/day/patrol", data={"do": "member", "name": "ana"})
    office.send(office.plan("patrol"))
    assert re.search(
        r"ana taken off this day .*? 3 found Link for the phone ana", office.page_text("/progress")
    )
    office.client.post(f"{CASE}/links", data={"day": DAY, "kind": "patrol", "person": "ana"})
    assert office.client.post(f"{office.links['ana']}ticks", json={"taps": []}).status_code == 404
    assert "Tickets 3" in office.page_text("/progress")


def test_going_where_the_feed_says_puts_nobody_ahead_of_the_plan(office):
    office.send(office.plan("patrol"))
    planned = office.route("ana")
    late = next(
        items
        for items in reversed(planned)
        if planned.count(items) == 1 or items not in planned[:3]
    )
    set_clock("09:40")
    office.tap("ana", late)
    set_clock("09:45")
    assert re.search(r"ana \d+ min behind", office.page_text("/progress"))


def test_progress_and_day_by_day_both_show_a_corrected_amount(office):
    office.send(office.plan("collect"))
    set_clock("09:30")
    office.tap("van-1", found=123450)
    office.tap("van-2", found=100)
    page = get_page(office.client, f"{CASE}/tables/collections")
    office.tap("van-2", found=1)
    form = {"version": re.search(r'name="version" value="(.*?)"', page)[1]}
    form[re.search(r'name="(cell-[\d-]+)" value="123450"', page)[1]] = "123.45"
    office.client.post(f"{CASE}/tables/collections", data=form)
    planned = re.search(
        r"Stops made 3 of (\d+) planned; 0 skipped Cash 224 ", office.page_text("/progress")
    )[1]
    assert re.search(rf"Wed 4 Mar {planned} 3 0 [\d,]+ 224", office.page_text("/review/collect"))


def test_progress_opens_on_today_and_has_a_date_control(office):
    office.send(office.plan("patrol"))
    office.client.get(f"{CASE}/day/patrol?date={DAY + ONE_DAY}")
    page = get_page(office.client, f"{CASE}/progress")
    assert f'type="date" name="date" value="{DAY}"' in page
    assert "Stops made" in page


def test_progress_stays_with_a_night_shift_after_midnight(open_office):
    office = open_office(shifts="officer,start,end\nana,22:00,03:00")
    office.send(office.plan("patrol"))
    set_clock("00:30", DAY + ONE_DAY)
    assert "Wednesday 4 March" in office.page_text("/progress")


def test_progress_says_when_the_feed_has_stopped(office):
    office.send(office.plan("patrol"))
    office.feed()()
    assert "last spoke at 09:00" in office.page_text("/progress")
    set_clock("09:20")
    assert "has been silent since Wed 4 Mar, 09:00" in office.page_text("/progress")


def test_today_is_the_citys_although_it_is_yesterday_in_utc(office):
    assert clock.now().date() == DAY - ONE_DAY
    assert "Wednesday 4 March 2026" in office.page_text("/day/patrol")
    run = office.send(office.plan("patrol"))
    assert 'name="at" value="09:00"' in get_page(office.client, run)
    assert "made Wed 4 Mar 09:00" in office.page_text("/plans")
    office.tap("ana")
    assert len(office.rows("inspections")) == 1
    for time, date, status in (("23:59", DAY + ONE_DAY, 200), ("00:01", DAY + 2 * ONE_DAY, 404)):
        set_clock(time, date)
        assert office.client.get(office.links["ana"]).status_code == status


def test_the_hour_that_comes_twice_upsets_neither_the_feed_nor_a_waiting_tap(open_office):
    night = datetime.date(2026, 4, 5)  # At 03:00 the clocks go back to 02:00.
    set_clock("01:00", night)
    office = open_office(vans="van,start,end\nvan-1,01:00,05:00")
    office.send(office.plan("collect", night))
    set_clock("02:10", night, fold=1)
    offences = [
        {"id": "a", "kerb": "k0010", "began": f"{night} 02:50"},
        {"id": "b", "kerb": "k0010", "began": f"{night}T02:50+11:00", "ended": f"{night} 02:05"},
    ]
    assert office.feed()(*offences).json() == {"accepted": 2, "refused": []}
    office.tap("van-1", found=5, age_s=80 * 60)
    assert office.rows("collections")[0]["time"] == f"{night} 01:50:00"


def test_five_vans_can_be_changed_day_after_day(open_office):
    days = [DAY - ONE_DAY * ago for ago in range(1, 301)]
    dated = [f"van-{van},09:00,12:00,3,{day}" for day in days for van in range(5)]
    usual = TOWN["vans"].splitlines()[1:]
    office = open_office(vans="\n".join(["van,start,end,capacity,date", *usual, *dated]))
    assert len(office.plan_json(office.plan("collect"))["routes"]) == 2


def test_a_plan_from_years_of_records_is_checked_with_those_that_it_read(
    open_office, run, tmp_path
):
    times = [f"k0010,{DAY - ONE_DAY * ago} 10:00,{ago % 3}" for ago in range(1, 400)]
    office = open_office(inspections="\n".join(["kerb,time,tickets", *times]))
    plan = office.plan_json(office.plan("patrol"))
    assert plan["options"]["records_from"] == ["inspections=2025-09-17"]
    assert run("check", office.folder / "tables", office.folder / "runs/1/out/plan.json")[0] == 0
    assert not (office.folder / "runs/1/tables").exists()


def test_a_command_plans_the_rest_of_a_day_from_the_same_ticks(office, run, tmp_path):
    office.send(office.plan("collect"))
    set_clock("10:00")
    (meter,) = office.tap("van-1", office.route("van-1")[1], found=5)
    done = "--done", office.folder / "runs/1/out/plan.json", "--from", "10:00"
    status, *_ = run(
        "collect", office.folder / "tables", "-o", tmp_path / "out", *done, "--iterations", 50
    )
    routes = collect.read_plan(tmp_path / "out/plan.json").routes
    assert status == 0
    assert [stop.meter for stop in routes[0].stops if stop.done and stop.meter] == [meter]
