"""Test the sectors planner's methods and its bound, against brute force and against each other."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import kerbwork
from kerbwork import Budget, NoPlanError, sectors
from kerbwork._planners.sectors.bounds import lower_bound
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.search import driver
from kerbwork._planners.sectors.search.chain import AssignmentChain
from kerbwork._planners.sectors.search.data import build_search_data
from kerbwork._planners.sectors.search.distances import measure_distances
from kerbwork._planners.sectors.search.region_picker import RegionPicker
from kerbwork._planners.sectors.studies.medians import MedianSearch, StudyParams
from kerbwork._search.budget import SolveContext, setup_context
from tests.cases import faults_of, random_sectors, row_of_kerbs, shuffled

QUICK = Budget(iterations=1500, threads=1)
PONTA_GROSSA = Path(kerbwork.__file__).parent / "_demo" / "ponta-grossa"


def brute_force(problem, sector_count, min_load, max_load):
    """Return the cost of the best plan with connected sectors, or infinity if there is none."""
    kerbs = np.arange(len(problem.kerbs))
    costs = problem.metric.between(kerbs, kerbs) * problem.weights
    optimum = math.inf
    # By symmetry, the first kerb can stay in the first sector.
    for labels in itertools.product(range(sector_count), repeat=len(kerbs) - 1):
        sector_of = np.array((0, *labels))
        groups = [kerbs[sector_of == sector] for sector in range(sector_count)]
        if not all(len(group) for group in groups):
            continue
        if not all(min_load <= problem.loads[group].sum() <= max_load for group in groups):
            continue
        if all(problem.count_pieces(group) == 1 for group in groups):
            cost = sum(costs[np.ix_(group, group)].sum(axis=1).min() for group in groups)
            optimum = min(optimum, cost)
    return optimum


def instance_of(problem, sector_count, min_load, max_load, **rules):
    """Return the p-median instance of a problem's kerbs under these limits."""
    return PMedianInstance(
        problem.metric, problem.loads, problem.weights, sector_count, min_load, max_load, **rules
    )


@pytest.mark.parametrize("side", [None, 3])
@pytest.mark.parametrize("seed", range(8))
def test_search_and_exact_method_agree_with_brute_force(sector_case, seed, side):
    tables = random_sectors(seed, kerbs=8, side=side)
    loads = sector_case(tables).loads
    min_load = loads.sum() // 4
    max_load = max(loads.max(), math.ceil(loads.sum() * 0.42))
    problem = sector_case(tables, count=3, min_load=min_load, max_load=max_load)
    optimum = brute_force(problem, 3, min_load, max_load)
    for method in ("search", "exact"):
        plan = sectors.solve(problem, QUICK, method=method)
        if optimum < math.inf:
            assert plan.objective == pytest.approx(optimum)
            assert plan.bound <= plan.objective
            if method == "exact":
                assert plan.bound == plan.objective
        else:
            assert max(sector.pieces for sector in plan.sectors) > 1


@pytest.mark.parametrize("side", [None, 5])
@pytest.mark.parametrize("seed", range(4))
def test_unbalanced_sectors_are_the_p_median(sector_case, seed, side):
    problem = sector_case(
        random_sectors(seed, kerbs=30, side=side), count=seed + 1, unbalanced=True
    )
    plan = sectors.solve(problem, QUICK, method="search")
    exact_plan = sectors.solve(problem, QUICK, method="exact")
    assert plan.objective == pytest.approx(exact_plan.objective)
    assert all(sector.pieces == 1 for sector in plan.sectors)


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_is_below_the_optimum_and_near_it(sector_case, seed):
    tables = random_sectors(seed, kerbs=40)
    problem = sector_case(tables, count=8, max_load=sector_case(tables).loads.sum() / 6.5)
    optimum = sectors.solve(problem, Budget(iterations=10**5), method="exact").objective
    plan = sectors.solve(problem, Budget(iterations=8000, threads=1))
    assert 0.85 * optimum < plan.bound <= optimum
    assert optimum == pytest.approx(plan.objective)


