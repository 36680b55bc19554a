"""Ctrl-C keeps the best plan so far, or else leaves every folder as it was."""

import signal
import subprocess
import sys

import pytest

from tests.cases import random_patrol, write_case

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent there")

# This runs a command in which one function never returns, and ignores Python's signal handlers.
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


def interrupted(*arguments, at_lines):
    """Run Python and send Ctrl-C at each of these lines. Return its status and later messages."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        for start in at_lines:
            assert any(line.startswith(start) for line in process.stderr)
            process.send_signal(signal.SIGINT)
        messages = process.stderr.read()
    return process.returncode, messages


def contents(folder):
    """Return the bytes of each file in a folder, by name."""
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def town(tmp_path):
    return write_case(tmp_path / "case", **random_patrol(1, side=8, kerbs=60))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def plan_town(town, out):
    """Return the words of the command that plans the town's patrols."""
    return "patrol", town, "-o", out


def test_during_the_search_the_best_plan_so_far_is_written(run, plan_town, town, out):
    status, messages = interrupted(
        "-m", "kerbwork", *plan_town, "--seconds", 500, at_lines=["Searching"]
    )
    assert status == 130
    assert messages.startswith("Stopping")
    assert messages.endswith("Interrupted: this is the best plan so far.\n")
    assert run("check", town, out / "plan.json")[0] == 0


@pytest.mark.parametrize(
    "function", ["_cli.planning:load_problem", "_planners.patrol.solve:Search"]
)
def test_before_there_is_a_plan_the_run_ends_and_the_folder_is_left_alone(
    run, plan_town, out, function
):
    run(*plan_town, "--iterations", 100)
    before = contents(out)
    status, messages = interrupted("-c", STUCK_IN, function, *plan_town, at_lines=["Stuck"])
    assert status == 130
    assert messages == "Interrupted.\n"
    assert contents(out) == before


def test_a_second_ctrl_c_quits_without_the_plan(plan_town, out):
    command = "-c", STUCK_IN, "_cli.planning:draw_plan", *plan_town, "--iterations", 100
    status, messages = interrupted(*command, at_lines=["Stuck", "Stopping"])
    assert status == 130
    assert messages == "Interrupted.\n"
    assert not out.exists()


def test_an_import_is_left_with_its_case_as_it_was(case):
    folder = case()
    function = "_importers.table.kept_choices:read_source"
    before = contents(folder)
    command = "import", folder / "kerbs.csv", "--as", "meters", "-o", folder
    assert interrupted("-c", STUCK_IN, function, *command, at_lines=["Stuck"])[0] == 130
    assert contents(folder) == before


@pytest.mark.parametrize(("flags", "is_kept"), [([], True), (["--walk-m-per-min", 76], False)])
def test_a_first_draft_never_replaces_a_better_plan_for_the_same_day(
    run, plan_town, out, monkeypatch, flags, is_kept
):
    from kerbwork._cli import planning

    def stopped_at_once(problem, progress, stop, solve=planning.solve):
        stop.set()
        return solve(problem, progress=progress, stop=stop)

    run(*plan_town, "--iterations", 5000)
    before = contents(out)
    monkeypatch.setattr(planning, "solve", stopped_at_once)
    status, _, messages = run(*plan_town, *flags)
    assert status == 130
    assert (contents(out) == before) == is_kept
    assert ("is kept" in messages) == is_kept


def test_the_command_line_imports_next_to_nothing_before_it_can_answer():
    script = "import sys, kerbwork._cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "typer" not in modules
    assert modules.count("kerbwork") == 2
