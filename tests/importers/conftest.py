import pytest

from kerbwork import import_osm, import_table
from tests.cases import rows_of
from tests.importers.maps import ImportedMap, osm


@pytest.fixture
def import_text(tmp_path):
    """Import text as a table, check that no row is lost, and return the rows and the summary."""

    def run_import(content, table="meters", **options):
        file = tmp_path / "theirs.csv"
        file.write_text(content, encoding="utf-8")
        summary = import_table(file, tmp_path / "case", table, **{"overwrite": True, **options})
        found = summary.found
        assert found["rows in the file"] == found["rows kept"] + sum(summary.dropped.values())
        return rows_of(tmp_path / "case", table), summary

    return run_import


@pytest.fixture
def import_map(tmp_path):
    """Import a made-up extract, given as the arguments of `osm`, and return an `ImportedMap`."""

    def run_import(nodes, ways, relations=(), **options):
        file = tmp_path / "map.osm"
        file.write_text(osm(nodes, ways, relations), encoding="utf-8")
        folder = tmp_path / "case"
        return ImportedMap(folder, import_osm(file, folder, **options))

    return run_import
