"""The options of collection, and of the forecast of cash."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._planners.options import VEHICLE_OPTIONS, PlannerOutline, SharedOptions


def _usable_weights(weights: tuple[float, ...]) -> None:
    if not any(weights) or min(weights) < 0:
        raise ValueError(phrase("Give at least one weight above 0, and none below"))


def factor_by_hour(written: Sequence[str]) -> list[float]:
    """`8=1.5` is from 08:00 to 09:00, and `7-10=1.5` from 07:00 to 10:00."""
    factors = [1.0] * 24
    for own in written:
        match = re.fullmatch(
            r"([0-9]{1,2})(?:-([0-9]{1,2}))?=([0-9]{1,2}(?:\.[0-9]+)?)", own.replace(" ", "")
        )
        if not match or max(int(match[1]), int(match[2] or 0)) > 24 or not float(match[3]):
            raise ValueError(phrase("Write it like 7-10=1.5, for 07:00 to 10:00"))
        first = int(match[1])
        for later in range((int(match[2] or first + 1) - first) % 24 or 24):
            factors[(first + later) % 24] = float(match[3])
    return factors


@dataclass(frozen=True, kw_only=True)
class CollectOptions(SharedOptions):
    SHARED: ClassVar[tuple[str, ...]] = (*VEHICLE_OPTIONS, "records_from")

    min_cash: Annotated[float, Option("The least that is worth a stop.", ge=0, recorded=True)] = 0.0
    assumed_cash: Annotated[
        float | None,
        Option(
            "In a meter with no cash and no history.",
            gt=0,
            label=phrase("Cash to assume in each meter"),
            recorded=True,
        ),
    ] = None
    min_forced: Annotated[
        int, Option("The fewest forced collections on a route.", ge=0, recorded=True)
    ] = 0
    max_forced: Annotated[
        int | None, Option("The most on a route.", when_unset="no limit", ge=0, recorded=True)
    ] = None
    travel_factor: Annotated[float, Option("Multiply driving times.", gt=0, recorded=True)] = 1.0
    hourly_factors: Annotated[
        tuple[str, ...],
        Option(
            "Multiply those of drives that begin in some hours, like 7-10=1.5.",
            flag="--hourly-factor",
            value_pattern="HOURS=FACTOR",
            check=factor_by_hour,
            recorded=True,
        ),
    ] = ()
    calibrate: Annotated[
        Literal["no", "all-day", "hourly"], Option("Fit times to the crews' own.", recorded=True)
    ] = "no"
    calibration_weight: Annotated[
        float,
        Option(
            "That of a pair's time so far, against each new observation.", ge=0, le=1, offered=False
        ),
    ] = 0.5
    model: Annotated[
        Literal["default", "study"], Option("Of the forecast; study is Carvalho's.", recorded=True)
    ] = "default"
    weights: Annotated[
        tuple[float, ...],
        Option(
            "For the study's model: the weights of past collections, latest first.",
            value_pattern="W,W,W",
            check=_usable_weights,
            offered=False,
        ),
    ] = (1, 1, 1)
    full_box: Annotated[float, Option("The cash that forces a stop.", gt=0, offered=False)] = 1500.0
    longest_gap_h: Annotated[float, Option("The open hours that do.", gt=0, offered=False)] = 240.0
    service_min: Annotated[float, Option("To empty a meter.", ge=0, offered=False)] = 2.0
    service_min_per_100: Annotated[
        float, Option("What each 100 of cash adds to that.", ge=0, le=1000, offered=False)
    ] = 0.0


OUTLINE = PlannerOutline(
    "Collection",
    "Plan van routes that empty the meters with the most cash.",
    CollectOptions,
    studies=("hc1", "hc1-hm2", "hc2", "hc2-hm2"),
    tables=("meters", "vans", "depots"),
    simulates=True,
)
