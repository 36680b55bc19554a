"""Declare the options that belong to a job, such as how many plans it makes and where."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from kerbwork._base.options import Option, Options

DEFAULT_DAYS = 5
DEFAULT_SEEDS = 3


@dataclass(frozen=True, kw_only=True)
class JobOptions(Options):
    """These options are given for one run of a job, and never come from a case's settings."""

    days: Annotated[
        int | None,
        Option(
            "Plan this many days, starting from --date. Patrols skip days with no shifts.",
            ge=1,
            le=366,
        ),
    ] = None
    zones: Annotated[
        int | None,
        Option(
            "Cut the region into this many zones, and plan each with the whole search budget.", ge=1
        ),
    ] = None
    seeds: Annotated[
        int, Option("Run each method with this many seeds, counting up from --seed.", ge=1)
    ] = DEFAULT_SEEDS
    officers: Annotated[
        int | None,
        Option(
            "Try teams of up to this many officers.",
            when_unset="until one more adds less than half as much as the best",
            ge=1,
            le=2000,
        ),
    ] = None
    step: Annotated[int, Option("Add this many officers at a time.", ge=1)] = 1
    cluster: Annotated[
        str | None,
        Option(
            "Share the runs out on the Dask cluster whose scheduler has this address.",
            value_pattern="ADDRESS",
        ),
    ] = None
    plans: Annotated[
        tuple[Path, ...],
        Option(
            "Replay this plan against the recorded offences, in place of making new plans.",
            flag="--plan",
            value_pattern="PLAN_JSON",
        ),
    ] = ()
    live: Annotated[
        bool,
        Option(
            "Send officers to the recorded offences as they begin, by the methods lookahead and "
            "greedy."
        ),
    ] = False
    sweep: Annotated[
        bool, Option("Run the backtest, and also try the model study with ten sets of weights.")
    ] = False
    by: Annotated[
        Literal["zone", "shift", "weekday", "hours"] | None,
        Option("Run the backtest, and split each model's errors into groups of this kind."),
    ] = None
    at: Annotated[
        datetime.datetime | None,
        Option(
            'Forecast the cash at this date and time, like "2026-03-04 15:00".', when_unset="now"
        ),
    ] = None


def check_job_options(**options: object) -> None:
    """Raise `InputError` if a value breaks the limits that `JobOptions` declares for it."""
    JobOptions().overridden(**options)
