"""The published methods by name: a construction, and then an improvement of each route."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Annotated, Any, NamedTuple

from kerbwork._base import limits
from kerbwork._base.text import natural_key, phrase
from kerbwork._planners.patrol.problem import Problem, Stops
from kerbwork._planners.patrol.studies import hm1, hm2, tabu
from kerbwork._planners.patrol.studies.construction import construct
from kerbwork._planners.patrol.studies.data import Day, Ground, empty_day, ground_of, stops_of
from kerbwork._search.budget import SEARCHING, SolveContext
from kerbwork._search.kernels import compiling_announced
from kerbwork._search.kernels.rng import Rng, new_rng

_NO_LIMIT = 1 << 62


class Hca(NamedTuple):
    starts: int = 5


class Hcga(NamedTuple):
    starts: int = 5
    alpha: Annotated[float, (0, 1)] = 0.5


class Grasp(NamedTuple):
    starts: int = 5
    alpha: Annotated[float, (0, 1)] = 0.5
    improvements: int = 21


def _parameters(run: SolveContext) -> Any:
    kinds = {"hca": Hca, "hca-tabu": tabu.Parameters, "hcga": Hcga}
    return run.parameters_for(kinds.get(run.method, Grasp))


def compile_method(problem: Problem, run: SolveContext) -> None:
    """Before the clock starts. With no tries allowed, the improvement does nothing."""
    ground, rng = ground_of(problem), new_rng(0, 0)
    with compiling_announced(run):
        construct(ground, day := empty_day(ground), 0.0, rng)
        day.length[0] = max(day.length[0], 1)  # An empty route would be passed over.
        _improve_route(run.method, _parameters(run), ground, day, 0, rng)


def run_method(problem: Problem, run: SolveContext) -> Stops:
    """All starts are built first, as in Pereira's Figure 12, and then improved, the best first.

    So `hca` and `hca-tabu` have the same starts, as have `hcga` and the two with improvements.
    """
    parameters = _parameters(run)
    ground, alpha = ground_of(problem), float(getattr(parameters, "alpha", 0))
    routes = list(range(len(problem.shifts)))
    if run.method == "grasp-hm2":
        # The last officer's routes come first: they were built from what the others left.
        routes.sort(key=lambda route: natural_key(problem.shifts[route].officer), reverse=True)

    def built(start: int) -> tuple[Day, Rng]:
        day, rng = empty_day(ground), new_rng(run.budget.seed, start)
        construct(ground, day, alpha, rng)
        return day, rng

    def improve(day: Day, rng: Rng) -> None:
        for route in routes:
            _improve_route(run.method, parameters, ground, day, route, rng)

    limits.check_memory(
        phrase("the starts"), parameters.starts * sum(a.nbytes for a in empty_day(ground))
    )
    stage = run.stage(SEARCHING, until=1)
    starts = [built(start) for start in range(parameters.starts)]
    days = [day for day, _ in starts]
    before = list(map(_value, days))
    for day in days:
        day.totals["tries_left"] = _NO_LIMIT if stage.steps is None else stage.steps
    with ThreadPoolExecutor(run.threads) as pool:
        jobs = [pool.submit(improve, *own) for own in sorted(starts, key=lambda o: -_value(o[0]))]
        try:
            while wait(jobs, timeout=0.05).not_done and stage.keep_going(0):
                pass
        finally:
            for day in days if not all(job.done() for job in jobs) else ():
                day.totals["halted"] = True
    for job in jobs:
        job.result()
    run.cut_short = any(day.totals["halted"] for day in days)
    for number, (value, day) in enumerate(zip(before, days, strict=True), start=1):
        run.measures |= {f"start {number} before": value, f"start {number} after": _value(day)}
    return stops_of(max(days, key=_value))


def _value(day: Day) -> float:
    return round(day.totals["value"].item(), 6)


def _improve_route(
    method: str, parameters: Any, ground: Ground, day: Day, route: int, rng: Rng
) -> None:
    if isinstance(parameters, tabu.Parameters):
        tabu.improve(ground, day, route, parameters, rng)
    elif isinstance(parameters, Grasp):
        improve = hm1.improve if method == "grasp-hm1" else hm2.improve
        for _ in range(parameters.improvements):
            if not improve(ground, day, route):
                break
