"""Declare the options of the patrol planner and of its estimate of criticality."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from kerbwork._base.options import Option, Options
from kerbwork._base.text import phrase
from kerbwork._planners.options import PlannerOutline, SharedOptions


@dataclass(frozen=True, kw_only=True)
class Factors(Options):
    """`Factors` holds the weight of each factor that goes into criticality."""

    offences: Annotated[float, Option("The offences expected.", ge=0)] = 1.0
    severity: Annotated[float, Option("How grave they are.", ge=0)] = 0.0
    occupancy: Annotated[float, Option("The cars parked.", ge=0)] = 0.0
    tariff: Annotated[float, Option("The price of parking.", ge=0)] = 0.0
    permits: Annotated[float, Option("Residents' permits, which lower it.", ge=0)] = 0.0
    neglect: Annotated[float, Option("The days since the last inspection.", ge=0)] = 0.0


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
        Option("Criticality lost for each idle minute walked.", ge=0, le=1e12, is_recorded=True),
    ] = 0.0
    spaces_only: Annotated[
        bool,
        Option(
            "Value kerbs by their spaces, not by records.",
            is_recorded=True,
            label=phrase("Go by parking spaces, and not by records"),
        ),
    ] = False
    steady: Annotated[
        bool,
        Option("Keep close to the rest of that plan too.", is_allowed_in_file=False),
    ] = False
    rise: Annotated[
        float | None,
        Option(
            "A kerb's gain for each day missed.", when_unset="0.1 over several days", ge=0, le=100
        ),
    ] = None
    variety: Annotated[
        float | None,
        Option(
            "The discount on yesterday's visits.", when_unset="0.25 over several days", ge=0, lt=1
        ),
    ] = None
    max_wait_days: Annotated[
        int | None,
        Option(
            "Inspect every kerb at least once in so many days.",
            ge=1,
            le=1000,
            label=phrase("Most days that a kerb may wait"),
        ),
    ] = None
    factors: Annotated[
        Factors, Option("The weight of a factor.", flag="--weight", is_offered=False)
    ] = Factors()
    half_life_days: Annotated[float, Option("Of a record's weight.", gt=0, is_offered=False)] = 28.0
    offences_per_car: Annotated[float, Option("With no records.", gt=0, is_offered=False)] = 0.1
    check_min_per_car: Annotated[float, Option("To look at one.", ge=0, is_offered=False)] = 0.25
    check_min_per_offence: Annotated[float, Option("To ticket one.", ge=0, is_offered=False)] = 2.0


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
