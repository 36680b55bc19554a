"""Move the clock through days and nights, and see what the schedule makes of them."""

import datetime
import os
import re
from contextlib import ExitStack

import pytest

from kerbwork._web import app
from kerbwork._workspace.access.rights import Grant, Role
from kerbwork._workspace.scheduling import rounds
from tests.web.office import CASE, DAY, Office, set_clock, text_of
from tests.web.serving import get_page, serving
from tests.workspace.town import KERBS, planning_inline

WEEKDAYS = "officer,start,end,weekdays\nana,09:00,13:00,Mo-Fr"
HEADER = "noted,kerb,plate\n"


class Night:
    """Run the town's app, which can be stopped and started, with a folder for its files."""

    def __init__(self, folder, monkeypatch, **tables):
        self._folder = folder
        self._running = ExitStack()
        self._workspaces = []
        self.inbox = folder / "inbox"
        self.inbox.mkdir()
        # The app's own timer shows which workspace it has. The test then takes its place.
        monkeypatch.setattr(app, "start_due_rounds", self._workspaces.append)
        self.office = Office(self._start_app(), folder, **tables)

    def _start_app(self):
        self._workspaces.clear()
        client = self._running.enter_context(serving(self._folder / "workspace"))
        while not self._workspaces:
            client.get("/")
        return client

    def stop(self):
        self._running.close()

    def start(self):
        self.office.client = self._start_app()

    def set(self, time, **more):
        form = {"time": time, "folder": self.inbox, "patrol": "on", "sends": "on", **more}
        self.office.client.post(f"{CASE}/schedule", data=form).raise_for_status()

    def deliver(self, name, content):
        (self.inbox / name).write_text(content)
        os.utime(self.inbox / name, (0, 0))

    def at(self, time, date, fold=0):
        """Let a time come, and return the report of any round that it brings."""
        set_clock(time, date, fold)
        started = rounds.start_due_rounds(self._workspaces[-1])
        for task in started:
            task.future.result()
        return self.latest_report() if started else None

    def latest_report(self, client=None):
        page = get_page(client or self.office.client, f"{CASE}/schedule")
        return text_of(re.search("<section.*?</section>", page, re.S)[0])

    def is_on_phones(self, date):
        return "no tick yet" in self.office.page_text(f"/progress?date={date}")


@pytest.fixture
def open_night(tmp_path, monkeypatch):
    opened = []
    with planning_inline():
        set_clock("12:00")
        yield lambda **tables: opened.append(Night(tmp_path, monkeypatch, **tables)) or opened[0]
        opened[0].stop()


def tickets(date):
    return f"{HEADER}{date} 10:00,{KERBS[0]},XX\n{date} 11:00,{KERBS[1]},YY\n"


def test_a_week_with_an_empty_night_a_bad_file_a_change_of_clocks_and_a_restart(open_night):
    # In Melbourne, 02:30 comes twice on Sunday 5 April 2026.
    tue, wed, thu, fri, sat, sun, mon, next_tue, next_wed = (
        datetime.date(2026, 3, 31) + datetime.timedelta(days) for days in range(9)
    )
    night = open_night(shifts=WEEKDAYS)
    office = night.office
    set_clock("12:00", tue)
    draft = office.client.post("/drafts?name=first.csv", content=tickets("2026-03-24"))
    choices = "into=1&contents=offences&columns.time==noted"
    office.client.post(f"/drafts/{draft.json()['draft']}?{choices}").raise_for_status()
    night.set("02:30")
    assert night.at("23:00", tue) is None

    night.deliver("export-1.csv", tickets(tue))
    assert night.at("02:29", wed) is None
    assert "export-1.csv (Tickets and offences): 2 rows, 2 new." in night.at("02:30", wed)
    assert night.at("02:31", wed) is None
    assert night.is_on_phones(wed)

    night.deliver("export-2.csv", HEADER)
    assert "export-2.csv (Tickets and offences): 0 rows, 0 new. Patrols" in night.at("02:30", thu)
    assert night.is_on_phones(thu)
    assert "went wrong" not in office.page_text("")

    night.deliver("export-3.csv", tickets(thu).replace("11:00", "late"))
    assert "export-3.csv was not added. export-3.csv, row 3" in night.at("02:30", fri)
    assert night.is_on_phones(fri)
    assert "went wrong" in office.page_text("")

    night.deliver("export-3.csv", tickets(thu))
    report = night.at("02:30", sat)
    assert "export-3.csv (Tickets and offences): 2 rows, 2 new" in report
    assert f"for {mon} is on the phones" in report
    assert f"No new file had come. Patrols, no. 5, for {mon}" in night.at("02:30", sun)
    assert night.at("02:10", sun, fold=1) is night.at("02:30", sun, fold=1) is None

    night.stop()
    night.deliver("export-4.csv", tickets(mon))
    set_clock("09:30", next_tue)
    night.start()
    report = night.at("09:30", next_tue)
    assert "makes up for the round that was due on Tue 7 Apr at 02:30" in report
    assert night.at("09:31", next_tue) is None
    assert night.is_on_phones(next_tue)
    assert f"for {next_wed} is on the phones" in night.at("02:30", next_wed)
    assert len(office.rows("offences")) == 8
    assert len(list(night.inbox.iterdir())) == 4


