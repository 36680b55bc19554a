"""The few things that change daily, as each planner's form asks for them."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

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


def starting_values(settings: Settings, runs: Iterable[RunRecord]) -> dict[str, Any]:
    """By input: as it was last sent in these runs, and else as the case's settings have it."""
    known = settings.model_dump(exclude_none=True)
    tomorrow = datetime.date.today() + datetime.timedelta(days=1)
    values = {"date": settings.date or tomorrow, "closed_streets": known.get("closed_streets", [])}
    for kind, form in FORMS.items():
        values |= {f"{kind}.{field.name}": known.get(field.name, "") for field in form.fields}
    for run in runs:
        form = FORMS[run.kind]
        values |= {name: run.options[name] for name in form.daily if name in run.options}
        values |= {f"{run.kind}.{f.name}": run.options.get(f.name, "") for f in form.fields}
    return values


def run_asked(kind: str, form: Mapping[str, str]) -> RunRecord:
    """Raises InputError for a value that the settings would refuse."""
    closed = [line.strip() for line in form.get("closed_streets", "").splitlines() if line.strip()]
    # An empty list and an unticked box are answers too, and overrule the case's settings.
    values: dict[str, object] = {f.name: False for f in FORMS[kind].fields if f.kind == "checkbox"}
    values |= {name.removeprefix(f"{kind}."): value for name, value in form.items()}
    values["closed_streets"] = closed
    names = (*FORMS[kind].daily, *(field.name for field in FORMS[kind].fields))
    given = {name: values[name] for name in names if values.get(name, "") != ""}
    settings = Settings().overridden(**given, seconds=form.get("seconds") or 10)
    return RunRecord(
        kind=kind,
        options=settings.model_dump(mode="json", include=set(given)),
        seconds=settings.seconds or 10,
        asked=datetime.datetime.now(),
    )
