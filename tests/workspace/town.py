"""Provide a made-up town with officers, vans and trucks, and plan it without workers."""

import pickle
from contextlib import ExitStack, contextmanager
from itertools import product
from threading import Event
from unittest.mock import patch

from kerbwork import Budget
from kerbwork._base import clock
from kerbwork._workspace import tasks
from kerbwork._workspace.case import CaseDetails
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS, DisplayedError, faults_to_display
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.work import plans
from tests.cases import as_csv, write_case

ZONE = "Australia/Melbourne"
_CORNERS = list(product(range(3), range(3)))
_STREETS = [
    (f"{x}{y}{x + east}{y + north}", f"n{x}{y}", f"n{x + east}{y + north}")
    for x, y in _CORNERS
    for east, north in ((1, 0), (0, 1))
    if (x + east, y + north) in _CORNERS
]
KERBS = [f"k{street}" for street, _, _ in _STREETS]
METERS = [f"m{x}{y}" for x, y in _CORNERS[1:]]
CREWS = {"patrol": ("ana", "rui"), "collect": ("van-1", "van-2"), "cover": ("t1", "t2")}
TOWN = {
    "nodes": as_csv("id,x,y", [(f"n{x}{y}", 400 * x, 400 * y) for x, y in _CORNERS]),
    "streets": as_csv(
        "id,from,to,length_m,name", [(*street, 400, f"Street {street[0]}") for street in _STREETS]
    ),
    "kerbs": as_csv("id,street,pattern,spaces", [(kerb, kerb[1:], "either", 40) for kerb in KERBS]),
    "bases": "node\nn00",
    "shifts": "officer,start,end\nana,09:00,13:00\nrui,09:00,13:00",
    "meters": as_csv(
        "id,node,cash,cash_per_hour,service_min",
        [(meter, f"n{meter[1:]}", 100, 5, 25) for meter in METERS],
    ),
    "vans": "van,start,end,capacity\nvan-1,09:00,12:00,3\nvan-2,09:00,12:00,3",
    "depots": "id,node,unload_min\nyard,n00,5",
    "tasks": as_csv(
        "id,street,direction,service_min",
        [(f"t{street}", street, "either", 20) for street, _, _ in _STREETS],
    ),
    "trucks": "truck,start,end\nt1,09:00,12:00\nt2,09:00,12:00",
}


class InlineWorker:
    """Stand in for a worker process, which takes a second or two to start."""

    def __init__(self, log):
        self._stop = Event()

    def start_call(self, call, scratch):
        self._call = call
        self._scratch = scratch

    def wait_for_result(self, on_progress):
        try:
            return self._call(WorkerContext(on_progress, self._stop, self._scratch))
        except (*EXPECTED_ERRORS, OSError) as error:
            raise DisplayedError(*faults_to_display(error)) from error

    def stop(self):
        self._stop.set()

    kill = stop

    def lower_priority(self):
        pass


class PicklingWorker(InlineWorker):
    """Pass each call and its result through pickle too, as a worker process would."""

    def start_call(self, call, scratch):
        super().start_call(pickle.loads(pickle.dumps(call)), scratch)

    def wait_for_result(self, on_progress):
        return pickle.loads(pickle.dumps(super().wait_for_result(on_progress)))


@contextmanager
def planning_inline():
    """Have workers' functions called in this process, with short searches that repeat exactly."""
    with ExitStack() as stack:
        stack.enter_context(patch.object(tasks, "Worker", InlineWorker))
        stack.enter_context(
            patch.object(plans, "Budget", lambda **_: Budget(iterations=150, threads=1))
        )
        stack.callback(clock.freeze_at, None)
        yield


def add_town(workspace, **tables):
    """Add the town as a case, with some tables replaced, and return that case."""
    with workspace.draft() as draft:
        write_case(draft / "tables", f'timezone = "{ZONE}"\nhalf_life_days = 2', **TOWN | tables)
        return workspace.case(workspace.add_case(draft, CaseDetails(name="Town")))


def finished(workspace, case, run):
    """Wait for a run, and return it as it has ended."""
    if task := workspace.tasks.find(("run", case.number, run.number)):
        task.future.result()
    return case.runs.get(run.number)


def planned(workspace, case, planner, date):
    """Plan a date, and return the run."""
    options = {"date": str(date)} | ({"partial": True} if planner == "cover" else {})
    run = StoredRun(kind=planner, options=options, asked=clock.now())
    return finished(workspace, case, workspace.run_queue.add(case, run))
