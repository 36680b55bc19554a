import errno
import itertools
import json
import os
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import kerbwork
from kerbwork._base import lock_markers, locks, saving
from kerbwork._base.saving import changing_folder, recover_folder, write_files
from tests.cases import faults_of, rows_of

OLD = {"plan.json": "old", "gpx/1.gpx": "old", "gone.csv": "old", "mine.txt": "mine"}
NEW = {"plan.json": "new!", "gpx/1.gpx": "new!", "added.csv": "new!", "mine.txt": "mine"}

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}

# This script changes a folder from OLD to NEW, but dies with no clearing up after the given number
# of file operations.
KILLED_AT_STEP = """
import itertools, os, sys
from pathlib import Path
import filelock
from kerbwork._base.saving import write_files

folder = Path(sys.argv[1])
steps_left = itertools.count(int(sys.argv[2]), -1)
def die(event, _):
    if (event == "open" or event.startswith("os.")) and next(steps_left) == 0:
        os._exit(9)
sys.addaudithook(die)
write_files(folder, dict.fromkeys(["plan.json", "gpx/1.gpx", "added.csv"], "new!"), ["gone.csv"])
os._exit(0)
"""


def contents(folder, with_hidden=True):
    """Return the text of every file under a folder, by its path within the folder."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: path.read_text()
        for name, path in files.items()
        if path.is_file() and (with_hidden or not name.startswith("."))
    }


def is_killed_at(step, folder):
    """Fill a folder, run a change that dies at a step, and return whether it got that far."""
    write_files(folder, OLD)
    return subprocess.call([sys.executable, "-c", KILLED_AT_STEP, folder, str(step)]) == 9


def half_changed_folder(tmp_path):
    """Return a folder in which plan.json has been replaced, and nothing else yet."""
    for step in range(15, 99):
        folder = tmp_path / str(step)
        if is_killed_at(step, folder) and (folder / "plan.json").read_text() == "new!":
            return folder
    raise AssertionError


def test_a_kill_at_any_step_leaves_the_old_files_or_the_new(tmp_path):
    states = []
    for step in itertools.count():
        folder = tmp_path / str(step)
        if not is_killed_at(step, folder):
            break
        recover_folder(folder)
        states.append([OLD, NEW].index(contents(folder, with_hidden=False)))
        write_files(folder, {})
        assert contents(folder) == [OLD, NEW][states[-1]]
    assert contents(folder) == NEW
    assert states == sorted(states)
    assert set(states) == {0, 1}


def test_reading_a_case_undoes_a_change_that_was_cut_short_but_keeps_later_edits(tmp_path):
    folder = half_changed_folder(tmp_path)
    journal = json.loads((folder / ".kerbwork-writing" / "journal.json").read_text())
    (folder / "gpx" / "1.gpx").write_text("edited")
    kerbwork.check_case(folder)
    assert "gpx/1.gpx" in journal
    assert contents(folder) == OLD | {"gpx/1.gpx": "edited"}


def test_a_journal_cannot_reach_outside_its_folder(tmp_path):
    write_files(tmp_path, {"mine.txt": "mine"})
    journal = json.dumps({"../mine.txt": saving._size_and_time(tmp_path / "mine.txt")})
    staging = tmp_path / "case" / ".kerbwork-writing"
    staging.mkdir(parents=True)
    (staging / "journal.json").write_text(journal)
    recover_folder(tmp_path / "case")
    assert contents(tmp_path) == {"mine.txt": "mine"}


@pytest.mark.parametrize("journal", ["[]", "7", '{"cut'])
def test_a_damaged_journal_is_cleared(tmp_path, journal):
    write_files(tmp_path, {"mine.txt": "mine"})
    staging = tmp_path / ".kerbwork-writing"
    staging.mkdir()
    (staging / "journal.json").write_text(journal)
    recover_folder(tmp_path)
    assert contents(tmp_path) == {"mine.txt": "mine"}


def test_drafts_left_by_an_earlier_version_are_cleared(tmp_path):
    for name in (".plan.json.0badcafe.part", "film.part"):
        (tmp_path / name).write_text("")
    write_files(tmp_path, {"plan.json": "new"})
    assert contents(tmp_path).keys() == {"plan.json", "film.part"}


def test_a_disk_without_links_will_do(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    write_files(tmp_path, OLD)
    monkeypatch.setattr(os, "link", refuse)
    (tmp_path / "added.csv").mkdir()  # This makes the last step fail.
    assert faults_of(write_files, tmp_path, NEW)
    assert contents(tmp_path) == OLD


# This script loads the importer, waits to be told, and then appends each file from its own thread.
APPENDER = """
import sys, kerbwork
from concurrent.futures import ThreadPoolExecutor
def append(file):
    kerbwork.import_table(file, sys.argv[1], "inspections", append=True)
