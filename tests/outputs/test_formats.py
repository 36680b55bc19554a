"""Test the optional formats: PDF, GPX, GeoJSON, the workbook and CSV."""

import csv
import datetime
import json
import re
from itertools import pairwise

import gpxpy
import pyogrio.raw
import pypdf
import pytest
import shapely
from python_calamine import CalamineWorkbook

import kerbwork
from kerbwork import Budget, import_table, patrol
from kerbwork._base import languages
from kerbwork._outputs.gpx import split_into_legs
from kerbwork._planners.registry import PLANNER_OUTLINES
from tests.cases import write_case

# Some format could take each of these names for markup, a formula, a path or a placeholder.
NAMES = ["</script><b>São", "=1+1", "../../up", "#1 {=A1} & {0}"]
DAY = {"date": datetime.date(2026, 3, 4)}
OPTIONS = {"patrol": DAY, "collect": DAY, "sectors": {"count": 2, "unbalanced": True}, "cover": {}}
# A square, each of whose streets and crews has one of the names.
TOWN = {
    "nodes": "id,lon,lat\n0,-9.14,38.74\n1,-9.138,38.74\n2,-9.138,38.742\n3,-9.14,38.742",
    "streets": "id,from,to,length_m,name\n"
    + "\n".join(f"s{side},{side},{(side + 1) % 4},200,{name}" for side, name in enumerate(NAMES)),
    "kerbs": "id,street,pattern,spaces\n"
    + "\n".join(f"00{side},s{side},forward,40" for side in range(4)),
    "bases": "node\n0",
    "shifts": "officer,start,end\n"
    + "\n".join(
        f"{name},{hour}:00,{hour + 3}:00" for name, hour in zip(NAMES, (8, 11, 14, 17), strict=True)
    ),
    "meters": "id,node,cash,service_min\n"
    + "\n".join(f"00{node},{node},50,20" for node in range(4)),
    "vans": "van,start,end\n" + "\n".join(f"{name},09:00,09:30" for name in NAMES),
    "depots": "id,node\nyard,0",
    "tasks": "id,street,direction,truck\n"
    + "\n".join(f"t{side},s{side},either,{name}" for side, name in enumerate(NAMES)),
    "trucks": "truck\n" + "\n".join(NAMES),
}
GERMAN = r"""
msgid ""
msgstr "Language: de_DE\nContent-Type: text/plain; charset=utf-8\n"

msgid "Page {} of {}"
msgstr "Blatt {} von {}"

msgid "{} officer"
msgid_plural "{} officers"
msgstr[0] "{} Kraft"
msgstr[1] "{} Kräfte"

msgid "kerb"
msgstr "Bordstein"

msgid "place"
msgstr "Ort"
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Return a folder with every format of each planner's plan, under `kind/language`."""
    root = tmp_path_factory.mktemp("formats")
    folder = write_case(root / "case", **TOWN)
    for kind in PLANNER_OUTLINES:
        module = getattr(kerbwork, kind)
        problem = module.load(folder, **OPTIONS[kind])
        plan = module.solve(problem, Budget(iterations=2000, threads=1))
        for language in ("en", "pt"):
            module.write(problem, plan, root / kind / language, formats=["all"], language=language)
    return root


def pdf_text(path):
    """Return the text of each page of a PDF."""
    return [page.extract_text() for page in pypdf.PdfReader(path).pages]


def workbook_rows(path):
    """Return the rows of each sheet of a workbook, by the sheet's name."""
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("kind", PLANNER_OUTLINES)
def test_names_stay_text_in_every_format(written, kind):
    out = written / kind / "en"
    _, _, shapes, columns = pyogrio.raw.read(out / "plan.geojson")
    assert shapely.box(-9.15, 38.73, -9.13, 38.75).covers(shapely.from_wkb(shapes)).all()
    tracks = [gpxpy.parse(path.read_text(encoding="utf-8")) for path in out.glob("gpx/*")]
    contents = {
        "pdf": " ".join(pdf_text(out / "sheets.pdf")),
        "gpx": " ".join(part.name for gpx in tracks for part in (gpx, *gpx.waypoints)),
    }
    if kind != "sectors":
        contents["geojson"] = " ".join(str(cell) for column in columns for cell in column)
        sheet_rows = workbook_rows(out / "plan.xlsx")["Routes"]
        contents["xlsx"] = " ".join(str(cell) for row in sheet_rows for cell in row)
        contents["csv"] = (out / "routes.csv").read_text(encoding="utf-8")
        csv_rows = csv.reader(contents["csv"].splitlines())
        assert not any(cell.startswith("=") for row in csv_rows for cell in row)
    for format_name, text in contents.items():
        for name in NAMES:
            assert name in text, format_name
    for path in out.glob("gpx/*"):
        assert re.fullmatch(r"[0-9]{3}-[\w-]+(\.legs)?\.gpx", path.name)
    assert {path.name for path in written.iterdir()} == {"case", *PLANNER_OUTLINES}


def test_a_patrol_that_crosses_itself_fills_both_sides_of_a_sheet(written):
    plan = json.loads((written / "patrol" / "en" / "plan.json").read_bytes())
    visits = plan["routes"][0]["visits"]
    assert len(visits) > len({visit["kerb"] for visit in visits})
    pages = pdf_text(written / "patrol" / "pt" / "sheets.pdf")
    assert [re.search("Página (.) de 2", page)[1] for page in pages] == list("12121212")
    assert "quarta-feira, 4 de março de 2026" in pages[0]


