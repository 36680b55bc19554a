"""Running one contender on one problem, in a process of its own, and keeping the results."""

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
from benchmarks.peers.routing import MODELS
from benchmarks.sets import SETS, Entry

OURS = "Kerbwork"
STUDIES = {
    "patrol": "grasp-hm2",
    "collect": "hc2-hm2",
    "sectors": "tabu-teitz-bart",
    "cover": "matheuristic-rr",
}
PEERS = {kind: ("spopt",) if kind == "sectors" else ("PyVRP", "OR-Tools") for kind in STUDIES}
BUILDING_S = 20

Score = tuple[float | None, float | None]
"""A checked plan's objective, or None, and a bound."""


class Heat(NamedTuple):
    set: str
    problem: str
    contender: str
    seconds: float
    threads: int
    seed: int


class Result(NamedTuple):
    objective: float | None
    bound: float | None
    """None if the run ended on reaching the best known value."""
    wall_s: float
    peak_mb: float


class Race:
    """Results are added to a file as they come, so that a race can be taken up again."""

    def __init__(self, log: Path) -> None:
        self._log = log
        lines = log.read_text().splitlines() if log.exists() else []
        self.results = {Heat(*heat): Result(*result) for heat, result in map(json.loads, lines)}

    def run(self, heat: Heat, entry: Entry, until_best: bool = False) -> None:
        if heat not in self.results:
            self.results[heat] = result = _measured(heat, entry, until_best)
            with self._log.open("a") as log:
                print(json.dumps([heat, result]), file=log)
            print(*heat, *result, flush=True)


def _measured(heat: Heat, entry: Entry, until_best: bool) -> Result:
    module = getattr(kerbwork, kind := SETS[heat.set].planner)
    problem, seeds = (
        _loaded(kind, entry),
        range(heat.seed * heat.threads, (heat.seed + 1) * heat.threads),
    )
    if heat.contender == OURS:
        _warm_up(heat.set, kind, problem)
        lanes = [
            partial(_ours, module, problem, heat, "search", entry.best if until_best else None)
        ]
    elif heat.contender == STUDIES[kind]:
        # What has only one thread is run once on each, with different seeds, and the best counts.
        alone = (heat._replace(threads=1, seed=seed) for seed in seeds)
        lanes = [partial(_ours, module, problem, own, heat.contender, None) for own in alone]
    elif kind == "sectors":
        lanes = [partial(_spopt, problem, heat)]
    else:
        lanes = [partial(_router, kind, problem, heat._replace(seed=seed)) for seed in seeds]

    began, results = time.monotonic(), []
    deadline = None if heat.contender == OURS else began + heat.seconds + BUILDING_S
    with multiprocessing.get_context("fork").Pool(len(lanes), _take, [lanes]) as pool:
        for job in [pool.apply_async(_in_lane, [lane]) for lane in range(len(lanes))]:
            job.wait(deadline and max(deadline - time.monotonic(), 0))
            results += [job.get()] if job.ready() else []
    scores = [score for score, _ in results if score[0] is not None] or [(None, None)]
    best = (max if module.Plan._MAXIMISES else min)(scores, key=lambda score: score[0])
    return Result(*best, round(time.monotonic() - began, 2), round(sum(mb for _, mb in results)))


@lru_cache(maxsize=1)
def _loaded(kind: str, entry: Entry) -> Any:
    return getattr(kerbwork, kind).load(
        entry.path, **({"problem": entry.number} if entry.number else {})
    )


_warmed: set[str] = set()
_lanes: list[Callable[[], Score]] = []


def _warm_up(name: str, kind: str, problem: Any) -> None:
    """Load the kernels once, for all the processes that fork from this one."""

    def solve_briefly() -> None:
        with suppress(kerbwork.NoPlanError):
            getattr(kerbwork, kind).solve(problem, kerbwork.Budget(iterations=1, threads=2))

    if name not in _warmed:
        _warmed.add(name)
        # The memory that compiling takes would count towards every later run's peak.
        compiler = multiprocessing.get_context("fork").Process(target=solve_briefly)
        compiler.start()
        compiler.join()
        solve_briefly()
        highspy.Highs.resetGlobalScheduler(True)


def _take(lanes: list[Callable[[], Score]]) -> None:
    _lanes[:] = lanes


def _in_lane(lane: int) -> tuple[Score, float]:
    return _lanes[lane](), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _ours(module: Any, problem: Any, heat: Heat, method: str, enough: float | None) -> Score:
    stop, sign = Event(), 1 if module.Plan._MAXIMISES else -1

    def watch(now: kerbwork.Progress) -> None:
        if enough and now.objective and sign * (now.objective - enough) >= -1e-6 * enough:
            stop.set()

    budget = kerbwork.Budget(seconds=heat.seconds, seed=heat.seed, threads=heat.threads)
    try:
        plan = module.solve(problem, budget, method=method, progress=watch, stop=stop)
    except (kerbwork.NoPlanError, kerbwork.InputError):
        return None, None
    return _scored(module.check(problem, plan)), None if stop.is_set() else plan.bound


def _router(kind: str, problem: Any, heat: Heat) -> Score:
    peer = importlib.import_module(
        f"benchmarks.peers.with_{heat.contender.lower().replace('-', '')}"
    )
    routing = MODELS[kind](problem)
    routes = peer.solve(routing, heat.seconds, heat.seed)
    return _scored(routes and routing.check(routes)), None


def _spopt(problem: Any, heat: Heat) -> Score:
    from benchmarks.peers import with_spopt

    return _scored(with_spopt.solve(problem, heat.seconds, heat.seed, heat.threads)), None


def _scored(verdict: kerbwork.Verdict | None) -> float | None:
    return verdict.objective if verdict and verdict.valid else None
