"""Test tasks and closures that give a name, cross streets or a shape, in the made-up town."""

import datetime
import json

import pytest
import shapely

from kerbwork import Budget, check_case, collect, cover, import_osm
from kerbwork._importers.guessing import guess_contents
from kerbwork._planners.collect.describe.drawing import describe
from tests.cases import as_csv, faults_of, rows_of, write_case
from tests.importers.test_addresses import M_PER_DEGREE, town


@pytest.fixture
def folder(tmp_path):
    """Import the town, with a lane that leaves Birch Street's east end and has no way out."""
    extract = json.loads(town([("Pond Lane", (350, 100), (400, 100))]))
    (lane,) = (way for way in extract["elements"] if way["tags"].get("name") == "Pond Lane")
    lane["nodes"].insert(0, 32)
    (tmp_path / "town.json").write_text(json.dumps(extract))
    import_osm(tmp_path / "town.json", tmp_path / "case")
    return tmp_path / "case"


def kerb_points(folder, tasks):
    """Return the middle of each task's street in metres, moved 4 m to the task's side."""
    lines = {row["id"]: shapely.from_wkt(row["geometry"]) for row in rows_of(folder, "streets")}
    points = []
    for task in tasks:
        line = shapely.transform(lines[task["street"]], lambda degrees: degrees * M_PER_DEGREE)
        middle = line.offset_curve({"left": 4, "right": -4}.get(task.get("side"), 0)).centroid
        points.append((round(middle.x), round(middle.y)))
    return points


def wkt(kind, *points):
    degrees = ", ".join(f"{x / M_PER_DEGREE} {y / M_PER_DEGREE}" for x, y in points)
    return f'"{kind} (({degrees}))"' if kind == "POLYGON" else f'"{kind} ({degrees})"'


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("street", "Birch St", [(50, 100), (150, 100), (250, 100)]),
        ("street,from,to,side", "BIRCH ST,1st Ave,Front St,Odd", [(50, 104), (150, 104)]),
        ("street,from,to,side", "Birch,Front St,2nd Ave,even", [(150, 96)]),
        ("street,from,to,side", "Birch,Front St,1st Ave,Right", [(150, 104), (50, 104)]),
        (
            "Street Name,From Street,To Street,BlockSide",
            "Front St,Alder St,Birch St,West",
            [(196, 50)],
        ),
        ("location", "Birch St between 2nd Ave and Front St", [(150, 100)]),
        ("ONSTREETNAME,FROM_STR,TO_STR", "BIRCH ST,2ND AVE,FRONT ST", [(150, 100)]),
        ("street,limits", "BIRCH ST,2ND AVE - FRONT ST", [(150, 100)]),
        ("street,limits", "BIRCH ST,2ND AVE \u2013 FRONT ST", [(150, 100)]),
        ("street,from,to", "Pond Ln,Birch St,Dead End", [(350, 100)]),
        (
            "geometry,side",
            f"{wkt('LINESTRING', (203, 105), (-2, 104))},left",
            [(150, 96), (50, 96)],
        ),
        ("geometry", wkt("LINESTRING", (120, 103), (140, 103)), [(150, 100)]),
        ("street,lon,lat", f"Birch St,{120 / M_PER_DEGREE},{103 / M_PER_DEGREE}", [(150, 100)]),
        ("geometry", wkt("POLYGON", (110, 98), (120, 98), (120, 105), (110, 98)), [(150, 100)]),
        ("geometry", wkt("POINT", (120, 103)), [(150, 100)]),
        (
            "geometry",
            wkt("POLYGON", (20, 20), (120, 20), (120, 120), (20, 120), (20, 20)),
            [(50, 100), (100, 50)],
        ),
    ],
)
def test_a_row_becomes_a_task_for_each_block_of_its_stretch(
    folder, import_text, header, cells, expected
):
    tasks, _ = import_text(f"id,{header}\nt,{cells}", "tasks", crs="EPSG:4326")
    assert kerb_points(folder, tasks) == expected
    assert len(cover.load(folder).tasks) == len(expected)


