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
    "check_case",
    "check_plan",
    "collect",
    "compare",
    "cover",
    "export",
    "import_osm",
    "import_table",
    "patrol",
    "sectors",
    "simulate",
]

if _TYPE_CHECKING:
    from kerbwork import collect, cover, patrol, sectors
    from kerbwork._jobs.check_case import check_case
    from kerbwork._jobs.compare import compare
    from kerbwork._jobs.importing import import_osm, import_table
    from kerbwork._jobs.saved_plans import check_plan, export
    from kerbwork._jobs.simulate import simulate
else:
    _JOBS = {
        "check_case": "check_case",
        "check_plan": "saved_plans",
        "compare": "compare",
        "export": "saved_plans",
        "import_osm": "importing",
        "import_table": "importing",
        "simulate": "simulate",
    }

    def __dir__() -> list[str]:
        return __all__

    def __getattr__(name: str) -> object:
        # These bring in Numba and SciPy, which `kerbwork --help` should not wait for.
        if name in _JOBS:
            return getattr(_import_module(f"kerbwork._jobs.{_JOBS[name]}"), name)
        if name in __all__:
            return _import_module(f"kerbwork.{name}")
        raise AttributeError(f"module 'kerbwork' has no attribute {name!r}")
