"""Every street that a step or a sheet's map names is the street that lies there.

The properties are tested on the real map of central Helsinki, and on any extracts that the variable
KERBWORK_TEST_MAPS lists. They are judged from the streets' shapes, with none of the naming code.
"""

import math
import os
import random
import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
import shapely

import kerbwork
from kerbwork import Budget, collect, cover, patrol
from kerbwork._base.text import Phrase
from kerbwork._demo import copy_example
from kerbwork._jobs.plan import draw_plan, open_case
from kerbwork._outputs.backdrop import PATH, Backdrop
from kerbwork._outputs.print.map_frame import IndexedBackdrop, MapFrame, Rectangle
from kerbwork._outputs.print.paper import register_fonts
from kerbwork._outputs.print.street_labels import place_street_labels
from kerbwork._streets.naming import StreetNames
from kerbwork._streets.network import read_network
from kerbwork._streets.paths import Leg
from tests.cases import as_csv, rows_of, write_case

EXTRACTS = list(filter(None, os.environ.get("KERBWORK_TEST_MAPS", "").split(os.pathsep)))
MAX_M_BY_WORD = {"beside": 21, "off": 250, "near": math.inf, "by": 250}


@pytest.fixture(scope="module", params=["helsinki", *EXTRACTS])
def city(request, tmp_path_factory):
    """Give the folder of a case on a real map, with work for officers, vans and trucks."""
    folder = tmp_path_factory.mktemp("city")
    if request.param == "helsinki":
        return copy_example("helsinki", folder)[0]
    kerbwork.import_osm(request.param, folder, assume_parking=True)
    nodes = random.Random(0).sample(rows_of(folder, "nodes"), 60)
    meters = [(node["id"], node["lon"], node["lat"], 50) for node in nodes]
    return write_case(
        folder,
        meters=as_csv("id,lon,lat,cash", meters),
        vans="van,start,end\nv1,08:00,14:00",
        depots=as_csv(
            "id,lon,lat", [("yard", *np.median(np.array(meters)[:, 1:3].astype(float), axis=0))]
        ),
    )


def lines_by_name(backdrop):
    """Return one Shapely geometry for each name on the map."""
    shapes = defaultdict(list)
    for name, shape in zip(backdrop.names, backdrop.shapes, strict=True):
        shapes[name].append(shape)
    return {name: shapely.MultiLineString(lines) for name, lines in shapes.items() if name}


def mentions(text, template=""):
    """Yield each of the user's own words in a phrase, with the nearest template that has words."""
    if not isinstance(text, Phrase):
        yield text, template
        return
    has_words = re.search("[a-z]", text.template)
    for part in text.parts:
        yield from mentions(part, text.template if has_words else template)


def wrong_names(drawing):
    """Return the names in a drawing's steps that are out of place, and how many there are."""
    backdrop = drawing.backdrop
    line_of = lines_by_name(backdrop)
    wrong = []
    count = 0
    for step in (step for itinerary in drawing.itineraries for step in itinerary.steps):
        if not step.legs:
            continue
        path = shapely.MultiLineString([backdrop.line(leg) for leg in step.legs])
        is_at_points = path.length == 0
        for text, is_title in ((step.title, True), (step.detail, False)):
            for name, template in mentions(text):
                if name not in line_of:
                    continue
                count += 1
                distance_m = line_of[name].distance(path)
                if word := re.fullmatch(r"(?:Road|Path|Roundabout) (\w+) \{\}", template):
                    is_right = distance_m <= MAX_M_BY_WORD[word[1]]
                elif step.kind == "travel":
                    # It is followed, and not only crossed: the route keeps near it for some way.
                    along_m = path.intersection(line_of[name].buffer(21)).length
                    is_right = along_m >= min(24, path.length / 4) or (
                        distance_m == 0 and drawing.words.at_points
                    )
                elif is_title or is_at_points:
                    start = shapely.Point(
                        backdrop.line(step.legs[0]).mean(axis=0)
                        if is_at_points
                        else backdrop.line(step.legs[0])[0]
                    )
                    is_right = line_of[name].distance(start) < 0.5
                else:
                    # A crossing lies at the work's end, or a short way on along the same street.
                    is_right = distance_m <= 250
                    own = backdrop.names[step.legs[0].street]
                    if own and len({backdrop.names[leg.street] for leg in step.legs}) == 1:
                        is_right &= line_of[name].distance(line_of[own]) < 0.5
                if not is_right:
                    wrong.append((step.title, step.detail, name))
    return wrong, count


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("planner", "options"),
    [
        (patrol, {}),
        (collect, {}),
        (cover, {"streets": "residential", "shift_min": 420, "partial": True}),
    ],
    ids=["patrol", "collect", "cover"],
)
def test_every_street_in_a_step_lies_there(city, planner, options, seed):
    problem = planner.load(city, **options)
    plan = planner.solve(problem, Budget(iterations=200, threads=1, seed=seed))
    wrong, count = wrong_names(draw_plan(problem, plan, str))
    assert wrong == []
    assert count > 20


