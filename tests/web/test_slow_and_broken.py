"""Slow work holds up only itself, and a damaged file or a full disk stops only what needs it."""

import errno
import signal
import socket
from contextlib import ExitStack, contextmanager
from threading import Event, Semaphore

import httpx
import pytest

from kerbwork._base import saving
from kerbwork._tables.records.database import DATABASE_FILE_NAME, Database
from kerbwork._workspace.work import plans, views
from tests.web.office import CASE, DAY, Office, set_clock, text_of
from tests.web.serving import get_page, serving, start, upload, wait_for
from tests.workspace.town import planning_inline


@pytest.fixture
def held_outlooks(monkeypatch):
    """Give a semaphore that must be released once for each making of Hot spots."""
    turns = Semaphore(0)
    outlook = views.outlook

    def held(*arguments):
        assert turns.acquire(timeout=60)
        return outlook(*arguments)

    monkeypatch.setattr(views, "outlook", held)
    yield turns
    turns.release(100)


def test_a_slow_page_appears_while_reports_come_and_holds_nothing_up(office, held_outlooks):
    run = office.plan("patrol")
    report = office.feed()

    def report_one(number):
        report({"id": number, "kerb": "k0010", "began": f"{DAY} 08:00", "ended": f"{DAY} 08:30"})

    tabs = [f"{CASE}/outlook/patrol?date=2026-03-0{day}" for day in (5, 6)]
    for number in range(2):
        report_one(number)
        assert [office.client.get(tab).status_code for tab in tabs] == [202, 202]
    office.send(run)
    office.tap("ana")
    assert "Hot spots" in office.page_text(office.plan("collect").removeprefix(CASE))

    held_outlooks.release(2)
    for tab in tabs:
        assert "Streets most in need" in get_page(office.client, tab)
    report_one(3)
    old = office.client.get(tabs[0])
    assert old.status_code == 200
    assert "As it was on Wed 4 Mar at 09:00" in old.text
    assert "Streets most in need" in old.text


def test_a_slow_pages_last_result_outlasts_a_restart(tmp_path, held_outlooks):
    with planning_inline():
        set_clock("09:00")
        with serving(tmp_path / "workspace") as client:
            held_outlooks.release()
            assert "Streets most in need" in Office(client, tmp_path).page_text("/outlook/patrol")
        with serving(tmp_path / "workspace") as client:
            client.get(f"{CASE}/map.json")
            assert "Streets most in need" in client.get(f"{CASE}/outlook/patrol").text


@pytest.mark.parametrize("kind", ["patrol", "collect", "sectors", "cover"])
def test_a_plans_page_is_read_from_its_report(office, monkeypatch, kind):
    monkeypatch.delattr(views, "plan_view")
    assert "Print the sheets" in office.page_text(office.plan(kind).removeprefix(CASE))


@pytest.fixture
def restarted(tmp_path):
    """Give a function that cuts some files of a town in mid-day short, and restarts the app."""
    with planning_inline(), ExitStack() as stack:
        set_clock("09:00")
        with serving(tmp_path / "workspace") as client:
            office = Office(client, tmp_path)
            upload(client)
            office.send(office.plan("patrol"))
            office.tap("ana", found=1)

        def restart(*patterns):
            for path in (path for pattern in patterns for path in office.folder.glob(pattern)):
                path.write_bytes(path.read_bytes()[:20])
            office.client = stack.enter_context(serving(tmp_path / "workspace"))
            return office

        yield restart


@pytest.mark.parametrize(
    "pattern", ["runs/1/phones/*", "runs/1/out/report.html", "case.json", "../../workspace.json"]
)
def test_a_cut_file_that_can_be_made_again_stops_nothing(restarted, pattern):
    office = restarted(pattern)
    office.tap("ana", found=2)
    assert "Tickets 3" in office.page_text("/progress")
    assert "Print the sheets" in office.page_text("/runs/1")


