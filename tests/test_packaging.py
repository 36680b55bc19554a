"""The package declares what it imports, and says which release it is."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import kerbwork

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIREMENTS = [Requirement(line) for line in PROJECT["dependencies"]]


def imported_packages():
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_direct_import_is_a_declared_dependency():
    declared = {canonicalize_name(requirement.name) for requirement in REQUIREMENTS}
    from_extras = {"distributed", "authlib", "httpx2", "joserfc"}
    third_party = set(imported_packages()) - sys.stdlib_module_names - {"kerbwork"} - from_extras
    distributions = packages_distributions()
    undeclared = [
        package
        for package in third_party
        if declared.isdisjoint(map(canonicalize_name, distributions[package]))
    ]
    assert undeclared == []


@pytest.mark.parametrize(
    ("platform", "machine", "newest", "too_new"),
    [("linux", "x86_64", "0.68.1", "0.69.0"), ("darwin", "x86_64", "0.62.1", "0.63.0")],
)
def test_numba_is_capped_at_a_tested_version_that_has_wheels(platform, machine, newest, too_new):
    environment = {"sys_platform": platform, "platform_machine": machine}
    limits = [
        requirement.specifier
        for requirement in REQUIREMENTS
        if requirement.name == "numba"
        and (requirement.marker is None or requirement.marker.evaluate(environment))
    ]
    assert all(newest in limit for limit in limits)
    assert not all(too_new in limit for limit in limits)


def test_the_version_is_kept_in_one_place(run):
    assert "version" not in PROJECT
    status, output, _ = run("--version")
    assert status == 0
    assert kerbwork.__version__ in output
