"""Test what the import of records reports about them, and the kerbs that it can add."""

import datetime

import pytest

import kerbwork
from tests.cases import as_csv, faults_of, rows_of, write_case

# High Street runs east for three blocks, and its first block has no kerb. Three lanes run north.
TOWN = {
    "nodes": "id,x,y\na,0,0\nb,100,0\nc,190,0\nd,200,0\ne,300,0\nn1,0,100\nn2,100,100\nn3,200,100",
    "streets": "id,from,to,length_m,name\nab,a,b,100,High Street\nbc,b,c,90,High Street\n"
    "cd,c,d,10,High Street\nde,d,e,100,High Street\nan,a,n1,100,West Lane\nbn,b,n2,100,Mid Lane\n"
    "dn,d,n3,100,East Lane",
    "kerbs": "Código;Rua;pattern;Vagas;Notes\nmid;bn;forward;9;steep\nde-n;de;backward;9;\n"
    "de-s;de;forward;9;\nbc-s;bc;forward;9;\nTotal;;;36;",
}


@pytest.fixture
def import_tickets(import_text, tmp_path):
    """Import tickets at points, and return the summary, criticality by kerb, and notices."""
    case = write_case(tmp_path / "case", **TOWN)

    def run_import(points, **options):
        rows = [(f"2026-03-02 10:{index % 60:02}", x, y) for index, (x, y) in enumerate(points)]
        _, summary = import_text(as_csv("time,x,y", rows), "offences", **options)
        table = kerbwork.patrol.criticality(case, date=datetime.date(2026, 3, 3))
        at_ten = {row.kerb: row.criticality for row in table if row.hour == 10}
        return summary, at_ten, table.notices

    return run_import


SOUTH_OF_HIGH = [(x, -5) for x in range(10, 100, 5)]


def test_a_ticket_never_moves_to_another_street_because_its_street_has_no_kerb(import_tickets):
    summary, criticality, notices = import_tickets([*SOUTH_OF_HIGH, (250, 4), (250, 500)])
    assert summary.found["rows that match a kerb"] == 1
    assert summary.found["rows over 50 m from every street, which count for no kerb"] == 1
    assert "no kerb for 18 offences: 18 on 1 block of High Street" in str(summary)
    assert max(criticality, key=criticality.get) == "de-n"
    assert "18 on 1 block of High Street" in notices[1]


def test_a_ticket_counts_for_its_own_block_or_the_other_side(import_tickets):
    summary, criticality, _ = import_tickets([(195, -4), (150, 4)] * 5)
    assert summary.found["rows that match a kerb"] == 10
    assert max(criticality, key=criticality.get) == "bc-s"


def test_tickets_on_the_middle_of_a_street_are_shared_by_its_sides(import_tickets):
    _, criticality, _ = import_tickets([(250, 0)] * 60)
    assert criticality["de-n"] == pytest.approx(criticality["de-s"], rel=0.35)


def test_a_ticket_in_the_mouth_of_a_quiet_street_counts_for_the_busy_street(import_tickets):
    summary, _, _ = import_tickets([*SOUTH_OF_HIGH, (99.5, 5)])
    assert "19 on 1 block of High Street" in str(summary)


def test_kerbs_are_added_where_tickets_show_parking(import_tickets, tmp_path):
    summary, criticality, _ = import_tickets([*SOUTH_OF_HIGH, (50, 3), (3, 50)], add_kerbs=True)
    assert list(summary.assumed.values()) == [1]
    assert max(criticality, key=criticality.get) == "abR"
    lines = (tmp_path / "case" / "kerbs.csv").read_text("utf-8").splitlines()
    assert lines[:2] == ["Código;Rua;pattern;Vagas;Notes;side", "mid;bn;forward;9;steep;"]
    assert lines[-2:] == ["abR;ab;forward;18;;right", "Total;;;36;;"]
    second_summary, _, _ = import_tickets(SOUTH_OF_HIGH, add_kerbs=True)
    assert second_summary.assumed == {}


def test_a_case_with_no_kerbs_table_gets_one(import_text, tmp_path):
    case = write_case(tmp_path / "case", **{**TOWN, "kerbs": None})
    rows = [("2026-03-02 10:00", 50, y) for y in (4, 4, -4, -4)]
    import_text(as_csv("time,x,y", rows), "offences", add_kerbs=True)
    assert [(kerb["side"], kerb["pattern"]) for kerb in rows_of(case, "kerbs")] == [
        ("left", "backward"),
        ("right", "forward"),
    ]


def test_kerbs_are_not_added_without_streets(import_text):
    (fault,) = faults_of(import_text, "time,x,y\n2026-03-02 10:00,5,5", "offences", add_kerbs=True)
    assert "Import a map into the case first" in fault


def test_the_summary_shows_when_the_records_were_made_and_what_they_match(import_text, tmp_path):
    write_case(tmp_path / "case", **TOWN)
    rows = [("mid", "2026-03-02 09:10"), ("mid", "2026-03-02 09:50"), ("gone", "2026-03-07 11:00")]
    _, summary = import_text(as_csv("kerb,time", rows), "inspections")
    first, _, nine, ten, eleven, *_, saturday, _ = (line.split() for line in summary.timeline)
    assert " ".join(first) == "From Mon 2026-03-02 09:10 to Sat 2026-03-07 11:00"
    assert nine == ["09:00", "2", "#" * 20, "Mon", "2", "#" * 20]
    assert ten[:2] == ["10:00", "0"]
    assert eleven[:3] == ["11:00", "1", "#" * 10]
    assert saturday[:2] == ["Sat", "1"]
    assert summary.found["rows that match a kerb"] == 2
    assert "Not in kerbs.csv, so of no use: 'gone'." in summary.notices


@pytest.mark.parametrize(("first_hour", "has_warning"), [(8, True), (13, False)])
def test_a_zone_that_moves_the_day_into_the_night_gets_a_warning(
    import_text, first_hour, has_warning
):
    rows = [("k", f"2026-03-02T{hour:02}:00:00Z") for hour in range(first_hour, first_hour + 10)]
    _, summary = import_text(as_csv("kerb,time", rows), "offences", timezone="America/New_York")
    assert ("start in the small hours" in str(summary)) == has_warning


def test_checking_a_case_lists_the_columns_that_nothing_uses(tmp_path):
    notices = kerbwork.check_case(write_case(tmp_path, **TOWN)).doubts
    assert "kerbs.csv: no planner uses 'Notes'." in notices
