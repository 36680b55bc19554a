"""Test the methods of the Lisbon studies, also against a worked example from one."""

from functools import cache

import numba
import pytest

from kerbwork import Budget, patrol
from kerbwork._planners.patrol.options import OUTLINE
from kerbwork._planners.patrol.studies import hm1, hm2
from kerbwork._planners.patrol.studies.construction import criticality_threshold
from kerbwork._planners.patrol.studies.data import build_study_data, empty_state
from kerbwork._planners.patrol.studies.routes import add_connector, add_segments, append_candidate
from tests.cases import SAMPLES, random_patrol, write_case

# Table II of the GRASP study, with alpha 0.2. Each line is one draw: the minutes gone, the
# candidates' criticality by their far node, the threshold, the shortlist, the node drawn, and the
# minutes that the route would then take with its way home.
TABLE_II = [
    (0, {"2": 220, "3": 480, "4": 540}, 284, {"3", "4"}, "3", 120),
    (90, {"7": 660, "9": 300, "10": 420}, 372, {"7", "10"}, "10", 155),
    (130, {"4": 380, "9": 480}, 400, {"9"}, "9", 173),
    (145, {"3": 340, "7": 540, "8": 360}, 380, {"7"}, "7", 225),
    (145, {"3": 340, "8": 360}, 344, {"8"}, "8", 188),
    (145, {"3": 340}, 340, {"3"}, "3", 192),
]


@cache
def compiled(subroutine):
    """Wrap a subroutine for Python, since it can only be called from other compiled code."""
    return numba.njit(lambda *arguments: subroutine(*arguments))


def walk_to(data, state, node, end_min):
    """Append a connector to the first route."""
    compiled(add_connector)(state, 0, node, end_min)
    compiled(append_candidate)(data, state, 0, 0)


def test_the_construction_follows_the_studys_worked_example():
    problem = patrol.load(SAMPLES / "lisbon")
    node_ids = problem.network.nodes
    data = build_study_data(problem)
    state = empty_state(data)
    assert {node_ids[node] for node in data.bases["node"]} == {"5", "6"}
    walk_to(data, state, node_ids.index("6"), 540.0)
    refused = set()
    for elapsed_min, values, threshold, shortlist, drawn, total_min in TABLE_II:
        last = state.arcs[0, state.length[0] - 1]
        count = compiled(add_segments)(data, state, 0, last["node"], last["end_min"], 0)
        candidates = {
            node_ids[arc["node"]]: arc.copy()
            for arc in state.candidates[:count]
            if node_ids[arc["node"]] not in refused
        }
        state.candidates[: len(candidates)] = list(candidates.values())
        assert last["end_min"] - 540 == elapsed_min
        assert {node: arc["criticality"] for node, arc in candidates.items()} == values
        assert compiled(criticality_threshold)(state, len(candidates), 0.2) == threshold
        assert {node for node, value in values.items() if value >= threshold} == shortlist
        drawn_arc = candidates[drawn]
        assert drawn_arc["end_min"] + data.to_depot_min[drawn_arc["node"]] - 540 == total_min
        if total_min > 180:
            refused.add(drawn)
        else:
            compiled(append_candidate)(data, state, 0, list(candidates).index(drawn))
    route = [node_ids[node] for node in state.arcs["node"][0, : state.length[0]]]
    assert route == ["6", "3", "10", "9"]
    assert state.totals["value"] == 1380

    parameters = {"alpha": 0.2, "starts": 40}
    plans = [
        patrol.solve(problem, Budget(iterations=0, seed=seed), method="hcga", parameters=parameters)
        for seed in range(2)
    ]
    assert any(1380 in plan.measures.values() for plan in plans)


@pytest.mark.parametrize("method", OUTLINE.study_methods)
@pytest.mark.parametrize("seed", range(6))
def test_every_method_gives_a_valid_plan_within_the_bound(tmp_path, method, seed):
    problem = patrol.load(write_case(tmp_path, **random_patrol(seed)))
    plan = patrol.solve(problem, Budget(iterations=300, seed=seed), method=method)
    assert patrol.check(problem, plan).objective == pytest.approx(plan.objective)
    assert plan.objective <= plan.bound


def test_tabu_search_improves_on_its_start():
    problem = patrol.load(SAMPLES / "lisbon")

    def objective(method, seed):
        budget = Budget(iterations=999, seed=seed)
        return patrol.solve(problem, budget, method=method, parameters={"starts": 1}).objective

    constructed = [objective("hca", seed) for seed in range(5)]
    improved = [objective("hca-tabu", seed) for seed in range(5)]
    for before, after in zip(constructed, improved, strict=True):
        assert before <= after <= 2900
    assert sum(improved) > 1.1 * sum(constructed)


def test_hm1_goes_round_a_triangle_and_hm2_to_the_nearest_kerb(tmp_path):
    folder = write_case(
        tmp_path,
        streets="id,from,to,walk_min\nab,a,b,10\nac,a,c,10\ncb,c,b,10",
        kerbs="id,street,pattern\nk,cb,forward",
        criticality="kerb,hour,criticality,check_min\nk,9,5,10",
        bases="node\na",
        shifts="officer,start,end\nana,09:00,10:00",
    )
    data = build_study_data(patrol.load(folder))
    for improve in (hm1.improve, hm2.improve):
        state = empty_state(data)
        state.totals["tries_left"] = 99
        for node, end_min in ((0, 540.0), (1, 550.0), (0, 560.0)):
            walk_to(data, state, node, end_min)
        assert improve(data, state, 0)
        assert state.totals["value"] == 5
        assert not improve(data, state, 0)


@pytest.mark.parametrize(
    ("construction", "improvement"), [("hca", "hca-tabu"), ("hcga", "grasp-hm2")]
)
@pytest.mark.parametrize("iterations", [3, 10**6])
def test_an_improvement_has_all_the_starts_of_its_construction(
    tmp_path, construction, improvement, iterations
):
    tables = random_patrol(1, side=6, kerbs=30, check_min=(2, 6))
    problem = patrol.load(write_case(tmp_path, **tables))
    constructed = patrol.solve(problem, Budget(iterations=iterations), method=construction)
    improved = patrol.solve(problem, Budget(iterations=iterations), method=improvement)
    for start in range(1, 6):
        before = improved.measures[f"start {start} before"]
        after = improved.measures[f"start {start} after"]
        assert constructed.measures[f"start {start} after"] == before
        assert before <= after <= improved.objective + 1e-6
    assert not constructed.cut_short
    assert improved.cut_short == (iterations == 3)
    has_notice = any("stopped before its own end" in notice for notice in improved.notices)
    assert has_notice == improved.cut_short
    assert 0 < improved.measures["share of time inspecting"] < 1
