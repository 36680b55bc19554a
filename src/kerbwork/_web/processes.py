"""Starting a worker, and hearing from it. Heavy work may take all the memory, but not the app."""

import json
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

Worker = subprocess.Popen[bytes]


def start_worker(order: dict[str, Any], errors: Path) -> Worker:
    command, pipe = [sys.executable, "-m", "kerbwork._web.worker"], subprocess.PIPE
    with errors.open("ab") as log:
        worker = subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, stderr=log)
    assert worker.stdin
    worker.stdin.write(f"{json.dumps(order)}\n".encode())
    return worker


def follow(worker: Worker, hear: Callable[[dict[str, Any]], None] | None = None) -> dict[str, Any]:
    """Until it ends. Returns its last word, if it had one."""
    ending = {}
    with worker:
        for line in worker.stdout or ():
            with suppress(ValueError):
                news = json.loads(line)
                if "state" in news:
                    ending = news
                elif hear:
                    hear(news)
    return ending
