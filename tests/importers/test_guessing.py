"""Test the guess at which table, if any, a file holds."""

import pytest

from kerbwork._importers.guessing import CASE, MAP, guess_contents


@pytest.mark.parametrize(
    ("name", "content", "guess"),
    [
        ("export.csv", "timestamp,latitude,longitude,fine\n2026-03-04 09:00,41,-8,30", "offences"),
        ("export.csv", "kerb,time,ended\nk1,2026-03-04 09:00,2026-03-04 10:00", "offences"),
        ("export.csv", "X,Y,METER_ID,SIDE_OF_STREET,METER_STATUS\n-8,41,B1,South,ok", "meters"),
        ("export.csv", "gis_x;gis_y;calle\n439608,1;4473550,0;Aguas", "meters"),
        ("export.csv", "meter,time,amount\nm1,2026-03-04 09:00,12", "collections"),
        ("export.csv", "Agente;Início;Fim\nana;9h;13h", "shifts"),
        ("Paragens 2026.csv", "nome,lon,lat\nRossio,-9.1,38.7", "bases"),
        ("city.xml", '<?xml version="1.0"?><osm version="0.6"></osm>', MAP),
        ("settings.toml", "seconds = 3", CASE),
    ],
)
def test_a_file_is_recognised_by_its_name_or_its_headers(tmp_path, name, content, guess):
    file = tmp_path / name
    file.write_text(content, "utf-8")
    assert guess_contents(file) == guess


def test_the_command_suggests_the_table(run, tmp_path):
    file = tmp_path / "export.csv"
    file.write_text("meter,time,amount\nm1,2026-03-04 09:00,12")
    status, _, stderr = run("import", file, "-o", tmp_path / "case")
    assert status == 2
    assert "Add --as collections" in stderr
