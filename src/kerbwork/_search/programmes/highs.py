"""Solve linear and mixed-integer programmes with HiGHS, within a stage's budget."""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.linear import LinearProgramme

_MAX_IDLE_ROUNDS = 4
"""A cut is dropped once its dual value has been zero for more than so many rounds in a row."""
_MIN_DUAL = 1e-9
_MAX_HIGHS_INT = 2**31 - 1
_MIN_TIME_LIMIT_S = 0.01
_REPORT_EVERY_S = 0.1


class MipResult(NamedTuple):
    """A MIP result holds the best solution that was found, and a bound on all others."""

    values: Floats | None
    """The value of each variable, or None if no solution was found."""
    bound: float
    """No solution has a higher profit than this. It is minus infinity if there is no solution."""


class LpSolution(NamedTuple):
    """An LP solution is the optimum of a linear programme."""

    values: Floats
    """The value of each variable."""
    duals: Floats
    """The dual value of each constraint."""
    objective: float


def solve_mip(
    programme: LinearProgramme,
    stage: Stage,
    is_integer: Bools | None = None,
    start: Floats | None = None,
    reports_cut_short: bool = False,
) -> MipResult:
    """Solve a programme in which the marked variables, or by default all, are integers.

    One step of the stage is one node of the search tree. `start` is a solution to begin from, in
    which only the integer variables need be right. Set `reports_cut_short` if this solve is the
    method itself and not just a bound, so that the plan says when the budget ended it early.
    """
    import highspy

    solver = _new_solver(stage.context.budget.seed)
    solver.setOptionValue("mip_rel_gap", 0.0)
    if stage.steps is None:
        solver.setOptionValue("time_limit", _seconds_left(stage))
    else:
        solver.setOptionValue("mip_max_nodes", min(max(stage.steps, 1), _MAX_HIGHS_INT))
    _load_programme(solver, programme, is_integer)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    _run_with_progress(solver, stage)

    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return MipResult(None, -np.inf)
    if reports_cut_short and status != highspy.HighsModelStatus.kOptimal:
        stage.context.cut_short = True
    info = solver.getInfo()
    has_solution = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(solver.getSolution().col_value) if has_solution else None
    return MipResult(values, -info.mip_dual_bound if info.mip_node_count >= 0 else np.inf)


def solve_small_lp(programme: LinearProgramme) -> float | None:
    """Return the optimal profit of a linear programme so small that it needs no budget.

    None says that the programme has no optimum.
    """
    import highspy

    solver = _new_solver(seed=0)
    solver.setOptionValue("presolve", "off")
    _load_programme(solver, programme, np.zeros(len(programme.profit), bool))
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -solver.getObjectiveValue() if is_solved else None


class IncrementalLp:
    """An incremental LP gains cuts and columns, and each solve starts from the last one's basis."""

    def __init__(self, programme: LinearProgramme, stage: Stage) -> None:
        self._stage = stage
        self._first_cut = len(programme.limit)
        """The number of the first constraint that is a cut."""
        self._idle_rounds = np.zeros(0, int)
        """The number of rounds in a row in which each cut has had no dual value."""
        self._solver = _new_solver(stage.context.budget.seed)
        self._solver.setOptionValue("presolve", "off")
        _load_programme(self._solver, programme, np.zeros(len(programme.profit), bool))

    def renew_cuts(self, matrix: Any, limits: Floats, last_solution: LpSolution) -> Bools:
        """Add the cuts `matrix`·x <= `limits`, and drop earlier ones that have long been slack.

        Return which of the earlier cuts are kept.
        """
        is_active = last_solution.duals[self._first_cut :] > _MIN_DUAL
        self._idle_rounds = np.where(is_active, 0, self._idle_rounds + 1)
        is_kept = self._idle_rounds <= _MAX_IDLE_ROUNDS
        dropped = self._first_cut + np.flatnonzero(~is_kept)
        self._solver.deleteRows(len(dropped), dropped.astype(np.int32))
        lower_limits = np.full(len(limits), -np.inf)
        self._solver.addRows(len(limits), lower_limits, limits, *_sparse_rows(matrix))
        self._idle_rounds = np.r_[self._idle_rounds[is_kept], np.zeros(len(limits), int)]
        return is_kept

    def add_columns(self, matrix: Any) -> None:
        """Add variables with no profit and no upper bound. `matrix` is [variable, constraint]."""
        zeros = np.zeros(matrix.shape[0])
        self._solver.addCols(len(zeros), zeros, zeros, zeros + np.inf, *_sparse_rows(matrix))

    def solve(self, max_pivots: int = 10**6) -> LpSolution | None:
        """Return the optimum, or None if it is not reached within the stage's time.

        Under a budget of iterations, the limit is `max_pivots` instead.
        """
        import highspy

        solver = self._solver
        if self._stage.steps is not None:
            solver.setOptionValue("simplex_iteration_limit", min(max_pivots, _MAX_HIGHS_INT))
        else:
            solver.setOptionValue("time_limit", solver.getRunTime() + _seconds_left(self._stage))
        _run_with_progress(solver, self._stage)
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = solver.getSolution()
        return LpSolution(
            np.array(solution.col_value), -np.array(solution.row_dual), -solver.getObjectiveValue()
        )


def _new_solver(seed: int) -> Any:
    import highspy

    solver: Any = highspy.Highs()
    solver.silent()
    solver.setOptionValue("parallel", "off")
    solver.setOptionValue("random_seed", seed % (_MAX_HIGHS_INT + 1))
    return solver


def _seconds_left(stage: Stage) -> float:
    return max(stage.seconds * (1 - stage.share_used(0)), _MIN_TIME_LIMIT_S)


def _run_with_progress(solver: Any, stage: Stage) -> None:
    """Run the solver on another thread, so that this one can report progress and hear Ctrl-C."""
    abandoned = Event()
    solver.cbMipInterrupt.clear()
    solver.cbMipInterrupt += lambda event: event.interrupt(
        abandoned.is_set() or stage.context.stop.is_set()
    )
    with ThreadPoolExecutor(1) as pool:
        try:
            job = pool.submit(solver.run)
            while wait([job], timeout=_REPORT_EVERY_S).not_done:
                stage.keep_going(0)
        finally:
            abandoned.set()


def _load_programme(solver: Any, programme: LinearProgramme, is_integer: Bools | None) -> None:
    """Give HiGHS a programme. It minimises, so profits go in and come out with a minus sign."""
    size = len(programme.profit)
    variables = np.arange(size, dtype=np.int32)
    solver.addVars(size, np.zeros(size), programme.upper_bound.astype(float))
    solver.changeColsCost(size, variables, -programme.profit)
    integrality = np.ones(size, np.uint8) if is_integer is None else is_integer.astype(np.uint8)
    solver.changeColsIntegrality(size, variables, integrality)
    lower = np.where(programme.is_equality, programme.limit, -np.inf)
    solver.addRows(len(lower), lower, programme.limit, *_sparse_rows(programme.matrix))


def _sparse_rows(matrix: Any) -> tuple[int, Ints, Ints, Floats]:
    """Return a matrix as HiGHS takes it: the count of entries, row starts, columns and values."""
    rows = csr_array(matrix, dtype=float)
    return rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
