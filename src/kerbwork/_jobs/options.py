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

    days: Annotated[int | None, Option("So many working days, from the date.", ge=1, le=366)] = None
    zones: Annotated[
        int | None, Option("Plan so many zones apart, each with the whole budget.", ge=1)
    ] = None
    seeds: Annotated[int, Option("How many, counting up from the seed.", ge=1)] = DEFAULT_SEEDS
    officers: Annotated[
        int | None,
        Option("Up to so many.", when_unset="half as many again as there are", ge=1, le=2000),
    ] = None
    step: Annotated[int, Option("Add so many officers at a time.", ge=1)] = 1
    cluster: Annotated[
        str | None, Option("Share the runs out on this Dask scheduler.", value_pattern="ADDRESS")
    ] = None
    plans: Annotated[
        tuple[Path, ...],
        Option("Replay this plan, and make none.", flag="--plan", value_pattern="PLAN_JSON"),
    ] = ()
    live: Annotated[
        bool, Option("Send officers to the recorded offences as they begin: lookahead or greedy.")
    ] = False
    sweep: Annotated[bool, Option("In the backtest, try the study's ten weightings too.")] = False
    by: Annotated[
        Literal["zone", "shift", "weekday", "hours"] | None, Option("Split the backtest's errors.")
    ] = None
    at: Annotated[
        datetime.datetime | None, Option('Like "2026-03-04 15:00".', when_unset="now")
    ] = None


def check_job_options(**options: object) -> None:
    """Raise `InputError` if a value breaks the limits that `JobOptions` declares for it."""
    JobOptions().overridden(**options)
