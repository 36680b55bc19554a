"""Test coordinates that could mislead: the two banks of a river, a typing slip, and feet."""

import pytest

from kerbwork import Budget, patrol, sectors

QUICK = Budget(iterations=500, threads=1)
# A river 40 m wide, with its only bridge 1.8 km away.
RIVER = {
    "nodes": "id,x,y\nn0,0,40\nn1,100,40\nn2,200,40\nn3,2000,40\n"
    "s0,0,0\ns1,100,0\ns2,200,0\ns3,2000,0",
    "streets": "id,from,to,length_m\nna,n0,n1,100\nnb,n1,n2,100\nnc,n2,n3,1800\n"
    "sa,s0,s1,100\nsb,s1,s2,100\nsc,s2,s3,1800\nbridge,n3,s3,40",
}


def test_kerbs_that_are_points_use_the_streets(sector_case):
    kerbs = "id,x,y,spaces\nN1,50,38,10\nN2,150,38,10\nS1,50,2,10\nS2,150,2,10"
    plan = sectors.solve(sector_case({**RIVER, "kerbs": kerbs}, count=2), QUICK)
    assert sorted(sorted(sector.kerbs) for sector in plan.sectors) == [["N1", "N2"], ["S1", "S2"]]
    assert plan.objective == 2000
    with_far_kerb = sector_case({**RIVER, "kerbs": f"{kerbs}\nlost,50,900,1"}, count=2)
    assert "some kerbs are over 200 m from a street: lost." in " ".join(with_far_kerb.notices)


def test_a_long_walk_caused_by_the_default_band_gets_a_notice(sector_case):
    kerbs = "id,street,spaces\nN1,na,20\nN2,nb,4\nS1,sa,8\nS2,sb,8"
    plan = sectors.solve(sector_case({**RIVER, "kerbs": kerbs}, count=2), QUICK)
    notices = " ".join(plan.notices)
    assert (
        "N2. Each in its nearest sector would give loads from 16 to 24, and cost 1,200." in notices
    )


def test_a_projection_in_feet_is_converted(sector_case):
    tables = {
        "kerbs": "id,x,y,spaces\na,980000,200000,1\nb,981000,200000,1",
        "settings": 'crs = "EPSG:2263"',
    }
    plan = sectors.solve(sector_case(tables, count=1), QUICK)
    assert plan.objective == pytest.approx(304.8, abs=0.01)


def test_a_misplaced_node_is_named_and_drawn_with_the_rest(case):
    nodes = "id,lon,lat\na,-9.139,38.711\nb,-9.131,38.711\nc,-9.123,3.8712"
    problem = patrol.load(case(nodes=nodes))
    assert problem.notices[0].startswith("nodes.csv, row 4: the node lies much further")
    assert abs(problem.network.points).max() < 1000
