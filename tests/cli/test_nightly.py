"""Check what a script that runs every night relies on."""

import datetime
import json

import pytest

from kerbwork._base import clock
from tests.cases import write_case
from tests.workspace.town import KERBS, TOWN, ZONE

TICKET = f"issued,kerb,kind\n2026-03-02 10:00,{KERBS[0]},meter\n"


@pytest.fixture
def town(tmp_path):
    """Give the town at a moment when it is already 5 March there, and still 4 March in UTC."""
    folder = write_case(tmp_path / "town", **TOWN)
    (folder / "settings.toml").write_text(f'timezone = "{ZONE}"\ndate = 2026-01-01')
    clock.freeze_at(datetime.datetime(2026, 3, 4, 20, tzinfo=datetime.UTC))
    yield folder
    clock.freeze_at(None)


@pytest.mark.parametrize("planner", ["patrol", "collect", "cover"])
@pytest.mark.parametrize(("word", "date"), [("today", "2026-03-05"), ("Tomorrow", "2026-03-06")])
def test_a_word_for_a_date_goes_by_the_citys_clock(run, town, tmp_path, planner, word, date):
    out = tmp_path / "out"
    assert run(planner, town, "-o", out, "--date", word, "--iterations", 50)[0] == 0
    plan = json.loads((out / "plan.json").read_text())
    assert (plan.get("date") or plan["options"]["date"]) == date
    assert run("check", town, out / "plan.json", "--date", word)[0] == 0
    assert run("check", town, "--date", word)[0] == 0


def test_another_word_is_refused(run, town):
    status, _, messages = run("check", town, "--date", "monday")
    assert status == 2
    assert "tomorrow" in messages


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("sunday.csv", "issued,kerb,kind\n", []),
        ("sunday.csv", "issued;kerb;kind\r\n;;\r\n", []),
        ("sunday.json", "[]", []),
        ("sunday.geojson", '{"type": "FeatureCollection", "features": []}', []),
        ("sunday.csv", TICKET.replace("meter", "camera"), ["--where", "kind=meter"]),
    ],
)
def test_a_day_with_no_tickets_adds_nothing_and_is_no_error(run, town, name, content, flags):
    def add(name, content, *flags):
        (town.parent / name).write_text(content)
        common = ["-o", town, "--as", "offences", "--column", "time=issued"]
        return run("import", town.parent / name, *common, *flags)

    assert add("saturday.csv", TICKET, "--append")[0] == 0
    before = (town / "offences.csv").read_text()
    status, _, messages = add(name, content, "--append", *flags)
    assert status == 0, messages
    assert "nothing is added" in messages
    assert "Wrote" not in messages
    assert add(name, content, "--overwrite", *flags)[0] == 2
    assert (town / "offences.csv").read_text() == before
