"""The help groups commands and flags, with the everyday ones first and research last."""

import re
import subprocess
import sys

import pytest
import typer

from kerbwork._cli import help_panels
from kerbwork._cli.running import app

ROOT = typer.main.get_command(app)
RESEARCH_FLAGS = {"--method", "--parameter", "--iterations", "--seed", "--threads", "--cluster"}


def leaf_commands(group, words=()):
    """Yield each command that takes flags, with the words that name it."""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from leaf_commands(command, (*words, name))
        else:
            yield " ".join([*words, name]), command


COMMANDS = dict(leaf_commands(ROOT))


@pytest.fixture
def panels(run):
    """Return the flags or commands that a command's help lists under each heading."""

    def read(*words):
        status, output, _ = run(*words, "--help")
        assert status == 0
        names_under = {}
        for heading, body in re.findall(r"^(\w[\w ]*):\n((?:  .*\n)+)", output, re.M):
            names_under[heading] = re.findall(r"^  (?:-\w, )?([-\w]+)", body, re.M)
        return names_under

    return read


def test_a_planners_flags_go_from_everyday_to_research(panels):
    flags_under = panels("patrol")
    assert list(flags_under) == [
        "Arguments",
        "Options",
        "Planning the rest of a day",
        "Planning rules",
        "Reading the input",
        "Research",
    ]
    assert {"--out", "--date", "--seconds", "--formats"} <= set(flags_under["Options"])
    assert "--max-wait-days" in flags_under["Planning rules"]
    assert set(flags_under["Research"]) == RESEARCH_FLAGS


@pytest.mark.parametrize("name", COMMANDS)
def test_each_flag_is_listed_once_and_research_comes_last(panels, name):
    flags_under = panels(*name.split())
    flags_under.pop("Arguments", None)
    listed = [flag for flags in flags_under.values() for flag in flags]
    options = [param for param in COMMANDS[name].params if param.param_type_name == "option"]
    assert len(set(listed)) == len(listed) == len(options) + 1  # with --help itself
    assert next(iter(flags_under)) == "Options"
    assert RESEARCH_FLAGS & set(listed) <= set(flags_under.get("Research", ()))
    assert "Research" not in list(flags_under)[:-1]


def test_each_command_is_listed_in_a_group(panels):
    commands_under = panels()
    del commands_under["Options"]
    assert list(commands_under) == list(help_panels.CommandPanel)
    assert commands_under["Planners"] == ["patrol", "collect", "sectors", "cover"]
    assert commands_under["Research"] == ["compare", "simulate"]
    listed = [name for names in commands_under.values() for name in names]
    assert sorted(listed) == sorted(ROOT.commands)


def test_the_panels_name_only_options_that_exist():
    existing = {param.name for command in COMMANDS.values() for param in command.params}
    assert set(" ".join(help_panels._OPTIONS_IN_PANEL.values()).split()) <= existing


def test_printing_help_waits_for_no_heavy_import():
    command = [sys.executable, "-X", "importtime", "-m", "kerbwork", "patrol", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "typer" in imported
    # Pydantic is not among these, since Typer itself imports it to parse any arguments.
    assert not imported & {"numpy", "numba", "scipy", "rich"}
