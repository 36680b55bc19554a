"""Every planner gives the same plan without Numba's private parts. `make test-plain` runs this."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import kerbwork

HELSINKI = Path(kerbwork.__file__).parent / "_demo" / "helsinki"
FLAGS = {
    "cover": [],
    "collect": ["--date", "2026-03-04"],
    "patrol": ["--date", "2026-03-04"],
    "sectors": ["--count", "4"],
}


@pytest.mark.plain_mode
@pytest.mark.parametrize("planner", FLAGS)
def test_a_planner_gives_the_same_plan_in_plain_mode(tmp_path, planner):
    def plan_text(is_plain):
        out = tmp_path / str(is_plain)
        command = [sys.executable, "-m", "kerbwork", planner, HELSINKI, "-o", out, *FLAGS[planner]]
        command += ["--iterations", "2000", "--seed", "1", "--threads", "2"]
        environment = os.environ | {"KERBWORK_PLAIN_NUMBA": str(int(is_plain))}
        environment["NUMBA_BOUNDSCHECK"] = "0"
        if is_plain:
            environment["NUMBA_OPT"] = "0"  # Compiling takes far longer than so short a search.
        else:
            del environment["NUMBA_OPT"]  # This side is then compiled exactly as it is for users.
        subprocess.run(command, env=environment, capture_output=True, check=True)
        return (out / "plan.json").read_text("utf-8")

    assert plan_text(is_plain=True) == plan_text(is_plain=False)
