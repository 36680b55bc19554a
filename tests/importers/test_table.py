"""Test the import of one table from text files and GIS layers."""

import json
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely
from pyproj import Transformer

from kerbwork import Budget, cover, import_osm, import_table, patrol
from tests.cases import faults_of, rows_of

# This point in Madrid is in EPSG:25830.
EAST = 440_000
NORTH = 4_474_000


def write_layer(path, shapes, **columns):
    """Save WKT shapes, in metres from a point in Madrid, in the format of the path's suffix."""
    shapes = shapely.transform(shapely.from_wkt(shapes), lambda points: points + (EAST, NORTH))  # noqa: RUF005
    fields = [np.array(values, object) for values in columns.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), fields, list(columns), crs="EPSG:25830", geometry_type=kind
    )
    return path


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,Latitude,lng\nm,40.41447,-3.70720", {}),
        ("id,X,Y\nm,-3.70720,40.41447", {}),
        ('id,Location\nm,"(40.41447, -3.70720)"', {}),
        ('id,where\nm,"1 Main St\n(40.41447, -3.70720)"', {}),
        ("id,the_geom\nm,POINT (-3.70720 40.41447)", {}),
        ("id,shape\nm,SRID=25830;POINT (440000 4474000)", {}),
        ('id;g\nm;"{""type"": ""Point"", ""coordinates"": [-3.70720, 40.41447]}"', {}),
        ("id;gis_x;gis_y\nm;440.000,00;4.474.000,00", {"crs": "EPSG:25830"}),
        (
            "n,e,no\nm,440000,4474000",
            {"crs": "EPSG:25830", "columns": {"id": "n", "x": "e", "y": "no"}},
        ),
        ('[{"id": "m", "at": {"latitude": "40.41447", "longitude": "-3.70720"}}]', {}),
    ],
)
def test_coordinates_are_found_in_each_form(import_text, content, options):
    (row,), _ = import_text(content, **options)
    lon, lat = Transformer.from_crs(25830, 4326, always_xy=True).transform(EAST, NORTH)
    assert row["id"] == "m"
    assert float(row["lon"]) == pytest.approx(lon, abs=1e-4)
    assert float(row["lat"]) == pytest.approx(lat, abs=1e-4)


def test_no_row_is_dropped_silently(import_text, tmp_path):
    rows, summary = import_text(
        "id,lon,lat,state,hours\na,1,41,on,9-5\na,1,41,ON,9 AM - 5 PM\na,2,41,on,when dry\n"
        ",3,41,new,\nb,,,on,\nc,0,0,on,\nd,4,41,gone,",
        where=["state=on|new"],
        values={"cash": "50"},
    )
    assert [(row["id"], row["hours"], row["cash"]) for row in rows] == [
        ("a", "09:00-17:00", "50"),
        ("a~2", "", "50"),
        ("row-5", "", "50"),
    ]
    assert list(summary.dropped.values()) == [1, 2, 1]
    assert "'when dry' (1)" in summary.notices[0]
    left_out = rows_of(tmp_path / "case", "meters-left-out")
    assert [row["row"] for row in left_out] == ["2", "6", "7", "8"]


@pytest.mark.parametrize(
    ("content", "table", "options", "message"),
    [
        ("a,b\n1,2", "kerbs", {}, "no places are found in 'a', 'b'"),
        ("kerb,when\nk,2026-03-04", "offences", {}, "Give `columns={'time': 'THEIRS'}`"),
        ("id\nm", "meters", {"columns": {"id": "ref"}}, "there is no column 'ref'"),
        ("id\nm", "meters", {"columns": {"ref": "id"}}, "meters has no column 'ref'"),
        ("id\nm", "metres", {}, "there is no table 'metres'"),
        ("id\nm", "meters", {"where": ["id=x"]}, "no row is left (1 rows that fail"),
        ("id,size\nm,big", "meters", {}, "row 2: size is not a number ('big')"),
        ("id,x,y\nm,-3.707,40.414", "meters", {"crs": "EPSG:25830"}, "look like degrees"),
        ("id,x,y\nm,4474000,440000", "meters", {"crs": "EPSG:25830"}, "swap x and y"),
        ("id,a,b\nm,1,2", "meters", {"crs": "EPSG:25830"}, "no places are found"),
        ("id,x,y\nm,1,2", "meters", {"crs": "nowhere"}, "projection 'nowhere' is not known"),
        (
            "id,shape\na,SRID=25830;POINT (440000 4474000)\nb,SRID=25829;POINT (440000 4474000)",
            "meters",
            {},
            "rows 2, 3: the places are in different projections: EPSG:25830, EPSG:25829",
        ),
        ("kerb,time\nk,1/2/2026", "inspections", {"skip_bad_rows": True}, "Set day_first"),
    ],
)
def test_a_file_or_an_option_that_cannot_be_used_is_refused(
    import_text, content, table, options, message
):
    assert message in faults_of(import_text, content, table, **options)[0]


