"""The few things that change daily, as each planner's form asks for them."""

import datetime
from collections.abc import Mapping
from typing import Literal, NamedTuple

from kerbwork._tables.settings import Settings
from kerbwork._web.workspace import RunRecord


class Field(NamedTuple):
    name: str
    label: str
    kind: Literal["number", "text", "checkbox"]
    hint: str = ""


class Form(NamedTuple):
    title: str
    purpose: str
    crew: tuple[str, str]
    """The table of who works, and what to call it."""
    fields: tuple[Field, ...] = ()
    daily: tuple[str, ...] = ("date", "closed_streets")


_EVEN_OUT = Field("even_out", "Even out the routes", "checkbox")
FORMS = {
    "patrol": Form(
        "Patrols", "Each officer's route for each shift.", ("shifts", "officers and shifts")
    ),
    "collect": Form(
        "Collection", "Vans to the meters with the most cash.", ("vans", "vans"), (_EVEN_OUT,)
    ),
    "sectors": Form(
        "Sectors",
        "Compact beats with even loads.",
        ("kerbs", "kerbs"),
        (Field("count", "Sectors", "number"), Field("areas", "Supervisors' areas", "number", "1")),
        daily=(),
    ),
    "cover": Form(
        "Covering",
        "Trucks that serve every listed street.",
        ("trucks", "trucks"),
        (
            Field("streets", "Only streets of these kinds", "text", "residential"),
            _EVEN_OUT,
            Field("partial", "Plan the rest if some cannot be served", "checkbox"),
        ),
        daily=("closed_streets",),
    ),
}


def run_asked(kind: str, form: Mapping[str, str]) -> RunRecord:
    """Raises InputError for a value that the settings would refuse."""
    closed = [line.strip() for line in form.get("closed_streets", "").splitlines() if line.strip()]
    values = {name.removeprefix(f"{kind}."): value for name, value in form.items()} | {
        "closed_streets": closed
    }
    names = (*FORMS[kind].daily, *(field.name for field in FORMS[kind].fields))
    given = {name: values[name] for name in names if values.get(name)}
    settings = Settings().overridden(**given, seconds=form.get("seconds") or 10)
    return RunRecord(
        kind=kind,
        options=settings.model_dump(mode="json", include=set(given)),
        seconds=settings.seconds or 10,
        asked=datetime.datetime.now(),
    )
