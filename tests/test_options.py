"""An option is declared once. These tests hold what is written by hand to that declaration."""

import ast
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import kerbwork
from kerbwork._base.mentions import mention
from kerbwork._cli.naming import as_flag
from kerbwork._planners.registry import PLANNER_OUTLINES, Settings
from kerbwork._workspace.labels import label_of_mention
from tests.cases import faults_of

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("kind", PLANNER_OUTLINES)
def test_load_takes_each_offered_option_and_passes_it_on(kind, monkeypatch):
    module = getattr(kerbwork, kind)
    names = [option.name for option in PLANNER_OUTLINES[kind].options.offered_options()]
    assert set(inspect.signature(module.load).parameters) == {"case", *names}
    monkeypatch.setattr(module, "load_problem", lambda *_, **options: options)
    given = {name: name for name in names}
    passed_on = module.load("case", **given)
    assert {name: str(value) for name, value in passed_on.items()} == given


@pytest.mark.parametrize("kind", PLANNER_OUTLINES)
def test_the_outline_names_the_methods_that_there_are(kind):
    methods = import_module(f"kerbwork._planners.{kind}.solve").METHODS
    assert PLANNER_OUTLINES[kind].methods == tuple(methods)


def test_every_setting_is_in_the_manual():
    manual = (ROOT / "docs" / "tables.md").read_text("utf-8").partition("## Settings")[2]
    in_file = {
        name for name, option in Settings.declared().items() if option.is_allowed_in_settings
    }
    assert in_file - set(re.findall(r"`(\w+)`", manual)) == set()


def test_every_option_that_a_message_mentions_has_a_flag_and_a_field():
    trees = (ast.parse(path.read_text("utf-8")) for path in (ROOT / "src").rglob("*.py"))
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    arguments = [call.args[0] for call in calls if ast.unparse(call.func) == "mention"]
    names = {argument.value for argument in arguments if isinstance(argument, ast.Constant)}
    assert "resume_at" in names
    for name in names:
        assert as_flag(mention(name)).startswith(("--", "`kerbwork "))
        assert "`" not in label_of_mention(mention(name))


def test_all_bad_settings_are_reported_at_once(case):
    folder = case(settings='walk_kost = 1\nseconds = -1\n[factors]\ntariff = "high"')
    assert faults_of(kerbwork.patrol.load, folder) == [
        "settings.toml: there is no setting 'walk_kost'. Use walk_cost.",
        "settings.toml: seconds cannot be '-1'. It should be greater than 0.",
        "settings.toml: factors.tariff cannot be 'high'. It should be a number.",
    ]


def test_a_flag_adds_to_a_table_of_settings_and_replaces_the_other_budget():
    stored = Settings().with_file({"seconds": 5, "factors": {"tariff": 2}}, "settings.toml")
    settings = stored.overridden(iterations=9, factors={"neglect": 1})
    assert settings.seconds is None
    assert settings.iterations == 9
    assert settings.factors.tariff == 2
    assert settings.factors.neglect == 1


def test_settings_are_read_in_the_code_page_that_they_name(case):
    folder = case()
    (folder / "settings.toml").write_bytes('encoding = "cp1251"\ncredit = "Град"'.encode("cp1251"))
    assert kerbwork.patrol.load(folder).settings.credit == "Град"
