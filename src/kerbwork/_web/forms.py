"""Turn planners' options into form fields, and submitted forms into runs.

An option has a field if its declaration gives it a label.
"""

from collections.abc import Iterable, Mapping
from typing import Any, get_args
from urllib.parse import urlencode

from pydantic_core import to_jsonable_python

from kerbwork._base import clock
from kerbwork._base.mentions import mentions_in
from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._planners.registry import PLANNER_OUTLINES, Settings
from kerbwork._search.options import DEFAULT_SECONDS
from kerbwork._workspace.labels import CHOICE_TITLES
from kerbwork._workspace.runs import StoredRun

_WITH_SPECIAL_CONTROLS = ("date", "closed_streets")
"""The options that the day page has its own controls for, in place of a plain field."""


def planner_fields(kind: str) -> list[Option]:
    """Return the options of a planner that get a plain field."""
    return [option for option in _labelled(kind) if option.name not in _WITH_SPECIAL_CONTROLS]


def choices(option: Option) -> list[tuple[str, str]]:
    """Return each value that an option allows, with its title. Most options list none."""
    values = [value for value in get_args(option.type) if isinstance(value, str)]
    return [(value, CHOICE_TITLES.get(value, value)) for value in values]


def input_type(option: Option) -> str:
    """Return the `type` attribute of an option's HTML input."""
    return {bool: "checkbox", int: "number", float: "number"}.get(option.type, "text")


def starting_values(kind: str, settings: Settings, runs: Iterable[StoredRun]) -> dict[str, Any]:
    """Return the values with which a planner's form starts.

    They are those of the planner's latest run, or else of the settings. `runs` is newest first.
    """
    values = {option.name: getattr(settings, option.name) for option in planner_fields(kind)}
    values["seconds"] = settings.seconds or DEFAULT_SECONDS
    for run in runs:
        if run.kind == kind:
            return values | run.options | {"seconds": run.seconds}
    return values


def run_from_form(kind: str, form: Mapping[str, str], settings: Settings) -> StoredRun:
    """Return the run that a form asks for. Raise `InputError` for a value that is not allowed."""
    # A browser leaves out an unticked box, which must still override a setting that is true.
    values: dict[str, object] = {
        option.name: False
        for option in planner_fields(kind)
        if getattr(settings, option.name) is True
    }
    values |= {name.removeprefix(f"{kind}."): value for name, value in form.items()}
    if "closed_streets" in form:
        lines = (line.strip() for line in form["closed_streets"].split("\n"))
        values["closed_streets"] = [line for line in lines if line]
    given = {
        option.name: values[option.name]
        for option in _labelled(kind)
        if values.get(option.name, "") != ""
    }
    checked = Settings().overridden(**given, seconds=form.get("seconds") or None)
    # A number that the form only repeats from the settings is no choice of this run's.
    for option in planner_fields(kind):
        is_repeated = getattr(checked, option.name) == getattr(settings, option.name)
        if option.type is float and is_repeated:
            given.pop(option.name, None)
    return StoredRun(
        kind=kind,
        options=to_jsonable_python({name: getattr(checked, name) for name in given}),
        seconds=checked.seconds or DEFAULT_SECONDS,
        asked=clock.now(),
    )


def advised_boxes(message: str, options: Iterable[Option]) -> list[tuple[Option, bool]]:
    """Return each tick box among `options` that a message advises, with the advised value.

    A page can then offer a button that follows the advice.
    """
    boxes = {option.name: option for option in options if option.type is bool}
    return [
        (boxes[mention.option], mention.value)
        for mention in mentions_in(message)
        if mention.option in boxes and isinstance(mention.value, bool)
    ]


def advised_answers(message: str) -> list[tuple[str, str]]:
    """Return a label and a query for each filter or column that a message advises for a file."""
    answers = []
    # A column that is advised together with a part of its cells is of use only with that part.
    parts = {
        f"parts.{name}": pattern
        for mention in mentions_in(message)
        if mention.option == "parts" and isinstance(mention.value, dict)
        for name, pattern in mention.value.items()
        if "{}" in pattern
    }
    for mention in mentions_in(message):
        if "THEIRS" in str(mention.value):
            continue  # This stands for a header that the user has yet to choose.
        if mention.option == "where" and isinstance(mention.value, list):
            answers.append((phrase("Leave them out"), urlencode({"where": mention.value}, True)))
        elif mention.option == "columns" and isinstance(mention.value, dict):
            chosen = {f"columns.{name}": f"={header}" for name, header in mention.value.items()}
            if all(mention.value.values()):
                answers.append((phrase("Use this column"), urlencode(chosen | parts)))
    return answers


def _labelled(kind: str) -> list[Option]:
    return [option for option in PLANNER_OUTLINES[kind].options.offered_options() if option.label]
