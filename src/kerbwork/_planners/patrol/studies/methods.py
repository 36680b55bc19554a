"""Run a published method by its name: a construction, and then an improvement of each route."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Annotated, NamedTuple

from kerbwork._base import limits
from kerbwork._base.text import natural_key, phrase
from kerbwork._planners.patrol.problem import Problem, Stops
from kerbwork._planners.patrol.studies import hm1, hm2, tabu
from kerbwork._planners.patrol.studies.construction import construct
from kerbwork._planners.patrol.studies.data import (
    StudyData,
    StudyState,
    build_study_data,
    decode_stops,
    empty_state,
)
from kerbwork._planners.patrol.studies.tabu import TabuParams
from kerbwork._search.budget import SEARCHING, SolveContext, Stage
from kerbwork._search.kernels import compiling_announced
from kerbwork._search.kernels.rng import Rng, new_rng

_UNLIMITED_TRIES = 1 << 62
_POLL_INTERVAL_S = 0.05
"""The clock and the user's stop are looked at this often."""


class HcaParams(NamedTuple):
    """`HcaParams` holds the parameters of the method `hca`."""

    starts: int = 5
    """The number of plans that are built. The best is kept."""


class HcgaParams(NamedTuple):
    """`HcgaParams` holds the parameters of the method `hcga`."""

    starts: int = 5
    """The number of plans that are built. The best is kept."""
    alpha: Annotated[float, (0, 1)] = 0.5
    """How greedy the construction is. At 0 it draws from all arcs, and at 1 only from the best."""


class GraspParams(NamedTuple):
    """`GraspParams` holds the parameters of the methods `grasp-hm1` and `grasp-hm2`."""

    starts: int = 5
    """The number of plans that are built and improved. The best is kept."""
    alpha: Annotated[float, (0, 1)] = 0.5
    """How greedy the construction is. At 0 it draws from all arcs, and at 1 only from the best."""
    improvements: int = 21
    """The most changes that are made to each route."""


_MethodParams = HcaParams | HcgaParams | GraspParams | TabuParams


class _Start(NamedTuple):
    """A `_Start` is one constructed plan, with the generator that goes on to improve it."""

    state: StudyState
    rng: Rng


def compile_method(problem: Problem, context: SolveContext) -> None:
    """Compile the kernels of the method that `context` names, before the clock starts."""
    data = build_study_data(problem)
    rng = new_rng(0, 0)
    with compiling_announced(context):
        state = empty_state(data)
        construct(data, state, 0.0, rng)
        state.length[0] = max(state.length[0], 1)  # An empty route would be passed over.
        # The state allows no tries, so the improvement is compiled but does nothing.
        _improve_route(context.method, _read_params(context), data, state, 0, rng)


def run_method(problem: Problem, context: SolveContext) -> Stops:
    """Run the method that `context` names, and return the best plan of all its starts.

    All starts are built first, as in Pereira's Figure 12, and are then improved, the best first.
    So `hca` and `hca-tabu` have the same starts, as have `hcga`, `grasp-hm1` and `grasp-hm2`.
    """
    params = _read_params(context)
    data = build_study_data(problem)
    alpha = float(params.alpha) if isinstance(params, HcgaParams | GraspParams) else 0.0
    state_bytes = sum(array.nbytes for array in empty_state(data))
    limits.check_memory(phrase("the starts"), params.starts * state_bytes)
    stage = context.stage(SEARCHING, until=1)
    starts = []
    for stream in range(params.starts):
        start = _Start(empty_state(data), new_rng(context.budget.seed, stream))
        construct(data, start.state, alpha, start.rng)
        starts.append(start)
    states = [start.state for start in starts]
    values_before = [_plan_value(state) for state in states]

    _improve_starts(problem, context, stage, params, data, starts)
    context.cut_short = any(state.totals["is_halted"] for state in states)
    for number, (state, before) in enumerate(zip(states, values_before, strict=True), start=1):
        context.measures[f"start {number} before"] = before
        context.measures[f"start {number} after"] = _plan_value(state)
    return decode_stops(max(states, key=_plan_value))


def _read_params(context: SolveContext) -> _MethodParams:
    """Return the method's parameters, with any values that the user has given."""
    match context.method:
        case "hca":
            return context.parameters_for(HcaParams)
        case "hca-tabu":
            return context.parameters_for(TabuParams)
        case "hcga":
            return context.parameters_for(HcgaParams)
    return context.parameters_for(GraspParams)


def _improve_starts(
    problem: Problem,
    context: SolveContext,
    stage: Stage,
    params: _MethodParams,
    data: StudyData,
    starts: list[_Start],
) -> None:
    """Improve the starts on several threads, and halt those that are unfinished when time is up."""
    routes = list(range(len(problem.shifts)))
    if context.method == "grasp-hm2":
        # The last officer's routes come first: they were built from what the others left.
        routes.sort(key=lambda route: natural_key(problem.shifts[route].officer), reverse=True)

    def improve(start: _Start) -> None:
        for route in routes:
            _improve_route(context.method, params, data, start.state, route, start.rng)

    for start in starts:
        start.state.totals["tries_left"] = _UNLIMITED_TRIES if stage.steps is None else stage.steps
    best_first = sorted(starts, key=lambda start: -_plan_value(start.state))
    with ThreadPoolExecutor(context.threads) as pool:
        jobs = [pool.submit(improve, start) for start in best_first]
        try:
            while wait(jobs, timeout=_POLL_INTERVAL_S).not_done and stage.keep_going(0):
                pass
        finally:
            if not all(job.done() for job in jobs):
                for start in starts:
                    start.state.totals["is_halted"] = True
    for job in jobs:
        job.result()


def _improve_route(
    method: str, params: _MethodParams, data: StudyData, state: StudyState, route: int, rng: Rng
) -> None:
    """Apply the method's improvement to one route. `hca` and `hcga` have none."""
    if isinstance(params, TabuParams):
        tabu.improve(data, state, route, params, rng)
    elif isinstance(params, GraspParams):
        improve = hm1.improve if method == "grasp-hm1" else hm2.improve
        for _ in range(params.improvements):
            if not improve(data, state, route):
                break


def _plan_value(state: StudyState) -> float:
    return round(state.totals["value"].item(), 6)
