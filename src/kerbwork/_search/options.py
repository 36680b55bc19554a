"""Declare the options that say how long a planner works, and by which method."""

from dataclasses import dataclass, field
from typing import Annotated

from kerbwork._base.options import Option, Options

DEFAULT_METHOD = "search"
DEFAULT_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True)
class SearchOptions(Options):
    """These options give every planner its budget and its method."""

    seconds: Annotated[
        float | None,
        Option(
            "Spend this many seconds on the search and its bound. A whole city gains from 60 or "
            "more.",
            when_unset="10",
            gt=0,
            replaces="iterations",
        ),
    ] = None
    iterations: Annotated[
        int | None,
        Option(
            "Search for this many steps on each thread, in place of --seconds. The same seed and "
            "threads then give the same plan.",
            ge=0,
            replaces="seconds",
        ),
    ] = None
    seed: Annotated[
        int, Option("Start the random numbers from this seed.", when_unset="0", ge=0)
    ] = 0
    threads: Annotated[
        int | None, Option("Run this many searches side by side.", when_unset="all cores", ge=1)
    ] = None
    method: Annotated[str | None, Option("Plan with this method.", when_unset=DEFAULT_METHOD)] = (
        None
    )
    parameters: Annotated[
        dict[str, float], Option("Set a parameter of a published method.", flag="--parameter")
    ] = field(default_factory=dict)
