"""Test the streets, kerbs, turn bans and bases that an OpenStreetMap extract gives."""

import json

import osmium
import pytest

from kerbwork import Budget, import_osm, patrol
from kerbwork._jobs.plan import open_case
from tests.cases import faults_of
from tests.importers.maps import ARMS, CROSS, DEGREES_PER_M, LINE, PARKED_ON_BOTH_SIDES, osm


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, ("n1", "0", "all")),
        ({"oneway": "yes"}, ("n1", "1", "all")),
        ({"oneway": "-1"}, ("n2", "1", "all")),
        ({"junction": "roundabout"}, ("n1", "1", "all")),
        ({"motor_vehicle:forward": "no"}, ("n2", "1", "all")),
        ({"highway": "motorway"}, ("n1", "1", "drive")),
        ({"highway": "footway", "oneway": "yes"}, ("n1", "0", "walk")),
        ({"access": "no", "foot": "yes"}, ("n1", "0", "walk")),
        ({"foot": "no"}, ("n1", "0", "drive")),
        ({"foot": "no", "sidewalk:both": "separate"}, ("n1", "0", "all")),
        ({"foot": "use_sidepath"}, ("n1", "0", "all")),
    ],
)
def test_access_and_direction(import_map, tags, expected):
    case = import_map(LINE, [([1, 2], tags)])
    assert case.rows("streets", "from", "oneway", "access") == [expected]


@pytest.mark.parametrize(
    ("tags", "options", "expected"),
    [
        (PARKED_ON_BOTH_SIDES, {}, [("backward", "20"), ("forward", "20")]),
        ({"parking:right": "lane"}, {}, [("forward", "20")]),
        ({"parking:right": "lane"}, {"traffic": "left"}, [("backward", "20")]),
        ({"parking:right": "lane", "driving_side": "left"}, {}, [("backward", "20")]),
        ({"parking:left": "lane", "oneway": "yes"}, {}, [("forward", "20")]),
        ({**PARKED_ON_BOTH_SIDES, "oneway": "-1"}, {}, [("out-and-back", "40")]),
        (
            {**PARKED_ON_BOTH_SIDES, "parking:left:restriction": "no_stopping"},
            {},
            [("forward", "20")],
        ),
        ({"parking:left": "lane", "parking:left:capacity": "7"}, {}, [("backward", "7")]),
        (
            {"parking:right": "lane", "parking:right:orientation": "diagonal"},
            {},
            [("forward", "35")],
        ),
        ({"parking:lane:right": "perpendicular"}, {}, [("forward", "44")]),
        ({"parking:lane:both": "parallel", "parking:right": "no"}, {}, [("backward", "20")]),
        ({"parking:lane:both": "no_stopping"}, {"assume_parking": True}, []),
        ({"parking:left": "no"}, {"assume_parking": True}, [("forward", "14")]),
        ({"oneway": "yes"}, {"assume_parking": True}, [("forward", "14")]),
        ({"bridge": "yes"}, {"assume_parking": True}, []),
        ({}, {}, []),
    ],
)
def test_kerbs_of_a_110_m_street(import_map, tags, options, expected):
    case = import_map(LINE, [([1, 2], tags)], **options)
    assert case.rows("kerbs", "pattern", "spaces") == expected


def test_ways_split_by_tags_make_one_street_even_when_drawn_backwards(import_map):
    ways = [
        ([1, 2], {"parking:right": "lane", "name": "Rua A"}),
        ([3, 2], {"parking:left": "lane", "maxspeed": "30"}),
        ([3, 4], {"parking:both": "no", "name": "Rua A"}),
    ]
    case = import_map(LINE, ways)
    assert case.rows("streets", "from", "to", "length_m", "name") == [
        ("n1", "n4", "330.0", "Rua A")
    ]
    assert case.rows("kerbs", "pattern", "spaces", "side") == [("forward", "40", "right")]


def test_a_crossing_near_the_corner_makes_no_tiny_kerb(import_map):
    nodes = {1: (0, 0), 2: (11, 0), 3: (110, 0), 4: (11, 8)}
    case = import_map(
        nodes, [([1, 2, 3], {"parking:right": "lane"}), ([2, 4], {"highway": "footway"})]
    )
    assert case.rows("kerbs", "street", "spaces") == [("w1.2", "20")]


def test_a_bollard_stops_vehicles_but_not_walkers(import_map):
    nodes = {1: (0, 0), 2: (100, 0, {"barrier": "bollard"}), 3: (105, 0), 4: (200, 0)}
    streets = import_map(nodes, [([1, 2, 3, 4], {})]).rows("streets", "from", "access")
    assert streets == [("n1", "all"), ("n2", "walk"), ("n3", "all")]


def test_rings_missing_nodes_and_negative_ids_are_handled(import_map):
    case = import_map({**CROSS, -7: (200, 0)}, [([2, 4, 3, 5, 2], {}), ([3, -7, 99], {})])
    assert all(tail != head for tail, head in case.rows("streets", "from", "to"))
    assert ("n3", "n-7") in case.rows("streets", "from", "to")
    assert case.summary.dropped == {"parts of ways whose nodes are not in the file": 1}


