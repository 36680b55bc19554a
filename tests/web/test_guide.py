"""Test what the guide does with several files, and with the choices that it offers."""

import html
import json
import re
from urllib.parse import urlencode

import pytest

from kerbwork import import_osm
from tests.cases import rows_of
from tests.importers.test_addresses import metres, town
from tests.importers.test_feed_files import FEED, MAP
from tests.importers.test_remedies import REFUSED
from tests.importers.test_stretches import AREAS
from tests.web.serving import get_page, upload, zipped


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


@pytest.mark.parametrize(
    ("table", "answers"),
    [
        ("occupancy", {"replacements.share:In use": "1", "replacements.share:Idle": "0"}),
        ("offences", {"time_formats.time": "%Yy%mm%dd %H%Mhrs"}),
    ],
)
def test_the_guide_has_a_field_for_each_remedy_that_it_offers(office, table, answers):
    content, column, _, expected = REFUSED[table]
    guide = f"{draft_of(office, {'theirs.csv': content})}&contents={table}"
    page = get_page(office.client, guide)
    assert all(f'name="{field}"' in page for field in answers)
    office.client.post(f"{guide}&{urlencode(answers)}").raise_for_status()
    assert [row[column][:16] for row in office.rows(table)] == expected


def test_any_column_can_be_rewritten_in_the_guide_and_rows_filtered_twice(office):
    vans = "van,start,end,state\nNo. 7,8h,9h,ok\nNo. 8,8h,9h,sold\nNo. 9,8h,9h,lost"
    choices = [
        ("rewritten", "van"),
        ("parts.", "No. {}"),
        ("where", "state!=sold"),
        ("where", "state!=lost"),
    ]
    guide = f"{draft_of(office, {'vans.csv': vans})}&{urlencode(choices)}"
    assert 'name="parts.van" value="No. {}"' in get_page(office.client, guide)
    office.client.post(guide).raise_for_status()
    assert [row["van"] for row in office.rows("vans")] == ["7"]


def test_a_question_in_the_guide_is_answered_with_one_click(office):
    vans = "van,start,end,Status,Colour\nv1,8h,9h,Active,red\nv2,8h,9h,Retired,red"
    page = get_page(office.client, draft_of(office, {"vans.csv": vans}))
    assert "Passed over &#39;Status&#39;, &#39;Colour&#39;" in page
    answered = html.unescape(re.search(r'href="([^"]*)">Leave them out', page)[1])
    assert "Leave them out" not in get_page(office.client, answered)
    office.client.post(answered).raise_for_status()
    assert [row["van"] for row in office.rows("vans")] == ["v1"]


def test_the_guide_knows_next_months_file_and_can_forget_how_it_was_read(office):
    header = "Wagon,From,To,Status"
    choices = {"contents": "vans", "where": "Status!=Retired"}
    choices |= {"columns.van": "=Wagon", "columns.start": "=From", "columns.end": "=To"}
    first = draft_of(office, {"a.csv": f"{header}\nv1,8h,9h,Active"})
    office.client.post(f"{first}&{urlencode(choices)}").raise_for_status()
    guide = draft_of(office, {"b.csv": f"{header}\nv2,8h,9h,Active\nv3,8h,9h,Retired"})
    assert 'name="where" value="Status!=Retired"' in get_page(office.client, guide)
    assert "there is no column" in get_page(office.client, f"{guide}&chosen=1")
    office.client.post(guide).raise_for_status()
    assert [row["van"] for row in office.rows("vans")] == ["v2"]


def tickets(*times):
    return "\n".join(["kerb,time", *(f"{kerb},{time}" for kerb, time in times)])


