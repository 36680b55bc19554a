"""The app shows the manual, and each page's Help leads to the part that explains it."""

import re
from urllib.parse import urljoin

import pytest

from tests.web.office import CASE
from tests.web.serving import get_page


def assert_leads_somewhere(client, address):
    path, _, anchor = address.partition("#")
    answer = client.get(path)
    assert answer.status_code == 200, address
    assert not anchor or f'id="{anchor}"' in answer.text, address


def test_help_leads_to_the_part_of_the_manual_for_that_page(office):
    run = office.send(office.plan("collect"))
    expected = {
        "/": "app.md",
        f"{CASE}/day/patrol": "app.md#the-day",
        f"{CASE}/day/sectors": "app.md#sectors",
        run: "app.md#a-plan",
        f"{CASE}/progress": "live.md#the-day-and-its-records",
        f"{CASE}/amounts": "live.md#amounts",
        f"{CASE}/review/collect": "live.md#the-day-and-its-records",
        f"{CASE}/outlook/patrol": "app.md#hot-spots-and-the-cash-forecast",
        f"{CASE}/data": "tables.md",
        f"{CASE}/tables/kerbs": "tables.md#columns",
    }
    for page, part in expected.items():
        link = re.search(r'class="help" href="(.*?)"', get_page(office.client, page))[1]
        assert link == f"/help/{part}"
        assert_leads_somewhere(office.client, link)


def test_every_link_and_picture_of_the_manual_works_in_the_app(client):
    assert client.get("/help", follow_redirects=False).headers["location"] == "/help/index.md"
    addresses = {"/help/index.md"}
    read = set()
    while unread := {address.partition("#")[0] for address in addresses} - read:
        for page in unread:
            read.add(page)
            if page.endswith(".md"):
                content = client.get(page).text.partition("<main")[2]
                links = re.findall(r'(?:href|src)="(?!https?:)(.*?)"', content)
                addresses.update(urljoin(page, link) for link in links)
    assert len(read) > 25
    for address in addresses:
        assert_leads_somewhere(client, address)


@pytest.mark.parametrize("name", ["nothing.md", "..%2FREADME.md", "index"])
def test_only_the_manuals_own_files_are_shown(client, name):
    assert client.get(f"/help/{name}").status_code == 404
