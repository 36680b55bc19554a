"""Read from a case's shifts who is to be in the rota, and on which days of the week."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from kerbwork._base.text import natural_key
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.opening_hours import WEEKDAYS


class Staff(NamedTuple):
    """`Staff` holds what a rota needs to know of the officers."""

    officers: Sequence[str] = ()
    """Their names, with those who start earlier first."""
    weekdays: Sequence[int] = ()
    """The days on which they work, with Monday as 0, or none if their shifts do not say."""


def read_staff(case: Case[Any]) -> Staff:
    """Return the case's officers. One who has only stood in on some dates is not among them."""
    # A separate Case keeps a fault in the shifts from stopping the plan.
    table = case.reopened(rows.SCHEMAS).optional_table(rows.SHIFTS)
    working = [shift for shift in (table.rows if table else ()) if not shift.off]
    usual = [shift for shift in working if shift.date is None] or working
    usual.sort(key=lambda shift: (shift.start, natural_key(shift.officer)))
    weekdays = []
    if all(shift.weekdays for shift in usual):
        named = ",".join(shift.weekdays for shift in usual)
        weekdays = [number for number, name in enumerate(WEEKDAYS) if name in named]
    return Staff(list(dict.fromkeys(shift.officer for shift in usual)), weekdays)
