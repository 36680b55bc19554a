"""These tests imitate what Windows does differently, so that they run on any system.

Files that another program holds open are tested in outputs/test_folders.py.
"""

import os
import pickle
import subprocess
import sys
import types

import osmium
import psutil
import pytest

import kerbwork
from kerbwork._base import limits
from kerbwork._workspace.editing.uploads import safe_name
from kerbwork._workspace.processes import WorkerCall
from kerbwork._workspace.work.previews import Upload, preview_upload
from tests.cases import faults_of, rows_of
from tests.importers.maps import ARMS, CROSS, osm

# Loading a library hangs on Windows while a thread reads the pipe that is standard input.
WORKER = """
import os, stat, sys, threading
def hang(event, details):
    if event == "import" and threading.active_count() > 1 and stat.S_ISFIFO(os.fstat(0).st_mode):
        os._exit(9)
sys.addaudithook(hang)
from kerbwork._workspace.worker import main
main()
"""


def test_the_apps_worker_loads_no_library_while_it_waits_on_standard_input(tmp_path):
    (tmp_path / "map.osm").write_text(osm(CROSS, ARMS))
    upload = Upload([tmp_path / "map.osm"], "map", {}, None, None)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WORKER], **pipes) as worker:
        call = WorkerCall(preview_upload, (upload, tmp_path / "case"))
        worker.stdin.write(pickle.dumps((call, tmp_path, None)))
        worker.stdin.flush()
        assert b"ImportSummary" in worker.stdout.read()


@pytest.mark.parametrize("name", ["map.osm", "map.osm.pbf"])
def test_a_map_opens_under_a_name_with_an_accent(tmp_path, monkeypatch, name):
    (tmp_path / "plain.osm").write_text(osm(CROSS, ARMS))
    with osmium.SimpleWriter(str(tmp_path / name)) as writer:
        osmium.apply(str(tmp_path / "plain.osm"), writer)
    home = tmp_path / "João"
    home.mkdir()
    (tmp_path / name).rename(home / name)
    monkeypatch.setattr("tempfile.tempdir", str(home))

    def open_by_code_page(path, file_format, open_=osmium.io.File):
        return open_(path.encode().decode("cp1252"), file_format)

    monkeypatch.setattr(osmium.io, "File", open_by_code_page)
    kerbwork.import_osm(home / name, home / "case")
    assert len(rows_of(home / "case", "streets")) == 4


def test_memory_is_guarded_without_sysconf(monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: types.SimpleNamespace(total=10**8))
    limits.check_memory("case", 10**7)
    assert "the machine has 0.1" in faults_of(limits.check_memory, "case", 10**9)[0]


@pytest.mark.parametrize(
    ("name", "safe"),
    [("NUL.csv", "_NUL.csv"), ("com1", "_com1"), ("kerbs.csv.", "kerbs.csv"), ("cone", "cone")],
)
def test_an_upload_is_never_named_like_a_device(name, safe):
    assert safe_name(name) == safe


def test_no_text_file_is_opened_in_the_machines_own_code_page(case, tmp_path):
    """A console whose code page lacks a letter must not end the run either."""
    folder = case(shifts="officer,start,end\nŁucja,09:00,09:01\nJoão,09:00,13:00")
    command = "-m", "kerbwork", "patrol", folder, "-o", tmp_path / "Łódź", "--formats", "all"
    finished = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", *command, "--iterations", "100"],
        env=os.environ | {"PYTHONIOENCODING": "cp850"},
        capture_output=True,
        check=True,
    )
    package = os.fsencode(kerbwork.__path__[0])
    assert not [line for line in finished.stderr.splitlines() if line.startswith(package)]
    assert "Łucja" in (tmp_path / "Łódź" / "plan.json").read_text("utf-8")
