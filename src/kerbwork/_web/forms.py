"""The planners' forms. An option has a field if its declaration gives it a label."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import to_jsonable_python

from kerbwork._base.mentions import Mention
from kerbwork._base.options import Option
from kerbwork._planners.registry import OUTLINES, Settings
from kerbwork._search.options import DEFAULT_SECONDS
from kerbwork._web.workspace import RunRecord

_DAILY = ("date", "closed_streets")
"""These are asked once, for all the planners."""


def own_fields(kind: str) -> list[Option]:
    return [option for option in _labelled(kind) if option.name not in _DAILY]


def input_type(option: Option) -> str:
    return {bool: "checkbox", int: "number", float: "number"}.get(option.type, "text")


def as_field(mention: Mention) -> str:
    """What the app calls an option that a message mentions."""
    option = Settings.declared().get(mention.option)
    if option and option.label:
        return f"“{option.label}”"
    if option and option.in_file:
        return f"the setting {option.name}"
    return f"the option “{mention.option.replace('_', ' ')}”"


def starting_values(settings: Settings, runs: Iterable[RunRecord]) -> dict[str, Any]:
    """By input: as it was last sent in these runs, and else as the case's settings have it."""
    tomorrow = datetime.date.today() + datetime.timedelta(days=1)
    values = {"date": settings.date or tomorrow, "closed_streets": list(settings.closed_streets)}
    for kind in OUTLINES:
        for option in own_fields(kind):
            value = getattr(settings, option.name)
            values[f"{kind}.{option.name}"] = "" if value is None else value
    for run in runs:
        values |= {name: run.options[name] for name in _DAILY if name in run.options}
        values |= {
            f"{run.kind}.{o.name}": run.options.get(o.name, "") for o in own_fields(run.kind)
        }
    return values


def run_asked(kind: str, form: Mapping[str, str]) -> RunRecord:
    """Raises InputError for a value that the settings would refuse."""
    closed = [line.strip() for line in form.get("closed_streets", "").splitlines() if line.strip()]
    # An empty list and an unticked box are answers too, and overrule the case's settings.
    values: dict[str, object] = {o.name: False for o in own_fields(kind) if o.type is bool}
    values |= {name.removeprefix(f"{kind}."): value for name, value in form.items()}
    values["closed_streets"] = closed
    given = {o.name: values[o.name] for o in _labelled(kind) if values.get(o.name, "") != ""}
    settings = Settings().overridden(**given, seconds=form.get("seconds") or None)
    return RunRecord(
        kind=kind,
        options=to_jsonable_python({name: getattr(settings, name) for name in given}),
        seconds=settings.seconds or DEFAULT_SECONDS,
        asked=datetime.datetime.now(),
    )


def _labelled(kind: str) -> list[Option]:
    return [option for option in OUTLINES[kind].options.offered() if option.label]
