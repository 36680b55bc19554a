"""What an inspection of each kerb is worth in each hour, from the city's records."""

import datetime
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from kerbwork._base.clock import today
from kerbwork._base.files import StrPath
from kerbwork._base.text import counted, natural_key
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.results import TableResults
from kerbwork._planners.patrol.criticality.estimate import estimate
from kerbwork._planners.patrol.criticality.records import read_records
from kerbwork._planners.patrol.loading.enforced_hours import Enforcement
from kerbwork._streets.network import read_network
from kerbwork._tables import rows


class KerbHour(NamedTuple):
    """What comes from each factor adds up to `criticality`."""

    kerb: str
    hour: int
    criticality: float
    check_min: float
    recovery_h: float | None
    from_offences: float
    from_severity: float
    from_occupancy: float
    from_tariff: float
    from_permits: float
    from_neglect: float


def criticality(
    case: StrPath, *, date: datetime.date | None = None, factors: Mapping[str, float] | None = None
) -> TableResults[KerbHour]:
    """A row for each kerb and hour of `date`, or of today. `factors` are weights by name."""
    opened = open_case(case, date=date, factors=factors)
    date = opened.settings.date or today(opened.settings.timezone)
    kerbs = sorted(opened.required_table(rows.KERBS).rows, key=lambda kerb: natural_key(kerb.id))
    network = read_network(opened) if opened.has(rows.STREETS) else None
    opened.faults.raise_any()
    records = read_records(opened, kerbs, network)
    opened.faults.raise_any()
    enforcement = Enforcement(opened, kerbs)
    made = estimate(records, enforcement, opened.settings, date, date)

    enforced = enforcement.on(date)
    parts = [
        (part * enforced).round(6) + 0.0 for part in made.parts.values()
    ]  # adding 0 turns -0 into 0
    figures = np.stack(
        [made.criticality * enforced, made.check_min, made.recovery_h, *parts], axis=2
    )
    table = (
        KerbHour(kerb.id, hour, value, check_min, recovery_h or None, *from_factors)
        for kerb, own in zip(kerbs, figures, strict=True)
        for hour, (value, check_min, recovery_h, *from_factors) in enumerate(own.tolist())
    )
    whole = made.criticality.sum() or 1
    shares = [f"{name} {part.sum() / whole:.0%}" for name, part in made.parts.items() if part.any()]
    what = f"Criticality of {counted(len(kerbs), 'kerb')} on {date:%A %d %B %Y}"
    notices = *opened.warnings.messages(), *made.notices
    return TableResults(table, f"{what}. By factor: {', '.join(shares)}.", notices, opened.files)
