from random import Random

import pytest

from kerbwork import Budget, patrol
from kerbwork._planners.patrol.options import OUTLINE
from kerbwork._planners.patrol.studies import hm1, hm2
from kerbwork._planners.patrol.studies.construction import construct, threshold
from kerbwork._planners.patrol.studies.day import Day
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


def test_the_construction_follows_the_studys_worked_example():
    problem = patrol.load(SAMPLES / "lisbon")
    day, names, lines, refused = Day(problem), problem.network.nodes, iter(TABLE_II), set()

    class AsPrinted:
        def choice(self, shortlist):
            offered = {names[arc.node]: arc for arc in shortlist}
            if not day.routes[0]:
                assert offered.keys() == {"5", "6"}
                return offered["6"]
            minutes, values, least, listed, drawn, in_all = next(lines)
            here = day.routes[0][-1]
            candidates = [a for a in day.segments(0, *here[:2]) if names[a.node] not in refused]
            assert here.ends - 540 == minutes
            assert {names[arc.node]: arc.criticality for arc in candidates} == values
            assert (threshold(candidates, 0.2), offered.keys()) == (least, listed)
            assert offered[drawn].ends + day.home(offered[drawn].node) - 540 == in_all
            refused.update([drawn] * (in_all > 180))
            return offered[drawn]

    construct(day, 0.2, AsPrinted())
    assert next(lines, None) is None
    assert [names[arc.node] for arc in day.routes[0]] == ["6", "3", "10", "9"]
    assert (day.value, day.routes[0][-1].ends + day.home(day.routes[0][-1].node)) == (
        1380,
        540 + 173,
    )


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
    for improve in (hm1.improve, hm2.improve):
        day = Day(patrol.load(folder))
        construct(day, 0, Random(0))
        day.cut(0, 1)
        day.follow(0, [1, 0])
        assert (day.value, improve(day, 0, lambda: True), day.value) == (0, True, 5)
        assert not improve(day, 0, lambda: True)
