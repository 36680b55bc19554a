"""Read the collections table, and turn it into spells from one emptying of a meter to the next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._base.text import MINUTES_PER_DAY, counted, from_epoch_minutes, phrase
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.schedules import OpenMinutes, open_minutes

SPELL = np.dtype(
    [
        ("meter", "i8"),
        ("since", "f8"),  # the epoch minute of the previous collection, or NaN for a meter's first
        ("until", "f8"),  # the epoch minute of the collection that ends the spell
        ("open_min", "f8"),  # the time within the spell for which the meter took money
        ("amount", "f8"),  # the cash found at the end
    ]
)
"""The record for one spell.

`open_min` is 0 for a meter's first collection, and where the cash has not been counted, so that no
model learns from such a spell.
"""

_SCHEDULE_MARGIN_MIN = 8 * MINUTES_PER_DAY
"""How far opening hours are worked out beyond the history. A forecast looks up to a week ahead."""


@dataclass(frozen=True, eq=False)
class History:
    """A `History` holds all meters' spells, and the hours in which the meters take money."""

    spells: StructArray
    """The `SPELL` records, sorted by meter and then by time."""
    schedules: Sequence[OpenMinutes]
    """The distinct opening hours of the meters."""
    schedule_by_meter: Ints
    """The index in `schedules` for each meter."""

    @property
    def meter_count(self) -> int:
        """Return the number of meters, including any that have no spell."""
        return len(self.schedule_by_meter)

    def up_to(self, moment: float) -> "History":
        """Return the history as it was known at an epoch minute."""
        return replace(self, spells=self.spells[self.spells["until"] <= moment])

    def last_emptied(self) -> Floats:
        """Return the epoch minute of each meter's last collection, or NaN if it has had none."""
        last = np.full(self.meter_count, np.nan)
        np.fmax.at(last, self.spells["meter"], self.spells["until"])
        return last

    def open_min(self, meters: Ints, since: Floats, until: Floats) -> Floats:
        """Return the time for which each of `meters` is open between its two epoch minutes."""
        minutes = np.zeros(len(meters))
        for index, schedule in enumerate(self.schedules):
            has_schedule = self.schedule_by_meter[meters] == index
            minutes[has_schedule] = schedule.between(since[has_schedule], until[has_schedule])
        return minutes


def is_last_of_meter(spells: StructArray) -> Bools:
    """Mark each meter's last spell, among spells that are sorted by meter and then by time."""
    return np.diff(spells["meter"], append=-1) != 0


def read_collections(
    case: Case, meters: Sequence[rows.Meter], until: float
) -> list[rows.Collection]:
    """Return the rows for known meters up to the epoch minute `until`, and warn about the rest."""
    table = case.required_table(rows.COLLECTIONS)
    known_ids = case.required_table(rows.METERS).ids_in("id") or {meter.id for meter in meters}
    unknown_rows = [row for row in table.rows if row.meter not in known_ids]
    for row in unknown_rows:
        cause = phrase(
            "passed over, as the meter is unknown: {}", counted(len(unknown_rows), "row")
        )
        case.warnings.add(table.source, cause, "Add any meter still in use", [row.row], row.meter)
    known_rows = [row for row in table.rows if row.meter in known_ids]
    if later_rows := [row.row for row in known_rows if row.time > until]:
        moment = f"{from_epoch_minutes(until):%Y-%m-%d %H:%M}"
        cause = phrase("passed over, being after {}: {}", moment, counted(len(later_rows), "row"))
        case.warnings.add(table.source, cause, "Check the dates if that is not meant", later_rows)
    return [row for row in known_rows if row.time <= until]


def build_history(
    collections: Sequence[rows.Collection],
    meters: Sequence[rows.Meter],
    calendar: HolidayCalendar,
    forecast_moment: float,
) -> History:
    """Return the collections as a history, for forecasts at about the epoch minute given.

    Rows with the same meter and time are corrections, and their amounts are added together.
    """
    index_by_id = {meter.id: index for index, meter in enumerate(meters)}
    records = np.array(
        [(index_by_id[row.meter], row.time, row.amount) for row in collections], float
    ).reshape(-1, 3)
    records = records[np.lexsort(records.T[::-1])]  # by meter, then time, then amount
    amounts = records[:, 2]
    emptyings, spell_by_record = np.unique(records[:, :2], axis=0, return_inverse=True)
    spell_by_record = spell_by_record.ravel()
    spells = np.zeros(len(emptyings), SPELL)
    spells["meter"], spells["until"] = emptyings.T
    spells["amount"] = np.bincount(spell_by_record, np.nan_to_num(amounts), len(spells))
    is_counted = np.bincount(spell_by_record, np.isfinite(amounts), len(spells)) > 0
    has_previous = np.diff(spells["meter"], prepend=-1) == 0
    spells["since"] = np.where(has_previous, np.roll(spells["until"], 1), np.nan)

    distinct_hours, schedule_by_meter = np.unique(
        [meter.hours for meter in meters], return_inverse=True
    )
    first = spells["until"].min(initial=forecast_moment) - _SCHEDULE_MARGIN_MIN
    last = forecast_moment + _SCHEDULE_MARGIN_MIN
    schedules = [open_minutes(str(hours), calendar, first, last) for hours in distinct_hours]
    history = History(spells, schedules, schedule_by_meter)
    open_min = np.nan_to_num(history.open_min(spells["meter"], spells["since"], spells["until"]))
    spells["open_min"] = np.where(is_counted, open_min, 0.0)
    return history