kerbwork.import_table
print(flush=True)
input()
list(ThreadPoolExecutor(5).map(append, sys.argv[2:]))
"""


def test_twenty_appends_at_once_keep_twenty_rows(case, tmp_path):
    """Four processes append with five threads each."""
    folder = case()
    files = [tmp_path / f"{minute}.csv" for minute in range(20)]
    for minute, file in enumerate(files):
        file.write_text(f"kerb,time\nk1,2026-03-04 13:{minute:02}\n")
    processes = [
        subprocess.Popen([sys.executable, "-c", APPENDER, folder, *files[first::4]], **PIPES)
        for first in range(4)
    ]
    assert all(process.stdout.readline() for process in processes)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda process: process.communicate(b"\n"), processes))
    assert [process.returncode for process in processes] == [0] * 4
    assert len(rows_of(folder, "inspections")) == 20
    assert list(folder.glob(".*")) == []


def test_no_two_threads_ever_have_one_folder(tmp_path, monkeypatch):
    def count(_):
        with changing_folder(tmp_path):
            counter.write_text(str(int(counter.read_text()) + 1))

    monkeypatch.setattr(locks, "_POLL_INTERVAL_S", 0)
    counter = tmp_path / "counter"
    counter.write_text("0")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(count, range(200)))
    assert contents(tmp_path) == {"counter": "200"}


def test_a_lock_is_waited_for_and_ends_with_its_process(tmp_path, monkeypatch):
    script = (
        "import sys, pathlib; from kerbwork._base.saving import changing_folder\n"
        "with changing_folder(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    monkeypatch.setattr(locks, "MAX_WAIT_S", 0.1)
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **PIPES) as holder:
        holder.stdout.readline()
        assert "another Kerbwork" in faults_of(write_files, tmp_path, NEW)[0]
        holder.kill()
    write_files(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_an_import_that_fails_leaves_no_folder(tmp_path):
    with pytest.raises(kerbwork.InputError):
        kerbwork.import_table(tmp_path / "missing.csv", tmp_path / "case", "kerbs")
    assert list(tmp_path.iterdir()) == []


# This script holds a folder's lock until it is told to stop. Given an errno, flock fails with it.
HOLDER = """
import fcntl, os, pathlib, sys
from kerbwork._base import lock_markers, locks
from kerbwork._base.saving import changing_folder

def refuse(*_):
    raise OSError(int(sys.argv[2]), "no flock here")
if sys.argv[2:]:
    fcntl.flock = refuse