def test_skipping_bad_rows_is_not_advised_when_it_is_already_on(import_text):
    content = "kerb,time,tickets\nk,1/2/2026,many"
    (fault,) = faults_of(import_text, content, "inspections", skip_bad_rows=True)
    assert "Set day_first" in fault


def test_null_markers_are_emptied_and_a_row_of_totals_is_dropped(import_text):
    rows, summary = import_text("id,cash\na,NULL\nb,5\nTotal,5")
    assert [(row["id"], row["cash"]) for row in rows] == [("a", ""), ("b", "5")]
    assert summary.dropped == {"a row of totals": 1}


def test_a_table_is_replaced_or_added_to_only_when_asked(import_text):
    first = "kerb,time\nk,13/03/2026 9h"
    second = "kerb,time\nk,2026-03-13 09:00\nk,2026-03-14 10:00\nk,soon"
    import_text(first, "inspections")
    faults = faults_of(import_text, second, "inspections", overwrite=False, skip_bad_rows=True)
    assert "`overwrite=True`" in faults[0]
    rows, _ = import_text(second, "inspections", overwrite=False, append=True, skip_bad_rows=True)
    assert [row["time"] for row in rows] == ["2026-03-13 09:00", "2026-03-14 10:00"]


# A square whose sides miss by a little, a lane that ends just short of one side, and a bridge.
LINES = [
    "LINESTRING (0 0, 200 0)",
    "LINESTRING (200.5 0.3, 200 200)",
    "LINESTRING (0 200, 200 200)",
    "LINESTRING (0 200, 0 -0.8)",
    "LINESTRING (100 100, 100 1)",
    "LINESTRING (200 200, 50 50)",
]


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".zip"])
def test_streets_and_kerbs_from_layers_lead_to_plans(tmp_path, suffix):
    file = tmp_path / f"roads{'.shp' if suffix == '.zip' else suffix}"
    oneway = ["no", "FT", "TF", "B", "", ""]
    bridge = ["", "", "", "", "", "yes"]
    write_layer(file, LINES, ID=list("abcdef"), NOME=["Praça"] * 6, oneway=oneway, bridge=bridge)
    if suffix == ".zip":
        parts = list(tmp_path.glob("roads.*"))
        file = tmp_path / "roads.zip"
        with zipfile.ZipFile(file, "w") as archive:
            for part in parts:
                archive.write(part, f"folder/{part.name}")
    folder = tmp_path / "case"
    import_table(file, folder, "streets")
    streets = {row["id"]: row for row in rows_of(folder, "streets")}
    assert {"a:1", "a:2", "b", "c", "d", "e"} <= streets.keys()
    assert float(streets["c"]["length_m"]) == pytest.approx(200, 1e-3)
    assert streets["c"]["name"] == "Praça"
    assert streets["a:1"]["to"] == streets["e"]["to"] == streets["a:2"]["from"]
    assert streets["b"]["to"] == streets["c"]["from"]
    assert streets["c"]["oneway"] == "1"
    assert not cover.solve(cover.load(folder), Budget(iterations=200)).partial

    kerbs = ["LINESTRING (10 -4, 90 -4)", "LINESTRING (190 4, 110 4)", "LINESTRING (900 0, 950 0)"]
    summary = import_table(write_layer(tmp_path / "kerbs.gpkg", kerbs), folder, "kerbs")
    assert [
        (kerb["street"], kerb["side"], kerb["pattern"], kerb["spaces"])
        for kerb in rows_of(folder, "kerbs")
    ] == [
        ("a:1", "right", "forward", "14"),
        ("a:2", "left", "backward", "14"),
    ]
    assert summary.dropped == {"kerbs over 40 m from a street": 1}


def test_lines_that_cross_without_a_vertex_meet_unless_declared_bridges(tmp_path):
    grid = [
        "LINESTRING (0 50, 200 50)",
        "LINESTRING (50 0, 50 200)",
        "LINESTRING (0 150, 200 150)",
        "LINESTRING (150 0, 150 200)",
    ]
    file = write_layer(tmp_path / "grid.geojson", grid)
    assert import_table(file, tmp_path / "a", "streets").found["streets"] == 12
    bridged = import_table(file, tmp_path / "b", "streets", crossings="bridge")
    assert "Not joined to the main network: 3 streets" in bridged.notices[0]


