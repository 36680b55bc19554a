"""Ticks, the office's files and its corrections make one record, in whatever order they come."""

import datetime
import re

import pytest

from kerbwork._base import clock
from tests.web.office import CASE, DAY, set_clock
from tests.web.serving import downloaded, get_page, upload
from tests.workspace.town import KERBS

ONE_DAY = datetime.timedelta(1)


def add_file(office, table, text, append=True):
    """Add a file to a table through the upload guide."""
    draft = office.client.post("/drafts?name=file.csv", content=text.encode()).json()["draft"]
    query = f"into=1&contents={table}"
    if not append:
        query += "&append=0"
    office.client.post(f"/drafts/{draft}?{query}").raise_for_status()


def add_counts(office, *counts, append=True):
    """Add a file from the counting office. Each count is a meter, a time and an amount."""
    lines = (",".join(map(str, count)) for count in counts)
    add_file(office, "collections", "\n".join(["meter,time,amount", *lines]), append)


def edit(office, table, cells):
    """Save some cells in the table editor."""
    page = get_page(office.client, f"{CASE}/tables/{table}")
    form = {"version": re.search(r'name="version" value="(.*?)"', page)[1], **cells}
    office.client.post(f"{CASE}/tables/{table}", data=form).raise_for_status()


def undo(office, change):
    """Undo the change with this number."""
    return office.client.post(f"{CASE}/undo", data={"mark": change})


def amounts(office):
    """Return the amount of each collection, as text."""
    return [row["amount"] for row in office.rows("collections")]


@pytest.fixture
def vans(office):
    """Return the office at ten o'clock, with its vans on their way."""
    office.send(office.plan("collect"))
    set_clock("10:00")
    return office


def test_a_tick_that_arrives_after_the_counting_file_is_no_second_collection(vans):
    (meter,) = vans.route("van-1")[0]
    set_clock("17:00")
    add_counts(vans, (meter, f"{DAY} 16:00", 510))
    set_clock("18:00")
    vans.tap("van-1", [meter], found=500, age_s=8 * 3600)
    add_counts(vans, (meter, f"{DAY} 16:00", 510))
    assert amounts(vans) == ["510"]
    assert "Cash 510 " in vans.page_text("/progress")
    undo(vans, 1).raise_for_status()
    assert amounts(vans) == ["500"]


def test_a_meter_that_is_emptied_after_the_file_was_added_is_emptied_again(vans):
    (meter,) = vans.route("van-1")[0]
    add_counts(vans, (meter, f"{DAY} 07:00", 510))
    set_clock("11:00")
    vans.tap("van-1", [meter], found=20)
    assert amounts(vans) == ["510", "20"]


def test_a_file_that_replaces_another_takes_back_the_amounts_that_it_gave(vans):
    meters = [vans.tap("van-1", found=found)[0] for found in (None, None, 30)]
    add_counts(vans, *((meter, f"{DAY} 16:00", 777) for meter in meters))
    add_counts(vans, (meters[0], f"{DAY} 17:00", 55), append=False)
    assert sorted(amounts(vans)) == ["", "30", "55"]


def test_counted_cash_outlasts_an_undo_on_the_phone(vans):
    (meter,) = vans.tap("van-1")
    add_counts(vans, (meter, f"{DAY} 10:30", 500))
    vans.tap("van-1", found=9)
    vans.poll("van-1", {"id": "1", "what": "undo"}, {"id": "2", "what": "undo"})
    assert amounts(vans) == ["500"]
    assert [meter] not in vans.route("van-1")


def test_a_file_is_not_undone_from_under_a_later_one_that_repeats_it(office):
    add_counts(office, ("m01", "2026-03-01 10:00", 999), ("m02", "2026-03-01 10:00", 5))
    add_counts(office, ("m02", "2026-03-01 10:00", 5), ("m10", "2026-03-02 10:00", 7))
    add_counts(office, ("m10", "2026-03-03 10:00", 8))
    assert "Undo the later change first" in undo(office, 1).text
    undo(office, 2).raise_for_status()
    assert amounts(office) == ["999", "5", "8"]
    undo(office, 1).raise_for_status()
    assert amounts(office) == ["8"]


def test_an_amount_is_still_owed_and_settled_in_a_case_that_was_passed_on(vans, run, tmp_path):
    (meter,) = vans.tap("van-1")
    upload(vans.client, vans.client.get(f"{CASE}/case.zip").content)
    file = tmp_path / "counts.csv"
    file.write_text(f"meter,time,amount\n{meter},{DAY} 16:00,500")
    for _ in range(2):
        run(
            "import", file, "-o", vans.folder.parent / "2/tables", "--as", "collections", "--append"
        )
    assert [row["amount"] for row in downloaded(vans.client, "collections", "/cases/2")] == ["500"]


def test_a_row_with_no_amount_is_owed_and_wipes_out_no_amount(office):
    sheet = ("m01", f"{DAY} 08:00", ""), ("m02", f"{DAY} 08:20", 5)
    add_counts(office, *sheet)
    assert amounts(office) == ["", "5"]
    add_counts(office, ("m01", f"{DAY} 08:50", 500))
    add_counts(office, *sheet, ("m02", f"{DAY} 08:20", ""))
    assert amounts(office) == ["500", "5"]


def test_a_file_that_corrects_a_ticks_tickets_corrects_its_offences(office):
    office.send(office.plan("patrol"))
    set_clock("10:00")
    office.tap("ana", KERBS[:1], found=3)
    (row,) = office.rows("inspections")
    add_file(office, "inspections", f"kerb,time,tickets\n{row['kerb']},{row['time']},1")
    assert len(office.rows("offences")) == 1
    undo(office, 1).raise_for_status()
    assert len(office.rows("offences")) == 3