lock_markers.HEARTBEAT_INTERVAL_S = 0.02
locks.MAX_WAIT_S = 5
os.umask(0o077)
with changing_folder(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""
# This script writes to a folder as the account `nobody`, and prints the error if it cannot.
SECOND_ACCOUNT = """
import os, pathlib, sys
from kerbwork import InputError
from kerbwork._base import locks
from kerbwork._base.saving import write_files

locks.MAX_WAIT_S = 0.2
os.setgid(65534)
os.setuid(65534)
try:
    write_files(pathlib.Path(sys.argv[1]), {"plan.json": "theirs"})
except InputError as error:
    print(error)
"""
posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows locks files in another way")


@contextmanager
def held_by_another_process(folder, *error_number):
    """Yield a process that holds a folder's lock, and kill it afterwards."""
    command = [sys.executable, "-c", HOLDER, folder, *map(str, error_number)]
    with subprocess.Popen(command, **PIPES) as holder:
        try:
            assert holder.stdout.readline()
            yield holder
        finally:
            holder.kill()


@pytest.fixture
def shared_folder():
    """Make a folder that every account may change. Those of pytest are private."""
    if os.name == "nt" or os.geteuid() != 0:
        pytest.skip("only root can act as a second account")
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o777)
        yield Path(name)


def written_by_second_account(folder):
    """Write to a folder as another account, and return the error's text, or "" for success."""
    return subprocess.check_output([sys.executable, "-c", SECOND_ACCOUNT, folder], text=True)


def test_a_second_account_waits_for_the_lock_and_takes_it_from_a_killed_holder(shared_folder):
    with held_by_another_process(shared_folder):
        assert "another Kerbwork" in written_by_second_account(shared_folder)
    assert written_by_second_account(shared_folder) == ""
    assert contents(shared_folder) == {"plan.json": "theirs"}


@pytest.mark.parametrize("mode", [0o644, 0o600])
def test_a_second_account_gets_past_the_lock_file_of_an_earlier_version(shared_folder, mode):
    left_behind = shared_folder / locks.LOCK_NAME
    left_behind.touch()
    left_behind.chmod(mode)
    if mode == 0o600:
        assert "another Kerbwork" in written_by_second_account(shared_folder)
        os.utime(left_behind, (0, 0))
    assert written_by_second_account(shared_folder) == ""
    assert contents(shared_folder) == {"plan.json": "theirs"}


@posix_only
def test_every_account_may_open_the_lock_file_whatever_the_umask(tmp_path):
    with held_by_another_process(tmp_path):
        assert (tmp_path / locks.LOCK_NAME).stat().st_mode & 0o777 == 0o666


@pytest.fixture
def no_flock(request, monkeypatch):
    """Make flock fail in this process, as it does on a drive that has no locks."""

    def refuse(*_):
        raise OSError(error_number, "no flock here")

    error_number = getattr(request, "param", errno.ENOSYS)
    monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr(locks, "MAX_WAIT_S", 5)


@posix_only
@pytest.mark.parametrize("no_flock", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP], indirect=True)
def test_threads_take_turns_on_a_drive_without_flock(tmp_path, no_flock):
    def count(_):
        with changing_folder(tmp_path):
            counter.write_text(str(int(counter.read_text()) + 1))

    counter = tmp_path / "counter"
    counter.write_text("0")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(count, range(100)))
    assert contents(tmp_path) == {"counter": "100"}


@posix_only
@pytest.mark.parametrize("is_elsewhere", [False, True])
def test_without_flock_a_holder_is_waited_for_until_it_is_killed(
    tmp_path, monkeypatch, no_flock, is_elsewhere
):
    monkeypatch.setattr(lock_markers, "MAX_SILENCE_S", 0.5)
    if is_elsewhere:
        monkeypatch.setattr("socket.gethostname", lambda: "another machine")
    with held_by_another_process(tmp_path, errno.ENOSYS) as holder, monkeypatch.context() as patch:
        if not is_elsewhere:
            holder.send_signal(signal.SIGSTOP)  # This stops its heartbeat, as Ctrl-Z would.
        patch.setattr(locks, "MAX_WAIT_S", 1)
        assert "another Kerbwork" in faults_of(write_files, tmp_path, NEW)[0]
    write_files(tmp_path, NEW)
    assert contents(tmp_path) == NEW


@posix_only
def test_without_flock_ctrl_c_leaves_nothing_to_wait_for(tmp_path, no_flock):
    with changing_folder(tmp_path):
        locks.remove_lock_files()
        assert contents(tmp_path) == {}
