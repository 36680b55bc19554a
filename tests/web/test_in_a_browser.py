import json
import zipfile

import pytest

from tests.outputs.test_formats import NAMES, TOWN, pdf_text

# The planner, its button, and a table with a bad cell: the damage, the cell, what is right.
JOBS = [
    ("patrol", "Plan patrols", "shifts", ("8:00", "soon"), "start, row 2", "08:00"),
    ("collect", "Plan collection", "meters", ("001,1,50", "001,1,lots"), "cash, row 3", "50"),
    ("sectors", "Plan sectors", "kerbs", ("s2,forward,40", "s2,forward,-1"), "spaces, row 4", "40"),
    ("cover", "Plan covering", "tasks", ("s3,either", "s9,either"), "street, row 5", "s3"),
]


@pytest.mark.parametrize(("kind", "button", "table", "damage", "cell", "right"), JOBS)
def test_upload_mend_run_stop_and_download(
    serve, page, tmp_path, kind, button, table, damage, cell, right
):
    with zipfile.ZipFile(upload := tmp_path / "<b>São #1.zip", "w") as archive:
        for name, content in {**TOWN, table: TOWN[table].replace(*damage, 1)}.items():
            archive.writestr(f"case/{name}.csv", content)
    page.set_default_timeout(120_000)
    page.goto(serve()[1])
    page.set_input_files("[type=file]", upload)
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("link", name=f"Mend row {cell[-1]}").wait_for()
    assert page.inner_text("h1") == "<b>São #1"
    assert page.get_by_role("button", name=button).count() == 0

    # The page moves the focus as it loads.
    with page.expect_navigation():
        page.get_by_role("link", name=f"Mend row {cell[-1]}").click()
    page.get_by_label(cell, exact=True).fill(right)
    page.keyboard.press("Enter")
    page.get_by_label("Seconds to search").fill("600")
    page.get_by_label("Sectors", exact=True).fill("2")
    assert page.locator(".faults").count() == 0
    page.get_by_role("button", name=button).press("Enter")

    # A planner that proves its plan best is done before it can be stopped.
    page.locator("progress[value], iframe").wait_for()
    page.evaluate("document.querySelector('[data-progress] button')?.click()")
    page.frame_locator("iframe").locator("canvas").first.wait_for()
    assert page.frame_locator("iframe").locator("h1").inner_text().endswith("<b>São #1")
    page.select_option("[name=language]", "pt")
    saved = {}
    for name in ("plan.json", "PDF sheets"):
        with page.expect_download() as download:
            page.get_by_role("button", name=name).click()
        saved[name] = download.value.path()
    assert json.loads(saved["plan.json"].read_bytes())["kind"] == kind
    text = " ".join(pdf_text(saved["PDF sheets"]))
    assert "Folha 1 de" in text
    assert NAMES[0] in text


def test_the_demo_a_closed_street_a_stop_and_a_comparison(serve, page):
    page.set_default_timeout(120_000)
    page.set_viewport_size({"width": 768, "height": 1024})
    page.goto(serve()[1])
    page.get_by_role("button", name="Central Helsinki").click()
    page.locator("#map canvas").wait_for()
    case = page.url
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    for closed in ("", "Fabianinkatu"):
        page.get_by_label("Closed streets").fill(closed)
        page.get_by_label("Seconds to search").fill("600")
        page.get_by_role("button", name="Plan patrols").click()
        page.get_by_text("best so far").wait_for()
        page.get_by_role("button", name="Stop").click()
        page.get_by_text("Stopped early").wait_for()
        page.goto(case)
    assert page.get_by_label("Closed streets").input_value() == "Fabianinkatu"
    for number in (1, 2):
        page.get_by_label(f"Compare run {number}").check()
    page.get_by_role("button", name="Compare").click()
    page.get_by_role("rowheader", name="Criticality").wait_for()
    worked = [page.frame_locator("iframe >> nth=%d" % n).locator("li.work b") for n in (0, 1)]  # noqa: UP031
    for steps in worked:
        steps.first.wait_for(state="attached")
    assert ["Fabianinkatu" in steps.all_text_contents() for steps in worked] == [True, False]
