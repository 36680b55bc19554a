"""One run, or one export, in a process of its own: python -m kerbwork._web.worker

The order comes as a line of JSON on standard input, and news goes out likewise. Any further line
stops the search. The end of the input means that the app has gone, and so ends the worker.
"""

import io
import json
import os
import signal
import sys
from dataclasses import asdict, replace
from pathlib import Path
from threading import Event, Thread
from typing import Any

from kerbwork import Budget, InputError, InvalidPlanError, NoPlanError
from kerbwork._planners import planner


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Unbuffered, or an early stop would be read along with the order, and lost.
    order, stop = json.loads(io.FileIO(sys.stdin.fileno(), closefd=False).readline()), Event()
    Thread(target=_listen, args=(stop,), daemon=True).start()
    try:
        _tell(state="done", **_carry_out(order, stop))
    except (InputError, InvalidPlanError, NoPlanError) as error:
        _tell(state="failed", message=str(error))


def _carry_out(order: dict[str, Any], stop: Event) -> dict[str, Any]:
    folder, module = Path(order["folder"]), planner(order["kind"])
    _tell(stage="Reading the case")
    problem = replace(module.load(folder / "tables", **order["options"]), name=order["name"])
    if "format" in order:
        plan = module.read_plan(folder / "out" / "plan.json")
        module.write(
            problem, plan, order["to"], formats=[order["format"]], language=order["language"]
        )
        return {}
    settings = problem.settings
    budget = Budget(seconds=order["seconds"], seed=settings.seed, threads=settings.threads)
    plan = module.solve(problem, budget, progress=lambda now: _tell(**asdict(now)), stop=stop)
    _tell(stage="Writing the report")
    module.write(problem, plan, folder / "out", formats=[])
    _, describe = module._review(problem, plan)
    return {"message": str(plan), "figures": describe().figures, "stopped": stop.is_set()}


def _listen(stop: Event) -> None:
    while os.read(sys.stdin.fileno(), 1):
        stop.set()
    os._exit(1)


def _tell(**news: object) -> None:
    print(json.dumps(news), flush=True)


if __name__ == "__main__":
    main()
