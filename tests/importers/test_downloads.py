"""Test files as servers hand them out: zipped, padded, or cut short."""

import gzip
import json
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

from kerbwork import import_osm, import_table
from tests.cases import faults_of, rows_of
from tests.web.serving import zipped


def esri(field_count=1, **members):
    """Return an Esri JSON layer with one meter, and any extra members at its top level."""
    names = ["id", *(f"A_LONG_NAME_FOR_FIELD_{number}" for number in range(field_count - 1))]
    return {
        "fieldAliases": {name: name for name in names},
        "fields": [{"name": name, "type": "esriFieldTypeString"} for name in names],
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "features": [{"attributes": {"id": "m1"}, "geometry": {"x": -9.14, "y": 38.74}}],
        **members,
    }


def geojson(*extra_coordinates, **members):
    """Return a GeoJSON layer with one meter, and any extra members at its top level."""
    point = {"type": "Point", "coordinates": [-9.14, 38.74, *extra_coordinates]}
    feature = {"type": "Feature", "properties": {"id": "m1"}, "geometry": point}
    return {"type": "FeatureCollection", "features": [feature], **members}


METER = [{"id": "m1", "lon": "-9.14", "lat": "38.74"}]


@pytest.mark.parametrize(
    ("content", "is_truncated"),
    [
        (esri(300), False),
        (geojson(10, None), False),
        (esri(exceededTransferLimit=False), False),
        (esri(exceededTransferLimit=True), True),
        (geojson(exceededTransferLimit=True), True),
        (geojson(properties={"exceededTransferLimit": True}), True),
    ],
)
def test_a_layer_keeps_its_places_and_says_if_it_was_truncated(import_text, content, is_truncated):
    rows, summary = import_text(json.dumps(content))
    assert rows == METER
    assert ("the server cut this download short" in str(summary)) == is_truncated


def test_exactly_a_thousand_rows_gets_a_warning(import_text):
    _, summary = import_text("id\n" + "\n".join(f"m{number}" for number in range(1000)))
    assert "exactly 1,000 rows" in str(summary)


def test_a_servers_error_is_passed_on(import_text):
    (fault,) = faults_of(import_text, '{"error": {"code": 499, "message": "Token Required"}}')
    assert "a server's error ('Token Required')" in fault


@pytest.mark.parametrize("name", ["a/Parquímetros.gpkg", "layer.geojson", "export.CSV"])
def test_a_zip_may_hold_any_kind_of_table(tmp_path, name):
    package = tmp_path / "m.gpkg"
    point = shapely.to_wkb([shapely.Point(-9.14, 38.74)])
    ids = [np.array(["m1"], object)]
    pyogrio.raw.write(package, point, ids, ["id"], crs="EPSG:4326", geometry_type="Point")
    contents = {
        "gpkg": package.read_bytes(),
        "geojson": json.dumps(geojson()),
        "CSV": "id,lon,lat\nm1,-9.14,38.74",
    }
    file = tmp_path / "download.zip"
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, contents[name.rpartition(".")[2]])
        archive.writestr("licence.txt", "Made up.")
    import_table(file, tmp_path / "case", "meters")
    assert rows_of(tmp_path / "case", "meters") == METER


def test_a_zip_with_no_table_says_what_it_holds(tmp_path):
    file = tmp_path / "download.zip"
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("map.pdf", "")
    assert "only map.pdf" in faults_of(import_table, file, tmp_path / "case", "meters")[0]


def overpass(ending):
    """Return Overpass XML, as from `out geom`, with three ways, a turn ban, and then `ending`."""
    corners = {1: (0, 0), 2: (0.001, 0), 3: (0.001, 0.001), 4: (0.002, 0)}
    point = {node: f'lon="{10 + x}" lat="{50 + y}"' for node, (x, y) in corners.items()}
    ways = [
        f'<way id="{way}"><nd ref="2" {point[2]}/><nd ref="{end}" {point[end]}/>'
        '<tag k="highway" v="residential"/></way>'
        for way, end in enumerate((1, 3, 4), start=1)
    ]
    ban = (
        f'<relation id="1"><member type="way" ref="1" role="from"><nd {point[2]}/><nd {point[1]}/>'
        f'</member><member type="node" ref="2" role="via" {point[2]}/>'
        f'<member type="way" ref="2" role="to">\n<nd {point[2]}/>\n<nd {point[3]}/>\n</member>'
        '<tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/></relation>'
    )
    return f'<osm version="0.6">{"".join(ways)}{ban}{ending}</osm>'.encode()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_overpass_xml_is_read_with_its_geometry_unless_the_query_failed(tmp_path, pack):
    file = tmp_path / "answer.osm"
    file.write_bytes(pack(overpass("")))
    found = import_osm(file, tmp_path / "case").found
    assert found["streets"] == 3
    assert found["turn bans"] == 1
    file.write_bytes(pack(overpass("<remark> runtime error: Query timed out. </remark>")))
    assert faults_of(import_osm, file, tmp_path / "other") == [
        "answer.osm: the query did not finish (runtime error: Query timed out). "
        "Run it again on a smaller area."
    ]


@pytest.mark.parametrize(("total", "is_truncated"), [(1, False), (1062, True)])
def test_a_portals_page_that_counts_more_rows_is_cut_short(import_text, total, is_truncated):
    page = json.dumps({"nhits": total, "records": [{"fields": {"id": "m1"}}]})
    assert ("cut this download short" in str(import_text(page)[1])) == is_truncated


@pytest.mark.parametrize("is_zipped", [False, True])
def test_kml_gives_its_places_and_its_own_data(tmp_path, is_zipped):
    kml = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark>
        <ExtendedData><Data name="meter_id"><value>m7</value></Data></ExtendedData>
        <Point><coordinates>-8.61,41.15,0</coordinates></Point></Placemark></Document></kml>"""
    file = tmp_path / ("meters.kmz" if is_zipped else "meters.kml")
    file.write_bytes(zipped({"doc.kml": kml}) if is_zipped else kml.encode())
    summary = import_table(file, tmp_path / "case", "meters")
    assert rows_of(tmp_path / "case", "meters") == [{"id": "m7", "lon": "-8.61", "lat": "41.15"}]
    assert "tessellate" not in str(summary)


def test_kml_gives_the_placemarks_of_all_its_folders_by_their_names(import_text):
    def folder(name, meter, inside=""):
        point = "<Point><coordinates>-8.61,41.15</coordinates></Point>"
        placemark = f'<Placemark id="ID_0"><name>{meter}</name>{point}</Placemark>'
        return f"<Folder><name>{name}</name>{placemark}{inside}</Folder>"

    folders = folder("meters", "M101", folder("North", "M102"))
    rows, _ = import_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{folders}</kml>')
    assert sorted(row["id"] for row in rows) == ["M101", "M102"]
