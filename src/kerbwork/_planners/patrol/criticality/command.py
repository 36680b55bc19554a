"""What `kerbwork criticality` reads and writes."""

import datetime
from pathlib import Path

import numpy as np

from kerbwork._base.files import refuse_replacing, write_files
from kerbwork._base.text import counted, natural
from kerbwork._planners.patrol.criticality.estimate import estimate
from kerbwork._planners.patrol.criticality.records import read_records
from kerbwork._streets.network import read_network
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.writer import csv_text


def write_criticality(case: Case, date: datetime.date, path: Path) -> list[str]:
    """Write the table, and return what the user should be told."""
    kerbs = sorted(case.required(rows.KERBS).rows, key=lambda kerb: natural(kerb.id))
    network = read_network(case) if case.has(rows.STREETS) else None
    case.faults.raise_any()
    records = read_records(case, kerbs, network)
    case.faults.raise_any()
    refuse_replacing(path, case.files)
    made = estimate(records, case.settings, date, date)

    figures = np.stack([*made[:3], *(part.round(6) + 0.0 for part in made.parts.values())], axis=2)
    header = "kerb", "hour", "criticality", "check_min", "recovery_h"
    table = (
        (kerb.id, hour, value, check_min, recovery_h or None, *parts)
        for kerb, own in zip(kerbs, figures, strict=True)
        for hour, (value, check_min, recovery_h, *parts) in enumerate(own.tolist())
    )
    content = csv_text([*header, *(f"from_{name}" for name in made.parts)], table)
    write_files(path.parent, {path.name: content})
    whole = made.criticality.sum() or 1
    shares = [f"{name} {part.sum() / whole:.0%}" for name, part in made.parts.items() if part.any()]
    return [
        *(f"Warning: {notice}" for notice in (*case.doubts, *made.notices)),
        f"Criticality of {counted(len(kerbs), 'kerb')} on {date:%A %d %B %Y}: {', '.join(shares)}.",
    ]
