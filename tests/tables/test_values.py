"""Test how numbers, times, ids, hours and headers are read, in the forms that cities use."""

import datetime

import pytest
import xlsxwriter

from kerbwork._base.text import from_epoch_minutes
from kerbwork._jobs.plan import open_case
from kerbwork._tables import rows
from kerbwork._tables.hours.opening_hours import parse_written_hours
from tests.cases import faults_of, write_case


@pytest.fixture
def read(tmp_path):
    """Return a function that reads lines as a table, and returns its rows or raises its faults."""

    def rows_of(schema, *lines, settings=None):
        case = open_case(write_case(tmp_path, settings, **{schema.name: "\n".join(lines)}))
        table = case.required_table(schema)
        case.faults.raise_any()
        return table.rows

    return rows_of


@pytest.fixture
def times(read):
    """Return a function that reads cells as a column of times, and returns them as text."""

    def read_column(*cells, settings=None):
        lines = [f"k;{cell}" for cell in cells]
        inspections = read(rows.INSPECTIONS, "kerb;time", *lines, settings=settings)
        return [format_minutes(inspection.time) for inspection in inspections]

    return read_column


def format_minutes(epoch_minutes):
    """Return minutes since 1970 like "2026-03-04 15:00"."""
    return f"{from_epoch_minutes(epoch_minutes):%Y-%m-%d %H:%M}"


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("7.224.455,4470", 7224455.447),
        ("7,224,455.447", 7224455.447),
        ("1 234,5 €", 1234.5),
        ("R$ 12,50", 12.5),
        ("$.50", 0.5),
        ("-$3.25", -3.25),
        ("(3.25)", -3.25),
        ("$ -", 0),
        ("−3", -3),
        ("12'345.6", 12345.6),
        ("1,5E+3", 1500),
        ("57%", 0.57),
    ],
)
def test_numbers(read, cell, number):
    assert read(rows.COLLECTIONS, "meter;time;amount", f"m;2026-03-04;{cell}")[0].amount == number


@pytest.mark.parametrize("cell", ["1,23,4", "12 km", "1.2.3", "€", "--3", "3-4", "1 2"])
def test_what_is_no_number(read, cell):
    (fault,) = faults_of(read, rows.STREETS, "id;from;to;length_m", f"s;a;b;{cell}")
    assert "length_m is not a number" in fault


def test_an_ambiguous_number_names_the_setting_that_settles_it(read):
    lines = "id;from;to;length_m", "s;a;b;1.234 m"
    assert 'Set decimal to "." or ","' in faults_of(read, rows.STREETS, *lines)[0]
    assert read(rows.STREETS, *lines, settings='decimal = ","')[0].length_m == 1234
    assert read(rows.STREETS, "id,from,to,length_m", "s,a,b,1.234")[0].length_m == 1.234
    (node,) = read(rows.NODES, "id;lon;lat", "a;-8.611;41.149")
    assert node.lon == -8.611
    assert node.lat == 41.149


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("9:00", 540),
        ("09h00", 540),
        ("9h", 540),
        ("9 AM", 540),
        ("9:30 p.m.", 1290),
        ("12 AM", 0),
        ("12:15 PM", 735),
        ("09:00:00", 540),
    ],
)
def test_times_of_day(read, cell, minutes):
    assert read(rows.SHIFTS, "officer;start;end", f"ana;{cell};24:00")[0].start == minutes


@pytest.mark.parametrize(
    "cells",
    [
        ("04/03/2026 15:00", "13/03/2026 9h05"),
        ("3/4/2026 3:00 PM", "3/13/26 9:05:00 AM"),
        ("2026/03/04 15:00", "2026-3-13 9:05"),
        ("4 de março de 2026 15:00", "Mar 13, 2026 9:05 am"),
        ("46085,625", "46094,37847223"),
        ("20260304150000", "13.03.2026 09:05"),
        ("2026-03-04T15:00:00-05:00", "2026-03-13T09:05:00-04:00"),
        ("2026-03-04T15:00+00:00", "2026-03-13T09:05+01:00"),
    ],
)
def test_dates(times, cells):
    assert times(*cells) == ["2026-03-04 15:00", "2026-03-13 09:05"]


