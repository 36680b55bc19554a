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
            "How many sectors.",
            when_unset="as the largest load needs",
            ge=1,
            label=phrase("Number of sectors"),
        ),
    ] = None
    areas: Annotated[
        int | None,
        Option(
            "Group them into so many areas.",
            when_unset="1",
            ge=1,
            label=phrase("Supervisors' areas"),
        ),
    ] = None
    min_load: Annotated[float | None, Option("The least load of a sector.", ge=0)] = None
    max_load: Annotated[
        float | None,
        Option(
            "The largest. With neither, about 5% either side of the mean.",
            ge=0,
            label=phrase("Largest load of a sector"),
        ),
    ] = None
    unbalanced: Annotated[
        bool, Option("No limits on loads: the plain p-median.", label=phrase("No limits on loads"))
    ] = False
    today: Annotated[
        Path | None, Option("Redraw from this plan.json.", is_allowed_in_file=False)
    ] = None
    fresh: Annotated[
        bool,
        Option(
            "Score today's sectors, but do not keep to them.",
            label=phrase("Start afresh, whatever sectors are in use"),
        ),
    ] = False
    problem: Annotated[
        int | None,
        Option(
            "Which one, in a file that holds several.", is_allowed_in_file=False, is_recorded=True
        ),
    ] = None
    working_days: Annotated[int, Option("In a week of the rota.", ge=1, le=7, is_offered=False)] = 6
    rota_shifts: Annotated[
        int,
        Option("In a day of the rota. Each area has a team in each.", ge=1, le=4, is_offered=False),
    ] = 1


OUTLINE = PlannerOutline(
    "Sectors",
    "Divide the kerbs into compact, evenly loaded sectors.",
    SectorsOptions,
    study_methods=("teitz-bart", "genetic", "tabu", "genetic-teitz-bart", "tabu-teitz-bart"),
    required_tables=("kerbs",),
)
