import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from kerbwork._search.programmes.assignment import cheapest_assignment


@pytest.mark.parametrize("seed", range(10))
def test_the_auction_finds_the_cheapest_assignment(seed):
    rng = np.random.default_rng(seed)
    size = 40
    costs = rng.integers(3 if seed % 2 else 1000, size=(size, size))
    is_allowed = (rng.random(costs.shape) < 0.08) | np.eye(size, dtype=bool)
    rows, columns = np.nonzero(is_allowed)
    found = cheapest_assignment(rows, columns, costs[is_allowed], precision=0.9 / size)
    costs = np.where(is_allowed, costs, np.inf)
    assert sorted(found) == list(range(size))
    assert costs[range(size), found].sum() == costs[linear_sum_assignment(costs)].sum()
