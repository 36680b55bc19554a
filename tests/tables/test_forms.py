"""Each planner's case, saved as spreadsheets really save it, gives the plan of the clean case."""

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
from kerbwork._demo.starter import JOBS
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
NUMBER, CLOCK = re.compile(r"-?[0-9]+(\.[0-9]+)?"), re.compile(r"([0-9]+):([0-9]{2})")
PORTUGUESE = {"spaces": "Vagas", "criticality": "Criticidade", "start": "Início", "end": "Fim"}


def grids(tables):
    return {name: list(csv.reader(content.splitlines())) for name, content in tables.items()}


def as_text(encoding="utf-8", delimiter=",", top="", end="\n", cell=str, header=str, name="{}.csv"):
    def save(folder, tables):
        folder.mkdir()
        for title, (names, *rows) in grids(tables).items():
            lines = io.StringIO()
            writer = csv.writer(lines, delimiter=delimiter, lineterminator=end)
            writer.writerows([map(header, names), *(map(cell, row) for row in rows)])
            (folder / name.format(title.title())).write_bytes(
                (top + lines.getvalue()).encode(encoding)
            )
        return folder

    return save


def portuguese(cell):
    if NUMBER.fullmatch(cell) and "." in cell:
        return f"{float(cell):,.4f}".translate(str.maketrans(",.", ".,"))
    return CLOCK.sub(r"\1h\2", cell) if CLOCK.fullmatch(cell) else cell


def american(cell):
    if time := CLOCK.fullmatch(cell):
        return f"{datetime.time(int(time[1]), int(time[2])):%I:%M %p}"
    return f" {cell.upper() if cell in ('forward', 'either') else cell}{'.0' * cell.isdigit()} "


def typed(cell):
    if time := CLOCK.fullmatch(cell):
        return datetime.time(int(time[1]), int(time[2]))
    return float(cell) if NUMBER.fullmatch(cell) else cell


def cells(rows):
    """With a title, and an empty first column."""
    yield 0, 0, "As of March"
    yield from (
        (r, c, typed(cell)) for r, row in enumerate(rows, 2) for c, cell in enumerate(row, 1)
    )


def as_xlsx(folder, tables):
    with xlsxwriter.Workbook(
        path := folder.with_suffix(".XLSX"), {"default_date_format": "hh:mm"}
    ) as book:
        for name, rows in grids(tables).items():
            sheet = book.add_worksheet(name.upper())
            for cell in cells(rows):
                sheet.write(*cell)
    return path


def as_xls(folder, tables):
    book, as_time = xlwt.Workbook(), xlwt.easyxf(num_format_str="hh:mm")
    for name, rows in grids(tables).items():
        sheet = book.add_sheet(name)
        for cell in cells(rows):
            sheet.write(*cell, *[as_time] * isinstance(cell[2], datetime.time))
    book.save(path := folder.with_suffix(".xls"))
    return path


def as_ods(folder, tables):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in grids(tables).items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in map(typed, row):
                kind = {"valuetype": "string"}
                if isinstance(value, float):
                    kind = {"valuetype": "float", "value": value}
                elif isinstance(value, datetime.time):
                    kind = {"valuetype": "time", "timevalue": f"PT{value:%HH%MM}00S"}
                line.addElement(cell := table.TableCell(**kind))
                cell.addElement(text.P(text=str(value)))
    book.save(path := folder.with_suffix(".ods"))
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
        header=lambda h: PORTUGUESE.get(h, h),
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
    (tables, options), module = CASES[kind], getattr(kerbwork, kind)
    clean, saved = (
        module.solve(module.load(path, **options), Budget(iterations=300, threads=1)).model_dump()
        for path in (
            write_case(tmp_path / "clean", **tables),
            FORMS[form](tmp_path / "saved", tables),
        )
    )
    assert saved == clean


@pytest.mark.parametrize("job", JOBS)
def test_a_starter_workbook_can_be_checked_and_planned(run, tmp_path, job):
    book = tmp_path / "mine.xlsx"
    assert run("init", job, "-o", book)[0] == 0
    status, told, _ = run("check", book)
    assert (status, f"{job}: can run" in told, "Doubtful" in told) == (0, True, False)
    flags = ["--count", 2, "--unbalanced"] * (job == "sectors")
    assert run(job, book, "-o", tmp_path, "--iterations", 200, *flags)[0] == 0
    assert "already there" in run("init", job, "-o", book)[2]


def test_a_case_is_looked_over_without_a_plan(run, case):
    status, told, _ = run("check", case(vans="van,start,end\nv,late,10:00", kerb="id\nk"))
    assert status == 2
    for line in ("vans.csv, row 2: start is not", "such a name: kerb.csv", "patrol: can run"):
        assert line in told
    assert "collect: needs the tables meters, depots" in told


@pytest.mark.parametrize(
    ("limit", "what"),
    [("MAX_FILE_BYTES", "bytes"), ("MAX_ROWS", "rows"), ("MAX_COLUMNS", "columns")],
)
def test_limits_are_told(case, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    assert f"it has over 2 {what}" in faults_of(kerbwork.patrol.load, case())[0]


def test_a_workbook_that_would_fill_the_memory_is_refused(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(path := tmp_path / "far.xlsx") as book:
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
    """Any bytes, or the sample with some of its own replaced."""
    junk = st.binary(max_size=8) | st.text('",;\n-.:/0199eT{}[]%é ', max_size=8).map(str.encode)
    edits = st.lists(st.tuples(st.integers(0, len(content)), st.integers(0, 9), junk), max_size=3)

    def edited(changes):
        result = content
        for at, cut, new in changes:
            result = result[:at] + new + result[at + cut :]
        return result

    return st.binary(max_size=200) | edits.map(edited)


def outcome(read, *arguments):
    """What it read, or else its faults, each of which names a source, a cause and a remedy."""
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
    assert outcome(lambda: open_case(folder).required_table(SCHEMAS[name]))
    assert outcome(kerbwork.import_table, folder / f"{name}.csv", folder / "imported", name)


def small_workbook():
    with xlsxwriter.Workbook(packed := io.BytesIO()) as book:
        book.add_worksheet("streets").write_row(0, 0, ["id", "from", "to", 1.5])
    with zipfile.ZipFile(packed) as old, zipfile.ZipFile(stored := io.BytesIO(), "w") as new:
        for name in old.namelist():
            if not name.startswith(("docProps", "xl/theme")):
                new.writestr(zipfile.ZipInfo(name), old.read(name))
    return stored.getvalue()


@given(content=damaged(small_workbook()))
def test_any_bytes_as_a_workbook(tmp_path_factory, content):
    (path := tmp_path_factory.mktemp("case") / "case.xlsx").write_bytes(content)
    assert outcome(lambda: open_case(path).required_table(STREETS))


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
    (path := tmp_path_factory.mktemp("file") / "problem.txt").write_bytes(sample)
    assert getattr(kerbwork, kind).load(path)
    path.write_bytes(data.draw(damaged(sample)))
    assert outcome(getattr(kerbwork, kind).load, path)


@pytest.mark.parametrize("kind", CASES)
@given(data=st.data())
def test_any_bytes_as_a_plan(tmp_path_factory, kind, data):
    path = tmp_path_factory.mktemp("file") / "plan.json"
    path.write_bytes(data.draw(damaged((SAMPLES / "format-1" / f"{kind}-plan.json").read_bytes())))
    assert outcome(getattr(kerbwork, kind).read_plan, path)
