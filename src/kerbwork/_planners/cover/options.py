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
            "Use up to this many trucks, if no table lists them.",
            when_unset="as many as give the least total minutes",
            ge=1,
            le=10_000,
            is_recorded=True,
        ),
    ] = None
    capacity: Annotated[
        float | None,
        Option(
            "Give this capacity, in the unit of the tasks' demand, to each truck that has none.",
            gt=0,
            le=1e9,
            is_recorded=True,
        ),
    ] = None
    shift_min: Annotated[
        float | None,
        Option(
            "Limit a truck's route to this many minutes, if its shift has no end.",
            gt=0,
            le=1e9,
            label=phrase("Longest route, in minutes"),
            is_recorded=True,
        ),
    ] = None
    height_m: Annotated[
        float | None,
        Option(
            "Assume this height, in metres, for each truck that states none.",
            gt=0,
            is_recorded=True,
        ),
    ] = None
    weight_t: Annotated[
        float | None,
        Option(
            "Assume this weight, in tonnes, for each truck that states none.",
            gt=0,
            is_recorded=True,
        ),
    ] = None
    width_m: Annotated[
        float | None,
        Option(
            "Assume this width, in metres, for each truck that states none.", gt=0, is_recorded=True
        ),
    ] = None
    streets: Annotated[
        str | None,
        Option(
            "Serve the streets of these kinds or names, separated by commas.",
            value_pattern="residential",
            label=phrase("Only streets of these kinds"),
            is_recorded=True,
        ),
    ] = None
    both_sides: Annotated[
        bool,
        Option(
            "Serve each side of a street separately, where tasks are made from streets.",
            is_recorded=True,
            label=phrase("Serve each side of the street"),
        ),
    ] = False
    service_km_per_h: Annotated[
        float | None,
        Option(
            "Serve at this speed, in km/h, where tasks are made from streets.",
            when_unset="the driving speed",
            ge=0.1,
            is_recorded=True,
        ),
    ] = None
    leave_dead_ends_m: Annotated[
        float,
        Option(
            "Leave dead ends of up to this many metres to crews on foot.",
            ge=0,
            le=10_000,
            label=phrase("Leave dead ends to crews on foot, up to so many metres"),
            is_recorded=True,
        ),
    ] = 0.0
    demand_unit: Annotated[
        str | None,
        Option("Show tasks' demand and trucks' loads in this unit, like kg.", is_offered=False),
    ] = None
    on_foot: Annotated[
        bool,
        Option(
            "Plan a round walk past each sector's kerbs, in place of truck routes.",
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
