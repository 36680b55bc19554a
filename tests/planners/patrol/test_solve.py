"""Test the default search, the exact method and the upper bound against one another."""

from functools import partial
from itertools import product
from threading import Event

import numpy as np
import pytest

from kerbwork import Budget, patrol
from kerbwork._planners.patrol.bounds.cuts import CutPool
from kerbwork._planners.patrol.bounds.upper_bound import upper_bound
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.crossover import crossover
from kerbwork._planners.patrol.search.driver import Search
from kerbwork._planners.patrol.search.encoding import encode
from kerbwork._planners.patrol.search.regional import count_regions
from kerbwork._planners.patrol.solve import build_checked_plan
from kerbwork._search.budget import SolveContext, setup_context
from kerbwork._search.shortest_paths.distances import build_distance_table
from tests.cases import SAMPLES, faults_of, random_patrol, shuffled, write_case

AMPLE_BUDGET = Budget(iterations=10**7, threads=1)
TOWN = {"side": 12, "kerbs": 150, "officers": 5, "longest_h": 5, "check_min": (0, 8)}


def load(folder, tables):
    """Write the tables as a case, and return its problem."""
    return patrol.load(write_case(folder, **tables))


def encode_for_search(problem):
    """Return the problem as the arrays that the search works on."""
    return encode(problem, find_openings(problem).worthwhile, setup_context())


def bound_after(problem, steps):
    """Return the upper bound after this many primal-dual steps."""
    stage = SolveContext(Budget(iterations=steps)).stage("", until=1)
    return upper_bound(problem, find_openings(problem).worthwhile, stage)


