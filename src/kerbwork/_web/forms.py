"""Options as fields. A planner's option has one if its declaration gives it a label."""

from collections.abc import Iterable, Mapping
from typing import Any, get_args

from pydantic_core import to_jsonable_python

from kerbwork._base import clock
from kerbwork._base.mentions import mentions_in
from kerbwork._base.options import Option
from kerbwork._planners.registry import OUTLINES, Settings
from kerbwork._search.options import DEFAULT_SECONDS
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.words import CHOICE_TITLES

_OF_THE_DAY = ("date", "closed_streets")
"""The day page has more than a field for these."""


def own_fields(kind: str) -> list[Option]:
    return [option for option in _labelled(kind) if option.name not in _OF_THE_DAY]


def choices(option: Option) -> list[tuple[str, str]]:
    """Each value that it can have, if they are few, and what to call it."""
    values = [own for own in get_args(option.type) if isinstance(own, str)]
    return [(value, CHOICE_TITLES.get(value, value)) for value in values]


def input_type(option: Option) -> str:
    return {bool: "checkbox", int: "number", float: "number"}.get(option.type, "text")


def starting_values(kind: str, settings: Settings, runs: Iterable[StoredRun]) -> dict[str, Any]:
    """As they were in the first of these runs that is this planner's, or else in the settings."""
    values = {option.name: getattr(settings, option.name) for option in own_fields(kind)}
    values["seconds"] = settings.seconds or DEFAULT_SECONDS
    for run in runs:
        if run.kind == kind:
            return values | run.options | {"seconds": run.seconds}
    return values


def run_asked(kind: str, form: Mapping[str, str], settings: Settings) -> StoredRun:
    """Raises InputError for a value that the settings would refuse."""
    # An unticked box is an answer too, where the case's settings have it ticked.
    values: dict[str, object] = {
        o.name: False for o in own_fields(kind) if getattr(settings, o.name) is True
    }
    values |= {name.removeprefix(f"{kind}."): value for name, value in form.items()}
    if "closed_streets" in form:
        values["closed_streets"] = list(
            filter(None, map(str.strip, form["closed_streets"].split("\n")))
        )
    given = {o.name: values[o.name] for o in _labelled(kind) if values.get(o.name, "") != ""}
    checked = Settings().overridden(**given, seconds=form.get("seconds") or None)
    return StoredRun(
        kind=kind,
        options=to_jsonable_python({name: getattr(checked, name) for name in given}),
        seconds=checked.seconds or DEFAULT_SECONDS,
        asked=clock.now(),
    )


def mends(message: str, among: Iterable[Option]) -> list[tuple[Option, bool]]:
    """The ticks that a message advises, each of which a button can make."""
    boxes = {option.name: option for option in among if option.type is bool}
    advised = (own for own in mentions_in(message) if own.option in boxes)
    return [(boxes[own.option], own.value) for own in advised if isinstance(own.value, bool)]


def _labelled(kind: str) -> list[Option]:
    return [option for option in OUTLINES[kind].options.offered() if option.label]
