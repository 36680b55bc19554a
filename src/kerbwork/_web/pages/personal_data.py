"""Let an administrator have officers' names expire, and delete what a case does not use."""

from fastapi import APIRouter, HTTPException, Response

from kerbwork._base.text import comma_list, join_phrases, phrase, quoted
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    ServicesDep,
    VisitorCase,
    VisitorDep,
    redirect_to,
)
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.access.rights import has_cash_table
from kerbwork._workspace.privacy import expiry
from kerbwork._workspace.privacy.cleaning import Unused, delete_unused, find_unused
from kerbwork._workspace.tasks import Lane
from kerbwork._workspace.upkeep import expire_names_if_due, rewriting_history

router = APIRouter(prefix="/cases/{number}/personal-data")

_MAX_HEADERS_NOTED = 40


@router.get("")
def show_personal_data(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show how long names are kept, and what could be deleted."""
    workspace = services.workspace

    def look_through(_: object) -> Unused:
        with workspace.draft() as scratch:
            return find_unused(case.stored, scratch)

    version = case.stored.edits_stamp()
    unused = workspace.results.exact(Lane.FILES, ("unused", case.id), look_through, version)
    return visitor.page(
        "personal_data.html",
        tab="data",
        unused=_visible(unused, case),
        days=expiry.days_names_are_kept(case.stored),
        least_days=expiry.DAYS_ALLOWED.start,
        expired_before=expiry.names_expired_before(case.stored),
    )


@router.post("/expiry")
def set_expiry(case: CaseDep, form: FormDep, services: ServicesDep) -> Response:
    """Set for how many days officers' names are kept, and take off those that are older."""
    with rewriting_history(services.workspace, case.stored):
        days = expiry.set_days_names_are_kept(case.stored, form.get("days", "").strip())
        detail = phrase("Officers' names are kept for ever")
        if days:
            detail = phrase("Officers' names are kept for {} days", days)
        case.note(Action.CHANGED, detail)
        expire_names_if_due(services.workspace, case.stored)
    return redirect_to(f"{case.url}/personal-data")


@router.post("/delete")
def delete_chosen(case: CaseDep, form: FormDep, services: ServicesDep) -> Response:
    """Delete what is ticked: `uploads`, `lists`, and each column's `column-TABLE-HEADER`."""
    with rewriting_history(services.workspace, case.stored) as scratch:
        unused = _visible(find_unused(case.stored, scratch), case)
        columns = {
            table: [header for header in headers if f"column-{table}-{header}" in form]
            for table, headers in unused.columns.items()
        }
        chosen = Unused(
            unused.uploads if "uploads" in form else (),
            unused.left_out_lists if "lists" in form else (),
            {table: headers for table, headers in columns.items() if headers},
        )
        if not any(chosen):
            raise HTTPException(400, phrase("Tick what is to be deleted."))
        delete_unused(case.stored, chosen, scratch)
    case.note(Action.REMOVED, _describe(chosen))
    return redirect_to(f"{case.url}/personal-data")


def _visible(unused: Unused, case: VisitorCase) -> Unused:
    """Return what is unused, less what is about cash if the visitor may not see that."""
    lists = unused.left_out_lists
    return Unused(
        unused.uploads,
        [name for name in lists if case.grant.sees_cash or not has_cash_table([name])],
        {table: headers for table, headers in unused.columns.items() if case.may_see(table)},
        unused.unchecked,
    )


def _describe(deleted: Unused) -> str:
    parts = [phrase("The files as they came")] if deleted.uploads else []
    parts += deleted.left_out_lists
    for table, headers in deleted.columns.items():
        parts.append(phrase("{}: {}", table, comma_list(map(quoted, headers), _MAX_HEADERS_NOTED)))
    return join_phrases("; ", parts)
