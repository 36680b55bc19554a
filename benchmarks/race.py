"""Run one contender on one problem, in processes of its own, and log the result."""

import importlib
import json
import multiprocessing
import resource
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import highspy

import kerbwork
from benchmarks.peers.routing import ROUTING_BUILDERS
from benchmarks.sets import SETS, Instance

KERBWORK_NAME = "Kerbwork"
"""The contender that is Kerbwork's own search."""
STUDY_METHODS = {
    "patrol": "grasp-hm2",
    "collect": "hc2-hm2",
    "sectors": "tabu-teitz-bart",
    "cover": "matheuristic-rr",
}
"""The published method that each planner is raced against."""
PEERS = {
    "patrol": ("PyVRP", "OR-Tools"),
    "collect": ("PyVRP", "OR-Tools"),
    "sectors": ("spopt",),
    "cover": ("PyVRP", "OR-Tools"),
}
"""The other open solvers that each planner is raced against, with the main one first."""

_MODULE_OF_ROUTING_PEER = {
    "PyVRP": "benchmarks.peers.with_pyvrp",
    "OR-Tools": "benchmarks.peers.with_ortools",
}
_MODEL_BUILDING_S = 20
"""The time that a rival gets beyond its limit, to build its model, before it is cut off."""


class RunKey(NamedTuple):
    """A `RunKey` names one run of the race. The log holds its fields in this order."""

    set_name: str
    instance_name: str
    contender: str
    """`KERBWORK_NAME`, the name of a peer, or the name of a study's method."""
    seconds: float
    threads: int
    seed: int


class Result(NamedTuple):
    """A `Result` is what one run achieved. The log holds its fields in this order."""

    objective: float | None
    """The checker's score of the best valid plan, or None if there was none."""
    bound: float | None
    """The bound, or None if there is none or the run ended on reaching the best known value."""
    wall_s: float
    peak_mb: float
    """The sum of the peak memory of the run's processes."""


class Score(NamedTuple):
    """A `Score` is what one process of a run achieved, with fields as in `Result`."""

    objective: float | None
    bound: float | None = None


Solver = Callable[[], Score]
"""The work of one process."""

_warmed_up_sets: set[str] = set()
_solvers_of_worker: list[Solver] = []


class Race:
    """A `Race` adds each result to a log as it comes, so that it can be resumed later."""

    def __init__(self, log: Path) -> None:
        self._log = log
        lines = log.read_text().splitlines() if log.exists() else []
        self.results = {RunKey(*key): Result(*result) for key, result in map(json.loads, lines)}

    def run(self, key: RunKey, instance: Instance, stop_at_best_known: bool = False) -> None:
        """Make a run and log its result, unless the log has it already."""
        if key in self.results:
            return
        result = _measure_run(key, instance, stop_at_best_known)
        self.results[key] = result
        with self._log.open("a") as log:
            print(json.dumps([key, result]), file=log)
        print(*key, *result, flush=True)


def is_maximising(kind: str) -> bool:
    """Return True if a higher objective is better for this planner."""
    return getattr(kerbwork, kind).Plan._MAXIMISES


def _measure_run(key: RunKey, instance: Instance, stop_at_best_known: bool) -> Result:
    """Run a contender's solvers side by side in forked processes, and keep the best score."""
    kind = SETS[key.set_name].planner
    problem = _load(kind, instance)
    is_kerbwork = key.contender == KERBWORK_NAME
    if is_kerbwork:
        _warm_up(key.set_name, kind, problem)
    solvers = _solvers(key, kind, problem, instance.best_known if stop_at_best_known else None)

    began = time.monotonic()
    deadline = began + key.seconds + _MODEL_BUILDING_S
    scores = []
    peak_mb = 0.0
    # Forking hands the solvers over, so that the problem need not be pickled.
    with multiprocessing.get_context("fork").Pool(len(solvers), _keep_solvers, [solvers]) as pool:
        jobs = [pool.apply_async(_run_solver, [index]) for index in range(len(solvers))]
        for job in jobs:
            job.wait(None if is_kerbwork else max(deadline - time.monotonic(), 0))
            if job.ready():
                score, solver_peak_mb = job.get()
                peak_mb += solver_peak_mb
                if score.objective is not None:
                    scores.append(score)
    pick_best = max if is_maximising(kind) else min
    best = pick_best(scores, key=lambda score: score.objective, default=Score(None))
    return Result(best.objective, best.bound, round(time.monotonic() - began, 2), round(peak_mb))