def test_a_published_schedule_gives_each_date_its_sides_and_shares_out_its_minutes(
    folder, import_text
):
    header = "id,street,from,to,side,start_time,end_time,week_1,week_2,monday,tuesday,service_min"
    schedule = [
        "1,Birch St,1st Ave,Front St,Odd,08:00,12:00,t,f,f,t,10",
        "2,Birch St,1st Ave,Front St,Even,08:00,12:00,f,t,f,t,10",
    ]
    import_text("\n".join([header, *schedule]), "tasks")

    def due(day):
        tasks = cover.load(folder, date=datetime.date(2026, 3, day)).tasks
        return [(task.id, task.service_min, task.windows) for task in tasks]

    assert due(3) == [("1:1", 5, ((480, 720),)), ("1:2", 5, ((480, 720),))]
    assert [task for task, *_ in due(10)] == ["2:1", "2:2"]


@pytest.mark.parametrize(
    ("cells", "reason", "remedy"),
    [
        ("Beech Rd,,,", "no street has this name", {"corrections": {"Beech Rd": "Birch Street"}}),
        ("Birch St,1st Ave,Quay Rd,", "does not meet", {"corrections": {"Quay Rd": "Front St"}}),
        ("Front St,,,odd", "does not show which side", {"replacements": {"side:odd": "east"}}),
    ],
)
def test_a_doubtful_row_is_left_out_with_its_reason_until_it_is_mended(
    folder, import_text, cells, reason, remedy
):
    doubtful = f"street,from,to,side\n{cells}"
    (fault,) = faults_of(import_text, doubtful, "tasks")
    assert reason in fault
    assert next(iter(remedy)) in fault
    _, summary = import_text(f"{doubtful}\nAlder St,,,", "tasks")
    assert list(summary.dropped.values()) == [1]
    assert not import_text(doubtful, "tasks", **remedy)[1].dropped


def test_rows_that_share_an_id_are_all_kept_unless_they_are_the_same(folder, import_text):
    schedule = [
        "7,Birch St,north,Mon",
        "7,Birch St,south,Mon",
        "7,Birch St,south,Tue",
        "7,Birch St,south,Tue",
    ]
    tasks, _ = import_text("\n".join(["id,street,side,day", *schedule]), "tasks")
    assert len({task["id"] for task in tasks}) == 9


def test_closures_name_a_whole_street_as_the_map_does_and_a_part_by_its_ids(folder, import_text):
    works = [("ALDER ST", "", "", "2026-03-02"), ("Birch St", "2nd Ave", "Front St", "2026-03-03")]
    (whole, part), _ = import_text(as_csv("street,from_street,to_street,date", works), "closures")
    assert whole["street"] == "Alder Street"
    assert kerb_points(folder, [part]) == [(150, 100)]


def test_a_wzdx_feed_closes_the_blocks_where_all_lanes_are_closed(folder, import_text, tmp_path):
    def event(impact, *ends):
        points = [[x / M_PER_DEGREE, y / M_PER_DEGREE] for x, y in ends]
        properties = {
            "core_details": {"event_type": "work-zone", "road_names": ["Birch St"]},
            "start_date": "2026-03-02T13:00:00Z",
            "end_date": "2026-03-07T02:00:00Z",
            "vehicle_impact": impact,
        }
        return {"properties": properties, "geometry": {"type": "MultiPoint", "coordinates": points}}

    events = [
        event("all-lanes-closed", (100, 100), (200, 100)),
        event("some-lanes-closed", (0, 100), (100, 100)),
    ]
    feed = json.dumps({"feed_info": {"version": "4.2"}, "features": events})
    (closure,), summary = import_text(feed, "closures", timezone="America/Chicago")
    assert kerb_points(folder, [closure]) == [(150, 100)]
    assert (closure["date"], closure["until"]) == ("2026-03-02 07:00", "2026-03-06 20:00")
    assert sum(summary.dropped.values()) == 1
    assert guess_contents(tmp_path / "theirs.csv") == "closures"


