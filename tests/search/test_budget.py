import numpy as np
import pytest
from scipy.optimize import linprog

from kerbwork import Budget
from kerbwork._search.budget import SolveContext
from kerbwork._search.metaheuristics.annealing import anneal, start_all
from kerbwork._search.programmes.linear import ProgrammeBuilder, primal_dual_iterates
from tests.cases import faults_of


@pytest.mark.parametrize(
    "options",
    [{"seconds": 0}, {"seconds": float("nan")}, {"iterations": -1}, {"threads": 0}, {"seed": -1}],
)
def test_a_senseless_budget_is_refused(options):
    assert f"{next(iter(options))} cannot be" in faults_of(Budget, **options)[0]


class Counter:
    """A chain whose plan is a number that grows by `pace` with each iteration."""

    batch_size = 7
    objective = None

    def __init__(self, pace):
        self.pace = pace
        self.iterations = 0

    def start(self):
        self.value = 0

    def advance(self, iterations, cooled):
        self.iterations += iterations
        self.value += self.pace * iterations

    @property
    def fitness(self):
        return (self.value,)


def test_each_thread_takes_its_iterations_and_all_meet_between_rounds():
    slow = Counter(0)
    fast = Counter(1)
    chains = slow, fast
    stage = SolveContext(Budget(iterations=100, threads=2)).stage("Counting", until=1)
    start_all(chains)
    met = []
    assert anneal(chains, stage, 4, lambda: met.append((slow.iterations, fast.iterations))) is fast
    assert slow.iterations == 100
    assert fast.iterations == 100
    assert len(met) == 4
    assert all(one == other >= 25 * n for n, (one, other) in enumerate(met, start=1))


def test_prices_tend_to_those_of_the_simplex_method():
    rng = np.random.default_rng(0)
    builder = ProgrammeBuilder()
    profit = rng.uniform(1, 2, 8)
    matrix = rng.uniform(0, 1, (3, 8))
    builder.add_coefficients(
        builder.add_constraints(np.ones(3))[:, None], builder.add_variables(profit), matrix
    )
    prices = primal_dual_iterates(builder.build(), np.zeros(3), np.zeros(8), balance=1.0)
    found, _ = [next(prices) for _ in range(200)][-1]
    assert found == pytest.approx(-linprog(-profit, matrix, np.ones(3)).ineqlin.marginals, abs=1e-3)


@pytest.mark.parametrize("failing", ["chain", "exchange"])
def test_a_failure_on_one_thread_ends_them_all(failing):
    chains = Counter(1), Counter(None if failing == "chain" else 1)
    stage = SolveContext(Budget(iterations=100, threads=2)).stage("Counting", until=1)
    start_all(chains)
    with pytest.raises(TypeError):
        anneal(chains, stage, 4, None if failing == "exchange" else lambda: None)
    assert chains[0].iterations < 100


def test_set_up_counts_up_to_a_third_and_compiling_never(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("kerbwork._search.budget.time.monotonic", lambda: now[0])
    quick, slow, compiled = (SolveContext(Budget(seconds=9)) for _ in range(3))
    now[0] = 1.0
    assert quick.stage("", until=1).seconds == pytest.approx(8)
    compiled.stage("", until=0.5)
    now[0] = 20.0
    assert slow.stage("", until=1).seconds == pytest.approx(6)
    compiled.exclude_from_budget(19)
    assert compiled.stage("", until=1).seconds == pytest.approx(8)
