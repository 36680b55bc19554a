"""Declare the options of the sectors planner, and its entry in the registry of planners."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from kerbwork._base.options import Option
from kerbwork._base.text import phrase
from kerbwork._planners.options import PlannerOutline, SharedOptions


@dataclass(frozen=True, kw_only=True)
class SectorsOptions(SharedOptions):
    """These options say how many sectors and areas to draw, with what loads, and for what rota."""

    count: Annotated[
        int | None,
        Option(
            "Draw this many sectors.",
            when_unset="as many as --max-load needs, or else as there are today, or else one for "
            "each officer",
            ge=1,
            label=phrase("Number of sectors"),
        ),
    ] = None
    areas: Annotated[
        int | None,
        Option(
            "Group the sectors into this many supervisors' areas.",
            when_unset="1",
            ge=1,
            label=phrase("Supervisors' areas"),
        ),
    ] = None
    min_load: Annotated[
        float | None,
        Option(
            "Give each sector at least this load. A kerb's load is spaces x occupancy x effort.",
            ge=0,
        ),
    ] = None
    max_load: Annotated[
        float | None,
        Option(
            "Give each sector at most this load. With neither this nor --min-load, loads stay "
            "within about 5% of the mean.",
            ge=0,
            label=phrase("Largest load of a sector"),
        ),
    ] = None
    unbalanced: Annotated[
        bool, Option("Set no limits on the sectors' loads.", label=phrase("No limits on loads"))
    ] = False
    today: Annotated[
        Path | None,
        Option(
            "Redraw the sectors in this plan.json, moving as few kerbs as possible.",
            is_allowed_in_settings=False,
        ),
    ] = None
    fresh: Annotated[
        bool,
        Option(
            "Draw the sectors from scratch, and score today's sectors only for comparison.",
            label=phrase("Start afresh, whatever sectors are in use"),
        ),
    ] = False
    problem: Annotated[
        int | None,
        Option(
            "Use the problem with this number, in a benchmark file that holds several.",
            is_allowed_in_settings=False,
            is_recorded=True,
        ),
    ] = None
    working_days: Annotated[
        int,
        Option(
            "Give each week of the rota this many working days, from Monday, unless the shifts "
            "name their weekdays.",
            ge=1,
            le=7,
            is_offered=False,
        ),
    ] = 6
    rota_shifts: Annotated[
        int,
        Option(
            "Give each day of the rota this many shifts. Each area has a team for each shift.",
            ge=1,
            le=4,
            is_offered=False,
        ),
    ] = 1


OUTLINE = PlannerOutline(
    "Sectors",
    "Divide the kerbs into compact, evenly loaded sectors.",
    SectorsOptions,
    study_methods=("teitz-bart", "genetic", "tabu", "genetic-teitz-bart", "tabu-teitz-bart"),
    required_tables=("kerbs",),
)