@pytest.mark.parametrize(
    ("tags", "to_way", "banned"),
    [
        ({"restriction": "no_left_turn"}, 3, ["w3.1"]),
        ({"restriction": "only_straight_on"}, 2, ["w1.1", "w3.1", "w4.1"]),
        ({"restriction": "no_u_turn"}, 1, ["w1.1"]),
        ({"restriction": "no_left_turn", "except": "psv; motor_vehicle"}, 3, []),
        ({"restriction:bus": "no_left_turn"}, 3, []),
        ({"type": "restriction:bicycle", "restriction": "no_left_turn"}, 3, []),
        ({"restriction": "no_right_turn_on_red"}, 4, []),
        ({"restriction:motorcar": "none;no_left_turn"}, 3, ["w3.1"]),
        ({"restriction:conditional": "no_left_turn @ (07:00-09:00)"}, 3, ["w3.1"]),
    ],
)
def test_turn_bans(import_map, tags, to_way, banned):
    members = [("from", "way", 1), ("via", "node", 1), ("to", "way", to_way)]
    case = import_map(CROSS, ARMS, [(members, {"type": "restriction", **tags})])
    assert case.rows("turns", "from_street", "via", "to_street") == [
        ("w1.1", "n1", street) for street in banned
    ]
    assert sum(case.summary.dropped.values()) == (0 if banned else 1)


def test_stops_are_bases_and_ticket_machines_are_meters(import_map):
    stop = (95, 6, {"highway": "bus_stop", "name": "Bolhão"})
    case = import_map({**CROSS, 8: stop, 9: (5, 5, {"vending": "parking_tickets"})}, ARMS)
    assert case.rows("bases", "node", "name") == [("n3", "Bolhão")]
    assert case.rows("meters", "id") == [("m9",)]


def test_a_map_without_stops_can_be_planned_at_once_from_a_central_junction(import_map):
    case = import_map(CROSS, ARMS, assume_parking=True)
    assert case.rows("bases", "node") == [("n1",)]
    plan = patrol.solve(patrol.load(case.folder), Budget(iterations=3000, threads=1))
    assert [route.start for route in plan.routes] == ["09:00", "14:00", "11:00", "15:00"]
    assert sum(len(route.visits) for route in plan.routes) == 8 * 5  # every other hour of ten


@pytest.mark.parametrize("shape", ["box", "polygon"])
def test_work_stays_inside_the_area_but_streets_go_a_little_beyond(import_map, tmp_path, shape):
    box = [metres * DEGREES_PER_M for metres in (-10, -10, 100, 10)]
    west, south, east, north = box
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    feature = {
        "type": "Feature",
        "properties": {},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (tmp_path / "area.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    ways = [([node, node + 1], {"parking:right": "lane", "name": str(node)}) for node in (1, 2, 3)]
    area = {shape: box if shape == "box" else tmp_path / "area.json"}
    case = import_map(LINE, ways, margin_m=50, **area)
    # The last street is beyond the margin, but only at its end may a vehicle turn back.
    assert case.rows("streets", "id", "margin") == [("w1.1", ""), ("w2.1", "1"), ("w3.1", "1")]
    assert case.rows("kerbs", "street") == [("w1.1",)]


def test_pbf_gives_the_same_case_as_xml(import_map, tmp_path):
    case = import_map(CROSS, ARMS, assume_parking=True)
    with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
        osmium.apply(tmp_path / "map.osm", writer)
    import_osm(tmp_path / "map.osm.pbf", tmp_path / "other", assume_parking=True)
    for path in case.folder.iterdir():
        assert (tmp_path / "other" / path.name).read_bytes() == path.read_bytes()


def test_edited_tables_are_kept_unless_the_user_says_otherwise(import_map):
    folder = import_map(CROSS, ARMS).folder
    for name in ("kerbs.csv", "shifts.csv"):
        (folder / name).write_text("mine")
    assert "would replace kerbs.csv" in faults_of(import_map, CROSS, ARMS)[0]
    assert (folder / "kerbs.csv").read_text() == "mine"
    import_map(CROSS, ARMS, overwrite=True)
    assert (folder / "kerbs.csv").read_text().startswith("id,street")
    assert (folder / "shifts.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("id,x,y", {}, "it is not an OpenStreetMap extract"),
        (osm(CROSS, ARMS)[:300], {}, "it cannot be read"),
        (osm(CROSS, []), {}, "it has no streets"),
        (osm(CROSS, ARMS), {"box": (5, 5, 6, 6)}, "it has no street in the area"),
        (osm(CROSS, ARMS), {"box": (6, 5, 5, 6)}, "the box is not a box"),
    ],
)
def test_a_bad_import_is_refused_and_writes_nothing(tmp_path, content, options, message):
    (tmp_path / "map.osm").write_text(content)
    assert message in faults_of(import_osm, tmp_path / "map.osm", tmp_path / "case", **options)[0]
    assert not (tmp_path / "case").exists()


def test_a_plan_says_how_many_kerbs_are_assumed(import_map):
    case = import_map(CROSS, ARMS, assume_parking=True)
    assert "8 of the 8 kerbs are assumed" in " ".join(patrol.load(case.folder).notices)


@pytest.mark.parametrize(("names", "kerb_count"), [(("A", "B", ""), 4), (("", "", ""), 6)])
def test_parking_is_assumed_on_a_nameless_road_only_where_roads_have_no_names(
    import_map, names, kerb_count
):
    ways = [([1, arm], {"name": name}) for arm, name in enumerate(names, start=2)]
    imported = import_map(CROSS, ways, assume_parking=True)
    assert imported.summary.found["kerbs"] == kerb_count


def test_a_new_case_gives_time_to_turning_at_dead_ends(import_map, import_text, tmp_path):
    import_text("id,from,to,length_m\ns1,a,b,50", "streets")
    assert open_case(tmp_path / "case").settings.dead_end_min == 1
    (tmp_path / "case/settings.toml").unlink()
    assert open_case(import_map(CROSS, ARMS, overwrite=True).folder).settings.dead_end_min == 1
