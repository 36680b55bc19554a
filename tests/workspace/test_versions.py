"""Versions of a file come back exactly, and share what they have in common."""

from contextlib import closing

import pytest

from kerbwork._tables.records.database import Database
from kerbwork._workspace.versions import Versions
from tests.cases import faults_of


@pytest.fixture
def database(tmp_path):
    with closing(Database.create(tmp_path / "case.sqlite")) as opened:
        yield opened


@pytest.mark.parametrize("content", [b"", b"no end", b"\r\n\xff\x00\n" * 5000])
def test_any_content_comes_back(database, content):
    versions = Versions(database)
    assert versions.content(versions.keep(content)) == content


def test_a_row_more_or_less_costs_a_piece_and_not_a_copy(database):
    def stored_bytes():
        return database.rows("SELECT sum(length(packed)) FROM pieces")[0][0]

    versions = Versions(database)
    lines = [f"officer-{number % 30},{number},2026-03-04\n".encode() for number in range(50_000)]
    versions.keep(b"".join(lines))
    first = stored_bytes()
    del lines[100]
    lines.append(b"one more\n")
    assert versions.content(versions.keep(b"".join(lines))) == b"".join(lines)
    assert stored_bytes() < 1.1 * first


def test_a_damaged_piece_is_noticed(database):
    versions = Versions(database)
    digest = versions.keep(b"a\n")
    with database.writing() as connection:
        connection.execute("UPDATE pieces SET packed = x'00'")
    assert "it is damaged" in faults_of(versions.content, digest)[0]
