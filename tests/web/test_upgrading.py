"""A workspace that an earlier version left in the middle of a day opens whole."""

import datetime
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from kerbwork._base import clock
from kerbwork._workspace.workspace import Workspace
from tests.cases import SAMPLES
from tests.web.office import CASE, text_of
from tests.web.serving import downloaded, get_page, serving
from tests.workspace.town import planning_inline

# Each child dies, with no clearing up, at a later one of the things that it does to a file.
KILLED_AT_EVERY_STEP = """
import itertools, os, shutil, sqlite3, sys
from pathlib import Path
from kerbwork._jobs.plan import open_case
from kerbwork._tables import rows
from kerbwork._workspace.workspace import Workspace

def tickets_in(folder):
    table = open_case(folder / "cases/1/tables").required_table(rows.INSPECTIONS)
    return [row.tickets for row in table.rows]

def upgraded(folder):
    Workspace(folder).close()
    connection = sqlite3.connect(folder / "cases/1/tables/kerbwork.sqlite")
    content = list(connection.iterdump())
    connection.close()
    return content, sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))

sample = Path(sys.argv[1])
whole = upgraded(shutil.copytree(sample, sample.with_name("whole")))
for step in itertools.count(0, 3):
    folder = shutil.copytree(sample, sample.with_name(f"killed-{step}"))
    if os.fork() == 0:
        left = itertools.count(step, -1)
        def die(event, _):
            if event.startswith(("open", "os.", "sqlite3.", "shutil.")) and next(left) == 0:
                os._exit(9)
        sys.addaudithook(die)
        Workspace(folder)
        os._exit(0)
    if os.wait()[1] == 0:
        break
    assert tickets_in(folder) in ([2, 1], [2, 3], [2, 3, 1]), step
    assert upgraded(folder) == whole, step
    shutil.rmtree(folder)
print(step)
"""


@pytest.fixture(autouse=True)
def _at_noon_of_that_day():
    with planning_inline():
        clock.freeze_at(datetime.datetime.fromisoformat("2026-03-04T11:30Z"))
        yield


def unpacked(tmp_path, format_=1):
    """Return the sample's folder, and its keys."""
    shutil.unpack_archive(SAMPLES / f"format-{format_}/day-under-way.zip", tmp_path)
    return tmp_path / "workspace", json.loads((tmp_path / "keys.json").read_text())


def cells(client, table, *names):
    """Return some columns of a table, as a tuple for each row."""
    return [tuple(row[name] for name in names) for row in downloaded(client, table)]


@pytest.mark.parametrize("format_", [1, 2])
def test_every_tick_and_report_is_a_record_once(tmp_path, format_):
    with serving(unpacked(tmp_path, format_)[0]) as client:
        assert cells(client, "inspections", "kerb", "tickets") == [("k1", "2"), ("k1", "3")]
        assert cells(client, "collections", "meter", "amount") == [("m1", "123.45"), ("m2", "")]
        assert cells(client, "tasks_done", "task", "truck") == [("t1", "truck-1")]
        assert cells(client, "offences", "kerb", "counted", "Obs") == [
            ("k1", "", "first"),
            *[("k2", "", "")] * 2,
            *[("k1", "1", "")] * 5,
        ]
        progress = text_of(get_page(client, f"{CASE}/progress?kind=patrol"))
        assert re.search(r"Stops made 2 of \d+ planned; 1 skipped Tickets 5", progress)
        assert "Cash 123 " in text_of(get_page(client, f"{CASE}/progress?kind=collect"))
        for run in (1, 2, 3):
            assert client.get(f"{CASE}/runs/{run}/download?what=pdf").content.startswith(b"%PDF")


