"""Which sector each kerb is in today."""

from collections.abc import Sequence

from kerbwork._tables.case import Case
from kerbwork._tables.rows import SECTORS, Kerb


def with_sectors(case: Case, kerbs: Sequence[Kerb]) -> list[Kerb]:
    """The kerbs, where a `sectors` table replaces their own `sector` and `area` columns."""
    table = case.optional_table(SECTORS)
    if table is None:
        return list(kerbs)
    rows = {row.kerb: row for row in table.rows}
    placed = [
        kerb._replace(sector=row.sector, area=row.area)
        if (row := rows.pop(kerb.id, None))
        else kerb._replace(sector="", area="")
        for kerb in kerbs
    ]
    for row in rows.values():
        remedy = "If it has not been removed, correct the id"
        case.warnings.add(table.source, "kerb is not among the kerbs", remedy, [row.row], row.kerb)
    return placed