@pytest.mark.parametrize("is_redraw", [False, True])
def test_the_searchs_running_totals_match_a_recount(sector_case, is_redraw):
    problem = sector_case(random_sectors(1, kerbs=300, side=10))
    mean_load = problem.loads.sum() // 12
    instance = instance_of(
        problem,
        sector_count=12,
        min_load=mean_load - 9,
        max_load=mean_load + 9,
        junctions=problem.layout.junctions,
        home_sector=problem.metric.nearest_source(np.arange(14)) if is_redraw else None,
    )
    distances = measure_distances(instance, setup_context())
    data = build_search_data(instance, distances)
    chain = AssignmentChain(instance, distances, data, seed=0, stream=0)
    chain.start()
    for stage_share in np.linspace(0, 0.99, 12):
        for _ in range(20):
            chain.advance(20, stage_share)
        centre_of = chain.centre_of()
        assert instance.is_within_limits(centre_of)
        assert chain.objective == pytest.approx(distances.plan_cost(instance, centre_of))
        for centre in set(centre_of):
            assert problem.count_pieces(np.flatnonzero(centre_of == centre)) == 1


def test_a_relocated_sector_keeps_the_totals_true(sector_case):
    problem = sector_case(random_sectors(1, kerbs=300, side=None))
    max_load = int(problem.loads.sum() // 40)
    instance = instance_of(problem, sector_count=60, min_load=0, max_load=max_load)
    distances = measure_distances(instance, setup_context())
    data = build_search_data(instance, distances)
    chain = AssignmentChain(instance, distances, data, seed=0, stream=0)
    chain.start()
    state = chain.state
    rng = np.random.default_rng(0)
    sector_before = state.assignments["sector"].copy()
    for _ in range(10):
        RegionPicker(distances, state, np.arange(60)).relocate_sector(data, 9, rng)
    sector_of = state.assignments["sector"]
    assert (sector_of != sector_before).any()
    assert len(set(sector_of)) == 60
    centre_of = distances.kerb_at[state.sectors["centre"][sector_of]][distances.place_of]
    cost = state.totals["cost"][0] / distances.units_per_m
    assert cost == pytest.approx(distances.plan_cost(instance, centre_of), rel=1e-3)


@pytest.mark.parametrize("side", [None, 14])
def test_threads_that_share_a_plan_keep_its_cost_true(sector_case, monkeypatch, side):
    problem = sector_case(random_sectors(1, kerbs=400, side=side), count=24)
    budget = Budget(iterations=8000, threads=2)
    independent_plan = sectors.solve(problem, budget)
    monkeypatch.setattr(driver, "territory_count", lambda *_: 2)
    reports = []
    plan = sectors.solve(problem, budget, progress=reports.append)
    reported_costs = [report.objective for report in reports if report.stage == "Searching"]
    assert reported_costs[-1] == pytest.approx(plan.objective, rel=0.002)
    assert plan.objective == pytest.approx(independent_plan.objective, rel=0.03)
    assert plan == sectors.solve(problem, budget)


def test_threads_that_share_a_plan_count_violations_in_every_territory(sector_case):
    tables = random_sectors(3, kerbs=330)
    problem = sector_case(tables, count=110, max_load=sector_case(tables).loads.sum() // 110 + 2)
    for seed in range(3):
        plan = sectors.solve(problem, Budget(iterations=30_000, threads=2, seed=seed))
        assert max(sector.load for sector in plan.sectors) <= problem.settings.max_load


@pytest.mark.parametrize("is_integral", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_minimum_load_raises_the_bound_but_not_past_the_optimum(
    sector_case, monkeypatch, seed, is_integral
):
    if not is_integral:
        monkeypatch.setattr(lower_bound, "_MAX_KNAPSACK_ENTRIES", 0)
    tables = random_sectors(seed, kerbs=20)
    problem = sector_case(tables, count=5, min_load=sector_case(tables).loads.sum() // 5 - 2)
    optimum = sectors.solve(problem, Budget(iterations=10**5), method="exact").objective
    unlimited = sectors.solve(sector_case(tables, count=5, unbalanced=True), QUICK, method="exact")
    min_load = int(problem.settings.min_load)
    instance = instance_of(problem, sector_count=5, min_load=min_load, max_load=problem.loads.sum())
    distances = measure_distances(instance, setup_context())
    relaxation = lower_bound.LagrangianRelaxation(instance, distances)
    # The steps aim too high, so that nothing but the relaxation itself holds the bound back.
    bound = relaxation.lower_bound(instance, 1.2 * optimum, SolveContext(QUICK).stage("", until=1))
    assert unlimited.objective < bound <= optimum


def test_a_seed_fixes_the_plan_whatever_the_order_of_rows(sector_case):
    tables = random_sectors(2, kerbs=150, side=9)
    budget = Budget(iterations=600, threads=2)
    plan = sectors.solve(sector_case(tables, count=9, areas=3), budget)
    assert sectors.solve(sector_case(shuffled(tables), count=9, areas=3), budget) == plan


def test_ponta_grossa_beats_the_study_in_four_areas_of_seven():
    plan = sectors.solve(
        sectors.load(PONTA_GROSSA, max_load=69), Budget(iterations=5000, threads=1)
    )
    assert 87_988 < plan.bound < plan.objective < 96_336
    assert [sector.area for sector in plan.sectors] == [area for area in "1234" for _ in range(7)]


@pytest.mark.parametrize(
    ("method", "printed_km", "better_by"),
    [
        ("teitz-bart", 88.41, 0.01),
        ("genetic", 107.17, 0.12),
        ("tabu", 88.17, 0.01),
        ("genetic-teitz-bart", 88.31, 0.01),
        ("tabu-teitz-bart", 88.21, 0.01),
    ],
)
def test_the_studys_methods_land_near_its_table(method, printed_km, better_by):
    plan = sectors.solve(sectors.load(PONTA_GROSSA, unbalanced=True), QUICK, method=method)
    assert 1 - better_by < plan.objective / 1000 / printed_km < 1.01


def test_the_price_of_every_swap_matches_a_recount():
    rng = np.random.default_rng(0)
    stage = SolveContext(QUICK).stage("", until=1)
    search = MedianSearch(rng.uniform(size=(9, 9)), 3, StudyParams(), rng, stage)
    centres = np.arange(3)
    candidates = np.arange(3, 9)
    recounted = np.zeros((len(candidates), len(centres)))
    for row, slot in np.ndindex(recounted.shape):
        swapped = centres.copy()
        swapped[slot] = candidates[row]
        recounted[row, slot] = search.cost(swapped)
    assert search.costs_after_swaps(centres, candidates) == pytest.approx(recounted)


def test_dtcomb_brings_the_studys_centres_within_the_limits(sector_case):
    problem = sector_case(random_sectors(0, kerbs=60), count=5)
    plan = sectors.solve(problem, QUICK, method="tabu", parameters={"starts": 1})
    assert plan.limits.max_load - plan.limits.min_load < 0.14 * plan.limits.max_load
    assert sectors.check(problem, plan).valid
    (fault,) = faults_of(sectors.solve, problem, QUICK, method="tabu", parameters={"start": 1})
    assert "has no parameter 'start'" in fault


def test_far_apart_districts_still_share_out_their_load(sector_case):
    xs = [*range(50), *range(90_050, 90_080)]
    rows = [f"k{index},1,{x},0" for index, x in enumerate(xs)]
    plan = sectors.solve(
        sector_case({"kerbs": "id,spaces,x,y\n" + "\n".join(rows)}, count=2), QUICK
    )
    assert sorted(sector.load for sector in plan.sectors) == [38, 42]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (
            {"count": 2, "max_load": 11},
            "total load 24; 2 sectors of 11 hold 22; use 3 sectors or a limit of 12.",
        ),
        (
            {"count": 3, "min_load": 9},
            "total load 24; 3 sectors of at least 9 need 27; use 2 sectors or",
        ),
        ({"max_load": 9}, "the limit of 9 is below the load of 1 kerb: k3 (10)"),
        ({"count": 3, "min_load": 8}, "beside the heaviest kerbs"),
        ({"count": 5}, "5 sectors need a kerb each, and there are 4"),
        ({"count": 2, "areas": 3}, "3 areas need a sector each"),
    ],
)
def test_impossible_limits_are_refused_with_the_numbers(sector_case, options, reason):
    with pytest.raises(NoPlanError) as error:
        sectors.solve(sector_case(row_of_kerbs(4, 4, 10, 6), **options), QUICK)
    assert str(error.value).startswith(f"Impossible: {reason}")


@pytest.mark.parametrize(("method", "impossible"), [("search", False), ("exact", True)])
def test_only_a_proof_makes_a_plan_impossible(sector_case, method, impossible):
    problem = sector_case(row_of_kerbs(4, 4, 4, 4, 4), count=2, max_load=10)
    with pytest.raises(NoPlanError) as error:
        sectors.solve(problem, QUICK, method=method)
    assert error.value.impossible == impossible


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize(
    ("loads", "options", "expected", "notice"),
    [
        ((4, 4, 4, 4), {"max_load": 9}, [8, 8], None),
        ((4, 4, 4, 4, 4), {"max_load": 10}, [4, 8, 8], "so there are 3"),
        ((30, 5, 5, 5, 5), {"count": 3}, [10, 10, 30], "kerb k1 alone has 30"),
        ((20, 20, 20), {"count": 2}, [20, 40], "The band is widened"),
        ((5, 10, 5), {"count": 2, "max_load": 10}, [10, 10], "Not in one piece"),
    ],
)
def test_what_the_user_did_not_fix_is_relaxed_with_a_notice(
    sector_case, method, loads, options, expected, notice
):
    plan = sectors.solve(sector_case(row_of_kerbs(*loads), **options), QUICK, method=method)
    assert sorted(sector.load for sector in plan.sectors) == expected
    if notice:
        assert len(plan.notices) == 1
        assert notice in plan.notices[0]
    else:
        assert not plan.notices


def test_an_island_is_named_and_joins_the_nearest_sector(sector_case):
    tables = row_of_kerbs(5, 5, 5, 5)
    tables["streets"] = tables["streets"].replace("s3,3,4", "s3,8,9")
    tables["nodes"] = "id,x,y\n" + "\n".join(f"{node},{100 * node},0" for node in range(10))
    problem = sector_case(tables, count=2)
    plan = sectors.solve(problem, QUICK)
    assert "island" in problem.notices[0]
    assert "(k4)" in problem.notices[0]
    assert sorted(sector.kerbs for sector in plan.sectors) == [("k1", "k2"), ("k3", "k4")]
    assert plan.objective == 5 * 100 + 5 * 600
    assert "sector 2 (2 pieces)" in plan.notices[0]


@pytest.mark.parametrize(
    ("today", "options", "expected", "moved"),
    [
        ("AAABBBCCC", {}, "AAABBBCCC", 0),
        ("AA BBB CC", {}, "AAABBBCCC", 0),
        ("AAAABBCCC", {}, "AAABBBCCC", 1),
        ("ABABBBCCC", {}, "AAABBBCCC", 1),
        ("AAAABCCCC", {"count": 2}, None, 1),
        ("AAAAACCCC", {"count": 3}, "AAA111CCC", 3),
    ],
)
def test_a_redraw_moves_as_few_kerbs_as_it_can(sector_case, today, options, expected, moved):
    count = options.get("count", 3)
    max_load = 50 if count == 2 else 30
    loads = [10] * 9
    problem = sector_case(row_of_kerbs(*loads, sectors=today), count=count, max_load=max_load)
    plan = sectors.solve(problem, QUICK)
    sector_of = {kerb: sector.id for sector in plan.sectors for kerb in sector.kerbs}
    if expected is not None:
        assert "".join(sector_of[f"k{number}"] for number in range(1, 10)) == expected
    assert plan.today.moved == moved
    assert plan.today.unplaced == today.count(" ")


def test_a_redraw_from_a_plan_keeps_most_of_it(sector_case, tmp_path):
    tables = random_sectors(5, kerbs=200)
    problem = sector_case(tables, count=12, areas=3)
    first = sectors.solve(problem, QUICK)
    path = sectors.write(problem, first, tmp_path)[0]
    same = sectors.solve(
        sector_case(tables, today=path), Budget(iterations=1500, seed=9, threads=1)
    )
    assert same.sectors == first.sectors
    assert same.today.objective == first.objective

    budget = Budget(iterations=8000, threads=1)
    kept = sectors.solve(sector_case(tables, today=path, count=11, fresh=False), budget)
    fresh = sectors.solve(sector_case(tables, today=path, count=11, fresh=True), budget)
    assert kept.today.moved < min(45, fresh.today.moved)

    faults = faults_of(sectors.write, sector_case(tables, today=path), same, tmp_path)
    assert "it is an input, and would be replaced" in faults[0]


@pytest.mark.parametrize("method", ["search", "exact", "tabu", "genetic"])
@pytest.mark.parametrize(
    ("loads", "count", "objective"),
    [((3,), 1, 0), ((3, 3), 1, 300), ((3, 3), 2, 0), ((0, 0, 0), 2, 0)],
)
def test_the_smallest_cases_work(sector_case, tmp_path, method, loads, count, objective):
    problem = sector_case({**row_of_kerbs(*loads), "shifts": "not,a,table"}, count=count)
    plan = sectors.solve(problem, Budget(iterations=50, threads=1), method=method)
    assert len(plan.sectors) == count
    assert plan.objective == objective
    assert len(sectors.write(problem, plan, tmp_path)) == 4
