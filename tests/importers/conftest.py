import pytest

from kerbwork import import_table
from tests.cases import rows_of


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
