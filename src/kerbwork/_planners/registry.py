"""Look up the four planners by name.

Their outlines are imported at once, and the rest of their code only when it is needed.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from kerbwork._planners.collect import options as collect
from kerbwork._planners.cover import options as cover
from kerbwork._planners.patrol import options as patrol
from kerbwork._planners.sectors import options as sectors

if TYPE_CHECKING:
    from kerbwork._planners.protocol import AnyPlanner

PLANNER_OUTLINES = {
    "patrol": patrol.OUTLINE,
    "collect": collect.OUTLINE,
    "sectors": sectors.OUTLINE,
    "cover": cover.OUTLINE,
}


@dataclass(frozen=True, kw_only=True)
class Settings(
    patrol.PatrolOptions, collect.CollectOptions, sectors.SectorsOptions, cover.CoverOptions
):
    """`Settings` holds every planner's options, since one settings.toml serves them all."""


def load_planner(kind: str) -> "AnyPlanner":
    """Import and return the planner whose key in `PLANNER_OUTLINES` is `kind`."""
    return import_module(f"kerbwork._planners.{kind}.planner")
