"""Files as servers hand them out: zipped, padded, or cut short."""

import gzip
import json
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

from kerbwork import import_osm, import_table
from tests.cases import faults_of, rows_of


def esri(fields=1, **more):
    names = ["id", *(f"A_LONG_NAME_FOR_FIELD_{n}" for n in range(fields - 1))]
    return {
        "fieldAliases": {name: name for name in names},
        "fields": [{"name": name, "type": "esriFieldTypeString"} for name in names],
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "features": [{"attributes": {"id": "m1"}, "geometry": {"x": -9.14, "y": 38.74}}],
        **more,
    }


def geojson(*position, **more):
    point = {"type": "Point", "coordinates": [-9.14, 38.74, *position]}
    feature = {"type": "Feature", "properties": {"id": "m1"}, "geometry": point}
    return {"type": "FeatureCollection", "features": [feature], **more}


METER = [{"id": "m1", "lon": "-9.14", "lat": "38.74"}]


@pytest.mark.parametrize(
    ("content", "cut"),
    [
        (esri(300), False),
        (geojson(10, None), False),
        (esri(exceededTransferLimit=False), False),
        (esri(exceededTransferLimit=True), True),
        (geojson(exceededTransferLimit=True), True),
        (geojson(properties={"exceededTransferLimit": True}), True),
    ],
)
def test_a_layer_keeps_its_places_and_says_if_it_was_cut(take, content, cut):
    rows, summary = take(json.dumps(content))
    assert rows == METER
    assert ("the server cut this download short" in str(summary)) == cut


def test_a_round_thousand_rows_is_remarked_on(take):
    _, summary = take("id\n" + "\n".join(f"m{n}" for n in range(1000)))
    assert "exactly 1,000 rows" in str(summary)


def test_a_servers_error_is_passed_on(take):
    (fault,) = faults_of(take, '{"error": {"code": 499, "message": "Token Required"}}')
    assert "a server's error ('Token Required')" in fault


@pytest.mark.parametrize("name", ["a/Parquímetros.gpkg", "layer.geojson", "export.CSV"])
def test_a_zip_may_hold_any_kind_of_table(tmp_path, name):
    package, point = tmp_path / "m.gpkg", shapely.to_wkb([shapely.Point(-9.14, 38.74)])
    ids = [np.array(["m1"], object)]
    pyogrio.raw.write(package, point, ids, ["id"], crs="EPSG:4326", geometry_type="Point")
    contents = {
        "gpkg": package.read_bytes(),
        "geojson": json.dumps(geojson()),
        "CSV": "id,lon,lat\nm1,-9.14,38.74",
    }
    with zipfile.ZipFile(file := tmp_path / "download.zip", "w") as archive:
        archive.writestr(name, contents[name.rpartition(".")[2]])
        archive.writestr("licence.txt", "Made up.")
    import_table(file, tmp_path / "case", "meters")
    assert rows_of(tmp_path / "case", "meters") == METER


def test_a_zip_with_no_table_says_what_it_holds(tmp_path):
    with zipfile.ZipFile(file := tmp_path / "download.zip", "w") as archive:
        archive.writestr("map.pdf", "")
    assert "only map.pdf" in faults_of(import_table, file, tmp_path / "case", "meters")[0]


def overpass(ending):
    corners = {1: (0, 0), 2: (0.001, 0), 3: (0.001, 0.001), 4: (0.002, 0)}
    nd = {n: f'lon="{10 + x}" lat="{50 + y}"' for n, (x, y) in corners.items()}
    ways = [
        f'<way id="{way}"><nd ref="2" {nd[2]}/><nd ref="{end}" {nd[end]}/>'
        '<tag k="highway" v="residential"/></way>'
        for way, end in enumerate((1, 3, 4), start=1)
    ]
    ban = (
        f'<relation id="1"><member type="way" ref="1" role="from"><nd {nd[2]}/><nd {nd[1]}/>'
        f'</member><member type="node" ref="2" role="via" {nd[2]}/>'
        f'<member type="way" ref="2" role="to">\n<nd {nd[2]}/>\n<nd {nd[3]}/>\n</member>'
        '<tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/></relation>'
    )
    return f'<osm version="0.6">{"".join(ways)}{ban}{ending}</osm>'.encode()


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_overpass_xml_is_read_with_its_geometry_unless_the_query_failed(tmp_path, packed):
    (file := tmp_path / "answer.osm").write_bytes(packed(overpass("")))
    found = import_osm(file, tmp_path / "case").found
    assert (found["streets"], found["turn bans"]) == (3, 1)
    file.write_bytes(packed(overpass("<remark> runtime error: Query timed out. </remark>")))
    assert faults_of(import_osm, file, tmp_path / "other") == [
        "answer.osm: the query did not finish (runtime error: Query timed out). "
        "Run it again on a smaller area."
    ]
