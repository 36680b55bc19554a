"""Running the real command and measuring it, for all the benchmarks."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

KERBWORK = (sys.executable, "-m", "kerbwork")
_WATCH = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
)


class Measured(NamedTuple):
    plan: dict[str, Any]
    wall_s: float
    peak_mb: float


def parser_for(description: str, *parts: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and benchmarks/")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seeds", type=int, default=3)
    return parser


def arguments(description: str, *parts: str) -> argparse.Namespace:
    parser = parser_for(description, *parts)
    parser.add_argument("--referee", type=Path, help="a script that scores INPUT PLAN_JSON again")
    return parser.parse_args()


def timed(*words: object, environment: Mapping[str, str] | None = None) -> tuple[str, float, float]:
    """Run a command of Kerbwork's; return its messages, its wall time and its peak memory."""
    began = time.monotonic()
    # A child's peak starts from its parent's size, so a small process stands between.
    command = [sys.executable, "-c", _WATCH, *KERBWORK, *map(str, words)]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if ended.returncode:
        sys.exit(ended.stderr)
    return ended.stderr, time.monotonic() - began, int(ended.stdout.split()[-1]) / 1024


def measure(
    kind: str, source: Path, *flags: object, referee: Path | None = None, cold: bool = False
) -> Measured:
    """Plan in a process of its own; `cold` gives it an empty cache of compiled kernels."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        _, wall_s, peak_mb = timed(kind, source, "-o", folder, *flags, environment=environment)
        plan = Path(folder, "plan.json")
        if referee:
            subprocess.check_output([sys.executable, referee, source, plan])
        return Measured(json.loads(plan.read_bytes()), wall_s, peak_mb)


def markdown(header: Sequence[object], *rows: Sequence[object]) -> Iterator[str]:
    return map(_line, (header, ["---"] * len(header), *rows))


def _line(cells: Iterable[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |\n"


def print_parts(
    parts: Mapping[str, tuple[Sequence[str], Callable]], options: argparse.Namespace
) -> None:
    for part in options.only:
        header, rows = parts[part]
        print("\n", *markdown(header), sep="", end="", flush=True)
        for row in rows(options):
            print(_line(row), end="", flush=True)


def best_known(data: Path, folder: str) -> list[tuple[Path, float]]:
    with (data / "benchmarks" / "best-known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(f"{folder}/")]
    return [(data / "benchmarks" / row["file"], float(row["best_known"])) for row in rows]