def test_a_time_that_the_clocks_skip_still_brings_its_round(open_night):
    night = open_night()
    spring = datetime.date(2026, 10, 4)
    set_clock("01:00", spring)
    night.set("02:30")
    assert night.at("01:59", spring) is None
    assert f"for {spring} is on the phones" in night.at("03:00", spring)


def test_an_evening_round_plans_tomorrow_for_every_planner_that_is_ticked(open_night):
    night = open_night()
    night.set("22:00", collect="on", cover="on")
    assert night.at("22:00", DAY).count("for 2026-03-05 is on the phones") == 3


def test_a_supervisors_own_plan_is_neither_replaced_nor_sent(open_night):
    night = open_night()
    night.set("05:00")
    tomorrow = DAY + datetime.timedelta(1)
    night.office.plan("patrol", tomorrow)
    assert "is left as it is. It has not been sent" in night.at("05:00", tomorrow)
    assert not night.is_on_phones(tomorrow)


def test_a_day_that_cannot_be_planned_has_a_plain_reason(open_night):
    night = open_night(shifts=f"officer,start,end,date\nana,09:00,13:00,{DAY}")
    night.set("22:00")
    night.inbox.rmdir()
    report = night.at("22:00", DAY)
    assert "inbox cannot be read" in report
    assert "no plan was made. Nobody has a shift to come." in report


def test_a_stray_or_unfinished_file_changes_nothing(open_night):
    night = open_night()
    night.set("22:00")
    night.deliver("shifts.csv", "officer,start,end\neva,10:00,12:00")
    night.deliver("payments.csv", f"time,kerb,paid\n{DAY} 10:00,{KERBS[0]},2")
    (night.inbox / "offences.csv").write_text(tickets(DAY).replace("noted", "time"))
    report = night.at("22:00", DAY)
    assert report.count("was not added") == 3
    assert "may still be being written" in report
    assert "Latest changes" not in night.office.page_text("/data")


def test_a_file_that_needed_no_choices_still_shows_where_the_next_one_goes(open_night):
    night = open_night()
    client = night.office.client
    plain = tickets(DAY).replace("noted", "time")
    draft = client.post("/drafts?name=first.csv", content=plain).json()["draft"]
    client.post(f"/drafts/{draft}?into=1&contents=offences").raise_for_status()
    night.set("22:00")
    night.deliver("export.csv", plain.replace("11:00", "12:00"))
    night.deliver("export-moved.csv", plain.replace("k0", "gone"))
    report = night.at("22:00", DAY)
    assert "export.csv (Tickets and offences): 2 rows, 1 new." in report
    assert night.office.rows("inspections") == []
    assert "by the schedule" in night.office.page_text("/data")
    assert "went wrong" in night.office.page_text("")


def test_a_round_says_when_the_phones_have_an_older_plan_or_one_that_is_called_off(open_night):
    night = open_night(shifts=WEEKDAYS)
    saturday, sunday, monday = (datetime.date(2026, 3, day) for day in (7, 8, 9))
    night.set("05:00")
    night.at("05:00", saturday)
    night.office.plan("patrol", monday)
    assert "The phones have another plan, no. 1." in night.at("05:00", sunday)
    night.office.client.post(
        f"{CASE}/day/patrol?date={monday}", data={"do": "member", "name": "ana"}
    )
    assert "no. 1, for 2026-03-09 is on the phones, but nobody works" in night.at("05:00", monday)


def test_one_early_shift_does_not_cost_the_day_its_plan(open_night):
    night = open_night(shifts="officer,start,end\nana,04:30,08:30\nrui,09:00,13:00")
    night.set("05:00")
    assert "for 2026-03-05 is on" in night.at("05:00", datetime.date(2026, 3, 5))


def test_one_cases_administrator_changes_neither_the_folder_nor_the_vans(office, staff, tmp_path):
    inbox = tmp_path / "inbox"
    inbox.mkdir()
    form = {"time": "05:00", "folder": inbox, "collect": "on"}
    office.client.post(f"{CASE}/schedule", data=form).raise_for_status()
    chief = staff.add("chief", {1: Grant(Role.ADMINISTRATOR)})
    chief.post(f"{CASE}/schedule", data={"time": "06:00", "folder": tmp_path, "patrol": "on"})
    assert f"06:00 · {inbox} · Patrols, Vans" in office.page_text("/audit")
    chief.post(f"{CASE}/schedule/now")
    assert "Patrols, no. 1" in text_of(get_page(chief, f"{CASE}/schedule"))
    assert "Vans" not in text_of(get_page(chief, f"{CASE}/schedule"))
    assert "Vans, no. 2" in office.page_text("/schedule")


@pytest.mark.parametrize("folder", ["inbox", "/no/such/folder", "workspace"])
def test_a_folder_that_cannot_be_used_is_refused(office, tmp_path, folder):
    typed = tmp_path / "workspace/cases" if folder == "workspace" else folder
    answer = office.client.post(f"{CASE}/schedule", data={"time": "05:00", "folder": typed})
    assert answer.status_code == 400
