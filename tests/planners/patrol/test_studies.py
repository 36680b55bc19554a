from functools import cache

import numba
import pytest

from kerbwork import Budget, patrol
from kerbwork._planners.patrol.options import OUTLINE
from kerbwork._planners.patrol.studies import day as edits
from kerbwork._planners.patrol.studies import hm1, hm2
from kerbwork._planners.patrol.studies.construction import threshold
from kerbwork._planners.patrol.studies.data import empty_day, ground_of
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
def compiled(steps):
    """A step can only be called from other compiled code."""
    return numba.njit(lambda *arguments: steps(*arguments))


def walk(ground, day, node, ends):
    compiled(edits.offer)(day, 0, node, ends)
    compiled(edits.take)(ground, day, 0, 0)


def test_the_construction_follows_the_studys_worked_example():
    problem, refused = patrol.load(SAMPLES / "lisbon"), set()
    ground, names = ground_of(problem), problem.network.nodes
    day, segments, least_listed, take = (
        empty_day(ground),
        *map(compiled, (edits.segments, threshold, edits.take)),
    )
    assert {names[node]: minutes for node, minutes in ground.bases.tolist()}.keys() == {"5", "6"}
    walk(ground, day, names.index("6"), 540.0)
    for minutes, values, least, listed, drawn, in_all in TABLE_II:
        here = day.arcs[0, day.length[0] - 1]
        count = segments(ground, day, 0, here["node"], here["ends"], 0)
        offered = {
            names[arc["node"]]: arc.copy()
            for arc in day.options[:count]
            if names[arc["node"]] not in refused
        }
        day.options[: len(offered)] = list(offered.values())
        assert here["ends"] - 540 == minutes
        assert {node: arc["criticality"] for node, arc in offered.items()} == values
        assert least_listed(day, len(offered), 0.2) == least
        assert {node for node, value in values.items() if value >= least} == listed
        assert offered[drawn]["ends"] + ground.home[offered[drawn]["node"]] - 540 == in_all
        if in_all > 180:
            refused.add(drawn)
        else:
            take(ground, day, 0, list(offered).index(drawn))
    assert [names[node] for node in day.arcs["node"][0, : day.length[0]]] == ["6", "3", "10", "9"]
    assert day.totals["value"] == 1380
    drawn = [
        patrol.solve(
            problem,
            Budget(iterations=0, seed=seed),
            method="hcga",
            parameters={"alpha": 0.2, "starts": 40},
        )
        for seed in range(2)
    ]
    assert any(1380 in plan.measures.values() for plan in drawn)


@pytest.mark.parametrize("method", OUTLINE.studies)
@pytest.mark.parametrize("seed", range(6))
def test_every_method_gives_a_valid_plan_within_the_bound(tmp_path, method, seed):
    problem = patrol.load(write_case(tmp_path, **random_patrol(seed)))
    plan = patrol.solve(problem, Budget(iterations=300, seed=seed), method=method)
    assert patrol.check(problem, plan).objective == pytest.approx(plan.objective)
    assert plan.objective <= plan.bound


def test_tabu_search_improves_on_its_start():
    problem, once = patrol.load(SAMPLES / "lisbon"), {"starts": 1}
    values = [
        [
            patrol.solve(
                problem, Budget(iterations=999, seed=s), method=m, parameters=once
            ).objective
            for s in range(5)
        ]
        for m in ("hca", "hca-tabu")
    ]
    assert all(start <= end <= 2900 for start, end in zip(*values, strict=True))
    assert sum(values[1]) > 1.1 * sum(values[0])


def test_hm1_goes_round_a_triangle_and_hm2_to_the_nearest_kerb(tmp_path):
    folder = write_case(
        tmp_path,
        streets="id,from,to,walk_min\nab,a,b,10\nac,a,c,10\ncb,c,b,10",
        kerbs="id,street,pattern\nk,cb,forward",
        criticality="kerb,hour,criticality,check_min\nk,9,5,10",
        bases="node\na",
        shifts="officer,start,end\nana,09:00,10:00",
    )
    ground = ground_of(patrol.load(folder))
    for improve in (hm1.improve, hm2.improve):
        day = empty_day(ground)
        day.totals["tries_left"] = 99
        for node, ends in ((0, 540.0), (1, 550.0), (0, 560.0)):
            walk(ground, day, node, ends)
        assert (improve(ground, day, 0), day.totals["value"]) == (True, 5)
        assert not improve(ground, day, 0)


@pytest.mark.parametrize(("plain", "improved"), [("hca", "hca-tabu"), ("hcga", "grasp-hm2")])
@pytest.mark.parametrize("iterations", [3, 10**6])
def test_an_improvement_has_all_the_starts_of_its_construction(
    tmp_path, plain, improved, iterations
):
    problem = patrol.load(
        write_case(tmp_path, **random_patrol(1, side=6, kerbs=30, check_min=(2, 6)))
    )
    first, second = (
        patrol.solve(problem, Budget(iterations=iterations), method=m) for m in (plain, improved)
    )
    for start in range(1, 6):
        before, after = (second.measures[f"start {start} {when}"] for when in ("before", "after"))
        assert first.measures[f"start {start} after"] == before <= after <= second.objective + 1e-6
    assert (first.cut_short, second.cut_short) == (False, iterations == 3)
    assert any("stopped before its own end" in own for own in second.notices) == second.cut_short
    assert 0 < second.measures["share of time inspecting"] < 1
