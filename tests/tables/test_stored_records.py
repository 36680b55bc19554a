"""Test that a case whose records are in its database is read, and added to, like any other."""

import datetime
import math
import sqlite3

import pytest

import kerbwork
from kerbwork import patrol
from kerbwork._jobs.plan import open_case
from kerbwork._tables import rows
from kerbwork._tables.records.database import DATABASE_FILE_NAME, Database
from kerbwork._tables.records.packing import pack_day, unpacked_days
from kerbwork._tables.records.record import Outcome
from kerbwork._tables.records.snapshot import snapshot_for
from tests.cases import TWO_STREETS, faults_of, write_case
from tests.stored import DAY, store_of, tick

INSPECTIONS = (
    "kerb,time,tickets\nk1,2026-03-02 09:10,2\nk2,2026-03-02 10:00,0\nk1,2026-03-03 09:20,1"
)


@pytest.fixture
def folder(case):
    """Return a case that has an empty database."""
    case_folder = case(criticality=None)
    with store_of(case_folder):
        return case_folder


def add(folder, table, text, **options):
    """Import CSV text as one of a case's tables, and return the summary."""
    file = folder.parent / "export.csv"
    file.write_text(text)
    return kerbwork.import_table(file, folder, table, **options)


def amounts(folder, schema, name):
    """Return the values in one column of a case's table."""
    return [getattr(row, name) for row in open_case(folder).required_table(schema).rows]


def test_stored_records_give_the_estimate_of_plain_files(folder, tmp_path):
    add(folder, "inspections", INSPECTIONS)
    tables = TWO_STREETS | {"criticality": None, "inspections": INSPECTIONS}
    plain = write_case(tmp_path / "plain", **tables)
    assert not (folder / "inspections.csv").exists()
    assert list(patrol.criticality(folder, date=DAY)) == list(patrol.criticality(plain, date=DAY))
    assert kerbwork.check_case(folder).sizes["inspections"] == 3


def test_appending_adds_what_is_new_and_corrects_a_figure(folder):
    add(folder, "inspections", INSPECTIONS)
    later = "kerb,time,tickets\nk1,2026-03-02 09:10,2\nk1,2026-03-03 09:20,5\nk2,2026-03-03 11:00,7"
    summary = add(folder, "inspections", later, append=True)
    assert summary.assumed["rows that the table already had"] == 1
    assert summary.assumed["rows that correct one of the same time"] == 1
    assert amounts(folder, rows.INSPECTIONS, "tickets") == [2, 0, 5, 7]


def test_stored_records_are_not_replaced_unasked_and_ticks_never(folder):
    add(folder, "inspections", INSPECTIONS)
    tick(folder, "patrol", "ana", "k2", 600, found=9)
    other = "kerb,time,tickets\nk1,2026-03-03 09:20,1\nk2,2026-03-03 12:00,4"
    assert "has inspections already" in faults_of(add, folder, "inspections", other)[0]
    add(folder, "inspections", other, overwrite=True)
    assert amounts(folder, rows.INSPECTIONS, "tickets") == [1, 4, 9]


def test_the_counting_offices_file_fills_in_a_tick_once(folder):
    tick(folder, "collect", "van-1", "m1", 600)
    for _ in range(2):
        add(folder, "collections", "meter,time,amount\nm1,2026-03-04 17:00,80", append=True)
    (checkoff,) = open_case(folder).what_happened("collect", DAY).checkoffs
    assert checkoff.minute == 600
    assert checkoff.found == 80
    assert amounts(folder, rows.COLLECTIONS, "amount") == [80]


def test_a_file_beside_the_database_counts_but_not_twice(folder):
    add(folder, "inspections", INSPECTIONS)
    write_case(folder, inspections=f"{INSPECTIONS}\nk2,2026-03-03 15:00,8")
    assert amounts(folder, rows.INSPECTIONS, "tickets") == [2, 0, 1, 8]


def test_a_snapshot_keeps_the_records_that_it_saw(folder, tmp_path):
    add(folder, "inspections", INSPECTIONS)
    copy = write_case(tmp_path / "copy", **TWO_STREETS)
    snapshot_for(folder).write_pointer_in(copy)
    add(folder, "inspections", "kerb,time,tickets\nk2,2026-03-03 12:00,4", overwrite=True)
    assert amounts(copy, rows.INSPECTIONS, "tickets") == [2, 0, 1]


