"""Test the guess at which table, if any, a file holds."""

import gzip
import json

import pytest

from kerbwork._importers.guessing import CASE, MAP, guess_contents
from tests.cases import faults_of

STAR = "\n".join(f'Elm,a,b,"LINESTRING (0 0, 90 {y})"' for y in (0, 90, 180))
MOMENTS = "\n".join(f"2026-03-02 10:{minute};Erlenweg" for minute in range(10, 40))


@pytest.mark.parametrize(
    ("name", "content", "guess"),
    [
        ("export.csv", "timestamp,latitude,longitude,fine\n2026-03-04 09:00,41,-8,30", "offences"),
        ("export.csv", "kerb,time,ended\nk1,2026-03-04 09:00,2026-03-04 10:00", "offences"),
        ("export.csv", "X,Y,METER_ID,SIDE_OF_STREET,METER_STATUS\n-8,41,B1,South,ok", "meters"),
        ("export.csv", "gis_x;gis_y;calle\n439608,1;4473550,0;Aguas", "meters"),
        ("export.csv", "meter,time,amount\nm1,2026-03-04 09:00,12", "collections"),
        ("export.csv", "Meter,Date,Amount\nm1,2026-03-04,12", "collections"),
        ("export.csv", "Name,Shift Start,Shift End\nana,09:00,17:00", "shifts"),
        ("export.csv", "Employee,Mon,Tue\nana,08:00-16:00,off", "shifts"),
        ("export.csv", "ID,Surname,Phone\n1,Silva,555", ""),
        ("export.csv", "alpha,beta\n1,2", ""),
        ("export.csv", "id,lon,lat,species,height,planted\n1,-8,41,oak,9,1990", ""),
        ("export.csv", "nNoBorne,nLongitude,nLatitude\n1,-73.5,45.4", "meters"),
        ("export.csv", "street,from,to,effect\nElm,2026-03-02,2026-03-09,Road closed", "closures"),
        ("export.csv", f"wann;strasse\n{MOMENTS}", "offences"),
        ("export.csv", 'id,shape\n1,"LINESTRING (0 0, 90 0)"', "streets"),
        ("Road_Closures.csv", 'id,shape\n1,"LINESTRING (0 0, 90 0)"', "closures"),
        ("Permit_Parking_Blocks.csv", 'id,shape\n1,"LINESTRING (0 0, 90 0)"', "kerbs"),
        ("export.csv", f"street,type,park_rule,shape\n{STAR}", "streets"),
        ("export.csv", f"street,type,park_rule,shape\n{STAR.splitlines()[0]}", "kerbs"),
        ("streets_with_parking.csv", f"street,type,rule,shape\n{STAR}", "streets"),
        ("enclosure_meters.csv", "id,lon,lat\n1,-8,41", "meters"),
        ("snow_hill_meters.csv", "id,lon,lat\n1,-8,41", "meters"),
        ("Street sweeping.csv", "street,day\nElm,Monday", "tasks"),
        ("export.csv", "Agente;Início;Fim\nana;9h;13h", "shifts"),
        ("Paragens 2026.csv", "nome,lon,lat\nRossio,-9.1,38.7", "bases"),
        ("city.xml", '<?xml version="1.0"?><osm version="0.6"></osm>', MAP),
        ("settings.toml", "seconds = 3", CASE),
    ],
)
def test_a_file_is_recognised_by_its_name_its_headers_or_its_values(tmp_path, name, content, guess):
    file = tmp_path / name
    file.write_text(content, "utf-8")
    assert guess_contents(file) == guess


def test_the_command_suggests_the_table(run, tmp_path):
    file = tmp_path / "export.csv"
    file.write_text("meter,time,amount\nm1,2026-03-04 09:00,12")
    status, _, stderr = run("import", file, "-o", tmp_path / "case")
    assert status == 2
    assert "Add --as collections" in stderr


def test_a_packed_file_is_a_map_only_if_a_map_is_inside(tmp_path):
    file = tmp_path / "city.gz"
    file.write_bytes(gzip.compress(b'<?xml version="1.0"?><osm version="0.6"></osm>'))
    assert guess_contents(file) == MAP
    file.write_bytes(gzip.compress(b"kerb,time\nk1,2026-03-04 09:00"))
    assert "pack" in faults_of(guess_contents, file)[0]


def test_a_pdf_is_called_a_pdf(tmp_path):
    (tmp_path / "rota.pdf").write_bytes(b"%PDF-1.7\n%\xe2\xe3\x81\x00")
    assert "it is a PDF" in faults_of(guess_contents, tmp_path / "rota.pdf")[0]


@pytest.mark.parametrize(
    ("name", "guess"), [("Snow routes.geojson", "tasks"), ("centre-lines.geojson", "streets")]
)
def test_lines_that_are_named_after_a_service_are_streets_to_serve(tmp_path, name, guess):
    line = {"type": "LineString", "coordinates": [[-9.1, 38.7], [-9.101, 38.7]]}
    feature = {"type": "Feature", "properties": {"street": "Birch Street"}, "geometry": line}
    (tmp_path / name).write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    assert guess_contents(tmp_path / name) == guess
