from functools import partial
from itertools import product
from threading import Event

import numpy as np
import pytest

from kerbwork import Budget, patrol
from kerbwork._planners.patrol.bounds.cuts import Cuts
from kerbwork._planners.patrol.bounds.upper_bound import upper_bound
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.search import data
from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.crossover import crossed
from kerbwork._planners.patrol.search.driver import Search
from kerbwork._planners.patrol.search.regional import members_for
from kerbwork._planners.patrol.solve import plan_of
from kerbwork._search.budget import SolveContext, setup_context
from kerbwork._search.shortest_paths.distances import build_distance_table
from tests.cases import SAMPLES, faults_of, random_patrol, shuffled, write_case

TO_THE_END = Budget(iterations=10**7, threads=1)
TOWN = {"side": 12, "kerbs": 150, "officers": 5, "longest_h": 5, "check_min": (0, 8)}


def load(folder, tables):
    return patrol.load(write_case(folder, **tables))


def brute_force(problem):
    """The best plan that the checker passes, by trying every visit after every valid plan."""
    nodes = problem.network.nodes
    empty = plan_of(problem, [[] for _ in problem.shifts])

    def best_after(routes, turn):
        verdict = patrol.check(problem, patrol.Plan(routes=routes))
        if not verdict.valid:
            return 0
        values = [verdict.objective]
        for number in range(turn, len(routes)):
            route = routes[number]
            shift = problem.shifts[number]
            hours = range(shift.start // 60, shift.end // 60 + 2)
            for kerb, hour in product(range(len(problem.kerbs)), hours):
                for node in problem.passages(kerb):
                    visit = patrol.Visit(
                        kerb=problem.kerbs[kerb].id, from_node=nodes[node], hour=hour
                    )
                    longer = route.model_copy(update={"visits": (*route.visits, visit)})
                    values.append(
                        best_after((*routes[:number], longer, *routes[number + 1 :]), number)
                    )
        return max(values)

    return best_after(empty.routes, 0)


def searched(problem, iterations):
    """The value that the search finds without help from the exact method."""
    run = SolveContext(Budget(iterations=iterations, threads=1))
    search = Search(problem, find_openings(problem).worthwhile, run)
    return plan_of(problem, search.run(run.stage("", until=1))).objective


@pytest.mark.parametrize("method", ["search", "exact"])
def test_the_lisbon_example_is_solved_and_proven(method):
    budget = Budget(iterations=100_000, threads=1)
    plan = patrol.solve(patrol.load(SAMPLES / "lisbon"), budget, method=method)
    assert (plan.objective, plan.bound) == (2900, 2900)


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_method_agrees_with_brute_force(tmp_path, seed):
    lengths = (5, 30) if seed % 2 else (20, 130)
    problem = load(
        tmp_path, random_patrol(seed, kerbs=2, longest_h=4, check_min=lengths, sectors=True)
    )
    plan = patrol.solve(problem, TO_THE_END, method="exact")
    assert plan.objective == plan.bound == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_optimum_and_the_bound_stays_above_it(tmp_path, seed):
    lengths = (5, 30) if seed % 3 else (30, 100)
    problem = load(tmp_path, random_patrol(seed, check_min=lengths, sectors=seed % 2))
    best = patrol.solve(problem, TO_THE_END, method="exact").objective
    assert searched(problem, 20_000) == pytest.approx(best)
    for steps in (0, 40, 200):
        stage = SolveContext(Budget(iterations=steps)).stage("", until=1)
        assert upper_bound(problem, find_openings(problem).worthwhile, stage) >= best - 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_searchs_running_totals_match_a_recount(tmp_path, monkeypatch, seed):
    if seed % 2:  # Most distances are then estimates, as in a metropolis.
        monkeypatch.setattr(
            data, "build_distance_table", partial(build_distance_table, near_cells=1)
        )
    problem = load(tmp_path, random_patrol(seed, **TOWN, sectors=True))
    encoding = data.encode(problem, find_openings(problem).worthwhile, setup_context())
    chain = Chain(encoding, seed, 0)
    chain.start()
    for cooled in (0, 0.3, 0.6, 0.99):
        chain.advance(300, cooled)
        assert plan_of(problem, chain.stops_of(chain.best_plan())).objective == pytest.approx(
            chain.objective
        )
        rows = zip(chain.state.visits, chain.state.length, strict=True)
        busy = sum((v["approach"] + v["duration"])[: length + 2].sum() for v, length in rows)
        assert chain.state.totals["busy"][0] == busy


@pytest.mark.parametrize("seed", range(6))
def test_a_team_of_threads_keeps_one_true_plan(tmp_path, seed):
    town = {**TOWN, "officers": 26, "check_min": (5, 30) if seed % 3 else (5, 100)}
    problem, seen = load(tmp_path, random_patrol(seed, **town, sectors=seed % 2)), []
    budget = Budget(iterations=4000, threads=2 + seed % 2)
    assert (
        members_for(data.encode(problem, find_openings(problem).worthwhile, setup_context()), 4)
        == 3
    )
    plan = patrol.solve(problem, budget, progress=seen.append)
    assert seen[-1].objective == pytest.approx(plan.objective)
    assert plan == patrol.solve(problem, budget)
    assert plan.objective > 0.97 * searched(problem, 4000)


@pytest.mark.parametrize("seed", range(6))
def test_a_cross_keeps_the_rules_and_its_borrowed_route(tmp_path, seed):
    town = {**TOWN, "officers": 6, "check_min": (5, 30) if seed % 3 else (5, 100)}
    problem = load(tmp_path, random_patrol(seed, **town, sectors=seed % 2))
    encoding = data.encode(problem, find_openings(problem).worthwhile, setup_context())
    child, *parents = (Chain(encoding, seed, stream) for stream in range(3))
    for chain in parents:
        chain.start()
    parent, donor = (chain.best_plan() for chain in parents)
    rng = np.random.default_rng(seed)
    for _ in range(10):
        plan, order, changed = crossed(encoding.data, parent, donor, rng)
        child.load(plan, order, changed)
        stops = child.stops_of(child.best_plan())
        assert plan_of(problem, stops).objective == pytest.approx(child.objective)
        assert stops[order[0]] in child.stops_of(donor)


def test_cuts_tighten_the_bound(tmp_path, monkeypatch):
    problem = load(tmp_path, random_patrol(0, **{**TOWN, "officers": 1}))
    work = (
        problem,
        find_openings(problem).worthwhile,
        SolveContext(Budget(iterations=300)).stage("", until=1),
    )
    with_cuts = upper_bound(*work)
    monkeypatch.setattr(Cuts, "add_broken", lambda *_: None)
    assert searched(problem, 20_000) < with_cuts < 0.99 * upper_bound(*work)


def test_more_work_tightens_the_bound(tmp_path):
    problem = load(tmp_path, random_patrol(0, **TOWN))
    worthwhile = find_openings(problem).worthwhile
    rough, fine = (
        upper_bound(problem, worthwhile, SolveContext(Budget(iterations=steps)).stage("", until=1))
        for steps in (0, 50)
    )
    assert searched(problem, 5000) < fine < rough


def test_a_seed_fixes_the_plan_whatever_the_order_of_rows(tmp_path):
    tables = random_patrol(3, **TOWN)
    first, again, other = (
        patrol.solve(load(tmp_path / str(n), rows), Budget(iterations=2000, seed=seed, threads=2))
        for n, (rows, seed) in enumerate([(tables, 1), (shuffled(tables), 1), (tables, 2)])
    )
    assert first == again
    assert first.routes != other.routes


def test_stopping_keeps_the_best_plan_so_far(tmp_path):
    problem, stop = load(tmp_path, random_patrol(4, **TOWN)), Event()
    plan = patrol.solve(
        problem, Budget(seconds=3600), progress=lambda now: now.objective and stop.set(), stop=stop
    )
    assert patrol.check(problem, plan).valid
    assert 0 < plan.objective < plan.bound


def test_the_exact_method_admits_when_it_cannot_finish(tmp_path):
    plan = patrol.solve(patrol.load(SAMPLES / "lisbon"), Budget(iterations=1), method="exact")
    assert plan.objective <= 2900 < plan.bound
    assert "ran out of budget" in plan.notices[0]
    town = load(tmp_path, random_patrol(0, **TOWN))
    assert "Use the default method" in faults_of(patrol.solve, town, method="exact")[0]