def brute_force(problem):
    """Return the best value that the checker passes, trying every visit after every valid plan."""
    nodes = problem.network.nodes
    empty = build_checked_plan(problem, [[] for _ in problem.shifts])

    def best_after(routes, first_index):
        verdict = patrol.check(problem, patrol.Plan(routes=routes))
        if not verdict.valid:
            return 0
        values = [verdict.objective]
        for index in range(first_index, len(routes)):
            route = routes[index]
            shift = problem.shifts[index]
            hours = range(shift.start // 60, shift.end // 60 + 2)
            for kerb, hour in product(range(len(problem.kerbs)), hours):
                for node in problem.passages(kerb):
                    visit = patrol.Visit(
                        kerb=problem.kerbs[kerb].id, from_node=nodes[node], hour=hour
                    )
                    longer = route.model_copy(update={"visits": (*route.visits, visit)})
                    extended = (*routes[:index], longer, *routes[index + 1 :])
                    values.append(best_after(extended, index))
        return max(values)

    return best_after(empty.routes, 0)


def search_value(problem, iterations):
    """Return the value that the search finds without help from the exact method."""
    context = SolveContext(Budget(iterations=iterations, threads=1))
    search = Search(problem, find_openings(problem).worthwhile, context)
    return build_checked_plan(problem, search.run(context.stage("", until=1))).objective


@pytest.mark.parametrize("method", ["search", "exact"])
def test_the_lisbon_example_is_solved_and_proven(method):
    budget = Budget(iterations=100_000, threads=1)
    plan = patrol.solve(patrol.load(SAMPLES / "lisbon"), budget, method=method)
    assert plan.objective == 2900
    assert plan.bound == 2900


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_method_agrees_with_brute_force(tmp_path, seed):
    check_min = (5, 30) if seed % 2 else (20, 130)
    problem = load(
        tmp_path, random_patrol(seed, kerbs=2, longest_h=4, check_min=check_min, sectors=True)
    )
    plan = patrol.solve(problem, AMPLE_BUDGET, method="exact")
    assert plan.objective == plan.bound
    assert plan.bound == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_optimum_and_the_bound_stays_above_it(tmp_path, seed):
    check_min = (5, 30) if seed % 3 else (30, 100)
    problem = load(tmp_path, random_patrol(seed, check_min=check_min, sectors=seed % 2))
    best = patrol.solve(problem, AMPLE_BUDGET, method="exact").objective
    assert search_value(problem, 20_000) == pytest.approx(best)
    for steps in (0, 40, 200):
        assert bound_after(problem, steps) >= best - 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_searchs_running_totals_match_a_recount(tmp_path, monkeypatch, seed):
    if seed % 2:  # Most distances are then estimates, as in a metropolis.
        monkeypatch.setattr(
            "kerbwork._planners.patrol.search.encoding.build_distance_table",
            partial(build_distance_table, near_cells=1),
        )
    problem = load(tmp_path, random_patrol(seed, **TOWN, sectors=True))
    chain = Chain(encode_for_search(problem), seed, 0)
    chain.start()
    for share_done in (0, 0.3, 0.6, 0.99):
        chain.advance(300, share_done)
        checked = build_checked_plan(problem, chain.decode(chain.best_plan()))
        assert checked.objective == pytest.approx(chain.objective)
        busy_ticks = 0
        for visits, length in zip(chain.state.visits, chain.state.length, strict=True):
            route = visits[: length + 2]
            busy_ticks += (route["approach_ticks"] + route["duration_ticks"]).sum()
        assert chain.state.totals["busy_ticks"][0] == busy_ticks


@pytest.mark.parametrize("seed", range(6))
def test_the_regional_search_keeps_one_consistent_plan(tmp_path, seed):
    town = {**TOWN, "officers": 26, "check_min": (5, 30) if seed % 3 else (5, 100)}
    problem = load(tmp_path, random_patrol(seed, **town, sectors=seed % 2))
    budget = Budget(iterations=4000, threads=2 + seed % 2)
    assert count_regions(encode_for_search(problem), threads=4) == 3
    reports = []
    plan = patrol.solve(problem, budget, progress=reports.append)
    assert reports[-1].objective == pytest.approx(plan.objective)
    assert plan == patrol.solve(problem, budget)
    assert plan.objective > 0.97 * search_value(problem, 4000)


@pytest.mark.parametrize("seed", range(6))
def test_an_offspring_keeps_the_rules_and_its_borrowed_route(tmp_path, seed):
    town = {**TOWN, "officers": 6, "check_min": (5, 30) if seed % 3 else (5, 100)}
    problem = load(tmp_path, random_patrol(seed, **town, sectors=seed % 2))
    encoding = encode_for_search(problem)
    child, *parents = (Chain(encoding, seed, stream) for stream in range(3))
    for chain in parents:
        chain.start()
    parent, donor = (chain.best_plan() for chain in parents)
    rng = np.random.default_rng(seed)
    for _ in range(10):
        offspring = crossover(encoding.data, parent, donor, rng)
        child.restart_from(offspring.plan, offspring.route_order, offspring.changed_routes)
        stops = child.decode(child.best_plan())
        assert build_checked_plan(problem, stops).objective == pytest.approx(child.objective)
        assert stops[offspring.route_order[0]] in child.decode(donor)


def test_cuts_tighten_the_bound(tmp_path, monkeypatch):
    problem = load(tmp_path, random_patrol(0, **{**TOWN, "officers": 1}))
    with_cuts = bound_after(problem, steps=300)
    monkeypatch.setattr(CutPool, "add_violated", lambda *_: None)
    without_cuts = bound_after(problem, steps=300)
    assert search_value(problem, 20_000) < with_cuts < 0.99 * without_cuts


def test_more_work_tightens_the_bound(tmp_path):
    problem = load(tmp_path, random_patrol(0, **TOWN))
    assert (
        search_value(problem, 5000) < bound_after(problem, steps=50) < bound_after(problem, steps=0)
    )


def test_a_seed_fixes_the_plan_whatever_the_order_of_rows(tmp_path):
    def solve(name, tables, seed):
        budget = Budget(iterations=2000, seed=seed, threads=2)
        return patrol.solve(load(tmp_path / name, tables), budget)

    tables = random_patrol(3, **TOWN)
    plan = solve("first", tables, seed=1)
    assert solve("shuffled", shuffled(tables), seed=1) == plan
    assert solve("reseeded", tables, seed=2).routes != plan.routes


def test_stopping_keeps_the_best_plan_so_far(tmp_path):
    problem = load(tmp_path, random_patrol(4, **TOWN))
    stop = Event()

    def stop_at_first_plan(progress):
        if progress.objective:
            stop.set()

    plan = patrol.solve(problem, Budget(seconds=3600), progress=stop_at_first_plan, stop=stop)
    assert patrol.check(problem, plan).valid
    assert 0 < plan.objective < plan.bound


def test_the_exact_method_admits_when_it_cannot_finish(tmp_path):
    plan = patrol.solve(patrol.load(SAMPLES / "lisbon"), Budget(iterations=1), method="exact")
    assert plan.objective <= 2900 < plan.bound
    assert "ran out of budget" in plan.notices[0]
    town = load(tmp_path, random_patrol(0, **TOWN))
    assert "Use the default method" in faults_of(patrol.solve, town, method="exact")[0]
