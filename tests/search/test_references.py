from typing import NamedTuple

import numba
import numpy as np

from kerbwork._search.kernels import subroutine
from kerbwork._search.kernels.references import by_reference


class Rules(NamedTuple):
    factor: float
    doubles: bool | None


class Data(NamedTuple):
    table: np.ndarray
    rules: Rules


@subroutine
def scale_row(data, row):
    for column in range(data.table.shape[1]):
        data.table[row, column] *= data.rules.factor * (2 if data.rules.doubles else 1)


@numba.njit
def scale(data):
    data = by_reference(data)
    for row in range(len(data.table)):
        scale_row(data, row)


def test_a_step_sees_the_fields_of_each_call_and_writes_to_their_arrays():
    for factor, doubles, wanted in ((3.0, None, 3), (5.0, None, 5), (5.0, True, 10)):
        scale(Data(table := np.ones((2, 3)), Rules(factor, doubles)))
        assert (table == wanted).all()
