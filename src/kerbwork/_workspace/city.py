"""A case's streets, kerbs and meters, read once and kept while those tables stay the same."""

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

DAILY_TABLES = ("shifts", "vans", "trucks", "bases", "depots", "closures", "orders", "sectors")
"""These are read afresh for each page."""
NOT_IN_CITY = (*DAILY_TABLES, *RECORD_SCHEMAS, "criticality")
"""A change to one of these does not have the streets read again."""


class City:
    def __init__(self, tables: Path, watch: ProgressCallback) -> None:
        watch(Progress(phrase("Reading the streets")))
        self._case, self._finding = open_case(tables), Lock()
        self.map = CaseMap(self._case)
        watch(Progress(phrase("Drawing the map")))
        data = self.map.data()
        self.has_map = any(data[name] for name in ("streets", "kerbs", "meters"))
        self.packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 3)
        self._faults = [
            fault
            for fault in self._case.faults
            if fault.source.removesuffix(".csv") not in DAILY_TABLES
        ]

    def case(self) -> Case[Settings]:
        return self._case.reopened(DAILY_TABLES)

    def kerb_of(self, offence: str, kerb: str | None, place: tuple[float, float] | None) -> str:
        with self._finding:
            return self._kerb_finder.find(offence, kerb, place)

    @cached_property
    def _kerb_finder(self) -> KerbFinder:
        if not self.map.network:
            raise InputError(Fault(phrase("The case"), "the case has no map", "Add one first"))
        return KerbFinder(self.map.network, self.map.rows_of(KERBS), self._case.settings)

    def troubles(self, case: Case[Settings]) -> list[DisplayedFault]:
        """In the map's tables, and in those that have been read of `case`."""
        return [DisplayedFault.of(fault) for fault in dict.fromkeys([*self._faults, *case.faults])]
