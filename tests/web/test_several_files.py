"""Test what the guide does with several files that are chosen together."""

from tests.cases import rows_of
from tests.importers.test_feed_files import FEED, MAP
from tests.web.serving import get_page, upload


def draft_of(office, files, into=1):
    """Upload some files together, and return the address of their guide."""
    draft = ""
    for name, content in files.items():
        answer = office.client.post(
            "/drafts", params={"name": name, "draft": draft}, content=content
        )
        draft = answer.json()["draft"]
    return f"/drafts/{draft}?name={next(iter(files))}&into={into}"


def test_the_zones_and_policies_of_a_feed_are_read_together(office):
    upload(office.client, MAP, "map.osm")
    guide = draft_of(office, FEED, into=2)
    assert '"kerbs" selected' in get_page(office.client, guide)
    office.client.post(guide).raise_for_status()
    kerbs = rows_of(office.folder.with_name("2") / "tables", "kerbs")
    assert [row["id"] for row in kerbs] == ["z50", "z160"]
