"""Run the real `kerbwork` command, and measure its time and memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

KERBWORK = (sys.executable, "-m", "kerbwork")
"""The words that start the command."""
SERVER_URL = r"http://[\d.:]+"
"""The pattern that finds the app's address in what `kerbwork serve` prints."""

_PRINT_PEAK_KB = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
)
"""A script that runs its arguments as a command, and then prints that command's peak memory."""


class Usage(NamedTuple):
    """This is the wall time and the peak memory of one command."""

    wall_s: float
    peak_mb: float


class MeasuredPlan(NamedTuple):
    """This is a plan, with the wall time and the peak memory of the command that made it."""

    plan: dict[str, Any]
    """The contents of its plan.json."""
    wall_s: float
    peak_mb: float


def measure_command(*words: object, environment: Mapping[str, str] | None = None) -> Usage:
    """Run `kerbwork` with these arguments. If it fails, exit with its messages."""
    began = time.monotonic()
    # A child's peak memory starts from its parent's size, so a small process stands between.
    command = [sys.executable, "-c", _PRINT_PEAK_KB, *KERBWORK, *map(str, words)]
    finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if finished.returncode:
        sys.exit(finished.stderr)
    peak_kb = int(finished.stdout.split()[-1])
    return Usage(time.monotonic() - began, peak_kb / 1024)


def measure_plan(
    kind: str, source: Path, *flags: object, referee: Path | None = None, is_cold: bool = False
) -> MeasuredPlan:
    """Run the planner `kind` in a process of its own.

    `referee` is a script that scores the plan again, and must succeed. `is_cold` gives the process
    an empty cache of compiled kernels.
    """
    with tempfile.TemporaryDirectory() as folder:
        environment = dict(os.environ)
        if is_cold:
            environment["NUMBA_CACHE_DIR"] = folder
        usage = measure_command(kind, source, "-o", folder, *flags, environment=environment)
        plan_path = Path(folder, "plan.json")
        if referee:
            subprocess.check_output([sys.executable, referee, source, plan_path])
        return MeasuredPlan(json.loads(plan_path.read_bytes()), usage.wall_s, usage.peak_mb)
