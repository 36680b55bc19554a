"""Test that a record's time is read from whichever columns and format a city uses."""

import datetime

import pytest
import xlsxwriter

from kerbwork import import_table
from tests.cases import as_csv, faults_of, rows_of


@pytest.fixture
def import_times(import_text):
    """Import offences whose rows are separated by |, and return their times and the summary."""

    def run_import(header, rows, **options):
        lines = [f"{header};kerb", *(f"{row};k1" for row in rows.split("|"))]
        kept, summary = import_text("\n".join(lines), "offences", **options)
        return [row["time"] for row in kept], str(summary)

    return run_import


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("0837A|0215P|1205A|1230P", "08:37 14:15 00:05 12:30"),
        ("837 am|0037A|1437P|8:05p", "08:37 00:37 14:37 20:05"),
        ("1435|905|17|2310", "14:35 09:05 00:17 23:10"),
        ("1435.0|905.0|0.0", "14:35 09:05 00:00"),
        ("0009|0017", "00:09 00:17"),
        ("143500|90500|45100|1700", "14:35 09:05 04:51 00:17"),
        ("9|17", "09:00 17:00"),
        ("20.23|9.05|13.5|8.00|0.17|8", "20:23 09:05 13:50 08:00 00:17 08:00"),
        ("20,23|9,3", "20:23 09:30"),
        ("9.75|13.5|8.25", "09:45 13:30 08:15"),
        ("0.375|0.5", "09:00 12:00"),
    ],
)
@pytest.mark.parametrize(
    ("header", "separator", "columns"),
    [
        pytest.param("Issue Date;Violation Time", ";", None, id="apart"),
        pytest.param("a;b", ";", {"time": "{a} {b}"}, id="joined by the user"),
        pytest.param("time", " ", None, id="in one cell"),
    ],
)
def test_the_time_format_is_inferred_from_the_whole_column(
    import_times, typed, expected, header, separator, columns
):
    rows = "|".join(f"03/14/2026{separator}{clock}" for clock in typed.split("|"))
    found, _ = import_times(header, rows, columns=columns)
    assert found == [f"2026-03-14 {clock}" for clock in expected.split()]


@pytest.mark.parametrize("typed", ["9.5|13.25", "875|1290|9|66"])
def test_an_ambiguous_time_format_is_refused(import_times, typed):
    rows = "|".join(f"2026-03-14;{clock}" for clock in typed.split("|"))
    assert "time" in faults_of(import_times, "date;time", rows)[0]


@pytest.mark.parametrize(
    "date",
    [
        "20260314",
        "14032026",
        "3142026",
        "46095",
        "2026-03-14T00:00:00.000Z",
        "2026/03/14 00:00:00+00",
        "03/14/2026 12:00:00 AM",
        "2026-03-14T04:00:00Z",  # midnight in Washington
        "2026-03-13T23:00:00Z",  # and in Madrid
        "1773446400000",
    ],
)
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_a_date_is_a_date_whatever_midnight_it_carries(import_times, date, zone):
    found, _ = import_times("ISSUE_DATE;ISSUE_TIME", f"{date};905", timezone=zone)
    assert found == ["2026-03-14 09:05"]


def test_a_date_alone_stays_on_its_day(import_times):
    found, summary = import_times("date", "2026-03-14T00:00:00Z", timezone="America/New_York")
    assert found == ["2026-03-14 00:00"]
    assert "holds only dates" in summary


@pytest.mark.parametrize(
    "header",
    [
        "Due Date;Issued On;Time",
        "Report Date;Tow Date;Tow Time",
        "Vehicle Expiration Date;Issue Date;Violation Time",
        "PaymentDate;IssueDate;IssueTime",
        "Data de vencimento;Data da infração;Hora da infração",
    ],
)
def test_a_time_pairs_with_the_date_that_shares_its_name(import_times, header):
    found, summary = import_times(header, "2026-04-14;2026-03-14;11:20")
    assert found == ["2026-03-14 11:20"]
    _, date, time = header.split(";")
    assert f"time from '{time}', with the date from '{date}'" in summary


@pytest.mark.parametrize("header", ["Date A;Date B;Time", "Due Date;Paid On;Time"])
def test_the_user_is_asked_to_choose_between_two_date_columns(import_times, header):
    row = "2026-04-14;2026-03-14;11:20"
    first, second, _ = header.split(";")
    (fault,) = faults_of(import_times, header, row)
    assert f"'{first}' or '{second}'" in fault
    assert "{THEIRS} {Time}" in fault
    found, _ = import_times(header, row, columns={"time": f"{{{second}}} {{Time}}"})
    assert found == ["2026-03-14 11:20"]