def test_every_name_on_a_sheets_map_is_that_of_the_nearest_street_that_runs_its_way(city):
    register_fonts()
    backdrop = Backdrop.from_network(read_network(open_case(city)))
    segments = [
        (name, rank, start, end)
        for name, rank, shape in zip(backdrop.names, backdrop.ranks, backdrop.shapes, strict=True)
        for start, end in pairwise(shape)
        if name and (start != end).any()
    ]
    names = np.array([name for name, *_ in segments])
    ends = np.array([ends for _, _, *ends in segments])
    is_path = np.array([rank == PATH for _, rank, *_ in segments])
    offsets = ends[:, 1] - ends[:, 0]
    directions = offsets / np.hypot(*offsets.T)[:, None]
    lines = shapely.linestrings(ends)
    base_map = IndexedBackdrop(backdrop)
    rng = random.Random(0)
    count = 0
    for _ in range(12):
        centre = rng.choice(backdrop.points)
        half_size_m = rng.choice([130, 300, 600, 1200])
        frame = MapFrame(
            base_map, np.array([centre - half_size_m, centre + half_size_m]), Rectangle.above(400)
        )
        route_names = {name for name in sorted(set(names)) if rng.random() < 0.4}
        no_lines = shapely.MultiLineString()
        beside_route = place_street_labels(frame, route_names, True, no_lines)
        others = place_street_labels(frame, set(names) - route_names, False, no_lines)
        for label in (*beside_route, *others):
            count += 1
            is_parallel = np.abs(directions @ label.direction) > math.cos(math.radians(25))
            spots = label.centre + np.outer([-0.2, 0, 0.2], label.width * label.direction)
            nearest = []
            for spot in shapely.points(frame.to_metres(spots)):
                distances_m = np.where(is_parallel, shapely.distance(lines, spot), np.inf)
                # A reader takes a name to be that of a road close by before that of a footpath.
                road_distances_m = np.where(is_path, np.inf, distances_m)
                is_road_close = road_distances_m.min() <= 20
                nearest.append(names[(road_distances_m if is_road_close else distances_m).argmin()])
            assert sum(name.startswith(label.text) for name in nearest) >= 2, (label, nearest)
    assert count > 30


def test_no_way_on_a_real_map_goes_by_its_id(city):
    network = read_network(open_case(city))
    names = StreetNames(network)
    roads = [index for index, street in enumerate(network.streets) if street.access != "walk"]
    by_id = [
        road
        for road in roads
        if names.of(road) == network.label(road) and not network.streets[road].name
    ]
    assert by_id == []


def test_a_nameless_way_is_told_by_the_street_beside_it_or_the_one_that_it_leaves(case):
    # A pavement runs 8 m from High Street, across Low Road. A lane and then a track leave Low Road.
    folder = case(
        nodes="id,x,y\na,0,0\nb,200,0\nc,200,8\nd,200,14\ne,200,100\np,0,8\nq,400,14\n"
        "r,500,100\ns,600,100",
        streets="id,from,to,length_m,name,access\n1,a,b,200,High Street,\n2,b,c,8,Low Road,\n"
        "3,c,d,6,Low Road,\n4,d,e,86,Low Road,\n5,p,c,200,,walk\n6,d,q,200,,walk\n"
        "7,e,r,300,,\n8,r,s,100,,",
        kerbs=None,
    )
    names = StreetNames(read_network(open_case(folder)))
    assert [names.of(street) for street in range(4, 8)] == [
        "Path beside High Street",
        "Path off Low Road",
        "Road off Low Road",
        "Road near Low Road",
    ]
    walk = [Leg(4, True), Leg(2, True), Leg(5, True)]
    assert [name for name, _ in names.followed_by(walk)] == ["High Street", "Path off Low Road"]


def test_the_outline_of_a_square_does_not_lend_its_name_to_the_road_beside_it(case):
    folder = case(
        nodes="id,x,y\na,0,0\nb,300,0\np,0,6\nq,300,6",
        streets="id,from,to,length_m,name,access\n1,a,b,300,Union St,\n2,p,q,300,Senate Sq,walk",
        kerbs=None,
    )
    network = read_network(open_case(folder))
    assert [name for name, _ in StreetNames(network).followed_by([Leg(1, True)])] == ["Union St"]
    register_fonts()
    backdrop = Backdrop.from_network(network)
    frame = MapFrame(IndexedBackdrop(backdrop), backdrop.points, Rectangle.above(400))
    labels = place_street_labels(frame, {"Senate Sq", "Union St"}, True, shapely.MultiLineString())
    assert [label.text for label in labels] == ["Union St"]
