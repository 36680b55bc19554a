"""Linear and whole-number programmes on HiGHS, under a stage's budget."""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.linear import LinearProgramme

_MOST_ROUNDS_IDLE = 4


class MipResult(NamedTuple):
    values: Floats | None
    """None if no solution was found."""
    bound: float
    """No solution has a higher profit. Minus infinity if there is none at all."""


class LpSolution(NamedTuple):
    values: Floats
    duals: Floats
    """[row]"""
    objective: float


def solve_mip(
    programme: LinearProgramme,
    stage: Stage,
    is_integer: Bools | None = None,
    start: Floats | None = None,
    reports_cut_short: bool = False,
) -> MipResult:
    """Variables are whole numbers, or those marked in `whole`. A stage's step is a tree node.

    Of a `start`, only the whole numbers need be right. If this `is_the_method`, and not just a
    bound, the run is told when it is cut short.
    """
    import highspy

    solver = _run(programme, stage, is_integer, start)
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return MipResult(None, -np.inf)
    info = solver.getInfo()
    if reports_cut_short:
        stage.context.cut_short |= solver.getModelStatus() != highspy.HighsModelStatus.kOptimal
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(solver.getSolution().col_value) if found else None
    return MipResult(values, -info.mip_dual_bound if info.mip_node_count >= 0 else np.inf)


def solve_small_lp(programme: LinearProgramme) -> float | None:
    """Of a linear programme so small that it needs no budget. None if it has no optimum."""
    import highspy

    solver = _new_solver(seed=0)
    solver.setOptionValue("presolve", "off")
    _pass_model(solver, programme, np.zeros(len(programme.profit), bool))
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -solver.getObjectiveValue() if is_solved else None


class IncrementalLp:
    """A linear programme that gains cuts and columns, and is solved on from where it was."""

    def __init__(self, programme: LinearProgramme, stage: Stage) -> None:
        self._stage, self._solver = stage, _new_solver(stage.context.budget.seed)
        self._first_cut, self._idle = len(programme.limit), np.zeros(0, int)
        self._solver.setOptionValue("presolve", "off")
        _pass_model(self._solver, programme, np.zeros(len(programme.profit), bool))

    def renew_cuts(self, matrix: Any, limits: Floats, last: LpSolution) -> Bools:
        """Add these rows, and drop earlier ones that have long had no price. Says which stay."""
        self._idle = np.where(last.duals[self._first_cut :] > 1e-9, 0, self._idle + 1)
        is_kept = self._idle <= _MOST_ROUNDS_IDLE
        dropped = self._first_cut + np.flatnonzero(~is_kept)
        self._solver.deleteRows(len(dropped), dropped.astype(np.int32))
        self._solver.addRows(len(limits), np.full(len(limits), -np.inf), limits, *_parts(matrix))
        self._idle = np.r_[self._idle[is_kept], np.zeros(len(limits), int)]
        return is_kept

    def add_columns(self, matrix: Any) -> None:
        """With no profit and no ceiling. `matrix` is [column, row]."""
        zeros = np.zeros(matrix.shape[0])
        self._solver.addCols(len(zeros), zeros, zeros, zeros + np.inf, *_parts(matrix))

    def solve(self, max_pivots: int = 10**6) -> LpSolution | None:
        """None if there is no optimum within the stage's time or, if it has none, the pivots."""
        import highspy

        solver, stage = self._solver, self._stage
        if stage.steps is not None:
            solver.setOptionValue("simplex_iteration_limit", min(max_pivots, 2**31 - 1))
        else:
            left = max(stage.seconds * (1 - stage.share_used(0)), 0.01)
            solver.setOptionValue("time_limit", solver.getRunTime() + left)
        _run_watched(solver, stage)
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = solver.getSolution()
        values, prices = np.array(found.col_value), -np.array(found.row_dual)
        return LpSolution(values, prices, -solver.getObjectiveValue())


def _new_solver(seed: int) -> Any:
    import highspy

    solver: Any = highspy.Highs()
    solver.silent()
    solver.setOptionValue("parallel", "off")
    solver.setOptionValue("random_seed", seed % 2**31)
    return solver


def _run(
    programme: LinearProgramme, stage: Stage, whole: Bools | None, start: Floats | None
) -> Any:
    solver = _new_solver(stage.context.budget.seed)
    solver.setOptionValue("mip_rel_gap", 0.0)
    if stage.steps is None:
        solver.setOptionValue("time_limit", max(stage.seconds * (1 - stage.share_used(0)), 0.01))
    else:
        solver.setOptionValue("mip_max_nodes", min(max(stage.steps, 1), 2**31 - 1))
    _pass_model(solver, programme, whole)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    _run_watched(solver, stage)
    return solver


def _run_watched(solver: Any, stage: Stage) -> None:
    abandoned = Event()
    solver.cbMipInterrupt.clear()
    solver.cbMipInterrupt += lambda event: event.interrupt(
        abandoned.is_set() or stage.context.stop.is_set()
    )
    # In a thread of its own, so that this one can show progress and hear Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        try:
            job = pool.submit(solver.run)
            while wait([job], timeout=0.1).not_done:
                stage.keep_going(0)
        finally:
            abandoned.set()


def _pass_model(solver: Any, programme: LinearProgramme, whole: Bools | None) -> None:
    size = len(programme.profit)
    everything = np.arange(size, dtype=np.int32)
    solver.addVars(size, np.zeros(size), programme.upper_bound.astype(float))
    solver.changeColsCost(size, everything, -programme.profit)
    kinds = np.ones(size, np.uint8) if whole is None else whole.astype(np.uint8)
    solver.changeColsIntegrality(size, everything, kinds)
    lower = np.where(programme.is_equality, programme.limit, -np.inf)
    solver.addRows(len(lower), lower, programme.limit, *_parts(programme.matrix))


def _parts(matrix: Any) -> tuple[int, Ints, Ints, Floats]:
    """Its rows, as HiGHS takes them."""
    rows = csr_array(matrix, dtype=float)
    return rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