def test_with_a_cut_plan_ticks_are_kept_and_the_file_is_named(restarted):
    office = restarted("runs/1/phones/*", "runs/1/out/plan.json")
    answer = office.poll("ana", {"id": "late", "what": "done", "items": ["k0010"], "found": 2})
    assert "the plan cannot be read" in answer["trouble"]
    assert "stretches" not in answer
    progress = office.page_text("/progress")
    assert "runs/1/out/plan.json: it is missing or damaged. Put back a copy" in progress
    assert "Tickets 3" in progress
    office.send(office.plan("patrol"))
    assert office.route("ana")


def test_a_damaged_database_stops_its_own_case_and_the_remedy_works(restarted):
    office = restarted(f"tables/{DATABASE_FILE_NAME}")
    assert f"{DATABASE_FILE_NAME}: it is damaged" in office.page_text("/day/patrol")
    answer = office.client.post(f"{office.links['ana']}ticks", json={"taps": []})
    assert answer.status_code == 503
    assert "Tell your supervisor" in answer.json()["error"]
    assert "Plan the patrols" in get_page(office.client, "/cases/2")


def test_a_case_whose_database_is_moved_away_opens_with_its_tables_and_plans(restarted, tmp_path):
    (tmp_path / "workspace/cases/1/tables" / DATABASE_FILE_NAME).unlink()
    office = restarted()
    assert "Print the sheets" in office.page_text("/runs/1")
    assert office.plan("patrol") == f"{CASE}/runs/2"


@pytest.fixture
def full_disk(monkeypatch):
    """Give an event that, while it is set, fails every write as a full disk does."""
    is_full = Event()
    writing = Database.writing
    write_to_disk = saving._write_to_disk

    @contextmanager
    def write_to_database(database):
        with writing(database) as connection:
            yield connection
            if is_full.is_set():
                connection.execute("PRAGMA max_page_count = 1")
                connection.execute("INSERT INTO facts VALUES ('filler', zeroblob(10000000))")

    def write_to_file(path, content):
        if is_full.is_set():
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        write_to_disk(path, content)

    monkeypatch.setattr(Database, "writing", write_to_database)
    monkeypatch.setattr(saving, "_write_to_disk", write_to_file)
    return is_full


def test_a_run_that_meets_a_full_disk_ends_and_says_so(office, full_disk, monkeypatch):
    solve = plans.solve

    def fill_the_disk(*arguments, **named):
        full_disk.set()
        return solve(*arguments, **named)

    with monkeypatch.context() as patch:
        patch.setattr(plans, "solve", fill_the_disk)
        page = text_of(wait_for(office.client, start(office.client, CASE, date=DAY)))
    assert "No plan was made" in page
    assert "No space left on device" in page
    response = office.client.post(f"{CASE}/runs", data={"kind": "patrol"})
    assert "its disk is full. Free some space" in response.text
    assert "Plan the patrols" in office.page_text("/day/patrol")
    full_disk.clear()
    assert office.plan_json(office.plan("patrol"))["routes"]


def test_on_a_full_disk_a_phone_gets_its_route_but_no_false_receipt(office, full_disk):
    office.send(office.plan("collect"))
    full_disk.set()
    tap = {"id": "a", "what": "done", "items": office.route("van-1")[0], "found": 9}
    response = office.client.post(f"{office.links['van-1']}ticks", json={"taps": [tap]})
    assert response.status_code == 503
    assert "Stops made 0" in office.page_text("/progress")
    full_disk.clear()
    assert office.poll("van-1", tap)["done"] == 1


def test_ctrl_c_does_not_wait_for_a_request_that_is_half_sent(serve):
    server, url = serve()
    address = httpx.URL(url)
    with socket.create_connection((address.host, address.port)) as phone:
        phone.sendall(
            b"POST /language HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nhalf"
        )
        httpx.get(url, trust_env=False, timeout=60)
        server.send_signal(signal.SIGINT)
        assert server.wait(60) == 0


@pytest.mark.worker_processes
def test_a_script_in_the_current_folder_is_not_run_by_workers(client, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "here/random.py").write_text("open('was-run', 'w')")
    monkeypatch.chdir(tmp_path / "here")
    assert upload(client) == {"url": CASE}
    assert not (tmp_path / "here/was-run").exists()
