import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import kerbwork
from kerbwork import Budget, NoPlanError, sectors
from kerbwork._planners.sectors.bounds import lower_bound as bound
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.loading.blocks import pieces
from kerbwork._planners.sectors.search import driver
from kerbwork._planners.sectors.search.chain import Chain
from kerbwork._planners.sectors.search.data import build_data
from kerbwork._planners.sectors.search.distances import measure_distances
from kerbwork._planners.sectors.search.surroundings import Surroundings
from kerbwork._planners.sectors.studies.medians import Medians, Parameters
from kerbwork._search.budget import SolveContext, setup_context
from tests.cases import faults_of, random_sectors, row_of_kerbs, shuffled

QUICK = Budget(iterations=1500, threads=1)
PONTA_GROSSA = Path(kerbwork.__file__).parent / "_demo" / "ponta-grossa"


def members(plan):
    return sorted(" ".join(sector.kerbs) for sector in plan.sectors)


def brute_force(problem, count, least, most):
    everyone = np.arange(len(problem.kerbs))
    costs, best = problem.metric.between(everyone, everyone) * problem.weights, math.inf
    for labels in itertools.product(range(count), repeat=len(everyone) - 1):
        groups = [everyone[np.array((0, *labels)) == sector] for sector in range(count)]
        if all(len(g) and least <= problem.loads[g].sum() <= most for g in groups) and not (
            problem.blocks and any(len(pieces(problem.blocks.junctions, g)) > 1 for g in groups)
        ):
            best = min(best, sum(costs[np.ix_(g, g)].sum(axis=1).min() for g in groups))
    return best


@pytest.mark.parametrize("side", [None, 3])
@pytest.mark.parametrize("seed", range(8))
def test_search_and_exact_method_agree_with_brute_force(sector_case, seed, side):
    tables = random_sectors(seed, kerbs=8, side=side)
    loads = sector_case(tables).loads
    least, most = loads.sum() // 4, max(loads.max(), math.ceil(loads.sum() * 0.42))
    problem = sector_case(tables, count=3, min_load=least, max_load=most)
    best = brute_force(problem, 3, least, most)
    for method in ("search", "exact"):
        plan = sectors.solve(problem, QUICK, method=method)
        if best < math.inf:
            assert plan.bound <= plan.objective == pytest.approx(best)
            assert method == "search" or plan.bound == plan.objective
        else:
            assert max(sector.pieces for sector in plan.sectors) > 1


@pytest.mark.parametrize("side", [None, 5])
@pytest.mark.parametrize("seed", range(4))
def test_unbalanced_sectors_are_the_p_median(sector_case, seed, side):
    problem = sector_case(
        random_sectors(seed, kerbs=30, side=side), count=seed + 1, unbalanced=True
    )
    plan, exact = (sectors.solve(problem, QUICK, method=method) for method in ("search", "exact"))
    assert plan.objective == pytest.approx(exact.objective)
    assert all(sector.pieces == 1 for sector in plan.sectors)


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_is_below_the_optimum_and_near_it(sector_case, seed):
    tables = random_sectors(seed, kerbs=40)
    problem = sector_case(tables, count=8, max_load=sector_case(tables).loads.sum() / 6.5)
    best = sectors.solve(problem, Budget(iterations=10**5), method="exact").objective
    plan = sectors.solve(problem, Budget(iterations=8000, threads=1))
    assert 0.85 * best < plan.bound <= best == pytest.approx(plan.objective)


@pytest.mark.parametrize("redrawn", [False, True])
def test_the_searchs_running_totals_match_a_recount(sector_case, redrawn):
    problem = sector_case(random_sectors(1, kerbs=300, side=10))
    mean, junctions = problem.loads.sum() // 12, problem.blocks.junctions
    home = problem.metric.nearest_of(np.arange(14)) if redrawn else None
    division = Division(
        problem.metric, problem.loads, problem.weights, 12, mean - 9, mean + 9, junctions, home
    )
    distances = measure_distances(division, setup_context())
    chain = Chain(division, distances, build_data(division, distances), 0, 0)
    chain.start()
    for cooled in np.linspace(0, 0.99, 12):
        for _ in range(20):
            chain.advance(20, cooled)
        centre_of = chain.centre_of()
        assert division.fits(centre_of)
        assert chain.objective == pytest.approx(distances.cost_of(division, centre_of))
        assert all(
            len(pieces(junctions, np.flatnonzero(centre_of == c))) == 1 for c in set(centre_of)
        )


