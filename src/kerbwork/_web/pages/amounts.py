"""Let the office fill in and correct the cash that vans took from each meter."""

import re

from fastapi import APIRouter, Request, Response

from kerbwork._tables import rows
from kerbwork._web.pages.common import CaseDep, FormDep, VisitorDep, date_in_address, redirect_back
from kerbwork._workspace.editing import corrections

router = APIRouter(prefix="/cases/{number}")

_MAX_OWED_SHOWN = 300


@router.get("/amounts")
def show_amounts(request: Request, case: CaseDep, visitor: VisitorDep) -> Response:
    """Show the amounts that are owed, and those of one day."""
    case.check_cash()
    today = case.stored.city_now().date()
    date = date_in_address(request) or today
    return visitor.page(
        "amounts.html",
        tab="collect",
        date=date,
        today=today,
        owed=corrections.owed_amounts(case.stored, _MAX_OWED_SHOWN),
        owed_in_all=corrections.count_owed(case.stored),
        counted=corrections.amounts_of_day(case.stored, date),
        record_file=case.stored.record_file(rows.COLLECTIONS.name),
        money=case.stored.settings.format_amount,
        amount_text=corrections.amount_text,
    )


@router.post("/amounts")
def save_amounts(case: CaseDep, form: FormDep) -> Response:
    """Save each field `amount-RECORD` that differs from what the page showed."""
    case.check_cash()
    fields = (re.fullmatch("amount-([0-9]{1,15})", name) for name in form)
    typed = {int(field[1]): form[field[0]] for field in fields if field}
    corrections.set_amounts(case.stored, case.author, typed)
    return redirect_back({"back": f"{case.url}/amounts"} | form)
