"""Test that a case gives the same plan however it is saved, and a named fault if it is damaged."""

import csv
import datetime
import io
import re
import zipfile

import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

import kerbwork
from kerbwork import Budget, InputError
from kerbwork._base import limits
from kerbwork._demo.starter import TABLES_BY_PLANNER
from kerbwork._jobs.plan import open_case
from kerbwork._tables.rows import SCHEMAS, STREETS
from tests.cases import (
    SAMPLES,
    faults_of,
    random_collect,
    random_patrol,
    random_sectors,
    write_case,
)
from tests.planners.cover.towns import BENCHMARK, random_town

DAY = {"date": datetime.date(2026, 3, 4)}
CASES = {
    "patrol": (random_patrol(1, kerbs=6), {}),
    "collect": (random_collect(1), DAY),
    "sectors": (random_sectors(1, kerbs=12), {"count": 2, "unbalanced": True}),
    "cover": (random_town(1, dumps=1, shift_min=300), {"partial": True}),
}
NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
CLOCK = re.compile(r"([0-9]+):([0-9]{2})")
PORTUGUESE = {"spaces": "Vagas", "criticality": "Criticidade", "start": "Início", "end": "Fim"}


def grids(tables):
    """Return each table's CSV text as rows of cells."""
    return {name: list(csv.reader(content.splitlines())) for name, content in tables.items()}


def as_text(encoding="utf-8", delimiter=",", top="", end="\n", cell=str, header=str, name="{}.csv"):
    """Return a function that saves tables as text files, with each cell and header rewritten."""

    def save(folder, tables):
        folder.mkdir()
        for title, (headers, *rows) in grids(tables).items():
            lines = io.StringIO()
            writer = csv.writer(lines, delimiter=delimiter, lineterminator=end)
            writer.writerow(map(header, headers))
            writer.writerows(map(cell, row) for row in rows)
            path = folder / name.format(title.title())
            path.write_bytes((top + lines.getvalue()).encode(encoding))
        return folder

    return save


def portuguese(cell):
    """Return a cell with a decimal comma, or with a time like 9h00."""
    if NUMBER.fullmatch(cell) and "." in cell:
        return f"{float(cell):,.4f}".translate(str.maketrans(",.", ".,"))
    return CLOCK.sub(r"\1h\2", cell) if CLOCK.fullmatch(cell) else cell


def american(cell):
    """Return a time with AM or PM, or another cell padded with spaces, as an export might."""
    if time := CLOCK.fullmatch(cell):
        return f"{datetime.time(int(time[1]), int(time[2])):%I:%M %p}"
    if cell in ("forward", "either"):
        cell = cell.upper()
    if cell.isdigit():
        cell += ".0"
    return f" {cell} "


def typed_value(cell):
    """Return a cell as the time, number or text that a workbook would hold."""
    if time := CLOCK.fullmatch(cell):
        return datetime.time(int(time[1]), int(time[2]))
    return float(cell) if NUMBER.fullmatch(cell) else cell


def sheet_cells(rows):
    """Yield the row, column and value of each cell, under a title and after an empty column."""
    yield 0, 0, "As of March"
    for row_index, row in enumerate(rows, start=2):
        for column_index, cell in enumerate(row, start=1):
            yield row_index, column_index, typed_value(cell)


def as_xlsx(folder, tables):
    """Save tables as one xlsx workbook, and return its path."""
    path = folder.with_suffix(".XLSX")
    with xlsxwriter.Workbook(path, {"default_date_format": "hh:mm"}) as book:
        for name, rows in grids(tables).items():
            sheet = book.add_worksheet(name.upper())
            for row, column, value in sheet_cells(rows):
                sheet.write(row, column, value)
    return path


def as_xls(folder, tables):
    """Save tables as one xls workbook, and return its path."""
    book = xlwt.Workbook()
    time_style = xlwt.easyxf(num_format_str="hh:mm")
    for name, rows in grids(tables).items():
        sheet = book.add_sheet(name)
        for row, column, value in sheet_cells(rows):
            if isinstance(value, datetime.time):
                sheet.write(row, column, value, time_style)
            else:
                sheet.write(row, column, value)
    path = folder.with_suffix(".xls")
    book.save(path)
    return path


