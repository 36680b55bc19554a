"""The options of collection, and of the forecast of cash."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._planners.options import Outline, SharedOptions


def _usable_weights(weights: tuple[float, ...]) -> None:
    if not any(weights) or min(weights) < 0:
        raise ValueError(phrase("Give at least one weight above 0, and none below"))


@dataclass(frozen=True, kw_only=True)
class CollectOptions(SharedOptions):
    SHARED: ClassVar[tuple[str, ...]] = (
        "date",
        "even_out",
        "u_turn_min",
        "cross_turn_min",
        "closed_streets",
    )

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
        int | None, Option("The most on a route.", unset="no limit", ge=0, recorded=True)
    ] = None
    travel_factor: Annotated[float, Option("Multiply driving times.", gt=0, recorded=True)] = 1.0
    calibrate: Annotated[
        Literal["no", "all-day", "hourly"], Option("Fit times to the crews' own.", recorded=True)
    ] = "no"
    model: Annotated[
        Literal["default", "study"], Option("Of the forecast; study is Carvalho's.", recorded=True)
    ] = "default"
    weights: Annotated[
        tuple[float, ...],
        Option(
            "For the study's model: the weights of past collections, latest first.",
            form="W,W,W",
            check=_usable_weights,
            offered=False,
        ),
    ] = (1, 1, 1)
    full_box: Annotated[float, Option("The cash that forces a stop.", gt=0, offered=False)] = 1500.0
    longest_gap_h: Annotated[float, Option("The open hours that do.", gt=0, offered=False)] = 240.0
    service_min: Annotated[float, Option("To empty a meter.", ge=0, offered=False)] = 2.0


OUTLINE = Outline(
    "Collection",
    "Plan van routes that empty the meters with the most cash.",
    CollectOptions,
    studies=("hc1", "hc1-hm2", "hc2", "hc2-hm2"),
    tables=("meters", "vans", "depots"),
    simulates=True,
)
