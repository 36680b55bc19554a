"""Declare the options of the patrol planner and of its estimate of criticality."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from kerbwork._base.options import Option, Options
from kerbwork._base.text import phrase
from kerbwork._planners.options import PlannerOutline, SharedOptions


@dataclass(frozen=True, kw_only=True)
class Factors(Options):
    """`Factors` holds the weight of each factor that goes into criticality."""

    offences: Annotated[
        float, Option("Give this weight to the offences expected at a kerb.", ge=0)
    ] = 1.0
    severity: Annotated[
        float, Option("Give this weight to the severity of a kerb's offences.", ge=0)
    ] = 0.0
    occupancy: Annotated[
        float, Option("Give this weight to the number of cars parked at a kerb.", ge=0)
    ] = 0.0
    tariff: Annotated[
        float, Option("Give this weight to the price of parking at a kerb.", ge=0)
    ] = 0.0
    permits: Annotated[
        float,
        Option("Give this weight to residents' permits, which lower a kerb's criticality.", ge=0),
    ] = 0.0
    neglect: Annotated[
        float, Option("Give this weight to the days since a kerb's last inspection.", ge=0)
    ] = 0.0


@dataclass(frozen=True, kw_only=True)
class PatrolOptions(SharedOptions):
    """`PatrolOptions` holds the settings that shape a patrol problem."""

    SHARED: ClassVar[tuple[str, ...]] = (
        "date",
        "walk_m_per_min",
        "closed_streets",
        "resume_at",
        "done",
        "records_from",
    )

    walk_cost: Annotated[
        float,
        Option(
            "Subtract this much criticality for each minute walked without inspecting.",
            ge=0,
            le=1e12,
            is_recorded=True,
        ),
    ] = 0.0
    spaces_only: Annotated[
        bool,
        Option(
            "Value kerbs by their parking spaces and occupancy, not by records.",
            is_recorded=True,
            label=phrase("Go by parking spaces, and not by records"),
        ),
    ] = False
    steady: Annotated[
        bool,
        Option(
            "Keep the rest of the day close to the plan given with --done.",
            is_allowed_in_settings=False,
        ),
    ] = False
    rise: Annotated[
        float | None,
        Option(
            "Raise a kerb's value by roughly this fraction for each day without an inspection.",
            when_unset="0.1 in kerbwork patrol --days, or else 0",
            ge=0,
            le=100,
        ),
    ] = None
    variety: Annotated[
        float | None,
        Option(
            "Cut a kerb's value by this fraction in the hour in which it was inspected the day "
            "before.",
            when_unset="0.25 in kerbwork patrol --days, or else 0",
            ge=0,
            lt=1,
        ),
    ] = None
    max_wait_days: Annotated[
        int | None,
        Option(
            "Inspect every kerb at least once in this many days, if the officers have time.",
            ge=1,
            le=1000,
            label=phrase("Most days that a kerb may wait"),
        ),
    ] = None
    factors: Annotated[
        Factors,
        Option(
            "Set the weight of one factor of criticality, like neglect=0.1.",
            flag="--weight",
            is_offered=False,
        ),
    ] = Factors()
    half_life_days: Annotated[
        float,
        Option(
            "Halve a record's weight each time it grows this many days older.",
            gt=0,
            is_offered=False,
        ),
    ] = 28.0
    offences_per_car: Annotated[
        float,
        Option(
            "Assume this many offences for each parked car, if none are on record.",
            gt=0,
            is_offered=False,
        ),
    ] = 0.1
    check_min_per_car: Annotated[
        float, Option("Allow this many minutes to check each parked car.", ge=0, is_offered=False)
    ] = 0.25
    check_min_per_offence: Annotated[
        float,
        Option("Allow this many minutes to ticket each expected offence.", ge=0, is_offered=False),
    ] = 2.0


OUTLINE = PlannerOutline(
    "Patrols",
    "Plan each officer's walking route for each shift.",
    PatrolOptions,
    study_methods=("hca", "hca-tabu", "hcga", "grasp-hm1", "grasp-hm2"),
    required_tables=("streets", "kerbs", "bases", "shifts"),
    can_simulate=True,
    series_options=("days", "zones", "cluster"),
    replay_options=("plans", "live"),
)
