"""The manual's commands exist with the flags that it gives them, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from kerbwork._cli.running import app
from kerbwork._demo import copy_example

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def commands():
    for page in PAGES:
        text = page.read_text("utf-8").replace("\\\n", " ")
        yield from re.findall(r"^kerbwork (.*)", text, re.M)


@pytest.mark.parametrize("line", list(commands()))
def test_a_command_parses(line):
    command, words = typer.main.get_command(app), shlex.split(line, comments=True)
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    assert command.make_context("kerbwork", words).args == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_page_from_tickets_to_a_plan_can_be_followed(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_example("city-files", Path("out"))
    page = (ROOT / "docs" / "from-tickets.md").read_text("utf-8").replace("\\\n", " ")
    *imports, plan = map(shlex.split, re.findall(r"^kerbwork (.*)", page, re.M))
    _, first, second = (run(*words)[2] for words in imports)
    assert "'OLD POST RD'" in first
    assert "blocks of Market Street" in first
    assert "700  rows that match a kerb" in second
    assert run(*plan, "--iterations", 100, "--threads", 1)[0] == 0
    assert "Market Street" in Path("plan/report.html").read_text("utf-8")
