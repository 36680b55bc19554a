"""Upload, mend, plan and download in a browser."""

import json

import pytest

from tests.outputs.test_formats import NAMES, TOWN
from tests.web.serving import zipped

# Each job has a planner, its tab, a table, a replacement that damages one of the table's cells,
# that cell's label, and the value that mends it.
JOBS = [
    ("patrol", "Patrols", "shifts", ("8:00", "soon"), "start, row 2", "08:00"),
    ("collect", "Vans", "meters", ("001,1,50", "001,1,lots"), "cash, row 3", "50"),
    ("sectors", "Sectors", "kerbs", ("s2,forward,40", "s2,forward,-1"), "spaces, row 4", "40"),
    ("cover", "Trucks", "tasks", ("s3,either", "s9,either"), "street, row 5", "s3"),
]


@pytest.mark.parametrize(("kind", "tab", "table", "damage", "cell", "right"), JOBS)
def test_upload_mend_plan_and_download(user, kind, tab, table, damage, cell, right):
    tables = {**TOWN, table: TOWN[table].replace(*damage, 1)}
    user.open("/")
    content = zipped({f"case/{name}.csv": text for name, text in tables.items()})
    user.choose_file("Choose a file", "<b>São #1.zip", content)
    user.click("Use this file")
    user.click(tab)
    assert user.page.inner_text("header .case") == "<b>São #1"
    assert user.page.locator(".main").is_disabled()
    user.click(f"Mend row {cell[-1]}")
    user.type(cell, right)
    user.shorten_searches()
    user.click(tab)
    user.click(user.page.locator(".main"))

    assert user.page.inner_text("h1").endswith("<b>São #1")
    user.click("Other files")
    assert json.loads(user.download("plan.json").read_bytes())["kind"] == kind
    user.click("Português")
    text = " ".join(user.sheets("Imprimir as folhas"))
    assert "Página 1 de" in text
    assert NAMES[0] in text
    user.click("Outros ficheiros")
    assert '<html lang="pt">' in user.download("Relatório").read_text("utf-8")


@pytest.mark.worker_processes
def test_a_long_search_shows_its_stage_and_can_be_stopped(user):
    user.open("/")
    for name in ("Central Helsinki", "More choices"):
        user.click(name)
    user.page.get_by_label("Seconds to search").fill("600")
    user.control("Plan the patrols").click()
    user.page.get_by_text("Searching").wait_for()
    assert 0 < float(user.page.get_attribute("progress", "value")) < 1
    user.click("Stop, and keep the best so far")
    user.page.get_by_text("Stopped early").wait_for()


def test_a_refused_file_is_explained_on_the_screen_and_its_columns_can_be_corrected(user):
    user.open_town()
    user.choose_file("Add a file", "escala.csv", b"quem;entra;sai\nana;9h;13h")
    assert user.page.get_by_role("alert").bounding_box()["y"] < 300
    for label, header in (("Officer", "quem"), ("Start", "entra"), ("End", "sai")):
        user.page.locator(f"[name='columns.{label.lower()}']").select_option(label=header)
    user.click("Read it again")
    assert "It replaces what the case has of: Officers and shifts" in user.text
    user.click("Use this file")
    assert user.rows("shifts") == [{"officer": "ana", "start": "09:00", "end": "13:00"}]
    user.click("Undo")
    assert len(user.rows("shifts")) == 4
