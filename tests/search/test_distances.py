import random

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from kerbwork._jobs.plan import open_case
from kerbwork._search.budget import Budget, SolveContext, setup_context
from kerbwork._search.shortest_paths.dijkstra import distances_between
from kerbwork._search.shortest_paths.distances import (
    build_distance_table,
    distance,
    graph_distance_function,
    nearest_items,
)
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE, ContractionHierarchy
from kerbwork._streets.network import read_network
from kerbwork._streets.paths import directed_graph, walking_graph
from tests.cases import as_csv, grid_streets


@pytest.fixture
def graph(case):
    _, streets = grid_streets(random.Random(2), 14)
    streets.append(("island", "x", "y", 10))
    network = read_network(open_case(case(streets=as_csv("id,from,to,length_m", streets))))
    return walking_graph(network, np.ceil(network.length_m))


def surveyed(graph, near_cells=99):
    size = graph.shape[0]
    return build_distance_table(
        graph_distance_function(graph, np.arange(size)), size, setup_context(2), near_cells
    )


def looked_up(graph, near_cells):
    table, place, exact_within, _ = surveyed(graph, near_cells)
    found = [[min(distance.py_func(table, a, b), UNREACHABLE) for b in place] for a in place]
    found = np.array(found)
    true = np.minimum(dijkstra(graph), UNREACHABLE)
    assert (found == true)[true < exact_within[place, None]].all()
    return found, true


def test_a_small_network_is_exact(graph):
    found, true = looked_up(graph, near_cells=99)
    assert (found == true).all()


def test_far_distances_are_never_too_short_and_the_same_both_ways(graph):
    found, true = looked_up(graph, near_cells=3)
    assert (found >= true).all()
    assert (found > true).any()
    assert (found == found.T).all()
    assert ((found == UNREACHABLE) == (true == UNREACHABLE))[:-2, :-2].mean() > 0.99


def test_nearest_items_come_in_order(graph):
    table, place, *_ = surveyed(graph)
    at_nodes = np.arange(0, 190, 3)
    items, metres = nearest_items(table, place[at_nodes], 5, setup_context())
    true = dijkstra(graph, indices=50)[at_nodes]
    assert metres[place[50]].tolist() == sorted(true)[:5] == true[items[place[50]]].tolist()


@pytest.mark.parametrize("seed", range(12))
def test_a_hierarchy_keeps_every_distance(seed):
    """The graph has one-way and free links, loops and islands. Some searches fill two batches."""
    rng = np.random.default_rng(seed)
    size = 600
    tails = rng.integers(size, size=(2 + seed % 3) * size)
    heads = (tails + rng.choice([-25, -1, 0, 1, 25], len(tails))) % size
    graph = directed_graph(size, tails, heads, rng.integers(9, size=len(tails)).astype(float))
    hierarchy = ContractionHierarchy.of(graph)
    assert hierarchy.core > size / 2
    true = np.rint(np.minimum(dijkstra(graph), UNREACHABLE))
    for counts in ((1, size), (70, 90), (150, 3), (4, 4), (0, 5)):
        sources, targets = (rng.integers(size, size=count) for count in counts)
        found = distances_between(hierarchy, sources, targets)
        assert np.array_equal(found, true[np.ix_(sources, targets)])


def test_measuring_tells_how_far_it_has_come(graph):
    reports = []
    size = graph.shape[0]
    context = SolveContext(Budget(threads=2), progress=reports.append)
    build_distance_table(graph_distance_function(graph, np.arange(size)), size, context)
    assert [now.done for now in reports] == [0.5, 1]


def test_a_search_cut_short_is_exact_nearby_and_never_too_short(graph):
    hierarchy = ContractionHierarchy.of(graph)
    nodes = np.arange(graph.shape[0])
    true = distances_between(hierarchy, nodes[:5], nodes)
    limit = int(np.quantile(true, 0.1))
    found = distances_between(hierarchy, nodes[:5], nodes, exact_within=limit)
    assert (found == true)[true <= limit].all()
    assert (found >= true).all()
    assert (found > true).any()
