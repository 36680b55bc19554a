"""Test walks on a network, the snapping of places to its nodes, and the shapes of its streets."""

import random

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from kerbwork import patrol
from kerbwork._jobs.plan import open_case
from kerbwork._streets.network import read_network
from kerbwork._streets.paths import Leg, WalkFinder, walking_graph
from kerbwork._streets.shapes import node_points, street_shapes
from tests.cases import as_csv, faults_of, grid_streets

NODES = "id,lon,lat\na,-8.61,41.15\nb,-8.60,41.15\nc,-8.59,41.15"


def load_network(folder):
    """Return the network of the case in a folder."""
    return read_network(open_case(folder))


def test_walkers_ignore_one_way_streets_and_keep_off_motorways(case):
    streets = """
        id,from,to,length_m,walk_min,oneway,access
        fast,a,c,75,,0,drive
        long,a,b,750,,0,all
        short,b,a,750,2,1,all
        still,b,c,0,,0,walk
    """
    network = load_network(case(streets=streets))
    walk = WalkFinder(network).between(0, 2)
    assert walk.minutes == 2
    assert walk.legs == (Leg(2, forward=False), Leg(3, forward=True))
    assert dijkstra(walking_graph(network, network.walk_min))[0, 2] == pytest.approx(2)


def test_single_walks_agree_with_scipy(case):
    _, streets = grid_streets(random.Random(1), 6)
    network = load_network(case(streets=as_csv("id,from,to,length_m", streets)))
    expected = dijkstra(walking_graph(network, network.walk_min), indices=7)
    walks = WalkFinder(network)
    for goal, minutes in enumerate(expected):
        walk = walks.between(7, goal)
        assert walk.minutes == pytest.approx(minutes)
        assert sum(network.walk_min[leg.street] for leg in walk.legs) == pytest.approx(minutes)


def test_a_place_snaps_to_the_nearest_node(case):
    problem = patrol.load(case(nodes=NODES, bases="lon,lat\n-8.6003,41.1502"))
    assert problem.network.nodes[problem.bases[0].node] == "b"


@pytest.mark.parametrize(
    ("nodes", "bases", "message"),
    [
        (NODES, "lon,lat\n41.15,-8.60", "swap the two columns"),
        (NODES, "lon,lat\n-9.1,38.7", "over 1,000 m from every junction"),
        (NODES, "x,y\n0,0", "the nodes table has lon and lat"),
        (None, "x,y\n0,0", "without a nodes table"),
        (None, "access_min\n5", "there is no place"),
    ],
)
def test_a_place_that_cannot_be_matched_is_refused(case, nodes, bases, message):
    assert message in faults_of(patrol.load, case(nodes=nodes, bases=bases))[0]


def test_geometry_drawn_backwards_is_turned_round(case):
    streets = 'id,from,to,length_m,geometry\ns,a,b,600,"LINESTRING (500 0, 250 90, 0 0)"'
    network = load_network(case(nodes="id,x,y\na,0,0\nb,500,0", streets=streets))
    assert street_shapes(network, network.points)[0].tolist() == [[0, 0], [250, 90], [500, 0]]


def test_a_schematic_keeps_lengths_where_it_can(case):
    streets = "id,from,to,length_m\ns,a,b,300\nt,b,c,400\nu,c,a,500\nv,x,y,100\nw,z,z,50"
    network = load_network(case(streets=streets))
    points = node_points(network)
    drawn = np.linalg.norm(points[network.tail] - points[network.head], axis=1)
    assert drawn == pytest.approx([300, 400, 500, 100, 0], rel=0.01)