def test_from_overpass_and_tickets_to_a_plan(tmp_path, run):
    nodes = [{"type": "node", "id": node, "lon": -75 + node / 1000, "lat": 40} for node in range(3)]
    way = {"type": "way", "id": 1, "nodes": [0, 1, 2], "tags": {"highway": "residential"}}
    inline = {**way, "geometry": nodes}
    for name, elements in (("a", [*nodes, way]), ("b", [inline])):
        file = tmp_path / f"{name}.json"
        file.write_text(json.dumps({"elements": elements}))
        assert import_osm(file, tmp_path / name, assume_parking=True).found["kerbs"] == 2
    file = tmp_path / "tickets.csv"
    file.write_text("at,latitude,longitude\n2017-12-01 09:00,39.99995,-74.999")
    command = ("import", file, "-o", tmp_path / "a")
    status, _, _ = run(*command, "--as", "offences", "--column", "time=at")
    assert status == 0
    plan = patrol.solve(patrol.load(tmp_path / "a"), Budget(iterations=200))
    assert plan.objective > 0
    _, _, stderr = run(*command, "--crs", "EPSG:4326")
    assert "Add --as TABLE" in stderr


def test_a_corrected_amount_replaces_the_earlier_one(import_text):
    import_text("meter,time,amount\nm,2026-03-04 09:00,53.2\nn,2026-03-04 09:00,1", "collections")
    rows, _ = import_text("meter,time,amount\nm,2026-03-04 09:00,54", "collections", append=True)
    assert [(row["meter"], row["amount"]) for row in rows] == [("n", "1"), ("m", "54")]


def test_unused_columns_and_missing_coordinates_are_reported(import_text):
    _, summary = import_text("id,Ponto\nm,here")
    assert "No places are found" in summary.notices[0]
    assert "Passed over 'Ponto'" in summary.notices[1]


def test_swapped_degrees_are_put_right_where_the_case_shows_it(import_text):
    import_text("id,lon,lat\nn,-9.14,38.71", "nodes")
    (row,), summary = import_text("id,X,Y\nm,38.7101,-9.1395")
    assert row["lon"] == "-9.1395"
    assert row["lat"] == "38.7101"
    assert sum(summary.assumed.values()) == 1


def test_a_layer_keeps_its_node_ids_and_geofabriks_codes_are_understood(tmp_path):
    lines = "LINESTRING (0 0, 99 0)", "LINESTRING (99 0, 99 99)", "LINESTRING (99 99, 0 0)"
    columns = {
        "fclass": ["residential", "residential", "footway"],
        "osm_id": ["a", "b", "c"],
        "code": ["5", "5", "5"],
        "oneway": ["F", "T", "B"],
        "from": ["1", "2", "3"],
        "to": ["2", "3", "1"],
    }
    file = write_layer(tmp_path / "roads.gpkg", lines, **columns)
    import_table(file, tmp_path, "streets")
    assert [
        [row[name] for name in ("id", "from", "to", "oneway", "access")]
        for row in rows_of(tmp_path, "streets")
    ] == [["a", "1", "2", "1", "all"], ["b", "3", "2", "1", "all"], ["c", "3", "1", "0", "walk"]]

    bays = write_layer(tmp_path / "bays.gpkg", [f"POINT ({x} -3)" for x in (10, 20, 30)])
    import_table(bays, tmp_path, "kerbs")
    assert [(row["street"], row["spaces"]) for row in rows_of(tmp_path, "kerbs")] == [("a", "3")]


def test_an_arcgis_answer_and_a_shapefile_with_no_code_page_keep_their_accents(tmp_path):
    answer = tmp_path / "query.json"
    answer.write_text(
        json.dumps(
            {
                "geometryType": "esriGeometryPoint",
                "spatialReference": {"wkid": 25830},
                "fields": [{"name": "name", "type": "esriFieldTypeString"}],
                "features": [
                    {"attributes": {"name": "Praça"}, "geometry": {"x": EAST, "y": NORTH}}
                ],
            }
        )
    )
    shapefile = write_layer(tmp_path / "bases.shp", ["POINT (0 0)"], name=["Praça"])
    shapefile.with_suffix(".cpg").unlink()
    for file in (answer, shapefile):
        import_table(file, tmp_path, "bases", overwrite=True)
        (row,) = rows_of(tmp_path, "bases")
        assert row["name"] == "Praça"
        assert float(row["lat"]) == pytest.approx(40.41447, abs=1e-4)