def test_an_order_of_day_and_month_is_never_guessed(times):
    assert "Set day_first" in faults_of(times, "04/03/2026")[0]
    assert "Set day_first" in faults_of(times, "13/03/2026", "03/13/2026")[0]
    assert times("04/03/2026", settings="day_first = false") == ["2026-04-03 00:00"]


def test_utc_needs_the_citys_zone_and_follows_its_clocks(times):
    night = "2026-03-29T00:30Z", "2026-03-29T01:30Z"
    assert "Set timezone" in faults_of(times, *night)[0]
    local = times(*night, settings='timezone = "Europe/Lisbon"')
    assert local == ["2026-03-29 00:30", "2026-03-29 02:30"]


def test_a_date_and_a_time_in_two_columns(read):
    (row,) = read(rows.OFFENCES, "Segmento;Data;Hora;Fim", "k;13/03/2026;9h05;10:00")
    assert from_epoch_minutes(row.time) == datetime.datetime(2026, 3, 13, 9, 5)
    assert row.ended - row.time == 55


def test_ids_keep_their_zeros_but_not_excels(read):
    keys = read(rows.KEYS, "key;copies", "007;1", "12.0;1", "1.10;1", "1.000;1")
    assert [row.key for row in keys] == ["007", "12", "1.10", "1.000"]


def test_other_names_and_the_studies_types(read):
    lines = "Código;Rua;Tipo;Vagas;Ocupação", "a;s;1;5;80%", "c;t;2;5;", "b;t;Tipo 2;5;", "d;s;4;5;"
    kerbs = read(rows.KERBS, *lines)
    assert [kerb.pattern for kerb in kerbs] == ["forward", "backward", "forward", "out-and-back"]
    assert kerbs[0].spaces == 5
    assert kerbs[0].occupancy == 0.8
    assert "type 2 is two kerbs" in faults_of(read, rows.KERBS, *lines[:3])[0]
    assert "spaces appears twice" in faults_of(read, rows.KERBS, "id;vagas;lugares", "a;1;2")[0]


def test_criticality_with_a_column_for_each_hour(read):
    lines = "kerb;9h;10:00;check_min;check_min_10", "a;5;6,5;2;3", "b;;7;4;1"
    assert sorted(read(rows.CRITICALITY, *lines)) == [
        rows.Criticality(row=2, kerb="a", hour=9, criticality=5, check_min=2),
        rows.Criticality(row=2, kerb="a", hour=10, criticality=6.5, check_min=3),
        rows.Criticality(row=3, kerb="b", hour=10, criticality=7, check_min=1),
    ]


def test_x_and_y_are_degrees_only_when_they_look_it(read):
    nodes = read(rows.NODES, "id,X,Y", "a,-82.99908,39.95254", "b,-83.0012,39.96")
    assert nodes[0].lon == -82.99908
    for metres in (
        ("a,0.125,0.5", "b,0.75,0.25"),
        ("a,10.125,50", "b,90,2"),
        ("a,10,10", "b,11,10"),
    ):
        assert read(rows.NODES, "id,x,y", *metres)[0].lon is None


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("8 AM - 10 PM", "08:00-22:00"),
        ("9AM-4PM-6PM-10PM", "09:00-16:00,18:00-22:00"),
        ("6 AM - 10 PM MON - SAT", "Mo-Sa 06:00-22:00"),
        ("Mon-Fri 8-6pm; Sat 9am to noon", "Mo-Fr 08:00-18:00; Sa 09:00-12:00"),
        ("2ª a 6ª feira das 9h às 19h", "Mo-Fr 09:00-19:00"),
        (
            "Lunes a viernes de 9:00 a 21:00 y sábados de 9:00 a 15:00",
            "Mo-Fr 09:00-21:00; Sa 09:00-15:00",
        ),
        ("6 PM - 12 AM", "18:00-24:00"),
        ("24 horas", "24/7"),
        ("2.ª a 6.ª 9h-19h", "Mo-Fr 09:00-19:00"),
        ("Seg a Sex 9h-13h; 14h-19h", "Mo-Fr 09:00-13:00,14:00-19:00"),
        ("L-V 9:00-21:00, S 9:00-15:00", "Mo-Fr 09:00-21:00; Sa 09:00-15:00"),
        ("Mon-Sat 6a-6p, Sun closed", "Mo-Sa 06:00-18:00; Su off"),
        ("0800-1800 except holidays", "08:00-18:00"),
        ("Mon-Sat 8am-6pm; Sat 9am-1pm", None),
        ("8:00-6:00", None),
        ("9-5", None),
        ("8 AM - 6 PM except game days", None),
        ("9 AM", None),
    ],
)
def test_opening_hours_as_people_write_them(written, meant):
    assert parse_written_hours(written) == meant


