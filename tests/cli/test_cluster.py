"""Jobs give the same results on a Dask cluster, and a region can be planned zone by zone."""

import csv
import json
import os
import shutil
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import distributed
import pytest

from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.solve import solve
from kerbwork._planners.patrol.zones import Zoning
from kerbwork._search import cluster as cluster_module
from kerbwork._search.budget import Budget, SolveContext
from kerbwork.patrol import check, load
from tests.cases import as_csv, random_collect, random_patrol, write_case

TOWN = {"side": 8, "kerbs": 150, "officers": 6}
QUICK = ("--iterations", 3000, "--threads", 1)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **options
    ) as local:
        yield local


def rows_without_seconds(path):
    """Return a CSV file's rows with the wall times blanked, since those never repeat."""
    with path.open() as file:
        return [{**row, "seconds": None} for row in csv.DictReader(file)]


def kill_a_busy_worker(cluster):
    """Kill the first worker seen running a job. Return False if none is within about 30 s."""
    for _ in range(6000):
        for worker in list(cluster.scheduler.workers.values()):
            if any("run_on_worker" in str(task.key) for task in list(worker.processing)):
                nanny_at = {nanny.worker_address: nanny for nanny in list(cluster.workers.values())}
                os.kill(nanny_at[worker.address].pid, signal.SIGKILL)
                return True
        time.sleep(0.005)
    return False


def test_a_comparison_survives_the_death_of_a_worker(run, cluster, tmp_path):
    case = write_case(tmp_path / "case", **random_patrol(0, **TOWN))
    command = "compare", "patrol", case, *QUICK, "--methods", "search,hcga"
    assert run(*command, "-o", tmp_path / "local")[0] == 0
    with ThreadPoolExecutor(1) as pool:
        killed = pool.submit(kill_a_busy_worker, cluster)
        assert (
            run(*command, "-o", tmp_path / "remote", "--cluster", cluster.scheduler_address)[0] == 0
        )
    assert killed.result()
    local_rows = rows_without_seconds(tmp_path / "local" / "compare.csv")
    assert local_rows
    assert rows_without_seconds(tmp_path / "remote" / "compare.csv") == local_rows


@pytest.mark.parametrize(
    ("command", "result_file"),
    [
        ("staffing CASE --officers 3", "staffing.csv"),
        ("patrol CASE --zones 3", "plan.json"),
        ("simulate collect CASE --date 2026-03-02 --days 2 --methods search,hc2", "simulate.csv"),
    ],
)
def test_results_are_the_same_on_a_cluster(run, cluster, tmp_path, command, result_file):
    tables = random_collect(0, meters=20) if "collect" in command else random_patrol(1, **TOWN)
    case = write_case(tmp_path / "case", **tables)
    words = [case if word == "CASE" else word for word in command.split()] + [*QUICK]
    assert run(*words, "-o", tmp_path / "local")[0] == 0
    assert run(*words, "-o", tmp_path / "remote", "--cluster", cluster.scheduler_address)[0] == 0
    local_result = (tmp_path / "local" / result_file).read_text()
    assert (tmp_path / "remote" / result_file).read_text() == local_result


def test_workers_need_none_of_the_files(run, cluster, tmp_path, monkeypatch):
    offences = [
        (f"k{kerb}", f"2026-03-0{day} 08:00", f"2026-03-0{day} 23:00")
        for kerb in range(9)
        for day in (2, 3)
    ]
    tables = {**random_patrol(1, **TOWN), "offences": as_csv("kerb,time,ended", offences)}
    case = write_case(tmp_path / "case", **tables)
    flags = "--date", "2026-03-02", "--days", 2, "--method", "search"
    words = "simulate", "patrol", case, *flags, *QUICK
    assert run(*words, "-o", tmp_path / "local")[0] == 0
    version = cluster_module._version()

    def delete_the_case_once_it_is_sent():
        shutil.rmtree(case, ignore_errors=True)
        return version

    monkeypatch.setattr(cluster_module, "_version", delete_the_case_once_it_is_sent)
    assert run(*words, "-o", tmp_path / "remote", "--cluster", cluster.scheduler_address)[0] == 0
    assert not case.exists()
    local_rows = rows_without_seconds(tmp_path / "local" / "simulate.csv")
    assert rows_without_seconds(tmp_path / "remote" / "simulate.csv") == local_rows


def test_a_cluster_that_cannot_be_used_is_explained(run, case, tmp_path, monkeypatch):
    words = "staffing", case(), "-o", tmp_path / "out", "--cluster"
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        status, _, messages = run(*words, f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
    assert status == 2
    assert "no Dask scheduler answers" in messages
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "kerbwork[dask]" in run(*words, "nowhere")[2]
    assert "give --zones too" in run("patrol", *words[1:], "nowhere")[2]


@pytest.mark.parametrize("sectors", [False, True])
def test_zones_lose_little_and_share_no_kerb(run, tmp_path, sectors):
    case = write_case(tmp_path / "case", **random_patrol(2, **TOWN, sectors=sectors))
    objectives = []
    for flags in ((), ("--zones", 3), ("--zones", 99)):
        assert run("patrol", case, "-o", tmp_path, *QUICK, *flags)[0] == 0
        plan = json.loads((tmp_path / "plan.json").read_text())
        assert run("check", case, tmp_path / "plan.json")[0] == 0
        objectives.append(plan["objective"])
    assert 0.9 * objectives[0] < objectives[1]
    assert objectives[1] < plan["bound"]
    kerbs = [{visit["kerb"] for visit in route["visits"]} for route in plan["routes"]]
    if not sectors:
        assert sum(map(len, kerbs)) == len(set().union(*kerbs))


def test_after_a_stop_every_zone_has_a_first_plan(tmp_path):
    problem = load(write_case(tmp_path, **random_patrol(2, **TOWN)))
    assert find_openings(problem).shift_has_opening.all()
    stop = Event()
    stop.set()
    zoning = Zoning(3, cluster_module.WorkerPool(lambda _: None, stop))
    plan = solve(problem, SolveContext(Budget(seconds=3600), stop=stop), zoning)
    assert check(problem, plan).valid
    assert all(route.visits for route in plan.routes)