def test_a_tick_that_is_given_to_another_van_or_date_moves_there(vans):
    vans.tap("van-1", found=500)
    vans.tap("van-1", found=70)
    edit(vans, "collections", {"cell-2-3": "van-2", "cell-3-1": f"{DAY - ONE_DAY} 10:00:00"})
    progress = vans.page_text("/progress")
    assert "Cash 500 " in progress
    assert "500 found" in progress.partition("van-2")[2]
    undo(vans, 1).raise_for_status()
    assert "570 found" in vans.page_text("/progress").partition("van-2")[0]


def test_a_row_with_only_a_date_counts_on_that_date(office):
    set_clock("09:00", DAY - ONE_DAY)
    office.send(office.plan("collect", DAY - ONE_DAY))
    set_clock("09:00")
    office.send(office.plan("collect"))
    add_file(office, "collections", f"meter,date,amount\nm01,{DAY},70")
    assert "Cash 70 " in office.page_text(f"/progress?date={DAY}")
    assert "Cash 0 " in office.page_text(f"/progress?date={DAY - ONE_DAY}")


@pytest.mark.parametrize("names_the_truck", [True, False])
def test_a_task_that_the_office_enters_as_done_is_not_done_again(office, names_the_truck):
    run = office.send(office.plan("cover"))
    truck = max(("t1", "t2"), key=lambda name: len(office.route(name)))
    set_clock("09:30")
    office.tap(truck)
    (task,) = office.route(truck)[0]
    set_clock("10:00")
    row = {"cell-3-0": task, "cell-3-1": f"{DAY} 09:55:00"}
    edit(office, "tasks_done", row | {"cell-3-2": truck if names_the_truck else ""})
    assert [task] not in office.route(truck)
    office.send(office.replan(run, at="10:00"))
    assert [task] not in office.route("t1") + office.route("t2")


def test_a_file_beside_the_database_is_named_where_it_is_not_counted(vans):
    vans.tap("van-1", found=123450)
    assert "leaves out" not in vans.page_text("/progress")
    (vans.folder / "tables/collections.csv").write_text("meter,time,amount\nm01,2026-03-01 10:00,5")
    for page in ("/progress", "/amounts"):
        assert "leaves out the rows of collections.csv" in vans.page_text(page)
    assert "?stored=1" in get_page(vans.client, f"{CASE}/tables/collections")
    assert "123450" in get_page(vans.client, f"{CASE}/tables/collections?stored=1")


def test_a_few_new_ticks_do_not_push_out_an_old_survey(open_office):
    days = [DAY - datetime.timedelta(ago) for ago in range(175, 235)]
    office = open_office(offences="\n".join(["kerb,time", *(f"k0010,{day} 10:00" for day in days)]))
    office.send(office.plan("patrol"))
    set_clock("10:00")
    office.tap("ana", KERBS[-1:], found=1)
    assert not office.plan_json(office.plan("patrol", DAY + ONE_DAY))["options"].get("records_from")


def test_a_tick_strikes_the_stop_that_is_still_to_do(open_office):
    office = open_office(
        vans="van,start,end,capacity\nvan-1,09:00,10:30,3\nvan-1,14:00,15:30,3",
        meters="id,node,cash,cash_per_hour,service_min\nm01,n01,100,50,25\nm10,n10,100,50,25",
    )
    run = office.send(office.plan("collect"))
    set_clock("13:00")
    office.send(office.replan(run, at="13:00"))
    set_clock("14:30")
    assert len(office.route("van-1")) == 2
    assert office.tap("van-1") not in office.route("van-1")
    assert "undone" not in office.page_text("/progress")


def test_a_crew_on_its_way_to_its_first_stop_of_a_new_plan_is_on_time(office):
    run = office.send(office.plan("patrol"))
    set_clock("09:20")
    office.tap("ana")
    office.send(office.replan(run, at="09:20"))
    assert "ana on time" in office.page_text("/progress")


def test_a_time_that_the_app_chooses_is_never_before_the_last_replanning(office):
    run = office.send(office.plan("collect"))
    set_clock("09:30")
    office.tap("van-1")
    run = office.send(office.replan(run, at="09:44"))
    set_clock("09:33")
    assert office.plan_json(office.replan(run, at="11:00"))["replanned_at"] == "09:44"


def test_practice_ends_once_the_time_zone_shows_that_the_day_is_not_over(open_office):
    office = open_office(vans="van,start,end,capacity\nvan-1,17:00,21:00,3")
    (office.folder / "tables/settings.toml").write_text('timezone = "UTC"')
    clock.freeze_at(datetime.datetime(2026, 3, 5, 1, tzinfo=datetime.UTC))
    office.send(office.plan("collect"))
    office.tap("van-1", found=1)
    (office.folder / "tables/settings.toml").write_text('timezone = "America/Los_Angeles"')
    office.send(office.plan("collect"))
    office.tap("van-1", found=500)
    assert amounts(office) == ["500"]
    assert "Cash 500 " in office.page_text("/progress")


def test_practice_can_be_sent_again_days_later(office):
    run = office.send(office.plan("patrol", DAY - 3 * ONE_DAY))
    set_clock("09:00", DAY + 3 * ONE_DAY)
    office.send(run)
    assert office.route("ana")


def test_an_offence_that_spans_the_repeated_hour_ends_after_it_begins(office):
    night = datetime.date(2026, 4, 5)
    set_clock("02:10", night, fold=1)
    times = {"began": f"{night}T02:50+11:00", "ended": f"{night}T02:05+10:00"}
    office.feed()({"id": "a", "kerb": KERBS[0], **times})
    assert [row["ended"] for row in office.rows("offences")] == [f"{night} 03:05:00"]