AREAS = as_csv(
    "District,geometry",
    [
        (name, wkt("POLYGON", (west, -10), (east, -10), (east, 210), (west, 210), (west, -10)))
        for name, west, east in (("A", -10, 110), ("B", 110, 210), ("A", 210, 310))
    ],
)


def test_polygons_are_districts_or_give_each_kerb_its_sector(folder, import_text):
    districts, summary = import_text(AREAS, "districts", crs="EPSG:4326")
    assert [row["id"] for row in districts] == ["A", "B", "A"]
    assert shapely.from_wkt(districts[1]["geometry"]).area > 0
    assert "Kerbs in each: A (24), B (10)." in str(summary)
    assert summary.found["kerbs that lie in none"] == 2
    sectors, _ = import_text(AREAS, "sectors", crs="EPSG:4326")
    kerbs = {kerb["id"]: kerb for kerb in rows_of(folder, "kerbs")}
    in_b = kerb_points(folder, [kerbs[row["kerb"]] for row in sectors if row["sector"] == "B"])
    assert len(in_b) == 10
    assert all(110 < x < 210 for x, _ in in_b)


def test_a_stored_file_called_districts_that_is_something_else_does_no_harm(folder):
    write_case(folder, districts="name,population\nNorth,1200")
    assert check_case(folder).sound


def test_house_numbers_come_from_a_layers_ranges_whichever_way_its_traffic_runs(import_text):
    blocks = [
        ('"LINESTRING (1000 0, 1100 0)"', "Alder St", 0, 101, 199, 100, 198),
        ('"LINESTRING (1100 0, 1200 0)"', "Alder St", -1, 201, 299, -1, -1),
    ]
    layer = as_csv("geometry,name,oneway,L_From,L_To,FROMADDR_R,TOADDR_R", blocks)
    import_text(layer, "streets")
    meters, _ = import_text("id,address\nm1,151 ALDER ST\nm2,150 ALDER ST\nm3,275 ALDER ST")
    points = [(round(float(row["x"])), round(float(row["y"]))) for row in meters]
    assert points == [(1051, 4), (1051, -4), (1174, 4)]
    assert "ranges along streets" in faults_of(import_text, layer, "addresses")[0]


@pytest.mark.parametrize(
    ("kind", "x", "y", "stated", "street"),
    [
        ("service", 53, 106, "", "Birch Street"),
        ("road", 53, 106, "", ""),
        ("road", 53, 112, "BIRCH ST", "Birch Street"),
    ],
)
def test_a_van_stops_on_the_street_that_a_meter_names_and_not_in_an_alley(
    case, import_text, kind, x, y, stated, street
):
    folder = case(
        nodes="id,x,y\na,1000,100\nb,1050,100\nc,1100,100\nd,1050,150",
        streets="id,from,to,length_m,name,kind\nab,a,b,50,Birch Street,\n"
        f"bc,b,c,50,Birch Street,\nbd,b,d,50,,{kind}",
        vans="van,start,end\nv1,08:00,12:00",
        depots="id,node\nyard,a",
    )
    import_text(f"id,x,y,street,cash\nm1,{1000 + x},{y},{stated},100")
    problem = collect.load(folder, date="2026-03-04")
    (route,) = describe(problem, collect.solve(problem, Budget(iterations=50))).itineraries
    (stop,) = (step for step in route.steps if step.kind == "work")
    assert stop.detail.startswith("Birch Street") == bool(street)


@pytest.mark.parametrize(("step_m", "spaces"), [(7, "8"), (0, "1")])
def test_bays_for_one_car_are_one_space_each_unless_they_overlap(
    folder, import_text, step_m, spaces
):
    starts = [120 + step_m * index for index in range(8)]
    lines = [wkt("LINESTRING", (start, 104), (start + 7, 104)) for start in starts]
    numbered = list(enumerate(lines))
    (kerb,), _ = import_text(as_csv("id,geometry", numbered), "kerbs", crs="EPSG:4326")
    assert kerb["spaces"] == spaces


