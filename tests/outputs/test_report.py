"""Test a patrol plan's report.html, mostly in a browser."""

import pytest

from kerbwork import Budget, patrol
from kerbwork._base.saving import write_files
from tests.cases import TWO_STREETS, faults_of

HOSTILE = "</script><img src=x onerror=alert(1)> São"
# This script tells whether any pixel of the map has a colour, given as [red, green, blue].
PAINTED = """colour => {
    const canvas = document.querySelector("#map canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.some((_, i) => i % 4 === 0 && colour.every((part, j) => data[i + j] === part));
}"""
FIRST_COLOUR = [0x15, 0x65, 0xC0]
SECOND_COLOUR = [0xC9, 0x47, 0x00]


@pytest.fixture
def report(case, tmp_path):
    """Return the path of a report in which an officer and a street have a hostile name."""
    folder = case(
        nodes="id,x,y\na,0,0\nb,750,0\nc,750,750",
        streets=TWO_STREETS["streets"].replace("High Street", HOSTILE),
        kerbs="id,street,pattern,side\nk1,ab,forward,left\nk2,bc,either,\nk3,bc,either,",
        bases="node,access_min\na,5",
        shifts=f"officer,start,end\n{HOSTILE},09:00,10:00\nrui,12:00,12:45",
    )
    problem = patrol.load(folder)
    plan = patrol.solve(problem, Budget(iterations=2000, threads=1))
    _, report_path = patrol.write(problem, plan, tmp_path / "out")
    return report_path


def test_users_text_is_escaped(report):
    html = report.read_text(encoding="utf-8")
    assert "<img src=x" not in html
    assert "&lt;/script&gt;" in html


def test_a_route_reads_as_a_timed_list(page, report):
    page.goto(report.as_uri())
    page.get_by_role("button", name="rui 12:00").click()
    rows = [" ".join(row.split()) for row in page.locator(".route:visible li").all_inner_texts()]
    assert rows == [
        f"12:00 Ride to the base at {HOSTILE}",
        f"12:05 {HOSTILE} left side, going east to Low Road",
        f"12:25 Walk 750 m by {HOSTILE}",
        f"12:35 Ride back from the base at {HOSTILE} at the depot by 12:40",
    ]
    page.get_by_role("button", name="The whole team").click()
    page.click(".listing summary")
    assert "No criticality in the hours of any shift" in page.inner_text("tr:has-text('k3')")


@pytest.mark.parametrize("by_the_hour", [False, True])
def test_a_route_or_an_hour_narrows_the_map(page, report, by_the_hour):
    page.goto(report.as_uri())
    page.wait_for_function(PAINTED, arg=FIRST_COLOUR)
    if by_the_hour:
        page.select_option("#hour", label="12:00")
    else:
        page.get_by_role("button", name="rui 12:00").press("Enter")
    page.wait_for_function(f"colour => !({PAINTED})(colour)", arg=FIRST_COLOUR)
    assert page.evaluate(PAINTED, SECOND_COLOUR)


def test_the_page_fits_a_phone(page, report):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(report.as_uri())
    for summary in page.locator("summary").all():
        summary.click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_failed_write_leaves_the_old_files_and_no_litter(tmp_path):
    (tmp_path / "plan.json").write_text("old")
    assert faults_of(write_files, tmp_path, {"plan.json": "new", "x" * 300: ""})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