@pytest.mark.parametrize("format_", [1, 2])
def test_links_the_feed_and_taps_that_wait_on_a_phone_still_work(tmp_path, format_):
    folder, keys = unpacked(tmp_path, format_)
    links = keys["links"]
    with serving(folder) as client:
        assert f'data-store="{keys["store"]}"' in client.get(links["ana"]).text
        assert client.get(links["rui"]).status_code == 404
        taps = [
            {"id": "b", "what": "done", "items": ["k2"], "found": 1, "age_s": 6600},
            {"id": "c", "what": "done", "items": ["k1"], "found": 3, "age_s": 600},
            {"id": "a", "what": "undo", "age_s": 60},
            {"id": "e", "what": "done", "items": ["k2"], "found": 0, "age_s": 30},
        ]
        assert client.post(f"{links['ana']}ticks", json={"taps": taps}).json()["done"] == 2
        report = {"offences": [{"id": "open", "ended": "2026-03-04 11:25"}]}
        client.post(
            "/feed/v1/offences", json=report, headers={"Authorization": f"Bearer {keys['feed']}"}
        )
        assert cells(client, "inspections", "kerb", "tickets") == [("k1", "3"), ("k2", "0")]
        assert ("2026-03-04 11:10:00", "2026-03-04 11:25:00") in cells(
            client, "offences", "time", "ended"
        )
        assert cells(client, "offences", "counted").count(("1",)) == 3


@pytest.mark.parametrize("format_", [1, 2])
def test_the_undo_history_reaches_into_the_records(tmp_path, format_):
    with serving(unpacked(tmp_path, format_)[0]) as client:
        for _ in range(3):
            mark = re.search(r'name="mark" value="(\d+)"', get_page(client, CASE))[1]
            client.post(f"{CASE}/undo", data={"mark": mark}).raise_for_status()
        assert "Undo" not in get_page(client, CASE)
        assert len(downloaded(client, "shifts")) == 2
        assert "Cash 123,450 " in text_of(get_page(client, f"{CASE}/progress?kind=collect"))
        assert len(downloaded(client, "offences")) == 7


def test_a_tick_whose_row_was_deleted_does_not_count_again(tmp_path):
    folder, _ = unpacked(tmp_path)
    (folder / "cases/1/tables/collections.csv").write_text("meter,time,amount\n")
    with serving(folder) as client:
        assert "Cash 0 " in text_of(get_page(client, f"{CASE}/progress?kind=collect"))


def test_a_file_with_a_fault_stays_to_be_mended_and_its_ticks_are_kept(tmp_path):
    folder, _ = unpacked(tmp_path)
    with (folder / "cases/1/tables/inspections.csv").open("a") as file:
        file.write("k1,soon,1\n")
    with serving(folder) as client:
        assert "inspections.csv, row 4" in get_page(client, f"{CASE}/data")
        assert "Tickets 5" in text_of(get_page(client, f"{CASE}/progress?kind=patrol"))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_whoever_may_write_to_the_tables_may_write_to_their_database(tmp_path):
    folder, _ = unpacked(tmp_path)
    (folder / "cases/1/tables").chmod(0o770)
    Workspace(folder).close()
    assert (folder / "cases/1/tables/kerbwork.sqlite").stat().st_mode & 0o777 == 0o660


def test_a_cut_run_json_costs_neither_the_plan_nor_the_phones(tmp_path):
    folder, keys = unpacked(tmp_path)
    (folder / "cases/1/runs/1/run.json").write_text('{"kind": "pat')
    with serving(folder) as client:
        assert client.post(f"{keys['links']['ana']}ticks", json={"taps": []}).json()["done"] == 2
        assert "Print the sheets" in get_page(client, f"{CASE}/runs/1")


def test_a_damaged_log_is_named_and_nothing_is_touched(tmp_path):
    def files():
        return {path: path.read_bytes() for path in (folder / "cases").rglob("*") if path.is_file()}

    folder, _ = unpacked(tmp_path)
    log = folder / "cases/1/field.sqlite"
    log.write_bytes(log.read_bytes()[:9000])
    before = files()
    with serving(folder) as client:
        assert re.search(
            "field.sqlite: it cannot be read .* Put back a copy", client.get(CASE).text
        )
        assert client.get("/healthz").status_code == 503
    assert files() == before
    log.unlink()
    with serving(folder) as client:
        assert cells(client, "inspections", "tickets") == [("2",), ("1",)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks, so as to import only once")
def test_an_upgrade_that_is_killed_at_any_point_ends_the_same(tmp_path):
    command = [sys.executable, "-c", KILLED_AT_EVERY_STEP, unpacked(tmp_path)[0]]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr
    assert int(ended.stdout) > 100