def _solvers(key: RunKey, kind: str, problem: Any, target: float | None) -> list[Solver]:
    """Return the work of each process of a run. Kerbwork's search stops on reaching `target`.

    A contender that uses only one thread is run once for each thread, with different seeds.
    """
    if key.contender == KERBWORK_NAME:
        return [partial(_solve_with_kerbwork, kind, problem, key, "search", target)]
    seeds = range(key.seed * key.threads, (key.seed + 1) * key.threads)
    one_thread_keys = [key._replace(threads=1, seed=seed) for seed in seeds]
    if key.contender == STUDY_METHODS[kind]:
        return [
            partial(_solve_with_kerbwork, kind, problem, thread_key, key.contender, None)
            for thread_key in one_thread_keys
        ]
    if kind == "sectors":
        return [partial(_solve_with_spopt, problem, key)]
    return [
        partial(_solve_with_routing_peer, kind, problem, thread_key)
        for thread_key in one_thread_keys
    ]


@lru_cache(maxsize=1)
def _load(kind: str, instance: Instance) -> Any:
    options = {"problem": instance.number} if instance.number else {}
    return getattr(kerbwork, kind).load(instance.path, **options)


def _warm_up(set_name: str, kind: str, problem: Any) -> None:
    """Load the kernels once for a set, for all the processes that fork from this one."""

    def solve_briefly() -> None:
        with suppress(kerbwork.NoPlanError):
            getattr(kerbwork, kind).solve(problem, kerbwork.Budget(iterations=1, threads=2))

    if set_name in _warmed_up_sets:
        return
    _warmed_up_sets.add(set_name)
    # Compiling is done elsewhere, since its memory would count towards every later run's peak.
    compiler = multiprocessing.get_context("fork").Process(target=solve_briefly)
    compiler.start()
    compiler.join()
    solve_briefly()
    # A forked process would inherit HiGHS's scheduler without its threads.
    highspy.Highs.resetGlobalScheduler(True)


def _keep_solvers(solvers: list[Solver]) -> None:
    _solvers_of_worker[:] = solvers


def _run_solver(index: int) -> tuple[Score, float]:
    """Run one solver in this worker, and return its score and the worker's peak memory in MB."""
    score = _solvers_of_worker[index]()
    return score, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _solve_with_kerbwork(
    kind: str, problem: Any, key: RunKey, method: str, target: float | None
) -> Score:
    """Solve with one of Kerbwork's methods, and stop early if the objective reaches `target`."""
    planner = getattr(kerbwork, kind)
    sign = 1 if is_maximising(kind) else -1
    stop = Event()

    def stop_at_target(progress: kerbwork.Progress) -> None:
        if target and progress.objective and sign * (progress.objective - target) >= -1e-6 * target:
            stop.set()

    budget = kerbwork.Budget(seconds=key.seconds, seed=key.seed, threads=key.threads)
    try:
        plan = planner.solve(problem, budget, method=method, progress=stop_at_target, stop=stop)
    except (kerbwork.NoPlanError, kerbwork.InputError):
        return Score(None)
    bound = None if stop.is_set() else plan.bound
    return Score(_valid_objective(planner.check(problem, plan)), bound)


def _solve_with_routing_peer(kind: str, problem: Any, key: RunKey) -> Score:
    peer = importlib.import_module(_MODULE_OF_ROUTING_PEER[key.contender])
    routing = ROUTING_BUILDERS[kind](problem)
    routes = peer.solve(routing, key.seconds, key.seed)
    return Score(_valid_objective(routing.check(routes)) if routes else None)


def _solve_with_spopt(problem: Any, key: RunKey) -> Score:
    from benchmarks.peers import with_spopt

    return Score(_valid_objective(with_spopt.solve(problem, key.seconds, key.seed, key.threads)))


def _valid_objective(verdict: kerbwork.Verdict | None) -> float | None:
    """Return a plan's objective, or None if there is no plan or it breaks a rule."""
    return verdict.objective if verdict and verdict.valid else None
