"""Linear and whole-number programmes on HiGHS, under a stage's budget."""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats
from kerbwork._search.budget import Stage
from kerbwork._search.linear import Programme


class Answer(NamedTuple):
    values: Floats | None
    """None if no solution was found."""
    bound: float
    """No solution has a higher profit. Minus infinity if there is none at all."""


def solve_whole(
    programme: Programme,
    stage: Stage,
    whole: Bools | None = None,
    start: Floats | None = None,
    is_the_method: bool = False,
) -> Answer:
    """Variables are whole numbers, or those marked in `whole`. A stage's step is a tree node.

    Of a `start`, only the whole numbers need be right. If this `is_the_method`, and not just a
    bound, the run is told when it is cut short.
    """
    import highspy

    solver = _run(programme, stage, "mip_max_nodes", whole, start)
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Answer(None, -np.inf)
    info = solver.getInfo()
    if is_the_method:
        stage.run.cut_short |= solver.getModelStatus() != highspy.HighsModelStatus.kOptimal
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(solver.getSolution().col_value) if found else None
    return Answer(values, -info.mip_dual_bound if info.mip_node_count >= 0 else np.inf)


def solve_relaxed(programme: Programme, stage: Stage) -> Answer:
    """With no whole numbers. A step is a pivot, and there is no answer short of the optimum."""
    import highspy

    whole = np.zeros(len(programme.profit), bool)
    solver = _run(programme, stage, "simplex_iteration_limit", whole, None)
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return Answer(None, np.inf)
    return Answer(np.array(solver.getSolution().col_value), -solver.getObjectiveValue())


def _run(
    programme: Programme, stage: Stage, step_limit: str, whole: Bools | None, start: Floats | None
) -> Any:
    import highspy

    solver: Any = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("parallel", "off")
    solver.setOptionValue("random_seed", stage.run.budget.seed % 2**31)
    if stage.steps is None:
        solver.setOptionValue("time_limit", max(stage.seconds * (1 - stage.used(0)), 0.01))
    else:
        solver.setOptionValue(step_limit, min(max(stage.steps, 1), 2**31 - 1))
    _pass_model(solver, programme, whole)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    abandoned = Event()
    solver.cbMipInterrupt += lambda event: event.interrupt(
        abandoned.is_set() or stage.run.stop.is_set()
    )
    # In a thread of its own, so that this one can show progress and hear Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        try:
            job = pool.submit(solver.run)
            while wait([job], timeout=0.1).not_done:
                stage.goes_on(0)
        finally:
            abandoned.set()
    return solver


def _pass_model(solver: Any, programme: Programme, whole: Bools | None) -> None:
    size, matrix = len(programme.profit), programme.matrix
    everything = np.arange(size, dtype=np.int32)
    solver.addVars(size, np.zeros(size), programme.most.astype(float))
    solver.changeColsCost(size, everything, -programme.profit)
    kinds = np.ones(size, np.uint8) if whole is None else whole.astype(np.uint8)
    solver.changeColsIntegrality(size, everything, kinds)
    lower = np.where(programme.exact, programme.limit, -np.inf)
    starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    solver.addRows(
        len(lower), lower, programme.limit, matrix.nnz, starts, columns, matrix.data.astype(float)
    )
