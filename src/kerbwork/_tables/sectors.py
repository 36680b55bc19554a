"""Find the sector that each kerb is in now."""

from collections.abc import Sequence

from kerbwork._tables.case import Case
from kerbwork._tables.rows import SECTORS, Kerb


def with_sectors(case: Case, kerbs: Sequence[Kerb]) -> list[Kerb]:
    """Return the kerbs with their `sector` and `area` from the `sectors` table, if there is one.

    A kerb that the table leaves out is in no sector. A row for an unknown kerb gets a warning.
    """
    table = case.optional_table(SECTORS)
    if table is None:
        return list(kerbs)
    unused_rows = {row.kerb: row for row in table.rows}
    assigned = []
    for kerb in kerbs:
        if row := unused_rows.pop(kerb.id, None):
            assigned.append(kerb._replace(sector=row.sector, area=row.area))
        else:
            assigned.append(kerb._replace(sector="", area=""))
    for row in unused_rows.values():
        remedy = "If it has not been removed, correct the id"
        case.warnings.add(table.source, "kerb is not among the kerbs", remedy, [row.row], row.kerb)
    return assigned
