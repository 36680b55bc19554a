"""Estimate what an inspection of each kerb is worth in each hour, from the city's records."""

import datetime
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from kerbwork._base.clock import today
from kerbwork._base.text import counted, natural_key
from kerbwork._jobs.arguments import CaseSource
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.results import TableResults
from kerbwork._planners.patrol.criticality.estimate import estimate_criticality
from kerbwork._planners.patrol.criticality.records import read_records
from kerbwork._planners.patrol.loading.enforced_hours import EnforcedHours
from kerbwork._streets.network import read_network
from kerbwork._tables import rows


class KerbHour(NamedTuple):
    """A `KerbHour` says what an inspection of one kerb is worth in one hour of the day.

    Each `from_` field is what one factor adds, and together they add up to `criticality`.
    """

    kerb: str
    """The kerb's id."""
    hour: int
    """The hour of the day, from 0 to 23."""
    criticality: float
    """The value of an inspection, which is 0 while the kerb is not enforced."""
    check_min: float
    """The minutes that checking the cars takes, on top of the walk along the kerb."""
    recovery_h: float | None
    """The hours until a repeat inspection is worth the full amount, or None if that is unknown."""
    from_offences: float
    from_severity: float
    from_occupancy: float
    from_tariff: float
    from_permits: float
    from_neglect: float


def criticality(
    case: CaseSource,
    *,
    date: datetime.date | None = None,
    factors: Mapping[str, float] | None = None,
) -> TableResults[KerbHour]:
    """Estimate what an inspection is worth, and return a `KerbHour` for each kerb and hour.

    `case` is the path of a case. The estimate comes from its records, such as offences and
    inspections, and is for `date`, which defaults to the case's own date or else today. `factors`
    gives a weight to any of "offences", "severity", "occupancy", "tariff", "permits" and
    "neglect". By default only the expected offences count.

    The list also has a `summary`, `notices`, and `write(file)`, which saves it as a table of
    criticality. Raise `InputError` with the faults found in the tables or the options.
    """
    opened = open_case(case, date=date, factors=factors)
    date = opened.settings.date or today(opened.settings.timezone)
    kerbs = sorted(opened.required_table(rows.KERBS).rows, key=lambda kerb: natural_key(kerb.id))
    network = read_network(opened) if opened.has(rows.STREETS) else None
    opened.faults.raise_any()
    records = read_records(opened, kerbs, network)
    opened.faults.raise_any()
    enforcement = EnforcedHours(opened, kerbs)
    estimated = estimate_criticality(records, enforcement, opened.settings, date, date)

    enforced = enforcement.on_date(date)
    # Adding 0.0 turns -0.0 into 0.0.
    factor_parts = [(part * enforced).round(6) + 0.0 for part in estimated.parts_by_factor.values()]
    columns = [estimated.criticality * enforced, estimated.check_min, estimated.recovery_h]
    figures = np.stack([*columns, *factor_parts], axis=2)  # [kerb, hour, field]
    table = []
    for kerb, kerb_figures in zip(kerbs, figures, strict=True):
        for hour, hour_figures in enumerate(kerb_figures.tolist()):
            value, check_min, recovery_h, *parts = hour_figures
            table.append(KerbHour(kerb.id, hour, value, check_min, recovery_h or None, *parts))

    total = estimated.criticality.sum() or 1
    shares = [
        f"{factor} {part.sum() / total:.0%}"
        for factor, part in estimated.parts_by_factor.items()
        if part.any()
    ]
    title = f"Criticality of {counted(len(kerbs), 'kerb')} on {date:%A %d %B %Y}"
    notices = [*opened.warnings.messages(), *estimated.notices]
    return TableResults(table, f"{title}. By factor: {', '.join(shares)}.", notices, opened.files)