def test_a_reopened_case_sees_the_records_stored_since(folder):
    case = open_case(folder)
    assert not case.has(rows.INSPECTIONS)
    add(folder, "inspections", INSPECTIONS)
    assert case.reopened(()).has(rows.INSPECTIONS)


@pytest.mark.parametrize("is_stored", [True, False])
def test_old_records_can_be_passed_over(folder, is_stored):
    if is_stored:
        add(folder, "inspections", INSPECTIONS)
    else:
        write_case(folder, inspections=INSPECTIONS)
    problem = patrol.load(folder, date=DAY, records_from=["inspections=2026-03-03"])
    assert "1 inspection found 1 offence." in problem.notices
    assert problem.recorded_options["records_from"] == ["inspections=2026-03-03"]


def test_only_a_crew_that_has_used_its_phone_is_in_the_days_record(folder):
    tick(folder, "patrol", "ana", "k2", 620, Outcome.SKIPPED)
    tick(folder, "patrol", "ana", "k1", 600, found=1)
    tick(folder, "patrol", "rui", "", 540, Outcome.OPENED)
    tick(folder, "patrol", "eva", "k1", 600, date=DAY + datetime.timedelta(1))
    day = open_case(folder).what_happened("patrol", DAY)
    assert [checkoff.item for checkoff in day.by_person["ana"]] == ["k1", "k2"]
    assert [checkoff.is_done for checkoff in day.by_person["ana"]] == [True, False]
    assert day.by_person["rui"] == []
    assert "eva" not in day.by_person


@pytest.mark.parametrize("content", [b"", b"not a database" * 100])
def test_a_damaged_database_is_named_and_stops_only_what_needs_it(folder, content):
    (folder / DATABASE_FILE_NAME).write_bytes(content)
    (fault,) = faults_of(patrol.load, folder)
    assert f"{DATABASE_FILE_NAME}: it is damaged. Stop the app, and put back a copy" in fault
    assert len(open_case(folder).required_table(rows.KERBS).rows) == 2


def test_a_later_step_is_taken_once_and_a_later_version_is_refused(folder, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(Database, "steps", (*Database.steps, "CREATE TABLE later (a)"))
        for _ in range(2):
            opened = Database(folder / DATABASE_FILE_NAME)
            assert opened.rows("SELECT * FROM later") == []
            opened.close()
    assert "Upgrade Kerbwork" in faults_of(patrol.load, folder)[0]


def test_a_full_disk_is_named_and_nothing_is_half_written(folder):
    def fill():
        with store_of(folder) as store:
            store.get_or_add_source("file")
            store.connection.execute("PRAGMA max_page_count = 1")
            store.connection.execute("INSERT INTO facts VALUES ('large', zeroblob(1000000))")

    assert "its disk is full. Free some space" in faults_of(fill)[0]
    connection = sqlite3.connect(folder / DATABASE_FILE_NAME)
    assert connection.execute("SELECT * FROM sources").fetchall() == []
    connection.close()


def test_packed_days_are_read_like_their_rows_and_follow_every_change(folder, tmp_path):
    def pack():
        with store_of(folder) as store:
            for day in unpacked_days(store, "offences", math.inf, 100):
                pack_day(store, "offences", day)
            return store.connection.execute("SELECT count(*) FROM packed_days").fetchone()[0]

    def read(case):
        columns = open_case(case).record_columns(rows.OFFENCES)
        return {
            "kerbs": [columns.subjects[index] for index in columns.subject],
            "minutes": (columns.time % 1440).tolist(),
            "places": [(row.node, row.lon) for row in columns.offences_with_places],
        }

    add(folder, "offences", "kerb,node,time\nk1,,2026-03-01 01:00\n,b,2026-03-03 02:00")
    first = read(folder)
    assert first == {"kerbs": ["k1", ""], "minutes": [60, 120], "places": [("b", None)]}
    assert pack() == 2
    assert read(folder) == first

    earlier = write_case(tmp_path / "earlier")
    snapshot_for(folder).write_pointer_in(earlier)
    add(folder, "offences", "kerb,time\nk2,2026-03-01 03:00\nk2,2026-03-02 04:00", append=True)
    for _ in range(2):
        latest = read(folder)
        assert latest["kerbs"] == ["k1", "k2", "k2", ""]
        assert latest["minutes"] == [60, 180, 240, 120]
        assert read(earlier) == first
        assert pack() == 3