def test_two_files_of_tickets_are_both_read_and_the_chart_is_of_them_alone(office):
    kerb = office.rows("kerbs")[0]["id"]
    office.client.post(draft_of(office, {"old-tickets.csv": tickets((kerb, "2025-06-02 09:00"))}))
    files = {f"tickets-{month}.csv": tickets((kerb, f"2026-0{month}-02 10:00")) for month in (1, 2)}
    guide = draft_of(office, files)
    assert "Friday 2 January 2026 – Monday 2 February 2026" in get_page(office.client, guide)
    office.client.post(guide).raise_for_status()
    assert [row["time"][:7] for row in office.rows("offences")] == ["2025-06", "2026-01", "2026-02"]


def test_two_files_of_a_table_that_is_replaced_are_refused(office):
    files = {f"{name}.csv": f"van,start,end\n{name},8h,9h" for name in ("north", "south")}
    assert "would replace the other file" in get_page(office.client, draft_of(office, files))


def test_a_file_that_gives_no_clue_is_asked_about_and_replaces_nothing(office):
    guide = draft_of(office, {"export.csv": "ID,Surname,Phone\n1,Silva,555"})
    assert "not clear what it holds" in get_page(office.client, guide)
    meters = office.rows("meters")
    office.client.post(guide)
    assert office.rows("meters") == meters


def test_the_headline_counts_the_rows_that_are_left_out_and_links_to_them(office):
    kerb = office.rows("kerbs")[0]["id"]
    content = tickets((kerb, "2026-03-02 10:00"), *[(kerb, "")] * 3)
    page = get_page(office.client, draft_of(office, {"export.csv": content}))
    assert "3 of the rows (75%) are left out." in page
    assert "Every row" not in page
    link = html.unescape(re.search(r'href="([^"]*)" download', page)[1])
    assert office.client.get(link).text.count("rows with no time") == 3


def test_a_mended_correction_moves_the_stored_tickets_of_every_file(office, tmp_path):
    (tmp_path / "town.json").write_text(town())
    import_osm(tmp_path / "town.json", tmp_path / "mapped")
    files = {path.name: path.read_text("utf-8") for path in (tmp_path / "mapped").iterdir()}
    office.client.post(draft_of(office, {"town.zip": zipped(files)}) + "&starts_case=0")
    files = {
        f"tickets-{month}.csv": f"time,address\n2026-0{month}-02 10:00,Town Hall"
        for month in (1, 2)
    }
    for means, east in (("251 Birch St", 151), ("151 Birch St", 51), ("251 Birch St", 151)):
        correction = urlencode({"contents": "offences", "corrections.Town Hall": means})
        office.client.post(f"{draft_of(office, files)}&{correction}").raise_for_status()
        assert [metres(row)[0] for row in office.rows("offences")] == [east, east]
    assert not list(office.folder.glob("tables/*.json"))
    mark = re.search(r'name="mark" value="(\d+)"', get_page(office.client, "/cases/1/data"))[1]
    office.client.post("/cases/1/undo", data={"mark": mark}).raise_for_status()
    assert [metres(row)[0] for row in office.rows("offences")] == [51, 51]


@pytest.mark.parametrize(
    ("table", "content", "line_count"),
    [("districts", AREAS, 3), ("closures", "street\nw1.1", 1), ("tasks", "street\nw1.1", 1)],
)
def test_the_guide_draws_the_lines_and_areas_of_the_file(office, table, content, line_count):
    upload(office.client, MAP, "map.osm")
    guide = draft_of(office, {"theirs.csv": content}, into=2)
    page = get_page(office.client, f"{guide}&contents={table}&crs=EPSG:4326")
    drawn = json.loads(re.search('id="map-data">(.*?)</script>', page)[1])
    assert len(drawn["lines"]) == line_count


def test_an_answer_that_joins_columns_stays_chosen(office):
    meters = "id,lon,lat,hours,Market day\nm1,-8.6,41.1,8h-18h,Saturday"
    guide = f"{draft_of(office, {'theirs.csv': meters})}&contents=meters"
    page = get_page(office.client, f"{guide}&columns.hours=={{Market day}} {{hours}}")
    assert 'value="={Market day} {hours}" selected' in page