def test_sectors_get_a_general_map_and_a_map_each(written):
    titles = [page.splitlines()[0] for page in pdf_text(written / "sectors" / "en" / "sheets.pdf")]
    assert [title.split(" Page")[0] for title in titles] == [
        "General map",
        "Sector 1",
        "Sector 2",
        "Rota",
    ]


def test_legs_follow_the_whole_route_and_never_meet_themselves():
    corners = [(0, 0), (2, 0), (2, 2), (1, 2), (1, -1), (1, 2), (0, 2), (0, 0)]
    ring = [(0, 0), (-1, 0), (-1, -1), (0, 0)]
    legs = split_into_legs([*map(list, pairwise(corners)), ring])
    assert [point for leg in legs for point in leg[1:]] == [*corners[1:], *ring[1:]]
    for leg in legs:
        assert shapely.LineString(leg).is_simple
        assert leg[0] != leg[-1]
    assert legs[0] == corners[:4]


@pytest.mark.parametrize("language", ["en", "pt"])
@pytest.mark.parametrize(("kind", "table"), [("patrol", "inspections"), ("collect", "collections")])
def test_filled_in_sheets_come_back(written, tmp_path, kind, table, language):
    blank = written / kind / language / f"{table}-to-fill-in.csv"
    header, first, *rest = blank.read_text(encoding="utf-8").splitlines()
    filled = first.rstrip(",") + (",9h12," if kind == "patrol" else ',9h12,"48,5"')
    (tmp_path / "filled.csv").write_text("\n".join([header, filled, *rest]), encoding="utf-8")
    summary = import_table(tmp_path / "filled.csv", tmp_path, table, append=True)
    assert summary.dropped == {"rows with no time": len(rest)}
    row = (tmp_path / f"{table}.csv").read_text(encoding="utf-8").splitlines()[1]
    amount = ",48.5" if kind == "collect" else ""
    assert re.match(f"00[0-3],2026-03-04 09:12{amount}", row)
    _, _, sheet_to_fill_in, *_ = workbook_rows(written / kind / language / "plan.xlsx").values()
    assert sheet_to_fill_in[0] == header.lstrip("\ufeff").split(",")


def test_an_x_or_a_count_stands_for_the_planned_time(tmp_path):
    sheet = tmp_path / "sheet.csv"
    sheet.write_text(
        "planned,kerb,date,time,tickets\n09:05,a,2026-03-04,x,\n09:20,b,2026-03-04,,2\n"
        "09:40,c,2026-03-04,9h45,0\n09:50,d,2026-03-04,-,\n09:55,e,2026-03-04,,\n"
    )
    for _ in range(2):
        import_table(sheet, tmp_path / "case", "inspections", append=True)
    assert (tmp_path / "case" / "inspections.csv").read_text().splitlines()[1:] == [
        "a,2026-03-04 09:05,",
        "b,2026-03-04 09:20,2",
        "c,2026-03-04 09:45,0",
    ]


def test_a_new_language_needs_only_its_catalogue(monkeypatch, tmp_path):
    (tmp_path / "de.po").write_text(GERMAN, encoding="utf-8")
    monkeypatch.setattr(languages, "CATALOGUES", tmp_path)
    problem = patrol.load(write_case(tmp_path / "case", **TOWN), **DAY)
    plan = patrol.solve(problem, Budget(iterations=2000, threads=1))
    patrol.write(problem, plan, tmp_path / "out", formats=["pdf", "csv"], language="de")
    first_page = pdf_text(tmp_path / "out" / "sheets.pdf")[0]
    assert "Mittwoch, 4. März 2026 · 4 Kräfte · 4 shifts" in first_page
    assert "Blatt 1 von" in first_page
    # The headings by which a sheet is read back stay in words that the reader knows.
    sheet = (tmp_path / "out" / "inspections-to-fill-in.csv").read_text(encoding="utf-8-sig")
    assert sheet.startswith("officer,step,planned,Ort,kerb,date,time")
    assert ",ort," in (tmp_path / "out" / "routes.csv").read_text(encoding="utf-8")


def test_missing_and_outdated_formats_get_a_notice(run, case, tmp_path):
    folder = case()
    command = ("patrol", folder, "-o", tmp_path, "--iterations", 100)
    _, _, messages = run(*command, "--formats", "all")
    assert "There is no GPX" in messages
    _, _, messages = run(*command, "--formats", "xlsx", "--method", "exact")
    assert "have been moved to" in messages
    _, _, messages = run(*command, "--formats", "doc")
    assert "formats cannot be 'doc'" in messages
    plan_path = tmp_path / "plan.json"
    status, _, _ = run("export", folder, plan_path, "-o", tmp_path / "again", "--formats", "pdf")
    assert status == 0
    assert "High Street" in pdf_text(tmp_path / "again" / "sheets.pdf")[0]


def test_a_sheet_that_was_filled_in_outlives_the_next_plan(run, case, tmp_path):
    out = tmp_path / "out"
    command = ("patrol", case(), "-o", out, "--iterations", 100, "--formats", "csv,xlsx")
    run(*command)
    _, _, messages = run(*command)
    assert "filled in" not in messages
    sheet = out / "inspections-to-fill-in.csv"
    filled = sheet.read_bytes().rstrip().removesuffix(b",") + b"12:10,\n"
    sheet.write_bytes(filled)
    _, _, messages = run(*command)
    assert "kept as filled-in-1-inspections.csv" in messages
    assert (out / "filled-in-1-inspections.csv").read_bytes() == filled
    assert sheet.read_bytes() != filled
