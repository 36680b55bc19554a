"""Declare the options of the collection planner, and of its forecast of cash."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._planners.options import VEHICLE_OPTIONS, PlannerOutline, SharedOptions

_HOURLY_FACTOR = re.compile(
    r"(?P<start>[0-9]{1,2})(?:-(?P<end>[0-9]{1,2}))?=(?P<factor>[0-9]{1,2}(?:\.[0-9]+)?)"
)


def _check_weights(weights: tuple[float, ...]) -> None:
    if not any(weights) or min(weights) < 0:
        raise ValueError(phrase("Give at least one weight above 0, and none below"))


def parse_hourly_factors(entries: Sequence[str]) -> list[float]:
    """Return the factor on driving times for each hour of the day, which is 1 unless it is given.

    The entry `8=1.5` applies from 08:00 to 09:00, and `7-10=1.5` from 07:00 to 10:00.
    """
    factors = [1.0] * 24
    remedy = phrase("Write it like 7-10=1.5, for 07:00 to 10:00")
    for entry in entries:
        match = _HOURLY_FACTOR.fullmatch(entry.replace(" ", ""))
        if not match:
            raise ValueError(remedy)
        start = int(match["start"])
        end = int(match["end"]) if match["end"] else (start + 1) % 24
        factor = float(match["factor"])
        if max(start, end) > 24 or not factor:
            raise ValueError(remedy)
        hour_count = (end - start) % 24 or 24
        for hour in range(start, start + hour_count):
            factors[hour % 24] = factor
    return factors


@dataclass(frozen=True, kw_only=True)
class CollectOptions(SharedOptions):
    """These options control how a collection case is read, forecast and planned."""

    SHARED: ClassVar[tuple[str, ...]] = (*VEHICLE_OPTIONS, "records_from")

    min_cash: Annotated[
        float,
        Option(
            "Stop only at meters that hold at least this much cash, unless the collection is "
            "forced.",
            ge=0,
            is_recorded=True,
        ),
    ] = 0.0
    assumed_cash: Annotated[
        float | None,
        Option(
            "Assume this much cash in a meter that has no cash given and no history.",
            gt=0,
            label=phrase("Cash to assume in each meter"),
            is_recorded=True,
        ),
    ] = None
    min_forced: Annotated[
        int,
        Option(
            "Give each route at least this many forced collections, if possible.",
            ge=0,
            is_recorded=True,
        ),
    ] = 0
    max_forced: Annotated[
        int | None,
        Option(
            "Give each route at most this many forced collections.",
            when_unset="no limit",
            ge=0,
            is_recorded=True,
        ),
    ] = None
    travel_factor: Annotated[
        float, Option("Multiply all driving times by this factor.", gt=0, is_recorded=True)
    ] = 1.0
    hourly_factors: Annotated[
        tuple[str, ...],
        Option(
            "Multiply the times of drives that begin in these hours by a factor, like 7-10=1.5.",
            flag="--hourly-factor",
            value_pattern="HOURS=FACTOR",
            check=parse_hourly_factors,
            is_recorded=True,
        ),
    ] = ()
    show_cash: Annotated[
        bool,
        Option(
            "Show crews the cash that is expected, on their sheets and phones.",
            label=phrase("Show crews the cash expected"),
            is_recorded=True,
        ),
    ] = False
    calibrate: Annotated[
        Literal["no", "all-day", "hourly"],
        Option("Fit driving times to those that crews have taken.", is_recorded=True),
    ] = "no"
    calibration_weight: Annotated[
        float,
        Option(
            "In calibration, give the old driving time this weight, from 0 to 1, against each new "
            "observation.",
            ge=0,
            le=1,
            is_offered=False,
        ),
    ] = 0.5
    model: Annotated[
        Literal["default", "study"],
        Option(
            "Forecast cash with this model. The model study is the formula from Carvalho's study.",
            is_recorded=True,
        ),
    ] = "default"
    weights: Annotated[
        tuple[float, ...],
        Option(
            "With --model study, give past collections these weights, latest first.",
            value_pattern="W,W,W",
            check=_check_weights,
            is_offered=False,
        ),
    ] = (1, 1, 1)
    full_box: Annotated[
        float,
        Option(
            "Force a meter's collection when its forecast cash is above this amount.",
            gt=0,
            is_offered=False,
        ),
    ] = 1500.0
    longest_gap_h: Annotated[
        float,
        Option(
            "Force a meter's collection after this many open hours without one.",
            gt=0,
            is_offered=False,
        ),
    ] = 240.0
    service_min: Annotated[
        float,
        Option(
            "Allow this many minutes to empty a meter that has no service_min of its own.",
            ge=0,
            is_offered=False,
        ),
    ] = 2.0
    service_min_per_100: Annotated[
        float,
        Option(
            "Add this many minutes to a stop for each 100 of cash in the meter.",
            ge=0,
            le=1000,
            is_offered=False,
        ),
    ] = 0.0


OUTLINE = PlannerOutline(
    title="Collection",
    purpose="Plan van routes that empty the meters with the most cash.",
    options=CollectOptions,
    study_methods=("hc1", "hc1-hm2", "hc2", "hc2-hm2"),
    required_tables=("meters", "vans", "depots"),
    can_simulate=True,
)
