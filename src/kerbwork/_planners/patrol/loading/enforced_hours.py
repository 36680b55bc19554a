"""The hours in which each kerb is enforced."""

import datetime
from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._base.text import phrase
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import holiday_calendar
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.hours.schedules import hours_touched


class Enforcement:
    def __init__(self, case: Case, kerbs: Sequence[rows.Kerb]) -> None:
        nodes = case.optional_table(rows.NODES)
        self.almanac = holiday_calendar(case, [*kerbs[:1], *(nodes.rows[:1] if nodes else ())])
        meaning = {
            written: parse_written_hours(written) for written in {k.hours for k in kerbs} - {""}
        }
        for kerb in kerbs:
            if kerb.hours and meaning[kerb.hours] is None:
                cause = "hours is not understood, so the kerb is taken as always enforced"
                source, remedy = (
                    case.required_table(rows.KERBS).source,
                    phrase("Write it like Mo-Fr 09:00-19:00"),
                )
                case.warnings.add(source, cause, remedy, [kerb.row], kerb.hours)
        self._hours = sorted({"", *filter(None, meaning.values())})
        number = {hours: at for at, hours in enumerate(self._hours)}
        self._hours_of = np.array([number[meaning.get(kerb.hours) or ""] for kerb in kerbs], int)
        self.varies = bool(set(self._hours) - {"", "24/7"})

    def on(self, date: datetime.date | None) -> Bools:
        """[kerb, hour of the day]: whether the kerb's hours touch that one."""
        if date is None:
            return np.ones((len(self._hours_of), 24), bool)
        return np.array([hours_touched(own, self.almanac, date) for own in self._hours])[
            self._hours_of
        ]

    def from_midnight(self, date: datetime.date | None) -> Bools:
        """[kerb, hour], on through the next day, into which a night shift runs."""
        return np.c_[self.on(date), self.on(date and date + datetime.timedelta(days=1))]
