"""Kerbwork plans the work of a city's on-street parking.

The names in `__all__`, here and in each planner's module, are the whole public interface.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.verdict import InvalidPlanError, NoPlanError, Verdict, Violation
from kerbwork._importers.summary import ImportSummary
from kerbwork._search.budget import Budget, Progress

__version__ = "0.1.0"
__all__ = [
    "Budget",
    "Fault",
    "ImportSummary",
    "InputError",
    "InvalidPlanError",
    "NoPlanError",
    "Progress",
    "Verdict",
    "Violation",
    "collect",
    "cover",
    "import_osm",
    "import_table",
    "patrol",
    "sectors",
]

if _TYPE_CHECKING:
    from kerbwork import collect, cover, patrol, sectors
    from kerbwork._importers.osm.case import import_osm
    from kerbwork._importers.table.case import import_table
else:

    def __getattr__(name: str) -> object:
        # These bring in Numba and SciPy, which `kerbwork --help` should not wait for.
        if name in ("import_osm", "import_table"):
            return getattr(_import_module(f"kerbwork._importers.{name[7:]}.case"), name)
        if name in __all__:
            return _import_module(f"kerbwork.{name}")
        raise AttributeError(f"module 'kerbwork' has no attribute {name!r}")