def ods_cell(value):
    """Return the element of an ods file for a time, a number or a text."""
    if isinstance(value, float):
        cell = table.TableCell(valuetype="float", value=value)
    elif isinstance(value, datetime.time):
        cell = table.TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM}00S")
    else:
        cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=str(value)))
    return cell


def as_ods(folder, tables):
    """Save tables as one ods workbook, and return its path."""
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in grids(tables).items():
        sheet = table.Table(name=name)
        book.spreadsheet.addElement(sheet)
        for row in rows:
            sheet_row = table.TableRow()
            sheet.addElement(sheet_row)
            for cell in row:
                sheet_row.addElement(ods_cell(typed_value(cell)))
    path = folder.with_suffix(".ods")
    book.save(path)
    return path


FORMS = {
    "mark": as_text("utf-8-sig", end="\r\n"),
    "utf-16": as_text("utf-16", "\t", name="{}.TXT"),
    "bare utf-16": as_text("utf-16-le", end="\r"),
    "portuguese": as_text(
        "cp1252",
        ";",
        "Relatório, março\n;;\n",
        cell=portuguese,
        header=lambda name: PORTUGUESE.get(name, name),
    ),
    "declared": as_text(delimiter=";", top="sep=;\n", cell=portuguese, end="\r\n\r\n"),
    "american": as_text(cell=american, header=lambda name: f" {name.upper()} "),
    "xlsx": as_xlsx,
    "xls": as_xls,
    "ods": as_ods,
}


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("form", FORMS)
def test_the_plan_is_that_of_the_clean_case(tmp_path, kind, form):
    tables, options = CASES[kind]
    planner = getattr(kerbwork, kind)

    def plan_of(path):
        problem = planner.load(path, **options)
        return planner.solve(problem, Budget(iterations=300, threads=1)).model_dump()

    clean = write_case(tmp_path / "clean", **tables)
    saved = FORMS[form](tmp_path / "saved", tables)
    assert plan_of(saved) == plan_of(clean)


@pytest.mark.parametrize("job", TABLES_BY_PLANNER)
def test_a_starter_workbook_can_be_checked_and_planned(run, tmp_path, job):
    book = tmp_path / "mine.xlsx"
    status, _, _ = run("init", job, "-o", book)
    assert status == 0

    status, output, _ = run("check", book)
    assert status == 0
    assert f"{job}: can run" in output
    assert "Doubtful" not in output

    flags = ["--count", 2, "--unbalanced"] if job == "sectors" else []
    status, _, _ = run(job, book, "-o", tmp_path, "--iterations", 200, *flags)
    assert status == 0

    _, _, errors = run("init", job, "-o", book)
    assert "already there" in errors


def test_a_case_is_looked_over_without_a_plan(run, case):
    status, output, _ = run("check", case(vans="van,start,end\nv,late,10:00", kerb="id\nk"))
    assert status == 2
    for line in ("vans.csv, row 2: start is not", "such a name: kerb.csv", "patrol: can run"):
        assert line in output
    assert "collect: needs the tables meters, depots" in output


@pytest.mark.parametrize(
    ("limit", "noun"),
    [("MAX_FILE_BYTES", "bytes"), ("MAX_ROWS", "rows"), ("MAX_COLUMNS", "columns")],
)
def test_a_limit_that_is_passed_is_named(case, monkeypatch, limit, noun):
    monkeypatch.setattr(limits, limit, 2)
    assert f"it has over 2 {noun}" in faults_of(kerbwork.patrol.load, case())[0]


def test_a_workbook_that_would_fill_the_memory_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "far.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("streets")
        sheet.write_column("A1", ["id"])
        sheet.write("XFD1048576", 1)
    assert "columns, which is the limit" in faults_of(open_case, path)[0]
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    assert "bytes unpacked" in faults_of(open_case, path)[0]


