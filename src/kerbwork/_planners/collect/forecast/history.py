"""The collections table as spells: the time from one emptying of a meter to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._base.text import MINUTES_PER_DAY, counted, from_epoch_minutes, phrase
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.schedules import OpenMinutes, open_minutes

# `since` is NaN for a meter's first collection. `open_min` is the time for which it took money.
# It is 0 where the cash has not been counted, so that no model learns from such a spell.
SPELL = np.dtype(
    [("meter", "i8"), ("since", "f8"), ("until", "f8"), ("open_min", "f8"), ("amount", "f8")]
)


@dataclass(frozen=True, eq=False)
class History:
    spells: StructArray
    """By meter, then time."""
    openings: Sequence[OpenMinutes]
    opening_of: Ints
    """[meter]"""

    def before(self, moment: float) -> "History":
        return History(self.spells[self.spells["until"] <= moment], self.openings, self.opening_of)

    def last_emptied(self) -> Floats:
        """[meter]; NaN if never."""
        last = np.full(len(self.opening_of), np.nan)
        np.fmax.at(last, self.spells["meter"], self.spells["until"])
        return last

    def open_min(self, meters: Ints, since: Floats, until: Floats) -> Floats:
        minutes = np.zeros(len(meters))
        for number, hours in enumerate(self.openings):
            own = self.opening_of[meters] == number
            minutes[own] = hours.between(since[own], until[own])
        return minutes


def read_collections(case: Case, meters: Sequence[rows.Meter], at: float) -> list[rows.Collection]:
    """The rows for known meters up to the moment `at`. The rest are reported and counted."""
    table = case.required_table(rows.COLLECTIONS)
    known = case.required_table(rows.METERS).ids_in("id") or {meter.id for meter in meters}
    unknown = [row for row in table.rows if row.meter not in known]
    for row in unknown:
        cause = phrase("passed over, as the meter is unknown: {}", counted(len(unknown), "row"))
        case.warnings.add(table.source, cause, "Add any meter still in use", [row.row], row.meter)
    if later := [row.row for row in table.rows if row.time > at and row.meter in known]:
        moment = f"{from_epoch_minutes(at):%Y-%m-%d %H:%M}"
        cause = phrase("passed over, being after {}: {}", moment, counted(len(later), "row"))
        case.warnings.add(table.source, cause, "Check the dates if that is not meant", later)
    return [row for row in table.rows if row.meter in known and row.time <= at]


def build_history(
    collections: Sequence[rows.Collection],
    meters: Sequence[rows.Meter],
    almanac: HolidayCalendar,
    at: float,
) -> History:
    """Rows with the same meter and time are corrections, and are added together."""
    index = {meter.id: number for number, meter in enumerate(meters)}
    records = np.array([(index[row.meter], row.time, row.amount) for row in collections], float)
    records = records.reshape(-1, 3)
    records = records[np.lexsort(records.T[::-1])]
    events, event_of = np.unique(records[:, :2], axis=0, return_inverse=True)
    spells = np.zeros(len(events), SPELL)
    spells["meter"], spells["until"] = events.T
    spells["amount"] = np.bincount(event_of.ravel(), np.nan_to_num(records[:, 2]), len(events))
    is_counted = np.bincount(event_of.ravel(), np.isfinite(records[:, 2]), len(events)) > 0
    follows = np.diff(spells["meter"], prepend=-1) == 0
    spells["since"] = np.where(follows, np.roll(spells["until"], 1), np.nan)

    kinds, opening_of = np.unique([meter.hours for meter in meters], return_inverse=True)
    since = spells["until"].min(initial=at) - 8 * MINUTES_PER_DAY
    openings = [
        open_minutes(str(hours), almanac, since, at + 8 * MINUTES_PER_DAY) for hours in kinds
    ]
    history = History(spells, openings, opening_of)
    spells["open_min"] = is_counted * np.nan_to_num(
        history.open_min(spells["meter"], spells["since"], spells["until"])
    )
    return history