@pytest.mark.parametrize(
    ("header", "cells", "began", "lasted"),
    [
        ("Issue Date;Issue Time", "03/13/2026;9:05\u202fAM", "2026-03-13 09:05", None),
        ("date;time", "2026-03-13T00:00:00.000;9:05 h", "2026-03-13 09:05", None),
        ("Data;Hora da infração", "46094;09:05", "2026-03-13 09:05", None),
        ("data;hora;fim", "13/03/2026;23:50;00:20", "2026-03-13 23:50", 30),
        ("planned;date;time", "23:59;2026-03-13;00:03", "2026-03-14 00:03", None),
        ("previsto;data;hora", "00:02;2026-03-14;23:58", "2026-03-13 23:58", None),
    ],
)
def test_a_time_finds_its_date(read, header, cells, began, lasted):
    (row,) = read(rows.OFFENCES, f"kerb;{header}", f"k;{cells}")
    assert format_minutes(row.time) == began
    duration_min = None if row.ended is None else row.ended - row.time
    assert duration_min == lasted


def test_a_column_may_stand_for_a_span_of_hours(read):
    hourly = read(rows.CRITICALITY, "kerb;9h às 11h;12 horas;1-2 PM;14:00-14:59", "a;1;2;3;4")
    assert {row.hour: row.criticality for row in hourly} == {9: 1, 10: 1, 12: 2, 13: 3, 14: 4}
    for headers in ("9h;24h", "9h-11h;10h"):
        assert "no hour" in faults_of(read, rows.CRITICALITY, f"kerb;{headers}", "a;1;2")[0]


def test_headers_with_filler_words_and_units(read):
    header = "Nº;Código;Nº de vagas;Taxa de ocupação (%);Tempo de fiscalização (min)"
    (kerb,) = read(rows.KERBS, header, "1;a;26;85;4")
    assert kerb.id == "a"
    assert kerb.node == ""
    assert kerb.spaces == 26
    assert kerb.occupancy == 0.85
    assert kerb.check_min == 4
    assert read(rows.BASES, "Nó", "7")[0].node == "7"
    assert read(rows.STREETS, "id,from,to,Length (ft)", "s,a,b,300")[0].length_m is None
    assert read(rows.METERS, "id,cash_per_h", "m,3")[0].cash_per_hour == 3


@pytest.mark.parametrize(
    ("schema", "content", "message"),
    [
        (rows.METERS, "id;lon;lat;cash\nm;-9.14123;38.71234;1.250", "points in cash are read as"),
        (rows.METERS, "id;cash\nm;10\nTotal;10", "row 3: the row of totals is passed over"),
        (rows.INSPECTIONS, "kerb;date\nk;2026-03-13", "time holds only dates"),
    ],
)
def test_what_may_be_misread_gets_a_warning(tmp_path, schema, content, message):
    case = open_case(write_case(tmp_path, **{schema.name: content}))
    assert len(case.required_table(schema).rows) == 1
    (warning,) = case.warnings
    assert message in str(warning)


def test_a_workbooks_errors_and_merged_cells_are_not_empty(tmp_path):
    path = tmp_path / "town.xlsx"
    with xlsxwriter.Workbook(path) as book:
        shifts = book.add_worksheet("shifts")
        meters = book.add_worksheet("meters")
        for index, row in enumerate([("officer", "start", "end"), ("a", "9h"), ("b", "10h")]):
            shifts.write_row(index, 0, row)
        shifts.merge_range("C2:C3", 1, book.add_format({"num_format": "hh:mm"}))
        meters.write_column(0, 0, ("id", "m", "n"))
        meters.write(0, 1, "cash")
        meters.write_formula(1, 1, "=1/0", None, "#DIV/0!")
        meters.write_formula(2, 1, "=1+1", None, "")
    case = open_case(path)
    assert [shift.end for shift in case.required_table(rows.SHIFTS).rows] == [24 * 60] * 2
    case.required_table(rows.METERS)
    (fault,) = case.faults
    assert "rows 2, 3: cash is not a number ('#DIV/0!', 'a formula that" in str(fault)
