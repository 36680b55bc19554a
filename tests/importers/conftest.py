import pytest

from kerbwork import import_osm, import_table
from tests.cases import rows_of
from tests.importers.maps import Imported, osm


@pytest.fixture
def take(tmp_path):
    """Import some text as a table, and check that every row is accounted for."""

    def imported(content, table="meters", **options):
        (file := tmp_path / "theirs.csv").write_text(content, encoding="utf-8")
        summary = import_table(file, tmp_path / "case", table, **{"overwrite": True, **options})
        found = summary.found
        assert found["rows in the file"] == found["rows kept"] + sum(summary.dropped.values())
        return rows_of(tmp_path / "case", table), summary

    return imported


@pytest.fixture
def imported(tmp_path):
    def run(nodes, ways, relations=(), **options):
        (tmp_path / "map.osm").write_text(osm(nodes, ways, relations), encoding="utf-8")
        folder = tmp_path / "case"
        return Imported(folder, import_osm(tmp_path / "map.osm", folder, **options))

    return run
