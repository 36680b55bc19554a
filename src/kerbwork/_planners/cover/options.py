"""Declare the options of the covering planner."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._planners.options import VEHICLE_OPTIONS, PlannerOutline, SharedOptions


@dataclass(frozen=True, kw_only=True)
class CoverOptions(SharedOptions):
    """A `CoverOptions` holds a covering case's settings, with any flags laid over them."""

    SHARED: ClassVar[tuple[str, ...]] = (*VEHICLE_OPTIONS, "walk_m_per_min")

    trucks: Annotated[
        int | None,
        Option(
            "How many, if none is listed.",
            when_unset="as needed",
            ge=1,
            le=10_000,
            is_recorded=True,
        ),
    ] = None
    capacity: Annotated[
        float | None, Option("Of each truck that has none.", gt=0, le=1e9, is_recorded=True)
    ] = None
    shift_min: Annotated[
        float | None,
        Option(
            "The shift of a truck that has no end.",
            gt=0,
            le=1e9,
            label=phrase("Longest route, in minutes"),
            is_recorded=True,
        ),
    ] = None
    height_m: Annotated[
        float | None, Option("Of each truck that states none.", gt=0, is_recorded=True)
    ] = None
    weight_t: Annotated[
        float | None, Option("Of each truck that states none.", gt=0, is_recorded=True)
    ] = None
    width_m: Annotated[
        float | None, Option("Of each truck that states none.", gt=0, is_recorded=True)
    ] = None
    streets: Annotated[
        str | None,
        Option(
            "Serve streets of these kinds or names, split by commas.",
            value_pattern="residential",
            label=phrase("Only streets of these kinds"),
            is_recorded=True,
        ),
    ] = None
    both_sides: Annotated[
        bool,
        Option(
            "Serve those streets side by side.",
            is_recorded=True,
            label=phrase("Serve each side of the street"),
        ),
    ] = False
    service_km_per_h: Annotated[
        float | None,
        Option("The speed of serving them.", when_unset="as driving", ge=0.1, is_recorded=True),
    ] = None
    demand_unit: Annotated[
        str | None, Option("Of tasks' demand and trucks' capacity, like kg.", is_offered=False)
    ] = None
    on_foot: Annotated[
        bool,
        Option(
            "Walk round each sector's kerbs.",
            is_recorded=True,
            label=phrase("On foot, round each sector's kerbs"),
        ),
    ] = False
    partial: Annotated[
        bool,
        Option(
            "Serve what fits, by priority, if not all tasks can be served.",
            is_recorded=True,
            label=phrase("Plan the rest if some cannot be served"),
        ),
    ] = False


OUTLINE = PlannerOutline(
    "Covering",
    "Plan the least-cost routes that serve every listed street.",
    CoverOptions,
    study_methods=(
        "matheuristic-rr",
        "matheuristic-mr",
        "matheuristic-rr-search",
        "matheuristic-mr-search",
    ),
    required_tables=("streets",),
)
