import signal
import subprocess
import sys

import pytest

from tests.cases import random_patrol, write_case

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent there")

# Runs a command in which one function never returns, and pays no heed to Python's signals.
STUCK_IN = """
import hashlib, importlib, sys
module, name = sys.argv.pop(1).split(":")
def stuck(*_, **__):
    print("Stuck", file=sys.stderr, flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
setattr(importlib.import_module(f"kerbwork.{module}"), name, stuck)
from kerbwork._cli import main
main()
"""


def interrupted(*arguments, at):
    """Gives the status and the messages that follow Ctrl-C at each of these lines."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        for start in at:
            assert any(line.startswith(start) for line in process.stderr)
            process.send_signal(signal.SIGINT)
        messages = process.stderr.read()
    return process.returncode, messages


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def town(tmp_path):
    tables = random_patrol(1, side=8, kerbs=60)
    return "patrol", write_case(tmp_path / "case", **tables), "-o", tmp_path / "out"


def test_during_the_search_the_best_plan_so_far_is_written(run, town):
    status, messages = interrupted("-m", "kerbwork", *town, "--seconds", 500, at=["Searching"])
    assert (status, messages[:8]) == (130, "Stopping")
    assert messages.endswith("Interrupted: this is the best plan so far.\n")
    assert run("check", town[1], town[3] / "plan.json")[0] == 0


@pytest.mark.parametrize("stage", ["_cli.planning:load_problem", "_planners.patrol.solve:Search"])
def test_before_there_is_a_plan_the_run_ends_and_the_folder_is_left_alone(run, town, stage):
    run(*town, "--iterations", 100)
    before = contents(town[3])
    assert interrupted("-c", STUCK_IN, stage, *town, at=["Stuck"]) == (130, "Interrupted.\n")
    assert contents(town[3]) == before


def test_a_second_one_quits_without_the_plan(town):
    command = "-c", STUCK_IN, "_cli.planning:write_plan", *town, "--iterations", 100
    assert interrupted(*command, at=["Stuck", "Stopping"]) == (130, "Interrupted.\n")
    assert not town[3].exists()


def test_an_import_is_left_with_its_case_as_it_was(case):
    folder, stage = case(), "_importers.table.case:read_source"
    before = contents(folder)
    command = "import", folder / "kerbs.csv", "--as", "meters", "-o", folder
    assert interrupted("-c", STUCK_IN, stage, *command, at=["Stuck"])[0] == 130
    assert contents(folder) == before


@pytest.mark.parametrize(("flags", "is_kept"), [([], True), (["--walk-m-per-min", 76], False)])
def test_a_first_draft_never_replaces_a_better_plan_for_the_same_day(
    run, town, monkeypatch, flags, is_kept
):
    from kerbwork._cli import planning

    def stopped_at_once(problem, progress, stop, solve=planning.solve):
        stop.set()
        return solve(problem, progress=progress, stop=stop)

    run(*town, "--iterations", 5000)
    before = contents(town[3])
    monkeypatch.setattr(planning, "solve", stopped_at_once)
    status, _, messages = run(*town, *flags)
    assert (status, contents(town[3]) == before, "is kept" in messages) == (130, is_kept, is_kept)


def test_the_command_line_imports_next_to_nothing_before_it_can_answer():
    script = "import sys, kerbwork._cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "typer" not in modules
    assert modules.count("kerbwork") == 2
