import random

import numpy as np
import pytest

from kerbwork import Budget, collect
from kerbwork._planners.collect.search import distances
from kerbwork._planners.collect.search.data import build_data
from kerbwork._planners.collect.travel_times import TabledTimes
from kerbwork._search.budget import setup_context
from tests.cases import as_csv, grid_streets


def town(seed, meters):
    rng = random.Random(seed)
    nodes, streets = grid_streets(rng, 9)
    rows = [
        (f"m{n}", rng.uniform(0, 800), rng.uniform(0, 800), 1, rng.randint(5, 90), 3)
        for n in range(meters)
    ]
    return {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv(
            "id,from,to,length_m,oneway", [(*s, rng.random() < 0.2) for s in streets]
        ),
        "meters": as_csv("id,x,y,service_min,cash,cash_per_hour", rows),
        "depots": "id,node,unload_min\nd,n4-4,2",
        "vans": "van,start,end,capacity\nv1,09:00,10:00,12\nv2,09:00,10:00,12",
    }


@pytest.mark.parametrize("seed", range(3))
def test_times_on_demand_agree_with_a_table_of_them(collect_case, seed):
    streets, places = collect_case(town(seed, 25)).travel, np.arange(26)
    table = TabledTimes(streets.between(places, places))
    for times in (streets, table):
        times.scale(2)
        times[0, 7], times[7, 3], times[4, 5] = 0.01, 0.02, 50
    assert streets.between(places, places[:6]) == pytest.approx(table.between(places, places[:6]))
    assert [streets[o, g] for o in range(9) for g in range(9)] == pytest.approx(
        table.between(places[:9], places[:9]).ravel()
    )
    assert streets.leaving(4) == pytest.approx(table.leaving(4))
    assert streets.earliest() == pytest.approx(table.earliest())
    assert (streets.shortest(places) <= table.shortest(places) + 1e-9).all()
    assert streets.shortest(places).sum() > 0.8 * table.shortest(places).sum()


def test_the_search_does_about_as_well_with_only_near_drives(collect_case, monkeypatch):
    problem, budget = collect_case(town(0, 200)), Budget(iterations=20_000, threads=1)
    with_all = collect.solve(problem, budget)
    monkeypatch.setattr(distances, "ALL_NEAR_UP_TO", 80)
    monkeypatch.setattr(distances, "_NEAR_METERS", 80)
    assert build_data(problem, setup_context()).times.minutes.shape == (201, 82)
    assert collect.solve(problem, budget).objective == pytest.approx(with_all.objective, rel=0.05)
