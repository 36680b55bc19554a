"""The four planners by name, for the command line and the web app."""

from importlib import import_module
from typing import Any

PLANNERS = ("patrol", "collect", "sectors", "cover")


def planner(kind: str) -> Any:
    """The planner's public module. All have the same functions."""
    return import_module(f"kerbwork.{kind}")
