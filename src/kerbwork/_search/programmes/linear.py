"""Build linear programmes, and approximate the dual values of very large ones.

A simplex solver has nothing to offer until it is done, which on a city takes longer than the whole
budget. The first-order method here gives rough dual values early, and better ones as it goes on.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from kerbwork._base.arrays import Bools, Floats, Ints

_STEPS_PER_YIELD = 10
_STEPS_TO_FIRST_RESTART = 40
_RESTART_GROWTH = 1.25
"""Each run between two restarts is so many times as long as the run before it."""


class LinearProgramme(NamedTuple):
    """Maximise `profit`·x, subject to `matrix`·x <= `limit` and 0 <= x <= `upper_bound`."""

    profit: Floats
    """The objective's coefficient for each variable."""
    upper_bound: Floats
    """The largest value of each variable."""
    matrix: Any
    """A sparse matrix, indexed by [constraint, variable]."""
    limit: Floats
    """The right-hand side of each constraint."""
    is_equality: Bools
    """True for each constraint that must meet its limit exactly."""


class ProgrammeBuilder:
    """Assemble a `LinearProgramme` from whole arrays of variables, constraints and coefficients."""

    def __init__(self) -> None:
        self._variables: list[tuple[Any, ...]] = []
        self._constraints: list[tuple[Any, ...]] = []
        self._coefficients: list[tuple[Any, ...]] = []

    def add_variables(self, profit: Any, upper_bound: Any = np.inf) -> Ints:
        """Add a variable for each entry of `profit`, and return their numbers in its shape."""
        return _add_block(self._variables, profit, upper_bound)

    def add_constraints(self, limit: Any, is_equality: bool = False) -> Ints:
        """Add a constraint for each entry of `limit`, and return their numbers in its shape."""
        return _add_block(self._constraints, limit, is_equality)

    def add_coefficients(self, rows: Any, columns: Any, values: Any) -> None:
        """Add to the matrix, given arrays of constraints, variables and values that broadcast."""
        self._coefficients.append(_flattened(rows, columns, values))

    def build(self) -> LinearProgramme:
        """Return the programme. Coefficients that were given for the same place are summed."""
        profit, upper_bound = map(np.concatenate, zip(*self._variables, strict=True))
        limit, is_equality = map(np.concatenate, zip(*self._constraints, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._coefficients, strict=True))
        matrix = csr_array(coo_array((values, (rows, columns)), (len(limit), len(profit))))
        matrix.eliminate_zeros()
        return LinearProgramme(
            profit.astype(float), upper_bound, matrix, limit.astype(float), is_equality
        )


def _add_block(blocks: list[tuple[Any, ...]], values: Any, attribute: Any) -> Ints:
    """Append variables or constraints, and return their numbers in the shape of `values`."""
    first = sum(len(block[0]) for block in blocks)
    blocks.append(_flattened(values, attribute))
    return first + np.arange(np.size(values), dtype=np.int32).reshape(np.shape(values))


def _flattened(*arrays: Any) -> tuple[Any, ...]:
    return tuple(array.ravel() for array in np.broadcast_arrays(*arrays))


def primal_dual_iterates(
    programme: LinearProgramme, duals: Floats, values: Floats, balance: float
) -> Generator[tuple[Floats, Floats], None, None]:
    """Yield ever better dual values and variables' values, starting from those given.

    They tend to the optimum, but any one pair may be infeasible. `balance` is roughly how far the
    duals must move, divided by how far the variables must.

    This is the primal-dual hybrid gradient method with Pock and Chambolle's diagonal step sizes,
    and the reflected, restarted Halpern iteration of Lu and Yang. As there, x is the primal
    solution and y the dual.
    """
    single = np.float32  # This halves the memory traffic, which is all that a step costs.
    matrix = csr_array(programme.matrix)
    columns = matrix.indices
    row_starts = matrix.indptr
    magnitudes = csr_array((np.abs(matrix.data, dtype=single), columns, row_starts), matrix.shape)
    primal_step = 1 / (single(balance) * np.maximum(magnitudes.sum(axis=0), single(1e-6)))
    dual_step = single(balance) / np.maximum(magnitudes.sum(axis=1), single(1e-6))

    # The step sizes are multiplied into two copies of the matrix, in place to save memory.
    entries = np.copysign(magnitudes.data, matrix.data, out=magnitudes.data, casting="same_kind")
    scaled_transpose = csr_array(
        (entries * primal_step[columns], columns, row_starts), matrix.shape
    ).T.tocsr()
    entries *= dual_step.repeat(np.diff(row_starts))
    scaled_matrix = csr_array((entries, columns, row_starts), matrix.shape)
    profit = single(programme.profit * primal_step)
    limit = single(programme.limit * dual_step)
    upper_bound = single(programme.upper_bound)
    min_dual = single(np.where(programme.is_equality, -np.inf, 0))

    x: Any = values.astype(single)
    y: Any = duals.astype(single)
    steps_to_restart = float(_STEPS_TO_FIRST_RESTART)
    while True:
        x_anchor = x
        y_anchor = y
        for step in range(1, int(steps_to_restart) + 1):
            x_next = np.maximum(x + profit - scaled_transpose @ y, single(0))
            x_next = np.minimum(x_next, upper_bound)
            x_reflected = 2 * x_next - x
            y_next = np.maximum(y + scaled_matrix @ x_reflected - limit, min_dual)
            anchor_weight = single(1 / (step + 1))
            x = x_reflected + anchor_weight * (x_anchor - x_reflected)
            y = (1 - anchor_weight) * (2 * y_next - y) + anchor_weight * y_anchor
            if step % _STEPS_PER_YIELD == 0:
                yield y_next.astype(float), x_next
        x = x_next
        y = y_next
        steps_to_restart *= _RESTART_GROWTH
