"""Test that a backup of a running app is whole, and that a restore destroys nothing."""

import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from kerbwork import backup, restore
from tests.cases import SAMPLES, faults_of
from tests.web.serving import downloaded, get_page, serving


@pytest.fixture
def saved(office, tmp_path):
    """Give a backup of the town, whose plan is on the phones."""
    office.send(office.plan("patrol"))
    backup(tmp_path / "workspace", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_a_backup_made_while_crews_tick_has_every_tick_from_before_it(office, run, tmp_path):
    office.send(office.plan("patrol"))
    acknowledged = [office.tap("ana")]
    is_over = Event()

    def tick():
        while not is_over.wait(0.02):
            acknowledged.append(office.tap("ana", ["k0010"]))

    with ThreadPoolExecutor() as pool:
        ticking = pool.submit(tick)
        office.tap("rui", ["k0010"])
        count_before = 1 + sum(map(len, acknowledged))
        status, *_ = run("backup", tmp_path / "workspace", "-o", tmp_path / "b/backup.zip")
        is_over.set()
        ticking.result()
    assert status == run("restore", tmp_path / "b/backup.zip", "-o", tmp_path / "again")[0] == 0
    assert [path.name for path in (tmp_path / "b").iterdir()] == ["backup.zip"]
    with serving(tmp_path / "again") as client:
        assert len(downloaded(client, "inspections")) >= count_before
        assert client.post(f"{office.links['rui']}ticks", json={"taps": []}).json()["done"] == 1
        assert "Print the sheets" in get_page(client, "/cases/1/runs/1")


def test_a_workspace_is_replaced_only_if_asked_and_not_served(saved, tmp_path):
    assert "is serving" in faults_of(restore, saved, tmp_path / "workspace", overwrite=True)[0]
    restore(saved, tmp_path / "again")
    (tmp_path / "again/cases/1/note.txt").write_text("since the backup")
    assert "a workspace already" in faults_of(restore, saved, tmp_path / "again")[0]
    replaced = restore(saved, tmp_path / "again", overwrite=True)
    assert (replaced / "cases/1/note.txt").exists()
    assert not (tmp_path / "again/cases/1/note.txt").exists()
    assert "other files" in faults_of(restore, saved, tmp_path, overwrite=True)[0]


@pytest.mark.parametrize("damage", ["cut", "changed", "missing"])
def test_a_damaged_backup_is_refused_and_leaves_nothing(saved, tmp_path, damage):
    broken = tmp_path / "broken.zip"
    with zipfile.ZipFile(saved) as whole, zipfile.ZipFile(broken, "w") as archive:
        for name in whole.namelist():
            if not name.endswith("kerbs.csv"):
                archive.writestr(name, whole.read(name))
            elif damage == "changed":
                archive.writestr(name, "id")
    if damage == "cut":
        broken.write_bytes(saved.read_bytes()[:-100])
    assert "backup" in faults_of(restore, broken, tmp_path / "again")[0]
    assert not (tmp_path / "again").exists()


def test_a_backup_replaces_only_a_backup_and_only_with_a_sound_one(saved, tmp_path):
    (tmp_path / "notes.zip").write_text("mine")
    assert "not a backup" in faults_of(backup, tmp_path / "workspace", tmp_path / "notes.zip")[0]
    restore(saved, tmp_path / "again")
    backup(tmp_path / "again", saved)
    sound = saved.read_bytes()
    database = tmp_path / "again/cases/1/tables/kerbwork.sqlite"
    database.write_bytes(database.read_bytes()[:20_000].ljust(database.stat().st_size, b"?"))
    assert "is damaged" in faults_of(backup, tmp_path / "again", saved)[0]
    assert saved.read_bytes() == sound


def test_a_removed_case_comes_back_removed_and_keeps_its_number(office, tmp_path):
    office.client.post("/cases/1/remove")
    backup(tmp_path / "workspace", tmp_path / "backup.zip")
    restore(tmp_path / "backup.zip", tmp_path / "again")
    assert list((tmp_path / "again/cases/1").iterdir()) == []
    assert (tmp_path / "again/removed/1/tables/kerbwork.sqlite").exists()


def test_an_earlier_versions_workspace_is_backed_up_as_it_is(tmp_path):
    shutil.unpack_archive(SAMPLES / "format-1/day-under-way.zip", tmp_path)
    backup(tmp_path / "workspace", tmp_path / "backup.zip")
    restore(tmp_path / "backup.zip", tmp_path / "again")
    assert not list(tmp_path.rglob("kerbwork.sqlite"))
    tables = []
    for name in ("workspace", "again"):
        with serving(tmp_path / name) as client:
            tables.append(downloaded(client, "inspections"))
    assert tables[0] == tables[1] != []


def test_the_sample_of_the_first_format_restores_with_its_account(tmp_path):
    restore(SAMPLES / "backup-1/backup.zip", tmp_path / "workspace")
    with serving(tmp_path / "workspace") as client:
        assert client.get("/").status_code == 401
        client.post("/sign-in", data={"name": "admin", "password": "a made-up password"})
        assert "Made admin an administrator" in client.get("/audit").text
        assert downloaded(client, "inspections")


def test_a_damaged_case_that_has_been_removed_does_not_stop_backups(office, tmp_path):
    office.client.post("/cases/1/remove")
    (tmp_path / "workspace/removed/1/tables/kerbwork.sqlite").write_text("junk" * 100)
    backup(tmp_path / "workspace", tmp_path / "backup.zip")
    restore(tmp_path / "backup.zip", tmp_path / "again")
    assert (tmp_path / "again/removed/1/tables/kerbwork.sqlite").read_text() == "junk" * 100
