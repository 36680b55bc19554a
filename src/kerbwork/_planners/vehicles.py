"""What the rows of vans and of trucks say alike."""

from collections.abc import Sequence

from kerbwork._base.text import listed, phrase
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.schema import Table

Vehicle = rows.Van | rows.Truck


def refuse_unknown_depots(
    case: Case, source: str, vehicles: Sequence[Vehicle], depots: Table[rows.Depot] | None
) -> None:
    """`depots` are those of the day planned."""
    known = [row.id for row in depots.rows] if depots else []
    for row in vehicles if depots is None or depots.whole else ():
        if row.depot and row.depot not in known:
            remedy = (
                phrase("Use one of {}", listed(known)) if known else phrase("Add a depots table")
            )
            case.faults.add(
                source, "depot is unknown, or not open on this day", remedy, [row.row], row.depot
            )
