"""Test how files and workbooks are read as tables, and how their faults are reported."""

import datetime

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from kerbwork import InputError, patrol
from kerbwork._jobs.plan import open_case
from kerbwork._tables.rows import SHIFTS, STREETS
from tests.cases import TWO_STREETS, faults_of, write_case

CLEAN = "id,from,to,length_m,name\n007,a,b,1234.5,Praça São João\n8,b,c,80,Rua Um\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def streets(folder):
    """Return a case's streets, with their row numbers set to 0 so that files can be compared."""
    case = open_case(folder)
    table = case.required_table(STREETS)
    case.faults.raise_any()
    return [street._replace(row=0) for street in table.rows]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", "\t").encode(),
        CLEAN.replace(",", " , ").encode(),
        CLEAN.replace("length_m", "Length M").encode(),
        f"Streets, as of May\n\n{CLEAN}\n,,,,\n".encode(),
        SEMICOLONS.encode(),
        f"sep=;\n{SEMICOLONS}".replace("1234", "1.234").encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(case, content):
    expected = streets(case(streets=CLEAN))
    assert expected[0].id == "007"
    assert expected[0].tail == "a"
    assert expected[0].head == "b"
    assert expected[0].length_m == 1234.5
    assert streets(case(streets=content)) == expected


@pytest.mark.parametrize(("other", "meant"), [("0,5", 1234), ("0.5", 1.234)])
def test_other_numbers_settle_the_decimal_mark(case, other, meant):
    folder = case(streets=f"id;from;to;length_m\ns;a;b;1.234\nt;b;c;{other}")
    assert streets(folder)[0].length_m == meant


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("s;a;b;1.234", "row 2: length_m could have a decimal mark or a thousands mark ('1.234')"),
        ("s;a;b;-4", "row 2: length_m is negative ('-4')"),
        ("s;a;b;nan", "row 2: length_m is not a number ('nan')"),
        ("s;a;b;1e999", "row 2: length_m is out of range"),
        ("s;;b;4", "row 2: from is empty"),
        ("s;a;b;4;5", "row 2: there are more cells than headers"),
        ("s;a;b;4\n\ns;b;c;4", "rows 2, 4: the same id is repeated ('s')"),
        ('s;a;b;4\n"t;b;c;4', "row 3: a quotation mark is out of place"),
    ],
)
def test_a_fault_names_its_file_row_and_cause(case, rows, message):
    (fault,) = faults_of(streets, case(streets=f"id;from;to;length_m\n{rows}"))
    assert fault.startswith(f"streets.csv, {message}")


def test_many_rows_with_one_fault_make_one_short_message(case):
    rows = "\n".join(f"s{number},a,b,-{number}" for number in range(1, 1001))
    (fault,) = faults_of(streets, case(streets=f"id,from,to,length_m\n{rows}"))
    assert "rows 2-1001" in fault
    assert "and 980 more" in fault


def test_another_code_page_gets_a_warning_until_it_is_named(case):
    shifts = "officer,start,end\nИван,09:00,10:00".encode("cp1251")
    assert "read as Windows-1252" in patrol.load(case(shifts=shifts)).notices[0]
    problem = patrol.load(case(shifts=shifts, settings='encoding = "cp1251"'))
    assert problem.shifts[0].officer == "Иван"
    assert problem.notices == ()


def test_one_bad_byte_does_not_garble_a_utf8_file(case):
    (fault,) = faults_of(streets, case(streets=CLEAN.encode().replace(b"Um", b"\xff")))
    assert fault.startswith("streets.csv: line 3 is not text")


def test_a_misspelt_column_is_pointed_out(case):
    (notice,) = patrol.load(case(bases="node,acess_min\na,5")).notices
    assert "'acess_min' is ignored. If it means access_min" in notice


def test_a_workbook_is_a_case(tmp_path, case):
    with xlsxwriter.Workbook(tmp_path / "town.xlsx", {"strings_to_numbers": True}) as workbook:
        for name, text in TWO_STREETS.items():
            sheet = workbook.add_worksheet(name.title())
            for number, line in enumerate(text.splitlines(), start=2):
                sheet.write_row(number, 1, line.split(","))
        shifts = workbook.get_worksheet_by_name("Shifts")
        shifts.write_row(3, 1, [12, datetime.time(9)], workbook.add_format({"num_format": "hh:mm"}))
        shifts.write(3, 1, 12)
    (shift,) = open_case(tmp_path / "town.xlsx").required_table(SHIFTS).rows
    assert shift.row == 4
    assert shift.officer == "12"
    assert shift.start == 540
    assert shift.end == 780
    assert patrol.load(tmp_path / "town.xlsx").kerbs == patrol.load(case()).kerbs


def test_a_table_may_be_a_workbook_but_not_twice(case):
    folder = case(bases=None)
    with xlsxwriter.Workbook(folder / "bases.xlsx") as workbook:
        workbook.add_worksheet().write_column(0, 0, ["node", "b"])
    assert [base.node for base in patrol.load(folder).bases] == [1]
    write_case(folder, bases="node\na")
    assert "bases.csv and bases.xlsx each hold" in faults_of(patrol.load, folder)[0]


def test_a_damaged_workbook_is_refused(tmp_path):
    (tmp_path / "town.xlsx").write_bytes(b"PK\3\4 not a workbook")
    assert "not a workbook that can be read" in faults_of(open_case, tmp_path / "town.xlsx")[0]


def test_a_flag_wins_over_a_setting(case):
    folder = case(settings='walk_m_per_min = 50\nholidays = "PT"')
    (folder / "settings.toml").rename(folder / "Settings.TOML")
    assert patrol.load(folder).network.walk_min[0] == 15
    assert patrol.load(folder, walk_m_per_min=150).network.walk_min[0] == 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("secnds = 3", "there is no setting 'secnds'. Use seconds"),
        ("seconds = -3", "seconds cannot be '-3'"),
        ("seconds: 3", "it is not TOML"),
    ],
)
def test_bad_settings_are_refused(case, settings, message):
    assert message in faults_of(patrol.load, case(settings=settings))[0]


@given(
    table=st.sampled_from(sorted(TWO_STREETS)),
    offset=st.integers(0, 80),
    junk=st.binary(max_size=6) | st.text('",;\n-.:0eé', max_size=6).map(str.encode),
)
def test_any_damage_gives_a_problem_or_a_named_fault(tmp_path_factory, table, offset, junk):
    content = TWO_STREETS[table].encode()
    tables = {**TWO_STREETS, table: content[:offset] + junk + content[offset + 1 :]}
    try:
        outcome = patrol.load(write_case(tmp_path_factory.mktemp("case"), **tables)).kerbs
    except InputError as error:
        outcome = [fault for fault in error.faults if fault.source.endswith(".csv")]
    assert outcome
