"""A case's tables and settings: looking them over, editing them, and taking them away."""

from fastapi import APIRouter, HTTPException, Response

from kerbwork._base.text import phrase
from kerbwork._demo.starter import NOTES
from kerbwork._jobs.check_case import Survey
from kerbwork._jobs.plan import open_case
from kerbwork._planners.registry import Settings
from kerbwork._tables.rows import SCHEMAS
from kerbwork._tables.settings import settings_with
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    OpenCase,
    Services,
    ServicesDep,
    UpToDate,
    VisitorDep,
    attachment,
    go_to,
    not_found,
)
from kerbwork._workspace.city import version_of
from kerbwork._workspace.editing.sheet import Sheet
from kerbwork._workspace.troubles import Trouble
from kerbwork._workspace.words import TABLE_TITLES
from kerbwork._workspace.work import views

router = APIRouter(prefix="/cases/{number}")

_OF_THE_CITY = ("holidays", "currency", "timezone")


@router.get("/data")
def look_over(case: UpToDate, services: ServicesDep, visitor: VisitorDep) -> Response:
    survey, settings = _survey(case, services), open_case(case.tables).settings
    return visitor.page(
        "data.html",
        tab="data",
        survey=survey,
        troubles=list(map(Trouble.of, survey.all_faults)),
        settings={name: getattr(settings, name) for name in _OF_THE_CITY},
    )


@router.post("/settings")
def save_settings(case: CaseDep, form: FormDep, services: ServicesDep) -> Response:
    values = {name: form.get(name, "").strip() for name in _OF_THE_CITY}
    Settings().overridden(**{name: value or None for name, value in values.items()})
    with case.history.alone():
        case.history.change(phrase("Settings changed"), settings_with(case.tables, values))
        name = " ".join(form.get("name", "").split())[:100] or case.name
        services.workspace.save_case(case.id, case.record.model_copy(update={"name": name}))
    return go_to(f"{case.url}/data")


@router.get("/tables/{table}")
def edit_table(
    case: CaseDep, table: str, services: ServicesDep, visitor: VisitorDep, row: int = 1
) -> Response:
    sheet = _sheet(case, table)
    faults = [own for own in _survey(case, services).all_faults if own.source == sheet.path.name]
    return visitor.page(
        "table.html",
        tab="data",
        table=table,
        sheet=sheet,
        shown=sheet.page(row),
        row=row,
        troubles=list(map(Trouble.of, faults)),
        faulty={number for fault in faults for number in fault.rows},
        notes={c.name: NOTES[c.name] for c in SCHEMAS[table].columns if c.name in NOTES},
    )


@router.post("/tables/{table}")
def save_table(case: CaseDep, table: str, form: FormDep) -> Response:
    with case.history.alone():
        sheet = _sheet(case, table)
        sheet.edit(form)
        if "drop" in form:
            case.history.change(phrase("{}: removed", TABLE_TITLES[table]), {}, [sheet.path.name])
        else:
            case.history.change(phrase("{}: edited", TABLE_TITLES[table]), sheet.files())
    further = f"tables/{table}?row={len(sheet.rows)}" if "more" in form else "data"
    return go_to(f"{case.url}/{further}")


@router.get("/case.zip")
def download_case(case: UpToDate) -> Response:
    with case.history.alone():
        return attachment(views.zipped(case.tables.glob("[!.]*")), "case.zip")


@router.post("/remove")
def remove_case(case: CaseDep, services: ServicesDep) -> Response:
    with services.workspace.lock:
        if not all(run.over for run in services.workspace.runs(case.id).values()):
            raise HTTPException(409, phrase("A plan of this case is being made. Stop that first."))
        services.field.close(case.id)
        services.workspace.remove_case(case.id)
    return go_to("/")


def _survey(case: OpenCase, services: Services) -> Survey:
    version = version_of(case.tables)
    return services.made(("survey", case.id), views.survey, case.tables, version=version)


def _sheet(case: OpenCase, table: str) -> Sheet:
    if table not in SCHEMAS:
        raise not_found()
    return Sheet(case.tables, table)
