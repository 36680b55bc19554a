"""Find the sector that each kerb is in now, and the one that each officer has on a date."""

import datetime
from collections.abc import Collection, Sequence

from kerbwork._base.text import comma_list, from_epoch_minutes, phrase
from kerbwork._tables.case import Case
from kerbwork._tables.rows import SECTORS, Duty, Kerb, Shift

ANY_SECTOR = "any"
"""In a shift, this lets the officer go anywhere whatever the rota says, unless a sector has it."""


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


def rota_on_date(duties: Sequence[Duty], date: datetime.date | None) -> dict[str, str]:
    """Return each officer's sector on a date. A row for one day wins, and then the latest."""
    sector_of: dict[str, str] = {}
    if date is None:
        return sector_of
    for duty in sorted(duties, key=lambda duty: (duty.every_weeks is None, duty.date)):
        days_since = (date - from_epoch_minutes(duty.date).date()).days
        period_days = 7 * round(duty.every_weeks or 0)
        if days_since == 0 or (period_days and days_since > 0 and days_since % period_days == 0):
            sector_of[duty.officer] = duty.sector or ""
    return sector_of


def sector_of_shift(shift: Shift, rota: dict[str, str], sectors: Collection[str]) -> str:
    """Return a shift's own sector, or else its officer's in `rota`. Empty means anywhere."""
    if shift.sector == ANY_SECTOR and ANY_SECTOR not in sectors:
        return ""
    return shift.sector or rota.get(shift.officer, "")


def name_sectors(names: Sequence[str]) -> str:
    """Return words such as `sector 3`, since a bare number would read as a count."""
    return phrase("sector {}" if len(names) == 1 else "sectors {}", comma_list(names))
