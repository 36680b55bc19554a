"""One run, export or import of a map, in a process of its own: python -m kerbwork._web.worker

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

import kerbwork
from kerbwork import Budget, InputError, InvalidPlanError, NoPlanError
from kerbwork._base.mentions import reworded
from kerbwork._jobs.plan import key_figures, load_problem, solve, write_plan
from kerbwork._jobs.saved_plans import read_any
from kerbwork._planners.registry import planner
from kerbwork._web.forms import as_field


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    orders = _take_standard_input()
    order, stop = json.loads(orders.readline()), Event()
    Thread(target=_listen, args=(orders, stop), daemon=True).start()
    try:
        _tell(state="done", **_carry_out(order, stop))
    except (InputError, InvalidPlanError, NoPlanError) as error:
        _tell(state="failed", message=reworded(error.message, as_field))


def _carry_out(order: dict[str, Any], stop: Event) -> dict[str, Any]:
    if "map" in order:
        found = kerbwork.import_osm(order["map"], order["to"], **order["options"])
        return {"message": reworded(found.message, as_field)}
    folder = Path(order["folder"])
    _tell(stage="Reading the case")
    problem = load_problem(planner(order["kind"]), folder / "tables", **order["options"])
    problem = replace(problem, name=order["name"])
    if "format" in order:
        plan, to = read_any(folder / "out" / "plan.json"), Path(order["to"])
        write_plan(
            problem, plan, to, as_field, formats=[order["format"]], language=order["language"]
        )
        return {}
    settings = problem.settings
    budget = Budget(seconds=order["seconds"], seed=settings.seed, threads=settings.threads)
    plan = solve(problem, budget, progress=lambda now: _tell(**asdict(now)), stop=stop)
    _tell(stage="Writing the report")
    write_plan(problem, plan, folder / "out", as_field, formats=[])
    return {"message": str(plan), "figures": key_figures(problem, plan), "stopped": stop.is_set()}


def _take_standard_input() -> io.FileIO:
    """The pipe, under a number of its own, with nothing left in its place.

    On Windows, NumPy's and SciPy's libraries look at standard input as they load, and hang if a
    thread is waiting on it.
    """
    pipe = io.FileIO(os.dup(sys.stdin.fileno()))
    with io.FileIO(os.devnull) as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return pipe


def _listen(orders: io.FileIO, stop: Event) -> None:
    while orders.read(1):
        stop.set()
    os._exit(1)


def _tell(**news: object) -> None:
    print(json.dumps(news), flush=True)


if __name__ == "__main__":
    main()
