"""Test driving times that are measured on demand, and the search's sparse table of them."""

import random

import numpy as np
import pytest

from kerbwork import Budget, collect
from kerbwork._planners.collect.search import distances
from kerbwork._planners.collect.search.data import build_data
from kerbwork._planners.collect.travel_times import TableTimes
from kerbwork._search.budget import setup_context
from tests.cases import as_csv, grid_streets


def town(seed, meter_count):
    """Return a case on a grid with some one-way streets, and meters at random points."""
    rng = random.Random(seed)
    nodes, streets = grid_streets(rng, 9)
    rows = [
        (f"m{number}", rng.uniform(0, 800), rng.uniform(0, 800), 1, rng.randint(5, 90), 3)
        for number in range(meter_count)
    ]
    return {
        "nodes": as_csv("id,x,y", nodes),
        "streets": as_csv(
            "id,from,to,length_m,oneway", [(*street, rng.random() < 0.2) for street in streets]
        ),
        "meters": as_csv("id,x,y,service_min,cash,cash_per_hour", rows),
        "depots": "id,node,unload_min\nd,n4-4,2",
        "vans": "van,start,end,capacity\nv1,09:00,10:00,12\nv2,09:00,10:00,12",
    }


@pytest.mark.parametrize("seed", range(3))
def test_times_on_demand_agree_with_a_table_of_them(collect_case, seed):
    streets = collect_case(town(seed, 25)).travel
    places = np.arange(26)
    table = TableTimes(streets.between(places, places))
    for times in (streets, table):
        times.scale(2)
        times[0, 7] = 0.01
        times[7, 3] = 0.02
        times[4, 5] = 50
    assert streets.between(places, places[:6]) == pytest.approx(table.between(places, places[:6]))
    one_by_one = [streets[origin, goal] for origin in range(9) for goal in range(9)]
    assert one_by_one == pytest.approx(table.between(places[:9], places[:9]).ravel())
    assert streets.from_origin(4) == pytest.approx(table.from_origin(4))
    assert streets.quickest_out_and_back() == pytest.approx(table.quickest_out_and_back())
    assert (streets.min_in_and_out(places) <= table.min_in_and_out(places) + 1e-9).all()
    assert streets.min_in_and_out(places).sum() > 0.8 * table.min_in_and_out(places).sum()


def test_the_search_does_about_as_well_with_only_near_drives(collect_case, monkeypatch):
    problem = collect_case(town(0, 200))
    budget = Budget(iterations=20_000, threads=1)
    with_all = collect.solve(problem, budget)
    monkeypatch.setattr(distances, "MAX_METERS_FOR_FULL_TABLE", 80)
    monkeypatch.setattr(distances, "_METERS_PER_ROW", 80)
    assert build_data(problem, setup_context()).times.minutes.shape == (201, 82)
    assert collect.solve(problem, budget).objective == pytest.approx(with_all.objective, rel=0.05)