def test_a_due_date_is_not_taken_even_if_it_is_the_only_one(import_times):
    assert "'Due Date'" in faults_of(import_times, "Due Date;Time", "2026-04-14;11:20")[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("ANIO;MES;DIA;HORA", "2026;3;14;11.20"),
        ("Citation Issued DateTime;Date Added", "03/14/2026 11:20:00 AM;03/20/2026 01:00:00 AM"),
        ("Date;Time Limit;Issue Time;Time First Observed", "2026-03-14;120;1120;0915A"),
    ],
)
def test_the_time_of_the_offence_is_picked_from_among_other_times(import_times, header, row):
    found, _ = import_times(header, row)
    assert found == ["2026-03-14 11:20"]


def test_an_end_takes_its_own_date(import_text):
    text = "kerb,Start Date,Start Time,End Date,End Time\nk,2026-03-14,2310,2026-03-16,905"
    (row,), _ = import_text(text, "offences")
    assert row["time"] == "2026-03-14 23:10"
    assert row["ended"] == "2026-03-16 09:05"


def test_a_joined_time_with_a_part_missing_is_not_midnight(import_times):
    found, summary = import_times("a;b", "2026-03-14;9:00|2026-03-14;", columns={"time": "{a} {b}"})
    assert found == ["2026-03-14 09:00"]
    assert "1  rows with no time" in summary


def test_times_marked_utc_are_converted_or_taken_as_written(import_times):
    rows = "|".join(f"2026-03-02T{hour:02}:00:00.000Z" for hour in range(8, 18))
    (fault,) = faults_of(import_times, "time", rows)
    assert "`timezone`" in fault
    assert "`clock_times=True`" in fault
    as_written, _ = import_times("time", rows, clock_times=True)
    assert as_written[0] == "2026-03-02 08:00"
    converted, _ = import_times("time", rows, timezone="America/New_York")
    assert converted[0] == "2026-03-02 03:00"


def test_a_clock_without_am_and_pm_gets_a_warning(import_times):
    def summary_for(*hours):
        _, summary = import_times("time", "|".join(f"2026-03-02 {hour}:15" for hour in hours))
        return summary

    assert "twelve-hour clock" in summary_for(9, 11, 12, 1, 4)
    assert "twelve-hour clock" not in summary_for(9, 11, 12)
    assert "twelve-hour clock" not in summary_for(9, 11, 13, 1, 4)


def test_shifts_may_be_typed_without_colons(import_text):
    for start, end in (("930", "1700"), ("9.30", "17"), ("0930", "17")):
        (row,), _ = import_text(f"officer,start,end\nana,{start},{end}", "shifts")
        assert row["start"] == "09:30"
        assert row["end"] == "17:00"


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_workbook_may_count_its_days_from_1904(tmp_path, from_1904):
    epoch = datetime.date(1904, 1, 1) if from_1904 else datetime.date(1899, 12, 30)
    day = (datetime.date(2026, 3, 14) - epoch).days
    file = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(file, {"date_1904": from_1904}) as book:
        shifts = book.add_worksheet("shifts")
        inspections = book.add_worksheet("inspections")
        shifts.write_row(0, 0, ["officer", "start", "end"])
        shifts.write_row(1, 0, ["ana", 20 / 24, 1], book.add_format({"num_format": "hh:mm"}))
        inspections.write_row(0, 0, ["kerb", "time"])
        inspections.write_row(1, 0, [day, day + 0.5])
    for table in ("shifts", "inspections"):
        import_table(file, tmp_path / "case", table)
    assert rows_of(tmp_path / "case", "shifts")[0]["end"] == "24:00"
    assert rows_of(tmp_path / "case", "inspections") == [
        {"kerb": str(day), "time": "2026-03-14 12:00"}
    ]


@pytest.mark.parametrize("mark", ["X", "No", "Lat"])
def test_a_row_of_data_is_not_taken_for_the_header(import_text, mark):
    text = as_csv(
        "Quando,Onde,Pago", [("2026-03-14 09:00", "k1", ""), ("2026-03-15 09:00", "k2", mark)]
    )
    rows, _ = import_text(text, "offences", columns={"time": "{Quando}"}, values={"kerb": "k1"})
    assert len(rows) == 2
    assert "'Quando', 'Onde'" in faults_of(import_text, text, "offences")[0]


def test_local_and_utc_midnights_may_be_mixed(import_times):
    rows = "2026/02/13 05:00:00+00;01:43 PM|2026/02/14 00:00:00+00;09:05 AM"
    found, _ = import_times("ISSUE_DATE;ISSUE_TIME", rows, timezone="America/New_York")
    assert found == ["2026-02-13 13:43", "2026-02-14 09:05"]


def test_a_time_with_a_full_stop_after_an_iso_date_keeps_its_minutes(import_times):
    found, _ = import_times("time", "2026-02-13 20.23|2026-02-13 09.55")
    assert found == ["2026-02-13 20:23", "2026-02-13 09:55"]
