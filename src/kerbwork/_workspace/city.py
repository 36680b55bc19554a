"""Read a case's streets, kerbs and meters once, and keep them while those tables stay the same."""

import gzip
import json
from functools import cached_property
from pathlib import Path
from threading import Lock

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase
from kerbwork._jobs.case_map import CaseMap
from kerbwork._jobs.plan import open_case
from kerbwork._planners.registry import Settings
from kerbwork._search.budget import Progress, ProgressCallback
from kerbwork._streets.kerb_finder import KerbFinder
from kerbwork._tables.case import Case
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._tables.rows import KERBS
from kerbwork._workspace.displayed_faults import DisplayedFault

DAILY_TABLES = (
    "shifts",
    "vans",
    "trucks",
    "bases",
    "depots",
    "closures",
    "orders",
    "sectors",
    "rota",
)
"""The tables that change from day to day, and that are read again for each page."""
NOT_IN_CITY = (*DAILY_TABLES, *RECORD_SCHEMAS, "criticality")
"""The tables that can change without making a `City` out of date."""


class City:
    """A `City` holds the parts of a case that are slow to read and seldom change."""

    def __init__(self, tables: Path, on_progress: ProgressCallback) -> None:
        on_progress(Progress(phrase("Reading the streets")))
        self._case = open_case(tables)
        self._kerb_finder_lock = Lock()
        self.map = CaseMap(self._case)
        on_progress(Progress(phrase("Drawing the map")))
        data = self.map.page_data()
        self.has_map = any(data[name] for name in ("streets", "kerbs", "meters"))
        self.gzipped_map = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 3)
        """The map that pages draw, as gzipped JSON."""
        self._faults = [
            fault
            for fault in self._case.faults
            if fault.source.removesuffix(".csv") not in DAILY_TABLES
        ]

    def case(self) -> Case[Settings]:
        """Return the case with its daily tables read again, and the others as they were."""
        return self._case.reopened(DAILY_TABLES)

    def kerb_of(self, offence: str, kerb: str | None, place: tuple[float, float] | None) -> str:
        """Return the id of the kerb at which an offence was reported, by kerb, bay or place."""
        with self._kerb_finder_lock:
            return self._kerb_finder.find(offence, kerb, place)

    @cached_property
    def _kerb_finder(self) -> KerbFinder:
        if not self.map.network:
            raise InputError(Fault(phrase("The case"), "the case has no map", "Add one first"))
        return KerbFinder(self.map.network, self.map.rows_of(KERBS), self._case.settings)

    def faults(self, case: Case[Settings]) -> list[DisplayedFault]:
        """Return the faults in the map's tables, and in the tables read so far from `case`."""
        distinct = dict.fromkeys([*self._faults, *case.faults])
        return [DisplayedFault.of(fault) for fault in distinct]
