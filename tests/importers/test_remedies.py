"""Test that a value which cannot be read has a remedy, and that the remedy works as offered."""

import shlex

import pytest

from tests.cases import as_csv, faults_of, rows_of


def times_of(rows):
    return [row["time"] for row in rows]


def test_a_time_whose_seconds_were_cut_off_needs_no_remedy(import_text):
    rows, _ = import_text("Issued,kerb\n16/03/2026  08:20: ,k1\n17/03/2026  11:05:,k1", "offences")
    assert times_of(rows) == ["2026-03-16 08:20", "2026-03-17 11:05"]


@pytest.mark.parametrize("zero_date", ["1899-12-30", "1970-01-01", "0001-01-01"])
@pytest.mark.parametrize("options", [{}, {"clock_times": True}, {"timezone": "America/Chicago"}])
def test_a_time_of_day_on_a_databases_first_date_joins_its_own(import_text, zero_date, options):
    tickets = [
        (f"2026-03-0{day}T00:00:00.000Z", f"{zero_date}T{time}:00.000Z", "k1")
        for day, time in ((2, "08:20"), (3, "17:15"))
    ]
    rows, _ = import_text(as_csv("issue_date,issue_time,kerb", tickets), "offences", **options)
    assert times_of(rows) == ["2026-03-02 08:20", "2026-03-03 17:15"]


SENSORS = as_csv(
    "kerb,time,share",
    [(f"b{n}", "2026-03-02 10:00", word) for n, word in enumerate(["In use", "Idle", "IDLE"])],
)
ODD_TIMES = "kerb,time\nk1,2026y03m02d 0820hrs\nk1,2026y03m14d 1705hrs"
LONG_CELLS = as_csv("id,size", [(f"m{n}", f"boxes: {n} (marked)") for n in range(20)])
REFUSED = {
    "occupancy": (SENSORS, "share", {"In use=VALUE": "In use=1", "=VALUE": "=0"}, ["1", "0", "0"]),
    "offences": (
        ODD_TIMES,
        "time",
        {"time=FORMAT": "'time=%Yy%mm%dd %H%Mhrs'"},
        ["2026-03-02 08:20", "2026-03-14 17:05"],
    ),
    "meters": (
        LONG_CELLS,
        "size",
        {"size=PATTERN": "'size=boxes: {} (*'"},
        list(map(str, range(20))),
    ),
}


@pytest.mark.parametrize("table", REFUSED)
def test_the_flag_that_a_refusal_offers_mends_it(run, tmp_path, table):
    content, column, filled_in, expected = REFUSED[table]
    (tmp_path / "theirs.csv").write_text(content)
    command = "import", tmp_path / "theirs.csv", "-o", tmp_path / "case", "--as", table
    status, *printed = run(*command)
    assert status == 2
    advice = " ".join("".join(printed).split()).split(". --")[1]
    flags = "--" + advice.split(" says ")[0].split(" keeps ")[0]
    for placeholder, answer in filled_in.items():
        flags = flags.replace(placeholder, answer)
    assert run(*command, *shlex.split(flags))[0] == 0
    assert [row[column] for row in rows_of(tmp_path / "case", table)] == expected


def test_a_format_may_be_for_a_time_alone_or_for_one_that_was_joined(import_text):
    content = "kerb,date,time\nk1,2026-03-02,8 h and 20"
    rows, _ = import_text(content, "offences", time_formats={"time": "%H h and %M"})
    assert times_of(rows) == ["2026-03-02 08:20"]
    content = "kerb,Day,Clock\nk1,061/2026,08:20"
    options = {"columns": {"time": "{Day} {Clock}"}, "time_formats": {"time": "%j/%Y %H:%M"}}
    assert times_of(import_text(content, "offences", **options)[0]) == ["2026-03-02 08:20"]


def test_a_rewrite_that_changes_nothing_is_warned_of(import_text):
    _, summary = import_text("id,key\nm1,A", replacements={"key:B": "C"})
    assert "no cell of key was changed" in str(summary)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"parts": {"key": "no braces"}}, "is not a pattern"),
        ({"replacements": {"A": "B"}}, "does not name a column and a value"),
        ({"replacements": {"colour:A": "B"}}, "has no column 'colour'"),
        ({"time_formats": {"key": "DD/MM/YYYY"}}, "neither a year nor an hour"),
    ],
)
def test_a_faulty_rewrite_is_explained(import_text, options, expected):
    assert expected in faults_of(import_text, "id,key\nm1,A", **options)[0]


def test_a_cell_that_does_not_fit_the_format_is_read_in_no_other_way(import_text):
    content = "kerb,time\nk1,01/03/2026 12:30\nk1,03/25/2026 12:30"
    (fault,) = faults_of(import_text, content, "offences", time_formats={"time": "%d/%m/%Y %H:%M"})
    assert "row 3" in fault
    assert "not in that format" in fault
