"""Test the first tours of large problems."""

import numpy as np
import pytest

from kerbwork import Budget, cover
from kerbwork._planners.cover.graph.instance import build_instances
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.search import postman
from kerbwork._planners.cover.search.data import build_data
from kerbwork._search.budget import setup_context
from tests.planners.cover.towns import random_town

NO_MOVES = Budget(iterations=0, threads=1)


def test_each_group_gets_one_tour_of_its_own_tasks(cover_case):
    problem = cover_case(random_town(2, side=9, tasks=130), partial=True)
    (instance,) = build_instances(problem, Waypoints(problem))
    data, _, _ = build_data(instance.rounded_up(), setup_context())
    group_of = np.arange(data.task_count) % 2
    group_of[7] = 3
    tours = postman.postman_tours(data, group_of, 4)
    assert [sorted(tour >> 1) for tour in tours] == [
        np.flatnonzero(group_of == group).tolist() for group in range(4)
    ]


@pytest.mark.parametrize("options", [{}, {"even_out": True}])
def test_a_large_problem_starts_from_a_tour_that_beats_insertion(cover_case, monkeypatch, options):
    tables = random_town(3, side=16, tasks=400, trucks=3) | {"trucks": "truck\na\nb\nc"}
    problem = cover_case(tables, partial=True, **options)
    inserted = cover.solve(problem, NO_MOVES)
    monkeypatch.setattr(postman, "_MIN_TASKS", 100)
    assert cover.solve(problem, NO_MOVES).objective < inserted.objective


def test_a_tour_is_split_where_a_truck_is_full_or_its_time_is_up(cover_case):
    problem = cover_case(random_town(3, side=9, tasks=130, trucks=9, shift_min=200), partial=True)
    (instance,) = build_instances(problem, Waypoints(problem))
    data, task_at_site, _ = build_data(instance.rounded_up(), setup_context())
    demand = instance.demand[task_at_site]
    service = instance.service_ticks[task_at_site]
    routes = postman.split_giant_tour(data, demand, service)
    assert sorted(np.concatenate(routes)) == list(range(data.task_count))
    for sites, limits in zip(routes[:-1], data.routes, strict=False):
        assert demand[sites].sum() <= limits["capacity"]
        assert service[sites].sum() <= limits["max_ticks"]
    assert len(routes[2])
