"""Test that a steady re-plan keeps close to the routes that officers already have."""

import datetime

import pytest

from kerbwork import Budget, patrol
from tests.cases import random_patrol, write_case

SHIFTS = "officer,start,end\nana,09:00,{}\nrui,10:00,12:00\neva,10:00,12:00"


@pytest.mark.parametrize("seed", range(3))
def test_those_who_stay_keep_most_of_their_routes(tmp_path, seed):
    def kerbs_of_others(plan):
        routes = [route for route in plan.routes if route.officer != "ana"]
        return {(route.officer, visit.kerb) for route in routes for visit in route.visits}

    tables = random_patrol(seed, side=8, kerbs=150, check_min=(4, 9)) | {"criticality": None}
    tables["kerbs"] = (
        tables["kerbs"].replace("\n", ",20\n").replace("sector,20", "sector,spaces") + ",20"
    )
    problem = patrol.load(write_case(tmp_path, **tables | {"shifts": SHIFTS.format("12:00")}))
    morning = patrol.solve(problem, Budget(iterations=2000))
    done = patrol.write(problem, morning, tmp_path / "out")[0]
    write_case(tmp_path, shifts=SHIFTS.format("09:30"))
    rest = patrol.load(tmp_path, resume_at=datetime.time(9, 30), done=done, steady=True)
    replanned = patrol.solve(rest, Budget(iterations=6000, seed=5))
    kept = kerbs_of_others(morning) & kerbs_of_others(replanned)
    assert len(kept) > 0.6 * len(kerbs_of_others(morning))