def test_a_problem_too_large_for_the_machine_is_refused(case, monkeypatch):
    monkeypatch.setattr(limits, "_memory_bytes", lambda: 10)
    assert "the machine has" in faults_of(kerbwork.patrol.solve, kerbwork.patrol.load(case()))[0]


def damaged(content):
    """Return a strategy that gives any bytes, or the content with a few stretches replaced."""
    junk = st.binary(max_size=8) | st.text('",;\n-.:/0199eT{}[]%é ', max_size=8).map(str.encode)
    edits = st.lists(st.tuples(st.integers(0, len(content)), st.integers(0, 9), junk), max_size=3)

    def edited(changes):
        result = content
        for offset, length, replacement in changes:
            result = result[:offset] + replacement + result[offset + length :]
        return result

    return st.binary(max_size=200) | edits.map(edited)


def is_read_or_refused(read, *arguments):
    """Return whether a call gives a result, or else faults with a source, a cause and a remedy."""
    try:
        return read(*arguments) is not None
    except InputError as error:
        return all(fault.source and fault.cause and fault.remedy for fault in error.faults)


SAMPLE_CELLS = (
    b"kerb,id,time,ended,lon,lat,start,end,hours,rule\n"
    b"k,7,13/03/2026 9:05,2026-03-13T10:00+01:00,-8.6,41.1,9h,5 PM,8 AM - 6 PM,must\n"
)


@given(name=st.sampled_from(sorted(SCHEMAS)), content=damaged(SAMPLE_CELLS))
@settings(max_examples=300)
def test_any_bytes_as_a_table(tmp_path_factory, name, content):
    folder = write_case(tmp_path_factory.mktemp("case"), **{name: content})
    assert is_read_or_refused(lambda: open_case(folder).required_table(SCHEMAS[name]))
    assert is_read_or_refused(
        kerbwork.import_table, folder / f"{name}.csv", folder / "imported", name
    )


def small_workbook():
    """Return a tiny xlsx file that is not compressed, so that damage lands in its XML."""
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed) as book:
        book.add_worksheet("streets").write_row(0, 0, ["id", "from", "to", 1.5])
    stored = io.BytesIO()
    with zipfile.ZipFile(packed) as old, zipfile.ZipFile(stored, "w") as new:
        for name in old.namelist():
            if not name.startswith(("docProps", "xl/theme")):
                new.writestr(zipfile.ZipInfo(name), old.read(name))
    return stored.getvalue()


@given(content=damaged(small_workbook()))
def test_any_bytes_as_a_workbook(tmp_path_factory, content):
    path = tmp_path_factory.mktemp("case") / "case.xlsx"
    path.write_bytes(content)
    assert is_read_or_refused(lambda: open_case(path).required_table(STREETS))


@pytest.mark.parametrize(
    ("kind", "sample"),
    [
        ("cover", BENCHMARK.encode()),
        ("collect", b"n 4\nm 1\ntmax 9.5\n0 0 0\n1 1 5\n2 0 7\n3 3 0\n"),
        ("sectors", b"3 2 1\n1 2 5\n2 3 4\n"),
        ("sectors", b"3 1\n0 0 9 1\n1 1 9 2\n2 0 9 3\n"),
    ],
)
@given(data=st.data())
def test_any_bytes_as_a_benchmark(tmp_path_factory, kind, sample, data):
    path = tmp_path_factory.mktemp("file") / "problem.txt"
    path.write_bytes(sample)
    assert getattr(kerbwork, kind).load(path)
    path.write_bytes(data.draw(damaged(sample)))
    assert is_read_or_refused(getattr(kerbwork, kind).load, path)


@pytest.mark.parametrize("kind", CASES)
@given(data=st.data())
def test_any_bytes_as_a_plan(tmp_path_factory, kind, data):
    path = tmp_path_factory.mktemp("file") / "plan.json"
    path.write_bytes(data.draw(damaged((SAMPLES / "format-1" / f"{kind}-plan.json").read_bytes())))
    assert is_read_or_refused(getattr(kerbwork, kind).read_plan, path)
