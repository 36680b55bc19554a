"""Rough prices for a large linear programme, early, and better ones the longer it runs.

This is the primal-dual hybrid gradient method with Pock and Chambolle's diagonal steps, and the
reflected, restarted Halpern iteration of Lu and Yang. A simplex solver has nothing to offer until
it is done, which on a city takes longer than the whole budget.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from kerbwork._base.arrays import Bools, Floats, Ints

_STEPS_A_YIELD = 10
_FIRST_RESTART = 40
_RESTART_GROWTH = 1.25


class LinearProgramme(NamedTuple):
    """Maximise profit·x for 0 <= x <= most, where matrix·x <= limit, or equals it if `exact`."""

    profit: Floats
    upper_bound: Floats
    matrix: Any
    limit: Floats
    is_equality: Bools


class ProgrammeBuilder:
    """Assembles a `Programme` from arrays of rows, columns and entries that broadcast together."""

    def __init__(self) -> None:
        self._columns: list[tuple[Any, ...]] = []
        self._rows: list[tuple[Any, ...]] = []
        self._entries: list[tuple[Any, ...]] = []

    def add_variables(self, profit: Any, upper_bound: Any = np.inf) -> Ints:
        """Add variables, and return their numbers in the shape of `profit`."""
        return _numbered(self._columns, profit, upper_bound)

    def add_constraints(self, limit: Any, is_equality: bool = False) -> Ints:
        """Add constraints, and return their numbers in the shape of `limit`."""
        return _numbered(self._rows, limit, is_equality)

    def add_coefficients(self, rows: Any, columns: Any, values: Any) -> None:
        self._entries.append(tuple(a.ravel() for a in np.broadcast_arrays(rows, columns, values)))

    def build(self) -> LinearProgramme:
        profit, most = map(np.concatenate, zip(*self._columns, strict=True))
        limit, exact = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csr_array(coo_array((values, (rows, columns)), (len(limit), len(profit))))
        matrix.eliminate_zeros()
        return LinearProgramme(profit.astype(float), most, matrix, limit.astype(float), exact)


def _numbered(blocks: list[tuple[Any, ...]], shaped: Any, other: Any) -> Ints:
    first = sum(len(block[0]) for block in blocks)
    blocks.append(tuple(a.ravel() for a in np.broadcast_arrays(shaped, other)))
    return first + np.arange(np.size(shaped), dtype=np.int32).reshape(np.shape(shaped))


def primal_dual_iterates(
    programme: LinearProgramme, prices: Floats, values: Floats, balance: float
) -> Generator[tuple[Floats, Floats], None, None]:
    """Yield prices and values, without end. They tend to the optimum, but may be infeasible.

    `balance` is about the ratio of how far prices must move to how far variables must.
    """
    single = np.float32  # Halves the memory traffic, which is all that a step costs.
    matrix = csr_array(programme.matrix)
    columns, starts = matrix.indices, matrix.indptr
    sizes = csr_array((np.abs(matrix.data, dtype=single), columns, starts), matrix.shape)
    primal_step = 1 / (single(balance) * np.maximum(sizes.sum(axis=0), single(1e-6)))
    dual_step = single(balance) / np.maximum(sizes.sum(axis=1), single(1e-6))
    entries = np.copysign(sizes.data, matrix.data, out=sizes.data, casting="same_kind")
    pull = csr_array((entries * primal_step[columns], columns, starts), matrix.shape).T.tocsr()
    entries *= dual_step.repeat(np.diff(starts))
    push = csr_array((entries, columns, starts), matrix.shape)
    profit, limit = single(programme.profit * primal_step), single(programme.limit * dual_step)
    most, least_price = (
        single(programme.upper_bound),
        single(np.where(programme.is_equality, -np.inf, 0)),
    )

    x: Any = values.astype(single)
    y: Any = prices.astype(single)
    length = float(_FIRST_RESTART)
    while True:
        x_anchor, y_anchor = x, y
        for done in range(1, int(length) + 1):
            x_next = np.minimum(np.maximum(x + profit - pull @ y, single(0)), most)
            x_reflected = 2 * x_next - x
            y_next = np.maximum(y + push @ x_reflected - limit, least_price)
            weight = single(1 / (done + 1))
            x = x_reflected + weight * (x_anchor - x_reflected)
            y = (1 - weight) * (2 * y_next - y) + weight * y_anchor
            if done % _STEPS_A_YIELD == 0:
                yield y_next.astype(float), x_next
        x, y = x_next, y_next
        length *= _RESTART_GROWTH