def test_a_whole_street_is_questioned_if_another_column_names_streets(folder, import_text):
    _, summary = import_text("street,near\nBirch St,Front St", "tasks")
    assert "Do these columns say which part? They are not used: 'near'" in str(summary)


def test_a_streets_exact_name_wins_over_its_western_part(tmp_path, import_text):
    lines = ['w,"LINESTRING (1000 0, 1100 0)",W Elm St', 'e,"LINESTRING (1100 0, 1200 0)",Elm St']
    import_text(as_csv("id,geometry,name", [[line] for line in lines]), "streets")
    assert [task["street"] for task in import_text("street\nELM ST", "tasks")[0]] == ["e"]


def test_the_address_of_a_ticket_is_found_by_its_values(folder, import_text):
    tickets = "time,Offence,Spot\n2026-03-02 10:00,Street cleaning,Birch St & Front St"
    rows, summary = import_text(tickets, "offences")
    assert float(rows[0]["lat"]) * M_PER_DEGREE == pytest.approx(100, abs=10)
    assert summary.columns["address"] == "Spot"


def test_a_block_drawn_on_the_centre_line_is_asked_about_and_can_be_on_both_sides(
    folder, import_text
):
    blocks = f"geometry,BLK_SIDE,spaces\n{wkt('LINESTRING', (110, 100), (190, 100))},B,21"
    _, summary = import_text(blocks, "kerbs", crs="EPSG:4326")
    assert "Does 'BLK_SIDE' say on which side cars park?" in str(summary)
    kerbs, summary = import_text(blocks, "kerbs", crs="EPSG:4326", columns={"side": "BLK_SIDE"})
    found = {(kerb["side"], kerb["pattern"], kerb["spaces"]) for kerb in kerbs}
    assert found == {("left", "backward", "10"), ("right", "forward", "11")}
    assert "middle of their street" not in str(summary)


def test_a_bays_type_is_not_how_an_officer_walks_it(folder, import_text):
    bays = f"geometry,type\n{wkt('POINT', (120, 96))},Parallel"
    assert import_text(bays, "kerbs", crs="EPSG:4326")[0][0]["pattern"] == "forward"


@pytest.mark.parametrize(("ids", "expected"), [("00", ["North", "South"]), ("12", ["1", "2"])])
def test_polygons_go_by_their_names_if_their_ids_would_merge_them(import_text, ids, expected):
    shape = wkt("POLYGON", (0, 0), (300, 0), (300, 300), (0, 0))
    areas = f"id,name,geometry\n{ids[0]},North,{shape}\n{ids[1]},South,{shape}"
    districts, _ = import_text(areas, "districts", crs="EPSG:4326")
    assert [row["id"] for row in districts] == expected


def test_a_row_with_no_street_is_left_out_and_needs_no_correction(folder, import_text):
    _, summary = import_text("street,demand\nBirch St,3\n,4", "tasks")
    assert summary.dropped == {"rows that cannot be placed: it names no street": 1}
    assert "correct" not in str(summary)


def test_priorities_in_a_citys_own_words_are_asked_about_and_can_be_used(folder, import_text):
    tasks = "street,Priority\nPond Lane,Class A\nPond Lane,County"
    assert "Does 'Priority' say which come first?" in str(import_text(tasks, "tasks")[1])
    meant = {"priority:Class A": "high", "priority:County": "low"}
    rows, _ = import_text(tasks, "tasks", columns={"priority": "Priority"}, replacements=meant)
    assert [row["priority"] for row in rows] == ["1", "-1"]


def test_a_polygons_name_wins_over_a_portals_id(import_text):
    shape = wkt("POLYGON", (0, 0), (300, 0), (300, 300), (0, 0))
    areas = f"feature id,cod_bairro,nm_bairro,geometry\nbairro.60,7,Centro,{shape}"
    assert import_text(areas, "districts", crs="EPSG:4326")[0][0]["id"] == "Centro"
