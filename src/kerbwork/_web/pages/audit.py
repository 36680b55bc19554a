"""Show the audit log, of one case or of the whole workspace."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from kerbwork._base.text import phrase
from kerbwork._web.pages.common import CaseDep, Services, ServicesDep, VisitorDep, not_found
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.access.audit import COMMAND_LINE, THE_APP, Action

router = APIRouter()

_ENTRIES_ON_A_PAGE = 200
_ACTION_TITLES = {
    Action.CHANGED: phrase("Changed"),
    Action.UNDID: phrase("Undid"),
    Action.PLANNED: phrase("Asked for a plan"),
    Action.SENT: phrase("Sent to phones"),
    Action.DOWNLOADED: phrase("Downloaded"),
    Action.REMOVED: phrase("Removed"),
    Action.ACCESS: phrase("Access"),
}
_STAND_INS = {
    "": phrase("someone with no account"),
    COMMAND_LINE: phrase("the command line"),
    THE_APP: phrase("the app"),
}

BeforeQuery = Annotated[int | None, Query(gt=0, lt=10**15)]


@router.get("/audit")
def show_whole_log(
    services: ServicesDep, visitor: VisitorDep, action: str = "", before: BeforeQuery = None
) -> Response:
    """Show the latest entries of every case, and those about accounts."""
    return _show(services, visitor, None, action, before)


@router.get("/cases/{number}/audit")
def show_log_of_case(
    case: CaseDep,
    services: ServicesDep,
    visitor: VisitorDep,
    action: str = "",
    before: BeforeQuery = None,
) -> Response:
    """Show the latest entries of one case."""
    return _show(services, visitor, case.id, action, before)


def _show(
    services: Services, visitor: Visitor, case: int | None, action: str, before: int | None
) -> Response:
    if action and action not in _ACTION_TITLES:
        raise not_found()
    wanted = Action(action) if action else None
    entries = services.workspace.audit.entries(_ENTRIES_ON_A_PAGE + 1, case, wanted, before)
    return visitor.page(
        "audit.html",
        tab="data",
        entries=entries[:_ENTRIES_ON_A_PAGE],
        has_earlier=len(entries) > _ENTRIES_ON_A_PAGE,
        action=action,
        cases=services.workspace.cases(),
        ACTION_TITLES=_ACTION_TITLES,
        STAND_INS=_STAND_INS,
    )
