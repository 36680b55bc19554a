"""Kerbwork plans the work of a city's on-street parking.

The names in `__all__`, here and in each planner's module, are the whole public interface.
"""

from importlib import import_module as _import_module

TYPE_CHECKING = False  # Even `typing` would delay the command line's answer to Ctrl-C.

__version__ = "0.3.0"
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
    "backup",
    "check_case",
    "check_plan",
    "collect",
    "compare",
    "cover",
    "export",
    "import_osm",
    "import_table",
    "patrol",
    "plan_map",
    "restore",
    "review",
    "sectors",
    "simulate",
    "stops",
]

if TYPE_CHECKING:
    from kerbwork import collect, cover, patrol, sectors
    from kerbwork._base.faults import Fault, InputError
    from kerbwork._base.verdict import InvalidPlanError, NoPlanError, Verdict, Violation
    from kerbwork._importers.summary import ImportSummary
    from kerbwork._jobs.check_case import check_case
    from kerbwork._jobs.compare import compare
    from kerbwork._jobs.importing import import_osm, import_table
    from kerbwork._jobs.notebooks import plan_map, stops
    from kerbwork._jobs.review import review
    from kerbwork._jobs.saved_plans import check_plan, export
    from kerbwork._jobs.simulate import simulate
    from kerbwork._search.budget import Budget, Progress
    from kerbwork._workspace.backups.backing_up import backup
    from kerbwork._workspace.backups.restoring import restore
else:
    _NAMES_IN = {
        "_base.faults": ("Fault", "InputError"),
        "_base.verdict": ("InvalidPlanError", "NoPlanError", "Verdict", "Violation"),
        "_importers.summary": ("ImportSummary",),
        "_jobs.check_case": ("check_case",),
        "_jobs.compare": ("compare",),
        "_jobs.importing": ("import_osm", "import_table"),
        "_jobs.notebooks": ("plan_map", "stops"),
        "_jobs.review": ("review",),
        "_jobs.saved_plans": ("check_plan", "export"),
        "_jobs.simulate": ("simulate",),
        "_search.budget": ("Budget", "Progress"),
        "_workspace.backups.backing_up": ("backup",),
        "_workspace.backups.restoring": ("restore",),
    }

    def __dir__() -> list[str]:
        return __all__

    def __getattr__(name: str) -> object:
        # Most bring in Numba and SciPy, which `kerbwork --help` should not wait for.
        for module, names in _NAMES_IN.items():
            if name in names:
                return getattr(_import_module(f"kerbwork.{module}"), name)
        if name in __all__:
            return _import_module(f"kerbwork.{name}")
        raise AttributeError(f"module 'kerbwork' has no attribute {name!r}")


del TYPE_CHECKING