def test_a_relocated_sector_keeps_the_totals_true(sector_case):
    problem = sector_case(random_sectors(1, kerbs=300, side=None))
    most = int(problem.loads.sum() // 40)
    division = Division(problem.metric, problem.loads, problem.weights, 60, 0, most, None, None)
    distances = measure_distances(division, setup_context())
    data = build_data(division, distances)
    chain = Chain(division, distances, data, 0, 0)
    chain.start()
    state, rng = chain.state, np.random.default_rng(0)
    before = state.members["sector"].copy()
    for _ in range(10):
        Surroundings(distances, state, np.arange(60)).relocate(data, 9, rng)
    sector_of = state.members["sector"]
    assert (sector_of != before).any()
    assert len(set(sector_of)) == 60
    centre_of = distances.kerb_at[state.sectors["centre"][sector_of]][distances.place]
    cost = state.totals["cost"][0] / distances.scale
    assert cost == pytest.approx(distances.cost_of(division, centre_of), rel=1e-3)


@pytest.mark.parametrize("side", [None, 14])
def test_a_team_of_threads_keeps_one_true_plan(sector_case, monkeypatch, side):
    problem = sector_case(random_sectors(1, kerbs=400, side=side), count=24)
    seen, budget = [], Budget(iterations=8000, threads=2)
    apart = sectors.solve(problem, budget)
    monkeypatch.setattr(driver, "members_for", lambda *_: 2)
    plan = sectors.solve(problem, budget, progress=seen.append)
    claimed = [now.objective for now in seen if now.stage == "Searching"][-1]
    assert claimed == pytest.approx(plan.objective, rel=0.002)
    assert plan.objective == pytest.approx(apart.objective, rel=0.03)
    assert plan == sectors.solve(problem, budget)


def test_a_team_does_not_overlook_the_strain_in_another_turf(sector_case):
    tables = random_sectors(3, kerbs=330)
    problem = sector_case(tables, count=110, max_load=sector_case(tables).loads.sum() // 110 + 2)
    for seed in range(3):
        plan = sectors.solve(problem, Budget(iterations=30_000, threads=2, seed=seed))
        assert max(sector.load for sector in plan.sectors) <= problem.settings.max_load


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_least_load_raises_the_bound_but_not_past_the_optimum(
    sector_case, monkeypatch, seed, whole
):
    if not whole:
        monkeypatch.setattr(bound, "_MOST_WHOLE_CELLS", 0)
    tables = random_sectors(seed, kerbs=20)
    problem = sector_case(tables, count=5, min_load=sector_case(tables).loads.sum() // 5 - 2)
    best = sectors.solve(problem, Budget(iterations=10**5), method="exact").objective
    free = sectors.solve(sector_case(tables, count=5, unbalanced=True), QUICK, method="exact")
    division = Division(problem.metric, problem.loads, problem.weights, 5, 0, problem.loads.sum())
    division = replace(division, least=int(problem.settings.min_load))
    relaxation = bound.Relaxation(division, measure_distances(division, setup_context()))
    # It aims too high, so that nothing but the relaxation itself holds it back.
    found = relaxation.lower_bound(division, 1.2 * best, SolveContext(QUICK).stage("", until=1))
    assert free.objective < found <= best


def test_a_seed_fixes_the_plan_whatever_the_order_of_rows(sector_case):
    tables, budget = random_sectors(2, kerbs=150, side=9), Budget(iterations=600, threads=2)
    first, again = (
        sectors.solve(sector_case(rows, count=9, areas=3), budget)
        for rows in (tables, shuffled(tables))
    )
    assert first == again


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
    medians = Medians(
        rng.uniform(size=(9, 9)), 3, Parameters(), rng, SolveContext(QUICK).stage("", until=1)
    )
    recounted = [
        [medians.transmission([new if at == slot else at for at in range(3)]) for slot in range(3)]
        for new in range(3, 9)
    ]
    assert medians.after_swaps(np.arange(3), np.arange(3, 9)) == pytest.approx(np.array(recounted))


def test_dtcomb_brings_the_studys_centres_within_the_limits(sector_case):
    problem = sector_case(random_sectors(0, kerbs=60), count=5)
    plan = sectors.solve(problem, QUICK, method="tabu", parameters={"starts": 1})
    assert plan.limits.max_load - plan.limits.min_load < 0.14 * plan.limits.max_load
    assert sectors.check(problem, plan).valid
    (fault,) = faults_of(sectors.solve, problem, QUICK, method="tabu", parameters={"start": 1})
    assert "has no parameter 'start'" in fault


def test_far_apart_districts_still_share_out_their_load(sector_case):
    rows = [f"k{n},1,{n + 90_000 * (n >= 50)},0" for n in range(80)]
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
    with pytest.raises(NoPlanError) as refusal:
        sectors.solve(sector_case(row_of_kerbs(4, 4, 10, 6), **options), QUICK)
    assert str(refusal.value).startswith(f"Impossible: {reason}")


@pytest.mark.parametrize(("method", "impossible"), [("search", False), ("exact", True)])
def test_only_a_proof_makes_a_plan_impossible(sector_case, method, impossible):
    with pytest.raises(NoPlanError) as refusal:
        sectors.solve(
            sector_case(row_of_kerbs(4, 4, 4, 4, 4), count=2, max_load=10), QUICK, method=method
        )
    assert refusal.value.impossible == impossible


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
def test_what_the_user_did_not_fix_gives_way_with_a_notice(
    sector_case, method, loads, options, expected, notice
):
    plan = sectors.solve(sector_case(row_of_kerbs(*loads), **options), QUICK, method=method)
    assert sorted(sector.load for sector in plan.sectors) == expected
    assert [notice in told for told in plan.notices] == ([True] if notice else [])


def test_an_island_is_named_and_joins_the_nearest_sector(sector_case):
    tables = row_of_kerbs(5, 5, 5, 5)
    tables["streets"] = tables["streets"].replace("s3,3,4", "s3,8,9")
    tables["nodes"] = "id,x,y\n" + "\n".join(f"{n},{100 * n},0" for n in range(10))
    problem = sector_case(tables, count=2)
    plan = sectors.solve(problem, QUICK)
    assert "island" in problem.notices[0]
    assert "(k4)" in problem.notices[0]
    assert (members(plan), plan.objective) == (["k1 k2", "k3 k4"], 5 * 100 + 5 * 600)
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
    limit = 50 if options.get("count") == 2 else 30
    problem = sector_case(
        row_of_kerbs(*[10] * 9, sectors=today), max_load=limit, **{"count": 3, **options}
    )
    plan = sectors.solve(problem, QUICK)
    home = {kerb: sector.id for sector in plan.sectors for kerb in sector.kerbs}
    assert expected in (None, "".join(home[f"k{n}"] for n in range(1, 10)))
    assert (plan.today.moved, plan.today.unplaced) == (moved, today.count(" "))


def test_a_redraw_from_a_plan_keeps_most_of_it(sector_case, tmp_path):
    tables = random_sectors(5, kerbs=200)
    problem = sector_case(tables, count=12, areas=3)
    first = sectors.solve(problem, QUICK)
    path = sectors.write(problem, first, tmp_path)[0]
    same = sectors.solve(
        sector_case(tables, today=path), Budget(iterations=1500, seed=9, threads=1)
    )
    assert (same.sectors, same.today.objective) == (first.sectors, first.objective)
    kept, fresh = (
        sectors.solve(
            sector_case(tables, today=path, count=11, fresh=fresh),
            Budget(iterations=8000, threads=1),
        )
        for fresh in (False, True)
    )
    assert kept.today.moved < min(45, fresh.today.moved)
    assert (
        "it is an input, and would be replaced"
        in faults_of(sectors.write, sector_case(tables, today=path), same, tmp_path)[0]
    )


@pytest.mark.parametrize("method", ["search", "exact", "tabu", "genetic"])
@pytest.mark.parametrize(("loads", "count"), [((3,), 1), ((3, 3), 1), ((3, 3), 2), ((0, 0, 0), 2)])
def test_the_smallest_cases_work(sector_case, tmp_path, method, loads, count):
    problem = sector_case({**row_of_kerbs(*loads), "shifts": "not,a,table"}, count=count)
    plan = sectors.solve(problem, Budget(iterations=50, threads=1), method=method)
    assert (len(plan.sectors), plan.objective) == (count, 300 * (len(loads) == 2 > count))
    assert len(sectors.write(problem, plan, tmp_path)) == 4
