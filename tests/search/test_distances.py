import random

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from kerbwork._jobs.plan import open_case
from kerbwork._search.dijkstra import UNREACHABLE
from kerbwork._search.distances import distance, measure_table, nearest, over_graph
from kerbwork._streets.network import read_network
from kerbwork._streets.paths import walking_graph
from tests.cases import as_csv, grid_streets


@pytest.fixture
def graph(case):
    _, streets = grid_streets(random.Random(2), 14)
    streets.append(("island", "x", "y", 10))
    network = read_network(open_case(case(streets=as_csv("id,from,to,length_m", streets))))
    return walking_graph(network, np.ceil(network.length_m))


def surveyed(graph, near_cells=99):
    return measure_table(over_graph(graph, np.arange(graph.shape[0])), graph.shape[0], near_cells)


def looked_up(graph, near_cells):
    table, place, exact_within, _ = surveyed(graph, near_cells)
    found = [[min(distance.py_func(table, a, b), UNREACHABLE) for b in place] for a in place]
    found, true = np.array(found), np.minimum(dijkstra(graph), UNREACHABLE)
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
    items, metres = nearest(table, place[at_nodes], 5)
    true = dijkstra(graph, indices=50)[at_nodes]
    assert metres[place[50]].tolist() == sorted(true)[:5] == true[items[place[50]]].tolist()
