"""Test a CDS feed that comes as several files: zones, policies, and pages of each."""

import json
import zipfile

import pytest

from kerbwork import import_osm, import_table
from kerbwork._importers.guessing import guess_contents
from tests.cases import faults_of, rows_of
from tests.importers.maps import DEGREES_PER_M, LINE, osm

MAP = osm(LINE, [([1, 2], {"name": "First"}), ([2, 3], {"name": "Second"})])


def page(x_m, next_page):
    """Return a page with one zone of four spaces, which is beside the road at `x_m`."""
    point = {"type": "Point", "coordinates": [x_m * DEGREES_PER_M, 4 * DEGREES_PER_M]}
    zone = {"curb_zone_id": f"z{x_m}", "geometry": point, "curb_policy_ids": ["p"], "num_spaces": 4}
    return json.dumps({"data": {"zones": [zone]}, "links": {"next": next_page}}).encode()


POLICY = {"curb_policy_id": "p", "priority": 1, "rules": [{"activity": "parking"}]}
FEED = {
    "zones-1.json": page(50, "https://town.example/curbs/zones?page=2"),
    "zones-2.json": page(160, None),
    "policies.json": json.dumps({"data": {"policies": [POLICY]}}).encode(),
    "._policies.json": b"\0\5\x16\7\0\2\0\0Mac OS X\xff",
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "map.osm").write_text(MAP)
    import_osm(tmp_path / "map.osm", tmp_path / "case")
    return tmp_path / "case"


def zipped(path, *names):
    with zipfile.ZipFile(path, "w") as archive:
        for name in names:
            archive.writestr(f"feed/{name}", FEED[name])
    return path


@pytest.mark.parametrize(("name", "is_partial"), [("zones-1.json", True), ("zones-2.json", False)])
def test_a_page_that_links_to_another_is_said_to_be_a_part(folder, tmp_path, name, is_partial):
    for file, content in FEED.items():
        (tmp_path / file).write_bytes(content)
    summary = import_table(tmp_path / name, folder, "kerbs", overwrite=True)
    assert ("links to a further page" in str(summary)) == is_partial
    assert len(rows_of(folder, "kerbs")) == 1


def test_a_zip_of_all_the_pages_is_the_whole_feed(folder, tmp_path):
    file = zipped(tmp_path / "download.zip", *FEED)
    assert guess_contents(file) == "kerbs"
    summary = import_table(file, folder, "kerbs", overwrite=True)
    assert [row["id"] for row in rows_of(folder, "kerbs")] == ["z50", "z160"]
    assert "further page" not in str(summary)


def test_a_zip_that_lacks_the_last_page_or_the_policies_says_so(folder, tmp_path):
    file = zipped(tmp_path / "download.zip", "zones-1.json", "policies.json")
    assert "further page" in str(import_table(file, folder, "kerbs", overwrite=True))
    file = zipped(tmp_path / "download.zip", "zones-2.json")
    assert (
        "download.zip: its zones name policies" in faults_of(import_table, file, folder, "kerbs")[0]
    )


def test_a_layer_picks_one_file_of_zones_and_other_json_in_the_zip_is_left_alone(folder, tmp_path):
    file = zipped(tmp_path / "download.zip", *FEED)
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("about-policies.json", "{not quite JSON")
    import_table(file, folder, "kerbs", overwrite=True, layer="zones-2")
    assert [row["id"] for row in rows_of(folder, "kerbs")] == ["z160"]
