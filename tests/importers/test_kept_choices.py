"""Test that the choices for a layout are kept, so that next month's file needs none."""

from kerbwork import import_table
from tests.cases import faults_of, rows_of, write_case

HEADER = "Bay,Written,Kind,Fine"
MARCH = f"{HEADER}\nNo. k1,02/03/2026 10:00,Meter,+low\nNo. k2,03/03/2026 10:00,Bus lane,+low"
APRIL = f"{HEADER}\nNo. k3,01/04/2026 10:00,Meter,+low\nNo. k4,02/04/2026 10:00,Bus lane,+low"
CHOICES = {
    "columns": {"kerb": "Bay", "time": "Written", "severity": "Fine", "ended": ""},
    "parts": {"kerb": "No. {}"},
    "replacements": {"severity:+low": "1"},
    "where": ["Kind!=Bus lane"],
    "day_first": True,
}


def test_next_months_file_goes_in_with_no_question(import_text):
    import_text(MARCH, "offences", **CHOICES)
    rows, summary = import_text(APRIL, "offences")
    assert rows == [{"time": "2026-04-01 10:00", "kerb": "k3", "severity": "1"}]
    assert "read like the last file" in str(summary)
    assert "?" not in str(summary)


def test_a_new_question_offers_its_filter_with_the_kept_one_and_the_rest_stays(import_text):
    import_text(MARCH, "offences", **CHOICES)
    may = f"{APRIL}\nNo. k5,03/04/2026 10:00,Red light,+low"
    assert "where=['Kind!=Bus lane', 'Kind!=Red light']" in str(import_text(may, "offences")[1])
    import_text(may, "offences", where=["Kind!=Bus lane", "Kind!=Red light"])
    assert [row["kerb"] for row in import_text(may, "offences")[0]] == ["k3"]


def test_other_columns_or_forgetting_start_afresh(import_text):
    import_text("id,zone\nm1,a\nm2,b", where=["zone=a"])
    assert len(import_text("id,zone,key\nm1,a,A\nm2,b,A")[0]) == 2
    assert len(import_text("zone,id\na,m1\nb,m2")[0]) == 1
    assert "Give `forget=True`" in faults_of(import_text, "id,zone\nm2,b")[-1]
    assert len(import_text("id,zone\nm1,a\nm2,b", forget=True)[0]) == 2
    assert len(import_text("id,zone\nm1,a\nm2,b")[0]) == 2


def test_a_date_that_was_set_for_one_file_is_not_given_to_the_next(import_text):
    import_text("street\nab", "closures", values={"date": "2026-03-02"})
    assert import_text("street\nab", "closures")[0] == [{"street": "ab"}]


def test_the_encoding_is_kept_though_it_decides_how_the_headers_read(tmp_path):
    file = tmp_path / "theirs.csv"
    file.write_bytes("Номер\nм1".encode("cp1251"))
    import_table(file, tmp_path / "case", "meters", encoding="cp1251", columns={"id": "Номер"})
    file.write_bytes("Номер\nм2".encode("cp1251"))
    import_table(file, tmp_path / "case", "meters", overwrite=True)
    assert rows_of(tmp_path / "case", "meters") == [{"id": "м2"}]


def test_a_stored_file_of_that_name_that_is_something_else_is_left_alone(import_text, tmp_path):
    content = "note\nsee the binder"
    (tmp_path / "case").mkdir()
    write_case(tmp_path / "case", import_choices=content)
    import_text("id,zone\nm1,a", where=["zone=a"])
    assert (tmp_path / "case/import_choices.csv").read_text().strip() == content


def test_a_new_filter_replaces_only_the_kept_one_on_its_own_column(import_text):
    content = "id,zone,kind\nm1,a,x\nm2,b,x\nm3,a,y"

    def kept_by(condition):
        return [row["id"] for row in import_text(content, where=[condition])[0]]

    assert list(map(kept_by, ("zone=a", "kind!=y", "zone=b"))) == [["m1", "m3"], ["m1"], ["m2"]]


def test_a_last_day_that_was_filled_in_for_one_file_is_not_given_to_the_next(import_text):
    works = "street,date,until\na,2027-03-01,"
    import_text(works, "closures", replacements={"until:": "2027-04-01"})
    assert not import_text(works, "closures")[0][0].get("until")
